//! The back end for dense strata: relations as bit tensors over the values that occur.
//!
//! `circuit` breaks the rules into gates, `schedule` runs those to a fixed point, and `join`,
//! `closure` and `kernels` do the work, a row of bits at a time.
//!
//! - Rules become gates on whole cubes. Variables that the head lacks are summed out early.
//! - In a join, one variable of the head lies along the rows, and the innermost loop ORs rows
//!   together. That variable is chosen each time, from the densities.
//! - Rows with equal inputs are computed once, and a row that is full stops early.
//! - A transitive rule becomes a closure by strongly connected components. A product with a
//!   transitive relation skips the rows that others cover, or builds each row from finished ones. One
//!   with nested rows adds only the largest. A symmetric relation is not transposed twice.
//! - The cheapest gate with new input runs next, and sees all tuples so far.
//! - A rule that closes sets under implications, as in `horn.dl`, runs by forward chaining.
//! - A rule with three recursive atoms is also run on the diagonal of its relation alone. That is far
//!   cheaper, and spares the rule most of its turns along a chain.

mod buffer;
mod chaining;
mod circuit;
mod closure;
mod evaluate;
mod join;
mod kernels;
mod layout;
mod matrix;
mod permute;
mod schedule;
mod tensor;
mod version;

use std::sync::Arc;

pub(super) use circuit::Circuit;
pub(super) use matrix::{Domain, Matrix};

use super::{
    database::Database,
    job::{Ending, Job},
};
use crate::{
    base::{limits, parallel},
    datalog::program::RelationId,
};
use buffer::Pool;
use circuit::Operation;
use evaluate::Evaluator;
use tensor::{Tensor, words_for};
use version::{Properties, Version};

impl Circuit<'_> {
    /// The values that the stratum can meet, unless one tensor over them would exceed `most_bits`.
    pub(super) fn domain(&self, database: &Database, most_bits: f64) -> Option<Arc<Domain>> {
        let values = |&relation: &RelationId| {
            let matrix = database.matrices[relation].iter().flat_map(Matrix::values);
            matrix.chain(database.stores[relation].rows().flatten())
        };
        let all = self.relations.iter().flat_map(values).chain(&self.constants).copied();
        let most = most_bits.powf(1.0 / self.axes.iter().copied().max().unwrap_or(1).max(1) as f64);
        Domain::of(all, most as usize).map(Arc::new)
    }

    /// The size of one copy of all the circuit's tensors.
    pub(super) fn bits(&self, domain: &Domain) -> f64 {
        self.axes.iter().map(|&axes| words_for(axes, domain.len()) * kernels::BITS as f64).sum()
    }

    /// The work of tabulating the comparisons, as the number of bits that gates handle in the same time.
    pub(super) fn tabulating(&self, domain: &Domain) -> f64 {
        /// A comparison is made for one cell at a time, which takes as long as a gate does for this many.
        const BITS_FOR_A_CELL: f64 = 64.0;
        let comparisons =
            self.gates.iter().filter(|it| matches!(it.operation, Operation::Compare { .. }));
        let cells =
            comparisons.map(|gate| (domain.len() as f64).powi(self.axes[gate.output] as i32));
        BITS_FOR_A_CELL * cells.sum::<f64>()
    }
}

/// Runs a stratum, and leaves its relations as matrices, whole unless it gives up or halts.
pub(super) fn run(
    job: &mut Job,
    circuit: &Circuit,
    domain: &Arc<Domain>,
    database: &mut Database,
    may_give_up: bool,
) -> Ending {
    let (slots, ending) = Pool::scope(|pool| {
        let load = |(slot, &axes): (usize, &usize)| match circuit.relations.get(slot) {
            Some(&relation) => load(database, relation, domain, pool),
            None => Version::new(
                Tensor::empty(axes, domain.len(), pool).into(),
                0,
                Properties::default(),
            ),
        };
        let mut slots: Vec<_> = circuit.axes.iter().enumerate().map(load).collect();
        job.stratum.relations.iter().for_each(|&relation| database.clear(relation));
        let evaluator = Evaluator { domain, dictionary: job.dictionary, pool };
        let ending = schedule::run(circuit, &mut slots, &evaluator, job, may_give_up);
        (slots, ending)
    });
    slots.iter().for_each(|version| version.retire());
    for &relation in &job.stratum.relations {
        let bits = slots[circuit.slot(relation)].clone();
        database.matrices[relation] = Some(Matrix { bits, domain: domain.clone() });
    }
    ending
}

fn load(
    database: &Database,
    relation: RelationId,
    domain: &Arc<Domain>,
    pool: &Pool,
) -> Arc<Version> {
    if let Some(matrix) = database.matrices[relation].as_ref().filter(|it| it.domain == *domain) {
        return matrix.bits.clone();
    }
    let store = &database.stores[relation];
    let mut tensor = Tensor::zeros(store.arity(), domain.len(), pool);
    if store.arity() > 1 && store.len() > buffer::WORTH_A_THREAD {
        let (side, stride) = (tensor.side, tensor.stride);
        let slab = tensor.words().len() / side;
        parallel::for_each(tensor.words_mut().chunks_mut(slab).enumerate(), |(first, words)| {
            limits::checkpoint();
            store.rows_from(&[domain.value(first)]).for_each(|row| {
                let (number, bit) = tensor::locate(domain.indexes(&row[1..]), side);
                kernels::set(&mut words[number * stride..], bit);
            });
        });
    } else {
        database.for_each(relation, |row| tensor.set(domain.indexes(row)));
    }
    Version::new(tensor.into(), database.count(relation), Properties::default())
}
