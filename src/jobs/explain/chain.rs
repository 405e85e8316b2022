//! Proofs by contradiction, in which each step is a value that one constraint forces.
//!
//! Horn, dual-Horn and 2-SAT problems always have one, the last with at most one split into cases.

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    Proof, Step, cite, location, premises,
    trace::{Inference, Order, Tracer, violation},
};
use crate::{
    base::Result,
    csp::{
        Var,
        entailment::{Coding, Condition, Encoding, Lit, Theory},
    },
    formats::{csp, document::Document},
};

/// A goal with more ways to fail than this gets no chain, which would be too long to read.
const MAX_CASES: usize = 16;
/// The most variables that are tried for a split into cases.
const MAX_SPLITS: usize = 2000;

/// A proof of `goal`, which is written `label`, from `items`; `None` if propagation finds none.
pub(super) fn prove(
    document: &dyn Document,
    theory: &Theory,
    items: &[usize],
    goal: &Condition,
    label: &str,
) -> Result<Option<Proof>> {
    let encoding = Encoding::new(&premises::part(theory, items, Some(goal)))?;
    let coding = Coding(theory.domain_size);
    let tracer = Tracer::new(&encoding, |condition| condition < items.len(), Order::Forward);
    let mut writer =
        Writer { document, items, encoding: &encoding, coding, tracer, proof: Proof::default() };
    let mut cases = Vec::new();
    for clause in encoding.clauses(items.len()) {
        cases.extend(match writer.cases(&violation(clause)) {
            Some(more) if cases.len() + more.len() <= MAX_CASES => more,
            _ => return Ok(None),
        });
    }
    let reason = match cases.len() {
        0 => "it always holds",
        1 => "by contradiction",
        _ => "by contradiction in each case",
    };
    let ends = cases.iter().map(|case| writer.add_case(case)).collect();
    writer.proof.steps.push(Step::new(label, reason, ends));
    Ok(Some(writer.proof))
}

struct Writer<'a> {
    document: &'a dyn Document,
    items: &'a [usize],
    encoding: &'a Encoding,
    coding: Coding,
    tracer: Tracer<'a>,
    proof: Proof,
}

impl Writer<'_> {
    /// One refutation of `supposed`, or else one for each value of some variable.
    fn cases(&mut self, supposed: &[Lit]) -> Option<Vec<Vec<Inference>>> {
        if let Some(refutation) = self.tracer.refute(supposed) {
            return Some(vec![refutation]);
        }
        let (encoding, coding) = (self.encoding, self.coding);
        let literals = (0..self.items.len()).flat_map(|it| encoding.clauses(it)).flatten();
        let variables = literals.map(|lit| lit.var() / coding.width() as Var).unique();
        let count = self.document.variables().len();
        let variables = variables.filter(|&var| (var as usize) < count);
        variables.take(MAX_SPLITS).find_map(|var| {
            let refute = |value| self.tracer.refute(&[supposed, &[coding.is(var, value)]].concat());
            coding.values().map(refute).collect()
        })
    }

    /// Adds the steps of a refutation, and gives the index of its contradiction. A gate gets no step:
    /// what it rests on passes to the steps that rest on it.
    fn add_case(&mut self, refutation: &[Inference]) -> usize {
        let mut known = AHashMap::<Lit, Grounds>::new();
        let variables = self.document.variables().len() * self.coding.width();
        for &inference in refutation {
            let mut grounds = Grounds::of(self.tracer.grounds(inference).map(|lit| &known[&lit]));
            grounds.items.extend(
                inference.clause.and_then(|it| self.encoding.owner(it)).map(|it| self.items[it]),
            );
            grounds.is_supposed |= inference.clause.is_none();
            if inference.lit.is_none_or(|lit| (lit.var() as usize) < variables) {
                let fact =
                    inference.lit.map_or_else(|| "contradiction".to_owned(), |it| self.show(it));
                grounds = self.add_step(fact, grounds);
            }
            known.extend(inference.lit.map(|lit| (lit, grounds)));
        }
        if let Some(lit) = refutation.last().and_then(|last| last.lit) {
            self.add_step("contradiction".to_owned(), Grounds::of([&known[&!lit], &known[&lit]]));
        }
        self.proof.steps.len() - 1
    }

    /// Gives the grounds that the new step is for others.
    fn add_step(&mut self, fact: String, grounds: Grounds) -> Grounds {
        let items = grounds.items.iter().unique().map(|&item| cite(self.document, item));
        let reason = match items.chain(grounds.is_supposed.then(|| "supposed".into())).join("; ") {
            none if none.is_empty() => "a variable has one value".to_owned(),
            some => some,
        };
        let location = grounds.items.first().and_then(|&item| location(self.document, item));
        self.proof.steps.push(Step { fact, reason, location, premises: grounds.steps });
        Grounds { steps: vec![self.proof.steps.len() - 1], ..Grounds::default() }
    }

    fn show(&self, lit: Lit) -> String {
        let width = self.coding.width() as Var;
        let (value, sign) = match self.coding {
            Coding(2) => (lit.is_positive().into(), "="),
            _ => (lit.var() % width, if lit.is_positive() { "=" } else { "≠" }),
        };
        let name = csp::quote(self.document.variables().name(lit.var() / width));
        match self.document.model() {
            Some(_) => format!("{name} is {}selected", if lit.is_positive() { "" } else { "not " }),
            None => format!("{name} {sign} {}", self.document.domain()[value as usize]),
        }
    }
}

/// What a literal rests on.
#[derive(Default)]
struct Grounds {
    steps: Vec<usize>,
    items: Vec<usize>,
    is_supposed: bool,
}

impl Grounds {
    fn of<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let parts = Vec::from_iter(parts);
        Self {
            steps: parts.iter().flat_map(|it| &it.steps).copied().unique().collect(),
            items: parts.iter().flat_map(|it| &it.items).copied().unique().collect(),
            is_supposed: parts.iter().any(|it| it.is_supposed),
        }
    }
}
