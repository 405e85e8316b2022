//! A fixed series of small instances, whose consequences come from truth tables. It takes a
//! millisecond or two.

use itertools::Itertools;

use super::compare::Miss;
use crate::{
    csp::{Constraint, assignments, rules::Rules},
    datalog::plan::{Chase, Lanes},
    jobs::workbench::{
        atoms::Atoms,
        closure::Evaluator,
        effort::{Answer, Effort, Exhausted},
    },
};

/// The number of variables in each batch of 64 instances, as far as the effort reaches.
const BATCHES: [usize; 9] = [1, 2, 2, 3, 3, 3, 4, 4, 5];
/// The steps for all batches together.
const EFFORT: u64 = 60_000;

/// Looks for a miss of a sound program.
pub(crate) fn sample(program: &Evaluator) -> Answer<Miss> {
    if !program.is_exact() {
        return Err(Exhausted);
    }
    let mut random = fastrand::Rng::with_seed(1);
    let mut effort = Effort::new(EFFORT, None);
    for (variables, repeats) in BATCHES.iter().dedup_with_count().map(|(count, &it)| (it, count)) {
        let tables = TruthTables::new(program.rules, variables, &mut effort)?;
        for _ in 0..repeats {
            let given = tables.random_instances(&mut random);
            if let Some(miss) = tables.first_miss(program, &given, &mut effort)? {
                return Ok(Some(miss));
            }
        }
    }
    Ok(None)
}

/// What each constraint on a few variables says.
struct TruthTables {
    atoms: Atoms,
    constraints: Vec<Constraint>,
    /// For each assignment, the constraints that it violates.
    violated: Vec<Vec<usize>>,
}

impl TruthTables {
    fn new(rules: &Rules, variables: usize, effort: &mut Effort) -> Result<Self, Exhausted> {
        let (template, size) = (&rules.template, rules.template.domain.len());
        let atoms = Atoms::new(rules, variables, EFFORT as usize).ok_or(Exhausted)?;
        let cells = (size as u64).pow(variables as u32).saturating_mul(atoms.constraints() as u64);
        effort.spend(cells)?;
        if cells == 0 {
            return Err(Exhausted);
        }
        let constraints = atoms.each_constraint().collect_vec();
        let violated = assignments(size, variables)
            .map(|values| constraints.iter().positions(|it| !it.holds(template, &values)).collect())
            .collect();
        Ok(Self { atoms, constraints, violated })
    }

    /// For each constraint, the lanes that hold it. Later lanes have more constraints.
    fn random_instances(&self, random: &mut fastrand::Rng) -> Vec<Lanes> {
        let by_relation = self.constraints.chunk_by(|a, b| a.relation == b.relation);
        let ends = by_relation.scan(0, |end, chunk| {
            *end += chunk.len() as u32;
            Some(*end - chunk.len() as u32..*end)
        });
        let relations = ends.collect_vec();
        let mut given = vec![0; self.constraints.len()];
        for lane in 0..Lanes::BITS as usize {
            for _ in 0..(lane * (self.atoms.points + 2)).div_ceil(Lanes::BITS as usize) {
                // By turns, each relation or each constraint is as likely as any other.
                let relation = relations[random.u32(..relations.len() as u32) as usize].clone();
                let choice = if random.bool() { relation } else { 0..given.len() as u32 };
                given[random.u32(choice) as usize] |= 1 << lane;
            }
        }
        given
    }

    fn first_miss(
        &self,
        program: &Evaluator,
        given: &[Lanes],
        effort: &mut Effort,
    ) -> Answer<Miss> {
        let rules = program.rules;
        // An instance implies the constraints that none of its solutions violates.
        let (mut implied, mut unsolvable) = (vec![Lanes::MAX; given.len()], Lanes::MAX);
        for violated in &self.violated {
            let solves = !violated.iter().fold(0, |lanes, &atom| lanes | given[atom]);
            unsolvable &= !solves;
            violated.iter().for_each(|&atom| implied[atom] &= !solves);
        }
        let mut chase = Chase::new(&program.prepared, Some(rules.stop_relation()));
        chase.require(rules.stop_relation(), &[], unsolvable);
        for variable in 0..self.atoms.points as u32 {
            chase.add(rules.variables_relation(), &[variable], Lanes::MAX);
        }
        for (atom, constraint) in self.constraints.iter().enumerate() {
            chase.add(constraint.relation, &constraint.scope, given[atom]);
            chase.require(constraint.relation, &constraint.scope, implied[atom]);
        }
        let failed = {
            let mut unspent = effort.left();
            let open = chase.run(|_| true, &|a, b| a != b, &mut unspent);
            effort.charge(effort.left() - unspent);
            open.ok_or(Exhausted)?
        };
        if failed == 0 {
            return Ok(None);
        }
        let lane = 1 << failed.trailing_zeros();
        let constraint = |atom: usize| self.constraints[atom].clone();
        let instance = given.iter().positions(|lanes| lanes & lane != 0).map(constraint).collect();
        let is_missed = |&atom: &usize| {
            let Constraint { relation, scope } = &self.constraints[atom];
            implied[atom] & !chase.lanes(*relation, scope) & lane != 0
        };
        let missed = (0..given.len()).find(is_missed).filter(|_| unsolvable & lane == 0);
        Ok(Some((instance, missed.map(constraint))))
    }
}
