//! Runs a circuit's gates until none has anything new to read.
//!
//! The cheapest gate that has new input always goes next, and sees every tuple derived so far. So
//! the costly joins run few times, and the order in which rules were written does not matter.

use std::{collections::BTreeSet, sync::Arc};

use itertools::Itertools;

use super::{
    chaining::Cover,
    circuit::{Circuit, Gate, Operation},
    evaluate::Evaluator,
    tensor::Tensor,
    version::{Properties, Version},
};
use crate::{
    base::limits,
    datalog::{
        engine::job::{Ending, Job, note_progress, note_rule},
        plan::Chaining,
        program::RelationId,
    },
};

/// Progress is judged after this many gates have run, for each gate of the circuit.
const REVIEW_EVERY: usize = 12;
/// Sorted batches derive a tuple in about the time in which a gate passes over this many words.
const WORDS_FOR_A_TUPLE: u64 = 200;

/// A gate whose output is larger than this is named in the progress line while it runs.
const NOTABLE_BYTES: usize = 1 << 16;

/// What is known about one gate's past.
#[derive(Clone, Default)]
struct History {
    /// The size of each input when the gate last ran; `None` before it has.
    counts: Option<Vec<u64>>,
    /// The inputs themselves, for a gate that can make use of deltas.
    seen: Vec<Arc<Version>>,
    last_run: usize,
    /// For a gate that chains implications, their cover. It is `None` before the first run, and once it
    /// has grown too large.
    cover: Option<Cover>,
}

/// Runs to the fixed point. If it `may_give_up`, it does so once sparse relations grow too slowly.
pub(super) fn run(
    circuit: &Circuit,
    slots: &mut [Arc<Version>],
    evaluator: &Evaluator,
    job: &mut Job,
    may_give_up: bool,
) -> Ending {
    let gates = &circuit.gates;
    let mut readers = vec![Vec::new(); slots.len()];
    for (at, gate) in gates.iter().enumerate() {
        gate.inputs.iter().for_each(|wire| readers[wire.slot].push(at));
    }
    let ranks: Vec<_> = gates.iter().map(|gate| rank(gate, job.hints.halt)).collect();
    // The gates that may have new input: the lowest rank first, then the longest idle.
    let mut agenda: BTreeSet<_> = ranks.iter().zip(0..).map(|(&rank, at)| (rank, 0, at)).collect();
    let halt = job
        .hints
        .halt
        .filter(|halt| circuit.relations.contains(halt))
        .map(|halt| circuit.slot(halt));
    let mut histories = vec![History::default(); gates.len()];
    let (mut words, mut tuples) = (0, 0);
    for clock in 1.. {
        limits::checkpoint();
        if halt.is_some_and(|halt| slots[halt].count > 0) {
            return Ending::Finished;
        }
        let mut queued = std::iter::from_fn(|| agenda.pop_first()).map(|(_, _, at)| at);
        let Some(at) = queued.find(|&at| is_due(&gates[at], &histories[at], slots)) else { break };
        let gate = &gates[at];
        let _timer = job.report.map(|report| report.time(gate.rule));
        if size_of_val(slots[gate.output].tensor.words()) > NOTABLE_BYTES {
            note_rule(&job.plan.relations[gate.rule.rule.head.relation].name, &gate.rule.rule);
        }
        let added = fire(gate, &mut histories[at], slots, evaluator);
        histories[at].last_run = clock;
        if added > 0 {
            let entry = |&reader: &usize| (ranks[reader], histories[reader].last_run, reader);
            agenda.extend(readers[gate.output].iter().map(entry));
        }
        job.rounds += 1;

        let relation = circuit.relations.get(gate.output).copied();
        if let Some(relation) = relation.filter(|_| added > 0) {
            let Version { count, tensor, .. } = &*slots[gate.output];
            note_progress(
                &job.plan.relations[relation].name,
                Some(&gate.rule.rule),
                *count,
                size_of_val(tensor.words()),
            );
        }
        if let Some(report) = job.report {
            report.add_tuples(gate.rule, if relation.is_some() { added } else { 0 });
            report.describe(gate.rule, Some(at), 0.0, || vec![describe(gate, &histories[at])]);
        }
        words += slots[gate.output].tensor.words().len() as u64;
        tuples += added;
        if may_give_up && clock % (REVIEW_EVERY * gates.len()) == 0 {
            let is_sparse = slots
                .iter()
                .all(|it| it.tensor.axes < 2 || it.count < it.tensor.words().len() as u64);
            if is_sparse && words > WORDS_FOR_A_TUPLE * tuples {
                return Ending::GaveUp;
            }
            (words, tuples) = (0, 0);
        }
    }
    Ending::Finished
}

/// Lower ranks run first: a stop rule before all else, and closing before any product, which can
/// then rely on it.
fn rank(gate: &Gate, halt: Option<RelationId>) -> usize {
    match gate.operation {
        _ if Some(gate.rule.rule.head.relation) == halt => 0,
        Operation::Join(_) => 2 * gate.degree(),
        Operation::Mirror => 4,
        Operation::Close => 5,
        Operation::Select { .. } | Operation::Embed(_) | Operation::Compare { .. } => 0,
    }
}

fn is_due(gate: &Gate, history: &History, slots: &[Arc<Version>]) -> bool {
    let mut counts = gate.inputs.iter().map(|wire| slots[wire.slot].count);
    let is_negated = matches!(gate.operation, Operation::Select { negated: true, .. });
    history.counts.as_ref().is_none_or(|before| !counts.clone().eq(before.iter().copied()))
        && (is_negated || counts.all(|count| count > 0))
}

/// Runs a gate, and gives the number of tuples that it added.
fn fire(
    gate: &Gate,
    history: &mut History,
    slots: &mut [Arc<Version>],
    evaluator: &Evaluator,
) -> u64 {
    let read = |slots: &[Arc<Version>]| {
        gate.inputs.iter().map(|wire| slots[wire.slot].clone()).collect_vec()
    };
    let (mut inputs, old) = (read(slots), slots[gate.output].clone());
    let properties = Properties {
        transitive: matches!(gate.operation, Operation::Close),
        symmetric: match gate.operation {
            Operation::Close => inputs[0].properties.symmetric,
            ref other => matches!(other, Operation::Mirror),
        },
    };
    let new = if properties.transitive && inputs[0].properties.transitive {
        inputs[0].clone()
    } else {
        let mut tensor = chain(gate, history, &inputs)
            .unwrap_or_else(|| evaluator.run(gate, &inputs, &std::mem::take(&mut history.seen)));
        match tensor.unite(&old.tensor) {
            count if count > old.count => Version::new(tensor.into(), count, properties),
            count => Version::new(old.tensor.clone(), count, properties.and_also(old.properties)),
        }
    };
    let added = new.count - old.count;
    if added > 0 || new.properties != old.properties {
        old.retire();
        slots[gate.output] = new;
    }
    // A result that came out transposed is not yet where the gate would find it.
    let is_transposed = gate.is_mirrored && matches!(gate.operation, Operation::Join(_));
    let has_chained = history.cover.is_some();
    if gate.is_idempotent && !is_transposed || has_chained {
        inputs = read(slots);
    }
    history.counts = Some(inputs.iter().map(|input| input.count).collect());
    if matches!(&gate.operation, Operation::Join(head) if gate.degree() > head.len())
        && !has_chained
    {
        history.seen = inputs;
    }
    added
}

/// The closed sets, if the gate chains implications and their cover is still small.
fn chain(gate: &Gate, history: &mut History, inputs: &[Arc<Version>]) -> Option<Tensor> {
    let Chaining { sets, table, set_columns, table_columns } = gate.chaining.as_ref()?;
    let (sets, table) = (&inputs[*sets], &inputs[*table]);
    let cover = match history.counts {
        None => Cover::new(sets.tensor.side),
        Some(_) => history.cover.take()?,
    };
    let mean_size = sets.count as f64 / sets.tensor.rows() as f64;
    let cover = history.cover.insert(cover.extended(&table.view(table_columns, 3), mean_size)?);
    let closed = cover.closure(&sets.view(set_columns, set_columns.len()));
    let axis_of = |column: usize| set_columns.iter().position(|&other| other == column);
    let axes = (0..set_columns.len()).filter_map(axis_of).collect_vec();
    Some(if axes.is_sorted() { closed } else { closed.permute(&axes) })
}

fn describe(gate: &Gate, history: &History) -> String {
    let names = |variables: &[usize]| {
        variables.iter().map(|&var| &gate.rule.rule.variables[var]).join(", ")
    };
    match &gate.operation {
        _ if history.cover.is_some() => "close each set by forward chaining".to_owned(),
        Operation::Select { variables, negated: false, .. } => {
            format!("select ({})", names(variables))
        }
        Operation::Select { variables, negated: true, .. } => {
            format!("complement ({})", names(variables))
        }
        Operation::Embed(_) => "fill in the head".to_owned(),
        Operation::Compare { variables, .. } => {
            format!("tabulate the comparison of ({})", names(variables))
        }
        Operation::Mirror => "add the transpose".to_owned(),
        Operation::Close => "take the transitive closure".to_owned(),
        Operation::Join(head) => {
            let inputs = gate
                .inputs
                .iter()
                .map(|wire| format!("({})", names(&wire.variables)))
                .join(" and ");
            format!(
                "join {} into ({})",
                if inputs.is_empty() { "nothing" } else { &inputs },
                names(head)
            )
        }
    }
}
