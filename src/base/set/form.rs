//! The forms of a set, how one is chosen, and how each is read.

use std::{iter::once, ops::Range, sync::Arc};

use itertools::Either::{Left, Right};
use smallvec::SmallVec;

use crate::base::bits::{self, BITS, Word, vectorised};

/// The least member of some consecutive ones, and the number after the greatest.
pub(super) type Run = [u32; 2];
/// Room for the members, runs or words of a set in the making.
pub(super) type Buffer<T> = SmallVec<[T; 32]>;

/// What fits in a set's 24 bytes.
const FEW_MEMBERS: usize = 5;
const FEW_RUNS: usize = 2;
const FEW_WORDS: usize = 2;

/// A set of numbers below `u32::MAX`. Its members decide its form, so equal sets compare equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Set(Form);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    FewMembers(u8, [u32; FEW_MEMBERS]),
    FewRuns(u8, [Run; FEW_RUNS]),
    /// The number of members, that of the first word, and the words.
    FewWords(u8, u32, [Word; FEW_WORDS]),
    List(Arc<[u32]>),
    /// The number of members, and the runs.
    Runs(u32, Arc<[Run]>),
    /// The number of the first word; then the number of members, followed by the words.
    Bits(u32, Arc<[Word]>),
}

/// A set's content, wherever it is stored. All of it ascends, and runs never touch.
#[derive(Clone, Copy)]
pub(super) enum View<'a> {
    List(&'a [u32]),
    Runs(&'a [Run]),
    /// The number of the first word, and the words. Neither end is zero.
    Bits(usize, &'a [Word]),
}

impl Default for Set {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Set {
    pub(crate) const EMPTY: Self = Self(Form::FewMembers(0, [0; FEW_MEMBERS]));

    #[inline]
    pub(crate) fn single(member: u32) -> Self {
        Self(Form::FewMembers(1, [member, 0, 0, 0, 0]))
    }

    pub(crate) fn range(range: Range<u32>) -> Self {
        if range.is_empty() { Self::EMPTY } else { Self::from_runs(&[[range.start, range.end]]) }
    }

    /// The set of strictly ascending numbers.
    #[inline]
    pub(crate) fn from_sorted(members: &[u32]) -> Self {
        if members.len() <= FEW_MEMBERS {
            return Self(Form::FewMembers(members.len() as u8, padded(members)));
        }
        let gaps = members.iter().zip(&members[1..]).filter(|&(a, b)| a + 1 != *b).count();
        Self::build(View::List(members), members.len(), gaps + 1)
    }

    /// The set of ascending ranges that are not empty.
    pub(crate) fn from_ranges(ranges: impl Iterator<Item = Range<u32>>) -> Self {
        let mut runs = Buffer::new();
        ranges.for_each(|range| extend(&mut runs, [range.start, range.end]));
        Self::from_runs(&runs)
    }

    pub(super) fn from_runs(runs: &[Run]) -> Self {
        let count = runs.iter().map(|[start, end]| (end - start) as usize).sum();
        Self::build(View::Runs(runs), count, runs.len())
    }

    /// The set bits of `words`, the first of which is word number `first` of a longer row.
    pub(crate) fn from_words(first: usize, words: &[Word]) -> Self {
        let Some(start) = words.iter().position(|&word| word != 0) else { return Self::EMPTY };
        let words = &words[start..=words.iter().rposition(|&word| word != 0).unwrap_or(start)];
        let (count, runs) = count_members_and_runs(words);
        Self::build(View::Bits(first + start, words), count, runs)
    }

    /// Takes the smallest form, but bits while they are at most twice as large: they are faster.
    fn build(view: View, count: usize, runs: usize) -> Self {
        let span = view.words();
        Self(if count <= FEW_MEMBERS {
            let mut members = [0; FEW_MEMBERS];
            members.iter_mut().zip(view.members()).for_each(|(slot, member)| *slot = member);
            Form::FewMembers(count as u8, members)
        } else if span.len() <= FEW_WORDS {
            let mut words = [0; FEW_WORDS];
            view.paint(span.start, &mut words);
            Form::FewWords(count as u8, span.start as u32, words)
        } else if runs <= FEW_RUNS {
            Form::FewRuns(runs as u8, padded(&view.runs()))
        } else if span.len() <= count.min(2 * runs) {
            let mut stored: Arc<[Word]> =
                once(count as Word).chain(span.clone().map(|_| 0)).collect();
            view.paint(span.start, &mut Arc::make_mut(&mut stored)[1..]);
            Form::Bits(span.start as u32, stored)
        } else if count <= 2 * runs {
            Form::List(match view {
                View::List(members) => members.into(),
                _ => view.members().collect::<Buffer<_>>()[..].into(),
            })
        } else {
            Form::Runs(count as u32, view.runs()[..].into())
        })
    }

    #[inline(always)]
    pub(super) fn view(&self) -> View<'_> {
        match &self.0 {
            Form::FewMembers(count, members) => View::List(&members[..usize::from(*count)]),
            Form::FewRuns(count, runs) => View::Runs(&runs[..usize::from(*count)]),
            Form::FewWords(_, first, words @ [_, 0]) => View::Bits(*first as usize, &words[..1]),
            Form::FewWords(_, first, words) => View::Bits(*first as usize, words),
            Form::List(members) => View::List(members),
            Form::Runs(_, runs) => View::Runs(runs),
            Form::Bits(first, stored) => View::Bits(*first as usize, &stored[1..]),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Form::FewMembers(count, _) | Form::FewWords(count, ..) => usize::from(*count),
            Form::FewRuns(_, [[a, b], [c, d]]) => (b - a + (d - c)) as usize,
            Form::List(members) => members.len(),
            Form::Runs(count, _) => *count as usize,
            Form::Bits(_, stored) => stored[0] as usize,
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self.0, Form::FewMembers(0, _))
    }

    /// The bytes that the set takes beyond its own. Copies share them.
    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Form::List(members) => size_of_val(&**members),
            Form::Runs(_, runs) => size_of_val(&**runs),
            Form::Bits(_, stored) => size_of_val(&**stored),
            _ => 0,
        }
    }

    /// Whether the sets are equal, as far as that shows without reading their heaps.
    #[inline]
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Form::List(own), Form::List(other)) => Arc::ptr_eq(own, other),
            (Form::Runs(_, own), Form::Runs(_, other)) => Arc::ptr_eq(own, other),
            (Form::Bits(_, own), Form::Bits(_, other)) => Arc::ptr_eq(own, other),
            (own, other) => own == other,
        }
    }

    #[inline]
    pub(crate) fn contains(&self, number: u32) -> bool {
        self.view().contains(number)
    }

    /// The members, ascending.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        self.view().members()
    }

    /// The longest ranges of members, ascending.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        self.view().runs().into_iter().map(|[start, end]| start..end)
    }

    /// From the least member to the greatest.
    #[inline(always)]
    pub(crate) fn span(&self) -> Range<u32> {
        self.view().span()
    }

    /// Sets the members' bits in `words`, the first of which is word number `first` of a longer row.
    pub(crate) fn paint(&self, first: usize, words: &mut [Word]) {
        self.view().paint(first, words);
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(super) fn contains(self, number: u32) -> bool {
        match self {
            Self::List(members) => members.binary_search(&number).is_ok(),
            Self::Runs(runs) => runs
                .get(runs.partition_point(|run| run[1] <= number))
                .is_some_and(|run| run[0] <= number),
            Self::Bits(first, words) => words
                .get((number as usize / BITS).wrapping_sub(first))
                .is_some_and(|word| word >> (number as usize % BITS) & 1 != 0),
        }
    }

    #[inline]
    fn members(self) -> impl Iterator<Item = u32> + use<'a> {
        match self {
            Self::List(members) => Left(members.iter().copied()),
            Self::Runs(runs) => Right(Left(runs.iter().flat_map(|&[start, end]| start..end))),
            Self::Bits(first, words) => {
                Right(Right(bits::ones(words).map(move |bit| (first * BITS + bit) as u32)))
            }
        }
    }

    pub(super) fn runs(self) -> Buffer<Run> {
        let mut runs = Buffer::new();
        match self {
            Self::List(members) => members.iter().for_each(|&it| extend(&mut runs, [it, it + 1])),
            Self::Runs(own) => runs.extend_from_slice(own),
            Self::Bits(first, words) => {
                for (&(mut word), number) in words.iter().zip(first..) {
                    while word != 0 {
                        let start = word.trailing_zeros();
                        let end = start + (word >> start).trailing_ones();
                        extend(&mut runs, [start, end].map(|bit| (number * BITS) as u32 + bit));
                        word &= Word::MAX.unbounded_shl(end);
                    }
                }
            }
        }
        runs
    }

    #[inline(always)]
    fn span(self) -> Range<u32> {
        match self {
            Self::List([]) | Self::Runs([]) => 0..0,
            Self::List(members) => members[0]..members[members.len() - 1] + 1,
            Self::Runs(runs) => runs[0][0]..runs[runs.len() - 1][1],
            Self::Bits(first, words) => {
                let end =
                    (first + words.len()) * BITS - words[words.len() - 1].leading_zeros() as usize;
                (first * BITS) as u32 + words[0].trailing_zeros()..end as u32
            }
        }
    }

    /// The numbers of the words that the span touches.
    #[inline(always)]
    pub(super) fn words(self) -> Range<usize> {
        let span = self.span();
        span.start as usize / BITS..(span.end as usize).div_ceil(BITS)
    }

    /// See [`Set::paint`]. Members outside `words` are left out.
    #[inline]
    pub(super) fn paint(self, first: usize, words: &mut [Word]) {
        let (low, high) = (first * BITS, (first + words.len()) * BITS);
        match self {
            Self::List(mut members) => {
                if members.first().is_some_and(|&least| (least as usize) < low) {
                    members = &members[members.partition_point(|&it| (it as usize) < low)..];
                }
                for member in members.iter().map(|&it| it as usize).take_while(|&it| it < high) {
                    bits::set(words, member - low);
                }
            }
            Self::Runs(runs) => {
                for &[start, end] in &runs[runs.partition_point(|run| run[1] as usize <= low)..] {
                    let (start, end) = (low.max(start as usize), high.min(end as usize));
                    if start >= end {
                        break;
                    }
                    bits::fill(words, start - low, end - low);
                }
            }
            Self::Bits(own_first, own) => {
                let start = first.max(own_first);
                if let (Some(to), Some(from)) =
                    (words.get_mut(start - first..), own.get(start - own_first..))
                {
                    if from.len() <= FEW_WORDS { bits::or(to, from) } else { or(to, from) }
                }
            }
        }
    }
}

/// Appends a run that starts no earlier than the last one, and joins the two if they touch.
#[inline(always)]
pub(super) fn extend(runs: &mut Buffer<Run>, run: Run) {
    match runs.last_mut() {
        Some(last) if run[0] <= last[1] => last[1] = last[1].max(run[1]),
        _ => runs.push(run),
    }
}

#[inline(always)]
fn padded<T: Copy + Default, const N: usize>(items: &[T]) -> [T; N] {
    std::array::from_fn(|at| items.get(at).copied().unwrap_or_default())
}

vectorised! {
    fn or(to: &mut [Word], from: &[Word]) {
        bits::or(to, from);
    }

    /// A run starts at each set bit that follows a clear one.
    fn count_members_and_runs(words: &[Word]) -> (usize, usize) {
        let starts = |word: Word, before: Word| (word & !(word << 1 | before >> (BITS - 1))).count_ones() as usize;
        let later: usize = words[1..].iter().zip(words).map(|(&word, &before)| starts(word, before)).sum();
        (words.iter().map(|word| word.count_ones() as usize).sum(), starts(words[0], 0) + later)
    }
}
