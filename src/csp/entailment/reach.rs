//! All consequences of a 2-CNF, by strongly connected components and reachability.
//!
//! Literals are ranked in depth-first order, so that what one of them reaches is mostly a few long
//! spans of ranks. Memory then follows the number of spans, not the square of the variables.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::{Cnf, Lit, components::literal_components};
use crate::{
    base::{Lists, Set, limits},
    csp::Var,
};

/// The implications between the literals of a satisfiable 2-CNF.
pub(crate) struct Reach {
    /// The value of each variable that has only one.
    fixed: Vec<Option<bool>>,
    /// The variables that are always false, and those that are always true.
    constants: [Vec<Var>; 2],
    /// The graph on the other variables.
    graph: Closure,
}

impl Reach {
    /// `None` if the formula, whose clauses have at most two literals, has no solution.
    pub(crate) fn new(cnf: &Cnf) -> Option<Self> {
        let ends = |clause: &[Lit]| Some((*clause.first()?, *clause.last()?));
        let mut clauses: Vec<_> = cnf.clauses.iter().map(ends).collect::<Option<_>>()?;
        let mut graph = Closure::new(cnf.variables, &clauses)?;
        let value = |var| {
            let forced = |&value: &bool| graph.reaches(Lit::new(var, !value), Lit::new(var, value));
            [false, true].into_iter().find(forced)
        };
        let fixed: Vec<_> = (0..cnf.variables as Var).map(value).collect();
        if fixed.iter().any(Option::is_some) {
            drop(graph);
            clauses.retain(|(a, b)| [a, b].iter().all(|lit| fixed[lit.var() as usize].is_none()));
            graph = Closure::new(cnf.variables, &clauses)?;
        }
        let constants = [false, true].map(|value| {
            (0..).zip(&fixed).filter(|it| *it.1 == Some(value)).map(|it| it.0).collect()
        });
        Some(Self { fixed, constants, graph })
    }

    pub(crate) fn variables(&self) -> usize {
        self.fixed.len()
    }

    /// Whether `lit` is true or false in every solution, if it is either.
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.fixed[lit.var() as usize].map(|value| value == lit.is_positive())
    }

    pub(crate) fn implies(&self, from: Lit, to: Lit) -> bool {
        self.value(from) == Some(false)
            || self.value(to) == Some(true)
            || self.graph.reaches(from, to)
    }

    /// The number of variables to which `from` leaves only `value`, or no value at all.
    pub(crate) fn count(&self, from: Lit, value: bool) -> usize {
        limits::checkpoint();
        let constants = self.constants[usize::from(value)].len();
        match self.value(from) {
            Some(false) => self.variables(),
            Some(true) => constants,
            None => {
                let (graph, component) = (&self.graph, self.component(from));
                let own = graph.spans[component][usize::from(value)].len();
                constants + own + graph.below[component].within(graph.ranks_of(value)).len()
            }
        }
    }

    /// Visits the variables that [`Self::count`] counts, in no particular order.
    pub(crate) fn for_each(&self, from: Lit, value: bool, mut visit: impl FnMut(Var)) {
        limits::checkpoint();
        if self.value(from) == Some(false) {
            return (0..self.variables() as Var).for_each(visit);
        }
        self.constants[usize::from(value)].iter().for_each(|&var| visit(var));
        if self.value(from).is_none() {
            let (graph, component) = (&self.graph, self.component(from));
            let mut visit = |rank: u32| visit(graph.ranked[rank as usize]);
            graph.spans[component][usize::from(value)].clone().for_each(&mut visit);
            graph.below[component].within(graph.ranks_of(value)).iter().for_each(visit);
        }
    }

    /// The variables that [`Self::count`] counts, ascending.
    pub(crate) fn sorted(&self, from: Lit, value: bool) -> Vec<Var> {
        let mut variables = Vec::with_capacity(self.count(from, value));
        if variables.capacity() < self.variables() / 256 {
            self.for_each(from, value, |var| variables.push(var));
            variables.sort_unstable();
        } else {
            let mut bits = FixedBitSet::with_capacity(self.variables());
            self.for_each(from, value, |var| bits.insert(var as usize));
            variables.extend(bits.ones().map(|var| var as Var));
        }
        variables
    }

    /// The variables that have `value` in every solution, ascending.
    pub(super) fn constants(&self, value: bool) -> &[Var] {
        &self.constants[usize::from(value)]
    }

    /// The literals that always equal a literal of a free variable, ascending and itself included.
    pub(crate) fn equivalents(&self, lit: Lit) -> &[Lit] {
        self.graph.members.get(self.component(lit))
    }

    /// A number that equivalent literals of free variables share.
    pub(super) fn component(&self, lit: Lit) -> usize {
        self.graph.component[lit.index()] as usize
    }

    /// The literals of each component, ascending.
    pub(super) fn members(&self) -> &Lists<Lit> {
        &self.graph.members
    }

    /// The components that `component` reaches through no third one, ascending.
    pub(super) fn covers(&self, component: usize) -> &[u32] {
        self.graph.covers.get(component)
    }
}

/// The transitive closure of an implication graph. Edges lead to components with lower numbers.
struct Closure {
    component: Vec<u32>,
    members: Lists<Lit>,
    /// Each literal's rank. Negative literals come first.
    rank: Vec<u32>,
    ranked: Vec<Var>,
    /// The ranks of each component's negative members, and of its positive ones.
    spans: Vec<[Range<u32>; 2]>,
    /// The ranks that each component reaches outside itself.
    below: Vec<Set>,
    covers: Lists<u32>,
}

impl Closure {
    fn new(variables: usize, clauses: &[(Lit, Lit)]) -> Option<Self> {
        let edges = clauses.iter().flat_map(|&(a, b)| [(!a, b), (!b, a)]);
        let (count, component) = literal_components(variables, edges.clone());
        if component.chunks_exact(2).any(|pair| pair[0] == pair[1]) {
            return None;
        }
        let of = |lit: Lit| component[lit.index()];
        let members = Lists::grouped(count, Lit::all(variables).map(|lit| (of(lit) as usize, lit)));
        let between = edges.filter(|&(from, to)| of(from) != of(to));
        let successors =
            Lists::grouped(count, between.map(|(from, to)| (of(from) as usize, of(to))));
        let mut closure = Self {
            component,
            members,
            rank: vec![0; 2 * variables],
            ranked: Vec::with_capacity(2 * variables),
            spans: vec![[0..0, 0..0]; count],
            below: Vec::with_capacity(count),
            covers: Lists::default(),
        };
        closure.rank_literals(&successors, false);
        closure.rank_literals(&successors, true);
        successors.iter().for_each(|next| closure.close(next));
        Some(closure)
    }

    /// Ranks the literals of one sign as a search that follows only that sign finishes them.
    fn rank_literals(&mut self, successors: &Lists<u32>, sign: bool) {
        limits::checkpoint();
        let signed = |lit: &&Lit| lit.is_positive() == sign;
        let mut waits: Vec<_> =
            self.members.iter().map(|it| it.iter().any(|l| signed(&l))).collect();
        let mut stack = Vec::new();
        for root in (0..waits.len()).rev() {
            if std::mem::take(&mut waits[root]) {
                stack.push((root, successors.get(root).iter()));
            }
            while let Some((component, rest)) = stack.last_mut() {
                if let Some(&next) = rest.find(|&&next| std::mem::take(&mut waits[next as usize])) {
                    stack.push((next as usize, successors.get(next as usize).iter()));
                    continue;
                }
                let start = self.ranked.len() as u32;
                for lit in self.members.get(*component).iter().filter(signed) {
                    self.rank[lit.index()] = self.ranked.len() as u32;
                    self.ranked.push(lit.var());
                }
                self.spans[*component][usize::from(sign)] = start..self.ranked.len() as u32;
                stack.pop();
            }
        }
    }

    /// Works out what the next component reaches, from what its successors do.
    fn close(&mut self, successors: &[u32]) {
        limits::checkpoint();
        let far = Set::union_of(successors.iter().map(|&next| &self.below[next as usize]));
        let mut near = successors.to_vec();
        near.retain(|&next| !far.contains(self.rank[self.members.get(next as usize)[0].index()]));
        near.sort_unstable();
        near.dedup();
        let spans = near.iter().flat_map(|&next| self.spans[next as usize].clone());
        let sets: Vec<_> = spans.map(Set::range).chain([far]).collect();
        self.below.push(Set::union_of(&sets));
        self.covers.push(near);
    }

    fn ranks_of(&self, sign: bool) -> Range<u32> {
        let variables = self.rank.len() as u32 / 2;
        if sign { variables..2 * variables } else { 0..variables }
    }

    fn reaches(&self, from: Lit, to: Lit) -> bool {
        let component = self.component[from.index()];
        component == self.component[to.index()]
            || self.below[component as usize].contains(self.rank[to.index()])
    }
}
