//! Notices that a join is going badly, and looks for a better order.
//!
//! The rows that a join reads are counted against those that the planner expected. Once they are far
//! more, or simply many, the join is reviewed: samples measure its order, the written one and others.
//! If one is clearly better, the join is started again in that order, or takes it from the next round
//! on. What it has derived so far is kept.
//!
//! The tuples that are sorted into an index for the join's sake count as its work too, so that a small
//! join does not keep up a large index.
//!
//! A review may only take a share of the work that the join has done by then, and the next one waits
//! until that work has grown by a constant factor. So reviews and restarts together cost at most a
//! constant factor, as in the ski rental problem.

use super::{Store, catalog::StoreSizes, sampler::StoreSampler};
use crate::datalog::{
    plan::{self, Join, Measuring, Order, Request},
    program::Dictionary,
};

/// No join is reviewed before it has read this many rows,
const LEAST_ROWS: u64 = 1 << 15;
/// and this many more for each pair of its atoms.
const ROWS_FOR_A_PAIR: u64 = 1 << 10;
/// A run that reads this many times the expected rows is reviewed at the next opportunity.
const OVERRUN: f64 = 3.0;
/// Any other is reviewed whenever its rows have grown by this factor. The planner may have judged it
/// well, and a better order badly.
const ROUTINE: u64 = 4;
/// A review may take one part in this many of the work since the last one.
const SHARE: u64 = 8;
/// Between two reviews, the rows grow by at least one part in this many.
const LEAST_GROWTH: u64 = 8;
/// A sample has an assignment for this many rows that were read, within the limits below.
const ROWS_FOR_AN_ASSIGNMENT: u64 = 1 << 12;
const SAMPLE_SIZES: (u64, u64) = (128, 8192);
/// Another order has to be this many times cheaper to be taken.
const GAIN: f64 = 1.5;
/// Samples can overrate the running order, since they do not see the repeats that it skips. So a join is
/// started again only if that risks at most this many times the work of the run so far,
const RISK: f64 = 4.0;
/// or if the other order is this many times cheaper.
const SURE_GAIN: f64 = 16.0;

/// What is known about the runs of one variant of a rule, in all its orders.
#[derive(Default)]
pub(super) struct History {
    /// The rows that the finished runs have read.
    rows_read: u64,
    /// The tuples of growing relations that have been sorted into the indexes that it uses.
    upkeep: u64,
    /// The work, in rows read and in upkeep, that had been done at the last review.
    reviewed_at: u64,
    /// The rows that the planner expects of the present run.
    expected: f64,
    /// How much work has to be done in all before the next look.
    next_look: u64,
    /// The rows that a run should read for each new tuple, if a review has measured that.
    measured_rate: Option<f64>,
    /// See [`Measuring::misjudged`].
    misjudged: Vec<(Order, f64)>,
    /// An order that is to replace the present one.
    pub better: Option<Order>,
}

/// A run of a join that may be due for a review.
pub(super) struct Case<'a> {
    pub request: Request<'a, 'a>,
    pub join: &'a Join<'a>,
    pub stores: &'a [Store],
    pub dictionary: &'a Dictionary,
    /// The number of new tuples that the run started from, or 1 if the rule is not recursive.
    pub new_tuples: usize,
    /// The rows that this run has read.
    pub rows_read: u64,
    /// Those of them that the scan has given which threads share out.
    pub rows_shared: u64,
    /// The upkeep of its indexes since the run before. It is known when the run has finished.
    pub upkeep: u64,
    pub is_finished: bool,
}

impl History {
    /// Whether samples have confirmed or chosen the present order.
    pub(super) fn is_measured(&self) -> bool {
        self.measured_rate.is_some()
    }

    pub(super) fn rows_read(&self) -> u64 {
        self.rows_read
    }

    /// Starts a run on so many `new_tuples`, for each of which the planner has `estimated` the rows.
    /// Gives the rows that the run should read.
    pub(super) fn begin_run(&mut self, estimated: f64, new_tuples: usize) -> f64 {
        self.expected = self.measured_rate.unwrap_or(estimated) * new_tuples as f64;
        self.expected
    }

    pub(super) fn end_run(&mut self, rows_read: u64, upkeep: u64) {
        self.rows_read += rows_read;
        self.upkeep += upkeep;
    }

    /// How many rows the present run may read before [`Self::look`] wants to see it.
    pub(super) fn rows_until_look(&self) -> u64 {
        self.next_look.max(LEAST_ROWS).saturating_sub(self.rows_read + self.upkeep)
    }

    /// Reviews the join if it is due. Says whether the run should be started again in a better order.
    pub(super) fn look(&mut self, case: &Case) -> bool {
        let total = self.rows_read + self.upkeep + case.rows_read + case.upkeep;
        let price = case.price();
        let since_review = total - self.reviewed_at;
        let is_overrun = case.rows_read as f64 > OVERRUN * self.expected;
        let least = price.max(total / LEAST_GROWTH);
        self.next_look = total + least / 2;
        if since_review < least || !is_overrun && total < ROUTINE * self.reviewed_at.max(price / 2)
        {
            return false;
        }
        self.reviewed_at = total;
        self.review(case, total, since_review)
    }

    fn review(&mut self, case: &Case, total: u64, since_review: u64) -> bool {
        let Case { request, join, stores, dictionary, .. } = *case;
        let size =
            (since_review / ROWS_FOR_AN_ASSIGNMENT).clamp(SAMPLE_SIZES.0, SAMPLE_SIZES.1) as usize;
        let variables = request.bound.len();
        let sampler =
            StoreSampler::new((stores, dictionary), join, variables, size, since_review / SHARE);
        let done = case.rows_read as f64;
        let work = done + case.upkeep as f64;
        // A recursion is taken to have about as much work ahead of it as behind it.
        let index_share = if request.delta.is_some() { work / total as f64 } else { 1.0 };
        let measuring = Measuring {
            sampler: &sampler,
            start: StoreSampler::START,
            index_share,
            misjudged: &[],
        };
        let mut own = join.order.remeasured(request, &StoreSizes(stores), measuring);

        // The count corrects the samples, which can miss a few keys with very many rows and know
        // nothing of intersections and skipped repeats.
        let foretold = own.rows_read.max(1.0);
        let factor = match (done / foretold, case.progress(&own)) {
            (factor, _) if case.is_finished => factor,
            (factor, Some(progress)) => factor / progress,
            (factor, None) if factor > 1.0 => 2.0 * factor,
            _ => 1.0,
        };
        own.cost *= factor;
        own.rows_read = foretold * factor;
        self.misjudged.push((own.clone(), factor));
        let measuring = Measuring { misjudged: &self.misjudged, ..measuring };
        let best = own.improved(request, &StoreSizes(stores), measuring);

        let is_better = GAIN * best.cost < own.cost && !best.is_same_as(&own);
        let remaining_cost = own.cost * (1.0 - done / own.rows_read);
        let is_safe = best.rows_read <= RISK * work || SURE_GAIN * best.cost <= own.cost;
        let restarts =
            !case.is_finished && is_better && is_safe && GAIN * best.cost < remaining_cost;
        let is_taken = is_better && is_safe;
        let rows_read = if is_taken { best.rows_read } else { own.rows_read };
        self.measured_rate = Some(rows_read / case.new_tuples as f64);
        // An order that was too risky to take counts as unexpected work, so it is soon looked at again.
        self.expected = if restarts || is_better && !is_safe { 0.0 } else { own.rows_read };
        self.better = is_taken.then_some(best);
        restarts
    }
}

impl Case<'_> {
    /// The share of the run that is done, if the shared scan tells. `measured` is the join's order.
    fn progress(&self, measured: &Order) -> Option<f64> {
        /// A scan counts its rows a block at a time, before the later steps have seen them.
        const ROWS_AHEAD: f64 = 512.0;
        let expected = measured.placed[self.join.places[self.join.split?]].rows;
        let shared = self.rows_shared as f64;
        Some(shared / expected).filter(|&share| shared > 4.0 * ROWS_AHEAD && share < 1.0)
    }

    /// About what a review costs at least, in rows read.
    fn price(&self) -> u64 {
        let atoms = plan::atoms(self.request.body);
        LEAST_ROWS + ROWS_FOR_A_PAIR * (atoms.len() * atoms.len()) as u64
    }
}
