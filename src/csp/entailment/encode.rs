//! Turns a theory on any domain into Boolean clauses.
//!
//! A variable with two values is one Boolean. Any other gets a Boolean for each value, of which
//! exactly one is true. The [gates](super::gates) of propositions come after all those.

use std::{ops::Range, sync::Arc};

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    Cnf, Condition, Lit, Theory, cnf::violation, distribute::without_gates, gates::Gates,
    prime_clauses,
};
use crate::{
    base::{Result, limits},
    csp::{Element, Relation, Var, tuples},
};

/// How the variables of a domain of this size stand as Booleans.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coding(pub usize);

impl Coding {
    /// The Booleans that one variable takes.
    pub(crate) fn width(self) -> usize {
        if self.0 == 2 { 1 } else { self.0 }
    }

    /// The literal that says that `var` has this value.
    pub(crate) fn is(self, var: Var, value: Element) -> Lit {
        match self.0 {
            2 => Lit::new(var, value == 1),
            size => Lit::new(var * size as Var + Var::from(value), true),
        }
    }

    /// The variable and the value of a literal that [`Self::is`] gave.
    pub(super) fn meaning(self, lit: Lit) -> (usize, Element) {
        match self.0 {
            2 => (lit.var() as usize, lit.is_positive().into()),
            size => (lit.var() as usize / size, (lit.var() as usize % size) as Element),
        }
    }

    pub(crate) fn values(self) -> impl Iterator<Item = Element> + Clone {
        (0..self.0).map(|value| value as Element)
    }

    /// The values of the first `variables` variables.
    pub(super) fn decode(self, model: &[bool], variables: usize) -> Vec<Element> {
        let value = |var| self.values().find(|&value| self.is(var, value).holds(model));
        (0..variables as Var).map(|var| value(var).unwrap_or(0)).collect()
    }
}

/// Writes conditions as clauses, and works out each relation's clauses only once.
pub(super) struct Encoder {
    pub coding: Coding,
    /// Clauses over a relation's columns, by its address. Holding it keeps the address its own.
    schemas: AHashMap<usize, (Arc<Relation>, Cnf)>,
    gates: Gates,
}

impl Encoder {
    pub(super) fn new(theory: &Theory) -> Self {
        let gates = Gates::new(theory.variables);
        Self { coding: Coding(theory.domain_size), schemas: AHashMap::new(), gates }
    }

    pub(super) fn add(&mut self, condition: &Condition, cnf: &mut Cnf) {
        match condition {
            Condition::Clause(clause) => cnf.add(clause.iter().map(|&literal| literal.into())),
            Condition::Proposition(proposition) => {
                self.gates.clauses(proposition).into_iter().for_each(|clause| cnf.add(clause));
            }
            Condition::Circuit(circuit) => self.gates.add_circuit(circuit, cnf),
            Condition::Table(relation, scope) => {
                let width = self.coding.width() as Var;
                let place = |lit: &Lit| {
                    let var = scope[(lit.var() / width) as usize] * width + lit.var() % width;
                    Lit::new(var, lit.is_positive())
                };
                self.schema(relation).clauses.iter().for_each(|it| cnf.add(it.iter().map(place)));
            }
        }
    }

    /// For each clause of a condition, the literals that violate it.
    pub(super) fn violations(&mut self, condition: &Condition) -> Vec<Vec<Lit>> {
        let mut cnf = Cnf::new(0);
        self.add(condition, &mut cnf);
        cnf.clauses.iter().map(violation).collect()
    }

    fn schema(&mut self, relation: &Arc<Relation>) -> &Cnf {
        let entry = self.schemas.entry(Arc::as_ptr(relation).addr());
        &entry.or_insert_with(|| (relation.clone(), schema(relation))).1
    }
}

fn schema(relation: &Relation) -> Cnf {
    let coding = Coding(relation.domain_size());
    let mut cnf = Cnf::new(relation.arity() * coding.width());
    if coding.0 == 2 {
        prime_clauses(relation).into_iter().for_each(|it| cnf.add(it.into_iter().map(Lit::from)));
        return cnf;
    }
    // One clause for each choice of all columns but the last: it leaves the last these values.
    let last = relation.arity() as Var - 1;
    for prefix in tuples(coding.0, last as usize) {
        let prefix = prefix.iter().map(|&value| value as Element);
        let (allowed, forbidden): (Vec<_>, Vec<_>) =
            coding.values().partition(|&value| relation.contains(prefix.clone().chain([value])));
        let differs = (0..).zip(prefix).map(|(column, value)| !coding.is(column, value));
        match forbidden[..] {
            [] => {}
            [value] => cnf.add(differs.chain([!coding.is(last, value)])),
            _ => cnf.add(differs.chain(allowed.iter().map(|&value| coding.is(last, value)))),
        }
    }
    cnf
}

impl Theory {
    /// The clauses of a theory on two values, over its own variables alone.
    pub(crate) fn plain_cnf(&self) -> Result<Cnf> {
        let (mut encoder, mut cnf) = (Encoder::new(self), Cnf::new(self.variables));
        self.conditions.iter().for_each(|condition| encoder.add(condition, &mut cnf));
        let inputs = encoder.gates.conjunctions.keys().map(Vec::as_slice).collect_vec();
        if inputs.is_empty() { Ok(cnf) } else { without_gates(&cnf, self.variables, &inputs) }
    }
}

/// A theory's clauses: those that tie each variable to one value or define a gate, then each condition's.
pub(crate) struct Encoding {
    pub cnf: Arc<Cnf>,
    starts: Vec<usize>,
}

impl Encoding {
    pub(crate) fn new(theory: &Theory) -> Result<Self> {
        Self::by(&mut Encoder::new(theory), theory, &[])
    }

    /// The same, with the gates of `goals` defined too.
    pub(super) fn by(encoder: &mut Encoder, theory: &Theory, goals: &[Condition]) -> Result<Self> {
        let coding = encoder.coding;
        let goals = goals.iter().filter(|it| it.is_compound());
        let clauses = |condition: &Condition| match condition {
            Condition::Clause(_) => 1.0,
            Condition::Proposition(proposition) => proposition.size(),
            Condition::Circuit(circuit) => circuit.size() as f64 / 2.0,
            Condition::Table(relation, _) => encoder.schema(relation).clauses.len() as f64,
        };
        let axioms = theory.variables as f64 * coding.width().pow(2) as f64 / 2.0;
        let count =
            theory.conditions.iter().chain(goals.clone()).map(clauses).sum::<f64>() + axioms;
        limits::afford(64.0 * count, || format!("the {count:.0} clauses of the constraints"))?;

        let mut cnf = Cnf::new(theory.variables * coding.width());
        for var in (0..theory.variables as Var).filter(|_| coding.0 != 2) {
            let choices = coding.values().map(|value| coding.is(var, value));
            cnf.add(choices.clone());
            choices.array_combinations().for_each(|[a, b]| cnf.add([!a, !b]));
        }
        let mut starts = vec![cnf.clauses.len()];
        for condition in &theory.conditions {
            encoder.add(condition, &mut cnf);
            starts.push(cnf.clauses.len());
        }
        for goal in goals {
            encoder.violations(goal);
        }
        let definitions = &encoder.gates.definitions;
        if definitions.clauses.len() > 0 {
            let own = std::mem::replace(&mut cnf, definitions.clone());
            starts.iter_mut().for_each(|start| *start += cnf.clauses.len());
            own.clauses.iter().for_each(|clause| cnf.clauses.push(clause.iter().copied()));
        }
        Ok(Self { cnf: Arc::new(cnf), starts })
    }

    pub(crate) fn conditions(&self) -> usize {
        self.starts.len() - 1
    }

    /// The numbers of the clauses that belong to no condition.
    pub(crate) fn axioms(&self) -> Range<usize> {
        0..self.starts[0]
    }

    /// The numbers of a condition's clauses.
    pub(crate) fn range(&self, condition: usize) -> Range<usize> {
        self.starts[condition]..self.starts[condition + 1]
    }

    pub(crate) fn clauses(&self, condition: usize) -> impl Iterator<Item = &[Lit]> {
        self.range(condition).map(|number| self.cnf.clauses.get(number))
    }

    /// The condition that a clause belongs to.
    pub(crate) fn owner(&self, clause: usize) -> Option<usize> {
        self.starts.partition_point(|&start| start <= clause).checked_sub(1)
    }
}
