//! Shows that a program derives all that some complete algorithm does, by finitely many witnesses.
//!
//! The algorithm learns intermediate facts, each from a few earlier ones. For each kind of fact we
//! seek witnesses such that, wherever the algorithm learns it in a closed set, one of them maps into
//! that set at the same variables. So we glue known witnesses in every way in which the algorithm
//! combines facts, and run the program on the result. If that stops, it maps into no closed set. If a
//! known witness maps into its closure, it is not needed. Otherwise it is a new witness.
//!
//! Once nothing is new, the program is complete if it derives each of the algorithm's conclusions
//! from every choice of witnesses. This rests on homomorphisms, so `!=` is taken never to hold.

use std::{cmp::Reverse, collections::BinaryHeap};

use itertools::Itertools;

use super::witness::{Closure, Witness};
use crate::{
    csp::{Var, rules::Pattern},
    jobs::workbench::{
        closure::{Evaluator, Inequality, LANES, SmallInstance},
        effort::{Answer, Effort, Exhausted},
    },
};

/// Witnesses that grow beyond this many variables are taken to grow for ever.
const MAX_VARIABLES: usize = 20;
/// What it costs to queue a recipe, and to glue one fact or variable.
const STEPS_PER_RECIPE: u64 = 30;
const STEPS_PER_PIECE: u64 = 20;

/// An algorithm, and the witnesses that are known for its facts.
pub(super) trait Algorithm {
    /// A way to glue known witnesses.
    type Recipe: Ord;

    /// Queues the recipes that need no witness.
    fn start(&self, queue: &mut Queue<Self::Recipe>) -> Result<(), Exhausted>;

    fn glue(&self, recipe: &Self::Recipe) -> Witness;

    /// The known witnesses that show all that the recipe's does.
    fn rivals(&self, recipe: &Self::Recipe) -> Vec<&Witness>;

    /// Keeps a witness, and queues the recipes that it makes possible.
    fn keep(
        &mut self,
        recipe: &Self::Recipe,
        witness: Witness,
        queue: &mut Queue<Self::Recipe>,
    ) -> Result<(), Exhausted>;

    fn conclusions(&self) -> Vec<Conclusion<'_>>;
}

/// A constraint that the algorithm derives from some facts; `None` for a stop.
pub(super) struct Conclusion<'a> {
    pub variables: usize,
    pub head: Option<Pattern>,
    /// For each fact, its witnesses and its variables.
    pub premises: Vec<(Vec<&'a Witness>, Vec<usize>)>,
}

/// Recipes, the smallest first, since small witnesses make large ones needless.
pub(super) struct Queue<'a, Recipe> {
    recipes: BinaryHeap<Reverse<(usize, Recipe)>>,
    pub effort: &'a mut Effort,
}

impl<Recipe: Ord> Queue<'_, Recipe> {
    pub(super) fn push(&mut self, size: usize, recipe: Recipe) -> Result<(), Exhausted> {
        self.effort.spend(STEPS_PER_RECIPE)?;
        self.recipes.push(Reverse((size, recipe)));
        Ok(())
    }
}

/// How much of a new witness is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    /// All. This may not end, but its witnesses are instances, so a failure is likely a real gap.
    Instance,
    /// What the program derives about its roots. This ends, and suits a program whose helpers hold
    /// the algorithm's facts.
    Summary,
}

/// `None` if the program derives all that the algorithm does, and else where it falls short.
pub(super) fn shortfall<A: Algorithm>(
    mut algorithm: A,
    program: &Evaluator,
    keep: Keep,
    effort: &mut Effort,
) -> Answer<SmallInstance> {
    let mut queue = Queue { recipes: BinaryHeap::new(), effort };
    algorithm.start(&mut queue)?;
    let (mut kept, mut next_test) = (0, 1);
    loop {
        let next = std::iter::from_fn(|| queue.recipes.pop()).map(|Reverse((_, recipe))| recipe);
        let recipes = next.take(LANES).collect_vec();
        let glued = recipes.iter().map(|recipe| algorithm.glue(recipe)).collect_vec();
        queue
            .effort
            .spend(STEPS_PER_PIECE * glued.iter().map(Witness::size).sum::<usize>() as u64)?;
        let instances = glued.iter().map(|it| &it.instance);
        let all = program.close(instances, Inequality::Ignored, queue.effort)?;
        for (lane, (recipe, witness)) in recipes.iter().zip(glued).enumerate() {
            let closure = Closure { all: &all, lane, variables: witness.instance.variables };
            if all.stopped(lane)
                || first_inside(&algorithm.rivals(recipe), closure, &witness.roots, queue.effort)?
                    .is_some()
            {
                continue;
            }
            let witness = match keep {
                Keep::Instance if closure.variables > MAX_VARIABLES => return Err(Exhausted),
                Keep::Instance => witness.ordered(),
                Keep::Summary => witness.summary(program.rules, closure, queue.effort)?,
            };
            algorithm.keep(recipe, witness, &mut queue)?;
            kept += 1;
        }
        // A program with a gap may never saturate, so the conclusions are tested now and then.
        if kept >= next_test || queue.recipes.is_empty() {
            next_test = 2 * kept + 1;
            for conclusion in algorithm.conclusions() {
                if let Some(instance) = conclusion.shortfall(program, queue.effort)? {
                    return Ok(Some(instance));
                }
            }
        }
        if queue.recipes.is_empty() {
            return Ok(None);
        }
    }
}

/// The first of the witnesses that maps into a closure, with its roots at `roots`.
fn first_inside(
    witnesses: &[&Witness],
    closure: Closure,
    roots: &[Var],
    effort: &mut Effort,
) -> Answer<usize> {
    for (at, witness) in witnesses.iter().enumerate() {
        if witness.maps_into(closure, roots.iter().copied(), effort)? {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

impl Conclusion<'_> {
    /// Witnesses for all premises, glued, from which the program does not derive the head. They are
    /// chosen a premise at a time, since a few often settle the matter.
    fn shortfall(&self, program: &Evaluator, effort: &mut Effort) -> Answer<SmallInstance> {
        if self.premises.iter().any(|(witnesses, _)| witnesses.is_empty()) {
            return Ok(None);
        }
        let mut open = vec![Vec::<usize>::new()];
        while !open.is_empty() {
            let choices = open.split_off(open.len().saturating_sub(LANES));
            let glued = choices.iter().map(|choice| self.glue(choice)).collect_vec();
            effort
                .spend(STEPS_PER_PIECE * glued.iter().map(Witness::size).sum::<usize>() as u64)?;
            let all =
                program.close(glued.iter().map(|it| &it.instance), Inequality::Ignored, effort)?;
            for (lane, (choice, witness)) in choices.iter().zip(glued).enumerate() {
                let closure = Closure { all: &all, lane, variables: witness.instance.variables };
                let image =
                    |places: &[usize]| places.iter().map(|&it| witness.roots[it]).collect_vec();
                let is_derived =
                    |head: &Pattern| closure.has(head.relation, &image(&head.arguments));
                if all.stopped(lane) || self.head.as_ref().is_some_and(is_derived) {
                    continue;
                }
                let Some((witnesses, places)) = self.premises.get(choice.len()) else {
                    return Ok(Some(witness.instance));
                };
                // A witness that is there already adds nothing, so it is the hardest case.
                let present = first_inside(witnesses, closure, &image(places), effort)?;
                let next = present.map_or(0..witnesses.len(), |at| at..at + 1);
                open.extend(next.rev().map(|at| [&choice[..], &[at]].concat()));
            }
        }
        Ok(None)
    }

    fn glue(&self, choice: &[usize]) -> Witness {
        let chosen = self.premises.iter().zip(choice);
        let parts = chosen.map(|((witnesses, places), &at)| (witnesses[at], &places[..]));
        Witness::glued(self.variables, parts, 0..self.variables)
    }
}
