//! Sorts rows that lie end to end, and removes repeats.
//!
//! Rows of up to four values get a radix sort. So do wider ones whose varying bits fit in four values;
//! the rest are sorted as slices.

use itertools::Itertools;
use rayon::prelude::*;

use super::rows::{STRETCH, WORTH_A_THREAD, Width, pack, with_width};
use crate::{
    base::{limits, parallel},
    datalog::program::Value,
};

/// Fewer rows than this are sorted by comparison.
const WORTH_RADIX: usize = 600;
/// The most values that the radix sort takes at once.
const RADIX_VALUES: usize = 1 << 18;
/// The most bits that one pass of it sorts by.
const DIGIT_BITS: u32 = 11;

/// Sorts rows of more than four values, and removes repeats.
fn sort_wide(width: usize, values: &mut Vec<Value>, in_parallel: bool) {
    let first = values[..width].to_vec();
    let mut varying = vec![0; width];
    for row in values.chunks_exact(width) {
        limits::checkpoint();
        varying.iter_mut().zip(row.iter().zip(&first)).for_each(|(seen, (a, b))| *seen |= a ^ b);
    }
    let bits = varying.into_iter().map(|it| Value::BITS - it.leading_zeros()).collect_vec();
    match bits.iter().sum::<u32>().div_ceil(Value::BITS) {
        0..=2 => return sort_packed::<2>(&first, &bits, values, in_parallel),
        3 => return sort_packed::<3>(&first, &bits, values, in_parallel),
        4 => return sort_packed::<4>(&first, &bits, values, in_parallel),
        _ => {}
    }
    let mut rows: Vec<_> = values.chunks_exact(width).collect();
    let order = |a: &&[Value], b: &&[Value]| {
        limits::checkpoint();
        a.cmp(b)
    };
    if in_parallel {
        rows.par_sort_unstable_by(order)
    } else {
        rows.sort_by(order)
    }
    let mut sorted = Vec::with_capacity(values.len());
    for row in rows.into_iter().dedup() {
        limits::checkpoint();
        sorted.extend_from_slice(row);
    }
    *values = sorted;
}

/// The same for rows that differ from `first` only in so many low `bits` of each column, which fit in
/// `N` values. They are packed in place, sorted so, and unpacked from the end.
fn sort_packed<const N: usize>(
    first: &[Value],
    bits: &[u32],
    values: &mut Vec<Value>,
    in_parallel: bool,
) {
    let (width, mask) = (first.len(), |bits: u32| (1_u64 << bits).wrapping_sub(1) as Value);
    let count = values.len() / width;
    for at in 0..count {
        limits::checkpoint();
        let row = values[at * width..][..width].iter().zip(bits);
        let packed =
            row.fold(0_u128, |all, (&value, &bits)| all << bits | u128::from(value & mask(bits)));
        let words: [Value; N] = std::array::from_fn(|word| {
            (packed >> (Value::BITS as usize * (N - 1 - word))) as Value
        });
        values[at * N..][..N].copy_from_slice(&words);
    }
    values.truncate(count * N);
    sort_and_dedup(N, values, in_parallel);
    let count = values.len() / N;
    values.resize(count * width, 0);
    for at in (0..count).rev() {
        limits::checkpoint();
        let mut packed = pack(&values[at * N..][..N]);
        for ((value, &fixed), &bits) in
            values[at * width..][..width].iter_mut().zip(first).zip(bits).rev()
        {
            *value = fixed & !mask(bits) | packed as Value & mask(bits);
            packed >>= bits;
        }
    }
}

/// Halves rows in place until they fit in the cache, so that the radix sort needs little room.
fn sort_narrow<const N: usize>(rows: &mut [[Value; N]], in_parallel: bool) {
    if rows.is_sorted_by_key(|row| pack(row)) {
        return;
    }
    limits::checkpoint();
    // A join that walks its head's first variable in order leaves only short runs to sort.
    if N > 1 && rows.is_sorted_by_key(|row| row[0]) && rows[0][0] < rows[rows.len() - 1][0] {
        if in_parallel {
            let middle = rows[rows.len() / 2][0].max(rows[0][0] + 1);
            let (low, high) = rows.split_at_mut(rows.partition_point(|row| row[0] < middle));
            sort_both(low, high, in_parallel);
        } else {
            rows.chunk_by_mut(|a, b| a[0] == b[0]).for_each(|run| sort_narrow(run, false));
        }
    } else if rows.len() < WORTH_RADIX {
        rows.sort_unstable_by_key(|row| pack(row));
    } else if rows.len() * N <= if in_parallel { WORTH_A_THREAD } else { RADIX_VALUES } {
        radix_sort(rows);
    } else {
        let (low, high) = split_at_median(rows);
        sort_both(low, high, in_parallel);
    }
}

fn sort_both<const N: usize>(low: &mut [[Value; N]], high: &mut [[Value; N]], in_parallel: bool) {
    let sort =
        |rows: &mut [[Value; N]]| sort_narrow(rows, in_parallel && rows.len() * N > RADIX_VALUES);
    if in_parallel {
        parallel::for_each([low, high], sort)
    } else {
        [low, high].into_iter().for_each(sort)
    }
}

/// Moves the median to the middle, and gives the rows before it and those after it.
fn split_at_median<const N: usize>(
    rows: &mut [[Value; N]],
) -> (&mut [[Value; N]], &mut [[Value; N]]) {
    /// Fewer rows than this are split within a few milliseconds.
    const BRIEF: usize = 8 * STRETCH;
    let middle = rows.len() / 2;
    let (low, _, high) = if rows.len() < BRIEF {
        rows.select_nth_unstable_by_key(middle, |row| pack(row))
    } else {
        rows.select_nth_unstable_by(middle, |a, b| {
            limits::checkpoint();
            pack(a).cmp(&pack(b))
        })
    };
    (low, high)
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
pub(crate) fn sort_in_parallel(width: usize, values: &mut Vec<Value>) {
    sort_and_dedup(width, values, values.len() >= WORTH_A_THREAD);
}

fn sort_and_dedup(width: usize, values: &mut Vec<Value>, in_parallel: bool) {
    if values.len() > width {
        match width {
            1 => sort_narrow::<1>(values.as_chunks_mut().0, in_parallel),
            2 => sort_narrow::<2>(values.as_chunks_mut().0, in_parallel),
            3 => sort_narrow::<3>(values.as_chunks_mut().0, in_parallel),
            4 => sort_narrow::<4>(values.as_chunks_mut().0, in_parallel),
            _ => return sort_wide(width, values, in_parallel),
        }
        with_width!(width, |width| dedup(width, values));
    }
}

fn dedup(width: impl Width, values: &mut Vec<Value>) {
    let w = width.get();
    let repeats = |values: &[Value], at: usize| !width.less(&values[at - w..], &values[at..]);
    let Some(mut kept) = (w..values.len()).step_by(w).find(|&at| repeats(values, at)) else {
        return;
    };
    for from in (kept + w..values.len()).step_by(STRETCH * w) {
        limits::checkpoint();
        for at in (from..values.len().min(from + STRETCH * w)).step_by(w) {
            let is_new = !repeats(values, at);
            values.copy_within(at..at + w, kept);
            kept += w * usize::from(is_new);
        }
    }
    values.truncate(kept);
}
