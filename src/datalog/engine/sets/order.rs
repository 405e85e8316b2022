//! Chooses the order in which a join binds its variables, from the sizes of its relations.
//!
//! The last variable costs nothing if it is one of the head's: its candidates are the result. The
//! search is depth-first with the cheapest move first, and improves until its budget is spent.

use itertools::Itertools;

use super::{relation::SetRelation, rule::SetRule};
use crate::{base::SortIndirectly, datalog::program::VarId};

/// How many partial orders a search may weigh.
const BUDGET: usize = 300;
/// An operation on whole sets handles about this many members in the time of one step of a loop.
const MEMBERS_FOR_A_STEP: f64 = 64.0;
/// The steps for each set that is sorted by its key, or moved to another order of columns.
const SORTING: f64 = 3.0;
const ARRANGING: f64 = 8.0;

pub(super) struct Request<'a> {
    pub rule: &'a SetRule,
    /// What each atom reads; `None` for one that is left out.
    pub inputs: &'a [Option<&'a SetRelation>],
    /// The variables that have values before the join starts, in order.
    pub given: &'a [VarId],
    /// The atom that reads only new tuples. The others' tries then serve many joins.
    pub delta: Option<usize>,
    /// The column of the head that its sets hold, if that is settled.
    pub set_column: Option<usize>,
    /// A variable that has to come last.
    pub last: Option<VarId>,
}

/// An order of all variables, the given ones first.
#[derive(Clone)]
pub(super) struct Order {
    pub variables: Vec<VarId>,
    /// The estimated assignments after each variable, and before the first.
    rows: Vec<f64>,
    /// The estimated steps.
    pub cost: f64,
}

impl Request<'_> {
    pub(super) fn best(&self) -> Order {
        let rows = vec![1.0; self.given.len() + 1];
        let (mut best, mut budget) = (None, BUDGET);
        self.search(
            Order { variables: self.given.to_vec(), rows, cost: 0.0 },
            &mut best,
            &mut budget,
        );
        best.expect("the first descent always ends in an order")
    }

    fn search(&self, mut order: Order, best: &mut Option<Order>, budget: &mut usize) {
        let mut open =
            self.rule.variables().filter(|var| !order.variables.contains(var)).collect_vec();
        let is_last = open.len() == 1;
        open.retain(|&var| is_last || Some(var) != self.last);
        if open.is_empty() {
            order.cost += self.cost_of_tries(&order) + self.cost_of_output(&order);
        }
        if best.as_ref().is_some_and(|best| *budget == 0 || best.cost <= order.cost) {
            return;
        }
        if open.is_empty() {
            *best = Some(order);
            return;
        }
        *budget = budget.saturating_sub(1);
        let moves = open.into_iter().map(|var| self.with(&order, var, is_last));
        let mut moves: Vec<_> = moves.collect();
        moves.sort_indirectly_by(|a, b| a.cost.total_cmp(&b.cost));
        for next in moves {
            self.search(next, best, budget);
        }
    }

    /// The column of the head that holds `var`, if the candidates for `var` can be its sets.
    pub(super) fn whole_column(&self, var: VarId) -> Option<usize> {
        let is_single = self.rule.atoms.iter().all(|atom| atom.columns_of(var).count() <= 1);
        self.rule.head.only_column_of(var).filter(|_| is_single)
    }

    fn with(&self, order: &Order, var: VarId, is_last: bool) -> Order {
        let (mut fanouts, mut domain) = (Vec::new(), 1.0);
        for (at, atom) in self.rule.positive().filter(|(_, atom)| atom.has(var)) {
            let Some(input) = self.inputs[at] else { continue };
            let mut columns =
                order.variables.iter().flat_map(|&it| atom.columns_of(it)).collect_vec();
            let before = input.distinct(&columns);
            columns.extend(atom.columns_of(var));
            fanouts.push((input.distinct(&columns) / before).max(1.0));
            domain = input.columns[columns[columns.len() - 1]].len() as f64;
        }
        fanouts.sort_indirectly_by(f64::total_cmp);
        let least = fanouts.first().copied().unwrap_or(1.0);
        // Real sets overlap far more than random ones would.
        let passing = fanouts.iter().skip(1).map(|fanout| (fanout / domain).min(1.0).powf(0.25));
        let mut fanout = least * passing.product::<f64>();
        if self.rule.head.variables.iter().flatten().all(|var| order.variables.contains(var)) {
            fanout = fanout.min(2.0);
        }
        let rows = order.rows[order.variables.len()];
        let looping = if is_last && self.whole_column(var).is_some() { 0.0 } else { fanout };
        let mut next = order.clone();
        next.variables.push(var);
        next.rows.push(rows * fanout);
        next.cost += rows * (fanouts.len() as f64 * (1.0 + least / MEMBERS_FOR_A_STEP) + looping);
        next
    }

    fn cost_of_tries(&self, order: &Order) -> f64 {
        /// The share of a trie's cost that one join on new tuples bears.
        const SHARE: f64 = 1.0 / 32.0;
        let cost = |(at, input): (usize, &Option<&SetRelation>)| {
            let atom = &self.rule.atoms[at];
            let columns = atom.columns_by(&order.variables, &(*input)?.primary().order);
            let input = input.filter(|input| input.find_trie(&columns).is_none())?;
            let steps = input.primary().leaves() as f64 + input.count() as f64 / MEMBERS_FOR_A_STEP;
            Some(ARRANGING * steps * if self.delta.is_none_or(|it| it == at) { 1.0 } else { SHARE })
        };
        self.inputs.iter().enumerate().filter_map(cost).sum()
    }

    fn cost_of_output(&self, order: &Order) -> f64 {
        let (head, free) = (&self.rule.head, &order.variables[self.given.len()..]);
        let whole = free.last().and_then(|&var| self.whole_column(var));
        let column = whole.or(self.set_column).unwrap_or(head.variables.len() - 1);
        let is_key = |var: &VarId| head.columns_of(*var).any(|it| it != column);
        let keyed = free.iter().rposition(is_key).map_or(0, |at| at + 1);
        let sets = order.rows[self.given.len() + keyed];
        let sorting = if free[..keyed].iter().all(is_key) { 0.0 } else { SORTING * sets };
        let members = order.rows[order.variables.len()];
        let is_turned = self.set_column.is_some_and(|settled| settled != column);
        sorting + if is_turned { ARRANGING * (sets + members / MEMBERS_FOR_A_STEP) } else { 0.0 }
    }
}
