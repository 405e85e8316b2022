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

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{
    atoms::Atoms,
    effort::Effort,
    search::Search,
    structure::{Structure, too_large},
};
use crate::{
    base::{Error, Result, limits},
    csp::{
        Element,
        rules::{Clause, Rules},
    },
};

/// The most tuples, over all relations and helpers, that the test of soundness keeps.
const MAX_TUPLES: usize = 1 << 30;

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
    let remembers = |it: &Clause| rules.defines_helper(it) && !it.distinct.is_empty();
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

/// The template as an instance, with room for the helpers' facts. Point `p` is a variable
/// whose value is `p` modulo the size of the domain.
pub(super) struct Meaning<'a> {
    rules: &'a Rules,
    structure: Structure,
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
        Ok(Self { rules, structure: Structure { atoms, facts, compares: copies.is_some() } })
    }

    fn derive_helpers(&mut self) -> Result<()> {
        let rules = self.rules;
        let definitions = rules.clauses.iter().filter(|it| rules.defines_helper(it));
        let searches = definitions.map(Search::new).collect_vec();
        // When each relation last grew and each rule last began, counted in runs of a rule.
        let (mut grown, mut begun) = (vec![0; rules.relation_count()], vec![0; searches.len()]);
        let (mut clock, mut grew) = (0, true);
        while std::mem::take(&mut grew) {
            for (search, begun) in searches.iter().zip(&mut begun) {
                let Clause { head: Some(head), body, .. } = search.clause else { continue };
                // A search may stop at its first find, so growth of the head counts too.
                if body.iter().chain([head]).all(|atom| grown[atom.relation] < *begun) {
                    continue;
                }
                limits::checkpoint();
                clock += 1;
                *begun = clock;
                let effort = &mut Effort::unlimited(None);
                for bindings in self.structure.failures(search, true, effort)? {
                    let atom = self.structure.atoms.ground(head, &bindings);
                    self.structure.facts.insert(atom);
                    (grown[head.relation], grew) = (clock, true);
                }
            }
        }
        Ok(())
    }

    fn violations(mut self) -> Result<Vec<Violation>> {
        self.derive_helpers()?;
        let mut violations = Vec::new();
        for (index, clause) in self.rules.clauses.iter().enumerate() {
            if !self.rules.defines_helper(clause)
                && let Some(values) = self.violation(clause, &mut Effort::unlimited(None))?
            {
                violations.push(Violation { clause: index, values });
            }
        }
        Ok(violations)
    }

    /// Values that break a clause. Helpers hold nothing until they have been derived.
    pub(super) fn violation(
        &self,
        clause: &Clause,
        effort: &mut Effort,
    ) -> Result<Option<Vec<Element>>> {
        let size = self.rules.template.domain.len();
        let points = self.structure.failures(&Search::new(clause), false, effort)?.pop();
        Ok(points.map(|points| points.iter().map(|point| (point % size) as Element).collect()))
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
