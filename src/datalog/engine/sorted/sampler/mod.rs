//! Runs single literals on samples of assignments, so that the planner can compare join orders by
//! measurement. This is index-based join sampling (Leis et al., CIDR 2017), except that it builds no
//! index: where one is missing, one pass over the relation finds the rows for the whole sample.

mod atoms;

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use ahash::AHashMap;

use super::{
    Allowance, Store,
    join::{Executor, Scratch},
    scheduler::Scheduler,
};
use crate::{
    base::limits,
    datalog::{
        plan::{self, Join, Observation, Part, Readiness, SampleId, Sampler, Step},
        program::{Dictionary, Expr, Literal, Range, Value, VarId},
    },
};

/// Handling one assignment of a sample takes about as long as a join takes for this many rows.
const ROWS_FOR_AN_ASSIGNMENT: u64 = 8;
/// No more values of a `range` are counted.
const LONGEST_RANGE: usize = 1 << 12;

/// Some assignments of a rule's variables.
struct Sample {
    /// For each variable, whether it has a value.
    bound: Vec<bool>,
    /// The assignments end to end, each with a place for every variable.
    values: Vec<Value>,
}

impl Sample {
    fn assignments(&self) -> std::slice::ChunksExact<'_, Value> {
        self.values.chunks_exact(self.bound.len())
    }
}

/// The rows that extend one assignment, each of which stands for `weight` matches.
struct Matches<'m> {
    assignment: &'m [Value],
    rows: &'m [Value],
    weight: f64,
}

pub(super) struct StoreSampler<'a> {
    stores: &'a [Store],
    dictionary: &'a Dictionary,
    /// The join that is running. Its steps compute the aggregates.
    join: &'a Join<'a>,
    /// The most assignments in a sample.
    size: usize,
    /// The work that sampling may still take, in rows read.
    allowed: Cell<u64>,
    samples: RefCell<Vec<Rc<Sample>>>,
    /// By the sample and the address of the literal.
    observed: RefCell<AHashMap<(SampleId, usize), Option<Observation>>>,
    random: RefCell<fastrand::Rng>,
}

impl Sampler for StoreSampler<'_> {
    fn observe(
        &self,
        id: SampleId,
        body: &[Literal],
        at: usize,
        part: Part,
    ) -> Option<Observation> {
        let key = (id, std::ptr::from_ref(&body[at]).addr());
        if let Some(&known) = self.observed.borrow().get(&key) {
            return known;
        }
        let sample = self.samples.borrow()[id.0].clone();
        self.spend(ROWS_FOR_AN_ASSIGNMENT * sample.assignments().len() as u64);
        let observation = match &body[at] {
            Literal::Positive(atom) => self.join_atom(&sample, atom, body, part),
            Literal::Negative(atom) => self.probe(&sample, atom, part, false),
            Literal::Range(range) if !sample.bound[range.var] => Some(self.expand(&sample, range)),
            literal => self.compute(&sample, literal),
        };
        self.observed.borrow_mut().insert(key, observation);
        observation
    }

    fn is_exhausted(&self) -> bool {
        self.allowed.get() == 0
    }
}

impl<'a> StoreSampler<'a> {
    /// The sample that holds the one assignment in which no variable has a value.
    pub(super) const START: SampleId = SampleId(0);

    /// A sampler for a rule with so many `variables`, which may do as much work as reading `allowed` rows.
    pub(super) fn new(
        (stores, dictionary): (&'a [Store], &'a Dictionary),
        join: &'a Join<'a>,
        variables: usize,
        size: usize,
        allowed: u64,
    ) -> Self {
        let start =
            Sample { bound: vec![false; variables.max(1)], values: vec![0; variables.max(1)] };
        Self {
            stores,
            dictionary,
            join,
            size,
            allowed: allowed.into(),
            samples: vec![Rc::new(start)].into(),
            observed: RefCell::default(),
            random: fastrand::Rng::with_seed(size as u64).into(),
        }
    }

    fn spend(&self, rows: u64) {
        limits::checkpoint();
        self.allowed.set(self.allowed.get().saturating_sub(rows));
    }

    /// Keeps `sample`, which stands for so many `matches` of the assignments of `before`.
    fn observation(&self, before: &Sample, sample: Sample, matches: f64) -> Observation {
        let trials = before.assignments().len() as f64;
        if sample.values.is_empty() {
            return Observation { fanout: matches.max(0.5) / trials, sample: None };
        }
        let mut samples = self.samples.borrow_mut();
        samples.push(Rc::new(sample));
        Observation { fanout: matches / trials, sample: Some(SampleId(samples.len() - 1)) }
    }

    /// The assignments that `passes` lets through. It may give `target` its value.
    fn filter(
        &self,
        sample: &Sample,
        target: Option<VarId>,
        mut passes: impl FnMut(&mut [Value]) -> bool,
    ) -> Observation {
        let mut next = Sample { bound: sample.bound.clone(), values: Vec::new() };
        target.into_iter().for_each(|var| next.bound[var] = true);
        for assignment in sample.assignments() {
            let start = next.values.len();
            next.values.extend_from_slice(assignment);
            if !passes(&mut next.values[start..]) {
                next.values.truncate(start);
            }
        }
        let matches = next.assignments().len() as f64;
        self.observation(sample, next, matches)
    }

    /// Runs a literal that gives at most one match. An assignment on which it fails is dropped.
    fn compute(&self, sample: &Sample, literal: &Literal) -> Option<Observation> {
        let dictionary = self.dictionary;
        let target = match plan::readiness(literal, |var| sample.bound[var]) {
            Readiness::Binds(var) => Some(var),
            _ => None,
        };
        if let Literal::Aggregate(_) = literal {
            return self.fold(sample, literal, target);
        }
        Some(self.filter(sample, target, |bindings| {
            let passes = match (literal, target) {
                (Literal::Equal(left, right), Some(var)) => {
                    let value =
                        if matches!(*left, Expr::Var(own) if own == var) { right } else { left };
                    value
                        .eval(bindings, dictionary)
                        .map(|value| bindings[var] = value)
                        .map(|()| true)
                }
                (Literal::Equal(left, right), None) => left.equals(right, bindings, dictionary),
                (Literal::Test(test), _) => test.holds(bindings, dictionary),
                (Literal::Range(range), _) => range.holds(bindings, dictionary),
                _ => Ok(true),
            };
            passes.unwrap_or(false)
        }))
    }

    /// Computes an aggregate by the steps of the running join. Gives `None` if that takes too long.
    fn fold(
        &self,
        sample: &Sample,
        literal: &Literal,
        target: Option<VarId>,
    ) -> Option<Observation> {
        let at =
            (0..self.join.steps.len()).rfind(|&at| std::ptr::eq(self.join.literal(at), literal))?;
        let Step::Aggregate { aggregate, steps, .. } = &self.join.steps[at] else { return None };
        let allowance = Allowance { rows_read: self.allowed.get() / 2, ..Allowance::UNLIMITED };
        let scheduler = Scheduler::new(1, allowance);
        let mut scratch = Scratch::default();
        let mut executor = Executor::new(self.stores, self.dictionary, &scheduler, &mut scratch);
        let observation = self.filter(sample, target, |bindings| {
            !scheduler.is_stopped()
                && executor.aggregate_for(bindings, aggregate, steps, target.is_some())
                    == Some(true)
        });
        let is_complete = !scheduler.is_stopped();
        self.spend(scheduler.work());
        is_complete.then_some(observation)
    }

    fn expand(&self, sample: &Sample, range: &Range) -> Observation {
        let values = |assignment| {
            let values = range.values(assignment, self.dictionary).into_iter().flatten();
            let values: Vec<_> = values.take(LONGEST_RANGE).collect();
            self.spend(values.len() as u64);
            values
        };
        let values: Vec<_> = sample.assignments().map(values).collect();
        let matches = sample.assignments().zip(&values);
        let matches: Vec<_> =
            matches.map(|(assignment, rows)| Matches { assignment, rows, weight: 1.0 }).collect();
        self.draw(sample, &matches, &[range.var], 0.0)
    }

    /// Draws a systematic sample from `matches`, whose rows hold the values of `variables`. If there is
    /// no match, up to `unseen` ones may be among the rows that were not kept.
    fn draw(
        &self,
        sample: &Sample,
        matches: &[Matches],
        variables: &[VarId],
        unseen: f64,
    ) -> Observation {
        let width = variables.len();
        let mass = |it: &Matches| (it.rows.len() / width) as f64 * it.weight;
        let total: f64 = matches.iter().map(mass).sum();
        let step = (total / self.size as f64).max(1.0);
        let mut random = self.random.borrow_mut();
        let mut next = Sample { bound: sample.bound.clone(), values: Vec::new() };
        variables.iter().for_each(|&var| next.bound[var] = true);
        // One match is drawn from each stretch of `step` matches. Where it lies is left to chance, since
        // even distances could fall in with a pattern in the data.
        let mut stretch = 0.0;
        let mut pick = random.f64() * step;
        let mut passed = 0.0;
        for it in matches {
            while pick < passed + mass(it) {
                let row = (((pick - passed) / it.weight) as usize).min(it.rows.len() / width - 1);
                let start = next.values.len();
                next.values.extend_from_slice(it.assignment);
                for (&var, &value) in variables.iter().zip(&it.rows[row * width..]) {
                    next.values[start + var] = value;
                }
                stretch += 1.0;
                pick = (stretch + random.f64()) * step;
            }
            passed += mass(it);
        }
        self.spend(ROWS_FOR_AN_ASSIGNMENT * next.assignments().len() as u64);
        self.observation(sample, next, if total > 0.0 { total } else { unseen })
    }
}
