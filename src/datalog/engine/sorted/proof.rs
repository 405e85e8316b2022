//! Proofs of single facts.
//!
//! A run gives each fact a timestamp: the round in which it appears. A proof then takes, for each
//! fact, a match of a rule whose premises all have earlier timestamps, so it is shallow and has no
//! cycle.

use ahash::{AHashMap, AHashSet};

use super::{
    Allowance, Store, catalog::plan_join, query::each_match, rounds::Rounds, stepwise::Stepwise,
};
use crate::{
    base::{Error, Result, limits},
    datalog::{
        engine::{Table, job::Job},
        plan::{self, Fallible, Join, Part, Plan, Request, Stratum},
        program::{Atom, Literal, Numbering, Program, RelationId, Rule, Term, Value},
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
        let mut rules_for = vec![Vec::new(); program.relations.len()];
        let mut stands_for = Vec::from_iter(0..program.relations.len());
        for stratum in &plan.strata {
            for planned in &stratum.rules {
                let mut rule = name_wildcards(&planned.rule);
                // A premise may have been dominated later on.
                for at in stratum.recursive_atoms(&rule) {
                    if let Literal::Positive(atom) = &mut rule.body[at]
                        && let Some(ever) = program.relations[atom.relation].policy.subsumed
                    {
                        stands_for[ever] = std::mem::replace(&mut atom.relation, ever);
                    }
                }
                let numbering = program.relations[rule.head.relation].policy.numbering;
                rule.head
                    .terms
                    .truncate(rule.head.terms.len() - numbering.map_or(0, Numbering::width));
                rules_for[rule.head.relation].push((planned.origin, rule));
            }
        }
        let prover = Prover {
            program,
            rules_for: &rules_for,
            stands_for,
            stores,
            timestamps,
            joins: AHashMap::new(),
        };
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
        let mut clock =
            Clock { stamped: stores.iter().map(|it| Table::new(it.arity() + 1)).collect(), now: 0 };
        // A goal that can be dominated holds only if it does at the end.
        let is_final = |goal: &Fact| self.program.relations[goal.0].policy.subsumed.is_none();
        let (ends_early, mut counter) = (goals.iter().all(is_final), 0);
        let mut rows_left = self.most_rows_read.unwrap_or(u64::MAX);
        // Threads read a few rows twice, and how many is chance.
        let threads = if self.most_rows_read.is_some() { 1 } else { rayon::current_num_threads() };
        for stratum in &plan.strata {
            let name = &plan.relations[stratum.relations[0]].name;
            limits::working_on(format!("deriving `{name}` for a proof"));
            let dictionary = &self.program.dictionary;
            let is_proven = |stores: &[Store]| ends_early && first_true(goals, stores).is_some();
            if stratum.is_stepwise && !is_proven(stores) {
                self.derive_stepwise(plan, stratum, stores, &mut clock, &mut counter)?;
                continue;
            }
            let job = Job::new(plan, stratum, dictionary);
            let mut rounds = Rounds::new(&job, &stratum.rules, stores, threads);
            let mut grew = true;
            while grew && !is_proven(stores) {
                let rows_read = rows_left.saturating_sub(rounds.work);
                grew = rounds.run(stores, Allowance { rows_read, ..Allowance::UNLIMITED })?;
                if rounds.was_cut_short {
                    return Ok(None);
                }
                clock.tick(&rounds.heads, stores, |_, _| true);
            }
            rows_left = rows_left.saturating_sub(rounds.work);
        }
        if let Some(round) = self
            .program
            .relations
            .iter()
            .position(|it| it.policy.numbering == Some(Numbering::Round))
        {
            stores[round] = Store::from_table(Table::from_values(1, (0..clock.now).collect()));
        }
        Ok(Some(clock.stamped.into_iter().map(Store::from_table).collect()))
    }

    /// Leaves in each relation of tombstones every tuple that its relation has ever had.
    fn derive_stepwise(
        self,
        plan: &Plan,
        stratum: &Stratum,
        stores: &mut [Store],
        clock: &mut Clock,
        counter: &mut Value,
    ) -> Result<()> {
        let heads = Vec::from_iter(
            stratum
                .relations
                .iter()
                .copied()
                .filter(|&id| plan.subsumed_from(stratum, id).is_none()),
        );
        let given: AHashSet<Fact> = heads
            .iter()
            .flat_map(|&id| stores[id].rows().map(move |row| (id, row.to_vec())))
            .collect();
        let is_derived =
            |id, row: &[Value]| given.is_empty() || !given.contains(&(id, row.to_vec()));
        let after_round = &mut |stores: &[Store]| clock.tick(&heads, stores, is_derived);
        let dictionary = &self.program.dictionary;
        let mut job = Job::new(plan, stratum, dictionary);
        Stepwise { counter, reference: None, keeps_lost: true, after_round }
            .run(&mut job, stores)?;
        for &id in &heads {
            if let Some(ever) = plan.declared[id].policy.subsumed {
                let rows =
                    stores[id].rows().chain(stores[ever].rows()).flatten().copied().collect();
                stores[ever] = Store::from_table(Table::from_values(stores[id].arity(), rows));
            }
        }
        Ok(())
    }
}

/// Gives tuples their timestamps.
struct Clock {
    /// For each relation, its derived tuples with their timestamps as one more column.
    stamped: Vec<Table>,
    now: Value,
}

impl Clock {
    /// Ends a round, whose tuples are those recent ones of `heads` that are `derived`.
    fn tick(
        &mut self,
        heads: &[RelationId],
        stores: &[Store],
        derived: impl Fn(RelationId, &[Value]) -> bool,
    ) {
        self.now += 1;
        let mut row_and_time = Vec::new();
        for &head in heads {
            for row in stores[head].rows_of(Part::Recent).filter(|row| derived(head, row)) {
                limits::checkpoint();
                row_and_time.clear();
                row_and_time.extend(row.iter().chain([&self.now]));
                self.stamped[head].push(&row_and_time);
            }
        }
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
    /// The relation that each one in those rules stands for: itself, unless it holds dominated tuples too.
    stands_for: Vec<RelationId>,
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
                // The fact is known to hold, so a match on which an operation fails is just not its proof.
                let request = Request::exhaustive(&rule.body, &bound);
                plan_join(Request { fallible: Fallible::Early, ..request }, &mut self.stores)
            });
            let mut found = None;
            each_match(
                &self.joins[&number],
                &self.stores,
                &self.program.dictionary,
                bindings,
                &mut |bindings| {
                    let mut premises = premises(rule, bindings);
                    premises.iter_mut().for_each(|it| it.0 = self.stands_for[it.0]);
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

/// The values that make a rule's head equal `row`, but for the columns that the engine numbers.
fn unify(rule: &Rule, row: &[Value]) -> Option<Vec<Value>> {
    let mut bindings = vec![0; rule.variables.len()];
    for (term, &value) in rule.head.terms.iter().zip(row) {
        if let Term::Var(var) = *term {
            bindings[var] = value;
        }
    }
    row.starts_with(&ground(&rule.head, &bindings).1).then_some(bindings)
}

fn ground(atom: &Atom, bindings: &[Value]) -> Fact {
    (atom.relation, atom.terms.iter().map(|&term| term.value(bindings)).collect())
}

fn premises(rule: &Rule, bindings: &[Value]) -> Vec<Fact> {
    plan::positive_atoms(rule).map(|atom| ground(atom, bindings)).collect()
}
