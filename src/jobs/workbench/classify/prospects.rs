//! Decides whether any program is complete for a template, and what one can rest on.

use itertools::Itertools;

use super::{
    cores::{Core, PointedCore, pointed_cores},
    loops,
    operation::Operation,
    polymorphisms::{self, Boolean},
};
use crate::{
    csp::Template,
    jobs::workbench::effort::{Answer, Effort},
};

const NOT_BOOLEAN_TRACTABLE: &str =
    "the template is Boolean, and none of ∧, ∨ and majority preserves its relations";
const UNBOUNDED_WIDTH: &str = "the template is not of bounded width, as its core lacks weak \
                               near-unanimity polymorphisms of arity 3 and 4 that agree";

/// What theory says about programs for a template.
pub(crate) enum Prospects {
    /// There is at least one of the two kinds of polymorphism.
    Polymorphisms {
        semilattices: Vec<Operation>,
        has_majority: bool,
    },
    /// Neither kind was found, but the core and all pointed cores have bounded width.
    BoundedWidth {
        is_core: bool,
    },
    /// Why no program is complete on all sizes.
    Impossible(String),
    Undecided,
}

impl Prospects {
    pub(crate) fn of(template: &Template, effort: &mut Effort) -> Self {
        if Boolean::of(template).is_some_and(|it| !it.has_system()) {
            return Self::Impossible(NOT_BOOLEAN_TRACTABLE.into());
        }
        let share = effort.left() / 4;
        if effort.part(share, |effort| loops::lacks_a_loop(template, false, effort)) {
            return Self::Impossible(UNBOUNDED_WIDTH.into());
        }
        let semilattices = effort.part(share, |it| polymorphisms::semilattices(template, it));
        let semilattices = semilattices.unwrap_or_default();
        // Beside a semilattice, a majority operation is only a second choice.
        let share = if semilattices.is_empty() { share } else { share / 8 };
        let majority = effort.part(share, |effort| polymorphisms::majority(template, effort));
        let has_majority = matches!(majority, Ok(Some(_)));
        if has_majority || !semilattices.is_empty() {
            return Self::Polymorphisms { semilattices, has_majority };
        }
        let Ok(core) = Core::of(template, &[], effort) else { return Self::Undecided };
        let obstacle = match core.width_witnesses(None, effort) {
            Ok(None) => Ok(Some(UNBOUNDED_WIDTH.into())),
            Ok(Some(_)) => pointed_cores(template, &core, effort)
                .and_then(|pointed| hidden_obstacle(template, &pointed, effort)),
            Err(exhausted) => Err(exhausted),
        };
        match obstacle {
            Ok(Some(reason)) => Self::Impossible(reason),
            Ok(None) => {
                Self::BoundedWidth { is_core: core.elements.len() == template.domain.len() }
            }
            Err(_) => Self::Undecided,
        }
    }

    /// Why no program is complete on all sizes, if that is known.
    pub(crate) fn obstacle(&self) -> Option<&str> {
        match self {
            Self::Impossible(reason) => Some(reason),
            _ => None,
        }
    }
}

/// Names a pointed core that is not of bounded width.
pub(super) fn hidden_obstacle(
    template: &Template,
    pointed: &[PointedCore],
    effort: &mut Effort,
) -> Answer<String> {
    let mut answer = Ok(None);
    for it in pointed {
        match effort.part(effort.left() / 2, |effort| it.core.width_witnesses(None, effort)) {
            Ok(Some(_)) => {}
            Ok(None) => {
                return Ok(Some(format!(
                    "{}, which is not of bounded width",
                    hidden(template, it)
                )));
            }
            Err(exhausted) => answer = Err(exhausted),
        }
    }
    answer
}

/// Says which problem hides in the question whether a constraint is implied.
pub(super) fn hidden(template: &Template, pointed: &PointedCore) -> String {
    let tuple = pointed.tuple.iter().map(|&it| &template.domain[usize::from(it)]).join(", ");
    format!(
        "to derive `{}`, one must rule out the values ({tuple}), and so solve instances of the \
         template on {{{}}} with variables held at those values",
        template.relations[pointed.relation].name,
        pointed.core.template.domain.join(", ")
    )
}
