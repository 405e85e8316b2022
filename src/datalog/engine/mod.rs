//! Runs a program to its fixed point, a stratum at a time.
//!
//! There are five back ends. `datafrog` is the plain reference, and the one to read first. `sorted`
//! is tuned for few tuples with a key, `sets` for many, and `bitset` for dense cubes; `choice` picks
//! among those three.
//! `dataflow` spreads a run over several processes.

mod bitset;
mod choice;
mod database;
#[cfg_attr(not(feature = "cluster"), path = "dataflow/absent/mod.rs")]
mod dataflow;
mod datafrog;
#[cfg_attr(not(feature = "cluster"), allow(dead_code, reason = "`dataflow` uses the rest"))]
mod digest;
mod job;
mod model;
mod report;
mod row;
mod rows;
mod sets;
mod settings;
#[cfg_attr(not(feature = "cluster"), allow(dead_code, reason = "`dataflow` uses the rest"))]
mod sizes;
mod sort;
mod sorted;
mod stops;
mod table;

use std::time::Instant;

pub(crate) use dataflow::{Cluster, check_built as check_dataflow};
pub(crate) use model::Model;
pub(crate) use report::Report;
pub use settings::Engine;
pub(crate) use settings::{REFUSAL, Settings};
pub(crate) use sort::sort_in_parallel;
pub(crate) use sorted::{Attempt, Fact, ProofSearch, ProofStep, matches, prove};
pub(crate) use table::Table;

use crate::{
    base::{Result, limits},
    datalog::{plan::Plan, program::Program},
};
use database::Database;
use job::Job;
use sizes::{Sizes, Sketch};

/// Plans a program as far as that goes without its facts: its strata, and a join for each rule.
pub(crate) fn check(program: &Program) {
    let plan = Plan::new(program, Default::default());
    for stratum in &plan.strata {
        let mut sizes =
            Sizes::new(stratum, |relation| Sketch::empty(plan.relations[relation].arity));
        stratum.rules.iter().for_each(|planned| _ = sizes.join(&planned.rule));
    }
}

/// Runs `program` on `facts`, which has one table for each relation, in any order and with repeats.
pub(crate) fn run(program: &Program, facts: Vec<Table>, settings: &Settings) -> Result<Model> {
    if let Some(&(functor, call)) = program.undefined_functors().first() {
        return Err(program.functors[functor].undefined(call));
    } else if settings.engine == Engine::Dataflow {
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
            dictionary: &program.dictionary,
            hints: settings.hints,
            report: report.as_mut(),
            rounds: 0,
            noted: 0,
        };
        let names = stratum.relations.iter().take(5).map(|&id| &plan.relations[id].name);
        limits::working_on(format!("deriving `{}`", itertools::join(names, "`, `")));
        let back_end = choice::run_stratum(&mut job, &mut database, settings.engine);
        limits::holding(0);
        let back_end = back_end?;
        if let Some(report) = job.report {
            report.end_stratum(&plan, stratum, back_end, job.rounds, started.elapsed(), |id| {
                database.count(id)
            });
        }
        stratum.finishes.iter().for_each(|&relation| database.clear(relation));
    }
    Ok(Model { database, report: report.unwrap_or_default(), totals: None })
}
