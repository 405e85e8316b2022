//! The oracle for relations with a majority polymorphism: the minimal network.
//!
//! Such a relation is the join of its projections on two columns, and so is the set of all solutions
//! (Baker and Pixley). Variables are eliminated one by one, each leaving what it says about its
//! neighbours, as in directional path consistency (Kong, Li and Sioutis). They then come back in the
//! opposite order, and each gets its exact relation to all that are back from its neighbours' own.
//! That takes time quadratic in the variables, times the number of neighbours.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{Oracle, Probe};
use crate::{
    base::{Result, limits},
    csp::{
        Element,
        entailment::{
            Coding, Condition, Lit, Theory,
            arc::rows_of,
            matrix::{self, Matrix, WORD},
        },
    },
};

pub(crate) struct MinimalNetwork {
    domain_size: usize,
    /// The number of variables, rounded up to whole words.
    stride: usize,
    /// Which two values can be taken together. The values of all variables lie side by side.
    together: Matrix,
    /// The values that are not ruled out.
    possible: Vec<usize>,
}

impl MinimalNetwork {
    /// `None` if there is no solution. All conditions are tables, with one majority polymorphism.
    pub(crate) fn new(theory: &Theory) -> Result<Option<Self>> {
        let (variables, domain_size) = (theory.variables, theory.domain_size);
        let stride = variables.next_multiple_of(WORD);
        let size = stride * domain_size;
        limits::afford(Matrix::bytes(size), || {
            format!("the pairs of values of {variables} variables")
        })?;
        limits::working_on(format!("finding the minimal network of {variables} variables"));
        let mut together = Matrix::new(size);
        together.rows_mut().for_each(|row| row.fill(!0));
        let possible = vec![!0; together.width];
        let mut network = Self { domain_size, stride, together, possible };
        let mut neighbours = vec![FixedBitSet::with_capacity(variables); variables];
        theory.conditions.iter().for_each(|condition| network.project(condition, &mut neighbours));

        let mut degrees = neighbours.iter().map(|it| Some(it.count_ones(..))).collect_vec();
        let mut order = Vec::new();
        while let Some(var) = degrees.iter().position_min_by_key(|it| it.unwrap_or(usize::MAX)) {
            if degrees[var].take().is_none() {
                break;
            }
            let around = std::mem::take(&mut neighbours[var]);
            for other in around.ones() {
                neighbours[other].union_with(&around);
                [var, other].into_iter().for_each(|it| neighbours[other].remove(it));
                degrees[other] = Some(neighbours[other].count_ones(..));
            }
            order.push((var, around.ones().collect_vec()));
            if !network.eliminate(var, &order[order.len() - 1].1) {
                return Ok(None);
            }
        }
        order.reverse();
        network.restore(&order);
        Ok(Some(network))
    }

    fn index(&self, var: usize, value: Element) -> usize {
        usize::from(value) * self.stride + var
    }

    /// The indexes of a variable's possible values.
    fn values(&self, var: usize) -> Vec<usize> {
        let all = (0..self.domain_size).map(|value| value * self.stride + var);
        all.filter(|&index| matrix::has(&self.possible, index)).collect()
    }

    /// Rules out the values, and the pairs of values, that no tuple of a constraint has.
    fn project(&mut self, condition: &Condition, neighbours: &mut [FixedBitSet]) {
        let Condition::Table(relation, scope) = condition else { return };
        let (rows, size) = (rows_of(relation, scope).collect_vec(), self.domain_size);
        for (first, second) in (0..scope.len()).cartesian_product(0..scope.len()) {
            let (x, y) = (scope[first] as usize, scope[second] as usize);
            let mut lacks = vec![true; size * size];
            rows.iter().for_each(|it| {
                lacks[usize::from(it[first]) * size + usize::from(it[second])] = false
            });
            for (a, b) in lacks.iter().positions(|&it| it).map(|at| (at / size, at % size)) {
                let (a, b) = (self.index(x, a as Element), self.index(y, b as Element));
                if a == b {
                    matrix::clear(&mut self.possible, a);
                } else if x != y {
                    matrix::clear(self.together.row_mut(a), b);
                    neighbours[x].insert(y);
                }
            }
        }
    }

    /// Drops the values of `var` that go with no value of some neighbour.
    fn keep_supported(&mut self, var: usize, neighbours: &[usize]) {
        for own in self.values(var) {
            let row = self.together.row(own);
            if !neighbours.iter().all(|&it| self.values(it).iter().any(|&it| matrix::has(row, it)))
            {
                matrix::clear(&mut self.possible, own);
            }
        }
    }

    /// Puts into `union` the rows of those of `through` that go with `own`.
    fn compose(&self, own: usize, through: &[usize], union: &mut [usize]) {
        limits::checkpoint();
        union.fill(0);
        let fitting = through.iter().filter(|&&it| matrix::has(self.together.row(own), it));
        fitting.for_each(|&it| matrix::or(union, self.together.row(it)));
    }

    /// Leaves the neighbours only what some value of `var` allows. Gives whether it has a value.
    fn eliminate(&mut self, var: usize, neighbours: &[usize]) -> bool {
        self.keep_supported(var, neighbours);
        neighbours.iter().for_each(|&other| self.keep_supported(other, &[var]));
        let (values, mut union) = (self.values(var), vec![0; self.together.width]);
        for other in neighbours.iter().flat_map(|&it| self.values(it)).collect_vec() {
            self.compose(other, &values, &mut union);
            matrix::and(self.together.row_mut(other), &union);
        }
        !values.is_empty()
    }

    /// Brings the variables back in `order`, each with its neighbours, which come before it.
    fn restore(&mut self, order: &[(usize, Vec<usize>)]) {
        let width = self.together.width;
        let (mut back, mut union) = (Vec::new(), vec![0; width]);
        // The values that are back, as a row; and for each, how many of those its own row has met.
        let (mut all, mut met) = (vec![0; width], vec![0; width * WORD]);
        for (var, neighbours) in order {
            let around = neighbours.iter().map(|&it| self.values(it)).collect_vec();
            for &other in around.iter().flatten() {
                for &later in &back[std::mem::replace(&mut met[other], back.len())..] {
                    if matrix::has(self.together.row(later), other) {
                        matrix::set(self.together.row_mut(other), later);
                    }
                }
            }
            let first = back.len();
            for own in self.values(*var) {
                let mut row = all.clone();
                for through in &around {
                    self.compose(own, through, &mut union);
                    matrix::and(&mut row, &union);
                }
                matrix::set(&mut row, own);
                if around.iter().all(|values| values.iter().any(|&it| matrix::has(&row, it))) {
                    self.together.row_mut(own).copy_from_slice(&row);
                    back.push(own);
                } else {
                    matrix::clear(&mut self.possible, own);
                }
            }
            for &own in &back[first..] {
                matrix::set(&mut all, own);
                met[own] = back.len();
            }
        }
        let rows = self.together.rows_mut().enumerate();
        rows.filter(|it| !matrix::has(&all, it.0)).for_each(|it| it.1.fill(0));
        self.together.symmetrise();
        self.possible = all;
    }
}

impl Oracle for MinimalNetwork {
    fn probe(&self) -> Box<dyn Probe + '_> {
        Box::new(self)
    }
}

impl Probe for &MinimalNetwork {
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet) {
        let meanings = cube.iter().map(|&lit| Coding(self.domain_size).meaning(lit));
        let assumed = meanings.map(|(var, value)| self.index(var, value));
        let rows = assumed.clone().map(|index| self.together.row(index));
        if rows.clone().all(|row| assumed.clone().all(|other| matrix::has(row, other))) {
            for (at, word) in (self.index(0, value) / WORD..).zip(row.as_mut_slice()) {
                *word &= !rows.clone().fold(self.possible[at], |all, row| all & row[at]);
            }
        }
    }
}
