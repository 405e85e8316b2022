//! The SAT formula whose models are the gaps of a program on a fixed number of variables.
//!
//! A model picks some *given* constraints, and a set of *facts* that holds them, is closed under
//! the rules and fires no stop rule. What the rules derive from the given constraints lies within
//! any such set, helpers or not. An assignment can be *ruled out* only by a given constraint that
//! it violates. A constraint is missed if it is no fact, though all that violate it are ruled out.

use std::time::Instant;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{Halt, counter::Counter};
use crate::{
    base::limits,
    csp::{
        Constraint, Var, assignments,
        entailment::{Lit, Sat},
        rules::{Clause, Rules},
        tuples,
    },
    jobs::workbench::{atoms::Atoms, search::Search, structure::Structure},
};

/// The most atoms, helpers included.
const MAX_ATOMS: usize = 1 << 20;
/// The most pairs of an assignment and a constraint.
const MAX_PAIRS: f64 = 2e8;
/// A rule with more ground instances than this is added only where a model breaks it.
const MAX_EAGER: f64 = 300_000.0;

/// The atom that must be missed, or `None` for a stop rule that must not fire.
pub(super) type Goal = Option<usize>;

pub(super) struct Formula {
    sat: Sat,
    /// The atoms, and which of them the last model made facts.
    model: Structure,
    constraints: Vec<Constraint>,
    /// For each assignment, whether it is ruled out.
    ruled_out: Vec<Lit>,
    /// For each constraint up to renaming, the literals of the assignments that violate it.
    violators: Vec<(usize, Vec<Lit>)>,
    given: Counter,
    /// Makes every fact a given constraint. Where size does not matter this loses no gap, since
    /// more given constraints rule out more, and it makes refutations far shorter.
    all_given: Lit,
    /// The rules that are grounded on demand.
    lazy: Vec<Clause>,
    deadline: Option<Instant>,
}

/// The first variables of the formula say which atoms are facts.
fn fact(atom: usize) -> Lit {
    Lit::new(atom as Var, true)
}

impl Formula {
    pub(super) fn new(
        rules: &Rules,
        variables: usize,
        clauses: &[Clause],
        deadline: Option<Instant>,
    ) -> Result<Self, Halt> {
        let (template, size) = (&rules.template, rules.template.domain.len());
        let atoms = Atoms::new(rules, variables, MAX_ATOMS).ok_or(Halt::Size)?;
        // An assignment costs about as much again as thirty constraints do.
        let pairs = (size as f64).powi(variables as i32) * (atoms.constraints() + 30) as f64;
        if pairs > MAX_PAIRS || !limits::fits(8.0 * pairs) {
            return Err(Halt::Size);
        }
        let constraints = atoms.each_constraint().collect_vec();
        let mut sat = Sat::new(atoms.len());
        let given = constraints.iter().map(|_| sat.fresh()).collect_vec();
        let all_given = sat.fresh();
        for (atom, &given) in given.iter().enumerate() {
            sat.add([!given, fact(atom)]);
            sat.add([!all_given, given, !fact(atom)]);
        }
        let goals = constraints.iter().positions(|it| is_first_of_its_kind(&it.scope));
        let mut violators = goals.map(|atom| (atom, Vec::new())).collect_vec();
        let mut ruled_out = Vec::new();
        for values in assignments(size, variables) {
            in_time(deadline)?;
            let out = sat.fresh();
            let violated = |constraint: &Constraint| !constraint.holds(template, &values);
            sat.add(constraints.iter().positions(violated).map(|atom| given[atom]).chain([!out]));
            for (atom, assignments) in &mut violators {
                assignments.extend(violated(&constraints[*atom]).then_some(out));
            }
            ruled_out.push(out);
        }
        let model =
            Structure { facts: FixedBitSet::with_capacity(atoms.len()), atoms, compares: true };
        let (given, lazy) = (Counter::new(given), Vec::new());
        let mut formula = Self {
            sat,
            model,
            constraints,
            ruled_out,
            violators,
            given,
            all_given,
            lazy,
            deadline,
        };
        for clause in clauses {
            in_time(deadline)?;
            formula.add_rule(clause);
        }
        Ok(formula)
    }

    /// Every goal up to renaming. The stop comes first, so that an instance with no solution is
    /// reported as that.
    pub(super) fn goals(&self) -> Vec<Goal> {
        [None].into_iter().chain(self.violators.iter().map(|&(atom, _)| Some(atom))).collect()
    }

    pub(super) fn constraint(&self, goal: Goal) -> Option<Constraint> {
        goal.map(|atom| self.constraints[atom].clone())
    }

    pub(super) fn add_rule(&mut self, clause: &Clause) {
        let (points, variables) = (self.model.atoms.points, clause.variables.len());
        if (points as f64).powi(variables as i32) > MAX_EAGER {
            return self.lazy.push(clause.clone());
        }
        for tuple in tuples(points, variables) {
            let bindings = tuple.into_iter().map(|point| point as usize).collect_vec();
            if clause.distinct.iter().all(|&(a, b)| bindings[a] != bindings[b]) {
                add_ground(&mut self.sat, &self.model.atoms, clause, &bindings);
            }
        }
    }

    /// Leaves in `witness` a gap with the fewest constraints, if there is any, and the best so far
    /// at a halt. Goals that prove to have no gap leave `open`, and `size` rises to the gap's.
    pub(super) fn smallest_gap(
        &mut self,
        open: &mut Vec<Goal>,
        size: &mut usize,
        witness: &mut Option<(Vec<Constraint>, Goal)>,
    ) -> Result<(), Halt> {
        let mut at = 0;
        while let Some(&goal) = open.get(at) {
            match self.instance_missing(goal, None)? {
                Some(instance) => {
                    witness.get_or_insert((instance, goal));
                    at += 1;
                }
                None => _ = open.remove(at),
            }
        }
        while !open.is_empty() {
            for &goal in open.iter() {
                if let Some(instance) = self.instance_missing(goal, Some(*size))? {
                    *witness = Some((instance, goal));
                    return Ok(());
                }
            }
            *size += 1;
        }
        Ok(())
    }

    /// An instance, of at most `size` constraints, on which `goal` is missed.
    fn instance_missing(
        &mut self,
        goal: Goal,
        size: Option<usize>,
    ) -> Result<Option<Vec<Constraint>>, Halt> {
        let violators = self.violators.iter().find(|&&(atom, _)| Some(atom) == goal);
        let mut assumptions = goal.map(|atom| !fact(atom)).into_iter().collect_vec();
        assumptions.extend(
            size.map_or(Some(self.all_given), |size| self.given.at_most(size, &mut self.sat)),
        );
        assumptions.extend(violators.map_or(&self.ruled_out, |(_, assignments)| assignments));
        loop {
            in_time(self.deadline)?;
            if !self
                .sat
                .solve_within(assumptions.iter().copied(), None, self.deadline)
                .ok_or(Halt::Time)?
            {
                return Ok(None);
            }
            let chosen = self.given.literals().iter().positions(|&given| self.sat.value(given));
            let instance = chosen.map(|atom| self.constraints[atom].clone()).collect();
            if !self.ground_broken_rules()? {
                return Ok(Some(instance));
            }
        }
    }

    /// Adds ground instances of the lazy rules that the model breaks, and tells if there were any.
    fn ground_broken_rules(&mut self) -> Result<bool, Halt> {
        let facts = self.sat.model(self.model.atoms.len());
        facts.into_iter().enumerate().for_each(|(atom, holds)| self.model.facts.set(atom, holds));
        let mut any = false;
        for clause in &self.lazy {
            in_time(self.deadline)?;
            for bindings in self.model.failures(&Search::new(clause), true).or(Err(Halt::Size))? {
                add_ground(&mut self.sat, &self.model.atoms, clause, &bindings);
                any = true;
            }
        }
        Ok(any)
    }
}

fn in_time(deadline: Option<Instant>) -> Result<(), Halt> {
    if deadline.is_some_and(|it| Instant::now() >= it) { Err(Halt::Time) } else { Ok(()) }
}

/// Whether the variables of a scope first appear in the order 0, 1, 2 and so on.
fn is_first_of_its_kind(scope: &[Var]) -> bool {
    scope.iter().unique().zip(0..).all(|(&var, place)| var == place)
}

fn add_ground(sat: &mut Sat, atoms: &Atoms, clause: &Clause, bindings: &[usize]) {
    let head = clause.head.as_ref().map(|head| atoms.ground(head, bindings));
    let body = clause.body.iter().map(|pattern| atoms.ground(pattern, bindings));
    if !body.clone().any(|atom| Some(atom) == head) {
        sat.add(body.map(|atom| !fact(atom)).chain(head.map(fact)));
    }
}
