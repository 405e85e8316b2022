//! Merges sorted rows in place, from the back, so that it needs no room beyond the result.

use rayon::prelude::*;

use crate::{
    base::{
        limits,
        search::{bisect, gallop},
    },
    datalog::{
        engine::rows::{STRETCH, WORTH_A_THREAD, Width, with_width},
        program::Value,
    },
};

/// Where one list is this many times as long as the other, its rows are moved in runs.
const LOPSIDED_MERGE: usize = 12;

/// Merges sorted rows into sorted rows, in place. A row that both hold ends up twice.
pub(super) fn merge(width: usize, into: &mut Vec<Value>, from: &[Value]) {
    let old = into.len();
    if from.len() < WORTH_A_THREAD {
        into.extend_from_slice(from);
    } else {
        // Most of the time goes to the faults of fresh pages, which threads can share.
        into.reserve(from.len());
        for stretch in from.chunks(STRETCH) {
            limits::checkpoint();
            into.par_extend(stretch.par_iter().with_min_len(WORTH_A_THREAD / 2).copied());
        }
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
    let is_lopsided = left > LOPSIDED_MERGE * right;
    while left > 0 && right > 0 {
        limits::checkpoint();
        let (left_end, right_end) = (left.saturating_sub(STRETCH), right.saturating_sub(STRETCH));
        while left > left_end && right > right_end {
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
    }
    target[..right * w].copy_from_slice(&from[..right * w]);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::datalog::engine::{
        sort::{sort, sort_in_parallel},
        sorted::batch::Batch,
    };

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
