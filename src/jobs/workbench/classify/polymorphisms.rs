//! The kinds of polymorphism that decide how hard a template is, and its core.

use std::{sync::Arc, time::Instant};

use itertools::{Itertools, iproduct};

use super::operation::{Answer, Operation, Quest, Undecided, affordable};
use crate::csp::{Element, Relation, Template, entailment};

/// The elements whose constant operation is a polymorphism. Anything preserves an empty relation.
pub(super) fn constants(template: &Template) -> Vec<Element> {
    let keeps = |relation: &Arc<Relation>, element| {
        relation.contains(vec![element; relation.arity()]) || relation.allowed().next().is_none()
    };
    let elements = 0..template.domain.len() as Element;
    elements.filter(|&element| template.relations.iter().all(|it| keeps(it, element))).collect()
}

/// Which of the four operations of Schaefer's theorem preserve a template on two elements.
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

/// Asks questions about one template.
pub(super) struct Inquiry<'a> {
    pub template: &'a Template,
    /// On two elements, Post's lattice makes these four operations the only ones to try.
    pub boolean: Option<Boolean>,
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(template: &'a Template) -> Self {
        Self { template, boolean: Boolean::of(template) }
    }

    fn operation(&self, arity: usize, value: impl Fn(&[Element]) -> Element) -> Operation {
        Operation::new(self.template.domain.len(), arity, value)
    }

    /// Idempotent, commutative and associative.
    pub(super) fn semilattice(&self, deadline: Instant) -> Answer<Operation> {
        let least = self.operation(2, |it| it[0].min(it[1]));
        let greatest = self.operation(2, |it| it[0].max(it[1]));
        if let Some(boolean) = self.boolean {
            return Ok(boolean.and.then_some(least).or(boolean.or.then_some(greatest)));
        }
        for usual in [least, greatest] {
            if usual.preserves(self.template, deadline)? {
                return Ok(Some(usual));
            }
        }
        let mut quest = idempotent(self.template, &[2])?;
        for [x, y] in quest.elements().array_combinations() {
            quest.equate((0, &[x, y]), (0, &[y, x]));
        }
        quest.associate()?;
        only(quest, deadline)
    }

    /// `m(x, x, y) = m(x, y, x) = m(y, x, x) = x`.
    pub(super) fn majority(&self, deadline: Instant) -> Answer<Operation> {
        affordable((self.template.domain.len() as f64).powi(3))?;
        let median = self.operation(3, |it| it[0].min(it[1]).max(it[0].max(it[1]).min(it[2])));
        if let Some(boolean) = self.boolean {
            return Ok(boolean.majority.then_some(median));
        }
        if median.preserves(self.template, deadline)? {
            return Ok(Some(median));
        }
        let mut quest = Quest::new(self.template, &[3])?;
        for (x, y, place) in iproduct!(quest.elements(), quest.elements(), 0..3) {
            quest.fix(0, &lone(3, place, x, y), x);
        }
        only(quest, deadline)
    }

    /// `p(x, x, y) = p(y, x, x) = y`.
    pub(super) fn maltsev(&self, deadline: Instant) -> Answer<Operation> {
        if let Some(boolean) = self.boolean {
            return Ok(boolean.minority.then(|| self.operation(3, |it| it[0] ^ it[1] ^ it[2])));
        }
        let mut quest = Quest::new(self.template, &[3])?;
        for (x, y, place) in iproduct!(quest.elements(), quest.elements(), [0, 2]) {
            quest.fix(0, &lone(3, place, x, y), y);
        }
        only(quest, deadline)
    }

    pub(super) fn core(&self, deadline: Instant) -> Result<Core, Undecided> {
        let size = self.template.domain.len();
        if let Some(&constant) = constants(self.template).first() {
            return Ok(Core::new(self.template, vec![constant; size]));
        }
        let mut core = Core::new(self.template, (0..size as Element).collect());
        // With no constant, the image of an endomorphism has at least two elements.
        while core.elements.len() > 2 {
            let Some(shrink) = proper_endomorphism(&core.template, deadline)? else { break };
            // Some power of any map of a finite set is the identity on the image of that power.
            let settle = |start: Element| {
                let orbit =
                    |from| std::iter::successors(Some(from), |&it| Some(shrink.apply(&[it])));
                let late = orbit(start).nth(size).unwrap_or(start);
                let period = 1 + orbit(late).skip(1).position(|it| it == late).unwrap_or(0);
                orbit(start).nth(size.next_multiple_of(period)).unwrap_or(start)
            };
            let onto =
                (0..size as Element).map(|it| core.elements[settle(core.place(it)) as usize]);
            core = Core::new(self.template, onto.collect());
        }
        Ok(core)
    }
}

/// A retract of a template; a smallest one, once [`Inquiry::core`] has returned it.
pub(super) struct Core {
    /// Its elements, ascending.
    pub elements: Vec<Element>,
    /// An endomorphism onto the elements that leaves them in place.
    pub retraction: Vec<Element>,
    /// The template on those elements alone.
    pub template: Template,
}

impl Core {
    fn new(whole: &Template, retraction: Vec<Element>) -> Self {
        let elements = retraction.iter().copied().sorted().dedup().collect_vec();
        let restrict = |relation: &Arc<Relation>| {
            let holds =
                |row: &[Element]| relation.contains(row.iter().map(|&it| elements[it as usize]));
            Arc::new(Relation::new(
                &relation.name,
                relation.parameters.clone(),
                elements.len(),
                holds,
            ))
        };
        let domain = elements.iter().map(|&it| whole.domain[it as usize].clone()).collect();
        let template =
            Template { domain, relations: whole.relations.iter().map(restrict).collect() };
        Self { elements, retraction, template }
    }

    /// Where an element of the whole template goes, as an element of [`Self::template`].
    fn place(&self, element: Element) -> Element {
        self.elements.partition_point(|&it| it < self.retraction[element as usize]) as Element
    }

    /// Weak near-unanimity operations `v` and `w` of arity 3 and 4, with `v(y, x, x)` equal to
    /// `w(y, x, x, x)`. They exist just when the template has bounded width. `known` is a
    /// semilattice or majority polymorphism of the whole template, from which they can be built.
    pub(super) fn width_witnesses(
        &self,
        known: Option<&Operation>,
        deadline: Instant,
    ) -> Answer<Vec<Operation>> {
        let size = self.elements.len();
        affordable((size as f64).powi(4))?;
        if let Some(known) = known {
            let value = |arguments: &[Element]| {
                let whole = arguments.iter().map(|&it| self.elements[it as usize]).collect_vec();
                self.place(match known.arity {
                    2 => whole.iter().fold(whole[0], |all, &it| known.apply(&[all, it])),
                    _ => known.apply(&whole[..3]),
                })
            };
            return Ok(Some([3, 4].map(|arity| Operation::new(size, arity, value)).into()));
        }
        let mut quest = idempotent(&self.template, &[3, 4])?;
        for (x, y) in iproduct!(quest.elements(), quest.elements()) {
            for (operation, arity) in [(0, 3), (1, 4)] {
                for place in 0..arity {
                    quest.equate((operation, &lone(arity, place, x, y)), (0, &[y, x, x]));
                }
            }
        }
        quest.solve(deadline)
    }
}

/// An idempotent `s` with `s(a, r, e, a) = s(r, a, r, e)`. It exists just when solving instances,
/// with some variables held at given values, is polynomial; else that is NP-complete.
pub(super) fn siggers(template: &Template, deadline: Instant) -> Answer<Operation> {
    let mut quest = idempotent(template, &[4])?;
    for (a, r, e) in iproduct!(quest.elements(), quest.elements(), quest.elements()) {
        quest.equate((0, &[a, r, e, a]), (0, &[r, a, r, e]));
    }
    only(quest, deadline)
}

/// An endomorphism that is not onto.
fn proper_endomorphism(template: &Template, deadline: Instant) -> Answer<Operation> {
    for missed in 0..template.domain.len() as Element {
        let mut quest = Quest::new(template, &[1])?;
        for x in quest.elements() {
            quest.require([!quest.gives(0, &[x], missed)]);
        }
        if let Some(operation) = only(quest, deadline)? {
            return Ok(Some(operation));
        }
    }
    Ok(None)
}

fn idempotent<'a>(template: &'a Template, arities: &[usize]) -> Result<Quest<'a>, Undecided> {
    let mut quest = Quest::new(template, arities)?;
    for ((operation, &arity), x) in iproduct!(arities.iter().enumerate(), quest.elements()) {
        quest.fix(operation, &vec![x; arity], x);
    }
    Ok(quest)
}

fn only(quest: Quest, deadline: Instant) -> Answer<Operation> {
    Ok(quest.solve(deadline)?.and_then(|mut operations| operations.pop()))
}

/// Arguments that are all `x`, but for a `y` at `place`.
fn lone(arity: usize, place: usize, x: Element, y: Element) -> Vec<Element> {
    (0..arity).map(|at| if at == place { y } else { x }).collect()
}
