//! Turns axioms into the input of `el.dl`.

use ahash::{AHashMap, AHashSet};
use itertools::Itertools;

use super::terminology::{Axiom, Concept, Concepts, Form, Role, Terminology};
use crate::base::{Lists, limits};

/// The rows of the program's inputs, by the name of their relation.
pub(super) struct Facts {
    pub concepts: Concepts,
    pub rows: AHashMap<&'static str, Vec<u32>>,
    roles: Roles,
    /// The concepts that were taken apart, and those that are put together.
    seen: [AHashSet<Concept>; 2],
}

impl Facts {
    pub(super) fn new(concepts: &Concepts, roles: usize, axioms: &[Axiom]) -> Self {
        let (concepts, roles) = (concepts.clone(), Roles::new(roles, axioms));
        let mut facts = Self { concepts, rows: AHashMap::new(), roles, seen: Default::default() };
        for &axiom in axioms {
            limits::checkpoint();
            if let Axiom::Below(lower, upper) = axiom {
                facts.recognise(lower);
                facts.assume(upper);
            }
            Self::of(axiom).into_iter().for_each(|(relation, row)| facts.add(relation, &row));
        }
        facts
    }

    /// The fact that states an axiom. A range has none, and is part of `needs`.
    pub(super) fn of(axiom: Axiom) -> Option<(&'static str, Vec<u32>)> {
        Some(match axiom {
            Axiom::Below(lower, upper) => ("told", vec![lower, upper]),
            Axiom::SubRole(lower, upper) => ("sub_role", vec![lower, upper]),
            Axiom::Chain(roles) if roles.iter().all_equal() => ("transitive", vec![roles[0]]),
            Axiom::Chain(roles) => ("chain", roles.to_vec()),
            Axiom::Range(..) => return None,
        })
    }

    pub(super) fn add(&mut self, relation: &'static str, rows: &[u32]) {
        self.rows.entry(relation).or_default().extend(rows);
    }

    /// Lets the rules find whether `lower` lies below `upper`.
    pub(super) fn ask(&mut self, [lower, upper]: [Concept; 2]) {
        self.add("asked", &[lower]);
        self.assume(lower);
        self.recognise(upper);
    }

    /// Adds what follows from being in `concept`.
    fn assume(&mut self, concept: Concept) {
        match self.concepts.form(concept) {
            _ if !self.seen[0].insert(concept) => {}
            Form::Both(left, right) => {
                self.add("told", &[concept, left, concept, right]);
                self.assume(left);
                self.assume(right);
            }
            Form::Some(role, filler) => {
                let ranges = self.roles.ranges(role);
                let target = self.concepts.all_of([filler].into_iter().chain(ranges));
                self.add("needs", &[concept, role, target]);
                self.assume(target);
            }
            _ => {}
        }
    }

    /// Adds what makes a member of `concept`.
    fn recognise(&mut self, concept: Concept) {
        match self.concepts.form(concept) {
            _ if !self.seen[1].insert(concept) => {}
            Form::Both(left, right) => {
                self.add("both", &[left, right, concept]);
                self.recognise(left);
                self.recognise(right);
            }
            Form::Some(role, filler) => {
                self.add("some", &[role, filler, concept]);
                self.recognise(filler);
            }
            _ => {}
        }
    }
}

/// What the axioms say of roles.
pub(super) struct Roles {
    parents: Lists<Role>,
    ranges: Lists<Concept>,
}

impl Roles {
    pub(super) fn new(count: usize, axioms: &[Axiom]) -> Self {
        let parents = axioms.iter().filter_map(|axiom| match *axiom {
            Axiom::SubRole(lower, upper) => Some((lower as usize, upper)),
            _ => None,
        });
        let ranges = axioms.iter().filter_map(|axiom| match *axiom {
            Axiom::Range(role, range) => Some((role as usize, range)),
            _ => None,
        });
        Self { parents: Lists::grouped(count, parents), ranges: Lists::grouped(count, ranges) }
    }

    /// A role, and all that it lies below.
    pub(super) fn above(&self, role: Role) -> Vec<Role> {
        let (mut found, mut next) = (indexmap::IndexSet::<_, ahash::RandomState>::default(), 0);
        found.insert(role);
        while let Some(&role) = found.get_index(next) {
            found.extend(self.parents.get(role as usize));
            next += 1;
        }
        found.into_iter().collect()
    }

    fn ranges(&self, role: Role) -> Vec<Concept> {
        self.above(role).into_iter().flat_map(|it| self.ranges.get(it as usize)).copied().collect()
    }
}

impl Terminology {
    /// The positions of the ranges that the rules do not carry to the far end of a chain: those of
    /// the chain's role that its last link lacks. EL leaves such axioms out.
    pub(crate) fn ranges_beyond_chains(&self) -> Vec<usize> {
        let roles = Roles::new(self.roles.len(), &self.axioms);
        let mut missed = AHashSet::new();
        for axiom in &self.axioms {
            let &Axiom::Chain([_, last, whole]) = axiom else { continue };
            let known = roles.ranges(last);
            for role in roles.above(whole) {
                let ranges = roles.ranges.get(role as usize).iter();
                missed.extend(
                    ranges.filter(|it| !known.contains(it)).map(|&it| Axiom::Range(role, it)),
                );
            }
        }
        self.axioms.iter().positions(|axiom| missed.contains(axiom)).collect()
    }
}
