//! Whether single axioms follow, and why.

use ahash::AHashSet;
use indexmap::IndexSet;
use itertools::Itertools;

use super::{
    facts::{Facts, Roles},
    terminology::{Axiom, BOTTOM, Concept, Role, Terminology},
};
use crate::{
    base::{Result, limits},
    csp::Var,
};

/// A longer list of premises is not searched for spare ones, which takes a run for each.
const MAX_TRIMMED: usize = 200;

pub(crate) enum Answer {
    /// The positions of axioms that give the goal, ascending.
    Follows(Vec<usize>),
    Fails(Countermodel),
}

/// A model of the axioms in which the goal fails.
pub(crate) struct Countermodel {
    /// The classes of each individual. The first individual is the exception to the goal.
    pub individuals: Vec<AHashSet<Var>>,
    /// The roles that link any two.
    pub roles: AHashSet<Role>,
}

impl Terminology {
    /// Which of `goals` follow.
    pub(crate) fn implied(&self, goals: &[Axiom]) -> Result<Vec<bool>> {
        self.implied_by(&self.axioms, goals)
    }

    fn implied_by(&self, axioms: &[Axiom], goals: &[Axiom]) -> Result<Vec<bool>> {
        let mut facts = Facts::new(&self.concepts, self.roles.len(), axioms);
        let pairs = goals.iter().map(|&goal| facts.concepts.inclusion(goal)).collect_vec();
        pairs.iter().for_each(|&pair| facts.ask(pair));
        let found = facts.saturate()?;
        Ok(pairs
            .iter()
            .map(|&[low, high]| found.is_below(low, high) || found.is_empty(low))
            .collect())
    }

    pub(crate) fn answer(&self, goal: Axiom) -> Result<Answer> {
        let mut facts = Facts::new(&self.concepts, self.roles.len(), &self.axioms);
        let [lower, upper] = facts.concepts.inclusion(goal);
        facts.ask([lower, upper]);
        facts.add("watched", &(0..self.roles.len() as Role).collect_vec());
        let found = facts.saturate()?;
        if let Some(upper) = [upper, BOTTOM].into_iter().find(|&it| found.is_below(lower, it)) {
            return self.premises(&facts, [lower, upper], goal).map(Answer::Follows);
        }
        let (mut reached, mut roles) =
            (IndexSet::<_, ahash::RandomState>::default(), AHashSet::new());
        let mut individuals = Vec::new();
        reached.insert(lower);
        while let Some(&concept) = reached.get_index(individuals.len()) {
            let above = found.above(concept);
            individuals.push(above.iter().filter_map(|&it| found.concepts.as_class(it)).collect());
            for &upper in &above {
                found.links(upper, |role, targets| {
                    roles.insert(role);
                    reached.extend(targets);
                });
            }
        }
        Ok(Answer::Fails(Countermodel { individuals, roles }))
    }

    /// The axioms behind a derivation of `pair`, less those that `goal` follows without.
    fn premises(&self, facts: &Facts, pair: [Concept; 2], goal: Axiom) -> Result<Vec<usize>> {
        let grounds = facts.grounds(pair)?;
        let roles = Roles::new(self.roles.len(), &self.axioms);
        let linked = grounds.iter().filter(|it| it.0 == "needs").map(|it| it.1[1]).unique();
        let linked: AHashSet<_> = linked.flat_map(|role| roles.above(role)).collect();
        let mut unclaimed: AHashSet<_> = grounds.into_iter().collect();
        let is_used = |&axiom: &Axiom| {
            Facts::of(axiom).is_some_and(|fact| unclaimed.remove(&fact))
                || matches!(axiom, Axiom::Range(role, _) | Axiom::SubRole(role, _) if linked.contains(&role))
        };
        let mut used = self.axioms.iter().positions(is_used).collect_vec();
        if used.len() > MAX_TRIMMED {
            return Ok(used);
        }
        for at in (0..used.len()).rev() {
            limits::checkpoint();
            let candidate = used.remove(at);
            let others = used.iter().map(|&it| self.axioms[it]).collect_vec();
            if !self.implied_by(&others, &[goal])?[0] {
                used.insert(at, candidate);
            }
        }
        Ok(used)
    }
}
