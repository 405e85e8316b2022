//! Numbers texts or tuples from 0 on, for many threads at once.
//!
//! A short text takes about 40 bytes here. lasso's `ThreadedRodeo` keeps two concurrent maps, which
//! take three times that, and makes a hash lookup of reading a text.

use std::{
    hash::Hash,
    ops::Deref,
    sync::{
        Arc, PoisonError, RwLock,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use hashbrown::HashTable;

/// Threads seldom meet in one of so many tables.
const SHARDS: usize = 32;

/// The numbers of some items, each after a part of its hash, with which a table can grow without
/// reading the item. No two share a cache line.
#[derive(Debug, Default)]
#[repr(align(64))]
struct Shard(RwLock<HashTable<[u32; 2]>>);

#[derive(Debug)]
pub(super) struct Interner<T> {
    /// The table that holds the items below `start`. What it gains later is not seen here.
    parent: Option<Arc<Self>>,
    start: u32,
    items: boxcar::Vec<T>,
    end: AtomicU32,
    shards: [Shard; SHARDS],
    hashing: ahash::RandomState,
}

/// A table takes a hash's lowest bits and its highest.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << u32::BITS | u64::from(hash)
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        let (shards, hashing) = Default::default();
        Self { parent: None, start: 0, items: boxcar::Vec::new(), end: 0.into(), shards, hashing }
    }
}

impl<T: Deref<Target: Hash + Eq> + for<'a> From<&'a T::Target>> Interner<T> {
    /// A table that starts with the items of `parent`, and leaves it as it is.
    pub(super) fn extending(parent: &Arc<Self>) -> Arc<Self> {
        let start = parent.len();
        let parent = (start > 0).then(|| parent.clone());
        Arc::new(Self { parent, start, end: start.into(), ..Self::default() })
    }

    /// The number of items; each has a number below it.
    pub(super) fn len(&self) -> u32 {
        self.end.load(Relaxed)
    }

    /// How many of the items are the parent's.
    pub(super) fn inherited(&self) -> u32 {
        self.start
    }

    fn locate(&self, item: &T::Target) -> (&RwLock<HashTable<[u32; 2]>>, u32) {
        let hash = self.hashing.hash_one(item);
        (&self.shards[(hash >> u32::BITS) as usize % SHARDS].0, hash as u32)
    }

    fn find_in(&self, table: &HashTable<[u32; 2]>, hash: u32, item: &T::Target) -> Option<u32> {
        let is_it =
            |&[its_hash, number]: &[u32; 2]| its_hash == hash && self.get(number) == Some(item);
        table.find(widened(hash), is_it).map(|entry| entry[1])
    }

    fn find_inherited(&self, item: &T::Target) -> Option<u32> {
        self.parent.as_ref()?.find(item).filter(|&number| number < self.start)
    }

    pub(super) fn find(&self, item: &T::Target) -> Option<u32> {
        self.find_inherited(item).or_else(|| {
            let (shard, hash) = self.locate(item);
            self.find_in(&shard.read().unwrap_or_else(PoisonError::into_inner), hash, item)
        })
    }

    pub(super) fn intern(&self, item: &T::Target) -> u32 {
        self.find_inherited(item).unwrap_or_else(|| {
            let (shard, hash) = self.locate(item);
            let mut table = shard.write().unwrap_or_else(PoisonError::into_inner);
            self.find_in(&table, hash, item).unwrap_or_else(|| {
                let number = self.start + self.items.push(item.into()) as u32;
                self.end.fetch_max(number + 1, Relaxed);
                table.insert_unique(widened(hash), [hash, number], |entry| widened(entry[0]));
                number
            })
        })
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> Option<&T::Target> {
        let mut table = self;
        while number < table.start {
            table = table.parent.as_ref()?;
        }
        table.items.get((number - table.start) as usize).map(T::deref)
    }
}
