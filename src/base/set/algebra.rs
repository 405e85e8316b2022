//! Intersection and difference. A result that equals the first operand shares its memory.

use std::ops::Range;

use smallvec::smallvec;

use super::form::{Buffer, Run, Set, View};
use crate::base::{
    bits::{self, Word, vectorised},
    search::gallop,
};

impl Set {
    #[inline]
    pub(crate) fn intersection(&self, other: &Self) -> Self {
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        match (small.view(), large.view()) {
            (View::Runs(_) | View::Bits(..), View::List(_)) => large.select(small, true),
            _ => small.select(large, true),
        }
    }

    #[inline]
    pub(crate) fn difference(&self, other: &Self) -> Self {
        self.select(other, false)
    }

    /// The members in `range`.
    pub(crate) fn within(&self, range: Range<u32>) -> Self {
        self.select(&Self::range(range), true)
    }

    /// The members that pass `test`.
    #[inline]
    pub(crate) fn filter(&self, mut test: impl FnMut(u32) -> bool) -> Self {
        let mut kept = Buffer::new();
        self.iter().filter(|&member| test(member)).for_each(|member| kept.push(member));
        if kept.len() == self.len() { self.clone() } else { Self::from_sorted(&kept) }
    }

    /// The members that are `inside` the other set, or those that are not.
    fn select(&self, other: &Self, inside: bool) -> Self {
        let (own, others) = (self.span(), other.span());
        let all_or_none = |all: bool| if all { self.clone() } else { Self::EMPTY };
        if own.end <= others.start || others.end <= own.start {
            return all_or_none(!inside);
        }
        let is_covered =
            others.start <= own.start && own.end <= others.end && others.len() == other.len();
        if is_covered || self.is_copy_of(other) {
            return all_or_none(inside);
        }
        let selected = match (self.view(), other.view()) {
            (View::List(_), View::List(list)) => {
                let mut at = 0;
                return self.filter(|member| {
                    at = gallop(at, list.len(), |at| list[at] < member);
                    (list.get(at) == Some(&member)) == inside
                });
            }
            (View::List(_), other) => return self.filter(|it| other.contains(it) == inside),
            (View::Runs(own), View::Runs(other)) => select_runs(own, other, inside),
            (View::Runs(own), other @ View::List(_)) => select_runs(own, &other.runs(), inside),
            (View::Runs(own), other) if !inside && is_far_shorter(other, self.view()) => {
                select_runs(own, &other.runs(), inside)
            }
            (own, other) => select_words(own, other, inside),
        };
        if selected.len() == self.len() { self.clone() } else { selected }
    }
}

/// Whether even a run for every other bit of `short` would be less than the words of `long`.
fn is_far_shorter(short: View, long: View) -> bool {
    short.words().len() * bits::BITS / 2 < long.words().len()
}

fn select_runs(own: &[Run], other: &[Run], inside: bool) -> Set {
    let (mut selected, mut at) = (Buffer::new(), 0);
    for &[mut start, end] in own {
        at = gallop(at, other.len(), |at| other[at][1] <= start);
        for &[low, high] in other[at..].iter().take_while(|run| run[0] < end) {
            if inside {
                selected.push([low.max(start), high.min(end)]);
            } else if start < low {
                selected.push([start, low]);
            }
            start = high;
        }
        if !inside && start < end {
            selected.push([start, end]);
        }
    }
    Set::from_runs(&selected)
}

fn select_words(own: View, other: View, inside: bool) -> Set {
    let (mut window, others) = (own.words(), other.words());
    let common = window.start.max(others.start)..window.end.min(others.end);
    if inside {
        window = common.clone();
    }
    let mut words: Buffer<Word> = smallvec![0; window.len()];
    own.paint(window.start, &mut words);
    let target = &mut words[common.start - window.start..][..common.len()];
    if let View::Bits(first, mask) = other {
        apply_mask(target, &mask[common.start - first..], inside);
    } else {
        let mut mask: Buffer<Word> = smallvec![0; common.len()];
        other.paint(common.start, &mut mask);
        apply_mask(target, &mask, inside);
    }
    Set::from_words(window.start, &words)
}

vectorised! {
    fn apply_mask(words: &mut [Word], mask: &[Word], inside: bool) {
        let flip = if inside { 0 } else { Word::MAX };
        bits::zip(words, mask, |word, mask| word & (mask ^ flip));
    }
}
