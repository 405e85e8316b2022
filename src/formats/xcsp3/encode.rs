//! Writes a constraint as a circuit over a Boolean for each value.
//!
//! A constraint on one or two variables becomes support clauses, and a table a gate for each tuple;
//! unit propagation on either is arc consistency. An expression on more is made a table if that is
//! small. Otherwise each of its operators gets a gate for each value that it can take.

use std::{collections::BTreeMap, rc::Rc};

use ahash::AHashMap;
use itertools::{Itertools, iproduct};

use super::{
    expression::{Expression, Value},
    network::{Domain, Predicate, Tuples},
};
use crate::{
    base::{Error, Result, limits},
    csp::{
        Var,
        entailment::{Choice, Circuit, Lit},
    },
};

/// An expression is made a table if its variables have at most this many assignments.
const MAX_TABLE: f64 = 20_000.0;
/// The most pairs of values that one operator, or one constraint on two variables, may combine.
const MAX_PAIRS: usize = 1 << 25;

/// A literal for each value that an expression can take. None holds where it is not defined.
type Cases = Rc<BTreeMap<Value, Lit>>;

/// `choices` has the Booleans of each domain's values.
pub(super) fn encode(
    predicates: &[Predicate],
    domains: &[Domain],
    choices: &[Choice],
) -> Result<Circuit> {
    let mut encoder = Encoder {
        domains,
        choices,
        circuit: Circuit::default(),
        scope: Vec::new(),
        known: AHashMap::new(),
    };
    for predicate in predicates {
        match predicate {
            Predicate::Extension { scope, tuples, are_supports } => {
                encoder.extension(scope, tuples, *are_supports)?
            }
            Predicate::Intension(expression) => encoder.intension(expression)?,
            Predicate::AllDifferent { terms, except } => encoder.all_different(terms, except)?,
        }
    }
    encoder.circuit.choices =
        encoder.scope.iter().unique().map(|&var| choices[var as usize].clone()).collect();
    Ok(encoder.circuit)
}

struct Encoder<'a> {
    domains: &'a [Domain],
    choices: &'a [Choice],
    circuit: Circuit,
    scope: Vec<Var>,
    /// By the address of an expression's operands.
    known: AHashMap<usize, Cases>,
}

fn afford(pairs: usize) -> Result<()> {
    if pairs > MAX_PAIRS {
        return Err(Error::limit(format!(
            "this constraint combines more than {MAX_PAIRS} pairs of values at once"
        )));
    }
    limits::afford(200.0 * pairs as f64, || "the clauses of a constraint".to_owned())
}

impl Encoder<'_> {
    fn size(&self, var: Var) -> usize {
        self.domains[var as usize].len()
    }

    /// The literal of a variable's value at some position of its domain.
    fn is(&self, var: Var, position: usize) -> Lit {
        Lit::new(self.choices[var as usize][position], true)
    }

    fn extension(&mut self, scope: &[Var], tuples: &Tuples, are_supports: bool) -> Result<()> {
        self.scope.extend(scope);
        let position = |(value, &var): (&Option<Value>, &Var)| match value {
            Some(value) => self.domains[var as usize].get_index_of(value).map(Some),
            None => Some(None),
        };
        let rows = tuples
            .chunks(scope.len())
            .filter_map(|row| row.iter().zip(scope).map(position).collect());
        let rows: Vec<Vec<Option<usize>>> = rows.collect();
        match *scope {
            [x, y] if x != y && self.size(x) * self.size(y) <= MAX_PAIRS => {
                let (height, width) = (self.size(x), self.size(y));
                let mut allowed = vec![!are_supports; height * width];
                let span = |value: Option<usize>, size| value.map_or(0..size, |it| it..it + 1);
                for (a, b) in
                    rows.iter().flat_map(|row| iproduct!(span(row[0], height), span(row[1], width)))
                {
                    allowed[a * width + b] = are_supports;
                }
                self.binary([x, y], &allowed);
            }
            _ => self.table(scope, &rows, are_supports),
        }
        Ok(())
    }

    /// `allowed` has a row for each value of the first variable.
    fn binary(&mut self, [x, y]: [Var; 2], allowed: &[bool]) {
        let (width, mut pairs) = (self.size(y), Vec::new());
        for (own, other, steps) in [(x, y, [width, 1]), (y, x, [1, width])] {
            for a in 0..self.size(own) {
                limits::checkpoint();
                let fits = |&b: &usize| allowed[a * steps[0] + b * steps[1]];
                let (supports, conflicts): (Vec<_>, Vec<_>) = (0..self.size(other)).partition(fits);
                match conflicts[..] {
                    [] => {}
                    [b] if !supports.is_empty() => pairs.push(
                        itertools::sorted([!self.is(own, a), !self.is(other, b)]).collect_vec(),
                    ),
                    _ => {
                        let clause =
                            supports.iter().map(|&b| self.is(other, b)).chain([!self.is(own, a)]);
                        self.circuit.require(clause.collect_vec());
                    }
                }
            }
        }
        pairs.into_iter().sorted_unstable().dedup().for_each(|clause| self.circuit.require(clause));
    }

    /// A row has a position in each domain, or `None` for any.
    fn table(&mut self, scope: &[Var], rows: &[Vec<Option<usize>>], are_supports: bool) {
        let mut gates = Vec::new();
        for row in rows {
            limits::checkpoint();
            let inputs = scope
                .iter()
                .zip(row)
                .filter_map(|(&var, &at)| Some(self.is(var, at?)))
                .collect_vec();
            match are_supports {
                true => gates.push(self.circuit.and(inputs)),
                false => self.circuit.require(inputs.into_iter().map(|lit| !lit)),
            }
        }
        if !are_supports {
            return;
        }
        self.circuit.require(gates.iter().copied());
        for (column, &var) in
            scope.iter().enumerate().filter(|it| rows.iter().all(|row| row[it.0].is_some()))
        {
            let mut clauses = (0..self.size(var)).map(|at| vec![!self.is(var, at)]).collect_vec();
            rows.iter()
                .zip(&gates)
                .for_each(|(row, &gate)| clauses[row[column].unwrap_or(0)].push(gate));
            clauses.into_iter().for_each(|clause| self.circuit.require(clause));
        }
    }

    fn intension(&mut self, expression: &Expression) -> Result<()> {
        let mut scope = Vec::new();
        expression.collect(&mut scope, usize::MAX);
        let scope = scope.into_iter().unique().collect_vec();
        self.scope.extend(&scope);
        let count: f64 = scope.iter().map(|&var| self.size(var) as f64).product();
        if count > if scope.len() <= 2 { MAX_PAIRS as f64 } else { MAX_TABLE } {
            let cases = self.cases(expression)?;
            self.circuit.require(cases.iter().filter(|it| *it.0 != 0).map(|it| *it.1));
            return Ok(());
        }
        let rows = scope.iter().map(|&var| 0..self.size(var)).multi_cartesian_product();
        let holds = |row: Vec<usize>| {
            limits::checkpoint();
            let value = |var: Var| {
                self.domains[var as usize][row[scope.iter().position(|&it| it == var).unwrap_or(0)]]
            };
            Ok(expression.evaluate(&value)?.is_some_and(|it| it != 0))
        };
        let allowed: Vec<bool> = rows.clone().map(holds).collect::<Result<_>>()?;
        if let [x, y] = scope[..] {
            self.binary([x, y], &allowed);
        } else {
            let are_supports =
                scope.len() > 2 && 2 * allowed.iter().filter(|&&it| it).count() < allowed.len();
            let listed = rows.zip(allowed).filter(|it| it.1 == are_supports);
            self.table(
                &scope,
                &listed.map(|it| it.0.into_iter().map(Some).collect()).collect_vec(),
                are_supports,
            );
        }
        Ok(())
    }

    fn cases(&mut self, expression: &Expression) -> Result<Cases> {
        let address = match expression {
            Expression::Constant(value) => {
                return Ok(Rc::new([(*value, self.circuit.and([]))].into()));
            }
            &Expression::Variable(var) => {
                self.scope.push(var);
                return Ok(Rc::new(
                    self.domains[var as usize]
                        .iter()
                        .copied()
                        .zip((0..).map(|at| self.is(var, at)))
                        .collect(),
                ));
            }
            Expression::Binary(_, operands) => operands.as_ptr().addr(),
            Expression::If(operands) => operands.as_ptr().addr(),
        };
        if let Some(cases) = self.known.get(&address) {
            return Ok(cases.clone());
        }
        let mut ways = BTreeMap::<Value, Vec<Lit>>::new();
        let mut add = |circuit: &mut Circuit, value, both: [Lit; 2]| {
            ways.entry(value).or_default().push(circuit.and(both))
        };
        if let Expression::Binary(operator, operands) = expression {
            let (left, right) = (self.cases(&operands[0])?, self.cases(&operands[1])?);
            afford(left.len() * right.len() + self.circuit.size() / 8)?;
            for ((&a, &ours), (&b, &theirs)) in iproduct!(&*left, &*right) {
                limits::checkpoint();
                operator
                    .apply(a, b)?
                    .into_iter()
                    .for_each(|value| add(&mut self.circuit, value, [ours, theirs]));
            }
        } else if let Expression::If(operands) = expression {
            let condition = self.cases(&operands[0])?;
            for (branch, holds) in operands[1..].iter().zip([true, false]) {
                let chosen = self
                    .circuit
                    .or(condition.iter().filter(|it| (*it.0 != 0) == holds).map(|it| *it.1));
                self.cases(branch)?
                    .iter()
                    .for_each(|(&value, &lit)| add(&mut self.circuit, value, [chosen, lit]));
            }
        }
        let cases: Cases =
            Rc::new(ways.into_iter().map(|(value, ways)| (value, self.circuit.or(ways))).collect());
        self.known.insert(address, cases.clone());
        Ok(cases)
    }

    fn all_different(&mut self, terms: &[Expression], except: &[Value]) -> Result<()> {
        let mut takers = BTreeMap::<Value, Vec<Lit>>::new();
        for term in terms {
            let cases = self.cases(term)?;
            if !matches!(term, Expression::Variable(_)) {
                self.circuit.require(cases.values().copied());
            }
            cases.iter().for_each(|(&value, &lit)| takers.entry(value).or_default().push(lit));
        }
        // Counting values is what clauses cannot do by themselves.
        let spare = takers.len().checked_sub(terms.len());
        let is_strict = !except.iter().any(|value| takers.contains_key(value));
        if is_strict && spare.is_none() {
            self.circuit.require([]);
        }
        for (_, takers) in takers.iter().filter(|it| !except.contains(it.0)) {
            self.circuit.require_at_most_one(takers);
            if is_strict && spare == Some(0) {
                self.circuit.require(takers.iter().copied());
            }
        }
        Ok(())
    }
}
