//! Stable sorts that order positions, and then move the items.
//!
//! The standard sorts compile anew for each item type and closure, which for the whole crate is a large part
//! of a build. These share one, at the price of a dynamic call in each comparison. Inner loops use the standard ones.

use std::cmp::Ordering;

/// For slices.
pub(crate) trait SortIndirectly<T> {
    fn sort_indirectly_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// Calls `key` once for each item, in order.
    fn sort_indirectly_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> SortIndirectly<T> for [T] {
    fn sort_indirectly_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = swaps(self.len(), &|a, b| compare(&self[a], &self[b]));
        exchange(self, &swaps);
    }

    fn sort_indirectly_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys: Vec<_> = self.iter().map(key).collect();
            exchange(self, &swaps(keys.len(), &|a, b| keys[a].cmp(&keys[b])));
        }
    }
}

/// For iterators.
pub(crate) trait SortedIndirectly: Iterator + Sized {
    fn sorted_indirectly_by_key<K: Ord>(
        self,
        key: impl FnMut(&Self::Item) -> K,
    ) -> std::vec::IntoIter<Self::Item> {
        let mut items: Vec<_> = self.collect();
        items.sort_indirectly_by_key(key);
        items.into_iter()
    }
}

impl<I: Iterator> SortedIndirectly for I {}

fn exchange<T>(items: &mut [T], swaps: &[usize]) {
    for (at, &other) in swaps.iter().enumerate() {
        items.swap(at, other);
    }
}

/// For each position in turn, the one that it changes places with.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<_> = (0..len).collect();
    order.sort_by(|&a, &b| compare(a, b));
    for at in 0..len {
        // An item from an earlier position has been swapped on from there.
        while order[at] < at {
            order[at] = order[order[at]];
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_a_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..200 {
            let mut items: Vec<_> = (0..len).map(|at| (rng.u8(..20), at)).collect();
            let (by_key, mut by_comparison) =
                (items.iter().copied().sorted_indirectly_by_key(|it| it.0), items.clone());
            by_comparison.sort_indirectly_by(|a, b| a.0.cmp(&b.0));
            items.sort_unstable();
            assert_eq!((by_key.as_slice(), &by_comparison), (&items[..], &items));
        }
    }
}
