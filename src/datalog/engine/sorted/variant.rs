//! One way in which a round runs a rule, with its current join.

use super::{Store, catalog::plan_join, sink::Head};
use crate::{
    base::limits,
    datalog::{
        plan::{Join, Part, PlannedRule, Request, Step, Stratum},
        program::{Literal, RelationId},
    },
};

/// A join is planned anew when a size that it was planned for has changed by this factor.
const DRIFT: usize = 4;
/// Sizes below this count as equal.
const SMALL: usize = 16;
/// A rule with more atoms that can grow is run whole in every round: planning a join for each of
/// them would cost more than it saves.
const MOST_VARIANTS: usize = 48;

pub(super) struct Variant<'a> {
    pub planned: &'a PlannedRule,
    /// The position of the atom that reads the last round's tuples, if there is one.
    pub delta: Option<usize>,
    /// Whether it runs after the first round too.
    pub recurs: bool,
    stable: Vec<usize>,
    /// What each positive atom reads.
    reads: Vec<(RelationId, Part)>,
    pub current: Option<Current<'a>>,
}

pub(super) struct Current<'a> {
    pub join: Join<'a>,
    pub head: Head,
    /// The size of what each positive atom read when the join was planned.
    sizes: Vec<usize>,
}

impl<'a> Variant<'a> {
    /// The variants of a rule: one for each atom that can grow, or one alone.
    pub(super) fn all(planned: &'a PlannedRule, stratum: &Stratum) -> Vec<Self> {
        limits::checkpoint();
        let growing = stratum.recursive_atoms(&planned.rule);
        let variant = |delta: Option<usize>, stable: &[usize]| {
            let read = |(at, literal): (usize, &Literal)| match literal {
                Literal::Positive(atom) if delta == Some(at) => Some((atom.relation, Part::Recent)),
                Literal::Positive(atom) if stable.contains(&at) => {
                    Some((atom.relation, Part::Stable))
                }
                Literal::Positive(atom) => Some((atom.relation, Part::All)),
                _ => None,
            };
            let reads = planned.rule.body.iter().enumerate().filter_map(read).collect();
            Self {
                planned,
                delta,
                recurs: !growing.is_empty(),
                stable: stable.to_vec(),
                reads,
                current: None,
            }
        };
        if growing.is_empty() || growing.len() > MOST_VARIANTS {
            return vec![variant(None, &[])];
        }
        (0..growing.len()).map(|nth| variant(Some(growing[nth]), &growing[nth + 1..])).collect()
    }

    /// Whether no atom after its delta can grow.
    pub(super) fn is_last(&self) -> bool {
        self.stable.is_empty()
    }

    /// Whether the variant could derive anything in this round.
    pub(super) fn is_live(&self, stores: &[Store]) -> bool {
        let head = &stores[self.planned.rule.head.relation];
        (head.arity() > 0 || head.len() == 0)
            && self.reads.iter().all(|&(relation, part)| stores[relation].len_of(part) > 0)
    }

    /// Whether the current join was planned for sizes like the present ones.
    pub(super) fn is_fresh(&self, stores: &[Store]) -> bool {
        let Some(current) = &self.current else { return false };
        self.reads.iter().zip(&current.sizes).all(|(&(relation, part), &then)| {
            let (now, then) = (stores[relation].len_of(part).max(SMALL), then.max(SMALL));
            // A join that starts from the delta stays good when the delta shrinks.
            now < DRIFT * then && (then < DRIFT * now || current.starts_from_delta())
        })
    }

    pub(super) fn replan(&mut self, stores: &mut [Store]) {
        let rule = &self.planned.rule;
        let wanted: Vec<_> = rule.head.variables().collect();
        let request = Request {
            body: &rule.body,
            bound: &vec![false; rule.variables.len()],
            wanted: Some(&wanted),
            delta: self.delta,
            stable: &self.stable,
        };
        let join = plan_join(request, stores);
        let sizes =
            self.reads.iter().map(|&(relation, part)| stores[relation].len_of(part)).collect();
        self.current = Some(Current { head: Head::new(&rule.head, &join), join, sizes });
    }

    /// The estimated number of rows that the variant reads in this round.
    pub(super) fn cost(&self, stores: &[Store]) -> f64 {
        let Some(current) = &self.current else { return 0.0 };
        let delta = self.reads.iter().zip(&current.sizes).find(|(read, _)| read.1 == Part::Recent);
        let scale = delta.map_or(1.0, |(&(relation, part), &then)| {
            stores[relation].len_of(part) as f64 / then as f64
        });
        current.join.cost * scale
    }
}

impl Current<'_> {
    fn starts_from_delta(&self) -> bool {
        matches!(self.join.steps.first(), Some(Step::Scan(scan)) if scan.access.part == Part::Recent)
    }
}
