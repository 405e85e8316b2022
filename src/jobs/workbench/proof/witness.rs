//! Small instances with roots: gluing them together, and finding one inside a closure.

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use crate::{
    csp::{Constraint, Var, rules::Rules, tuples},
    jobs::workbench::{
        closure::{Closures, SmallInstance},
        effort::{Effort, Exhausted},
    },
};

/// What it costs to look a fact up.
const STEPS_PER_LOOKUP: u64 = 4;

/// An instance that shows something about its roots. Two roots may be one variable.
#[derive(Clone)]
pub(super) struct Witness {
    pub instance: SmallInstance,
    pub roots: Vec<Var>,
}

/// One closure of a run.
#[derive(Clone, Copy)]
pub(super) struct Closure<'a> {
    pub all: &'a Closures<'a>,
    pub lane: usize,
    pub variables: usize,
}

impl Closure<'_> {
    pub(super) fn has(&self, relation: usize, scope: &[Var]) -> bool {
        self.all.has(self.lane, relation, scope)
    }
}

impl Witness {
    /// A single fact, or none, with the given roots.
    pub(super) fn new(variables: usize, fact: Option<Constraint>, roots: &[Var]) -> Self {
        Self {
            instance: SmallInstance { variables, facts: fact.into_iter().collect() },
            roots: roots.into(),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.instance.variables + self.instance.facts.len()
    }

    /// Takes this many variables, and attaches each part by its roots to some of them.
    pub(super) fn glued<'a>(
        variables: usize,
        parts: impl IntoIterator<Item = (&'a Self, &'a [usize])>,
        roots: impl IntoIterator<Item = usize>,
    ) -> Self {
        let parts = parts.into_iter().collect_vec();
        let count = variables + parts.iter().map(|it| it.0.instance.variables).sum::<usize>();
        let (mut same, mut facts, mut offset) = (UnionFind::new(count), Vec::new(), variables);
        for (part, places) in parts {
            for (&root, &place) in part.roots.iter().zip(places) {
                same.union(offset + root as usize, place);
            }
            facts.extend(part.instance.facts.iter().map(|fact| (fact, offset)));
            offset += part.instance.variables;
        }
        let mut numbers = IndexSet::<_, ahash::RandomState>::default();
        let mut number = |variable: usize| numbers.insert_full(same.find(variable)).0 as Var;
        let roots = roots.into_iter().map(&mut number).collect();
        let moved = |(fact, offset): (&Constraint, usize)| Constraint {
            relation: fact.relation,
            scope: fact.scope.iter().map(|&it| number(offset + it as usize)).collect(),
        };
        let facts = facts.into_iter().map(moved).sorted_unstable().dedup().collect();
        // A variable in no fact can be any other, so one is enough.
        Self { instance: SmallInstance { variables: numbers.len().max(1), facts }, roots }
    }

    /// The same, with each fact as early as [`Self::maps_into`] can test it.
    pub(super) fn ordered(mut self) -> Self {
        let mut rest = std::mem::take(&mut self.instance.facts);
        let mut bound = self.roots.clone();
        while let Some(next) = rest.iter().position_min_by_key(|fact| {
            let unbound = fact.scope.iter().filter(|it| !bound.contains(it)).count();
            (unbound == fact.scope.len(), unbound)
        }) {
            bound.extend(&rest[next].scope);
            self.instance.facts.push(rest.swap_remove(next));
        }
        self
    }

    /// What its closure says of the roots alone, helpers included.
    pub(super) fn summary(
        &self,
        rules: &Rules,
        closure: Closure,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        // Gluing numbers the roots first.
        let variables = self.roots.iter().unique().count();
        let mut facts = Vec::new();
        for relation in 0..rules.relation_count() {
            for scope in tuples(variables, rules.arity(relation)) {
                effort.spend(2 * STEPS_PER_LOOKUP)?;
                facts.extend(
                    closure.has(relation, &scope).then(|| Constraint::new(relation, &scope)),
                );
            }
        }
        Ok(Self { instance: SmallInstance { variables, facts }, roots: self.roots.clone() })
    }

    /// Whether a homomorphism takes it into `closure`, and its roots to `images`.
    pub(super) fn maps_into(
        &self,
        closure: Closure,
        images: impl IntoIterator<Item = Var>,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        effort.spend(STEPS_PER_LOOKUP)?;
        let mut map = vec![None; self.instance.variables];
        let mut pairs = self.roots.iter().zip(images);
        Ok(pairs.all(|(&root, image)| *map[root as usize].get_or_insert(image) == image)
            && extends(&self.instance.facts, &mut map, closure, effort)?)
    }
}

/// Whether a partial map extends to one that takes `facts` into `closure`.
fn extends(
    facts: &[Constraint],
    map: &mut [Option<Var>],
    closure: Closure,
    effort: &mut Effort,
) -> Result<bool, Exhausted> {
    for (at, fact) in facts.iter().enumerate() {
        effort.spend(STEPS_PER_LOOKUP)?;
        if let Some(&free) = fact.scope.iter().find(|&&it| map[it as usize].is_none()) {
            for image in 0..closure.variables as Var {
                map[free as usize] = Some(image);
                if extends(&facts[at..], map, closure, effort)? {
                    return Ok(true);
                }
            }
            map[free as usize] = None;
            return Ok(false);
        }
        let image: SmallVec<[Var; 4]> =
            fact.scope.iter().filter_map(|&it| map[it as usize]).collect();
        if !closure.has(fact.relation, &image) {
            return Ok(false);
        }
    }
    Ok(true)
}
