//! Shows that a program derives all that a constructed one does.
//!
//! Either it holds the construction's very clauses, or the construction is saturated: its helpers
//! are the kinds of fact, and its rules the ways to combine them.

use ahash::{AHashMap, AHashSet};
use itertools::Itertools;

use super::{
    saturation::{Algorithm, Conclusion, Queue},
    witness::Witness,
};
use crate::{
    csp::{
        Constraint, Var,
        rules::{Clause, Pattern, Rules},
    },
    jobs::workbench::effort::Exhausted,
};

/// Whether each clause of `construction` is one of `program`, once its helpers are matched with
/// those of the program. Any matching would do; those by name and by position are tried.
pub(super) fn has_every_clause(program: &Rules, construction: &Rules) -> bool {
    let unconditional = program.clauses.iter().filter(|clause| clause.distinct.is_empty());
    let own: AHashSet<_> = unconditional.map(|clause| renamed(clause, &|it| it)).collect();
    let numbers: AHashMap<_, _> =
        (0..program.relation_count()).map(|it| (program.name(it), it)).collect();
    let by_name = |relation: usize| match construction.helper(relation) {
        Some(helper) => numbers.get(helper.name.as_str()).copied().unwrap_or(usize::MAX),
        None => relation,
    };
    let has_all = |matching: &dyn Fn(usize) -> usize| {
        construction.clauses.iter().all(|clause| own.contains(&renamed(clause, matching)))
    };
    has_all(&by_name) || has_all(&|relation| relation)
}

fn renamed(clause: &Clause, matching: &dyn Fn(usize) -> usize) -> (Option<Pattern>, Vec<Pattern>) {
    let rename = |it: &Pattern| Pattern { relation: matching(it.relation), ..it.clone() };
    (clause.head.as_ref().map(rename), clause.body.iter().map(rename).sorted_unstable().collect())
}

/// A constructed program as an algorithm to saturate.
pub(super) struct Constructed<'a> {
    rules: &'a Rules,
    /// The witnesses of each relation. A relation of the template has just itself.
    known: Vec<Vec<Witness>>,
    /// For each relation, the clauses that derive a helper from it, and its place in their body.
    uses: Vec<Vec<(usize, usize)>>,
}

/// A clause that derives a helper, and a witness for each atom of its body.
type Recipe = (usize, Vec<usize>);

impl<'a> Constructed<'a> {
    pub(super) fn new(rules: &'a Rules) -> Self {
        let itself = |relation: usize| {
            let scope = (0..rules.arity(relation) as Var).collect_vec();
            let atom =
                || Witness::new(scope.len(), Some(Constraint::new(relation, &scope)), &scope);
            rules.helper(relation).is_none().then(atom).into_iter().collect()
        };
        let known = (0..rules.relation_count()).map(itself).collect();
        let mut uses = vec![Vec::new(); rules.relation_count()];
        for (number, clause) in
            rules.clauses.iter().enumerate().filter(|it| rules.defines_helper(it.1))
        {
            for (place, pattern) in clause.body.iter().enumerate() {
                uses[pattern.relation].push((number, place));
            }
        }
        Self { rules, known, uses }
    }

    /// Queues a clause with each choice of witnesses among the `choices` of each atom.
    fn queue_all(
        &self,
        number: usize,
        choices: impl Iterator<Item = std::ops::Range<usize>>,
        queue: &mut Queue<Recipe>,
    ) -> Result<(), Exhausted> {
        let body = &self.rules.clauses[number].body;
        choices.multi_cartesian_product().try_for_each(|choice| {
            let parts = body.iter().zip(&choice).map(|(atom, &at)| &self.known[atom.relation][at]);
            queue.push(parts.map(Witness::size).sum(), (number, choice))
        })
    }

    fn head(&self, (number, _): &Recipe) -> &'a Pattern {
        self.rules.clauses[*number].head.as_ref().expect("a recipe derives a helper")
    }
}

impl Algorithm for Constructed<'_> {
    type Recipe = Recipe;

    fn start(&self, queue: &mut Queue<Recipe>) -> Result<(), Exhausted> {
        for (number, clause) in self.rules.clauses.iter().enumerate() {
            if self.rules.defines_helper(clause) {
                let choices = clause.body.iter().map(|atom| 0..self.known[atom.relation].len());
                self.queue_all(number, choices, queue)?;
            }
        }
        Ok(())
    }

    fn glue(&self, recipe: &Recipe) -> Witness {
        let clause = &self.rules.clauses[recipe.0];
        let chosen = clause.body.iter().zip(&recipe.1);
        let parts = chosen.map(|(atom, &at)| (&self.known[atom.relation][at], &atom.arguments[..]));
        Witness::glued(clause.variables.len(), parts, self.head(recipe).arguments.iter().copied())
    }

    fn rivals(&self, recipe: &Recipe) -> Vec<&Witness> {
        self.known[self.head(recipe).relation].iter().collect()
    }

    fn keep(
        &mut self,
        recipe: &Recipe,
        witness: Witness,
        queue: &mut Queue<Recipe>,
    ) -> Result<(), Exhausted> {
        let relation = self.head(recipe).relation;
        let new = self.known[relation].len();
        self.known[relation].push(witness);
        for &(number, place) in &self.uses[relation] {
            // Each choice is queued once: for the first place at which it has the new witness.
            let choices = |(at, atom): (usize, &Pattern)| match at {
                _ if at == place => new..new + 1,
                _ if at < place && atom.relation == relation => 0..new,
                _ => 0..self.known[atom.relation].len(),
            };
            self.queue_all(
                number,
                self.rules.clauses[number].body.iter().enumerate().map(choices),
                queue,
            )?;
        }
        Ok(())
    }

    fn conclusions(&self) -> Vec<Conclusion<'_>> {
        let premise =
            |atom: &Pattern| (self.known[atom.relation].iter().collect(), atom.arguments.clone());
        let conclusion = |clause: &Clause| Conclusion {
            variables: clause.variables.len(),
            head: clause.head.clone(),
            premises: clause.body.iter().map(premise).collect(),
        };
        self.rules
            .clauses
            .iter()
            .filter(|it| !self.rules.defines_helper(it))
            .map(conclusion)
            .collect()
    }
}
