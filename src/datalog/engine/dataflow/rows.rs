//! Blocks of rows, which streams carry.
//!
//! A block does not know its width, which is fixed for each stream. So one type serves every arity,
//! and the generic code of timely and differential is compiled once.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use timely::container::{Accountable, ContainerBuilder};

use crate::datalog::program::Value;

/// The rows of a full block.
pub(super) const BLOCK: usize = 4096;

/// Rows of one width, end to end.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Block {
    pub len: usize,
    pub values: Vec<Value>,
}

impl Block {
    #[inline]
    pub(super) fn push(&mut self, row: impl IntoIterator<Item = Value>) {
        row.into_iter().for_each(|value| self.values.push(value));
        self.len += 1;
    }

    #[inline]
    pub(super) fn row(&self, index: usize, width: usize) -> &[Value] {
        &self.values[index * width..][..width]
    }

    pub(super) fn rows(&self, width: usize) -> impl Iterator<Item = &[Value]> {
        (0..self.len).map(move |index| self.row(index, width))
    }
}

impl Accountable for Block {
    fn record_count(&self) -> i64 {
        self.len as i64
    }
}

/// Cuts the rows that it is given into blocks.
#[derive(Default)]
pub(super) struct Blocks {
    open: Block,
    full: VecDeque<Block>,
    taken: Block,
}

impl Blocks {
    /// Adds the row that is made of `parts`.
    #[inline]
    pub(super) fn push<const N: usize>(&mut self, parts: [&[Value]; N]) {
        self.open.push(parts.into_iter().flatten().copied());
        if self.open.len == BLOCK {
            self.full.push_back(std::mem::take(&mut self.open));
        }
    }
}

impl ContainerBuilder for Blocks {
    type Container = Block;

    fn extract(&mut self) -> Option<&mut Block> {
        self.taken = self.full.pop_front()?;
        Some(&mut self.taken)
    }

    fn finish(&mut self) -> Option<&mut Block> {
        if self.open.len > 0 {
            self.full.push_back(std::mem::take(&mut self.open));
        }
        self.extract()
    }
}
