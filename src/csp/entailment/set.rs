//! Sets of numbers that take little room whether they are sparse, clustered or dense.
//!
//! These are hundreds of thousands of sets over a small universe. Roaring bitmaps, with two
//! allocations for each and no bitmap under 8 KB, are slower here, and larger for short rows.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::matrix::WORD;

#[derive(Clone, Debug)]
pub(crate) enum Set {
    /// Ascending, with a gap between any two.
    Spans(Box<[Range<u32>]>),
    Bits(Box<FixedBitSet>),
}

impl Default for Set {
    fn default() -> Self {
        Self::Spans(Box::default())
    }
}

impl Set {
    /// The members of `bits`, in the smaller form.
    pub(crate) fn of(bits: &FixedBitSet) -> Self {
        let words = bits.as_slice();
        let changes = |at: usize| {
            let carry = at.checked_sub(1).map_or(0, |before| words[before] >> (WORD - 1));
            words[at] ^ (words[at] << 1 | carry)
        };
        let count: usize = (0..words.len()).map(|at| changes(at).count_ones() as usize).sum();
        if count > 2 * words.len() + 4 {
            return Self::Bits(Box::new(bits.clone()));
        }
        let mut ends = Vec::with_capacity(count + 1);
        for at in 0..words.len() {
            let mut word = changes(at);
            while word != 0 {
                ends.push((at * WORD) as u32 + word.trailing_zeros());
                word &= word - 1;
            }
        }
        ends.push(bits.len() as u32);
        Self::Spans(ends.chunks_exact(2).map(|pair| pair[0]..pair[1]).collect())
    }

    /// The set of some distinct numbers below `bound`, given in any order.
    pub(super) fn collect(numbers: impl ExactSizeIterator<Item = u32>, bound: usize) -> Self {
        if numbers.len() <= bound / WORD / 2 {
            return Self::union(&[], numbers.map(|it| it..it + 1).collect(), bound);
        }
        let mut bits = FixedBitSet::with_capacity(bound);
        numbers.for_each(|number| bits.insert(number as usize));
        Self::of(&bits)
    }

    /// The union of some sets and spans of numbers below `bound`.
    pub(super) fn union(sets: &[&Self], mut spans: Vec<Range<u32>>, bound: usize) -> Self {
        let weight = |set: &&Self| match set {
            Self::Spans(spans) => spans.len(),
            Self::Bits(_) => bound,
        };
        if spans.len() + sets.iter().map(weight).sum::<usize>() > bound / WORD / 2 {
            let mut bits = FixedBitSet::with_capacity(bound);
            sets.iter().for_each(|set| set.paint(&mut bits));
            Self::Spans(spans.into()).paint(&mut bits);
            return Self::of(&bits);
        }
        for set in sets {
            if let Self::Spans(more) = set {
                spans.extend_from_slice(more);
            }
        }
        spans.retain(|span| !span.is_empty());
        // The stable sort merges the sorted runs that it finds.
        spans.sort_by_key(|span| span.start);
        spans.dedup_by(|next, last| {
            let joins = next.start <= last.end;
            last.end = if joins { last.end.max(next.end) } else { last.end };
            joins
        });
        Self::Spans(spans.into())
    }

    /// Adds the members to `bits`.
    pub(super) fn paint(&self, bits: &mut FixedBitSet) {
        match self {
            Self::Bits(own) => bits.union_with(own),
            Self::Spans(spans) => {
                spans.iter().for_each(|it| bits.insert_range(it.start as usize..it.end as usize));
            }
        }
    }

    pub(crate) fn contains(&self, number: u32) -> bool {
        match self {
            Self::Bits(bits) => bits.contains(number as usize),
            Self::Spans(spans) => spans
                .get(spans.partition_point(|span| span.end <= number))
                .is_some_and(|span| span.start <= number),
        }
    }

    /// The number of members in `range`.
    pub(crate) fn count(&self, range: Range<u32>) -> usize {
        match self {
            Self::Bits(bits) => bits.count_ones(range.start as usize..range.end as usize),
            Self::Spans(spans) => spans.iter().map(|span| overlap(span, &range).len()).sum(),
        }
    }

    /// Visits the members in `range`, ascending.
    pub(crate) fn for_each(&self, range: Range<u32>, visit: impl FnMut(u32)) {
        match self {
            Self::Bits(bits) => {
                bits.ones().map(|it| it as u32).filter(|it| range.contains(it)).for_each(visit);
            }
            Self::Spans(spans) => spans.iter().flat_map(|it| overlap(it, &range)).for_each(visit),
        }
    }
}

fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}
