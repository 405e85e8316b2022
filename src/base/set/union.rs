//! The union of many sets at once: by painting them on one row of bits, or by sorting their runs.

use smallvec::{SmallVec, smallvec};

use super::form::{Buffer, Set, View, extend};
use crate::base::bits::{self, BITS, Word};

/// Sorting a run costs about as much as painting this many words.
const WORDS_FOR_A_RUN: usize = 16;
/// A row of this many words needs no buffer.
const SHORT_ROW: usize = 4;
/// A [`Union`] holds this many sets apart before it makes one of them.
const MOST_PARTS: usize = 1 << 10;

impl Set {
    /// If the result equals one of the sets, it shares that one's memory.
    pub(crate) fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all = SmallVec::<[&Self; 8]>::new();
        for set in sets {
            if !set.is_empty() && all.last().is_none_or(|last| !set.is_copy_of(last)) {
                all.push(set);
            }
        }
        match all[..] {
            [] => Self::EMPTY,
            [only] => only.clone(),
            _ => Self::union_of_many(&all),
        }
    }

    fn union_of_many(sets: &[&Self]) -> Self {
        let (mut largest, mut span, mut runs, mut words) = (sets[0], sets[0].span(), 0, 0);
        for &set in sets {
            let own = set.span();
            span = span.start.min(own.start)..span.end.max(own.end);
            largest = if set.len() > largest.len() { set } else { largest };
            let (its_runs, its_words) = match set.view() {
                View::List(members) => (members.len(), 0),
                View::Runs(runs) => (runs.len(), set.len() / BITS),
                View::Bits(_, words) => (set.len(), words.len()),
            };
            (runs, words) = (runs + its_runs, words + its_words);
        }
        if largest.len() == span.len() {
            return largest.clone();
        }
        let window = span.start as usize / BITS..(span.end as usize).div_ceil(BITS);
        let union = if window.len() <= SHORT_ROW {
            let mut row = [0; SHORT_ROW];
            sets.iter().for_each(|set| set.paint(window.start, &mut row));
            Self::from_words(window.start, &row[..window.len()])
        } else if window.len() + words <= WORDS_FOR_A_RUN * runs {
            let mut row: Buffer<Word> = smallvec![0; window.len()];
            sets.iter().for_each(|set| set.paint(window.start, &mut row));
            Self::from_words(window.start, &row)
        } else {
            let (mut all, mut merged) = (Buffer::new(), Buffer::new());
            sets.iter().for_each(|set| all.extend_from_slice(&set.view().runs()));
            // The stable sort merges the sorted stretches that it finds.
            all.sort_by_key(|run| run[0]);
            all.into_iter().for_each(|run| extend(&mut merged, run));
            Self::from_runs(&merged)
        };
        if union.len() == largest.len() { largest.clone() } else { union }
    }

    /// The set of `members`, which have any order and may repeat. It may reorder them.
    fn from_unsorted(members: &mut Vec<u32>) -> Self {
        let (least, most) =
            members.iter().fold((u32::MAX, 0), |(a, b), &it| (a.min(it), b.max(it)));
        let first = least as usize / BITS;
        let words = (most as usize / BITS + 1).saturating_sub(first);
        if members.len() > WORDS_FOR_A_RUN && words <= members.len() {
            let mut row: Buffer<Word> = smallvec![0; words];
            members.iter().for_each(|&member| bits::set(&mut row, member as usize - first * BITS));
            return Self::from_words(first, &row);
        }
        members.sort_unstable();
        members.dedup();
        Self::from_sorted(members)
    }
}

impl FromIterator<u32> for Set {
    fn from_iter<I: IntoIterator<Item = u32>>(members: I) -> Self {
        Self::from_unsorted(&mut members.into_iter().collect())
    }
}

/// A union in the making, whose room can be used again.
#[derive(Default)]
pub(crate) struct Union {
    parts: Vec<Set>,
    members: Vec<u32>,
}

impl Union {
    #[inline]
    pub(crate) fn add(&mut self, set: Set) {
        if self.parts.len() == MOST_PARTS {
            let so_far = Set::union_of(&self.parts);
            self.parts.clear();
            self.parts.push(so_far);
        }
        self.parts.push(set);
    }

    #[inline]
    pub(crate) fn insert(&mut self, member: u32) {
        self.members.push(member);
        if self.members.len() == MOST_PARTS * MOST_PARTS {
            self.gather_members();
        }
    }

    fn gather_members(&mut self) {
        let set = Set::from_unsorted(&mut self.members);
        self.members.clear();
        self.add(set);
    }

    /// The union of all that was added since the last call.
    #[inline]
    pub(crate) fn take(&mut self) -> Set {
        if !self.members.is_empty() {
            self.gather_members();
        }
        if self.parts.len() <= 1 {
            return self.parts.pop().unwrap_or_default();
        }
        let union = Set::union_of(&self.parts);
        self.parts.clear();
        union
    }
}
