//! States arc consistency on one relation as Horn clauses over literals.
//!
//! Bounds on the columns are tried from the loosest to the tightest. Wherever the clauses so far
//! narrow them less than the relation does, a clause is added. So no clause has a needless premise.

use itertools::Itertools;

use super::sets::{Family, Rows, Set, is_subset};
use crate::{
    csp::{Relation, tuples},
    jobs::workbench::effort::{Effort, Exhausted},
};

/// What it costs to list one choice of bounds.
const STEPS_PER_CHOICE: f64 = 4.0;

/// What a constraint says when its variables lie within some bounds.
pub(super) struct HornClause {
    /// A closed set for each column.
    pub premise: Vec<Set>,
    /// Columns, each with a literal that follows. There are none if the premise cannot hold.
    pub conclusions: Vec<(usize, Set)>,
}

pub(super) fn horn_clauses(
    relation: &Relation,
    family: &Family,
    effort: &mut Effort,
) -> Result<Vec<HornClause>, Exhausted> {
    effort.spend_about(STEPS_PER_CHOICE * family.count().powi(relation.arity() as i32))?;
    let (closed, rows, all) = (family.closed_sets(), Rows::new(relation), family.everything());
    // Exclusions lose nothing, so what a column is told does not depend on its own bound.
    let may_conclude = |bound: Set| bound == all || matches!(family, Family::Filters(_));
    let mut clauses = Vec::<HornClause>::new();
    for choice in tuples(closed.len(), relation.arity()) {
        if !choice.iter().any(|&set| may_conclude(closed[set as usize])) {
            continue;
        }
        effort.spend(rows.steps() + clauses.len() as u64)?;
        let premise = choice.iter().map(|&set| closed[set as usize]).collect_vec();
        let Some(known) = narrowed(&premise, &clauses) else { continue };
        let supported = rows.supported(&premise);
        let mut conclusions = Vec::new();
        if !supported.contains(&0) {
            for column in (0..premise.len()).filter(|&column| may_conclude(premise[column])) {
                let literals = family.literals(family.hull(supported[column])).into_iter();
                let news = literals.filter(|&literal| !is_subset(known[column], literal));
                conclusions.extend(news.map(|literal| (column, literal)));
            }
            if conclusions.is_empty() {
                continue;
            }
        }
        clauses.push(HornClause { premise, conclusions });
    }
    Ok(clauses)
}

/// The bounds after forward chaining; `None` if they turn out impossible.
fn narrowed(bounds: &[Set], clauses: &[HornClause]) -> Option<Vec<Set>> {
    let mut bounds = bounds.to_vec();
    loop {
        let before = bounds.clone();
        for HornClause { premise, conclusions } in clauses {
            if bounds.iter().zip(premise).all(|(&bound, &set)| is_subset(bound, set)) {
                conclusions.iter().for_each(|&(column, literal)| bounds[column] &= literal);
                if conclusions.is_empty() || bounds.contains(&0) {
                    return None;
                }
            }
        }
        if bounds == before {
            return Some(bounds);
        }
    }
}
