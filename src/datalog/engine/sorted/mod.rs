//! The tuned general back end: semi-naive joins over sorted batches, on all threads.
//!
//! A relation (`store`) is a few stable batches and one recent batch, for each order of columns
//! that a join needs. A round (`rounds`) runs every rule against the recent batches as nested loops
//! (`join`), and what is new (`sink`) becomes the next recent batch. `stepwise` runs the
//! rounds of a stratum with subsumption, choice or counters. `proof` retraces a derivation.
//!
//! - A join is a nest of loops over batches, with a directory on each batch's first column. It
//!   passes on a few hundred assignments at a time, and stores no intermediate result.
//! - A join that reads many rows is reviewed, and may go on in a better order (`review`).
//! - An operation that can fail runs early, and its failures are confirmed afterwards (`confirm`).
//! - A variable that closes a cycle is bound by a leapfrog intersection.
//! - Batches are flat rows, with a radix sort and an in-place parallel merge.
//! - Each thread passes its derivations through a duplicate cache and a bounded buffer. So memory
//!   follows the facts and not the derivations.
//! - A transitive rule is run as a linear one, which derives each tuple far fewer times. `datafrog`
//!   and `dataflow` do the same.
//! - A linear recursion that adds few tuples in each round goes on from a queue, without rounds.
//! - A large relation that an earlier stratum left as sets is read as it is.

mod allowance;
mod batch;
mod bitmap;
mod block;
mod catalog;
mod confirm;
mod directory;
mod duplicates;
mod failures;
mod intervals;
mod join;
mod key_table;
mod merge;
mod output;
mod proof;
mod query;
mod ranges;
mod review;
mod rounds;
mod sample;
mod sampler;
mod scheduler;
mod sink;
mod spine;
mod stepwise;
mod store;
mod variant;
mod worker;
mod worklist;

use std::cell::LazyCell;

pub(super) use allowance::Allowance;
pub(crate) use proof::{Attempt, Fact, ProofSearch, ProofStep, prove};
pub(crate) use query::matches;
pub(super) use stepwise::Stepwise;
pub(super) use store::Store;

use super::{
    Table,
    job::{Ending, Job},
};
use crate::{base::Result, datalog::plan::Part};
use rounds::Rounds;
use worklist::{MOST_WAITING, Worklist};

/// A linear recursion goes on with a worklist after this many rounds in a row that add few tuples.
const THIN_ROUNDS: usize = 32;

/// What a stratum has done on this back end.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// Its tuples, or the number of tuples that its rows read are worth, if that is more.
    pub tuples: u64,
    /// The share of its rows that it has read in rules that [suit sets](crate::datalog::plan::suits_sets).
    pub share_suiting_sets: f64,
}

/// Gets the stores between two rounds, and the progress so far.
pub(super) type Renewal<'a> = &'a mut dyn FnMut(&mut [Store], Progress) -> Option<Allowance>;

/// Runs a stratum. If it gives up, the relations hold their facts and a part of the result.
/// They may be left in [another order of columns](Store::reorder).
/// Whenever its progress has doubled, `renew` gives it an allowance anew, or none.
pub(super) fn run(
    job: &mut Job,
    stores: &mut [Store],
    mut allowance: Allowance,
    renew: Renewal,
) -> Result<Ending> {
    for &(closed, base) in &job.stratum.bases {
        let facts = stores[closed].rows().flatten().copied().collect();
        stores[base] = Store::from_table(Table::from_values(2, facts));
    }
    let orders = job.stratum.column_orders();
    let is_reordered = !orders.is_empty();
    for (relation, order) in orders {
        stores[relation].reorder(order);
    }
    let rules = job.stratum.linear_rules();
    let threads = rayon::current_num_threads();
    let mut rounds = Rounds::new(job, &rules, stores, threads);
    let stratum = job.stratum;
    let worklist = LazyCell::new(|| Worklist::new(&rules, stratum).filter(|_| !is_reordered));
    let (mut left, mut reviewed, mut thin_rounds) = (allowance, 0, 0);
    let mut least_thin_rounds = THIN_ROUNDS;
    let ending = loop {
        match (thin_rounds >= least_thin_rounds).then(|| worklist.as_ref()).flatten() {
            Some(worklist) => {
                let effort = worklist.run(job, &rounds.heads, stores)?;
                rounds.work += effort.followed;
                if effort.is_costly() {
                    thin_rounds = 0;
                    least_thin_rounds *= 4;
                }
            }
            None => _ = rounds.run(stores, left)?,
        }
        let new: usize = rounds.heads.iter().map(|&head| stores[head].len_of(Part::Recent)).sum();
        thin_rounds = if new < MOST_WAITING / 4 { thin_rounds + 1 } else { 0 };
        job.end_round(rounds.live().next().map(|(planned, _)| &planned.rule), |relation| {
            (stores[relation].len(), stores[relation].len() * stores[relation].tuple_bytes())
        });
        let tuples: u64 = rounds.heads.iter().map(|&head| stores[head].len() as u64).sum();
        if job.hints.halt.is_some_and(|halt| stores[halt].len() > 0) {
            break Ending::Finished;
        } else if rounds.was_cut_short || job.is_dismissed() {
            break Ending::GaveUp;
        } else if new == 0 {
            break Ending::Finished;
        } else if !rounds.recurs() {
            // All is derived, and another back end would only derive it again.
            continue;
        } else if tuples > allowance.tuples {
            break Ending::GaveUp;
        }
        let progress = Allowance { tuples, rows_read: rounds.work }.in_tuples();
        if progress >= 2 * reviewed {
            let share_suiting_sets = rounds.share_suiting_sets();
            let Some(renewed) = renew(stores, Progress { tuples: progress, share_suiting_sets })
            else {
                break Ending::GaveUp;
            };
            (allowance, reviewed) = (renewed, progress);
        }
        left.tuples = allowance.tuples.saturating_sub(tuples);
        left.rows_read = allowance.rows_read.saturating_sub(rounds.work);
    };
    for &head in &rounds.heads {
        stores[head].retire_indexes(|_| None);
    }
    Ok(ending)
}
