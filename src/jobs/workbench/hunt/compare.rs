//! Holds what a program derives from an instance against the instance's solutions.

use itertools::Itertools;

use super::shapes;
use crate::{
    csp::{Constraint, Template, tuples},
    jobs::workbench::{
        closure::{Evaluator, Inequality, SmallInstance},
        effort::{Answer, Effort, Exhausted},
        solver::Solver,
    },
};

/// Random instances of one size are run this many at a time,
const BATCH: usize = 16;
/// and each size comes round at most this often.
const ROUNDS: usize = 40;
/// No one run may take more than this share of the effort.
const SHARES: u64 = 4;
/// What it costs to list a constraint and look it up.
const STEPS_PER_CONSTRAINT: f64 = 10.0;

/// An instance, and a constraint that it implies but that is not derived; `None` for a missed stop.
pub(crate) type Miss = (Vec<Constraint>, Option<Constraint>);

/// Looks for misses of a sound program.
pub(crate) struct Hunter<'a> {
    program: &'a Evaluator<'a>,
    /// How many instances have shown no miss, and the most variables in one.
    pub tried: usize,
    pub largest: usize,
}

impl<'a> Hunter<'a> {
    pub(crate) fn new(program: &'a Evaluator<'a>) -> Self {
        Self { program, tried: 0, largest: 0 }
    }

    /// Tries chains, cycles and cliques.
    pub(crate) fn regular(&mut self, effort: &mut Effort) -> Option<Miss> {
        let share = effort.left() / SHARES;
        shapes::regular(&self.program.rules.template).find_map(|instance| {
            effort.part(share, |effort| self.first_miss(&[instance], effort)).ok().flatten()
        })
    }

    /// Tries random instances, from small to large again and again.
    pub(crate) fn random(&mut self, effort: &mut Effort) -> Option<Miss> {
        let (template, share) = (&*self.program.rules.template, effort.left() / SHARES);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..ROUNDS {
            for variables in shapes::random_sizes(template) {
                let batch = (0..BATCH).map(|_| shapes::random(template, variables, &mut random));
                match effort.part(share, |effort| self.first_miss(&batch.collect_vec(), effort)) {
                    Ok(None) => {}
                    Ok(miss) => return miss,
                    Err(_) if effort.left() < share => return None,
                    Err(_) => break,
                }
            }
        }
        None
    }

    pub(crate) fn first_miss(
        &mut self,
        instances: &[SmallInstance],
        effort: &mut Effort,
    ) -> Answer<Miss> {
        if !self.program.is_exact() {
            return Err(Exhausted);
        }
        let template = &*self.program.rules.template;
        let closures = self.program.close(instances, Inequality::Tested, effort)?;
        for (lane, instance) in instances.iter().enumerate() {
            if !closures.stopped(lane) {
                let mut absent = Vec::new();
                for (number, relation) in template.relations.iter().enumerate() {
                    let count = (instance.variables as f64).powi(relation.arity() as i32);
                    effort.spend_about(STEPS_PER_CONSTRAINT * count)?;
                    let scopes = tuples(instance.variables, relation.arity());
                    let scopes = scopes.filter(|scope| !closures.has(lane, number, scope));
                    absent.extend(scopes.map(|scope| Constraint::new(number, &scope)));
                }
                if let Some(missed) = first_implied(template, instance, absent, effort)? {
                    return Ok(Some((instance.facts.clone(), missed)));
                }
            }
            self.tried += 1;
            self.largest = self.largest.max(instance.variables);
        }
        Ok(None)
    }
}

/// The first of the `candidates` that the instance implies, or `Some(None)` if it has no solution.
fn first_implied(
    template: &Template,
    instance: &SmallInstance,
    mut candidates: Vec<Constraint>,
    effort: &mut Effort,
) -> Answer<Option<Constraint>> {
    let scope = |it: &Constraint| it.scope.iter().map(|&var| var as usize).collect_vec();
    let mut solver = Solver::new(instance.variables, template.domain.len(), effort)?;
    for constraint in &instance.facts {
        solver.require(&template.relations[constraint.relation], &scope(constraint), effort)?;
    }
    let Some(mut solution) = solver.solve(&[], effort)? else { return Ok(Some(None)) };
    loop {
        effort.spend(candidates.len() as u64)?;
        candidates.retain(|candidate| candidate.holds(template, &solution));
        let Some(candidate) = candidates.first() else { return Ok(None) };
        let asked = solver.sat.fresh();
        solver.violate(
            &template.relations[candidate.relation],
            &scope(candidate),
            asked,
            effort,
        )?;
        match solver.solve(&[asked], effort)? {
            Some(violating) => solution = violating,
            None => return Ok(Some(Some(candidate.clone()))),
        }
        solver.sat.add([!asked]);
    }
}
