//! Tries the arguments for completeness in turn, cheap ones first.

use std::{
    cell::{Cell, OnceCell},
    fmt,
    sync::Arc,
    time::Instant,
};

use itertools::Itertools;

use super::{
    containment::{Constructed, has_every_clause},
    local::LocalTests,
    paths::PathConsistency,
    saturation::{Keep, shortfall},
};
use crate::{
    base::{Result, limits},
    csp::{Template, rules::Rules},
    jobs::workbench::{
        classify::Prospects,
        closure::{Evaluator, SmallInstance},
        construction::{Construction, Method, constructions},
        effort::{Answer, Effort, Exhausted, SECOND},
        redundancy, soundness,
    },
};

/// The steps for each argument, when a proof is what the user asked for,
const FULL_EFFORT: u64 = SECOND;
/// and when it is wanted on the side.
const QUICK_EFFORT: u64 = SECOND / 10;
/// The search for polymorphisms may take as long as this many arguments.
const THEORY_SHARES: u64 = 10;

/// Why a program is complete on instances of every size.
#[derive(Clone, Debug)]
pub(crate) struct Argument(Reason);

#[derive(Clone, Debug)]
enum Reason {
    Extension,
    /// With the values in this order.
    FirstValue(Vec<String>),
    /// It derives all that the method's algorithm does.
    Covers(Method),
}

impl Argument {
    /// A short name, for scripts.
    pub(crate) fn name(&self) -> &'static str {
        match self.0 {
            Reason::Extension => "extension",
            Reason::FirstValue(_) => "first value",
            Reason::Covers(Method::Majority) => "majority",
            Reason::Covers(Method::Semilattice) => "semilattice",
            Reason::Covers(Method::BoundedWidth) => "bounded width",
        }
    }
}

/// A clause of a sentence.
impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CLOSED: &str = "once the rules add nothing, values that violate an absent constraint";
        match &self.0 {
            Reason::Extension => write!(f, "{CLOSED} extend to a solution, a variable at a time"),
            Reason::FirstValue(order) => write!(
                f,
                "{CLOSED} extend to a solution, each other variable taking the first of {} that \
                 they allow",
                order.join(", ")
            ),
            Reason::Covers(method) => write!(
                f,
                "the rules derive all that {} does, and the template is {}",
                method.algorithm(),
                method.property()
            ),
        }
    }
}

pub(crate) enum Attempt {
    Proven(Argument),
    /// There is no proof. Maybe an argument failed on an instance, where a gap is then likely.
    Failed(Option<SmallInstance>),
}

/// Proves programs for one template.
pub(crate) struct Prover {
    template: Arc<Template>,
    /// The steps for each argument.
    steps: u64,
    deadline: Option<Instant>,
    /// The steps that all arguments so far have taken.
    spent: Cell<u64>,
    prospects: OnceCell<Prospects>,
    constructions: OnceCell<Vec<Construction>>,
}

/// Whether a program is sound, and proven complete on instances of every size. The effort is small
/// and fixed, so `false` says only that this is not known.
pub(crate) fn is_proven_complete(rules: &Rules) -> Result<bool> {
    Ok(soundness::violations(rules)?.is_empty()
        && matches!(Prover::quick(&rules.template, None).prove(rules), Attempt::Proven(_)))
}

impl Prover {
    pub(crate) fn new(template: &Arc<Template>, deadline: Option<Instant>) -> Self {
        let (spent, prospects, constructions) = Default::default();
        Self {
            template: template.clone(),
            steps: FULL_EFFORT,
            deadline,
            spent,
            prospects,
            constructions,
        }
    }

    pub(crate) fn quick(template: &Arc<Template>, deadline: Option<Instant>) -> Self {
        Self { steps: QUICK_EFFORT, ..Self::new(template, deadline) }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub(crate) fn prospects(&self) -> &Prospects {
        self.prospects.get_or_init(|| {
            limits::working_on("asking whether a program can exist");
            Prospects::of(
                &self.template,
                &mut Effort::new(THEORY_SHARES * self.steps, self.deadline),
            )
        })
    }

    /// The programs that are complete by construction, the one that is quickest to run first.
    pub(crate) fn constructions(&self) -> &[Construction] {
        let all = || constructions(&self.template, self.prospects(), self.deadline).collect();
        self.constructions.get_or_init(all)
    }

    /// `rules` must be sound.
    pub(crate) fn prove(&self, rules: &Rules) -> Attempt {
        if !rules.helpers.is_empty()
            && let Some(it) =
                self.constructions().iter().find(|it| has_every_clause(rules, &it.rules))
        {
            return Attempt::Proven(Argument(Reason::Covers(it.method)));
        }
        limits::working_on("proving completeness for all sizes");
        let needed = rules.with_clauses(redundancy::pruned(rules, rules.clauses.clone()));
        match self.build_solutions(&needed) {
            Some(reason) => Attempt::Proven(Argument(reason)),
            None => self.saturate(&needed),
        }
    }

    /// Runs one argument on its share of steps.
    fn attempt<T>(
        &self,
        name: &str,
        argument: impl FnOnce(&mut Effort) -> std::result::Result<T, Exhausted>,
    ) -> Option<T> {
        let mut effort = Effort::new(self.steps, self.deadline);
        let outcome = argument(&mut effort).ok();
        self.spent.update(|spent| spent + effort.spent());
        let ending = if outcome.is_some() { "ended" } else { "gave up" };
        limits::note(|| format!("the test of {name} {ending} after {} steps", effort.spent()));
        outcome
    }

    fn build_solutions(&self, rules: &Rules) -> Option<Reason> {
        let mut tests = LocalTests::new(rules);
        if !self.attempt("single constraints", |effort| tests.base_holds(effort))? {
            return None;
        }
        if self.attempt("extension", |effort| tests.solutions_extend(effort)) == Some(true) {
            return Some(Reason::Extension);
        }
        let order = self.attempt("first values", |effort| tests.first_values_solve(effort))??;
        let names = order.into_iter().map(|value| self.template.domain[usize::from(value)].clone());
        Some(Reason::FirstValue(names.collect()))
    }

    fn saturate(&self, rules: &Rules) -> Attempt {
        let lowered = rules.lower();
        let program = Evaluator::new(rules, &lowered);
        // `None` stands for path consistency, which saturates far sooner than its construction.
        let mut algorithms = self
            .constructions()
            .iter()
            .filter(|it| it.method != Method::Majority)
            .map(Some)
            .collect_vec();
        if matches!(self.prospects(), Prospects::Polymorphisms { has_majority: true, .. }) {
            algorithms.push(None);
        }
        let keeps = (!rules.helpers.is_empty())
            .then_some(Keep::Summary)
            .into_iter()
            .chain([Keep::Instance]);
        for (keep, construction) in keeps.cartesian_product(algorithms) {
            let method = construction.map_or(Method::Majority, |it| it.method);
            let test = |effort: &mut Effort| -> Answer<SmallInstance> {
                match construction {
                    Some(it) => shortfall(Constructed::new(&it.rules), &program, keep, effort),
                    None => shortfall(PathConsistency::new(&self.template), &program, keep, effort),
                }
            };
            match self.attempt(method.algorithm(), test) {
                Some(None) => return Attempt::Proven(Argument(Reason::Covers(method))),
                Some(suspect) if keep == Keep::Instance => return Attempt::Failed(suspect),
                _ => {}
            }
        }
        Attempt::Failed(None)
    }
}
