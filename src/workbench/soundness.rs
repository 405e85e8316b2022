//! Decides exactly which rules can derive something false.
//!
//! Datalog is preserved by homomorphisms, and a solution is a homomorphism into the template. So a
//! program is sound on all instances exactly when it is sound on one: the template itself, read as
//! an instance with a variable for each value. There the helpers get their least meaning, and a
//! rule is unsound if it adds a constraint or stops.
//!
//! `x != y` speaks of variables, not of their values, so it saves no rule by itself. But a helper
//! can remember it. Then the instance to test has several variables for each value; as many as the
//! longest rule has variables are enough, since no rule can tell more apart.

use std::{ops::ControlFlow, sync::Arc};

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{
    atoms::Atoms,
    search::{Effort, Lanes, Search, World},
};
use crate::{
    base::{Error, Result, limits},
    csp::{Element, Relation, Template, Var},
    reason::{Condition, Reasoner, Theory, Verdict},
    rules::{Clause, Pattern, Rules},
};

/// The most tuples, over all relations and helpers, that the test of soundness keeps.
const MAX_TUPLES: usize = 1 << 30;
/// The steps of plain search after which a rule with small tables goes to a solver.
const SEARCH_EFFORT: u64 = 50_000;

/// An unsound clause, and values under which its body holds and its head does not.
#[derive(Clone, Debug)]
pub(crate) struct Violation {
    /// An index into [`Rules::clauses`].
    pub clause: usize,
    pub values: Vec<Element>,
}

/// Every unsound clause, in order. The program without them is sound.
pub(super) fn violations(rules: &Rules) -> Result<Vec<Violation>> {
    let suspects = Meaning::new(rules, None)?.violations()?;
    let remembers = |it: &Clause| defines_helper(rules, it) && !it.distinct.is_empty();
    let compares = |it: &Violation| {
        let clause = &rules.clauses[it.clause];
        let uses_helper = clause.body.iter().any(|it| rules.helper(it.relation).is_some());
        uses_helper && (!clause.distinct.is_empty() || rules.clauses.iter().any(remembers))
    };
    if !suspects.iter().any(compares) {
        return Ok(suspects);
    }
    let enough = rules.clauses.iter().map(|clause| clause.variables.len()).max().unwrap_or(1);
    let mut copies = 1;
    loop {
        let confirmed = Meaning::new(rules, Some(copies))?.violations()?;
        if confirmed.len() == suspects.len() || copies >= enough {
            return Ok(confirmed);
        }
        copies = enough.min(2 * copies);
    }
}

fn defines_helper(rules: &Rules, clause: &Clause) -> bool {
    clause.head.as_ref().is_some_and(|head| rules.helper(head.relation).is_some())
}

/// The template as an instance, with the helper facts that follow from it. Point `p` is a variable
/// whose value is `p` modulo the size of the domain.
pub(super) struct Meaning<'a> {
    rules: &'a Rules,
    atoms: Atoms,
    facts: FixedBitSet,
    /// Whether `x != y` is tested, or else taken to hold.
    compares: bool,
}

impl<'a> Meaning<'a> {
    /// With `copies` variables for each value, or with one that differs even from itself.
    pub(super) fn new(rules: &'a Rules, copies: Option<usize>) -> Result<Self> {
        let size = rules.template.domain.len();
        let atoms = Atoms::new(rules, size * copies.unwrap_or(1), MAX_TUPLES)
            .ok_or_else(|| too_large("the relations and helpers have too many columns"))?;
        limits::afford(atoms.len() as f64 / 8.0, || "the meaning of the helpers".into())?;
        let mut facts = FixedBitSet::with_capacity(atoms.len());
        for (atom, constraint) in atoms.each_constraint().enumerate() {
            let values = constraint.scope.iter().map(|&point| (point as usize % size) as Element);
            facts.set(atom, rules.template.relations[constraint.relation].contains(values));
        }
        let mut meaning = Self { rules, atoms, facts, compares: copies.is_some() };
        meaning.derive_helpers()?;
        Ok(meaning)
    }

    fn derive_helpers(&mut self) -> Result<()> {
        let rules = self.rules;
        let definitions = rules.clauses.iter().filter(|it| defines_helper(rules, it));
        let searches = definitions.map(Search::new).collect_vec();
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for search in &searches {
                let Some(head) = &search.clause.head else { continue };
                for bindings in self.failures(search, true)? {
                    self.facts.insert(self.atoms.ground(head, &bindings));
                    grew = true;
                }
            }
        }
        Ok(())
    }

    fn violations(&self) -> Result<Vec<Violation>> {
        let mut violations = Vec::new();
        for (index, clause) in self.rules.clauses.iter().enumerate() {
            if !defines_helper(self.rules, clause)
                && let Some(values) = self.violation(clause)?
            {
                violations.push(Violation { clause: index, values });
            }
        }
        Ok(violations)
    }

    /// Values that break a clause, which need not be one of the program's.
    pub(super) fn violation(&self, clause: &Clause) -> Result<Option<Vec<Element>>> {
        let size = self.rules.template.domain.len();
        let points = self.failures(&Search::new(clause), false)?.pop();
        Ok(points.map(|points| points.iter().map(|point| (point % size) as Element).collect()))
    }

    /// Bindings under which a clause fails: none only if there are none, and one unless `many`.
    fn failures(&self, search: &Search, many: bool) -> Result<Vec<Vec<usize>>> {
        let mut probe = Probe { meaning: self, many, found: Vec::new() };
        // A solver must first read each atom's table, so a search may take a few times as long.
        let (clause, points) = (search.clause, self.atoms.points as u64);
        let table = |pattern: &Pattern| points.pow(pattern.arguments.len() as u32);
        let tables: u64 = clause.body.iter().chain(&clause.head).map(table).sum();
        let mut effort = Effort(SEARCH_EFFORT + 2 * points * tables);
        if search.run(&self.atoms, &mut probe, &mut effort).is_err() && probe.found.is_empty() {
            probe.found.extend(self.solve(clause)?);
        }
        Ok(probe.found)
    }

    /// Asks a solver whether the body implies the head. The search has tested the atoms that have
    /// no variables, or it would have ended at once.
    fn solve(&self, clause: &Clause) -> Result<Option<Vec<usize>>> {
        let points = self.atoms.points;
        let mut tables = vec![None; self.rules.relation_count()];
        let patterns = || clause.body.iter().chain(&clause.head);
        for pattern in patterns().filter(|it| !it.arguments.is_empty()).unique_by(|it| it.relation)
        {
            let holds = |tuple: &[Element]| {
                self.facts[self.atoms.index(pattern.relation, tuple.iter().map(|&it| it.into()))]
            };
            tables[pattern.relation] = Some(table(points, pattern.arguments.len(), holds)?);
        }
        let condition = |pattern: &Pattern| {
            let scope = pattern.arguments.iter().map(|&var| var as Var).collect();
            Some(Condition::Table(tables[pattern.relation].clone()?, scope))
        };
        let mut conditions = clause.body.iter().filter_map(condition).collect_vec();
        let differ = table(points, 2, |pair| pair[0] != pair[1])?;
        let pairs = clause.distinct.iter().filter(|(a, b)| self.compares || a == b);
        conditions.extend(
            pairs.map(|&(a, b)| Condition::Table(differ.clone(), vec![a as Var, b as Var])),
        );
        let goal = clause.head.as_ref().and_then(condition).unwrap_or(Condition::Clause(vec![]));
        let theory = Theory { variables: clause.variables.len(), domain_size: points, conditions };
        Ok(match Reasoner::new(&theory)?.test(&goal) {
            Verdict::Implied(_) => None,
            Verdict::Violated(points) => Some(points.into_iter().map(usize::from).collect()),
        })
    }
}

fn table(
    points: usize,
    arity: usize,
    holds: impl FnMut(&[Element]) -> bool,
) -> Result<Arc<Relation>> {
    if points > Template::MAX_DOMAIN || points.pow(arity as u32) > Template::MAX_TABLE {
        return Err(too_large("a long rule uses a helper whose table is too large"));
    }
    Ok(Arc::new(Relation::new("", vec![String::new(); arity], points, holds)))
}

fn too_large(cause: &str) -> Error {
    Error::limit(format!("cannot decide whether the rules are sound: {cause}"))
        .help("`--unchecked` runs a program without this test")
}

/// Collects the failures of one clause.
struct Probe<'a> {
    meaning: &'a Meaning<'a>,
    many: bool,
    found: Vec<Vec<usize>>,
}

impl World for Probe<'_> {
    fn holds(&self, atom: usize) -> Lanes {
        self.meaning.facts[atom].into()
    }

    fn wants(&self, head: Option<usize>) -> Lanes {
        head.is_none_or(|atom| !self.meaning.facts[atom]).into()
    }

    fn apart(&self, a: usize, b: usize) -> bool {
        a != b || !self.meaning.compares
    }

    fn found(&mut self, _: Option<usize>, _: Lanes, bindings: &[usize]) -> ControlFlow<()> {
        self.found.push(bindings.to_vec());
        if self.many { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl Violation {
    /// The values, as in `x=1 y=0`.
    pub(super) fn assignment(&self, rules: &Rules) -> String {
        let variables = rules.clauses[self.clause].variables.iter().zip(&self.values);
        variables
            .map(|(name, &it)| format!("{name}={}", rules.template.domain[it as usize]))
            .join(" ")
    }

    /// The fault, at the rule's line.
    pub(super) fn error(&self, rules: &Rules) -> Error {
        let clause = &rules.clauses[self.clause];
        let values = Some(self.assignment(rules)).filter(|it| !it.is_empty());
        let values = values.unwrap_or_else(|| "a solution".to_owned());
        let fault = match &clause.head {
            Some(_) => format!("{values} satisfies its body but not its head"),
            None => format!("{values} satisfies its body, so it stops though there is a solution"),
        };
        let helpers = clause.body.iter().filter_map(|pattern| rules.helper(pattern.relation));
        let helpers = helpers.map(|helper| format!("`{}`", helper.name)).unique().join(", ");
        Error::input(format!("rule {} is unsound: {fault}", clause.number))
            .at(&clause.span)
            .maybe_help((!helpers.is_empty()).then(|| {
                format!("the rules for {helpers} derive those facts for such values; the fault may lie there")
            }))
            .maybe_help((!clause.distinct.is_empty()).then(|| {
                "`!=` keeps variables apart, but different variables may have the same value".into()
            }))
    }
}
