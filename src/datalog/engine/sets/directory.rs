//! A map between numbers: an array where its keys lie close together, and a hash table elsewhere.

use ahash::AHashMap;

/// Marks an empty place of the array.
const NONE: u32 = u32::MAX;
/// The array may have this many places for each key.
const PLACES_FOR_A_KEY: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Directory {
    near: Vec<u32>,
    far: AHashMap<u32, u32>,
    len: usize,
}

impl Directory {
    /// Makes room for `count` more keys, of which none is above `greatest`.
    pub(super) fn reserve(&mut self, count: usize, greatest: u32) {
        let places = greatest as usize + 1;
        if places > self.near.len() && places <= PLACES_FOR_A_KEY * (self.len + count) {
            self.near.resize(places, NONE);
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, key: u32) -> Option<u32> {
        match self.near.get(key as usize) {
            Some(&found) if found != NONE => Some(found),
            _ if self.far.is_empty() => None,
            _ => self.far.get(&key).copied(),
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, key: u32, value: u32) {
        let is_new = match self.near.get_mut(key as usize) {
            Some(place) => std::mem::replace(place, value) == NONE,
            None => self.far.insert(key, value).is_none(),
        };
        self.len += usize::from(is_new);
    }
}
