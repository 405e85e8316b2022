//! Implication in an implicational system: items imply another if their closure holds it.
//!
//! Closures give one key, and tell which items are in every key and which in none. To list all keys
//! or find a smallest, what is left of the system becomes Horn clauses with a variable for each
//! attribute. A solution of those is a closed set, and the items that it lacks are a cut.

use std::time::Instant;

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    choices::{Choices, Class},
    items::Items,
    small_cuts::small_cuts,
};
use crate::{
    base::{Lists, Result, limits},
    csp::{
        Var,
        entailment::{Condition, Theory},
    },
    implications::{Attribute, Candidates, System},
};

/// Some attributes of a system. Its other attributes are helpers.
pub(crate) struct InSystem<'a> {
    pub system: &'a System,
    pub items: &'a [Attribute],
}

impl InSystem<'_> {
    /// The candidates, with the spared ones assumed, and the others.
    fn candidates(&self, spared: &[bool]) -> (Candidates<'_>, Vec<usize>) {
        let mut candidates = Candidates::new(self.system, self.items);
        candidates.assume(spared.iter().positions(|&it| it));
        (candidates, (0..self.items.len()).filter(|&at| spared.get(at) != Some(&true)).collect())
    }

    /// A unit clause for each open class, and then the implications that can help to give one, less
    /// the attributes that `settled` holds. Variables are numbered as they are met.
    fn horn_clauses(&self, open: &[Class], settled: &Candidates) -> Theory {
        let heads = self.system.iter().zip(0u32..).flat_map(|(implication, number)| {
            implication.conclusion.iter().map(move |&head| (head as usize, number))
        });
        let sources = Lists::grouped(self.system.attributes(), heads);
        let mut attributes = open.iter().map(|class| self.items[class[0]]).collect_vec();
        let mut variables: AHashMap<Attribute, Var> = attributes.iter().copied().zip(0..).collect();
        let mut conditions =
            (0..open.len() as Var).map(|var| Condition::Clause(vec![(var, true)])).collect_vec();
        let mut head = 0;
        while let Some(&attribute) = attributes.get(head as usize) {
            limits::checkpoint();
            let clauses = sources.get(attribute as usize).iter().map(|&number| {
                let premise = self.system.get(number as usize).premise.iter();
                let unsettled = premise.filter(|&&it| !settled.holds(it)).map(|&it| {
                    *variables.entry(it).or_insert_with(|| {
                        attributes.push(it);
                        attributes.len() as Var - 1
                    })
                });
                unsettled.map(|var| (var, false)).chain([(head, true)]).collect_vec()
            });
            conditions.extend(clauses.unique().map(Condition::Clause));
            head += 1;
        }
        Theory { variables: attributes.len(), domain_size: 2, conditions }
    }
}

impl Items for InSystem<'_> {
    fn irredundant(&self, spared: &[bool]) -> Result<Vec<bool>> {
        limits::working_on(format!("testing {} constraints for redundancy", self.items.len()));
        let (mut candidates, others) = self.candidates(spared);
        let mut kept = spared.to_vec();
        kept.resize(self.items.len(), false);
        candidates.key(&others).into_iter().for_each(|at| kept[at] = true);
        Ok(kept)
    }

    fn choices(
        &self,
        spared: &[bool],
        key: &[bool],
        deadline: Option<Instant>,
    ) -> Result<Option<Choices>> {
        limits::working_on("finding the constraints that every minimal instance has");
        let (mut candidates, others) = self.candidates(spared);
        let classes = candidates.classes(&others);
        let essential = candidates.essential(&classes.iter().map(|class| class[0]).collect_vec());
        candidates.assume(essential.iter().copied());
        let (needed, mut open): (Vec<_>, Vec<_>) =
            classes.into_iter().partition(|class| essential.binary_search(&class[0]).is_ok());
        open.retain(|class| !candidates.holds(self.items[class[0]]));

        let first =
            open.iter().positions(|class| class.iter().any(|&member| key[member])).collect();
        let theory = self.horn_clauses(&open, &candidates);
        let mut spared = spared.to_vec();
        spared.resize(key.len(), false);
        let is_in_time = deadline.is_none_or(|deadline| Instant::now() < deadline);
        Ok(is_in_time.then_some(Choices { spared, needed, open, first, theory }))
    }

    fn small_cuts(&self, choices: &Choices) -> Result<Vec<Vec<usize>>> {
        Ok(small_cuts(choices))
    }
}
