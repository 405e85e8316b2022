//! The tuned general back end: semi-naive joins over sorted batches, on all threads.
//!
//! A relation (`store`) is a few stable batches and one recent batch, for each order of columns
//! that a join needs. A round (`rounds`) runs every rule against the recent batches as nested loops
//! (`join`), and what is new (`sink`) becomes the next recent batch. `proof` retraces a derivation.

mod allowance;
mod batch;
mod bitmap;
mod catalog;
mod duplicates;
mod join;
mod merge;
mod output;
mod proof;
mod query;
mod rounds;
mod sample;
mod scheduler;
mod sink;
mod store;
mod variant;

pub(super) use allowance::Allowance;
pub(crate) use proof::{Attempt, Fact, ProofSearch, ProofStep, prove};
pub(crate) use query::matches;
pub(super) use store::Store;

use super::{
    Table,
    job::{Ending, Job},
};
use crate::base::Result;
use rounds::Rounds;

/// Runs a stratum. If it gives up, the relations hold their facts and a part of the result.
/// Between rounds, once half of the allowance is used, `renew` may give a larger one.
pub(super) fn run(
    job: &mut Job,
    stores: &mut [Store],
    mut allowance: Allowance,
    renew: &mut dyn FnMut(&mut [Store]) -> Option<Allowance>,
) -> Result<Ending> {
    for &(closed, base) in &job.stratum.bases {
        let facts = stores[closed].rows().flatten().copied().collect();
        stores[base] = Store::from_table(Table::from_values(2, facts));
    }
    let rules = job.stratum.linear_rules();
    let threads = rayon::current_num_threads();
    let mut rounds = Rounds::new(job.plan, job.stratum, &rules, job.symbols, stores, threads);
    rounds.halt = job.hints.halt;
    let mut left = allowance;
    let ending = loop {
        let grew = rounds.run(stores, left, job.report.as_deref_mut())?;
        job.end_round(|relation| {
            (stores[relation].len(), stores[relation].len() * stores[relation].tuple_bytes())
        });
        let tuples: u64 = rounds.heads.iter().map(|&head| stores[head].len() as u64).sum();
        let is_half_used = tuples > allowance.tuples / 2 || rounds.work > allowance.rows_read / 2;
        if grew && is_half_used && !rounds.was_cut_short {
            allowance = renew(stores).unwrap_or(allowance);
        }
        if job.hints.halt.is_some_and(|halt| stores[halt].len() > 0) {
            break Ending::Finished;
        } else if rounds.was_cut_short || grew && tuples > allowance.tuples {
            break Ending::GaveUp;
        } else if !grew {
            break Ending::Finished;
        }
        left.tuples = allowance.tuples - tuples;
        left.rows_read = allowance.rows_read.saturating_sub(rounds.work);
    };
    for &head in &rounds.heads {
        stores[head].retire_indexes(|_| None);
    }
    Ok(ending)
}
