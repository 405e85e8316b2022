//! Numbers texts from 0 on, for many threads at once.
//!
//! A short text takes about 40 bytes here. lasso's `ThreadedRodeo` keeps two concurrent maps, which
//! take three times that, and makes a hash lookup of reading a text.

use std::sync::{PoisonError, RwLock};

use compact_str::CompactString;
use hashbrown::HashTable;

/// Threads seldom meet in one of so many tables.
const SHARDS: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Interner {
    texts: boxcar::Vec<CompactString>,
    /// Each text's number, after a part of its hash, with which a table can grow without reading it.
    shards: [RwLock<HashTable<[u32; 2]>>; SHARDS],
    hashing: ahash::RandomState,
}

/// A table takes a hash's lowest bits and its highest.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << u32::BITS | u64::from(hash)
}

impl Interner {
    fn locate(&self, text: &str) -> (&RwLock<HashTable<[u32; 2]>>, u32) {
        let hash = self.hashing.hash_one(text);
        (&self.shards[(hash >> u32::BITS) as usize % SHARDS], hash as u32)
    }

    fn find_in(&self, table: &HashTable<[u32; 2]>, hash: u32, text: &str) -> Option<u32> {
        let is_it =
            |&[its_hash, number]: &[u32; 2]| its_hash == hash && self.text(number) == Some(text);
        table.find(widened(hash), is_it).map(|entry| entry[1])
    }

    pub(super) fn find(&self, text: &str) -> Option<u32> {
        let (shard, hash) = self.locate(text);
        self.find_in(&shard.read().unwrap_or_else(PoisonError::into_inner), hash, text)
    }

    pub(super) fn intern(&self, text: &str) -> u32 {
        let (shard, hash) = self.locate(text);
        let mut table = shard.write().unwrap_or_else(PoisonError::into_inner);
        self.find_in(&table, hash, text).unwrap_or_else(|| {
            let number = self.texts.push(text.into()) as u32;
            table.insert_unique(widened(hash), [hash, number], |entry| widened(entry[0]));
            number
        })
    }

    #[inline]
    pub(super) fn text(&self, number: u32) -> Option<&str> {
        self.texts.get(number as usize).map(CompactString::as_str)
    }
}
