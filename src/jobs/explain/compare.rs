//! Whether one problem implies another.

use ahash::AHashSet;

use crate::{
    base::{Error, Names, Result, limits},
    csp::{
        Element, Var,
        entailment::{Condition, Encoding, Reasoner, Theory, Verdict},
    },
    formats::document::Document,
};

/// Two problems over the variables of both.
pub(crate) struct Pair {
    pub variables: Names,
    /// How many variables the two have in common.
    pub shared: usize,
    theories: [Theory; 2],
}

/// A solution of one problem, indexed by the pair's variables, and an item of the other that it
/// violates.
pub(crate) struct Difference {
    pub solution: Vec<Element>,
    pub item: usize,
}

impl Pair {
    /// Matches variables by name or, if one of two DIMACS formulas has no names, by number.
    pub(crate) fn new(first: &dyn Document, second: &dyn Document) -> Result<Self> {
        if first.domain().len() != second.domain().len() {
            return Err(Error::input("the two problems have different domains"));
        }
        let (ours, theirs) = (first.variables(), second.variables());
        let numbered = |names: &Names| {
            names.iter().zip(1usize..).all(|(name, number)| name.parse() == Ok(number))
        };
        let by_number =
            first.formula().and(second.formula()).is_some() && (numbered(ours) || numbered(theirs));
        let (variables, renamed): (Names, Vec<Var>) = if by_number {
            let richer =
                std::cmp::max_by_key(ours, theirs, |names| (names.len(), !numbered(names)));
            (richer.clone(), (0..theirs.len() as Var).collect())
        } else {
            let mut variables = ours.clone();
            let renamed = theirs.iter().map(|name| variables.intern(name)).collect();
            (variables, renamed)
        };
        let mut theories =
            [first, second].map(|it| Theory { variables: variables.len(), ..it.theory() });
        let rename = |var: &mut Var| *var = renamed[*var as usize];
        for condition in &mut theories[1].conditions {
            match condition {
                Condition::Table(_, scope) => scope.iter_mut().for_each(rename),
                Condition::Clause(clause) => clause.iter_mut().map(|it| &mut it.0).for_each(rename),
            }
        }
        Ok(Self { shared: ours.len() + theirs.len() - variables.len(), variables, theories })
    }

    /// The first item of the other problem that problem `side`, 0 or 1, does not imply.
    pub(crate) fn difference(&self, side: usize) -> Result<Option<Difference>> {
        let (premises, goals) = (&self.theories[side], &self.theories[1 - side]);
        limits::working_on(format!(
            "testing whether {} constraints follow",
            goals.conditions.len()
        ));
        // Two versions of one file share most of their clauses, and those need no test.
        let (given, wanted) = (Encoding::new(premises)?, Encoding::new(goals)?);
        let given: AHashSet<_> = given.cnf.clauses.iter().collect();
        let mut reasoner = Reasoner::new(premises)?;
        if reasoner.implies(&Condition::Clause(Vec::new())) {
            return Ok(None);
        }
        for (item, goal) in goals.conditions.iter().enumerate() {
            if !wanted.clauses(item).all(|clause| given.contains(clause))
                && !reasoner.implies(goal)
                && let Verdict::Violated(solution) = reasoner.test(goal)
            {
                return Ok(Some(Difference { solution, item }));
            }
        }
        Ok(None)
    }
}
