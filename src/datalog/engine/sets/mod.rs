//! The back end for long rows: a relation is a compressed set for each key.
//!
//! One column of a relation lies in its sets, and the others make the keys (`trie`, `relation`).
//! Values are replaced by dense numbers (`numbering`, `load`). A rule (`rule`, `program`) is a join
//! on whole sets (`order`, `layout`, `join`), and `schedule` runs the rules to a fixed point.
//! Recursion that only passes sets along is solved in topological order instead (`flows`, `graph`),
//! and an equivalence by a union-find (`equivalence`).
//!
//! A set is a list, runs or bits, whichever is smallest, and equal sets often share their memory.
//! Columns that rules join share a dense numbering, and no others do. Where a recursion follows
//! edges, the numbers are in depth-first order, so that what reaches a node is mostly a few runs.
//!
//! - A join binds one variable at a time, to the intersection of a set from each atom. Negated
//!   atoms and comparisons cut whole sets, and the last variable's candidates are the result.
//! - Rules that only pass sets from key to key, perhaps within a mask, become a graph on the keys.
//!   It is solved in topological order. A cycle with no mask has one set; any other is swept,
//!   changed keys only. Threads share the keys of one depth, once sets are large enough to repay
//!   that.
//! - A symmetric and transitive relation, such as an `eqrel`, is a union-find. All members of a
//!   class lead to one set.
//! - A relation changes its set column by a sweep over the ends of runs, or in blocks of bits.
//! - The rule with the fewest variables runs next, on the changes that it has not seen.
//!
//! With a few tuples for a key this back end takes several times as long as
//! `sorted`, and on products of dense, irregular relations several times as long as `bitset`.

mod directory;
mod equivalence;
mod evaluate;
mod filter;
mod flows;
mod graph;
mod join;
mod keyed;
mod layout;
mod load;
mod locality;
mod meter;
mod numbering;
mod order;
mod program;
mod relation;
mod rows;
mod rule;
mod schedule;
mod transpose;
mod trie;

pub(super) use meter::StepLimits;
pub(super) use numbering::Numberings;
pub(super) use program::SetProgram;
pub(super) use relation::SetRelation;

use super::{
    database::Database,
    job::{Ending, Job},
};
use crate::base::limits;
use evaluate::Evaluator;
use meter::Meter;
use schedule::Schedule;

/// How a stratum left this back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Finished,
    /// Short sets grew slowly. The relations hold a part of the result.
    Slow,
    /// Its joins did no better than joins on rows would. The relations hold a part of the result.
    Wasteful,
    /// It ran out of steps. The relations hold what they did before.
    Costly,
}

/// Runs a stratum, whose own relations are held as rows or bits, within limits on its `steps`.
pub(super) fn run(
    job: &mut Job,
    program: &SetProgram,
    database: &mut Database,
    steps: StepLimits,
    may_give_up: bool,
) -> Outcome {
    let (loaded, equivalences) = load::load(job, program, database);
    let meter = &Meter::new(steps);
    let evaluator =
        Evaluator { program, relations: &mut database.sets, dictionary: job.dictionary, meter };
    let outcome = match Schedule::new(evaluator, equivalences, job.hints.halt).run(job, may_give_up)
    {
        Ending::Finished => Outcome::Finished,
        Ending::GaveUp if meter.is_exhausted() => Outcome::Costly,
        Ending::GaveUp if meter.is_wasteful() => Outcome::Wasteful,
        Ending::GaveUp => Outcome::Slow,
    };
    for relation in loaded {
        let held =
            database.sets[relation].take().filter(|_| job.stratum.relations.contains(&relation));
        match (held, outcome) {
            (Some(mut held), Outcome::Finished) => {
                database.clear(relation);
                held.tries.truncate(1);
                database.sets[relation] = Some(held);
            }
            (Some(held), Outcome::Slow | Outcome::Wasteful)
                if limits::fits(held.bytes_as_rows()) =>
            {
                // A transitive relation may not have had its facts back yet.
                let mut table = database.take(relation);
                table.append(held.into_table());
                database.replace(relation, table);
            }
            _ => {}
        }
    }
    outcome
}
