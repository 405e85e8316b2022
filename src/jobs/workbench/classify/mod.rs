//! A template's polymorphisms, and what they mean for densification.

mod operation;
mod polymorphisms;
mod report;

use std::time::{Duration, Instant};

use crate::{
    base::limits,
    csp::{Element, Template},
};
use operation::{Answer, Operation, Undecided};
use polymorphisms::{Boolean, Core, Inquiry, siggers};

/// The number of searches that one classification may make.
pub(crate) const QUESTIONS: u32 = 7;

pub(crate) struct Classification<'a> {
    template: &'a Template,
    constants: Vec<Element>,
    boolean: Option<Boolean>,
    core: Result<Core, Undecided>,
    semilattice: Answer<Operation>,
    majority: Answer<Operation>,
    maltsev: Answer<Operation>,
    /// Weak near-unanimity operations on the core.
    bounded_width: Answer<Vec<Operation>>,
    complexity: Result<Complexity, Undecided>,
}

/// How hard it is to densify.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Complexity {
    Polynomial,
    NpHard,
    Open,
}

/// Classifies a template. A search that takes longer than `patience` is left undecided.
pub(crate) fn classify(template: &Template, patience: Duration) -> Classification<'_> {
    let begin = |subject: &str| {
        limits::working_on(format!("looking for {subject}"));
        Instant::now() + patience
    };
    let inquiry = Inquiry::new(template);
    let core = inquiry.core(begin("the core"));
    let semilattice = inquiry.semilattice(begin("a semilattice polymorphism"));
    let majority = inquiry.majority(begin("a majority polymorphism"));
    let maltsev = inquiry.maltsev(begin("a Maltsev polymorphism"));
    let known = [&semilattice, &majority].into_iter().find_map(|it| it.as_ref().ok()?.as_ref());
    let bounded_width = match &core {
        Ok(core) if inquiry.boolean.is_some() && known.is_none() && core.elements.len() == 2 => {
            Ok(None)
        }
        Ok(core) => core.width_witnesses(known, begin("weak near-unanimity polymorphisms")),
        Err(undecided) => Err(*undecided),
    };
    let complexity = if known.is_some() || matches!(maltsev, Ok(Some(_))) {
        Ok(Complexity::Polynomial)
    } else if inquiry.boolean.is_some() {
        Ok(Complexity::NpHard)
    } else {
        general_complexity(template, &core, || begin("a Siggers polymorphism"))
    };
    let (constants, boolean) = (polymorphisms::constants(template), inquiry.boolean);
    Classification {
        template,
        constants,
        boolean,
        core,
        semilattice,
        majority,
        maltsev,
        bounded_width,
        complexity,
    }
}

/// Densifying is no easier than solving, and no harder than solving with variables held at given
/// values. The dichotomy theorem settles both, and what lies between them is open.
fn general_complexity(
    template: &Template,
    core: &Result<Core, Undecided>,
    deadline: impl Fn() -> Instant,
) -> Result<Complexity, Undecided> {
    let with_values = siggers(template, deadline());
    if let Ok(Some(_)) = with_values {
        return Ok(Complexity::Polynomial);
    }
    let core = &core.as_ref().map_err(|it| *it)?.template;
    if core == template {
        with_values.map(|_| Complexity::NpHard)
    } else if siggers(core, deadline())?.is_none() {
        Ok(Complexity::NpHard)
    } else {
        with_values.map(|_| Complexity::Open)
    }
}

/// Why no program can be complete for a template, if that can be shown by the deadline.
pub(super) fn obstacle(template: &Template, deadline: Instant) -> Option<&'static str> {
    limits::working_on("asking whether a program can exist");
    let inquiry = Inquiry::new(template);
    if let Some(boolean) = inquiry.boolean {
        return (!boolean.has_system()).then_some(
            "the template is Boolean, and none of ∧, ∨ and majority preserves its relations",
        );
    }
    let core = inquiry.core(deadline).ok()?;
    matches!(core.width_witnesses(None, deadline), Ok(None)).then_some(
        "the template is not of bounded width, as its core lacks weak near-unanimity polymorphisms \
         of arity 3 and 4 that agree",
    )
}

impl Classification<'_> {
    /// Whether every question has its answer.
    pub(crate) fn is_decided(&self) -> bool {
        [&self.semilattice, &self.majority, &self.maltsev].iter().all(|answer| answer.is_ok())
            && self.bounded_width.is_ok()
            && self.complexity.is_ok()
    }

    /// Whether a polynomial implicational system exists; `None` where that is open.
    fn has_system(&self) -> Result<Option<bool>, Undecided> {
        match (self.boolean, &self.bounded_width) {
            (Some(boolean), _) => Ok(Some(boolean.has_system())),
            _ if self.template.domain.len() == 1 => Ok(Some(true)),
            (None, Ok(witnesses)) => Ok(witnesses.is_none().then_some(false)),
            (None, Err(undecided)) => Err(*undecided),
        }
    }
}
