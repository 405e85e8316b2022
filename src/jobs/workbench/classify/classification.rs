//! Asks every question about a template, and draws the conclusions that follow from the answers.

use std::time::Instant;

use super::{
    cores::{Core, PointedCore, pointed_cores},
    loops,
    operation::Operation,
    polymorphisms::{self, Boolean},
    prospects::{hidden, hidden_obstacle},
};
use crate::{
    base::limits,
    csp::{Element, Template},
    jobs::workbench::effort::{Answer, Effort, Exhausted, SECOND},
};

/// The steps for each search.
const SEARCH_EFFORT: u64 = 8 * SECOND;

pub(crate) struct Classification<'a> {
    pub(super) template: &'a Template,
    pub(super) constants: Vec<Element>,
    pub(super) boolean: Option<Boolean>,
    pub(super) core: Result<Core, Exhausted>,
    pub(super) semilattice: Answer<Operation>,
    pub(super) majority: Answer<Operation>,
    pub(super) maltsev: Answer<Operation>,
    /// Whether the core has bounded width.
    pub(super) bounded_width: Result<bool, Exhausted>,
    /// Weak near-unanimity operations on the core that show it, unless their tables are too large.
    pub(super) width_witnesses: Option<Vec<Operation>>,
    /// What makes densifying NP-hard; `None` if it is polynomial.
    pub(super) hardness: Answer<Cause>,
    /// What rules out a polynomial implicational system; `None` if there is one.
    pub(super) obstacle: Answer<Cause>,
}

/// Where a difficulty lies.
#[derive(Clone)]
pub(super) enum Cause {
    /// On two values: none of the operations that would help preserves the template.
    Boolean,
    /// Already in solving instances.
    Core,
    /// In a pointed core, as this says.
    Hidden(String),
}

/// Classifies a template. A search that is too large, or meets the deadline, is left undecided.
pub(crate) fn classify(template: &Template, deadline: Option<Instant>) -> Classification<'_> {
    let begin = |subject: &str| {
        limits::working_on(format!("looking for {subject}"));
        Effort::new(SEARCH_EFFORT, deadline)
    };
    // Each of the three operations would give a Siggers polymorphism.
    let is_hard = loops::lacks_a_loop(template, false, &mut begin("a loop"));
    let search = |subject: &str, find: fn(&Template, &mut Effort) -> Answer<Operation>| {
        if is_hard { Ok(None) } else { find(template, &mut begin(subject)) }
    };
    let mut found = Classification {
        template,
        constants: polymorphisms::constants(template),
        boolean: Boolean::of(template),
        core: Core::of(template, &[], &mut begin("the core")),
        semilattice: search("a semilattice polymorphism", |template, effort| {
            Ok(polymorphisms::semilattices(template, effort)?.into_iter().next())
        }),
        majority: search("a majority polymorphism", polymorphisms::majority),
        maltsev: search("a Maltsev polymorphism", polymorphisms::maltsev),
        bounded_width: Err(Exhausted),
        width_witnesses: None,
        hardness: Err(Exhausted),
        obstacle: Err(Exhausted),
    };
    if is_hard {
        (found.bounded_width, found.hardness) = (Ok(false), Ok(Some(Cause::Core)));
    } else {
        found.settle_width(&mut begin("weak near-unanimity polymorphisms"));
    }
    found.apply_known_theorems();
    if found.hardness.is_err() || found.obstacle.is_err() {
        found.examine_cores(|| begin("polymorphisms of the pointed cores"));
    }
    found.rule_out_operations();
    found
}

impl Classification<'_> {
    /// Whether every question has its answer.
    pub(crate) fn is_decided(&self) -> bool {
        [&self.semilattice, &self.majority, &self.maltsev].iter().all(|answer| answer.is_ok())
            && self.bounded_width.is_ok()
            && self.hardness.is_ok()
            && self.obstacle.is_ok()
    }

    /// A semilattice or majority polymorphism.
    pub(super) fn known_operation(&self) -> Option<&Operation> {
        [&self.semilattice, &self.majority].into_iter().find_map(|it| it.as_ref().ok()?.as_ref())
    }

    fn settle_width(&mut self, effort: &mut Effort) {
        let known = self.known_operation();
        let core = self.core.as_ref().map_err(|it| *it);
        let witnesses = core.and_then(|core| core.width_witnesses(known, effort));
        let width = witnesses.as_ref().map(Option::is_some).map_err(|it| *it);
        self.bounded_width = if known.is_some() { Ok(true) } else { width };
        self.width_witnesses = witnesses.unwrap_or_default();
    }

    fn apply_known_theorems(&mut self) {
        let has_system = self.known_operation().is_some();
        if has_system || matches!(self.maltsev, Ok(Some(_))) {
            self.hardness = Ok(None);
        } else if self.boolean.is_some() {
            self.hardness = Ok(Some(Cause::Boolean));
        }
        if has_system {
            self.obstacle = Ok(None);
        } else if self.boolean.is_some() {
            self.obstacle = Ok(Some(Cause::Boolean));
        } else if matches!(self.bounded_width, Ok(false)) {
            self.obstacle = Ok(Some(Cause::Core));
        }
    }

    /// Settles what is left by the core and the pointed cores, as `cores` explains.
    fn examine_cores(&mut self, begin: impl Fn() -> Effort) {
        let Ok(core) = &self.core else { return };
        let is_solving_easy = match (self.bounded_width, &self.hardness) {
            (Ok(true), _) | (_, Ok(None)) => Ok(true),
            _ => core.is_tractable(&mut begin()),
        };
        if matches!(is_solving_easy, Ok(false)) {
            (self.hardness, self.obstacle) = (Ok(Some(Cause::Core)), Ok(Some(Cause::Core)));
            self.bounded_width = Ok(false);
            return;
        }
        let Ok(pointed) = pointed_cores(self.template, core, &mut begin()) else { return };
        if self.obstacle.is_err() {
            self.obstacle = match hidden_obstacle(self.template, &pointed, &mut begin()) {
                Ok(None) => self.bounded_width.map(|_| None),
                other => other.map(|reason| reason.map(Cause::Hidden)),
            };
        }
        if matches!(self.obstacle, Ok(None)) {
            self.hardness = Ok(None);
        } else if self.hardness.is_err() {
            self.hardness = match self.hidden_hardness(&pointed, &mut begin()) {
                Ok(None) => is_solving_easy.map(|_| None),
                other => other,
            };
        }
        if let (Ok(Some(cause)), Err(_)) = (&self.hardness, &self.obstacle) {
            self.obstacle = Ok(Some(cause.clone()));
        }
    }

    fn hidden_hardness(&self, pointed: &[PointedCore], effort: &mut Effort) -> Answer<Cause> {
        let mut answer = Ok(None);
        for it in pointed {
            match effort.part(effort.left() / 2, |effort| it.core.is_tractable(effort)) {
                Ok(true) => {}
                Ok(false) => {
                    let reason = hidden(self.template, it) + ", which has no Siggers polymorphism";
                    return Ok(Some(Cause::Hidden(reason)));
                }
                Err(exhausted) => answer = Err(exhausted),
            }
        }
        answer
    }

    /// Answers the searches that did not end, where an operation would contradict the findings.
    fn rule_out_operations(&mut self) {
        if matches!(self.obstacle, Ok(Some(_))) {
            (self.semilattice, self.majority) = (Ok(None), Ok(None));
        }
        if matches!(self.hardness, Ok(Some(_))) {
            self.maltsev = Ok(None);
        }
    }
}
