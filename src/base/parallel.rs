//! Runs coarse tasks on all threads.
//!
//! Each use of a parallel iterator compiles rayon's scheduling anew. This compiles it once.

use std::sync::{
    Mutex,
    atomic::{AtomicUsize, Ordering},
};

use rayon::prelude::*;

use super::lock;

/// The results of `task` on each item, in order. Each item should be worth far more than a lock.
/// A single one runs on the calling thread.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    each_below(slots.len(), &|number| {
        let mut slot = lock(&slots[number]);
        slot.1 = slot.0.take().map(&task);
    });
    slots.iter().filter_map(|slot| lock(slot).1.take()).collect()
}

/// The same, but the tasks start in the order of the items, and no more run at once than there are threads.
pub(crate) fn map_in_turn<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    let next = AtomicUsize::new(0);
    each_below(slots.len().min(rayon::current_num_threads()), &|_| {
        while let Some(slot) = slots.get(next.fetch_add(1, Ordering::Relaxed)) {
            let mut slot = lock(slot);
            slot.1 = slot.0.take().map(&task);
        }
    });
    slots.iter().filter_map(|slot| lock(slot).1.take()).collect()
}

pub(crate) fn for_each<T: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
    map(items, task);
}

fn each_below(count: usize, task: &(dyn Fn(usize) + Sync)) {
    match count {
        1 => task(0),
        _ => (0..count).into_par_iter().with_max_len(1).for_each(task),
    }
}
