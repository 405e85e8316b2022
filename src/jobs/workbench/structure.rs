//! One set of facts over a few points, and the places where a clause of any length fails in it.

use std::{ops::ControlFlow, sync::Arc};

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{
    atoms::Atoms,
    effort::Effort,
    search::{Search, World},
};
use crate::{
    base::{Error, Result, setting},
    csp::{
        Element, Relation, Template, Var,
        entailment::{Condition, Reasoner, Theory, Verdict},
        rules::{Clause, Pattern},
    },
};

/// The steps of plain search after which a rule with small tables goes to a solver.
const SEARCH_EFFORT: u64 = 50_000;
/// The solver is taken to cost this many times as much.
const SOLVER_SHARES: u64 = 8;

pub(super) struct Structure {
    pub atoms: Atoms,
    pub facts: FixedBitSet,
    /// Whether `x != y` is tested, or else taken to hold.
    pub compares: bool,
}

impl Structure {
    /// Bindings under which a clause fails: none only if there are none, and one unless `many`.
    /// The answer is always found; its cost is charged to `effort` afterwards.
    pub(super) fn failures(
        &self,
        search: &Search,
        many: bool,
        effort: &mut Effort,
    ) -> Result<Vec<Vec<usize>>> {
        let mut probe = Probe { structure: self, many, found: Vec::new() };
        // A solver must first read each atom's table, so a search may take a few times as long.
        let (clause, points) = (search.clause, self.atoms.points as u64);
        let table = |pattern: &Pattern| points.pow(pattern.arguments.len() as u32);
        let tables: u64 = clause.body.iter().chain(&clause.head).map(table).sum();
        let mut allowed = Effort::new(SEARCH_EFFORT + 2 * points * tables, None);
        let is_cut_short = search.run(&self.atoms, &mut probe, &mut allowed).is_err();
        effort.charge(allowed.spent());
        if is_cut_short && probe.found.is_empty() {
            effort.charge(SOLVER_SHARES * allowed.spent());
            probe.found.extend(self.solve(clause)?);
        }
        Ok(probe.found)
    }

    /// Asks a solver whether the body implies the head. The search has tested the atoms that have
    /// no variables, or it would have ended at once.
    fn solve(&self, clause: &Clause) -> Result<Option<Vec<usize>>> {
        let points = self.atoms.points;
        let mut tables = vec![None; self.atoms.relations()];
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

pub(super) fn too_large(cause: &str) -> Error {
    Error::limit(format!("cannot decide whether the rules are sound: {cause}"))
        .help(format!("{} runs a program without this test", setting("unchecked")))
}

/// Collects the failures of one clause.
struct Probe<'a> {
    structure: &'a Structure,
    many: bool,
    found: Vec<Vec<usize>>,
}

impl World for Probe<'_> {
    fn holds(&self, atom: usize) -> bool {
        self.structure.facts[atom]
    }

    fn wants(&self, head: Option<usize>) -> bool {
        head.is_none_or(|atom| !self.structure.facts[atom])
    }

    fn apart(&self, a: usize, b: usize) -> bool {
        a != b || !self.structure.compares
    }

    fn found(&mut self, bindings: &[usize]) -> ControlFlow<()> {
        self.found.push(bindings.to_vec());
        if self.many { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
