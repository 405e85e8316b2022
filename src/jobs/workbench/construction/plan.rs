//! Chooses the constructions that a template allows.

use std::{sync::Arc, time::Instant};

use itertools::Itertools;

use super::{
    arc::{ArcConsistency, Goal, Target},
    clauses::{HornClause, horn_clauses},
    lookahead,
    path::path_consistency,
    sets::{Family, MAX_VALUES},
    text::{atom, variable},
};
use crate::{
    base::{SortIndirectly, Source, limits},
    csp::{Element, Template, rules::Rules},
    jobs::workbench::{
        classify::Prospects,
        effort::{Effort, Exhausted, SECOND},
    },
};

/// The steps for one construction.
const EFFORT: u64 = 8 * SECOND;
/// Path consistency lists pairs of values in one rule, so it is written for at most this many.
const MAX_PATH_VALUES: usize = 32;
/// Its rules have three variables, as those of arc consistency do whose helpers have this many.
const PATH_WIDTH: usize = 2;

/// The theorem that makes a construction complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Semilattice,
    Majority,
    BoundedWidth,
}

impl Method {
    /// The algorithm that the rules carry out.
    pub(crate) fn algorithm(self) -> &'static str {
        match self {
            Self::Semilattice => "arc consistency under suppositions",
            Self::Majority => "path consistency",
            Self::BoundedWidth => "singleton arc consistency under suppositions",
        }
    }

    /// The property of the template that makes the algorithm exact, to follow "the template is".
    pub(crate) fn property(self) -> &'static str {
        match self {
            Self::Semilattice => "closed under a semilattice operation",
            Self::Majority => "closed under a majority operation",
            Self::BoundedWidth => {
                "of bounded width, even with variables held where a constraint fails"
            }
        }
    }

    /// Why nothing is missed.
    pub(crate) fn proof(self) -> &'static str {
        match self {
            Self::Semilattice => {
                "Each relation is then a conjunction of Horn clauses about the sets that values lie \
                 in. If a clause is not derived from its premises, giving each variable the \
                 semilattice product of the values left to it solves the instance and violates the \
                 clause."
            }
            Self::Majority => {
                "Each relation is then decided by its pairs of columns, and each pair of values \
                 that path consistency leaves extends to a solution (Jeavons, Cohen and Cooper)."
            }
            Self::BoundedWidth => {
                "Propagating each value of each variable in turn then refutes whatever has no \
                 solution (Kozik). Plain propagation stands in for that wherever a search proved \
                 that what it leaves can be turned into a solution that violates the constraint."
            }
        }
    }
}

/// A program that is sound and complete on instances of every size.
pub(crate) struct Construction {
    pub method: Method,
    /// The helpers and rules, to follow the template in a rule file.
    pub text: String,
    pub rules: Rules,
}

/// The constructions that are within the limits, the one that is quickest to run first.
pub(crate) fn constructions(
    template: &Arc<Template>,
    prospects: &Prospects,
    deadline: Option<Instant>,
) -> impl Iterator<Item = Construction> + use<> {
    limits::working_on("constructing rules");
    let effort = || Effort::new(EFFORT, deadline);
    let mut drafts = Vec::new();
    let mut draft = |method, arcs: Result<ArcConsistency, Exhausted>| {
        drafts.extend(arcs.map(|arcs| (arcs.width(), method, arcs.write())));
    };
    match prospects {
        _ if template.domain.len() > MAX_VALUES => {}
        Prospects::Polymorphisms { semilattices, has_majority } => {
            for family in semilattices.iter().map(Family::filters) {
                draft(Method::Semilattice, under_semilattice(template, family, &mut effort()));
            }
            if *has_majority && template.domain.len() <= MAX_PATH_VALUES {
                drafts.push((PATH_WIDTH, Method::Majority, path_consistency(template)));
            }
        }
        Prospects::BoundedWidth { is_core } => {
            draft(Method::BoundedWidth, under_bounded_width(template, *is_core, &mut effort()));
        }
        Prospects::Impossible(_) | Prospects::Undecided => {}
    }
    drafts.sort_indirectly_by_key(|(width, method, text)| {
        (*width, *method == Method::Majority, text.len())
    });
    let template = template.clone();
    drafts.into_iter().filter_map(move |(_, method, text)| {
        Some(Construction { method, rules: parse(&template, &text)?, text })
    })
}

/// `None` if the rules pass a limit of the language.
pub(super) fn parse(template: &Arc<Template>, text: &str) -> Option<Rules> {
    // Rules depend only on the names and arities of the relations.
    let mut file = format!(".domain {}\n", template.domain.join(", "));
    for relation in &template.relations {
        let columns = (0..relation.arity()).map(variable);
        file += &format!(".relation {} = {{}}\n", atom(&relation.name, columns));
    }
    let rules = Rules::parse(&Source::new("the constructed program", file + text));
    let rules = rules.inspect_err(|error| limits::note(|| error.message().to_owned())).ok()?;
    Some(Rules { template: template.clone(), ..rules })
}

pub(super) fn all_clauses(
    template: &Template,
    family: &Family,
    effort: &mut Effort,
) -> Result<Vec<Vec<HornClause>>, Exhausted> {
    template.relations.iter().map(|relation| horn_clauses(relation, family, effort)).collect()
}

/// Whether giving all variables one value solves every instance.
fn is_always_solvable(template: &Template) -> bool {
    let solves = |value| template.relations.iter().all(|it| it.contains(vec![value; it.arity()]));
    (0..template.domain.len() as Element).any(solves)
}

/// A relation is the conjunction of its Horn clauses, so these are its goals too.
fn under_semilattice<'a>(
    template: &'a Template,
    family: Family,
    effort: &mut Effort,
) -> Result<ArcConsistency<'a>, Exhausted> {
    let clauses = all_clauses(template, &family, effort)?;
    let goals_of = |clause: &HornClause| {
        let bounds = clause.premise.iter().copied().enumerate();
        let supposed = bounds.filter(|&(_, set)| set != family.everything()).collect_vec();
        let literals = clause.conclusions.iter().map(|&(column, set)| Target::Literal(column, set));
        let targets = literals.chain(clause.conclusions.is_empty().then_some(Target::Clash));
        targets.map(|target| Goal { supposed: supposed.clone(), target }).collect_vec()
    };
    let goals = clauses.iter().map(|it| it.iter().flat_map(goals_of).collect()).collect();
    let stop = (!is_always_solvable(template)).then_some(Target::Clash);
    Ok(ArcConsistency { template, family, clauses, goals, stop })
}

fn under_bounded_width<'a>(
    template: &'a Template,
    is_core: bool,
    effort: &mut Effort,
) -> Result<ArcConsistency<'a>, Exhausted> {
    let family = Family::Exclusions(template.domain.len());
    let clauses = all_clauses(template, &family, effort)?;
    let goals = lookahead::goals(template, is_core, effort)?;
    let stop = (!is_always_solvable(template)).then_some(Target::Refutation);
    Ok(ArcConsistency { template, family, clauses, goals, stop })
}
