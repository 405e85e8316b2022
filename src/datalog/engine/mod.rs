//! Runs a program to its fixed point. `strata` says which strata run when.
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
mod strata;
mod table;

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
    datalog::{
        plan::{Fallible, Plan},
        program::Program,
    },
};
use database::Database;
use sizes::{Sizes, Sketch};

/// Plans a program as far as that goes without its facts: its strata, and a join for each rule.
pub(crate) fn check(program: &Program) {
    let plan = Plan::new(program, Default::default());
    for stratum in &plan.strata {
        let mut sizes =
            Sizes::new(stratum, |relation| Sketch::empty(plan.relations[relation].arity));
        stratum.rules.iter().for_each(|planned| _ = sizes.join(&planned.rule, Fallible::Early));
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
    let database = Database::new(&plan, facts);
    settings.report.iter().for_each(|report| report.begin(program, &plan));
    let database = strata::run(&plan, &program.dictionary, database, settings)?;
    Ok(Model { database, totals: None })
}
