//! Computes what one rule, or all flows together, add to a stratum's relations.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{
    flows::{Flow, Grounding},
    join::Join,
    keyed::KeyedSets,
    layout::Layout,
    meter::{Meter, steps},
    numbering::Numbering,
    order::Request,
    program::SetProgram,
    relation::{SetRelation, primary_order},
    rule::SetRule,
    trie::Trie,
};
use crate::datalog::program::{Dictionary, RelationId, VarId};

/// A join is planned anew once a size has changed by about two to this power.
const DRIFT: u32 = 2;
/// A graph may have this many nodes and edges for each set or stored member that its rules read,
const GRAPH_FOR_AN_INPUT: u64 = 8;
/// and so many in any case.
const LEAST_GRAPH: u64 = 1 << 16;
/// At most this many members of a set count as stored.
const MEMBERS_COUNTED: u64 = 32;
/// Changing the order of columns takes about this many operations on each set.
const ARRANGING: u64 = 4;

/// A layout, with the rough sizes that it was made for.
pub(super) type Planned = Option<(Vec<u32>, Layout)>;

pub(super) struct Evaluator<'a> {
    pub program: &'a SetProgram,
    pub relations: &'a mut [Option<SetRelation>],
    pub dictionary: &'a Dictionary,
    pub meter: &'a Meter,
}

impl Evaluator<'_> {
    pub(super) fn get(&self, relation: RelationId) -> &SetRelation {
        self.relations[relation].as_ref().expect("the stratum's relations are loaded")
    }

    pub(super) fn get_mut(&mut self, relation: RelationId) -> &mut SetRelation {
        self.relations[relation].as_mut().expect("the stratum's relations are loaded")
    }

    fn numbering(&self, rule: &SetRule, var: VarId) -> &Numbering {
        let (relation, column) = rule.place_of(var);
        &self.get(relation).columns[column]
    }

    /// What each atom reads, with `other` in the place of one.
    fn inputs<'a>(
        &'a self,
        rule: &SetRule,
        other: Option<(usize, Option<&'a SetRelation>)>,
    ) -> Vec<Option<&'a SetRelation>> {
        let mut inputs = rule.atoms.iter().map(|atom| Some(self.get(atom.relation))).collect_vec();
        if let Some((at, input)) = other {
            inputs[at] = input;
        }
        inputs
    }

    fn join_of<'a>(
        &'a self,
        rule: &'a SetRule,
        layout: &'a Layout,
        inputs: &[Option<&'a SetRelation>],
    ) -> Join<'a> {
        Join::new(
            rule,
            layout,
            inputs,
            |var| self.numbering(rule, var),
            self.dictionary,
            self.meter,
        )
    }

    /// Makes the tries that a layout needs, of all atoms but one.
    fn prepare(&mut self, rule: &SetRule, layout: &Layout, except: Option<usize>) {
        for (_, (atom, columns)) in
            rule.atoms.iter().zip(&layout.columns).enumerate().filter(|it| Some(it.0) != except)
        {
            let meter = self.meter;
            ensure_trie(self.get_mut(atom.relation), columns, meter);
        }
    }

    /// The tuples that a rule derives, normal and in the head's primary order. With a `delta`, one
    /// atom reads only that.
    pub(super) fn join(
        &mut self,
        rule: &SetRule,
        mut delta: Option<(usize, &mut SetRelation)>,
        planned: &mut Planned,
    ) -> KeyedSets {
        let head = self.get(rule.head.relation);
        let is_settled =
            head.count() > 0 || self.program.set_columns.contains_key(&rule.head.relation);
        if let Some(columns) = rule
            .copied_columns()
            .filter(|_| is_settled && !self.get(rule.atoms[0].relation).is_symmetric)
        {
            let input =
                delta.map_or(self.get(rule.atoms[0].relation), |(_, delta)| delta).primary();
            let (order, copy) =
                (input.order.iter().map(|&it| columns[it]).collect_vec(), input.to_keyed());
            if order == head.primary().order {
                return copy;
            }
            self.meter.charge(ARRANGING * copy.sets.iter().map(steps).sum::<u64>());
            return copy.arranged(&order, &head.primary().order);
        }
        let at = delta.as_ref().map(|delta| delta.0);
        let inputs = self.inputs(rule, delta.as_ref().map(|(at, delta)| (*at, Some(&**delta))));
        let sizes =
            inputs.iter().flatten().map(|it| (it.count() + 1).ilog2() / DRIFT).collect_vec();
        let (_, layout) = match planned.take().filter(|planned| planned.0 == sizes) {
            Some(known) => planned.insert(known),
            None => {
                let given =
                    &rule.variables().filter(|&var| rule.constants[var].is_some()).collect_vec();
                let set_column = is_settled.then(|| head.set_column());
                let request =
                    Request { rule, inputs: &inputs, given, delta: at, set_column, last: None };
                planned.insert((
                    sizes,
                    Layout::new(&request, |var| self.numbering(rule, var), self.dictionary),
                ))
            }
        };
        self.prepare(rule, layout, at);
        if let Some((at, delta)) = &mut delta {
            ensure_trie(delta, &layout.columns[*at], self.meter);
        }
        let inputs = self.inputs(rule, delta.map(|(at, delta)| (at, Some(&*delta))));
        let found = self.join_of(rule, layout, &inputs).run();

        let order = primary_order(found.width + 1, layout.set_column);
        let head = self.get_mut(rule.head.relation);
        if !is_settled {
            head.tries = vec![Trie::new(order, KeyedSets::new(found.width))];
        } else if order != head.primary().order {
            return found.arranged(&order, &head.primary().order);
        }
        found
    }

    /// The layout that finds the keys to which one key of a flow's source leads, and their masks.
    /// `None` if a filter would have to test every possible member for each of them.
    pub(super) fn layout_of_flow(&self, rule: &SetRule, flow: Flow) -> Option<Layout> {
        let is_given = |&var: &VarId| {
            var != flow.var && (rule.constants[var].is_some() || rule.atoms[flow.source].has(var))
        };
        let request = Request {
            rule,
            inputs: &self.inputs(rule, Some((flow.source, None))),
            given: &rule.variables().filter(is_given).collect_vec(),
            delta: None,
            set_column: Some(self.get(rule.head.relation).set_column()),
            last: Some(flow.var),
        };
        let layout = Layout::new(&request, |var| self.numbering(rule, var), self.dictionary);
        let is_whole = layout.levels.last()?.filters.iter().all(|filter| !filter.is_by_member());
        is_whole.then_some(layout)
    }

    /// The graph of some flows. `Err` with its size if it outgrows their inputs by more than `extra`:
    /// it also has the keys that no member reaches, and rounds visit only the others.
    pub(super) fn ground(
        &mut self,
        flows: &[(&SetRule, Flow)],
        extra: u64,
    ) -> Result<Grounding, u64> {
        let ends = |&(rule, flow): &(&SetRule, Flow)| {
            [rule.head.relation, rule.atoms[flow.source].relation]
        };
        let ends: BTreeSet<_> = flows.iter().flat_map(ends).collect();
        let stored = |it: &SetRelation| it.count().min(MEMBERS_COUNTED * it.primary().leaves());
        let atoms = flows.iter().flat_map(|(rule, _)| &rule.atoms);
        let input: u64 = atoms.map(|atom| stored(self.get(atom.relation))).sum();
        let budget = (LEAST_GRAPH + GRAPH_FOR_AN_INPUT * input + extra).min(self.meter.left());
        let mut grounding = Grounding::new(ends.iter().map(|&it| (it, self.get(it))), budget);

        let mut others = Vec::new();
        for &(rule, flow) in flows {
            if let Some(edge) = flow.along.map(|at| &rule.atoms[at]) {
                let to = usize::from(!rule.head.variables.contains(&edge.variables[0]));
                let edges = self.get_mut(edge.relation);
                let trie = edges.ensure_trie(&[to, 1 - to]);
                if !grounding.add_along(rule.head.relation, &edges.tries[trie]) {
                    return Err(grounding.size());
                }
            } else if let Some(layout) = self.layout_of_flow(rule, flow) {
                self.prepare(rule, &layout, Some(flow.source));
                others.push((rule, flow, layout));
            }
        }
        let joins = others.iter().map(|&(rule, flow, ref layout)| {
            let inputs = self.inputs(rule, Some((flow.source, None)));
            (rule, flow, self.join_of(rule, layout, &inputs))
        });
        let is_whole = grounding
            .follow(&joins.collect_vec(), |rule, flow| self.numbering(rule, flow.var).len());
        if is_whole { Ok(grounding) } else { Err(grounding.size()) }
    }
}

/// Makes a trie if there is none.
fn ensure_trie(relation: &mut SetRelation, columns: &[usize], meter: &Meter) {
    if relation.find_trie(columns).is_none() {
        let mut spent = 0;
        relation.primary().each_leaf(&mut |_, set| spent += ARRANGING * steps(set));
        meter.charge(spent);
        relation.ensure_trie(columns);
    }
}
