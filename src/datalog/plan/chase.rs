//! Runs positive rules on a handful of facts, in microseconds: the chase.
//!
//! The containment test and the quick check of a densifier program each ask dozens of times whether
//! some facts lead to others. A back end would spend longer on planning one such run than all of
//! them may take. So here each rule is ordered once, by its shape alone, and matched by backtracking.
//!
//! A fact carries a word whose bits are lanes. Each lane is a set of facts of its own, so one chase
//! answers up to 64 questions.

use std::{cmp::Reverse, ops::ControlFlow};

use ahash::AHashMap;
use smallvec::SmallVec;

use super::variables::positive_atoms;
use crate::{
    base::{SortIndirectly, limits},
    datalog::program::{Atom, Comparison, Literal, Program, RelationId, Rule, Term, Value},
};

/// Longer rules derive nothing, which bounds the depth of recursion.
const LONGEST_BODY: usize = 128;

/// A set of lanes.
pub(crate) type Lanes = u64;
type Row = SmallVec<[Value; 4]>;

/// The rules of a program that a chase can run: those of positive atoms and `!=` alone.
pub(crate) struct ChaseRules<'a> {
    /// Those with few variables first.
    rules: Vec<OrderedRule<'a>>,
    /// For each relation, the lists of columns by which rules look it up.
    keys: Vec<Vec<Vec<usize>>>,
}

struct OrderedRule<'a> {
    number: usize,
    rule: &'a Rule,
    /// The body's atoms, each with the columns that those before it fix.
    atoms: Vec<(&'a Atom, Vec<usize>)>,
    /// This many atoms bind the head's variables.
    head_depth: usize,
    unequal: Vec<(Term, Term)>,
}

/// The sides of `x != y`, if each is a variable or a constant.
pub(super) fn inequality(literal: &Literal) -> Option<(Term, Term)> {
    match literal {
        Literal::Test(test) if test.op == Comparison::NotEqual => {
            test.left.term().zip(test.right.term())
        }
        _ => None,
    }
}

impl<'a> ChaseRules<'a> {
    /// Prepares the rules of `program` that have these numbers.
    pub(crate) fn new(program: &'a Program, numbers: impl Iterator<Item = usize>) -> Self {
        let mut rules: Vec<_> =
            numbers.filter_map(|number| OrderedRule::new(number, &program.rules[number])).collect();
        rules.sort_indirectly_by_key(|it| (it.rule.variables.len(), it.atoms.len(), it.number));
        let mut keys = vec![Vec::new(); program.relations.len()];
        for (atom, key) in rules.iter().flat_map(|rule| &rule.atoms) {
            if key.len() < atom.terms.len() && !keys[atom.relation].contains(key) {
                keys[atom.relation].push(key.clone());
            }
        }
        Self { rules, keys }
    }

    /// The number and the head's relation of each rule that can run.
    pub(crate) fn heads(&self) -> impl Iterator<Item = (usize, RelationId)> {
        self.rules.iter().map(|it| (it.number, it.rule.head.relation))
    }
}

impl<'a> OrderedRule<'a> {
    fn new(number: usize, rule: &'a Rule) -> Option<Self> {
        limits::checkpoint();
        let mut left: Vec<_> = positive_atoms(rule).collect();
        let unequal: Vec<_> = rule.body.iter().filter_map(inequality).collect();
        if left.len() + unequal.len() < rule.body.len() || left.len() > LONGEST_BODY {
            return None;
        }
        let mut is_bound = vec![false; rule.variables.len()];
        let (mut atoms, mut head_depth) = (Vec::new(), 0);
        // Filters first, then atoms that hang on what is bound, and of those one for the head.
        while let Some(best) = (0..left.len()).min_by_key(|&at| {
            let free = left[at].variables().filter(|&var| !is_bound[var]);
            let for_head = free.clone().filter(|&var| rule.head.terms.contains(&Term::Var(var)));
            let is_loose = left[at].variables().all(|var| !is_bound[var]);
            (is_loose, free.count(), Reverse(for_head.count()))
        }) {
            let atom = left.remove(best);
            let is_fixed = |&column: &usize| match atom.terms[column] {
                Term::Var(var) => is_bound[var],
                term => term != Term::Any,
            };
            atoms.push((atom, (0..atom.terms.len()).filter(is_fixed).collect()));
            if rule.head.variables().any(|var| !is_bound[var]) {
                head_depth = atoms.len();
            }
            atom.variables().for_each(|var| is_bound[var] = true);
        }
        Some(Self { number, rule, atoms, head_depth, unequal })
    }
}

struct Fact {
    relation: RelationId,
    row: Row,
    lanes: Lanes,
}

/// Facts and goals in each lane. A lane is done when it has all its goals, or the halting fact.
pub(crate) struct Chase<'a> {
    rules: &'a ChaseRules<'a>,
    halt: Option<RelationId>,
    facts: Vec<Fact>,
    /// The facts that may have given values in given columns, by the [`digest`] of those.
    index: AHashMap<u64, SmallVec<[u32; 4]>>,
    goals: Vec<(usize, Lanes)>,
    /// For each relation, the number of the last pass that added to it.
    grown: Vec<u64>,
    pass: u64,
}

/// A hash of a relation's number and of some columns with their values.
fn digest(relation: RelationId, cells: impl Iterator<Item = (usize, Value)>) -> u64 {
    const ODD_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    cells.fold(relation as u64, |hash, (column, value)| {
        let cell = (column as u64) << Value::BITS | u64::from(value);
        (hash.wrapping_add(1).wrapping_mul(ODD_MULTIPLIER)).rotate_left(23) ^ cell
    })
}

impl<'a> Chase<'a> {
    pub(crate) fn new(rules: &'a ChaseRules<'a>, halt: Option<RelationId>) -> Self {
        let (facts, goals, index) = Default::default();
        Self { rules, halt, facts, index, goals, grown: vec![1; rules.keys.len()], pass: 1 }
    }

    /// Makes a fact hold in `lanes`.
    pub(crate) fn add(&mut self, relation: RelationId, row: &[Value], lanes: Lanes) {
        let fact = self.find_or_insert(relation, row);
        self.facts[fact].lanes |= lanes;
        self.grown[relation] = self.pass;
    }

    /// Makes a fact a goal of `lanes`.
    pub(crate) fn require(&mut self, relation: RelationId, row: &[Value], lanes: Lanes) {
        let fact = self.find_or_insert(relation, row);
        self.goals.push((fact, lanes));
    }

    /// The lanes in which a fact holds.
    pub(crate) fn lanes(&self, relation: RelationId, row: &[Value]) -> Lanes {
        self.find(relation, row).map_or(0, |fact| self.facts[fact].lanes)
    }

    fn candidates(&self, digest: u64) -> impl Iterator<Item = usize> + use<'_> {
        self.index.get(&digest).into_iter().flatten().map(|&fact| fact as usize)
    }

    fn find(&self, relation: RelationId, row: &[Value]) -> Option<usize> {
        self.candidates(digest(relation, row.iter().copied().enumerate()))
            .find(|&at| self.facts[at].relation == relation && self.facts[at].row.iter().eq(row))
    }

    fn find_or_insert(&mut self, relation: RelationId, row: &[Value]) -> usize {
        self.find(relation, row).unwrap_or_else(|| {
            let by_key = |key: &Vec<usize>| digest(relation, key.iter().map(|&at| (at, row[at])));
            let whole = digest(relation, row.iter().copied().enumerate());
            for digest in self.rules.keys[relation].iter().map(by_key).chain([whole]) {
                self.index.entry(digest).or_default().push(self.facts.len() as u32);
            }
            self.facts.push(Fact { relation, row: Row::from_slice(row), lanes: 0 });
            self.facts.len() - 1
        })
    }

    /// The lanes that are not done.
    fn open(&self) -> Lanes {
        let missing = self.goals.iter().map(|&(fact, lanes)| lanes & !self.facts[fact].lanes);
        missing.fold(0, |all, lanes| all | lanes) & !self.halt.map_or(0, |it| self.lanes(it, &[]))
    }

    /// The lanes that are not done at the fixed point of the rules whose numbers are `usable`, or
    /// `None` once the steps in `effort` are spent. `differ` says which values pass `x != y`.
    ///
    /// A rule is tried only when all with fewer variables are stuck.
    pub(crate) fn run(
        &mut self,
        usable: impl Fn(usize) -> bool,
        differ: &dyn Fn(Value, Value) -> bool,
        effort: &mut u64,
    ) -> Option<Lanes> {
        let rules: Vec<_> = self.rules.rules.iter().filter(|rule| usable(rule.number)).collect();
        let mut last_pass = vec![0; rules.len()];
        let (mut bindings, mut derived) = (Vec::new(), Vec::new());
        let (mut open, mut next) = (self.open(), 0);
        while let Some(&rule) = rules.get(next).filter(|_| open != 0) {
            *effort = effort.checked_sub(1)?;
            let is_news = |(atom, _): &(&Atom, _)| self.grown[atom.relation] >= last_pass[next];
            if last_pass[next] == 0 || rule.atoms.iter().any(is_news) {
                limits::checkpoint();
                self.pass += 1;
                last_pass[next] = self.pass;
                bindings.clear();
                bindings.resize(rule.rule.variables.len(), None);
                let (bindings, derived) = (&mut bindings[..], &mut derived);
                let mut matcher = Matcher { chase: self, rule, differ, effort, bindings, derived };
                matcher.extend(0, open).continue_value()?;
            }
            next += 1;
            if !derived.is_empty() {
                for (row, lanes) in derived.drain(..) {
                    self.add(rule.rule.head.relation, &row, lanes);
                }
                (open, next) = (self.open(), 0);
            }
        }
        Some(open)
    }
}

/// One pass of one rule over the facts. It breaks when the effort is spent.
struct Matcher<'a> {
    chase: &'a Chase<'a>,
    rule: &'a OrderedRule<'a>,
    differ: &'a dyn Fn(Value, Value) -> bool,
    effort: &'a mut u64,
    bindings: &'a mut [Option<Value>],
    /// Heads, with the lanes in which they are new.
    derived: &'a mut Vec<(Row, Lanes)>,
}

impl Matcher<'_> {
    fn value(&self, term: Term) -> Option<Value> {
        match term {
            Term::Const(value) => Some(value),
            Term::Var(var) => self.bindings[var],
            Term::Any => None,
        }
    }

    /// Matches the atoms from `depth` on, in `lanes`. Once the head is bound, one match in a lane is
    /// enough, and the result is the lanes that have one.
    fn extend(&mut self, depth: usize, lanes: Lanes) -> ControlFlow<(), Lanes> {
        if depth != self.rule.head_depth {
            return self.match_atom(depth, lanes);
        }
        let head = &self.rule.rule.head;
        let row: Row = head.terms.iter().filter_map(|&term| self.value(term)).collect();
        let lacking = lanes & !self.chase.lanes(head.relation, &row);
        let found = if lacking == 0 { 0 } else { self.match_atom(depth, lacking)? };
        if found != 0 {
            self.derived.push((row, found));
        }
        ControlFlow::Continue(0)
    }

    fn match_atom(&mut self, depth: usize, lanes: Lanes) -> ControlFlow<(), Lanes> {
        let (chase, rule) = (self.chase, self.rule);
        let Some((atom, key)) = rule.atoms.get(depth) else {
            let passes = |&(left, right): &(Term, Term)| {
                self.value(left).zip(self.value(right)).is_some_and(|(a, b)| (self.differ)(a, b))
            };
            return ControlFlow::Continue(if rule.unequal.iter().all(passes) { lanes } else { 0 });
        };
        let cells = key.iter().filter_map(|&at| Some((at, self.value(atom.terms[at])?)));
        let mut found = 0;
        for fact in chase.candidates(digest(atom.relation, cells)).map(|at| &chase.facts[at]) {
            let Some(left) = self.effort.checked_sub(1) else { return ControlFlow::Break(()) };
            *self.effort = left;
            let lanes = lanes & fact.lanes & !found;
            if lanes != 0 && fact.relation == atom.relation {
                found |= self.try_fact(depth, atom, fact, lanes)?;
            }
        }
        ControlFlow::Continue(found)
    }

    fn try_fact(
        &mut self,
        depth: usize,
        atom: &Atom,
        fact: &Fact,
        lanes: Lanes,
    ) -> ControlFlow<(), Lanes> {
        let mut fresh = SmallVec::<[usize; 8]>::new();
        let fits = atom.terms.iter().zip(&fact.row).all(|(&term, &value)| {
            if let (Term::Var(var), None) = (term, self.value(term)) {
                self.bindings[var] = Some(value);
                fresh.push(var);
            }
            self.value(term).is_none_or(|bound| bound == value)
        });
        let found = if fits { self.extend(depth + 1, lanes)? } else { 0 };
        fresh.iter().for_each(|&var| self.bindings[var] = None);
        ControlFlow::Continue(found)
    }
}
