//! Runs a program to its fixed point, a stratum at a time.

mod bitset;
mod choice;
mod database;
#[cfg_attr(not(feature = "cluster"), path = "dataflow/absent.rs")]
mod dataflow;
mod model;
mod report;
mod sorted;
mod table;

use std::{sync::Arc, time::Instant};

pub(crate) use dataflow::{Cluster, check_built as check_dataflow};
pub(crate) use model::Model;
pub(crate) use report::Report;
pub(crate) use sorted::{ProofStep, matches, prove};
pub(crate) use table::Table;

use crate::{
    base::{Result, limits},
    datalog::{
        plan::{Hints, Plan, Stratum},
        program::{Program, RelationId, Symbols},
    },
};
use database::Database;

/// A back end. Every back end gives the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// Choose for each stratum, by sizes and the shape of its rules.
    #[default]
    Auto,
    /// Semi-naive joins over sorted batches.
    Datafrog,
    /// Bit matrices, for every stratum whose rules they can run.
    Bitset,
    /// Differential dataflow, on one or several processes.
    Dataflow,
}

/// How to run. Threads come from the current rayon pool.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub engine: Engine,
    /// Whether to fill [`Model::report`].
    pub report: bool,
    pub hints: Hints,
    /// The processes that run [`Engine::Dataflow`] together. Each gets its share of the result.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub cluster: Option<Arc<Cluster>>,
    /// In a cluster: process 0 gets the size of every whole relation, and all rows of these.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub gather: Option<Vec<RelationId>>,
}

/// Runs `program` on `facts`, which has one table for each relation, in any order and with repeats.
pub(crate) fn run(program: &Program, facts: Vec<Table>, settings: &Settings) -> Result<Model> {
    if settings.engine == Engine::Dataflow {
        return dataflow::run(program, facts, settings);
    }
    limits::working_on("planning");
    let plan = Plan::new(program, settings.hints);
    limits::working_on("sorting the facts");
    let mut database = Database::new(&plan, facts);
    let mut report = settings.report.then(|| Report::new(program, &plan));
    let halt = settings.hints.halt;
    for stratum in &plan.strata {
        if halt.is_some_and(|halt| database.count(halt) > 0) {
            break;
        }
        let started = Instant::now();
        let mut job = Job {
            plan: &plan,
            stratum,
            symbols: &program.symbols,
            halt,
            report: report.as_mut(),
            rounds: 0,
        };
        let names = stratum.relations.iter().take(5).map(|&id| &plan.relations[id].name);
        limits::working_on(format!("deriving `{}`", itertools::join(names, "`, `")));
        let back_end = choice::run_stratum(&mut job, &mut database, settings.engine)?;
        if let Some(report) = job.report {
            report.end_stratum(&plan, stratum, back_end, job.rounds, started.elapsed(), |id| {
                database.count(id)
            });
        }
        stratum.finishes.iter().for_each(|&relation| database.clear(relation));
    }
    Ok(Model { database, report: report.unwrap_or_default(), totals: None })
}

/// One stratum at work, on any back end.
struct Job<'a> {
    plan: &'a Plan,
    stratum: &'a Stratum,
    symbols: &'a Symbols,
    halt: Option<RelationId>,
    report: Option<&'a mut Report>,
    rounds: usize,
}

/// Notes that a relation is being derived, and has at least so many tuples.
fn note_progress(relation: &str, tuples: u64) {
    limits::working_on(format!("deriving `{relation}` ({tuples} tuples)"));
}

/// Why a back end left a stratum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    /// At the fixed point, or because the halting relation holds.
    Finished,
    /// Another back end would be faster.
    GaveUp,
}
