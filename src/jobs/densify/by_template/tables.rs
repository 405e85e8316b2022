//! The implied constraints of each relation, as an oracle gives them.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::{
    base::{Result, Set, limits},
    csp::{
        Element, Implied, Relation, Var,
        entailment::{Coding, Lit, Oracle, Probe, Reach, prime_clauses},
        tuples,
    },
};

pub(super) struct Tables {
    pub variables: usize,
    pub tables: Vec<Table>,
}

pub(super) enum Table {
    Unary(FixedBitSet),
    /// For each first variable and each choice of the middle ones, in order, the last variables.
    Rows {
        arity: usize,
        rows: Vec<Vec<Set>>,
    },
    /// A relation that is one binary clause, with these signs, needs no copy of the implications.
    View(Arc<Reach>, [bool; 2]),
}

/// Values for some columns, ascending, that together violate a relation.
type Violation = Vec<(usize, Element)>;

impl Table {
    pub(super) fn view(relation: &Relation, reach: &Arc<Reach>) -> Option<Self> {
        let clauses = (relation.arity() == 2).then(|| prime_clauses(relation))?;
        let [clause] = &clauses[..] else { return None };
        let [(_, first), (_, second)] = clause[..] else { return None };
        Some(Self::View(reach.clone(), [first, second]))
    }

    pub(super) fn fill(relation: &Relation, variables: usize, oracle: &dyn Oracle) -> Result<Self> {
        let coding = Coding(relation.domain_size());
        Self::fill_by(
            relation,
            variables,
            oracle,
            &violations(relation),
            |probe, violation, prefix, row| rule_out(probe, coding, violation, prefix, row),
        )
    }

    /// The same, given the ways to violate the relation, and what stands for [`rule_out`].
    pub(super) fn fill_by<V: Sync>(
        relation: &Relation,
        variables: usize,
        oracle: &dyn Oracle,
        violations: &[V],
        rule_out: impl Fn(&mut dyn Probe, &V, &[Var], &mut FixedBitSet) + Sync,
    ) -> Result<Self> {
        let (name, arity) = (&relation.name, relation.arity());
        let count = (variables as f64).powi(arity as i32 - 1);
        let what = || format!("the constraints of `{name}` on {variables} variables");
        limits::afford(count * size_of::<Set>() as f64, what)?;
        limits::working_on(format!("finding {}", what()));
        let lasts = |probe: &mut dyn Probe, prefix: &[Var]| {
            limits::checkpoint();
            let mut row = FixedBitSet::with_capacity(variables);
            row.insert_range(..);
            for violation in violations {
                if row.is_clear() {
                    break;
                }
                rule_out(probe, violation, prefix, &mut row);
            }
            row
        };
        if arity == 1 {
            return Ok(Self::Unary(lasts(&mut *oracle.probe(), &[])));
        }
        let rows = oracle.map(variables, |probe, first| {
            let row = |middle: Vec<Var>| {
                Set::from_words(
                    0,
                    bytemuck::cast_slice(
                        lasts(probe, &[&[first as Var], &middle[..]].concat()).as_slice(),
                    ),
                )
            };
            tuples(variables, arity - 2).map(row).collect()
        });
        Ok(Self::Rows { arity, rows })
    }
}

fn violations(relation: &Relation) -> Vec<Violation> {
    if relation.domain_size() != 2 {
        return relation.forbidden().map(|tuple| tuple.into_iter().enumerate().collect()).collect();
    }
    let opposite = |(column, value): (Var, bool)| (column as usize, Element::from(!value));
    prime_clauses(relation).into_iter().map(|it| it.into_iter().map(opposite).collect()).collect()
}

/// Removes from `row` each last variable with which some solution commits this violation.
fn rule_out(
    probe: &mut dyn Probe,
    coding: Coding,
    violation: &Violation,
    prefix: &[Var],
    row: &mut FixedBitSet,
) {
    let (mut cube, mut last) = (SmallVec::<[Lit; 8]>::new(), None);
    for &(column, value) in violation {
        match prefix.get(column).map(|&var| coding.is(var, value)) {
            None => last = Some(value),
            Some(lit) if cube.contains(&!lit) => return,
            Some(lit) if cube.contains(&lit) => {}
            Some(lit) => cube.push(lit),
        }
    }
    match last {
        Some(value) => probe.keep_excluded(&cube, value, row),
        None => coding.values().for_each(|value| probe.keep_excluded(&cube, value, row)),
    }
}

impl Implied for Tables {
    fn count(&self, relation: usize) -> u64 {
        match &self.tables[relation] {
            Table::Unary(variables) => variables.count_ones(..) as u64,
            Table::Rows { rows, .. } => rows.iter().flatten().map(|row| row.len() as u64).sum(),
            Table::View(reach, [first, second]) => (0..self.variables as Var)
                .map(|var| reach.count(Lit::new(var, !first), *second) as u64)
                .sum(),
        }
    }

    fn contains(&self, relation: usize, scope: &[Var]) -> bool {
        match &self.tables[relation] {
            Table::Unary(variables) => variables[scope[0] as usize],
            Table::Rows { arity, rows } => {
                let middle = scope[1..arity - 1].iter();
                let row = middle.fold(0, |row, &var| row * self.variables + var as usize);
                rows[scope[0] as usize][row].contains(scope[arity - 1])
            }
            Table::View(reach, [first, second]) => {
                reach.implies(Lit::new(scope[0], !first), Lit::new(scope[1], *second))
            }
        }
    }

    fn runs(&self, relation: usize, first: Var, visit: &mut dyn FnMut(&[Var], &[Var])) {
        limits::checkpoint();
        let mut visit = |prefix: &[Var], lasts: &[Var]| {
            if !lasts.is_empty() {
                visit(prefix, lasts);
            }
        };
        let mut lasts = Vec::new();
        match &self.tables[relation] {
            Table::Unary(variables) if variables[first as usize] => visit(&[], &[first]),
            Table::Unary(_) => {}
            Table::Rows { arity, rows } => {
                for (middle, row) in tuples(self.variables, arity - 2).zip(&rows[first as usize]) {
                    lasts.clear();
                    lasts.extend(row.iter());
                    visit(&[&[first], &middle[..]].concat(), &lasts);
                }
            }
            Table::View(reach, [sign, second]) => {
                visit(&[first], &reach.sorted(Lit::new(first, !sign), *second));
            }
        }
    }
}
