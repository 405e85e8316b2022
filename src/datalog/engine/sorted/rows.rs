//! Sorting, merging and subtracting rows that lie end to end in one vector.
//!
//! datafrog's `Relation` needs its tuple type at compile time and works on one thread. So rows of
//! up to four values get a radix sort and in-place parallel merges here, and wider ones are sorted
//! by `Relation` as slices.

use rayon::prelude::*;

use crate::datalog::program::Value;

/// Fewer values than this are not worth a second thread.
pub(super) const WORTH_A_THREAD: usize = 1 << 16;
const WORTH_RADIX: usize = 600;
/// The most values that the radix sort takes at once.
const RADIX_VALUES: usize = 1 << 18;
const DIGIT_BITS: u32 = 11;

/// The number of values in a row, known to the compiler where it is small.
pub(super) trait Width: Copy + Send + Sync {
    fn get(self) -> usize;

    /// Whether the row that `a` starts with is less than the one that `b` starts with.
    fn less(self, a: &[Value], b: &[Value]) -> bool;

    /// Sorts rows; repeats may or may not be removed.
    fn sort(self, values: &mut Vec<Value>, in_parallel: bool);

    #[inline(always)]
    fn row(self, values: &[Value], index: usize) -> &[Value] {
        &values[index * self.get()..][..self.get()]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Narrow<const N: usize>;

#[derive(Clone, Copy)]
pub(super) struct Wide(pub usize);

/// Evaluates `$body` with `$width` bound to the [`Width`] of `$number` values.
macro_rules! with_width {
    ($number:expr, |$width:ident| $body:expr) => {{
        use $crate::datalog::engine::sorted::rows::{Narrow, Wide};
        with_width!(@cases $number, $width, $body, 1 2 3 4)
    }};
    (@cases $number:expr, $width:ident, $body:expr, $($narrow:literal)*) => {
        match $number {
            $($narrow => { let $width = Narrow::<$narrow>; $body })*
            wide => { let $width = Wide(wide); $body }
        }
    };
}
pub(super) use with_width;

#[inline(always)]
fn pack(row: &[Value]) -> u128 {
    row.iter().fold(0, |packed, &value| packed << 32 | u128::from(value))
}

impl<const N: usize> Width for Narrow<N> {
    #[inline(always)]
    fn get(self) -> usize {
        N
    }

    #[inline(always)]
    fn less(self, a: &[Value], b: &[Value]) -> bool {
        pack(&a[..N]) < pack(&b[..N])
    }

    fn sort(self, values: &mut Vec<Value>, in_parallel: bool) {
        sort_narrow(values.as_chunks_mut::<N>().0, in_parallel);
    }
}

impl Width for Wide {
    #[inline(always)]
    fn get(self) -> usize {
        self.0
    }

    fn less(self, a: &[Value], b: &[Value]) -> bool {
        a[..self.0] < b[..self.0]
    }

    fn sort(self, values: &mut Vec<Value>, in_parallel: bool) {
        let mut rows: Vec<_> = values.chunks_exact(self.0).collect();
        if in_parallel {
            rows.par_sort_unstable();
        }
        *values = datafrog::Relation::from_vec(rows).concat();
    }
}

/// Halves rows in place until they fit in the cache, so that the radix sort needs little room.
fn sort_narrow<const N: usize>(rows: &mut [[Value; N]], in_parallel: bool) {
    if rows.is_sorted_by_key(|row| pack(row)) {
        return;
    }
    // A join that walks its head's first variable in order leaves only short runs to sort.
    if N > 1 && rows.is_sorted_by_key(|row| row[0]) && rows[0][0] < rows[rows.len() - 1][0] {
        if in_parallel {
            rows.par_chunk_by_mut(|a, b| a[0] == b[0]).for_each(|run| sort_narrow(run, false));
        } else {
            rows.chunk_by_mut(|a, b| a[0] == b[0]).for_each(|run| sort_narrow(run, false));
        }
    } else if rows.len() < WORTH_RADIX {
        rows.sort_unstable_by_key(|row| pack(row));
    } else if rows.len() * N <= if in_parallel { WORTH_A_THREAD } else { RADIX_VALUES } {
        radix_sort(rows);
    } else {
        let (low, _, high) = rows.select_nth_unstable_by_key(rows.len() / 2, |row| pack(row));
        if in_parallel {
            let go_on = low.len() * N > RADIX_VALUES;
            rayon::join(|| sort_narrow(low, go_on), || sort_narrow(high, go_on));
        } else {
            sort_narrow(low, false);
            sort_narrow(high, false);
        }
    }
}

/// A least-significant-digit radix sort over the bits in which the rows differ.
fn radix_sort<const N: usize>(rows: &mut [[Value; N]]) {
    let first = rows[0];
    let varying = rows
        .iter()
        .fold([0; N], |seen, row| std::array::from_fn(|c| seen[c] | (row[c] ^ first[c])));
    let mut spare = vec![[0; N]; rows.len()];
    let (mut from, mut to, mut in_spare) = (rows, &mut spare[..], false);
    for column in (0..N).rev().filter(|&column| varying[column] != 0) {
        let (low, high) = (varying[column].trailing_zeros(), varying[column].ilog2() + 1);
        let bits = (high - low).div_ceil((high - low).div_ceil(DIGIT_BITS));
        for shift in (low..high).step_by(bits as usize) {
            let digit = |row: &[Value; N]| {
                (row[column] >> shift & ((1 << bits) - 1)) as usize % (1 << DIGIT_BITS)
            };
            let mut starts = [0_usize; 1 << DIGIT_BITS];
            from.iter().for_each(|row| starts[digit(row)] += 1);
            starts[..1 << bits]
                .iter_mut()
                .fold(0, |start, count| start + std::mem::replace(count, start));
            for row in from.iter() {
                let start = &mut starts[digit(row)];
                to[*start] = *row;
                *start += 1;
            }
            (from, to, in_spare) = (to, from, !in_spare);
        }
    }
    if in_spare {
        to.copy_from_slice(from);
    }
}

/// Sorts rows and removes repeats, on one thread.
pub(super) fn sort(width: usize, values: &mut Vec<Value>) {
    sort_and_dedup(width, values, false);
}

/// Sorts rows and removes repeats, on all threads.
pub(super) fn sort_in_parallel(width: usize, values: &mut Vec<Value>) {
    sort_and_dedup(width, values, values.len() >= WORTH_A_THREAD);
}

fn sort_and_dedup(width: usize, values: &mut Vec<Value>, in_parallel: bool) {
    if values.len() > width {
        with_width!(width, |width| {
            width.sort(values, in_parallel);
            dedup(width, values);
        });
    }
}

fn dedup(width: impl Width, values: &mut Vec<Value>) {
    let w = width.get();
    let repeats = |values: &[Value], at: usize| !width.less(&values[at - w..], &values[at..]);
    let Some(mut kept) = (w..values.len()).step_by(w).find(|&at| repeats(values, at)) else {
        return;
    };
    for at in (kept + w..values.len()).step_by(w) {
        let is_new = !repeats(values, at);
        values.copy_within(at..at + w, kept);
        kept += w * usize::from(is_new);
    }
    values.truncate(kept);
}

/// The first index in `start..end` at which `before` is false. It looks near `start` first.
#[inline(always)]
pub(super) fn gallop(mut start: usize, end: usize, before: impl Fn(usize) -> bool) -> usize {
    let mut step = 1;
    while start + step <= end && before(start + step - 1) {
        start += step;
        step *= 2;
    }
    bisect(start, end.min(start + step - 1), before)
}

/// The first index in `start..end` at which `before` is false, or `end`.
#[inline(always)]
pub(super) fn bisect(mut start: usize, end: usize, before: impl Fn(usize) -> bool) -> usize {
    let mut length = end - start;
    while length > 1 {
        let half = length / 2;
        start = std::hint::select_unpredictable(before(start + half - 1), start + half, start);
        length -= half;
    }
    start + usize::from(length == 1 && before(start))
}

/// Merges sorted rows into sorted rows, in place. A row that both hold ends up twice.
pub(super) fn merge(width: usize, into: &mut Vec<Value>, from: &[Value]) {
    let old = into.len();
    if from.len() < WORTH_A_THREAD {
        into.extend_from_slice(from);
    } else {
        // Most of the time goes to the faults of fresh pages, which threads can share.
        into.par_extend(from.par_iter().with_min_len(WORTH_A_THREAD / 2).copied());
    }
    if old > 0 && !from.is_empty() && into[old - width..old] > from[..width] {
        let threads = if into.len() < WORTH_A_THREAD { 1 } else { rayon::current_num_threads() };
        with_width!(width, |width| merge_back(width, into, from, threads));
    }
}

/// `target` holds sorted rows and then room for `from`.
fn merge_back<W: Width>(width: W, target: &mut [Value], from: &[Value], threads: usize) {
    let w = width.get();
    let (mut left, mut right) = ((target.len() - from.len()) / w, from.len() / w);
    if threads > 1 && from.len() >= WORTH_A_THREAD / 4 {
        let pivot = right / 2;
        let cut = bisect(0, left, |at| width.less(width.row(target, at), width.row(from, pivot)));
        target.copy_within(cut * w..left * w, (cut + pivot) * w);
        let (low, high) = target.split_at_mut((cut + pivot) * w);
        let (from_low, from_high) = from.split_at(pivot * w);
        rayon::join(
            || merge_back(width, low, from_low, threads / 2),
            || merge_back(width, high, from_high, threads - threads / 2),
        );
        return;
    }
    let is_lopsided = left > 12 * right;
    while left > 0 && right > 0 {
        let last = width.row(from, right - 1);
        if is_lopsided {
            let greater =
                gallop(0, left, |back| width.less(last, width.row(target, left - 1 - back)));
            target.copy_within((left - greater) * w..left * w, (left - greater + right) * w);
            left -= greater;
            right -= 1;
            target[(left + right) * w..][..w].copy_from_slice(last);
        } else {
            let takes_left = width.less(last, width.row(target, left - 1));
            for (column, &value) in last.iter().enumerate() {
                let own = target[(left - 1) * w + column];
                target[(left + right - 1) * w + column] =
                    std::hint::select_unpredictable(takes_left, own, value);
            }
            left -= usize::from(takes_left);
            right -= usize::from(!takes_left);
        }
    }
    target[..right * w].copy_from_slice(&from[..right * w]);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::datalog::engine::sorted::batch::Batch;

    #[test]
    fn sorting_merging_and_subtracting_agree_with_sets() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..150 {
            let width = 1 + round % 6;
            let most = [5, 100, 3_000, if round < 24 { 200_000 } else { 700 }][round / 6 % 4];
            let (range, scale) = ([3, 50, 5_000][rng.usize(..3)], [1, 64, 858_001][rng.usize(..3)]);
            let mut random = || -> Vec<Value> {
                let length = rng.usize(..most) >> rng.usize(..5);
                (0..length * width).map(|_| rng.u32(..range) * scale).collect()
            };
            let (mut a, mut b) = (random(), random());
            let set =
                |values: &[Value]| values.chunks(width).map(<[_]>::to_vec).collect::<BTreeSet<_>>();
            let (set_a, set_b) = (set(&a), set(&b));
            sort_in_parallel(width, &mut a);
            sort(width, &mut b);
            assert!(a.iter().eq(set_a.iter().flatten()));

            let batch = Batch::new(width, a.clone());
            batch.prepare();
            batch.subtract_from(&mut b);
            assert!(b.iter().eq(set_b.difference(&set_a).flatten()));
            merge(width, &mut a, &b);
            assert!(a.iter().eq(set_a.union(&set_b).flatten()));
        }
    }
}
