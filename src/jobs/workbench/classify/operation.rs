//! Operations on a domain, and the search for polymorphisms that obey given identities.

use std::ops::ControlFlow;

use itertools::{Itertools, iproduct};

use crate::{
    base::limits,
    csp::{Element, Relation, Template, assignments, entailment::Lit},
    jobs::workbench::{
        effort::{Answer, Effort, Exhausted},
        solver::{Solver, afford_clauses},
    },
};

/// The most broken places that one look at a model turns into clauses.
const REFINEMENTS: usize = 5_000;
/// Where a relation forbids at most this many tuples, a broken place forbids them all at once.
const FEW_FORBIDDEN: usize = 64;
/// What it costs to fill one cell of an operation's table.
const STEPS_PER_CELL: f64 = 8.0;

/// An operation, as its value on each tuple of arguments in lexicographic order.
#[derive(Clone, Debug)]
pub(crate) struct Operation {
    pub size: usize,
    pub arity: usize,
    pub table: Vec<Element>,
}

fn cell(size: usize, arguments: &[Element]) -> usize {
    arguments.iter().fold(0, |cell, &argument| cell * size + usize::from(argument))
}

impl Operation {
    pub(super) fn new(
        size: usize,
        arity: usize,
        value: impl Fn(&[Element]) -> Element,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        effort.spend_about(STEPS_PER_CELL * (size as f64).powi(arity as i32))?;
        let cells = assignments(size, arity).inspect(|_| limits::checkpoint());
        Ok(Self { size, arity, table: cells.map(|it| value(&it)).collect() })
    }

    pub(crate) fn apply(&self, arguments: &[Element]) -> Element {
        self.table[cell(self.size, arguments)]
    }

    /// Whether the operation is a polymorphism.
    pub(super) fn preserves(
        &self,
        template: &Template,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        for relation in &template.relations {
            let mut preserved = true;
            self.broken_places(relation, effort, |_| {
                preserved = false;
                ControlFlow::Break(())
            })?;
            if !preserved {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Visits each choice of tuples of `relation` that the operation takes out of it, as the cell
    /// of the table that each column reads.
    fn broken_places(
        &self,
        relation: &Relation,
        effort: &mut Effort,
        mut visit: impl FnMut(&[usize]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let flat = relation.allowed().flatten().collect_vec();
        effort.spend(flat.len() as u64)?;
        let rows = || flat.chunks_exact(relation.arity());
        let mut cells = vec![0; relation.arity()];
        for choice in (1..self.arity).map(|_| rows()).multi_cartesian_product() {
            effort.spend((STEPS_PER_CELL as usize + flat.len() / 2) as u64)?;
            let start = |column| {
                choice.iter().fold(0, |at, row| (at + usize::from(row[column])) * self.size)
            };
            let starts = (0..relation.arity()).map(start).collect_vec();
            for last in rows() {
                for (column, cell) in cells.iter_mut().enumerate() {
                    *cell = starts[column] + usize::from(last[column]);
                }
                let holds = relation.contains(cells.iter().map(|&cell| self.table[cell]));
                if !holds && visit(&cells).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// The indicator problem: a constraint problem whose variables are the cells of some operations,
/// and whose solutions are polymorphisms. The operations are numbered as their arities were listed.
pub(super) struct Indicator<'a> {
    template: &'a Template,
    size: usize,
    /// The arity and the first cell of each operation.
    operations: Vec<(usize, usize)>,
    solver: Solver,
}

impl<'a> Indicator<'a> {
    pub(super) fn new(
        template: &'a Template,
        arities: &[usize],
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let size = template.domain.len();
        let (mut operations, mut cells) = (Vec::new(), 0usize);
        for &arity in arities {
            operations.push((arity, cells));
            cells = cells.saturating_add(size.saturating_pow(arity as u32));
        }
        Ok(Self { template, size, operations, solver: Solver::new(cells, size, effort)? })
    }

    pub(super) fn elements(&self) -> std::ops::Range<Element> {
        self.solver.values()
    }

    /// The literal that says that an operation has `value` on `arguments`.
    pub(super) fn gives(&self, operation: usize, arguments: &[Element], value: Element) -> Lit {
        self.solver.is(self.operations[operation].1 + cell(self.size, arguments), value)
    }

    pub(super) fn fix(&mut self, operation: usize, arguments: &[Element], value: Element) {
        let gives = self.gives(operation, arguments, value);
        self.solver.sat.add([gives]);
    }

    /// Makes two applications, each an operation with arguments, give the same value.
    pub(super) fn equate(&mut self, left: (usize, &[Element]), right: (usize, &[Element])) {
        for value in self.elements() {
            let [left, right] = [left, right].map(|side| self.gives(side.0, side.1, value));
            self.solver.sat.add([!left, right]);
            self.solver.sat.add([left, !right]);
        }
    }

    /// Makes the first operation, which is binary, associative.
    pub(super) fn associate(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        afford_clauses((self.size as f64).powi(6), effort)?;
        let all = || self.elements();
        for (x, y, z, xy, yz, xyz) in iproduct!(all(), all(), all(), all(), all(), all()) {
            limits::checkpoint();
            let [a, b, c, d] = [([x, y], xy), ([y, z], yz), ([xy, z], xyz), ([x, yz], xyz)]
                .map(|(arguments, value)| self.gives(0, &arguments, value));
            self.solver.sat.add([!a, !b, !c, d]);
        }
        Ok(())
    }

    /// Finds the operations. Most choices of tuples never matter, so a choice becomes clauses only
    /// once some model takes it out of its relation.
    pub(super) fn solve(
        &mut self,
        assumptions: &[Lit],
        effort: &mut Effort,
    ) -> Answer<Vec<Operation>> {
        while let Some(cells) = self.solver.solve(assumptions, effort)? {
            let size = self.size;
            let read = |&(arity, first): &(usize, usize)| {
                let table = cells[first..][..size.pow(arity as u32)].to_vec();
                Operation { size, arity, table }
            };
            let operations = self.operations.iter().map(read).collect_vec();
            let mut broken = 0;
            for (index, operation) in operations.iter().enumerate() {
                for relation in &self.template.relations {
                    broken += self.refine(index, operation, relation, effort)?;
                }
            }
            if broken == 0 {
                return Ok(Some(operations));
            }
        }
        Ok(None)
    }

    /// The same where there is one operation.
    pub(super) fn solve_one(
        &mut self,
        assumptions: &[Lit],
        effort: &mut Effort,
    ) -> Answer<Operation> {
        Ok(self.solve(assumptions, effort)?.and_then(|mut operations| operations.pop()))
    }

    /// Forbids what `operation` does wrong on `relation`, and counts the places.
    fn refine(
        &mut self,
        index: usize,
        operation: &Operation,
        relation: &Relation,
        effort: &mut Effort,
    ) -> Result<usize, Exhausted> {
        let forbidden = relation.forbidden().take(FEW_FORBIDDEN + 1).collect_vec();
        let (first, solver) = (self.operations[index].1, &mut self.solver);
        let (mut places, mut clauses) = (0, 0);
        operation.broken_places(relation, effort, |cells| {
            let scope = cells.iter().map(|cell| first + cell).collect_vec();
            if forbidden.len() <= FEW_FORBIDDEN {
                for row in &forbidden {
                    let clause = scope.iter().zip(row).map(|(&cell, &it)| !solver.is(cell, it));
                    let clause = clause.collect_vec();
                    solver.sat.add(clause);
                }
                clauses += forbidden.len();
            } else {
                let image = cells.iter().map(|&cell| operation.table[cell]).collect_vec();
                let allows = |row: &[Element]| relation.contains(row.iter().copied());
                (0..scope.len()).for_each(|at| solver.support(&scope, &image, at, None, allows));
                clauses += scope.len() * (1 + operation.size / 4);
            }
            places += 1;
            if places < REFINEMENTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        afford_clauses(clauses as f64, effort)?;
        Ok(places)
    }
}
