//! Runs a circuit's gates until none has anything new to read.
//!
//! The cheapest gate that has new input always goes next, and sees every tuple derived so far. So
//! the costly joins run few times, and the order in which rules were written does not matter.

use std::{collections::BTreeSet, sync::Arc, time::Instant};

use itertools::Itertools;

use super::{
    circuit::{Circuit, Gate, Operation},
    evaluate::Evaluator,
    version::{Properties, Version},
};
use crate::{
    base::limits,
    datalog::{
        engine::job::{Ending, Job, note_progress},
        program::RelationId,
    },
};

/// Progress is judged after this many gates have run, for each gate of the circuit.
const REVIEW_EVERY: usize = 12;
/// Sorted batches derive a tuple in about the time in which a gate passes over this many words.
const WORDS_FOR_A_TUPLE: u64 = 200;

/// What is known about one gate's past.
#[derive(Clone, Default)]
struct History {
    /// The size of each input when the gate last ran; `None` before it has.
    counts: Option<Vec<u64>>,
    /// The inputs themselves, for a gate that can make use of deltas.
    seen: Vec<Arc<Version>>,
    last_run: usize,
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
        let (gate, started) = (&gates[at], Instant::now());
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
            note_progress(&job.plan.relations[relation].name, *count, size_of_val(tensor.words()));
        }
        if let Some(report) = job.report.as_deref_mut() {
            report.count(gate.rule, started.elapsed(), if relation.is_some() { added } else { 0 });
            report.describe(gate.rule, Some(at), 0.0, || vec![describe(gate)]);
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
        let mut tensor = evaluator.run(gate, &inputs, &std::mem::take(&mut history.seen));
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
    if gate.is_idempotent && !(gate.is_mirrored && matches!(gate.operation, Operation::Join(_))) {
        inputs = read(slots);
    }
    history.counts = Some(inputs.iter().map(|input| input.count).collect());
    if matches!(&gate.operation, Operation::Join(head) if gate.degree() > head.len()) {
        history.seen = inputs;
    }
    added
}

fn describe(gate: &Gate) -> String {
    let names = |variables: &[usize]| {
        variables.iter().map(|&var| &gate.rule.rule.variables[var]).join(", ")
    };
    match &gate.operation {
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
