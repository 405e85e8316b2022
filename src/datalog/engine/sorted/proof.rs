//! Proofs of single facts.
//!
//! A run gives each fact a timestamp: the round in which it appears. A proof then takes, for each
//! fact, a match of a rule whose premises all have earlier timestamps, so it is shallow and has no
//! cycle.

use ahash::AHashMap;

use super::{Allowance, Store, catalog::plan_join, query::each_match, rounds::Rounds};
use crate::{
    base::{Error, Result, limits},
    datalog::{
        engine::Table,
        plan::{self, Join, Part, Plan, Request},
        program::{Atom, Literal, Program, RelationId, Rule, Term, Value},
    },
};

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

/// A relation and one of its rows.
pub(crate) type Fact = (RelationId, Vec<Value>);

/// A shallow proof of `relation(row)`, each fact once and the goal last; `None` if it is false.
pub(crate) fn prove(
    program: &Program,
    facts: Vec<Table>,
    relation: RelationId,
    row: &[Value],
) -> Result<Option<Vec<ProofStep>>> {
    let search = ProofSearch { program, halt: None, most_rows_read: None };
    Ok(search.run(facts, &[(relation, row.to_vec())])?.proof())
}

/// How to look for a proof.
#[derive(Clone, Copy)]
pub(crate) struct ProofSearch<'a> {
    pub program: &'a Program,
    /// As in [`Hints`](plan::Hints). It must be among the goals.
    pub halt: Option<RelationId>,
    /// When to give up. Whether a search does so depends neither on the machine nor on its threads.
    pub most_rows_read: Option<u64>,
}

/// How a search for a proof ended.
pub(crate) enum Attempt {
    /// Each fact once, and a goal last.
    Proven(Vec<ProofStep>),
    /// No goal holds.
    Refuted,
    GaveUp,
}

impl Attempt {
    pub(crate) fn proof(self) -> Option<Vec<ProofStep>> {
        if let Self::Proven(steps) = self { Some(steps) } else { None }
    }
}

impl ProofSearch<'_> {
    /// Proves the goal that holds soonest, or of several the first.
    pub(crate) fn run(self, facts: Vec<Table>, goals: &[Fact]) -> Result<Attempt> {
        let program = self.program;
        let relations: Vec<_> = goals.iter().map(|&(relation, _)| relation).collect();
        let plan = Plan::verbatim(program, &relations, self.halt);
        let mut stores: Vec<_> = facts.into_iter().map(Store::from_table).collect();
        let timestamps = self.derive(&plan, &mut stores, goals);
        limits::holding(0);
        let Some(timestamps) = timestamps? else {
            return Ok(Attempt::GaveUp);
        };
        let Some(goal) = first_true(goals, &stores) else { return Ok(Attempt::Refuted) };
        stores.iter_mut().for_each(|store| store.settle(Part::Stable));
        let ran = plan.strata.iter().flat_map(|stratum| &stratum.rules);
        let mut rules_for = vec![Vec::new(); program.relations.len()];
        ran.for_each(|it| {
            rules_for[it.rule.head.relation].push((it.origin, name_wildcards(&it.rule)))
        });
        let prover =
            Prover { program, rules_for: &rules_for, stores, timestamps, joins: AHashMap::new() };
        prover.retrace(goal.clone()).map(Attempt::Proven)
    }

    /// Runs until a goal holds. Gives each derived tuple, with its timestamp as one more column;
    /// or `None` if it gives up.
    fn derive(
        self,
        plan: &Plan,
        stores: &mut [Store],
        goals: &[Fact],
    ) -> Result<Option<Vec<Store>>> {
        let mut stamped: Vec<_> = stores.iter().map(|it| Table::new(it.arity() + 1)).collect();
        let (mut timestamp, mut row_and_time) = (0, Vec::new());
        let mut rows_left = self.most_rows_read.unwrap_or(u64::MAX);
        // Threads read a few rows twice, and how many is chance.
        let threads = if self.most_rows_read.is_some() { 1 } else { rayon::current_num_threads() };
        for stratum in &plan.strata {
            let name = &plan.relations[stratum.relations[0]].name;
            limits::working_on(format!("deriving `{name}` for a proof"));
            let symbols = &self.program.symbols;
            let mut rounds = Rounds::new(plan, stratum, &stratum.rules, symbols, stores, threads);
            let mut grew = true;
            while grew && first_true(goals, stores).is_none() {
                let rows_read = rows_left.saturating_sub(rounds.work);
                grew = rounds.run(stores, Allowance { rows_read, ..Allowance::UNLIMITED }, None)?;
                if rounds.was_cut_short {
                    return Ok(None);
                }
                timestamp += 1;
                for &head in &rounds.heads {
                    for row in stores[head].recent_rows() {
                        limits::checkpoint();
                        row_and_time.clear();
                        row_and_time.extend(row.iter().chain([&timestamp]));
                        stamped[head].push(&row_and_time);
                    }
                }
            }
            rows_left = rows_left.saturating_sub(rounds.work);
        }
        Ok(Some(stamped.into_iter().map(Store::from_table).collect()))
    }
}

fn first_true<'g>(goals: &'g [Fact], stores: &[Store]) -> Option<&'g Fact> {
    goals.iter().find(|(relation, row)| stores[*relation].contains(row))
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
    /// For each relation, the rules that ran for it, with their numbers in the program.
    rules_for: &'a [Vec<(usize, Rule)>],
    stores: Vec<Store>,
    timestamps: Vec<Store>,
    /// By rule: its body, planned with the head's variables bound.
    joins: AHashMap<usize, Join<'a>>,
}

impl Prover<'_> {
    /// The steps for a true fact, each after its premises.
    fn retrace(mut self, goal: Fact) -> Result<Vec<ProofStep>> {
        let mut steps = Vec::new();
        let mut proven = AHashMap::<Fact, usize>::new();
        let mut open = vec![self.justify(goal)?];
        while let Some((step, premises)) = open.last_mut() {
            match premises.get(step.premises.len()) {
                Some(premise) if proven.contains_key(premise) => {
                    step.premises.push(proven[premise])
                }
                Some(premise) => {
                    let next = self.justify(premise.clone())?;
                    open.push(next);
                }
                None => {
                    proven.insert((step.relation, step.row.clone()), steps.len());
                    steps.extend(open.pop().map(|(step, _)| step));
                }
            }
        }
        Ok(steps)
    }

    /// The round in which a true fact appeared; 0 for a given one.
    fn timestamp(&self, (relation, row): &Fact) -> Value {
        self.timestamps[*relation].find(row).last().copied().unwrap_or(0)
    }

    /// The step for a true fact, with its premises still to be proven.
    fn justify(&mut self, fact: Fact) -> Result<(ProofStep, Vec<Fact>)> {
        let timestamp = self.timestamp(&fact);
        let (relation, row) = fact;
        let mut step =
            ProofStep { relation, row, rule: None, bindings: Vec::new(), premises: Vec::new() };
        if timestamp == 0 {
            return Ok((step, Vec::new()));
        }
        for &(number, ref rule) in &self.rules_for[relation] {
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
                    if premises.iter().all(|premise| self.timestamp(premise) < timestamp) {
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
    (atom.relation, atom.terms.iter().map(|&term| term.value(bindings)).collect())
}

fn premises(rule: &Rule, bindings: &[Value]) -> Vec<Fact> {
    plan::positive_atoms(rule).map(|atom| ground(atom, bindings)).collect()
}
