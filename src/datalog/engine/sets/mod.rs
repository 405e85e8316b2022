//! The back end for long rows: a relation is a compressed set for each key.
//!
//! One column of a relation lies in its sets, and the others make the keys (`trie`, `relation`).
//! Values are replaced by dense numbers (`numbering`, `load`). A rule (`rule`, `program`) is a join
//! on whole sets (`order`, `layout`, `join`), and `schedule` runs the rules to a fixed point.
//! Recursion that only passes sets along is solved in topological order instead (`flows`, `graph`),
//! and an equivalence by a union-find (`equivalence`).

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

pub(super) use numbering::Numberings;
pub(super) use program::SetProgram;
pub(super) use relation::SetRelation;

use super::{
    database::Database,
    job::{Ending, Job},
};
use evaluate::Evaluator;
use meter::Meter;
use schedule::Schedule;

/// How a stratum left this back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Finished,
    /// Short sets grew slowly. The relations hold a part of the result.
    Slow,
    /// It ran out of steps. The relations hold what they did before.
    Costly,
}

/// Runs a stratum, whose own relations are held as rows or bits, in at most so many `steps`.
pub(super) fn run(
    job: &mut Job,
    program: &SetProgram,
    database: &mut Database,
    steps: u64,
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
            (Some(held), Outcome::Slow) => {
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
