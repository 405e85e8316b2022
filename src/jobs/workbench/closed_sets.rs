//! A SAT formula whose models are the sets of facts, on a fixed number of variables, that are closed
//! under some rules and fire no stop rule.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{
    atoms::Atoms,
    effort::{Effort, Exhausted},
    search::Search,
    solver::afford_clauses,
    structure::Structure,
};
use crate::csp::{
    Constraint, Var,
    entailment::{Lit, Sat},
    rules::{Clause, Rules},
    tuples,
};

/// The most atoms, helpers included.
pub(super) const MAX_ATOMS: usize = 1 << 20;

pub(super) struct ClosedSets {
    /// Its first variables say which atoms are facts. Users may add more of their own.
    pub sat: Sat,
    /// The first atoms; those of helpers follow.
    pub constraints: Vec<Constraint>,
    /// The atoms, and which of them the last model made facts.
    model: Structure,
    /// A rule with more ground instances than this is added only where a model breaks it.
    max_eager: f64,
    lazy: Vec<Clause>,
}

/// The literal that says that an atom is a fact.
pub(super) fn fact(atom: usize) -> Lit {
    Lit::new(atom as Var, true)
}

/// Whether the variables of a scope first appear in the order 0, 1, 2 and so on.
pub(super) fn is_first_of_its_kind(scope: &[Var]) -> bool {
    scope.iter().unique().zip(0..).all(|(&var, place)| var == place)
}

impl ClosedSets {
    /// All sets of facts over the relations of `rules`. Its clauses are not yet added.
    pub(super) fn new(
        rules: &Rules,
        variables: usize,
        max_eager: f64,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let atoms = Atoms::new(rules, variables, MAX_ATOMS).ok_or(Exhausted)?;
        afford_clauses(atoms.len() as f64, effort)?;
        let (sat, constraints) = (Sat::new(atoms.len()), atoms.each_constraint().collect());
        let facts = FixedBitSet::with_capacity(atoms.len());
        let model = Structure { facts, atoms, compares: true };
        Ok(Self { sat, constraints, model, max_eager, lazy: Vec::new() })
    }

    pub(super) fn add_rule(
        &mut self,
        clause: &Clause,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let (points, variables) = (self.model.atoms.points, clause.variables.len());
        let instances = (points as f64).powi(variables as i32);
        if instances > self.max_eager {
            self.lazy.push(clause.clone());
            return Ok(());
        }
        afford_clauses(instances, effort)?;
        for tuple in tuples(points, variables) {
            let bindings = tuple.into_iter().map(|point| point as usize).collect_vec();
            if clause.distinct.iter().all(|&(a, b)| bindings[a] != bindings[b]) {
                add_ground(&mut self.sat, &self.model.atoms, clause, &bindings);
            }
        }
        Ok(())
    }

    /// Whether some closed set satisfies the assumptions. The solver then holds it as its model.
    pub(super) fn solve(
        &mut self,
        assumptions: &[Lit],
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        while effort.solve(&mut self.sat, assumptions)? {
            if !self.ground_broken_rules(effort)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether some closed set lacks the `absent` atoms, and has one of each list in `some_of`.
    pub(super) fn exists(
        &mut self,
        absent: &[usize],
        some_of: &[Vec<usize>],
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        if some_of.iter().any(Vec::is_empty) {
            return Ok(false);
        }
        let asked = self.sat.fresh();
        absent.iter().for_each(|&atom| self.sat.add([!asked, !fact(atom)]));
        for atoms in some_of {
            self.sat.add(atoms.iter().map(|&atom| fact(atom)).chain([!asked]));
        }
        let answer = self.solve(&[asked], effort);
        self.sat.add([!asked]);
        answer
    }

    /// Adds ground instances of the lazy rules that the model breaks, and tells if there were any.
    fn ground_broken_rules(&mut self, effort: &mut Effort) -> Result<bool, Exhausted> {
        let facts = self.sat.model(self.model.atoms.len());
        facts.into_iter().enumerate().for_each(|(atom, holds)| self.model.facts.set(atom, holds));
        let mut any = false;
        for clause in &self.lazy {
            let failures = self.model.failures(&Search::new(clause), true, effort);
            let failures = failures.or(Err(Exhausted))?;
            afford_clauses(1.0 + failures.len() as f64, effort)?;
            for bindings in failures {
                add_ground(&mut self.sat, &self.model.atoms, clause, &bindings);
                any = true;
            }
        }
        Ok(any)
    }
}

fn add_ground(sat: &mut Sat, atoms: &Atoms, clause: &Clause, bindings: &[usize]) {
    let head = clause.head.as_ref().map(|head| atoms.ground(head, bindings));
    let body = clause.body.iter().map(|pattern| atoms.ground(pattern, bindings));
    if !body.clone().any(|atom| Some(atom) == head) {
        sat.add(body.map(|atom| !fact(atom)).chain(head.map(fact)));
    }
}
