//! When the ground system may stand in for the template's implication tests, unasked.
//!
//! Under a program that is complete for every size both have the same keys. They may differ in the
//! key that they give first, so the system stands in only where there is one key, or where all are
//! counted. It pays only beyond two values: there the template's tests are SAT calls on a formula
//! that grows with the domain, while the system does not depend on the domain at all.

use itertools::Itertools;

use crate::{
    base::{ErrorKind, Result, limits},
    csp::{Instance, rules::Rules},
    implications::Candidates,
    jobs::{ground::Slice, workbench},
};

/// Below this many clause visits, the template's tests end before completeness would be proven.
const LEAST_WORK: f64 = 1e7;
/// A possible atom costs as much as this many clause visits, in the run that finds the system,
const VISITS_FOR_AN_ATOM: f64 = 8.0;
/// and an implication as much as this many.
const VISITS_FOR_AN_IMPLICATION: f64 = 100.0;
/// With more possible atoms than this, that run is too large a stake.
const MAX_ATOMS: f64 = (1 << 26) as f64;

/// The ground system, if it is likely to be faster and is sure to give the template's result.
pub(super) fn slice(
    rules: &Rules,
    instance: &Instance,
    spared: &[bool],
    counts_all: bool,
) -> Result<Option<Slice>> {
    let (work, variables) = (clause_visits(instance), instance.variables.len() as f64);
    let atoms: f64 =
        (0..rules.relation_count()).map(|it| variables.powi(rules.arity(it) as i32)).sum();
    if instance.template.domain.len() <= 2
        || work < LEAST_WORK
        || atoms > MAX_ATOMS.min(work / VISITS_FOR_AN_ATOM)
        || !workbench::is_proven_complete(rules)?
    {
        return Ok(None);
    }
    let slice = match Slice::new(rules, instance, work / VISITS_FOR_AN_IMPLICATION) {
        Err(error) if error.kind() == ErrorKind::Limit => return Ok(None),
        slice => slice?,
    };
    if !counts_all && !has_one_key(&slice, spared) {
        limits::note(|| "the ground system has several keys, so the template chooses one".into());
        return Ok(None);
    }
    limits::note(|| {
        let same = if counts_all { "the keys are only counted" } else { "it has only one key" };
        format!("using the ground system: the program is proven complete, and {same}")
    });
    Ok(Some(slice))
}

/// About what the template's tests cost: a pass over all clauses for each constraint.
fn clause_visits(instance: &Instance) -> f64 {
    let size = instance.template.domain.len() as f64;
    let own = instance.constraints.iter().map(|it| size.powi(it.scope.len() as i32 - 1));
    let one_value_each = instance.variables.len() as f64 * size * size / 2.0;
    instance.constraints.len() as f64 * (own.sum::<f64>() + one_value_each)
}

/// Whether the items that are in every key give all the others. Repeats count as one.
fn has_one_key(slice: &Slice, spared: &[bool]) -> bool {
    let mut candidates = Candidates::new(&slice.system, &slice.items);
    candidates.assume(spared.iter().positions(|&it| it));
    let distinct = (0..slice.items.len()).unique_by(|&at| slice.items[at]).collect_vec();
    let essential = candidates.essential(&distinct);
    candidates.assume(essential);
    slice.items.iter().all(|&item| candidates.holds(item))
}
