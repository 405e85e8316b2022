//! Path consistency as an algorithm to saturate. It is complete under a majority polymorphism.
//!
//! Its facts are binary relations between two variables. They start from the constraints, and are
//! turned round, composed and intersected. At saturation each pair of variables of a closed set has
//! a tightest witness. Their relations form a path-consistent network that the majority operation
//! preserves, so each of its pairs extends to a solution (Jeavons, Cohen and Cooper).

use itertools::Itertools;

use super::{
    saturation::{Algorithm, Conclusion, Queue},
    witness::Witness,
};
use crate::{
    csp::{Constraint, Template, Var, rules::Pattern},
    jobs::workbench::{
        effort::Exhausted,
        pairs::{Pairs, column_pairs},
    },
};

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

    fn pairs(&self, recipe: Recipe) -> Pairs {
        let of = |known: usize| &self.known[known].0;
        match recipe {
            Recipe::Unrelated => Pairs::all(self.size),
            Recipe::Same => Pairs::equal(self.size),
            Recipe::Columns(relation, columns) => {
                Pairs::projection(&self.template.relations[relation], columns)
            }
            Recipe::Converse(known) => of(known).converse(),
            Recipe::Series([first, second]) => of(first).then(of(second)),
            Recipe::Parallel([one, other]) => of(one).intersection(of(other)),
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
            let mut pairs = column_pairs(&self.template.relations[relation]).into_iter();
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
            queue.effort.spend(Pairs::steps(self.size) + self.known.len() as u64)?;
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
        let impossible = self.within(&Pairs::new(self.size, []));
        let stop =
            Conclusion { variables: 2, head: None, premises: vec![(impossible, vec![0, 1])] };
        let constraint = |relation: usize| {
            let premise = |columns: [usize; 2]| {
                (self.within(&self.pairs(Recipe::Columns(relation, columns))), columns.into())
            };
            let variables = self.template.relations[relation].arity();
            let head = Some(Pattern { relation, arguments: (0..variables).collect() });
            let premises =
                column_pairs(&self.template.relations[relation]).into_iter().map(premise).collect();
            Conclusion { variables, head, premises }
        };
        [stop].into_iter().chain((0..self.template.relations.len()).map(constraint)).collect()
    }
}
