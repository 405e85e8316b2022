//! Questions about single rules and facts: all matches of a body, and proofs.

use std::ops::ControlFlow;

use ahash::AHashMap;

use super::{
    Allowance, Store,
    catalog::plan_join,
    machine::{Machine, Scratch},
    output::{Visit, value},
    rounds::Rounds,
    share::Share,
};
use crate::{
    base::{Error, Result, limits},
    datalog::{
        engine::Table,
        plan::{self, Join, Part, Plan, Request},
        program::{Atom, Literal, Program, RelationId, Rule, Symbols, Term, Value},
    },
};

/// Calls `visit` on the assignments of a join, on this thread, until it returns false.
fn each_match(
    join: &Join,
    stores: &[Store],
    symbols: &Symbols,
    bindings: Vec<Value>,
    visit: &mut dyn FnMut(&[Value]) -> bool,
) -> Result<()> {
    let (share, mut scratch) = (Share::new(1, Allowance::UNLIMITED), Scratch::default());
    scratch.bindings = bindings;
    let mut machine = Machine::new(stores, symbols, &share, &mut scratch);
    machine.run(join, 0, &mut Visit(visit));
    machine.finish()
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
    each_match(&join, &stores, &program.symbols, vec![0; count], &mut |found| {
        visit(found).is_continue()
    })
}

/// One fact of a proof.
#[derive(Clone, Debug)]
pub(crate) struct ProofStep {
    pub relation: RelationId,
    pub row: Vec<Value>,
    /// An index into the program's rules, or `None` for a given fact.
    pub rule: Option<usize>,
    /// The values of the rule's variables.
    pub bindings: Vec<Value>,
    /// For each positive atom of the rule's body, in order, the index of an earlier step.
    pub premises: Vec<usize>,
}

type Fact = (RelationId, Vec<Value>);

/// A shallow proof of `relation(row)`, each fact once and the goal last; `None` if it is false.
///
/// The run notes the round in which each fact appears. A proof then takes, for each fact, a match
/// whose premises all appeared earlier.
pub(crate) fn prove(
    program: &Program,
    facts: Vec<Table>,
    relation: RelationId,
    row: &[Value],
) -> Result<Option<Vec<ProofStep>>> {
    let mut stores: Vec<_> = facts.into_iter().map(Store::from_table).collect();
    let goal = (relation, row.to_vec());
    let dates = run_with_dates(program, &mut stores, &goal)?;
    if !stores[relation].contains(row) {
        return Ok(None);
    }
    stores.iter_mut().for_each(|store| store.settle(Part::Stable));
    let rules: Vec<_> = program.rules.iter().map(name_wildcards).collect();
    let mut prover = Prover { program, rules: &rules, stores, dates, joins: AHashMap::new() };

    let mut steps = Vec::new();
    let mut proven = AHashMap::<Fact, usize>::new();
    let mut open = vec![prover.justify(goal)?];
    while let Some((step, premises)) = open.last_mut() {
        match premises.get(step.premises.len()) {
            Some(premise) if proven.contains_key(premise) => step.premises.push(proven[premise]),
            Some(premise) => {
                let next = prover.justify(premise.clone())?;
                open.push(next);
            }
            None => {
                proven.insert((step.relation, step.row.clone()), steps.len());
                steps.extend(open.pop().map(|(step, _)| step));
            }
        }
    }
    Ok(Some(steps))
}

/// Runs until the goal holds. Gives each derived tuple, with its round as one more column.
fn run_with_dates(program: &Program, stores: &mut [Store], goal: &Fact) -> Result<Vec<Store>> {
    let plan = Plan::verbatim(program, goal.0);
    let mut dates: Vec<_> =
        stores.iter().map(|store| Vec::with_capacity(store.arity() + 1)).collect();
    let mut date = 0;
    for stratum in &plan.strata {
        limits::working_on(format!(
            "deriving `{}` for a proof",
            plan.relations[stratum.relations[0]].name
        ));
        let mut rounds = Rounds::new(&plan, stratum, &stratum.rules, &program.symbols, stores);
        while !stores[goal.0].contains(&goal.1) && rounds.run(stores, Allowance::UNLIMITED, None)? {
            date += 1;
            for &head in &rounds.heads {
                let (store, dates) = (&stores[head], &mut dates[head]);
                for row in store
                    .index(0)
                    .batches(Part::Recent)
                    .flat_map(|it| it.values().chunks(store.width()))
                {
                    dates.extend(row[..store.arity()].iter().copied().chain([date]));
                }
            }
        }
    }
    let table = |(dates, store): (_, &Store)| Table::from_values(store.arity() + 1, dates);
    Ok(dates.into_iter().zip(&*stores).map(table).map(Store::from_table).collect())
}

/// The rule with a variable for each wildcard of a positive atom, so that premises are whole.
fn name_wildcards(rule: &Rule) -> Rule {
    let mut rule = rule.clone();
    for literal in &mut rule.body {
        let Literal::Positive(atom) = literal else { continue };
        for term in atom.terms.iter_mut().filter(|term| **term == Term::Any) {
            *term = Term::Var(rule.variables.len());
            rule.variables.push("_".to_owned());
        }
    }
    rule
}

struct Prover<'a> {
    program: &'a Program,
    rules: &'a [Rule],
    stores: Vec<Store>,
    dates: Vec<Store>,
    /// By rule: its body, planned with the head's variables bound.
    joins: AHashMap<usize, Join<'a>>,
}

impl Prover<'_> {
    /// The round in which a true fact appeared; 0 for a given one.
    fn date(&self, (relation, row): &Fact) -> Value {
        self.dates[*relation].find(row).last().copied().unwrap_or(0)
    }

    /// The step for a true fact, with its premises still to be proven.
    fn justify(&mut self, fact: Fact) -> Result<(ProofStep, Vec<Fact>)> {
        let date = self.date(&fact);
        let (relation, row) = fact;
        let mut step =
            ProofStep { relation, row, rule: None, bindings: Vec::new(), premises: Vec::new() };
        if date == 0 {
            return Ok((step, Vec::new()));
        }
        for (number, rule) in
            self.rules.iter().enumerate().filter(|(_, it)| it.head.relation == relation)
        {
            let Some(bindings) = unify(rule, &step.row) else { continue };
            self.joins.entry(number).or_insert_with(|| {
                let mut bound = vec![false; rule.variables.len()];
                rule.head.variables().for_each(|var| bound[var] = true);
                plan_join(Request::exhaustive(&rule.body, &bound), &mut self.stores)
            });
            let mut found = None;
            each_match(
                &self.joins[&number],
                &self.stores,
                &self.program.symbols,
                bindings,
                &mut |bindings| {
                    let premises = premises(rule, bindings);
                    if premises.iter().all(|premise| self.date(premise) < date) {
                        found = Some((
                            bindings[..self.program.rules[number].variables.len()].to_vec(),
                            premises,
                        ));
                    }
                    found.is_none()
                },
            )?;
            if let Some((bindings, premises)) = found {
                (step.rule, step.bindings) = (Some(number), bindings);
                return Ok((step, premises));
            }
        }
        let name = &self.program.relations[relation].name;
        Err(Error::input(format!("cannot retrace how a tuple of `{name}` was derived")))
    }
}

/// The values that make a rule's head equal `row`.
fn unify(rule: &Rule, row: &[Value]) -> Option<Vec<Value>> {
    let mut bindings = vec![0; rule.variables.len()];
    for (term, &value) in rule.head.terms.iter().zip(row) {
        if let Term::Var(var) = *term {
            bindings[var] = value;
        }
    }
    (ground(&rule.head, &bindings).1 == row).then_some(bindings)
}

fn ground(atom: &Atom, bindings: &[Value]) -> Fact {
    (atom.relation, atom.terms.iter().map(|&term| value(term, bindings)).collect())
}

fn premises(rule: &Rule, bindings: &[Value]) -> Vec<Fact> {
    plan::positive_atoms(rule).map(|atom| ground(atom, bindings)).collect()
}
