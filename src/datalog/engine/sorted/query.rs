//! All matches of one body, outside a run.

use std::ops::ControlFlow;

use super::{
    Allowance, Store,
    catalog::plan_join,
    failures::Failures,
    join::{Executor, Scratch},
    output::Visit,
    scheduler::Scheduler,
};
use crate::{
    base::Result,
    datalog::{
        engine::Table,
        plan::{self, Join, Request},
        program::{Dictionary, Program, Rule, Value},
    },
};

/// Calls `visit` on the assignments of a join, on this thread, until it returns false. Gives the
/// failures that have yet to be confirmed.
pub(super) fn each_match(
    join: &Join,
    stores: &[Store],
    dictionary: &Dictionary,
    bindings: Vec<Value>,
    visit: &mut dyn FnMut(&[Value]) -> bool,
) -> Result<Failures> {
    let (scheduler, mut scratch) = (Scheduler::new(1, Allowance::UNLIMITED), Scratch::default());
    scratch.bindings = bindings;
    let mut executor = Executor::new(stores, dictionary, &scheduler, &mut scratch);
    executor.run(join, 0, &mut Visit(visit));
    executor.finish().map(|()| executor.take_failures().unwrap_or_default())
}

/// Whether a join has a match, with the failures that it met before it found one.
pub(super) fn has_match(
    join: &Join,
    stores: &[Store],
    dictionary: &Dictionary,
    bindings: Vec<Value>,
) -> Result<(bool, Failures)> {
    let mut is_found = false;
    let failures = each_match(join, stores, dictionary, bindings, &mut |_| {
        is_found = true;
        false
    })?;
    Ok((is_found, failures))
}

/// Streams each assignment of `rule`'s variables under which its body holds in `facts`, once.
pub(crate) fn matches(
    program: &Program,
    facts: &[Table],
    rule: &Rule,
    visit: &mut dyn FnMut(&[Value]) -> ControlFlow<()>,
) -> Result<()> {
    let read = plan::atoms(&rule.body);
    let store = |(relation, table): (usize, &Table)| {
        let is_read = read.iter().any(|atom| atom.relation == relation);
        if is_read { Store::from_table(table.clone()) } else { Store::new(table.arity()) }
    };
    let mut stores: Vec<_> = facts.iter().enumerate().map(store).collect();
    let count = rule.variables.len();
    let join = plan_join(Request::exhaustive(&rule.body, &vec![false; count]), &mut stores);
    each_match(&join, &stores, &program.dictionary, vec![0; count], &mut |found| {
        visit(found).is_continue()
    })
    .map(drop)
}
