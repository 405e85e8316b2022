//! The cores that decide how hard a template is to densify.
//!
//! `R(ys)` is implied when, for each tuple b outside R, no solution has ys = b. Call b *maximal* if
//! every tuple outside R to which an endomorphism takes b can be taken back. An endomorphism takes
//! any violating solution to one with a maximal b, so only those need be asked for, and each asks
//! whether the instance maps to the *pointed core*: the core of the template with b held fixed.
//!
//! None of these questions can be dodged. Glue an instance to a copy of the template, at b. Then
//! `R(b)` is implied just when that instance does not map to b's pointed core. So a complete program
//! exists exactly when the core and all these pointed cores have bounded width, and densifying is
//! polynomial exactly when they all have a Siggers polymorphism.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::{
    loops,
    operation::{Indicator, Operation},
    polymorphisms::{self, Boolean},
};
use crate::{
    base::SortIndirectly,
    csp::{Element, Relation, Template},
    jobs::workbench::effort::{Answer, Effort, Exhausted},
};

/// A smallest retract of a template, among those that hold some given elements.
pub(super) struct Core {
    /// Its elements, ascending.
    pub elements: Vec<Element>,
    /// An endomorphism onto the elements that leaves them in place.
    pub retraction: Vec<Element>,
    /// The template on those elements alone.
    pub template: Template,
}

impl Core {
    pub(super) fn of(
        whole: &Template,
        fixed: &[Element],
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let size = whole.domain.len();
        let fixes_all = |constant: &Element| fixed.iter().all(|it| it == constant);
        if let Some(constant) = polymorphisms::constants(whole).into_iter().find(fixes_all) {
            return Self::new(whole, vec![constant; size], effort);
        }
        let mut core = Self::new(whole, (0..size as Element).collect(), effort)?;
        // With no constant, the image of an endomorphism has at least two elements.
        while core.elements.len() > 2 {
            let fixed = fixed.iter().map(|&it| core.place(it)).collect_vec();
            let Some(shrink) = merging_endomorphism(&core.template, &fixed, effort)? else { break };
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
            core = Self::new(whole, onto.collect(), effort)?;
        }
        Ok(core)
    }

    fn new(
        whole: &Template,
        retraction: Vec<Element>,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let elements = retraction.iter().copied().sorted_unstable().dedup().collect_vec();
        if elements.len() == whole.domain.len() {
            return Ok(Self { elements, retraction, template: whole.clone() });
        }
        let mut restrict = |relation: &Arc<Relation>| {
            let (arity, size) = (relation.arity(), elements.len());
            effort.spend_about((size as f64).powi(arity as i32) * (4 * arity) as f64)?;
            let holds =
                |row: &[Element]| relation.contains(row.iter().map(|&it| elements[it as usize]));
            Ok(Arc::new(Relation::new(&relation.name, relation.parameters.clone(), size, holds)))
        };
        let relations = whole.relations.iter().map(&mut restrict).try_collect()?;
        let domain = elements.iter().map(|&it| whole.domain[it as usize].clone()).collect();
        Ok(Self { elements, retraction, template: Template { domain, relations } })
    }

    /// Where an element of the whole template goes, as an element of [`Self::template`].
    fn place(&self, element: Element) -> Element {
        self.elements.partition_point(|&it| it < self.retraction[element as usize]) as Element
    }

    /// The operations of [`polymorphisms::weak_near_unanimity`], which show bounded width. `known`
    /// is a semilattice or majority polymorphism of the whole template, which gives them at once.
    pub(super) fn width_witnesses(
        &self,
        known: Option<&Operation>,
        effort: &mut Effort,
    ) -> Answer<Vec<Operation>> {
        if let Some(known) = known {
            let lift =
                |it: &[Element]| it.iter().map(|&it| self.elements[it as usize]).collect_vec();
            return self.witnesses_from(|it| self.place(extended(known, &lift(it))), effort);
        }
        if Boolean::of(&self.template).is_some_and(|it| !it.has_system())
            || loops::lacks_a_loop(&self.template, true, effort)
        {
            return Ok(None);
        }
        let share = effort.left() / 4;
        match effort.part(share, |effort| polymorphisms::majority(&self.template, effort)) {
            Ok(Some(majority)) => return self.witnesses_from(|it| extended(&majority, it), effort),
            // Beside a Maltsev operation, bounded width would make the variety arithmetical, and
            // so give a majority operation. This spares linear equations the search on arity 4.
            Ok(None) if effort.part(share, |effort| self.has_maltsev(effort)) => return Ok(None),
            _ => {}
        }
        polymorphisms::weak_near_unanimity(&self.template, effort)
    }

    fn witnesses_from(
        &self,
        value: impl Fn(&[Element]) -> Element,
        effort: &mut Effort,
    ) -> Answer<Vec<Operation>> {
        let operation = |arity| Operation::new(self.elements.len(), arity, &value, effort);
        [3, 4].into_iter().map(operation).try_collect().map(Some)
    }

    fn has_maltsev(&self, effort: &mut Effort) -> bool {
        matches!(polymorphisms::maltsev(&self.template, effort), Ok(Some(_)))
    }

    /// Whether there is a Siggers polymorphism, so that instances are easy to solve.
    pub(super) fn is_tractable(&self, effort: &mut Effort) -> Result<bool, Exhausted> {
        if loops::lacks_a_loop(&self.template, true, effort) {
            return Ok(false);
        }
        let share = effort.left() / 4;
        Ok(effort.part(share, |effort| self.has_maltsev(effort))
            || polymorphisms::siggers(&self.template, effort)?.is_some())
    }
}

/// A semilattice operation on all the arguments, or a majority operation on the first three.
fn extended(operation: &Operation, arguments: &[Element]) -> Element {
    match operation.arity {
        2 => arguments.iter().fold(arguments[0], |all, &it| operation.apply(&[all, it])),
        _ => operation.apply(&arguments[..3]),
    }
}

/// An endomorphism that merges two elements. Asking for one that misses an element comes to the
/// same, but is refuted only by the pigeonhole principle, which SAT solvers find hard.
fn merging_endomorphism(
    template: &Template,
    fixed: &[Element],
    effort: &mut Effort,
) -> Answer<Operation> {
    let apart = loops::unmergeable_pairs(template, effort);
    let pairs = (0..template.domain.len() as Element).array_combinations();
    let pairs = pairs.filter(|&[a, b]| !apart[usize::from(a)][usize::from(b)]).collect_vec();
    if pairs.is_empty() {
        return Ok(None);
    }
    let mut indicator = Indicator::new(template, &[1], effort)?;
    fixed.iter().for_each(|&element| indicator.fix(0, &[element], element));
    for (pair, image) in iproduct!(pairs, indicator.elements()) {
        let merged = pair.map(|element| indicator.gives(0, &[element], image));
        if let Some(operation) = indicator.solve_one(&merged, effort)? {
            return Ok(Some(operation));
        }
    }
    Ok(None)
}

/// For each relation, maximal tuples outside it, to one of which an endomorphism takes each other.
pub(crate) fn maximal_violations(
    template: &Template,
    effort: &mut Effort,
) -> Result<Vec<Vec<Vec<Element>>>, Exhausted> {
    let mut indicator = Indicator::new(template, &[1], effort)?;
    let mut maps = |from: &[Element], to: &[Element]| {
        let images = from.iter().zip(to).map(|(&from, &to)| indicator.gives(0, &[from], to));
        let images = images.collect_vec();
        Ok(indicator.solve(&images, effort)?.is_some())
    };
    let mut of_relation = |relation: &Arc<Relation>| {
        let mut maximal = Vec::<Vec<Element>>::new();
        'tuples: for tuple in relation.forbidden() {
            for other in &maximal {
                if maps(&tuple, other)? {
                    continue 'tuples;
                }
            }
            for other in std::mem::take(&mut maximal) {
                if !maps(&other, &tuple)? {
                    maximal.push(other);
                }
            }
            maximal.push(tuple);
        }
        Ok(maximal)
    };
    template.relations.iter().map(&mut of_relation).collect()
}

/// The core of a template in which a maximal tuple outside a relation is held fixed.
pub(super) struct PointedCore {
    pub relation: usize,
    pub tuple: Vec<Element>,
    pub core: Core,
}

/// One pointed core for each set of elements, small ones first. There are none to look at where the
/// template is its own `core`, since they then all are that.
pub(super) fn pointed_cores(
    template: &Template,
    core: &Core,
    effort: &mut Effort,
) -> Result<Vec<PointedCore>, Exhausted> {
    let mut all = Vec::<PointedCore>::new();
    if core.elements.len() == template.domain.len() {
        return Ok(all);
    }
    for (relation, tuples) in maximal_violations(template, effort)?.into_iter().enumerate() {
        for tuple in tuples {
            let core = Core::of(template, &tuple, effort)?;
            if all.iter().all(|known| known.core.elements != core.elements) {
                all.push(PointedCore { relation, tuple, core });
            }
        }
    }
    all.sort_indirectly_by_key(|it| it.core.elements.len());
    Ok(all)
}
