//! An `Iteration`, and the operators that run in each of its rounds.

use std::{cell::OnceCell, ops::Range};

use datafrog::{Iteration, Variable};

use super::tuple::{Layout, Tuple};
use crate::{
    base::{Error, Result, limits},
    datalog::program::Dictionary,
};

/// Reads the recent tuples of some variables, and adds to another.
type Operator<'a> = Box<dyn FnMut(&Context) + 'a>;

/// A variable of assignments, on their way from one step of a rule to the next.
#[derive(Clone)]
pub(super) struct Stream {
    pub variable: Variable<Tuple>,
    pub layout: Layout,
}

pub(super) struct Network<'a> {
    iteration: Iteration,
    operators: Vec<Operator<'a>>,
    /// The variables whose old tuples no operator reads.
    transient: Vec<Variable<Tuple>>,
}

impl<'a> Network<'a> {
    pub(super) fn new() -> Self {
        Self { iteration: Iteration::new(), operators: Vec::new(), transient: Vec::new() }
    }

    /// A variable that keeps each tuple, once.
    pub(super) fn variable(&mut self) -> Variable<Tuple> {
        self.iteration.variable("")
    }

    /// A stream that forgets its tuples after one round.
    pub(super) fn stream(&mut self, layout: Layout) -> Stream {
        let variable = self.iteration.variable_indistinct("");
        self.transient.push(variable.clone());
        Stream { variable, layout }
    }

    pub(super) fn add(&mut self, operator: impl FnMut(&Context) + 'a) {
        self.operators.push(Box::new(operator));
    }

    /// The number of operators.
    pub(super) fn len(&self) -> usize {
        self.operators.len()
    }

    /// Starts a round: what was added in the last one becomes recent. False if that is nothing.
    pub(super) fn changed(&mut self) -> bool {
        limits::checkpoint();
        let has_changed = self.iteration.changed();
        self.transient.iter().for_each(|variable| variable.stable.borrow_mut().clear());
        has_changed
    }

    /// Runs some of the operators, by the order in which they were added.
    pub(super) fn run(&mut self, operators: Range<usize>, context: &Context) -> Result<()> {
        self.operators[operators].iter_mut().for_each(|operator| operator(context));
        context.failure.get().cloned().map_or(Ok(()), Err)
    }
}

/// What operators need to evaluate expressions.
pub(super) struct Context<'a> {
    pub dictionary: &'a Dictionary,
    failure: OnceCell<Error>,
}

impl<'a> Context<'a> {
    pub(super) fn new(dictionary: &'a Dictionary) -> Self {
        Self { dictionary, failure: OnceCell::new() }
    }

    /// The result of `evaluate`, unless it or an earlier one has failed. datafrog's closures cannot
    /// return an error, so the first is kept for the end of the round.
    pub(super) fn attempt<T>(
        &self,
        evaluate: impl FnOnce(&'a Dictionary) -> Result<T>,
    ) -> Option<T> {
        if self.failure.get().is_some() {
            return None;
        }
        evaluate(self.dictionary).map_err(|error| self.failure.set(error)).ok()
    }
}
