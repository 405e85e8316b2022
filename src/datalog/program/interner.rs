//! Numbers texts or tuples, for many threads at once.
//!
//! A lock or a counter that threads share moves its cache line between their cores at each use, which
//! costs more than the lookup. The concurrent maps and interners of other crates all have one. Here a
//! thread has a lock and a block of numbers of its own, and claims a slot of the one table by
//! compare-and-swap. Only to grow the table does it take all the locks.

use std::{
    hash::Hash,
    ops::{Deref, Range},
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{
            AtomicU64,
            Ordering::{AcqRel, Acquire, Relaxed},
        },
    },
};

use smallvec::SmallVec;

use crate::base::lock;

/// Threads beyond this many share their locks.
const STRIPES: usize = 32;
/// The numbers in a block.
const BLOCK: u32 = 256;
/// The table has more than this many slots for each three numbers that are given out.
const SLOTS_FOR_THREE: usize = 4;
const EMPTY: u64 = 0;

/// Open addressing with linear probing. A slot has 32 bits of an item's hash, which also say where it
/// belongs, and then one more than its number.
type Table = Arc<[AtomicU64]>;

#[derive(Debug, Default)]
struct Stripe {
    table: Table,
    /// The rest of its block.
    numbers: Range<u32>,
}

#[derive(Debug, Default)]
#[repr(align(128))]
struct OwnCacheLine(Mutex<Stripe>);

#[derive(Debug)]
pub(super) struct Interner<T> {
    /// The interner that holds the items below `start`. What it gains later is not seen here.
    parent: Option<Arc<Self>>,
    start: u32,
    /// Whether items get their numbers in order, with no gaps. All threads then share one block.
    is_dense: bool,
    blocks: boxcar::Vec<Box<[OnceLock<T>; BLOCK as usize]>>,
    stripes: [OwnCacheLine; STRIPES],
    /// Held while a block is added.
    growth: Mutex<()>,
    hashing: ahash::RandomState,
}

/// The slots in which an item with this hash may be, in order.
#[inline(always)]
fn probes(table: &[AtomicU64], hash: u32) -> impl Iterator<Item = &AtomicU64> {
    let (before, from) =
        table.split_at(((u128::from(hash) * table.len() as u128) >> u32::BITS) as usize);
    from.iter().chain(before)
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        let (stripes, growth, hashing) = Default::default();
        Self {
            parent: None,
            start: 0,
            is_dense: true,
            blocks: boxcar::Vec::new(),
            stripes,
            growth,
            hashing,
        }
    }
}

impl<T: Deref<Target: Hash + Eq> + for<'a> From<&'a T::Target>> Interner<T> {
    /// An interner that starts with the items of `parent`, and leaves it as it is.
    pub(super) fn extending(parent: &Arc<Self>) -> Arc<Self> {
        let start = parent.end();
        Arc::new(Self {
            parent: (start > 0).then(|| parent.clone()),
            start,
            is_dense: false,
            ..Self::default()
        })
    }

    /// Each item's number is below this one.
    pub(super) fn end(&self) -> u32 {
        self.start
            + if self.is_dense {
                lock(&self.stripes[0].0).numbers.start
            } else {
                self.blocks.count() as u32 * BLOCK
            }
    }

    /// How many of the items are the parent's.
    pub(super) fn inherited(&self) -> u32 {
        self.start
    }

    #[inline]
    fn own_stripe(&self) -> &Mutex<Stripe> {
        &self.stripes[rayon::current_thread_index().unwrap_or(0) % STRIPES].0
    }

    /// The item's number, if it is what a slot holds.
    #[inline(always)]
    fn held_by(&self, slot: u64, hash: u32, item: &T::Target) -> Option<u32> {
        let number = self.start + (slot as u32 - 1);
        ((slot >> u32::BITS) as u32 == hash && self.get(number) == Some(item)).then_some(number)
    }

    #[inline]
    fn find_inherited(&self, item: &T::Target) -> Option<u32> {
        self.parent.as_ref()?.find(item).filter(|&number| number < self.start)
    }

    /// Brings into the cache what finding or adding `items` will read. These loads all wait at once.
    pub(super) fn prefetch<'a>(&self, items: impl Iterator<Item = &'a T::Target>)
    where
        T: 'a,
    {
        let hashes: SmallVec<[u32; 64]> =
            items.map(|item| self.hashing.hash_one(item) as u32).collect();
        let stripe = lock(self.own_stripe());
        let first =
            |&hash: &u32| probes(&stripe.table, hash).next().map_or(EMPTY, |it| it.load(Acquire));
        std::hint::black_box(hashes.iter().map(first).fold(0, |all, slot| all ^ slot));
        let numbers: SmallVec<[u32; 64]> = hashes
            .iter()
            .filter_map(|&hash| {
                let slots = probes(&stripe.table, hash).map(|slot| slot.load(Acquire));
                slots
                    .take_while(|&slot| slot != EMPTY)
                    .find(|&slot| (slot >> u32::BITS) as u32 == hash)
            })
            .map(|slot| self.start + (slot as u32 - 1))
            .collect();
        std::hint::black_box(numbers.iter().filter(|&&number| self.get(number).is_some()).count());
    }

    pub(super) fn find(&self, item: &T::Target) -> Option<u32> {
        self.find_inherited(item).or_else(|| {
            let (hash, stripe) = (self.hashing.hash_one(item) as u32, lock(self.own_stripe()));
            let slots = probes(&stripe.table, hash).map(|slot| slot.load(Acquire));
            slots.take_while(|&slot| slot != EMPTY).find_map(|slot| self.held_by(slot, hash, item))
        })
    }

    pub(super) fn intern(&self, item: &T::Target) -> u32 {
        if let Some(number) = self.find_inherited(item) {
            return number;
        }
        let own = if self.is_dense { &self.stripes[0].0 } else { self.own_stripe() };
        let (hash, mut stripe) = (self.hashing.hash_one(item) as u32, lock(own));
        while stripe.numbers.is_empty() {
            drop(stripe);
            self.add_block(own);
            stripe = lock(own);
        }
        let (Stripe { table, numbers }, mut stored) = (&mut *stripe, None);
        let claim = |slot: &AtomicU64| {
            let mut found = slot.load(Acquire);
            if found == EMPTY {
                // If another thread is quicker with the same item, this number stays unused.
                let number = *stored.get_or_insert_with(|| self.store(item, numbers));
                let own = u64::from(hash) << u32::BITS | u64::from(number + 1);
                match slot.compare_exchange(EMPTY, own, AcqRel, Acquire) {
                    Ok(_) => return Some(self.start + number),
                    Err(other) => found = other,
                }
            }
            self.held_by(found, hash, item)
        };
        probes(table, hash)
            .find_map(claim)
            .expect("the table has more slots than there are numbers")
    }

    fn store(&self, item: &T::Target, numbers: &mut Range<u32>) -> u32 {
        let number = numbers.start;
        numbers.start += 1;
        self.blocks[(number / BLOCK) as usize][(number % BLOCK) as usize]
            .get_or_init(|| item.into());
        number
    }

    /// Gives a stripe new numbers, and first the table room for them.
    #[cold]
    fn add_block(&self, stripe: &Mutex<Stripe>) {
        let _growing = lock(&self.growth);
        let (old, has_numbers) = {
            let it = lock(stripe);
            (it.table.clone(), !it.numbers.is_empty())
        };
        if has_numbers {
            return;
        }
        let first =
            self.blocks.push(Box::new(std::array::from_fn(|_| OnceLock::new()))) as u32 * BLOCK;
        let needed = (first + BLOCK) as usize * SLOTS_FOR_THREE / 3;
        if needed >= old.len() {
            let all: Vec<_> = self.stripes.iter().map(|it| lock(&it.0)).collect();
            let table: Table = (0..2 * needed).map(|_| AtomicU64::new(EMPTY)).collect();
            for entry in old.iter().map(|slot| slot.load(Relaxed)).filter(|&it| it != EMPTY) {
                let mut free = probes(&table, (entry >> u32::BITS) as u32)
                    .filter(|it| it.load(Relaxed) == EMPTY);
                free.next().into_iter().for_each(|slot| slot.store(entry, Relaxed));
            }
            all.into_iter().for_each(|mut stripe| stripe.table = table.clone());
        }
        lock(stripe).numbers = first..first + BLOCK;
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> Option<&T::Target> {
        let mut interner = self;
        while number < interner.start {
            interner = interner.parent.as_ref()?;
        }
        let own = number - interner.start;
        interner.blocks.get((own / BLOCK) as usize)?[(own % BLOCK) as usize].get().map(T::deref)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn threads_that_race_for_the_same_items_get_the_same_numbers() {
        let base = Arc::new(Interner::<String>::default());
        assert!((0..1000).all(|it| base.intern(&it.to_string()) == it) && base.end() == 1000);
        let (run, pool) = (
            Interner::extending(&base),
            rayon::ThreadPoolBuilder::new().num_threads(40).build().unwrap(),
        );
        let late = base.intern("1500");
        let numbers =
            pool.broadcast(|_| (0..30_000).map(|it| run.intern(&it.to_string())).collect_vec());
        assert!(numbers.iter().all_equal() && numbers[0].iter().all_unique() && late == 1000);
        for (item, &number) in numbers[0].iter().enumerate() {
            assert_eq!(
                (run.get(number), run.find(&item.to_string())),
                (Some(&*item.to_string()), Some(number))
            );
            assert!(number < run.end() && (item >= 1000 || number == item as u32));
        }
        assert_eq!((run.find("other"), base.find("2000")), (None, None));
    }
}
