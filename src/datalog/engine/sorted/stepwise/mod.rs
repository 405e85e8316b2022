//! Runs a stratum in the fixed rounds that a [`Policy`] asks for.
//!
//! A round derives candidates from the last round's tuples. A relation with a choice takes those whose
//! keys are free (`keys`), a numbered one fills its last columns (`numbering`), and then subsumptions
//! run: first against the new tuples, and then with those that remain against the old ones. The
//! commonest subsumptions need no joins for that (`skyline`).
//!
//! Taking a few rows out of a large batch would move all the others. So a dominated old tuple gets a
//! tombstone, which the rules look for, and goes once the rounds have done enough work to pay for that.

mod keys;
mod numbering;
mod skyline;

use std::ops::Range;

use itertools::Itertools;

use super::{
    Allowance, Store,
    batch::Batch,
    rounds::{Reference, Rounds},
    spine::Spine,
    variant::Variant,
};
use crate::{
    base::Result,
    datalog::{
        engine::{Table, job::Job},
        plan::{Dominance, Part, PlannedRule},
        program::{Numbering, Policy, Relation, RelationId, Value},
    },
};
use keys::Keys;

/// Tombstones are cleared once a row has been read for this many tuples of their relation.
const TUPLES_FOR_A_ROW_READ: u64 = 8;

/// What a caller can add to a stepwise run.
pub(in crate::datalog::engine) struct Stepwise<'a> {
    /// The next value of `autoinc()`.
    pub counter: &'a mut Value,
    pub reference: Option<&'a Reference<'a>>,
    /// Whether each relation of tombstones is to be left with all tuples that were ever taken out.
    pub keeps_lost: bool,
    /// Sees the stores after each round, whose new tuples are their recent ones.
    pub after_round: &'a mut dyn FnMut(&[Store]),
}

/// A relation of the stratum.
struct Member<'a> {
    id: RelationId,
    relation: &'a Relation,
    /// Whether it holds the tombstones of another.
    is_tombstones: bool,
    keys: Keys<'a>,
    /// Its subsumption, if that is run by `skyline`.
    dominance: Option<Dominance>,
    /// What it takes in at the end of this round.
    admitted: Vec<Batch>,
    /// The tuples that it has had and lost. They never come back, whenever their tombstones go.
    /// Under a `dominance` they could not anyway.
    lost: Option<Spine>,
    /// The stratum's work when it last had no tombstones.
    cleared_at: u64,
}

impl Stepwise<'_> {
    pub(in crate::datalog::engine) fn run(self, job: &mut Job, stores: &mut [Store]) -> Result<()> {
        let (plan, stratum, dictionary) = (job.plan, job.stratum, job.dictionary);
        let member = |&id: &RelationId| {
            let (relation, facts) = (&plan.declared[id], stores[id].take());
            let is_tombstones = plan.subsumed_from(stratum, id).is_some();
            let keys = Keys::new(relation, &facts);
            let tombstones = relation
                .policy
                .subsumed
                .filter(|_| self.reference.is_none() && relation.policy.keys.is_empty());
            let dominance = tombstones.and_then(|it| Dominance::of(stratum, it));
            let lost = (dominance.is_none() || self.keeps_lost).then(Spine::default);
            Member {
                id,
                relation,
                is_tombstones,
                keys,
                admitted: vec![facts],
                dominance,
                lost,
                cleared_at: 0,
            }
        };
        let mut members = stratum.relations.iter().map(member).collect_vec();
        let skipped = members
            .iter()
            .filter(|it| it.dominance.is_some())
            .map(|it| it.relation.policy.subsumed)
            .collect_vec();
        let mut rules = plan.stepwise_rules(stratum);
        rules.retain(|it| !skipped.contains(&Some(it.rule.head.relation)));
        let is_round = |&id: &RelationId| {
            plan.declared.get(id).is_some_and(|it| it.policy.numbering == Some(Numbering::Round))
        };
        let round_relation = stratum.touched().into_iter().find(is_round);
        let mut rounds = Rounds::new(job, &rules, stores, rayon::current_num_threads());
        rounds.reference = self.reference;
        let mut run = Run { job, rounds, members: &mut members };

        for round in 0.. {
            if let Some(id) = round_relation {
                stores[id] = Store::from_table(Table::from_values(1, vec![round]));
            }
            let before = run.rounds.work;
            run.derive(stores, round > 0)?;
            let cheap = run.rounds.end_round(before);
            let members = run.members.iter_mut().enumerate();
            for (place, member) in members.filter(|(_, it)| !it.is_tombstones) {
                let store = &mut stores[member.id];
                let new = member.admitted.drain(..).reduce(Batch::union);
                let mut new = new.unwrap_or_else(|| Batch::new(store.width(), Vec::new()));
                if let Some(numbering) = member.relation.policy.numbering {
                    new = numbering::number(
                        new,
                        member.relation,
                        numbering,
                        store,
                        self.counter,
                        dictionary,
                    );
                }
                let Some(dominance) = &member.dominance else {
                    if new.len() > 0 {
                        run.rounds.admit(place, new);
                    }
                    continue;
                };
                let verdict = skyline::sift(new, dominance, store, dictionary);
                store.advance(verdict.kept, cheap);
                run.rounds.work += verdict.rows_read;
                member.bury(verdict.dominated, stores, cheap);
            }
            let is_plain = |member: &Member| !member.is_tombstones && member.dominance.is_none();
            run.rounds.advance(stores, cheap, |place| is_plain(&run.members[place]));
            run.subsume(stores, cheap)?;
            (self.after_round)(stores);
            run.job.end_round(None, |id| {
                (stores[id].len(), stores[id].len() * stores[id].tuple_bytes())
            });
            if run.is_over(stores) || run.rounds.was_cut_short {
                break;
            }
        }
        for member in members.iter_mut().filter(|it| !it.is_tombstones) {
            member.clear_tombstones(stores);
            stores[member.id].retire_indexes(|_| None);
            if let Some((tombstones, lost)) =
                member.relation.policy.subsumed.zip(member.lost.as_mut().and_then(Spine::take))
            {
                stores[tombstones].advance(lost, 0);
            }
        }
        Ok(())
    }
}

struct Run<'r, 'a, 'j> {
    job: &'r mut Job<'j>,
    rounds: Rounds<'a>,
    /// In the order of [`Rounds::heads`].
    members: &'r mut [Member<'j>],
}

impl Run<'_, '_, '_> {
    fn is_subsumption(members: &[Member], variant: &Variant) -> bool {
        let head = variant.planned.rule.head.relation;
        members[members.partition_point(|it| it.id < head)].is_tombstones
    }

    fn find(&mut self, which: Range<usize>, stores: &mut [Store]) -> Result<()> {
        self.rounds.find(which, stores, Allowance::UNLIMITED)
    }

    /// Runs the recursive rules, or the others. A choice is offered the tuples of each rule in turn.
    fn derive(&mut self, stores: &mut [Store], recurs: bool) -> Result<()> {
        let members = &*self.members;
        self.rounds.prepare(stores, |it| it.recurs == recurs && !Self::is_subsumption(members, it));
        let turn = |(planned, head): (&PlannedRule, usize)| {
            (!members[head].relation.policy.keys.is_empty()).then_some(planned.origin)
        };
        let turns = self.rounds.live().map(turn).dedup_with_count().map(|it| it.0).collect_vec();
        let mut start = 0;
        for length in turns {
            self.find(start..start + length, stores)?;
            start += length;
            for (head, member) in self.members.iter_mut().enumerate() {
                let Some(candidates) = self.rounds.take(head) else { continue };
                let candidates =
                    member.lost.iter().flat_map(Spine::batches).fold(candidates, Batch::without);
                member.admitted.push(member.keys.choose(candidates, self.job.dictionary));
            }
        }
        Ok(())
    }

    /// Takes out the new tuples that are dominated, and then the old ones.
    fn subsume(&mut self, stores: &mut [Store], cheap: usize) -> Result<()> {
        for of_new in [true, false] {
            let members = &*self.members;
            self.rounds.prepare(stores, |it| {
                Self::is_subsumption(members, it) && (it.delta.is_none() || it.is_last() == of_new)
            });
            let live = self.rounds.live().count();
            if live > 0 {
                self.find(0..live, stores)?;
            }
            for member in self.members.iter_mut() {
                let Some(tombstones) = member.relation.policy.subsumed else { continue };
                let head = self.rounds.heads.partition_point(|&other| other < tombstones);
                if let Some(dominated) = self.rounds.take(head) {
                    member.lose(dominated, of_new, stores, cheap);
                }
            }
        }
        for member in self.members.iter_mut() {
            let work = self.rounds.work - member.cleared_at;
            if work * TUPLES_FOR_A_ROW_READ >= stores[member.id].len() as u64 {
                member.clear_tombstones(stores);
                member.cleared_at = self.rounds.work;
            }
        }
        Ok(())
    }

    fn is_over(&self, stores: &[Store]) -> bool {
        let is_full = |member: &Member| {
            let Policy { limit, subsumed, .. } = member.relation.policy;
            limit.is_some_and(|limit| {
                (stores[member.id].len() - subsumed.map_or(0, |it| stores[it].len())) as u64
                    >= limit
            })
        };
        let grew =
            |member: &Member| !member.is_tombstones && stores[member.id].len_of(Part::Recent) > 0;
        self.members.iter().any(is_full) || !self.members.iter().any(grew)
    }
}

impl Member<'_> {
    /// Drops the new tuples among `dominated` and, unless it is `only_new`, gives the others tombstones.
    fn lose(&mut self, dominated: Batch, only_new: bool, stores: &mut [Store], cheap: usize) {
        let old = dominated.clone().without(stores[self.id].recent());
        let new = dominated.without(&old);
        self.keys.release(&new);
        stores[self.id].remove(&new, Part::Recent);
        if !only_new {
            self.bury(old, stores, cheap);
        }
    }

    /// Gives a tombstone to each of these old tuples that has none.
    fn bury(&mut self, old: Batch, stores: &mut [Store], cheap: usize) {
        let Some(tombstones) = self.relation.policy.subsumed.filter(|_| old.len() > 0) else {
            return;
        };
        let (tombstones, mut values) = (&mut stores[tombstones], old.into_values());
        tombstones.subtract_from(&mut values);
        let old = Batch::new(tombstones.width(), values);
        self.keys.release(&old);
        self.lost.iter_mut().for_each(|lost| lost.push(old.clone(), 0));
        tombstones.advance(old, cheap);
    }

    fn clear_tombstones(&mut self, stores: &mut [Store]) {
        if let Some(tombstones) = self.relation.policy.subsumed.filter(|&it| stores[it].len() > 0) {
            let rows = stores[tombstones].take();
            stores[self.id].remove(&rows, Part::Stable);
        }
    }
}
