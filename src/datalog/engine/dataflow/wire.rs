//! Which worker a row belongs to, and how it travels there.
//!
//! Every process reads the same program and input, so those symbols have one number everywhere.
//! A symbol that a rule makes has a number of its own in each process: it is hashed by its text,
//! and it travels as text.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rows::Block;
use crate::datalog::{
    engine::digest::Digest,
    plan::{Plan, Stratum},
    program::{Dictionary, Value, mark_made_columns},
};

/// For each column or variable, whether it may hold a symbol that a rule made.
pub(super) type Made = Vec<bool>;

/// Where the rows of a stream go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Route {
    /// To the owner of their first so many values.
    By(usize),
    Everyone,
    /// To the first worker of process 0.
    First,
}

/// Rows on their way to one worker.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Parcel {
    pub target: usize,
    block: Block,
    /// The made symbols; in `block`, they are numbered from [`Wire::common`] on.
    texts: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Wire {
    pub dictionary: Arc<Dictionary>,
    /// The symbols below this number are the same in every process.
    pub common: Value,
    /// The number of workers in all processes.
    pub workers: usize,
}

impl Wire {
    /// The worker that owns `key`.
    #[inline]
    pub(super) fn owner(&self, key: &[Value], made: &[bool]) -> usize {
        let add = |digest: Digest, (&value, &made): (&Value, &bool)| {
            if made && value >= self.common {
                digest.text(self.dictionary.text(value))
            } else {
                digest.word(value)
            }
        };
        key.iter().zip(made).fold(Digest::default(), add).pick(self.workers)
    }

    pub(super) fn pack(&self, block: Block, made: &[bool], route: Route) -> Vec<Parcel> {
        let blocks = match route {
            Route::By(width) => {
                let mut blocks = vec![Block::default(); self.workers];
                for row in block.rows(made.len()) {
                    blocks[self.owner(&row[..width], made)].push(row.iter().copied());
                }
                blocks.into_iter().enumerate().filter(|(_, block)| block.len > 0).collect()
            }
            Route::Everyone => vec![block; self.workers].into_iter().enumerate().collect(),
            Route::First => vec![(0, block)],
        };
        let parcel = |(target, mut block)| {
            let mut texts = Vec::new();
            self.each_made(&mut block, made, |symbol| {
                texts.push(self.dictionary.text(symbol).to_owned());
                self.common + (texts.len() - 1) as Value
            });
            Parcel { target, block, texts }
        };
        blocks.into_iter().map(parcel).collect()
    }

    pub(super) fn unpack(&self, Parcel { mut block, texts, .. }: Parcel, made: &[bool]) -> Block {
        self.each_made(&mut block, made, |number| {
            self.dictionary.intern(&texts[(number - self.common) as usize])
        });
        block
    }

    fn each_made(&self, block: &mut Block, made: &[bool], mut replace: impl FnMut(Value) -> Value) {
        for column in (0..made.len()).filter(|&column| made[column]) {
            let cells = block.values.iter_mut().skip(column).step_by(made.len());
            cells.filter(|cell| **cell >= self.common).for_each(|cell| *cell = replace(*cell));
        }
    }
}

/// For each relation, the columns that may hold a made symbol.
pub(super) fn made_columns(plan: &Plan) -> Vec<Made> {
    let mut columns: Vec<_> = plan.relations.iter().map(|it| vec![false; it.arity]).collect();
    for rules in plan.strata.iter().map(Stratum::linear_rules) {
        mark_made_columns(rules.iter().map(|planned| &planned.rule), &mut columns);
    }
    columns
}
