//! The stable part of an index.

use super::batch::Batch;
use crate::datalog::program::Value;

/// Disjoint batches whose sizes fall geometrically, as in a datafrog variable.
#[derive(Clone, Debug, Default)]
pub(super) struct Spine(Vec<Batch>);

impl Spine {
    /// Each batch is at least this many times as large as the next.
    const RATIO: usize = 4;

    pub(super) fn batches(&self) -> &[Batch] {
        &self.0
    }

    /// Adds a batch, and merges any that are close in size or have at most `cheap` rows.
    pub(super) fn push(&mut self, mut batch: Batch, cheap: usize) {
        if batch.len() == 0 {
            return;
        }
        while let Some(mut older) =
            self.0.pop_if(|older| older.len() <= cheap.max(Self::RATIO * batch.len()))
        {
            older.absorb(batch);
            batch = older;
        }
        self.0.push(batch);
    }

    pub(super) fn subtract_from(&self, values: &mut Vec<Value>) {
        self.0.iter().for_each(|batch| batch.subtract_from(values));
    }

    pub(super) fn remove(&mut self, rows: &Batch) {
        self.0.iter_mut().for_each(|batch| batch.remove(rows));
        self.0.retain(|batch| batch.len() > 0);
    }

    /// Empties the spine into one batch.
    pub(super) fn take(&mut self) -> Option<Batch> {
        self.0.drain(..).rev().reduce(|newer, mut older| {
            older.absorb(newer);
            older
        })
    }
}
