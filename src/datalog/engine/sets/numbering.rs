//! Dense numbers for the values of a column.
//!
//! Columns that rules join with each other share one numbering, and no others do. A numbering only
//! grows, so the sets of an earlier stratum stay valid in a later one.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use super::directory::Directory;
use crate::{
    base::limits,
    datalog::{
        plan::{self, Plan},
        program::{Comparison, Expr, Literal, RelationId, Rule, Type, Value},
    },
};

#[derive(Clone, Debug, Default)]
pub(super) struct Numbering {
    values: Vec<Value>,
    numbers: Directory,
    /// Whether some value is less than the one before it: as a signed number, and as an unsigned.
    descends: [bool; 2],
}

impl Numbering {
    /// Numbers distinct values in their order.
    pub(super) fn of(values: &[Value]) -> Self {
        let mut numbering = Self::default();
        numbering.extend(values);
        numbering
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn values(&self) -> &[Value] {
        &self.values
    }

    #[inline(always)]
    pub(super) fn value(&self, number: u32) -> Value {
        self.values[number as usize]
    }

    #[inline(always)]
    pub(super) fn number(&self, value: Value) -> Option<u32> {
        self.numbers.get(value)
    }

    /// Whether numbers are in the order of their values, taken as values of `ty`.
    pub(super) fn ascends(&self, ty: Type) -> bool {
        matches!((ty, self.descends), (Type::Number, [false, _]) | (Type::Unsigned, [_, false]))
    }

    /// Gives the next numbers to `new`, which are distinct values that have none.
    pub(super) fn extend(&mut self, new: &[Value]) {
        self.numbers.reserve(new.len(), new.iter().copied().max().unwrap_or(0));
        self.values.reserve(new.len());
        for &value in new {
            limits::checkpoint();
            if let Some(&last) = self.values.last() {
                self.descends[0] |= value.cast_signed() < last.cast_signed();
                self.descends[1] |= value < last;
            }
            self.numbers.insert(value, self.values.len() as u32);
            self.values.push(value);
        }
    }
}

/// The numberings of all columns of a run. A nullary relation counts as one column that holds 0.
#[derive(Clone)]
pub(in crate::datalog::engine) struct Numberings {
    /// Where each relation's columns start in `classes`.
    starts: Vec<usize>,
    /// For each column, the one that stands for all that are joined with it.
    classes: Vec<usize>,
    /// By class, whether some rule compares its values by size.
    is_ordered: Vec<bool>,
    by_class: Vec<Arc<Numbering>>,
}

impl Numberings {
    pub(super) fn new(plan: &Plan) -> Self {
        let mut starts = vec![0];
        plan.relations
            .iter()
            .for_each(|it| starts.push(starts[starts.len() - 1] + it.arity.max(1)));
        let count = starts[plan.relations.len()];
        let (mut joined, mut compared) = (UnionFind::new(count), Vec::new());
        for stratum in &plan.strata {
            for planned in &stratum.rules {
                limits::checkpoint();
                compared.extend(join_columns(&planned.rule, &starts, &mut joined));
            }
            for &(closed, base) in &stratum.bases {
                (0..2).for_each(|column| _ = joined.union(starts[closed], starts[base] + column));
            }
        }
        let (classes, mut is_ordered) = (joined.into_labeling(), vec![false; count]);
        compared.into_iter().for_each(|column| is_ordered[classes[column]] = true);
        Self { starts, classes, is_ordered, by_class: vec![Arc::default(); count] }
    }

    /// The class of each column of a relation.
    pub(super) fn classes(&self, relation: RelationId) -> &[usize] {
        &self.classes[self.starts[relation]..self.starts[relation + 1]]
    }

    pub(super) fn is_ordered(&self, class: usize) -> bool {
        self.is_ordered[class]
    }

    pub(super) fn of_class(&self, class: usize) -> &Numbering {
        &self.by_class[class]
    }

    pub(super) fn of_relation(&self, relation: RelationId) -> Vec<Arc<Numbering>> {
        self.classes(relation).iter().map(|&class| self.by_class[class].clone()).collect()
    }

    pub(super) fn extend(&mut self, class: usize, new: &[Value]) {
        if !new.is_empty() {
            Arc::make_mut(&mut self.by_class[class]).extend(new);
        }
    }
}

/// Joins the columns that hold one variable, or two equal ones. Gives those compared by size.
fn join_columns(rule: &Rule, starts: &[usize], joined: &mut UnionFind<usize>) -> Vec<usize> {
    let mut equal = UnionFind::new(rule.variables.len());
    for literal in &rule.body {
        if let Literal::Equal(Expr::Var(left), Expr::Var(right)) = literal {
            equal.union(*left, *right);
        }
    }
    let mut first_column = vec![None; rule.variables.len()];
    for atom in plan::atoms(&rule.body).into_iter().chain([&rule.head]) {
        for (term, column) in atom.terms.iter().zip(starts[atom.relation]..) {
            if let Some(var) = term.variable() {
                joined.union(*first_column[equal.find(var)].get_or_insert(column), column);
            }
        }
    }
    let orders = |literal: &&Literal| matches!(literal, Literal::Test(test) if test.op != Comparison::NotEqual && test.ty != Type::Symbol);
    let compared = rule.body.iter().filter(orders).flat_map(Literal::variables);
    compared.filter_map(|var| first_column[equal.find(var)]).collect()
}
