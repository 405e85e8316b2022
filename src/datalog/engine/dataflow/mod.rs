//! The back end for several processes: each stratum is a differential dataflow.
//!
//! Every thread of every process is a worker, and owns the rows of each relation that hash to it.
//! All workers plan alike and build the same operators; timely moves the rows and finds the fixed
//! point. Without a [`Cluster`] the workers are the threads of this process, and use no socket.
//!
//! - **Joins.** Both sides go to the owner of the join key. A dataflow's time is the round.
//! - **Plans.** After each stratum the workers exchange sizes and sketches of its relations, so all
//!   choose the same join orders.
//! - **Symbols.** Every process reads the whole input and numbers its symbols alike, which digests
//!   confirm. A symbol that a rule makes, with `cat`, `substr` or `to_string`, travels as text.

mod build;
mod cluster;
mod context;
mod fingerprint;
mod graph;
mod operators;
mod refusals;
mod rows;
mod rule;
mod task;
mod threads;
mod wire;
mod worker;

use std::sync::Arc;

pub(crate) use cluster::Cluster;

use super::{Model, Settings, Table, database::Database, report::Ending, sorted::Store};
use crate::{
    base::{Result, limits},
    datalog::{
        plan::Plan,
        program::{Program, Value},
    },
};
use rows::Block;
use task::Task;
use threads::Threads;
use wire::Wire;
use worker::Outcome;

/// Whether this build has the back end.
pub(crate) fn check_built() -> Result<()> {
    Ok(())
}

/// Runs a program. In a cluster, the model holds this process's share of each relation, but for
/// the halting one, which all processes have.
pub(super) fn run(program: &Program, facts: Vec<Table>, settings: &Settings) -> Result<Model> {
    refusals::check(program)?;
    let cluster = settings.cluster.as_deref();
    if let Some(cluster) = cluster {
        limits::working_on("comparing the inputs of the processes");
        cluster.compare(&fingerprint::of(program, &facts))?;
    }
    limits::working_on("planning");
    let plan = Plan::new(program, settings.hints);
    let gather = settings.gather.as_ref().filter(|_| cluster.is_some());
    let task = Arc::new(Task {
        halt: settings.hints.halt,
        made: wire::made_columns(&plan),
        gathered: gather.cloned().unwrap_or_default(),
        reports: settings.report.is_some(),
        plan,
    });
    let threads = Threads::new(cluster)?;
    let common =
        if cluster.is_some() { program.dictionary.symbol_count() as Value } else { Value::MAX };
    let wire = Wire { dictionary: program.dictionary.clone(), common, workers: threads.workers };
    limits::working_on("sharing out the facts");
    let shares = share_out(facts, &task, &wire, &threads);
    let outcomes = threads.run(&task, wire, shares);
    limits::holding(0);
    let mut outcomes = outcomes?;

    limits::working_on("sorting the result");
    let mut tables = merge_shares(&mut outcomes, &task.plan);
    let Outcome { counts, strata, .. } = outcomes.swap_remove(0);
    if let Some(halt) = task.halt {
        tables[halt] = Table::nullary(counts[halt] > 0);
    }
    if let Some(report) = &settings.report {
        report.begin(program, &task.plan);
        for (number, (stratum, log)) in task.plan.strata.iter().zip(strata).enumerate() {
            let report = report.begin_stratum(&task.plan, number);
            for (planned, steps) in stratum.linear_rules().iter().zip(log.joins) {
                let delta = stratum.recursive_atoms(&planned.rule).first().copied();
                report.describe(planned, delta, 0.0, || steps);
            }
            let sizes = stratum.relations.iter().map(|&id| counts[id]).collect();
            report.end(Ending { back_end: "dataflow".into(), rounds: 0, time: log.time, sizes });
        }
    }
    Ok(Model { database: Database::new(&task.plan, tables), totals: gather.map(|_| counts) })
}

/// For each worker of this process, its share of each table. The other rows are dropped.
fn share_out(facts: Vec<Table>, task: &Task, wire: &Wire, threads: &Threads) -> Vec<Vec<Block>> {
    let mut shares = vec![Vec::new(); threads.own.len()];
    for (table, made) in facts.into_iter().zip(&task.made) {
        let mut parts = vec![Table::new(table.arity()); threads.own.len()];
        for row in table.rows() {
            limits::checkpoint();
            let owner = wire.owner(row, made);
            if threads.own.contains(&owner) {
                parts[owner - threads.own.start].push(row);
            }
        }
        drop(table);
        for (share, part) in shares.iter_mut().zip(parts) {
            let distinct = Store::from_table(part).into_table();
            share.push(Block { len: distinct.len(), values: distinct.into_values() });
        }
    }
    shares
}

/// This process's share of each wanted relation.
fn merge_shares(outcomes: &mut [Outcome], plan: &Plan) -> Vec<Table> {
    let mut tables: Vec<_> = plan.relations.iter().map(|it| Table::new(it.arity)).collect();
    for shares in outcomes.iter_mut().map(|outcome| std::mem::take(&mut outcome.shares)) {
        for ((table, share), relation) in tables.iter_mut().zip(shares).zip(&plan.relations) {
            match relation.arity {
                _ if !relation.wanted => {}
                0 => table.append(Table::nullary(share.len > 0)),
                arity => table.append(Table::from_values(arity, share.values)),
            }
        }
    }
    tables
}
