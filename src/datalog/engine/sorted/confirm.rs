//! Decides whether an operation that has failed ends the run.
//!
//! A join runs an operation such as a division as soon as its result is of use, although a later
//! literal may be its guard. If the operation fails, the join drops the assignment and notes it as a
//! failure.
//! Afterwards the later literals run on that assignment without the result. The failure is an error only
//! if they hold, so whether a run fails does not depend on the order of its joins.

use super::{
    Store,
    catalog::plan_join,
    failures::{Failed, Failures},
    query::has_match,
};
use crate::{
    base::{Error, Result},
    datalog::{
        engine::{Table, sort::sort},
        plan::{self, Fallible, Join, Request},
        program::{Dictionary, Literal, Value},
    },
};

impl Failures {
    /// Gives the error of the first failure that no later literal of `join` guards.
    pub(super) fn confirm(
        self,
        join: &Join,
        variables: usize,
        stores: &mut [Store],
        dictionary: &Dictionary,
    ) -> Result<()> {
        for (step, Failed { live, mut rows, .. }) in self.0 {
            let bound: Vec<_> = (0..variables).map(|var| live.contains(&var)).collect();
            let later = plan::runnable(join.literals_after(step).cloned().collect(), &bound);
            let request = Request {
                wanted: Some(&[]),
                fallible: Fallible::Early,
                ..Request::exhaustive(&later, &bound)
            };
            let rest = plan_join(request, stores);
            sort(live.len() + 1, &mut rows);
            for row in Table::from_values(live.len() + 1, rows).rows() {
                let mut bindings = vec![0; variables];
                live.iter().zip(row).for_each(|(&var, &value)| bindings[var] = value);
                let (holds, failures) = has_match(&rest, stores, dictionary, bindings.clone())?;
                if holds && let Some(error) = error_of(join, step, &bindings, dictionary) {
                    return Err(error);
                }
                // Two operations that both fail do not guard each other.
                failures.confirm(&rest, variables, stores, dictionary)?;
            }
        }
        Ok(())
    }
}

/// Runs a step that has failed again, for its error.
fn error_of(
    join: &Join,
    step: usize,
    bindings: &[Value],
    dictionary: &Dictionary,
) -> Option<Error> {
    match join.literal(step) {
        Literal::Test(test) => test.holds(bindings, dictionary).err(),
        literal => {
            literal.expressions().into_iter().find_map(|it| it.eval(bindings, dictionary).err())
        }
    }
}
