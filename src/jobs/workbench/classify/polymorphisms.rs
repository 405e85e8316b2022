//! The kinds of polymorphism that decide how hard a template is.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::operation::{Indicator, Operation};
use crate::{
    csp::{Element, Relation, Template, entailment},
    jobs::workbench::effort::{Answer, Effort, Exhausted},
};

/// The elements whose constant operation is a polymorphism. Anything preserves an empty relation.
pub(super) fn constants(template: &Template) -> Vec<Element> {
    let keeps = |relation: &Arc<Relation>, element| {
        relation.contains(vec![element; relation.arity()]) || relation.allowed().next().is_none()
    };
    let elements = 0..template.domain.len() as Element;
    elements.filter(|&element| template.relations.iter().all(|it| keeps(it, element))).collect()
}

/// Which of the four operations of Schaefer's theorem preserve a template on two elements. There,
/// Post's lattice makes these four the only ones to try.
#[derive(Clone, Copy, serde::Serialize)]
pub(super) struct Boolean {
    pub and: bool,
    pub or: bool,
    pub majority: bool,
    pub minority: bool,
}

impl Boolean {
    pub(super) fn of(template: &Template) -> Option<Self> {
        use entailment::Operation::{And, Majority, Minority, Or};
        let closed = |by| template.relations.iter().all(|it| entailment::closed_under(it, by));
        (template.domain.len() == 2).then(|| {
            let [and, or, majority, minority] = [And, Or, Majority, Minority].map(closed);
            Self { and, or, majority, minority }
        })
    }

    /// Whether a polynomial implicational system exists.
    pub(super) fn has_system(self) -> bool {
        self.and || self.or || self.majority
    }
}

/// The minimum and the maximum.
fn extremes(size: usize, effort: &mut Effort) -> Result<[Operation; 2], Exhausted> {
    let least = Operation::new(size, 2, |it| it[0].min(it[1]), effort)?;
    Ok([least, Operation::new(size, 2, |it| it[0].max(it[1]), effort)?])
}

/// Idempotent, commutative and associative polymorphisms: the minimum and the maximum as far as
/// they are such, and otherwise one that a search finds. None only if there is none.
pub(crate) fn semilattices(
    template: &Template,
    effort: &mut Effort,
) -> Result<Vec<Operation>, Exhausted> {
    let boolean = Boolean::of(template);
    let known = [boolean.map(|it| it.and), boolean.map(|it| it.or)];
    let mut found = Vec::new();
    for (usual, known) in extremes(template.domain.len(), effort)?.into_iter().zip(known) {
        if known.map_or_else(|| usual.preserves(template, effort), Ok)? {
            found.push(usual);
        }
    }
    if !found.is_empty() || boolean.is_some() {
        return Ok(found);
    }
    let mut indicator = idempotent(template, &[2], effort)?;
    for [x, y] in indicator.elements().array_combinations() {
        indicator.equate((0, &[x, y]), (0, &[y, x]));
    }
    // Associativity takes many clauses, and often there is not even a commutative operation.
    if indicator.solve(&[], effort)?.is_none() {
        return Ok(Vec::new());
    }
    indicator.associate(effort)?;
    Ok(indicator.solve(&[], effort)?.unwrap_or_default())
}

/// `m(x, x, y) = m(x, y, x) = m(y, x, x) = x`.
pub(crate) fn majority(template: &Template, effort: &mut Effort) -> Answer<Operation> {
    let middle = |it: &[Element]| it[0].min(it[1]).max(it[0].max(it[1]).min(it[2]));
    let median = Operation::new(template.domain.len(), 3, middle, effort)?;
    if let Some(boolean) = Boolean::of(template) {
        return Ok(boolean.majority.then_some(median));
    }
    // The median is made of the minimum and the maximum, which are far quicker to test.
    let [least, greatest] = extremes(template.domain.len(), effort)?;
    if least.preserves(template, effort)? && greatest.preserves(template, effort)? {
        return Ok(Some(median));
    }
    let discriminate = |it: &[Element]| if it[1] == it[2] { it[1] } else { it[0] };
    let dual_discriminator = Operation::new(template.domain.len(), 3, discriminate, effort)?;
    for usual in [median, dual_discriminator] {
        if usual.preserves(template, effort)? {
            return Ok(Some(usual));
        }
    }
    let mut indicator = Indicator::new(template, &[3], effort)?;
    for (x, y, place) in iproduct!(indicator.elements(), indicator.elements(), 0..3) {
        indicator.fix(0, &lone(3, place, x, y), x);
    }
    indicator.solve_one(&[], effort)
}

/// `p(x, x, y) = p(y, x, x) = y`.
pub(super) fn maltsev(template: &Template, effort: &mut Effort) -> Answer<Operation> {
    let size = template.domain.len();
    let affine = |it: &[Element]| {
        let [x, y, z] = [it[0], it[1], it[2]].map(usize::from);
        ((x + size - y + z) % size) as Element
    };
    let affine = Operation::new(size, 3, affine, effort)?;
    if let Some(boolean) = Boolean::of(template) {
        return Ok(boolean.minority.then_some(affine));
    }
    if affine.preserves(template, effort)? {
        return Ok(Some(affine));
    }
    let mut indicator = Indicator::new(template, &[3], effort)?;
    for (x, y, place) in iproduct!(indicator.elements(), indicator.elements(), [0, 2]) {
        indicator.fix(0, &lone(3, place, x, y), y);
    }
    indicator.solve_one(&[], effort)
}

/// Weak near-unanimity operations `v` and `w` of arity 3 and 4, with `v(y, x, x)` equal to
/// `w(y, x, x, x)`. They exist just when the template, with all constants, has bounded width.
pub(super) fn weak_near_unanimity(
    template: &Template,
    effort: &mut Effort,
) -> Answer<Vec<Operation>> {
    let mut indicator = idempotent(template, &[3, 4], effort)?;
    for (x, y) in iproduct!(indicator.elements(), indicator.elements()) {
        for (operation, arity) in [(0, 3), (1, 4)] {
            for place in 0..arity {
                indicator.equate((operation, &lone(arity, place, x, y)), (0, &[y, x, x]));
            }
        }
    }
    indicator.solve(&[], effort)
}

/// An idempotent `s` with `s(a, r, e, a) = s(r, a, r, e)`. It exists just when solving instances,
/// with some variables held at given values, is polynomial; else that is NP-complete.
pub(super) fn siggers(template: &Template, effort: &mut Effort) -> Answer<Operation> {
    let mut indicator = idempotent(template, &[4], effort)?;
    let all = || indicator.elements();
    for (a, r, e) in iproduct!(all(), all(), all()) {
        indicator.equate((0, &[a, r, e, a]), (0, &[r, a, r, e]));
    }
    indicator.solve_one(&[], effort)
}

fn idempotent<'a>(
    template: &'a Template,
    arities: &[usize],
    effort: &mut Effort,
) -> Result<Indicator<'a>, Exhausted> {
    let mut indicator = Indicator::new(template, arities, effort)?;
    for ((operation, &arity), x) in iproduct!(arities.iter().enumerate(), indicator.elements()) {
        indicator.fix(operation, &vec![x; arity], x);
    }
    Ok(indicator)
}

/// Arguments that are all `x`, but for a `y` at `place`.
fn lone(arity: usize, place: usize, x: Element, y: Element) -> Vec<Element> {
    (0..arity).map(|at| if at == place { y } else { x }).collect()
}
