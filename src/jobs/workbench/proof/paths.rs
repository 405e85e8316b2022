//! Path consistency as an algorithm to saturate. It is complete under a majority polymorphism.
//!
//! Its facts are binary relations between two variables. They start from the constraints, and are
//! turned round, composed and intersected. At saturation each pair of variables of a closed set has
//! a tightest witness. Their relations form a path-consistent network that the majority operation
//! preserves, so each of its pairs extends to a solution (Jeavons, Cohen and Cooper).

use fixedbitset::FixedBitSet;
use itertools::{Itertools, iproduct};

use super::{
    saturation::{Algorithm, Conclusion, Queue},
    witness::Witness,
};
use crate::{
    csp::{Constraint, Element, Template, Var, rules::Pattern},
    jobs::workbench::effort::Exhausted,
};

/// Pairs of values, with a bit for each in lexicographic order.
type Pairs = FixedBitSet;

pub(super) struct PathConsistency<'a> {
    template: &'a Template,
    size: usize,
    /// Each witness has two roots, whose values in a solution are among its pairs.
    known: Vec<(Pairs, Witness)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Recipe {
    /// Two variables of which nothing is known.
    Unrelated,
    /// A variable and itself.
    Same,
    /// A relation, and two of its columns or the same one twice.
    Columns(usize, [usize; 2]),
    Converse(usize),
    Series([usize; 2]),
    Parallel([usize; 2]),
}

impl<'a> PathConsistency<'a> {
    pub(super) fn new(template: &'a Template) -> Self {
        Self { template, size: template.domain.len(), known: Vec::new() }
    }

    fn collect(&self, pairs: impl Iterator<Item = (usize, usize)>) -> Pairs {
        let mut all = Pairs::with_capacity(self.size * self.size);
        all.extend(pairs.map(|(a, b)| a * self.size + b));
        all
    }

    fn pairs(&self, recipe: Recipe) -> Pairs {
        let values = || 0..self.size;
        let of =
            |known: usize| self.known[known].0.ones().map(|it| (it / self.size, it % self.size));
        match recipe {
            Recipe::Unrelated => self.collect(iproduct!(values(), values())),
            Recipe::Same => self.collect(values().zip(values())),
            Recipe::Columns(relation, [i, j]) => {
                let project = |row: Vec<Element>| (row[i].into(), row[j].into());
                self.collect(self.template.relations[relation].allowed().map(project))
            }
            Recipe::Converse(known) => self.collect(of(known).map(|(a, b)| (b, a))),
            Recipe::Series([first, second]) => {
                let onward = &self.known[second].0;
                let ends = |(a, b)| {
                    values().filter(move |c| onward[b * self.size + c]).map(move |c| (a, c))
                };
                self.collect(of(first).flat_map(ends))
            }
            Recipe::Parallel([one, other]) => &self.known[one].0 & &self.known[other].0,
        }
    }

    /// The pairs of columns whose projections decide a relation.
    fn column_pairs(&self, relation: usize) -> Vec<[usize; 2]> {
        match self.template.relations[relation].arity() {
            1 => vec![[0, 0]],
            arity => (0..arity).array_combinations().collect(),
        }
    }

    fn within(&self, pairs: &Pairs) -> Vec<&Witness> {
        self.known.iter().filter(|it| it.0.is_subset(pairs)).map(|it| &it.1).collect()
    }
}

impl Algorithm for PathConsistency<'_> {
    type Recipe = Recipe;

    fn start(&self, queue: &mut Queue<Recipe>) -> Result<(), Exhausted> {
        queue.push(0, Recipe::Unrelated)?;
        queue.push(0, Recipe::Same)?;
        for relation in 0..self.template.relations.len() {
            let mut pairs = self.column_pairs(relation).into_iter();
            pairs.try_for_each(|columns| queue.push(1, Recipe::Columns(relation, columns)))?;
        }
        Ok(())
    }

    fn glue(&self, recipe: &Recipe) -> Witness {
        let part = |known: usize, places: &'static [usize]| (&self.known[known].1, places);
        match *recipe {
            Recipe::Unrelated => Witness::new(2, None, &[0, 1]),
            Recipe::Same => Witness::new(1, None, &[0, 0]),
            Recipe::Columns(relation, columns) => {
                let arity = self.template.relations[relation].arity();
                let (scope, places) = ((0..arity as Var).collect_vec(), (0..arity).collect_vec());
                let atom = Witness::new(arity, Some(Constraint::new(relation, &scope)), &scope);
                Witness::glued(arity, [(&atom, &places[..])], columns)
            }
            Recipe::Converse(known) => Witness::glued(2, [part(known, &[1, 0])], [0, 1]),
            Recipe::Series([a, b]) => {
                Witness::glued(3, [part(a, &[0, 1]), part(b, &[1, 2])], [0, 2])
            }
            Recipe::Parallel([a, b]) => {
                Witness::glued(2, [part(a, &[0, 1]), part(b, &[0, 1])], [0, 1])
            }
        }
    }

    fn rivals(&self, recipe: &Recipe) -> Vec<&Witness> {
        self.within(&self.pairs(*recipe))
    }

    fn keep(
        &mut self,
        recipe: &Recipe,
        witness: Witness,
        queue: &mut Queue<Recipe>,
    ) -> Result<(), Exhausted> {
        let (new, size) = (self.known.len(), witness.size());
        self.known.push((self.pairs(*recipe), witness));
        let pairs = &self.known[new].0;
        queue.push(size, Recipe::Converse(new))?;
        for (old, (other, witness)) in self.known.iter().enumerate() {
            // Composing two relations, and comparing the result with those known.
            queue.effort.spend((self.size.pow(3) + self.known.len()) as u64)?;
            let size = size + witness.size();
            queue.push(size, Recipe::Series([new, old]))?;
            if old != new {
                queue.push(size, Recipe::Series([old, new]))?;
            }
            if !pairs.is_subset(other) && !other.is_subset(pairs) {
                queue.push(size, Recipe::Parallel([old, new]))?;
            }
        }
        Ok(())
    }

    fn conclusions(&self) -> Vec<Conclusion<'_>> {
        let impossible = self.within(&self.collect(std::iter::empty()));
        let stop =
            Conclusion { variables: 2, head: None, premises: vec![(impossible, vec![0, 1])] };
        let constraint = |relation: usize| {
            let premise = |columns: [usize; 2]| {
                (self.within(&self.pairs(Recipe::Columns(relation, columns))), columns.into())
            };
            let variables = self.template.relations[relation].arity();
            let head = Some(Pattern { relation, arguments: (0..variables).collect() });
            let premises = self.column_pairs(relation).into_iter().map(premise).collect();
            Conclusion { variables, head, premises }
        };
        [stop].into_iter().chain((0..self.template.relations.len()).map(constraint)).collect()
    }
}
