//! Narrows a theory down to the conditions among which there is a real choice.

use std::time::Instant;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::{
    base::{Result, limits},
    csp::entailment::{Condition, Encoding, Reasoner, Theory},
};

/// Conditions that say the same, such as mirror images. A key holds at most one of them.
pub(crate) type Class = Vec<usize>;

/// A key is the spared conditions, and a member of each needed class and of some open ones.
pub(crate) struct Choices {
    /// For each condition, whether it is spared.
    pub spared: Vec<bool>,
    pub needed: Vec<Class>,
    pub open: Vec<Class>,
    /// The open classes of the key that was found first, ascending.
    pub first: Vec<usize>,
    /// A condition for each open class, in order, then those that hold under every key.
    pub theory: Theory,
}

impl Choices {
    /// `key` marks a key of `theory`. Gives `None` once the deadline has passed.
    pub(super) fn new(
        theory: &Theory,
        spared: &[bool],
        key: &[bool],
        deadline: Option<Instant>,
    ) -> Result<Option<Self>> {
        limits::working_on("finding the constraints that every minimal instance has");
        let late = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let mut spared = spared.to_vec();
        spared.resize(key.len(), false);
        let in_key = |class: &Class| class.iter().any(|&member| key[member]);
        let theory_of = |groups: &[&[Class]]| {
            let members = groups.iter().copied().flatten().map(|class| class[0]);
            let members = members.chain(spared.iter().positions(|&it| it));
            Theory {
                conditions: members.map(|it| theory.conditions[it].clone()).collect(),
                ..*theory
            }
        };

        let classes = classes(theory, &spared)?;
        let mut reasoner = Reasoner::new(&theory_of(&[&classes]))?;
        let (mut needed, mut optional) = (Vec::new(), Vec::new());
        let unique = classes.iter().all(in_key);
        for (index, class) in classes.into_iter().enumerate() {
            reasoner.set_active(index, false);
            let is_needed =
                unique || in_key(&class) && !reasoner.implies(&theory.conditions[class[0]]);
            reasoner.set_active(index, true);
            if is_needed { &mut needed } else { &mut optional }.push(class);
            if late() {
                return Ok(None);
            }
        }

        let mut open = Vec::new();
        if optional.iter().any(in_key) {
            let mut reasoner = Reasoner::new(&theory_of(&[&needed]))?;
            open = optional;
            open.retain(|class| late() || !reasoner.implies(&theory.conditions[class[0]]));
        }
        let (first, theory) =
            (open.iter().positions(in_key).collect(), theory_of(&[&open, &needed]));
        Ok((!late()).then_some(Self { spared, needed, open, first, theory }))
    }

    /// The classes of the key that has these open ones.
    pub(super) fn classes<'a>(&'a self, key: &'a [usize]) -> impl Iterator<Item = &'a Class> {
        self.needed.iter().chain(key.iter().map(|&class| &self.open[class]))
    }
}

/// Groups the conditions that have the same clauses, leaving out tautologies and plain repeats.
fn classes(theory: &Theory, spared: &[bool]) -> Result<Vec<Class>> {
    let encoding = Encoding::new(theory)?;
    let spelling = |member: &usize| match &theory.conditions[*member] {
        Condition::Table(relation, scope) => Some((&relation.name, scope)),
        _ => None,
    };
    let mut classes = IndexMap::<_, Class, ahash::RandomState>::default();
    for member in spared.iter().positions(|&it| !it).unique_by(|it| spelling(it).ok_or(*it)) {
        let clauses = encoding.clauses(member).sorted_unstable().dedup().collect_vec();
        if !clauses.is_empty() {
            let class = classes.entry(clauses).or_default();
            if spelling(&member).is_some() || class.iter().all(|it| spelling(it).is_some()) {
                class.push(member);
            }
        }
    }
    Ok(classes.into_values().collect())
}

/// Shrinks sets of open classes that are equivalent to the whole.
pub(super) struct Shrinker<'a> {
    choices: &'a Choices,
    reasoner: Reasoner,
}

impl<'a> Shrinker<'a> {
    pub(super) fn new(choices: &'a Choices) -> Result<Self> {
        Ok(Self { choices, reasoner: Reasoner::new(&choices.theory)? })
    }

    /// A key inside `superkey`, ascending. Later members are the first to go.
    pub(super) fn shrink(&mut self, superkey: &[usize]) -> Vec<usize> {
        (0..self.choices.open.len()).for_each(|class| self.reasoner.set_active(class, false));
        superkey.iter().for_each(|&class| self.reasoner.set_active(class, true));
        let stays = |&class: &usize| {
            self.reasoner.set_active(class, false);
            let stays = !self.reasoner.implies(&self.choices.theory.conditions[class]);
            self.reasoner.set_active(class, stays);
            stays
        };
        superkey.iter().rev().copied().filter(stays).sorted_unstable().collect()
    }
}
