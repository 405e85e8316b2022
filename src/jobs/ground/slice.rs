//! The part of a ground system that bears on some constraints, held in memory.
//!
//! An atom matters only if the constraints derive it, and it helps to derive one of them or a stop.
//! The engine finds those atoms, from one more rule for each atom of each body: if a rule's head is
//! wanted and its body holds, then its body is wanted. Only the rules among them are grounded.

use std::ops::ControlFlow;

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    binding::{Atom, instantiate},
    estimate,
};
use crate::{
    base::{Error, Result, limits, setting},
    csp::{
        Constraint, Instance,
        rules::{Clause, Helper, Pattern, Rules},
    },
    datalog::engine::{self, Settings, Table},
    implications::{Attribute, System},
    jobs::workbench,
};

/// The attribute that stop rules give: there is no solution. It gives every constraint.
const STOP: Attribute = 0;
/// About what an atom takes, in its table and in the map of numbers,
const BYTES_PER_ATOM: f64 = 100.0;
/// and an implication, in the system and in a closure's copy of it.
const BYTES_PER_IMPLICATION: f64 = 100.0;

pub(crate) struct Slice {
    pub system: System,
    /// The attribute of each constraint, and then that of `.unsat` if the instance has it.
    pub items: Vec<Attribute>,
    numbers: AHashMap<Atom, Attribute>,
}

impl Slice {
    /// Any of the constraints of `instance` give another in this system exactly when `rules` derive
    /// it from them, or derive a stop. A system of about `max_size` implications or more is refused.
    pub(crate) fn new(rules: &Rules, instance: &Instance, max_size: f64) -> Result<Self> {
        let rules = &rules.with_clauses(workbench::pruned(rules, rules.clauses.clone()));
        let tables = wanted_atoms(rules, instance)?;
        // With the head as one more atom of the body, a match has only wanted atoms.
        let mut guarded = rules.clone();
        guarded.clauses.iter_mut().for_each(|clause| clause.body.extend(clause.head.clone()));
        let matches = |clause| estimate::matches(clause, &tables, instance.variables.len());
        let size: f64 = guarded.clauses.iter().map(matches).sum();
        let what = || format!("a ground system of about {size:.1e} implications");
        if size >= max_size {
            return Err(Error::limit(format!("{} is too large", what())));
        }
        let advice = format!("{} needs no ground system", setting("by template"));
        limits::afford(size * BYTES_PER_IMPLICATION, what).map_err(|it| it.help(advice))?;

        let relations = tables[..rules.relation_count()].iter().enumerate();
        let atoms =
            relations.flat_map(|(at, table)| table.rows().map(move |row| Atom::new(at, row)));
        let numbers: AHashMap<_, _> = atoms.zip(STOP + 1..).collect();
        let mut slice =
            Self { system: System::new(numbers.len() + 1)?, items: Vec::new(), numbers };
        let items = instance.constraints.iter().map(Some).chain(instance.unsat.then_some(None));
        slice.items = items.map(|it| slice.attribute(it)).collect();
        slice.system.add(&[STOP], &slice.items)?;

        let program = guarded.lower();
        for (clause, rule) in rules.clauses.iter().zip(&program.rules) {
            limits::working_on(format!("grounding rule {}", clause.number));
            let mut outcome = Ok(());
            engine::matches(&program, &tables, rule, &mut |binding| {
                outcome = slice.add(clause, binding);
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            outcome?;
        }
        Ok(slice)
    }

    /// The attribute of a constraint of the instance, or for `None` that of `.unsat`.
    pub(crate) fn attribute(&self, constraint: Option<&Constraint>) -> Attribute {
        constraint.map_or(STOP, |constraint| self.numbers[constraint])
    }

    fn add(&mut self, clause: &Clause, binding: &[u32]) -> Result<()> {
        limits::checkpoint();
        let number = |pattern| self.numbers[&instantiate(pattern, binding)];
        let head = clause.head.as_ref().map_or(STOP, number);
        let mut premise: smallvec::SmallVec<[_; 4]> = clause.body.iter().map(number).collect();
        premise.sort_unstable();
        if premise.contains(&head) { Ok(()) } else { self.system.add(&premise, &[head]) }
    }
}

/// The facts of [`Rules::lower`], with the wanted atoms as the rows of each relation.
fn wanted_atoms(rules: &Rules, instance: &Instance) -> Result<Vec<Table>> {
    let count = rules.relation_count();
    let wanted = |it: &Pattern| Pattern { relation: count + it.relation, ..it.clone() };
    let mut extended = rules.clone();
    extended.helpers.extend((0..count).map(|relation| Helper {
        name: format!("wanted {}", rules.name(relation)),
        arity: rules.arity(relation),
    }));
    for clause in &rules.clauses {
        let body =
            clause.body.iter().cloned().chain(clause.head.as_ref().map(wanted)).collect_vec();
        let backward =
            |atom| Clause { head: Some(wanted(atom)), body: body.clone(), ..clause.clone() };
        extended.clauses.extend(clause.body.iter().map(backward));
    }

    let mut facts = extended.facts(instance);
    for Constraint { relation, scope } in &instance.constraints {
        facts[count + relation].push(scope);
    }
    // No hint says that a stop ends the run, since each way to a stop is wanted.
    let mut model = engine::run(&extended.lower(), facts, &Settings::default())?;
    let atoms: u64 = (count..2 * count).map(|relation| model.count(relation)).sum();
    limits::afford(atoms as f64 * BYTES_PER_ATOM, || format!("a ground system of {atoms} atoms"))?;
    let mut tables = (count..2 * count).map(|relation| model.take(relation)).collect_vec();
    tables.extend(rules.facts(instance).drain(count..));
    Ok(tables)
}
