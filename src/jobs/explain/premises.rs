//! Finds a few conditions that imply a goal.

use itertools::Itertools;

use super::trace::{Order, Tracer};
use crate::{
    base::{Result, limits},
    csp::entailment::{Condition, Encoding, Reasoner, Theory, Verdict},
};

/// Chains with more conditions than this are not searched for spare ones, which is quadratic.
const MAX_TRIMMED_CHAIN: usize = 2000;
/// The same for each of the many lists that [`reasons`] gives.
const MAX_TRIMMED_REASON: usize = 64;

/// For each condition that `kept` does not mark, some marked ones that imply it, ascending.
///
/// The marked conditions are equivalent to the whole theory.
pub(crate) fn reasons(theory: &Theory, kept: &[bool]) -> Result<Vec<(usize, Vec<usize>)>> {
    limits::working_on("finding why each dropped constraint follows");
    let encoding = Encoding::new(theory)?;
    let mut tracer = Tracer::new(&encoding, |condition| kept[condition], Order::Quickest);
    tracer.settle_units();
    let staying = kept.iter().positions(|&it| it).collect_vec();
    let mut reasoner = None;
    let mut reason = |dropped: usize| -> Result<Vec<usize>> {
        if let Some(support) = tracer.support(dropped) {
            return Ok(support);
        }
        let reasoner = match &mut reasoner {
            Some(reasoner) => reasoner,
            none => {
                none.insert(Reasoner::for_goals(&part(theory, &staying, None), &theory.conditions)?)
            }
        };
        let goal = &theory.conditions[dropped];
        let support = core(reasoner, goal).into_iter().map(|at| staying[at]).collect_vec();
        if support.len() > MAX_TRIMMED_REASON { Ok(support) } else { trim(theory, &support, goal) }
    };
    kept.iter().positions(|&it| !it).map(|dropped| Ok((dropped, reason(dropped)?))).collect()
}

/// Few conditions that imply `goal`, ascending and with none to spare. `reasoner` is the theory's,
/// and has found that `goal` follows.
pub(super) fn minimal(
    theory: &Theory,
    reasoner: &mut Reasoner,
    goal: &Condition,
) -> Result<Vec<usize>> {
    let all = (0..theory.conditions.len()).collect_vec();
    let encoding = Encoding::new(&part(theory, &all, Some(goal)))?;
    match Tracer::new(&encoding, |condition| condition < all.len(), Order::Shortest)
        .support(all.len())
    {
        Some(chain) if chain.len() > MAX_TRIMMED_CHAIN => Ok(chain),
        Some(chain) => trim(theory, &chain, goal),
        None if matches!(goal, Condition::Clause(clause) if clause.is_empty()) => {
            Ok(theory.irredundant(&[])?.into_iter().positions(|kept| kept).collect())
        }
        None => trim(theory, &core(reasoner, goal), goal),
    }
}

/// The theory of some conditions, and after them `goal`.
pub(super) fn part(theory: &Theory, items: &[usize], goal: Option<&Condition>) -> Theory {
    let conditions = items.iter().map(|&item| &theory.conditions[item]).chain(goal);
    Theory { conditions: conditions.cloned().collect(), ..*theory }
}

fn core(reasoner: &mut Reasoner, goal: &Condition) -> Vec<usize> {
    match reasoner.test(goal) {
        Verdict::Implied(core) => core,
        Verdict::Violated(_) => unreachable!("callers pass a goal that follows"),
    }
}

/// Drops, last first, each of `items` that `goal` follows without.
fn trim(theory: &Theory, items: &[usize], goal: &Condition) -> Result<Vec<usize>> {
    let mut reasoner = Reasoner::for_goals(&part(theory, items, None), std::slice::from_ref(goal))?;
    let needed = |&at: &usize| {
        reasoner.set_active(at, false);
        let needed = !reasoner.implies(goal);
        reasoner.set_active(at, needed);
        needed
    };
    Ok((0..items.len()).rev().filter(needed).map(|at| items[at]).sorted_unstable().collect())
}
