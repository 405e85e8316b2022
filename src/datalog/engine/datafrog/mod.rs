//! The reference back end: rules as the variables and joins of the [`datafrog`] crate.
//!
//! A stratum is one `Iteration`. Each relation that it derives is a `Variable`, and each rule is a
//! chain of operators, one for each step of its join, with a `Variable` of assignments between any
//! two. For `path(x, z) :- path(x, y), edge(y, z)` that is what one would write by hand:
//!
//! ```text
//! while iteration.changed() {
//!     by_y.from_join(&start, &paths, |(), (), (x, y)| (y, x));
//!     path.from_join(&by_y, &edge, |y, x, z| (x, z));
//! }
//! ```
//!
//! The crate does the semi-naive part: an operator reads only what was new in the last round, and
//! `changed` drops what was known. Rules are read at run time, so every tuple has the same type: a
//! key and the rest, each a row of any length.
//!
//! `tuple` says how assignments become tuples, `index` sorts relations by the keys that joins need,
//! `network` holds the variables and operators, and `steps` makes the operator for each step.
//! Nothing here is tuned: it runs on one thread, and holds all of a join's results before it drops
//! the repeats. The other back ends are tested against it.

mod index;
mod leapers;
mod network;
mod steps;
mod tuple;

use std::ops::Range;

use ahash::AHashSet;
use datafrog::Variable;

use super::{
    Table,
    database::Database,
    job::Job,
    report::Recorder,
    sizes::{Sizes, Sketch},
    sorted::Store,
};
use crate::{
    base::{ErrorKind, Result},
    datalog::{
        plan::{Fallible, Join, PlannedRule},
        program::{Dictionary, Expr, Literal, RelationId, Rule},
    },
};
use index::{Growing, Indexes};
use network::{Context, Network};
use steps::Compiler;
use tuple::{Layout, Tuple};

/// A rule at work.
struct RuleOperators<'a> {
    planned: &'a PlannedRule,
    /// Its places in the network's list of operators.
    operators: Range<usize>,
    /// Its heads, before the known ones are dropped.
    derived: Variable<Tuple>,
}

/// Runs a stratum to its fixed point, or until the halting relation holds.
///
/// An operation that fails may be guarded by an atom that is looked up by its result. So after a failure
/// the stratum runs once more, with all atoms ahead of such operations.
pub(super) fn run(job: &mut Job, database: &mut Database) -> Result<()> {
    let literals = || job.stratum.rules.iter().flat_map(|planned| &planned.rule.body);
    let may_retry = literals().any(Literal::is_speculative)
        && !literals().flat_map(Literal::expressions).any(Expr::calls_user);
    match attempt(job, database, Fallible::Guarded) {
        Err(error) if may_retry && error.kind() == ErrorKind::Input => {
            attempt(job, database, Fallible::Last)
        }
        outcome => outcome,
    }
}

fn attempt(job: &mut Job, database: &mut Database, fallible: Fallible) -> Result<()> {
    let rules = job.stratum.linear_rules();
    let joins = plan_joins(job, &rules, database, fallible);
    let mut network = Network::new();
    let mut indexes = Indexes::new(job.stratum, &database.stores, &mut network);
    let compile = |(planned, join)| compile_rule(planned, join, &mut network, &mut indexes);
    let rules: Vec<_> = rules.iter().zip(&joins).map(compile).collect();
    let relations = indexes.into_growing();

    let context = Context::new(job.dictionary);
    let size = |relation: RelationId| relations.get(&relation).map_or(0, tuple::count);
    while network.changed() && job.hints.halt.is_none_or(|halt| size(halt) == 0) {
        match job.report {
            None => network.run(0..network.len(), &context)?,
            Some(report) => run_and_report(&mut network, &rules, &relations, &context, report)?,
        }
        job.end_round(None, |relation| (size(relation), size(relation) * size_of::<Tuple>()));
    }

    drop((network, rules));
    for &relation in &job.stratum.relations {
        let mut table = Table::new(job.plan.relations[relation].arity);
        tuple::drain(&relations[&relation], |row| table.push(row.values(table.arity())));
        database.replace(relation, table);
    }
    Ok(())
}

/// The heads that one join finds, where no relation grows meanwhile. A `Variable` cannot lose a tuple
/// and has no fixed rounds, so a stepwise stratum runs each of its joins so, in each round.
pub(super) fn join_once(
    join: &Join,
    rule: &Rule,
    stores: &[Store],
    dictionary: &Dictionary,
) -> Result<Table> {
    let (mut network, variables) = (Network::new(), rule.variables.len());
    let heads =
        network.stream(Layout { key: rule.head.terms.clone(), rest: Vec::new(), variables });
    let start = Compiler { network: &mut network, indexes: &mut Indexes::finished(stores) }
        .chain(&join.steps, heads.clone());
    start.variable.extend([start.layout.pack(&vec![0; variables])]);
    let (context, mut table) = (Context::new(dictionary), Table::new(rule.head.terms.len()));
    while network.changed() {
        network.run(0..network.len(), &context)?;
        heads
            .variable
            .recent
            .borrow()
            .iter()
            .for_each(|(row, _)| table.push(row.values(rule.head.terms.len())));
    }
    Ok(table)
}

/// One join for each rule, which serves in every round.
fn plan_joins<'a>(
    job: &Job,
    rules: &'a [PlannedRule],
    database: &Database,
    fallible: Fallible,
) -> Vec<Join<'a>> {
    let mut sizes = Sizes::new(job.stratum, |relation| {
        let mut sketch = Sketch::empty(job.plan.relations[relation].arity);
        database.for_each(relation, |row| sketch.insert(row));
        sketch
    });
    let plan_join = |planned: &'a PlannedRule| {
        let join = sizes.join(&planned.rule, fallible);
        if let Some(report) = job.report {
            let delta = job.stratum.recursive_atoms(&planned.rule).first().copied();
            report.describe(planned, delta, join.order.cost, || join.show(job.plan, &planned.rule));
        }
        join
    };
    rules.iter().map(plan_join).collect()
}

/// Adds a chain from the one empty assignment, through the rule's body, to its head's relation.
fn compile_rule<'a>(
    planned: &'a PlannedRule,
    join: &'a Join,
    network: &mut Network<'a>,
    indexes: &mut Indexes,
) -> RuleOperators<'a> {
    let (rule, first) = (&planned.rule, network.len());
    let variables = rule.variables.len();
    let heads =
        network.stream(Layout { key: rule.head.terms.clone(), rest: Vec::new(), variables });
    let (derived, relation) = (heads.variable.clone(), indexes.growing(rule.head.relation));
    let start = Compiler { network, indexes }.chain(&join.steps, heads);
    start.variable.extend([start.layout.pack(&vec![0; variables])]);
    let source = derived.clone();
    network.add(move |_| relation.from_map(&source, Tuple::clone));
    RuleOperators { planned, operators: first..network.len(), derived }
}

/// Runs a round one rule at a time, to tell their times and new tuples apart.
fn run_and_report(
    network: &mut Network,
    rules: &[RuleOperators],
    relations: &Growing,
    context: &Context,
    report: Recorder,
) -> Result<()> {
    // A tuple that several rules derive in one round counts for the first.
    let mut counted = AHashSet::new();
    for RuleOperators { planned, operators, derived } in rules {
        let timer = report.time(planned);
        network.run(operators.clone(), context)?;
        drop(timer);
        let (head, derived) = (planned.rule.head.relation, derived.recent.borrow());
        let new = derived.iter().filter(|tuple| !tuple::contains(&relations[&head], tuple));
        let new = new.filter(|(row, _)| counted.insert((head, row.clone())));
        report.add_tuples(planned, new.count() as u64);
    }
    Ok(())
}
