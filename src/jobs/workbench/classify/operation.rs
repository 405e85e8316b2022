//! Operations on a domain, and the search for polymorphisms that obey given identities.

use std::{ops::ControlFlow, time::Instant};

use itertools::{Itertools, iproduct};

use crate::{
    base::limits,
    csp::{
        Element, Relation, Template, Var, assignments,
        entailment::{Lit, Sat},
    },
};

/// The most clauses that say only that the tables are functions, or that one is associative.
const MAX_CLAUSES: f64 = 2e7;
/// The most broken places that one look at a model turns into clauses.
const REFINEMENTS: usize = 5_000;
/// Where a relation forbids at most this many tuples, a broken place forbids them all at once.
const FEW_FORBIDDEN: usize = 64;

/// An operation, as its value on each tuple of arguments in lexicographic order.
#[derive(Clone, Debug)]
pub(super) struct Operation {
    pub size: usize,
    pub arity: usize,
    pub table: Vec<Element>,
}

/// The search met a limit of time or size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Undecided;

/// A witness, or the proof that there is none.
pub(super) type Answer<T> = Result<Option<T>, Undecided>;

fn cell(size: usize, arguments: &[Element]) -> usize {
    arguments.iter().fold(0, |cell, &argument| cell * size + usize::from(argument))
}

impl Operation {
    pub(super) fn new(size: usize, arity: usize, value: impl Fn(&[Element]) -> Element) -> Self {
        Self { size, arity, table: assignments(size, arity).map(|it| value(&it)).collect() }
    }

    pub(super) fn apply(&self, arguments: &[Element]) -> Element {
        self.table[cell(self.size, arguments)]
    }

    /// Whether the operation is a polymorphism.
    pub(super) fn preserves(
        &self,
        template: &Template,
        deadline: Instant,
    ) -> Result<bool, Undecided> {
        for relation in &template.relations {
            let mut preserved = true;
            self.broken_places(relation, deadline, |_| {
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
        deadline: Instant,
        mut visit: impl FnMut(&[usize]) -> ControlFlow<()>,
    ) -> Result<(), Undecided> {
        let flat = relation.allowed().flatten().collect_vec();
        let rows = || flat.chunks_exact(relation.arity());
        let mut cells = vec![0; relation.arity()];
        for choice in (1..self.arity).map(|_| rows()).multi_cartesian_product() {
            if Instant::now() >= deadline {
                return Err(Undecided);
            }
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

/// A search for some polymorphisms together. They are numbered as their arities were listed.
pub(super) struct Quest<'a> {
    template: &'a Template,
    size: usize,
    /// The arity and the first cell of each operation.
    operations: Vec<(usize, usize)>,
    sat: Sat,
}

impl<'a> Quest<'a> {
    pub(super) fn new(template: &'a Template, arities: &[usize]) -> Result<Self, Undecided> {
        let size = template.domain.len();
        affordable(arities.iter().map(|&arity| (size as f64).powi(arity as i32 + 2)).sum())?;
        let (mut operations, mut cells) = (Vec::new(), 0);
        for &arity in arities {
            operations.push((arity, cells));
            cells += size.pow(arity as u32);
        }
        let mut sat = Sat::new(cells * size);
        for cell in 0..cells {
            let values = (cell * size..).take(size).map(|var| Lit::new(var as Var, true));
            sat.add(values.clone());
            values.array_combinations().for_each(|[a, b]| sat.add([!a, !b]));
        }
        Ok(Self { template, size, operations, sat })
    }

    pub(super) fn elements(&self) -> std::ops::Range<Element> {
        0..self.size as Element
    }

    /// The literal that says that an operation has `value` on `arguments`.
    pub(super) fn gives(&self, operation: usize, arguments: &[Element], value: Element) -> Lit {
        self.holds(operation, cell(self.size, arguments), value)
    }

    fn holds(&self, operation: usize, cell: usize, value: Element) -> Lit {
        let cell = self.operations[operation].1 + cell;
        Lit::new((cell * self.size + usize::from(value)) as Var, true)
    }

    pub(super) fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.sat.add(clause);
    }

    pub(super) fn fix(&mut self, operation: usize, arguments: &[Element], value: Element) {
        self.require([self.gives(operation, arguments, value)]);
    }

    /// Makes two applications, each an operation with arguments, give the same value.
    pub(super) fn equate(&mut self, left: (usize, &[Element]), right: (usize, &[Element])) {
        for value in self.elements() {
            let [left, right] = [left, right].map(|side| self.gives(side.0, side.1, value));
            self.require([!left, right]);
            self.require([left, !right]);
        }
    }

    /// Makes the first operation, which is binary, associative.
    pub(super) fn associate(&mut self) -> Result<(), Undecided> {
        affordable((self.size as f64).powi(6))?;
        let all = || self.elements();
        for (x, y, z, xy, yz, xyz) in iproduct!(all(), all(), all(), all(), all(), all()) {
            let [a, b, c, d] = [([x, y], xy), ([y, z], yz), ([xy, z], xyz), ([x, yz], xyz)]
                .map(|(arguments, value)| self.gives(0, &arguments, value));
            self.require([!a, !b, !c, d]);
        }
        Ok(())
    }

    /// Finds the operations. Most choices of tuples never matter, so a choice becomes clauses only
    /// once some model takes it out of its relation.
    pub(super) fn solve(mut self, deadline: Instant) -> Answer<Vec<Operation>> {
        while self.sat.solve_within([], None, Some(deadline)).ok_or(Undecided)? {
            let operations = (0..self.operations.len()).map(|it| self.read(it)).collect_vec();
            let mut broken = 0;
            for (index, operation) in operations.iter().enumerate() {
                for relation in &self.template.relations {
                    broken += self.refine(index, operation, relation, deadline)?;
                }
            }
            if broken == 0 {
                return Ok(Some(operations));
            }
        }
        Ok(None)
    }

    fn read(&self, operation: usize) -> Operation {
        Operation::new(self.size, self.operations[operation].0, |arguments| {
            let chosen = |&value: &Element| self.sat.value(self.gives(operation, arguments, value));
            self.elements().find(chosen).unwrap_or(0)
        })
    }

    /// Forbids what `operation` does wrong on `relation`, and counts the places.
    fn refine(
        &mut self,
        index: usize,
        operation: &Operation,
        relation: &Relation,
        deadline: Instant,
    ) -> Result<usize, Undecided> {
        let forbidden = relation.forbidden().take(FEW_FORBIDDEN + 1).collect_vec();
        let mut places = 0;
        operation.broken_places(relation, deadline, |cells| {
            let image = [cells.iter().map(|&cell| operation.table[cell]).collect_vec()];
            for row in if forbidden.len() <= FEW_FORBIDDEN { &forbidden[..] } else { &image } {
                let clause = cells.iter().zip(row).map(|(&cell, &it)| !self.holds(index, cell, it));
                self.require(clause.collect_vec());
            }
            places += 1;
            if places < REFINEMENTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(places)
    }
}

/// Refuses a search that would start with this many clauses, or a table of this many cells.
pub(super) fn affordable(count: f64) -> Result<(), Undecided> {
    if count <= MAX_CLAUSES && limits::fits(64.0 * count) { Ok(()) } else { Err(Undecided) }
}
