//! Runs a join one variable at a time (generic join), on whole sets.
//!
//! The candidates for a variable are the intersection of a set from each atom that has it, less a
//! set from each negated one. Loops run over all variables but the last, whose candidates join the
//! head's set as they are. For `p(x, z) :- a(x, y), b(y, z), !c(y, z)`:
//!
//! ```text
//! for x in a:  for y in a[x] ∩ b:  p[x] ∪= b[y] − c[y]
//! ```

use std::{borrow::Cow, ops::Range};

use ahash::AHashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{
    filter,
    keyed::KeyedSets,
    layout::{Layout, Level, Read},
    meter::{Meter, steps},
    numbering::Numbering,
    relation::SetRelation,
    rule::SetRule,
    trie::{Node, Trie},
};
use crate::{
    base::{Set, Union},
    datalog::program::{Dictionary, Value, VarId},
};

/// A join of fewer estimated steps runs on one thread.
const WORTH_THREADS: f64 = 2_000.0;
/// Otherwise each thread gets about this many ranges of the first variable.
const RANGES_FOR_A_THREAD: usize = 16;
/// A thread reports its steps after this many.
const REPORT_EVERY: u64 = 1 << 12;
/// The result for this many candidates is remembered, and so many results at most.
const WORTH_REMEMBERING: usize = 32;
const MOST_REMEMBERED: usize = 1 << 12;
/// A thread holds at least this many sets before it unites those of equal keys.
const LEAST_HELD: usize = 1 << 16;

/// A join with all that it reads.
pub(super) struct Join<'a> {
    pub layout: &'a Layout,
    rule: &'a SetRule,
    /// By atom; `None` for one that is left out.
    tries: Vec<Option<&'a Trie>>,
    /// By level.
    numberings: Vec<&'a Numbering>,
    dictionary: &'a Dictionary,
    meter: &'a Meter,
}

impl<'a> Join<'a> {
    /// The `inputs` have the tries that the layout needs.
    pub(super) fn new(
        rule: &'a SetRule,
        layout: &'a Layout,
        inputs: &[Option<&'a SetRelation>],
        numbering: impl Fn(VarId) -> &'a Numbering,
        dictionary: &'a Dictionary,
        meter: &'a Meter,
    ) -> Self {
        let trie = |(input, columns): (&Option<&'a SetRelation>, &Vec<usize>)| {
            input.map(|it| &it.tries[it.find_trie(columns).expect("the trie was made")])
        };
        let tries = inputs.iter().zip(&layout.columns).map(trie).collect();
        let numberings = layout.levels.iter().map(|level| numbering(level.var)).collect();
        Self { layout, rule, tries, numberings, dictionary, meter }
    }

    /// The head's tuples, normal, with the sets in the layout's column. The given variables are the
    /// rule's constants.
    pub(super) fn run(&self) -> KeyedSets {
        let layout = self.layout;
        let loops = layout.levels.len() - usize::from(layout.is_whole);
        let threads = rayon::current_num_threads();
        if layout.given >= loops || threads == 1 || layout.cost < WORTH_THREADS {
            return self.run_range(None);
        }
        let count = self.numberings[layout.given].len();
        let size = count.div_ceil(RANGES_FOR_A_THREAD * threads).max(1);
        let ranges = (0..count).into_par_iter().step_by(size).with_max_len(1);
        let parts =
            ranges.map(|start| self.run_range(Some(start as u32..count.min(start + size) as u32)));
        let unite = |mut all: KeyedSets, more| {
            all.append(more);
            all.normalise();
            all
        };
        parts.reduce_with(unite).unwrap_or_else(|| KeyedSets::new(layout.key.len()))
    }

    fn run_range(&self, range: Option<Range<u32>>) -> KeyedSets {
        let (mut found, mut most) = (KeyedSets::new(self.layout.key.len()), LEAST_HELD);
        if let Some(mut walker) = Walker::new(self) {
            walker.range = range;
            walker.run(&mut |key, set| {
                found.push(key, set);
                if found.len() == most {
                    found.normalise();
                    most = most.max(2 * found.len());
                }
            });
        }
        found.normalise();
        found
    }
}

/// What the levels inside a loop tell it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    /// A member is found, and loops that do not bind it need look for no other match.
    Found,
    /// The stratum has used up its allowance.
    Stop,
}

/// One thread's walk through the levels.
pub(super) struct Walker<'a> {
    join: &'a Join<'a>,
    /// The number and the value of each variable.
    pub numbers: Vec<u32>,
    values: Vec<Value>,
    /// Each atom's node at each depth; `None` once a negated atom cannot match.
    nodes: Vec<Option<Node>>,
    /// This thread's share of the first variable that is not given.
    range: Option<Range<u32>>,
    /// The set of the present key.
    members: Union,
    /// What shared levels have found, by the level and its candidates.
    remembered: AHashMap<(usize, Set), Set>,
    /// The steps and the matches that the meter does not know of yet.
    steps: u64,
    matches: u64,
}

impl<'a> Walker<'a> {
    /// `None` if the rule cannot match, whatever its variables are.
    pub(super) fn new(join: &'a Join<'a>) -> Option<Self> {
        let (rule, layout) = (join.rule, join.layout);
        let values: Vec<_> = rule.constants.iter().map(|it| it.unwrap_or(0)).collect();
        let mut numbers = vec![0; values.len()];
        for (level, numbering) in layout.levels.iter().zip(&join.numberings) {
            if let Some(value) = rule.constants[level.var] {
                numbers[level.var] = numbering.number(value).expect("constants have numbers");
            }
        }
        let holds = |at: usize| match join.tries[at] {
            Some(trie) if layout.columns[at].is_empty() => {
                (trie.tuples() == 0) == rule.atoms[at].is_negated
            }
            _ => true,
        };
        let may_match = (0..rule.atoms.len()).all(holds)
            && layout.guards.iter().all(|guard| filter::holds(guard, &values, join.dictionary));
        let (nodes, members) = (vec![Some(Trie::ROOT); layout.slots], Union::default());
        let remembered = AHashMap::new();
        may_match.then(|| Self {
            join,
            numbers,
            values,
            nodes,
            range: None,
            members,
            remembered,
            steps: 0,
            matches: 0,
        })
    }

    /// Gives `emit` keys of the head with members for them, for the given variables' `numbers`. Says
    /// whether the meter let it finish.
    pub(super) fn run(&mut self, emit: &mut dyn FnMut(&[u32], Set)) -> bool {
        self.each_key(0, emit) != Flow::Stop
    }

    fn each_key(&mut self, at: usize, emit: &mut dyn FnMut(&[u32], Set)) -> Flow {
        let layout = self.join.layout;
        if at < layout.keyed {
            let candidates = self.candidates(at);
            return self.each_candidate(at, &candidates, |this| this.each_key(at + 1, emit));
        }
        let flow = self.gather(at);
        let members = self.members.take();
        if !members.is_empty() {
            let key: SmallVec<[_; 4]> = layout.key.iter().map(|&var| self.numbers[var]).collect();
            emit(&key, members);
        }
        if flow == Flow::Stop { flow } else { Flow::Next }
    }

    /// Adds to the present key's set what the levels from `at` on find.
    fn gather(&mut self, at: usize) -> Flow {
        let layout = self.join.layout;
        if at == layout.levels.len() {
            self.members.insert(self.numbers[layout.levels[layout.member_level].var]);
            return Flow::Found;
        }
        let candidates = self.candidates(at);
        if layout.is_whole && at == layout.member_level {
            self.steps += steps(&candidates);
            self.members.add(candidates.into_owned());
            return Flow::Next;
        }
        if !layout.levels[at].is_shared || candidates.len() < WORTH_REMEMBERING {
            return self.each_candidate(at, &candidates, |this| this.gather(at + 1));
        }
        self.steps += steps(&candidates);
        let key = (at, candidates.into_owned());
        if let Some(known) = self.remembered.get(&key) {
            self.matches += (known.len() + key.1.len()) as u64;
            self.members.add(known.clone());
            return Flow::Next;
        }
        let earlier = std::mem::take(&mut self.members);
        let flow = self.each_candidate(at, &key.1, |this| this.gather(at + 1));
        let found = std::mem::replace(&mut self.members, earlier).take();
        if self.remembered.len() == MOST_REMEMBERED {
            self.remembered.clear();
        }
        self.remembered.insert(key, found.clone());
        self.members.add(found);
        flow
    }

    #[inline(always)]
    fn each_candidate(
        &mut self,
        at: usize,
        candidates: &Set,
        mut then: impl FnMut(&mut Self) -> Flow,
    ) -> Flow {
        for number in candidates.iter() {
            self.steps += 1;
            if self.steps >= REPORT_EVERY && !self.report() {
                return Flow::Stop;
            }
            match if self.bind(at, number) { then(self) } else { Flow::Next } {
                Flow::Next => {}
                Flow::Found if at <= self.join.layout.member_level => {}
                flow => return flow,
            }
        }
        Flow::Next
    }

    /// Passes its counts to the meter, and says whether the work may go on.
    fn report(&mut self) -> bool {
        self.join
            .meter
            .charge_join(std::mem::take(&mut self.steps), std::mem::take(&mut self.matches))
    }

    #[inline(always)]
    fn trie(&self, read: &Read) -> &'a Trie {
        self.join.tries[read.atom].expect("an atom that is read has a trie")
    }

    fn candidates(&mut self, at: usize) -> Cow<'a, Set> {
        let (join, level) = (self.join, &self.join.layout.levels[at]);
        let set_of = |read: &Read| Some(self.trie(read).set(self.nodes[read.slot]?));
        let sets = || level.positive.iter().filter_map(set_of);
        let smallest = sets().min_by_key(|set| set.len());
        let mut candidates = match (smallest, &self.range) {
            _ if at < join.layout.given => Cow::Owned(Set::single(self.numbers[level.var])),
            (Some(set), Some(range)) if at == join.layout.given => {
                Cow::Owned(set.within(range.clone()))
            }
            (Some(set), _) => Cow::Borrowed(set),
            (None, _) => Cow::Owned(Set::range(0..join.numberings[at].len() as u32)),
        };
        // On rows, each of these would be a match, or would be looked up in vain.
        let offered = if at + 1 == join.layout.levels.len() { candidates.len() } else { 0 };
        let mut spent = 0;
        for set in sets() {
            if at < join.layout.given || !smallest.is_some_and(|it| std::ptr::eq(it, set)) {
                spent += steps(&candidates);
                candidates = Cow::Owned(candidates.intersection(set));
            }
        }
        for set in
            level.negated.iter().filter(|it| it.is_last && it.columns == 1).filter_map(set_of)
        {
            spent += steps(&candidates);
            candidates = Cow::Owned(candidates.difference(set));
        }
        for filter in &level.filters {
            spent +=
                if filter.is_by_member() { candidates.len() as u64 } else { steps(&candidates) };
            let passing =
                filter.apply(&candidates, &mut self.values, join.numberings[at], join.dictionary);
            candidates = Cow::Owned(passing);
        }
        self.steps += spent;
        self.matches += offered as u64;
        candidates
    }

    /// Gives a level's variable a number, and moves its atoms on. False if one of them objects.
    #[inline(always)]
    fn bind(&mut self, at: usize, number: u32) -> bool {
        let Level { var, positive, negated, .. } = &self.join.layout.levels[at];
        self.numbers[*var] = number;
        if !self.join.rule.filters.is_empty() {
            self.values[*var] = self.join.numberings[at].value(number);
        }
        // The candidates have passed the atoms that end in one column here.
        let is_open = |read: &&Read| !read.is_last || read.columns > 1;
        positive.iter().filter(is_open).all(|read| self.descend(read, number))
            && negated
                .iter()
                .filter(is_open)
                .all(|read| !(self.descend(read, number) && read.is_last))
    }

    /// Whether the atom goes on with `number` in the columns of this level.
    #[inline(always)]
    fn descend(&mut self, read: &Read, number: u32) -> bool {
        let (trie, mut node) = (self.trie(read), self.nodes[read.slot]);
        for _ in usize::from(read.is_last)..read.columns {
            node = node.and_then(|node| trie.child(node, number));
        }
        if read.is_last {
            return node.is_some_and(|node| trie.set(node).contains(number));
        }
        self.nodes[read.slot + read.columns] = node;
        node.is_some()
    }
}

impl Drop for Walker<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.report();
        }
    }
}
