//! Runs a program on small instances, up to 64 at a time, within an effort.

use super::effort::{Effort, Exhausted};
use crate::{
    csp::{Constraint, Var, rules::Rules},
    datalog::{
        plan::{Chase, ChaseRules, Lanes},
        program::Program,
    },
};

/// The most instances in one run.
pub(super) const LANES: usize = Lanes::BITS as usize;
/// What it costs the chase to look at one fact,
const STEPS_PER_MATCH: u64 = 3;
/// and to be given one.
const STEPS_PER_FACT: u64 = 20;

/// Facts over the variables `0..variables`. Where a fact's relation is a helper, it is no constraint.
#[derive(Clone, Debug)]
pub(crate) struct SmallInstance {
    pub variables: usize,
    pub facts: Vec<Constraint>,
}

pub(crate) struct Evaluator<'a> {
    pub rules: &'a Rules,
    pub prepared: ChaseRules<'a>,
}

/// What a program derives from each of some instances, which are numbered as they were given.
pub(super) struct Closures<'a> {
    chase: Chase<'a>,
    stopped: Lanes,
}

/// How `x != y` is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Inequality {
    /// As in a real run.
    Tested,
    /// It never holds, so what is derived stays true where variables are merged.
    Ignored,
}

impl<'a> Evaluator<'a> {
    /// `lowered` must be that of `rules`.
    pub(super) fn new(rules: &'a Rules, lowered: &'a Program) -> Self {
        Self { rules, prepared: ChaseRules::new(lowered, 0..lowered.rules.len()) }
    }

    /// Whether no rule is too long to be run. Otherwise closures may lack facts.
    pub(super) fn is_exact(&self) -> bool {
        self.prepared.heads().count() == self.rules.clauses.len()
    }

    pub(super) fn close<'i>(
        &self,
        instances: impl IntoIterator<Item = &'i SmallInstance>,
        inequality: Inequality,
        effort: &mut Effort,
    ) -> Result<Closures<'_>, Exhausted> {
        let (rules, stop) = (self.rules, self.rules.stop_relation());
        effort.spend((rules.clauses.len() + rules.relation_count()) as u64)?;
        let mut chase = Chase::new(&self.prepared, Some(stop));
        for (instance, lane) in instances.into_iter().zip(0..LANES) {
            effort.spend(STEPS_PER_FACT * (instance.variables + instance.facts.len()) as u64)?;
            // A stop is the only goal, so a lane that does not stop runs to its fixed point.
            chase.require(stop, &[], 1 << lane);
            for variable in 0..instance.variables as Var {
                chase.add(rules.variables_relation(), &[variable], 1 << lane);
            }
            instance.facts.iter().for_each(|fact| chase.add(fact.relation, &fact.scope, 1 << lane));
        }
        let allowed = effort.left() / STEPS_PER_MATCH;
        let mut unspent = allowed;
        let differ = |a, b| inequality == Inequality::Tested && a != b;
        let outcome = chase.run(|_| true, &differ, &mut unspent);
        effort.spend((allowed - unspent) * STEPS_PER_MATCH)?;
        outcome.ok_or(Exhausted)?;
        Ok(Closures { stopped: chase.lanes(stop, &[]), chase })
    }
}

impl Closures<'_> {
    pub(super) fn stopped(&self, instance: usize) -> bool {
        self.stopped >> instance & 1 == 1
    }

    pub(super) fn has(&self, instance: usize, relation: usize, scope: &[Var]) -> bool {
        self.chase.lanes(relation, scope) >> instance & 1 == 1
    }
}
