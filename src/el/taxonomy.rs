//! All that the axioms say of named classes.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{
    exclusions,
    facts::Facts,
    saturation::Saturation,
    terminology::{Axiom, BOTTOM, Concept, Form, Role, Terminology},
};
use crate::{
    base::{Lists, Result, limits},
    csp::Var,
};

/// Links from which all subsumptions and exclusions between classes follow by paths.
#[derive(Default)]
pub(crate) struct Taxonomy {
    /// A class, and one strictly above it with none between. Both are the first among their equals.
    pub direct: Vec<[Var; 2]>,
    /// A class, and the first one that equals it.
    pub equal: Vec<[Var; 2]>,
    /// The classes that can have no member. No other list has them.
    pub empty: Vec<Var>,
    /// The most general disjoint pairs.
    pub exclusions: Vec<[Var; 2]>,
    /// With the concept of each class.
    links: Option<(Saturation, Vec<Concept>)>,
}

impl Terminology {
    /// Whether the axioms only give classes links, from which no class follows.
    pub(crate) fn only_links(&self) -> bool {
        self.axioms.iter().all(|axiom| match *axiom {
            Axiom::Below(lower, upper) => {
                matches!(
                    [lower, upper].map(|it| self.concepts.form(it)),
                    [Form::Class(_), Form::Some(..)]
                )
            }
            _ => true,
        })
    }

    /// Classifies the first `classes` classes, which are all that the axioms name. `with_links` serves
    /// [`Taxonomy::for_each_link`].
    pub(crate) fn classify(&self, classes: usize, with_links: bool) -> Result<Taxonomy> {
        limits::working_on(format!("classifying {classes} classes"));
        let mut facts = Facts::new(&self.concepts, self.roles.len(), &self.axioms);
        let concepts = (0..classes as Var).map(|class| facts.concepts.class(class)).collect_vec();
        facts.add("asked", &concepts);
        if with_links {
            facts.add("listed", &concepts);
            facts.add("watched", &(0..self.roles.len() as Role).collect_vec());
        }
        let can_clash = self.axioms.iter().any(|it| matches!(it, Axiom::Below(_, BOTTOM)));
        let rules = facts.rows.get("both").filter(|_| can_clash).map_or(Vec::new(), |rows| {
            rows.iter().copied().tuples().map(|(left, right, both)| [left, right, both]).collect()
        });
        facts.add("asked", &rules.iter().map(|it| it[2]).collect_vec());
        let found = facts.saturate()?;
        let (mut taxonomy, mut above) = (Taxonomy::default(), Lists::default());
        for (class, &concept) in (0..).zip(&concepts) {
            limits::checkpoint();
            let is_empty = found.is_empty(concept);
            taxonomy.empty.extend(is_empty.then_some(class));
            let uppers = found.above(concept).into_iter().filter(|_| !is_empty);
            above.push(uppers.filter_map(|it| found.concepts.as_class(it)));
        }
        taxonomy.reduce(&above);
        taxonomy.exclusions = exclusions::find(&found, &rules, &concepts, &taxonomy.direct);
        Ok(Taxonomy { links: with_links.then_some((found, concepts)), ..taxonomy })
    }
}

impl Taxonomy {
    pub(crate) fn has_links(&self) -> bool {
        self.links.is_some()
    }

    /// Visits each role and class to which all members of `class` have a link.
    pub(crate) fn for_each_link(&self, class: Var, mut visit: impl FnMut(Role, Var)) {
        let Some((found, concepts)) = &self.links else { return };
        found.related(concepts[class as usize], |role, targets| {
            let targets = targets.iter().filter_map(|&it| found.concepts.as_class(it));
            targets.sorted_unstable().for_each(|target| visit(role, target));
        });
    }

    /// `above` lists for each class all that it lies below. A lower class has a longer list.
    fn reduce(&mut self, above: &Lists<Var>) {
        let (depth, mut covered) =
            (|class: Var| above.get(class as usize).len(), vec![Var::MAX; above.len()]);
        for (class, uppers) in (0..).zip(above.iter()) {
            limits::checkpoint();
            let (equal, strict): (Vec<Var>, Vec<_>) =
                uppers.iter().partition(|&&it| depth(it) == depth(class));
            if let Some(first) = equal.into_iter().min().filter(|&it| it != class) {
                self.equal.push([class, first]);
                continue;
            }
            for upper in strict.into_iter().sorted_unstable_by_key(|&it| (Reverse(depth(it)), it)) {
                if covered[upper as usize] != class {
                    self.direct.push([class, upper]);
                    above.get(upper as usize).iter().for_each(|&it| covered[it as usize] = class);
                }
            }
        }
    }
}
