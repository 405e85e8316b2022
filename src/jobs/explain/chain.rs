//! Proofs by contradiction, in which each step is a value that one constraint forces.
//!
//! Horn, dual-Horn and 2-SAT problems always have one, the last with at most one split into cases.

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    Proof, Step, location, premises,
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
        variables.take(MAX_SPLITS).find_map(|var| {
            let refute = |value| self.tracer.refute(&[supposed, &[coding.is(var, value)]].concat());
            coding.values().map(refute).collect()
        })
    }

    /// Adds the steps of a refutation, and gives the index of its contradiction.
    fn add_case(&mut self, refutation: &[Inference]) -> usize {
        let mut steps = AHashMap::new();
        for &inference in refutation {
            let fact =
                inference.lit.map_or_else(|| "contradiction".to_owned(), |lit| self.show(lit));
            let premises = self.tracer.grounds(inference).map(|lit| steps[&lit]).collect();
            let item =
                inference.clause.and_then(|it| self.encoding.owner(it)).map(|it| self.items[it]);
            let reason = match (inference.clause, item) {
                (None, _) => "supposed".to_owned(),
                (_, None) => "a variable has one value".to_owned(),
                (_, Some(item)) => self.document.show(item),
            };
            let location = item.and_then(|item| location(self.document, item));
            steps.extend(inference.lit.map(|lit| (lit, self.proof.steps.len())));
            self.proof.steps.push(Step { fact, reason, location, premises });
        }
        if let Some(lit) = refutation.last().and_then(|last| last.lit) {
            let both = vec![steps[&!lit], steps[&lit]];
            self.proof.steps.push(Step::new("contradiction", "a variable has one value", both));
        }
        self.proof.steps.len() - 1
    }

    fn show(&self, lit: Lit) -> String {
        let width = self.coding.width() as Var;
        let (value, sign) = match self.coding {
            Coding(2) => (lit.is_positive().into(), "="),
            _ => (lit.var() % width, if lit.is_positive() { "=" } else { "≠" }),
        };
        let name = csp::quote(self.document.variables().name(lit.var() / width));
        format!("{name} {sign} {}", self.document.domain()[value as usize])
    }
}
