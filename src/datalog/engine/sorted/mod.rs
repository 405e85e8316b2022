//! The general back end: semi-naive joins over sorted batches, as in datafrog.
//!
//! A relation is a pile of stable batches and one recent batch, for each order of columns that a
//! join needs. A round runs every rule against the recent batches on all threads, and what is new
//! becomes the next recent batch. Cyclic bodies go through datafrog's leapjoin.

mod batch;
mod bounds;
mod catalog;
mod leap;
mod machine;
mod members;
mod output;
mod query;
mod rounds;
mod rows;
mod sample;
mod share;
mod sieve;
mod sink;
mod store;
mod variant;

pub(crate) use query::{ProofStep, matches, prove};
pub(super) use store::Store;

use super::{Ending, Job, Table, note_progress};
use crate::base::Result;
use rounds::Rounds;

/// When to give a stratum up, because another back end would now be faster.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub tuples: u64,
    pub rows_read: u64,
}

impl Allowance {
    pub(super) const UNLIMITED: Self = Self { tuples: u64::MAX, rows_read: u64::MAX };
}

/// Runs a stratum. If it gives up, the relations hold their facts and a part of the result.
pub(super) fn run(job: &mut Job, stores: &mut [Store], allowance: Allowance) -> Result<Ending> {
    for &(closed, base) in &job.stratum.bases {
        let facts = stores[closed].rows().flatten().copied().collect();
        stores[base] = Store::from_table(Table::from_values(2, facts));
    }
    let rules = job.stratum.linear_rules();
    let mut rounds = Rounds::new(job.plan, job.stratum, &rules, job.symbols, stores);
    let (mut announced, mut left) = (0, allowance);
    let ending = loop {
        let grew = rounds.run(stores, left, job.report.as_deref_mut())?;
        let tuples: u64 = rounds.heads.iter().map(|&head| stores[head].len() as u64).sum();
        if job.halt.is_some_and(|halt| stores[halt].len() > 0) {
            break Ending::Finished;
        } else if rounds.was_cut_short || grew && tuples > allowance.tuples {
            break Ending::GaveUp;
        } else if !grew {
            break Ending::Finished;
        }
        left.tuples = allowance.tuples - tuples;
        left.rows_read = allowance.rows_read.saturating_sub(rounds.work);
        if tuples > announced + announced / 64 + 1000 {
            announced = tuples;
            let largest = job.stratum.relations.iter().max_by_key(|&&id| stores[id].len());
            if let Some(&id) = largest {
                note_progress(&job.plan.relations[id].name, stores[id].len() as u64);
            }
        }
    };
    job.rounds += rounds.count;
    for &head in &rounds.heads {
        stores[head].retire_indexes(|_| None);
    }
    Ok(ending)
}
