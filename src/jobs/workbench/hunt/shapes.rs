//! Instances on which programs tend to fall short: long, cyclic or dense ones.

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use crate::{
    csp::{Constraint, Element, Template, Var},
    jobs::workbench::closure::SmallInstance,
};

/// The most variables in an instance.
const MAX_VARIABLES: usize = 64;
/// A random instance has between this many variables and this many more for each value.
const LEAST_RANDOM: usize = 5;
const RANDOM_PER_VALUE: usize = 3;
/// How often a constraint is drawn to find one that a planted solution satisfies.
const DRAWS: usize = 20;

type Edges = Vec<[Var; 2]>;

/// A relation as an edge: this column is the head, and all others are the tail.
#[derive(Clone, Copy)]
struct Link {
    relation: usize,
    head: usize,
}

impl Link {
    fn all(template: &Template) -> Vec<Self> {
        let heads = |(relation, arity)| {
            // Of two columns, either gives the same shapes, turned round.
            let first = if arity > 2 { 0 } else { 1 };
            (first..arity).map(move |head| Self { relation, head })
        };
        template.relations.iter().map(|it| it.arity()).enumerate().flat_map(heads).collect()
    }

    fn constraint(self, template: &Template, [tail, head]: [Var; 2]) -> Constraint {
        let mut scope = vec![tail; template.relations[self.relation].arity()];
        scope[self.head] = head;
        Constraint::new(self.relation, &scope)
    }
}

fn chain(variables: std::ops::Range<usize>) -> Edges {
    variables.tuple_windows().map(|(tail, head)| [tail as Var, head as Var]).collect()
}

fn cycle(length: usize) -> Edges {
    [chain(0..length), vec![[length as Var - 1, 0]]].concat()
}

/// Chains, pairs of chains, cycles and cliques of one relation, just around the size at which they
/// run out of values.
pub(super) fn regular(template: &Template) -> impl Iterator<Item = SmallInstance> + '_ {
    let size = template.domain.len();
    let shapes = [
        (size + 1, chain(0..size + 1)),
        (size + 1, cycle(size + 1)),
        (2 * size, [chain(0..size), chain(size..2 * size)].concat()),
        (size + 2, cycle(size + 2)),
        (size + 1, (0..=size as Var).array_combinations().collect()),
        (2 * size + 1, chain(0..2 * size + 1)),
        (2 * size + 1, cycle(2 * size + 1)),
    ];
    let shapes = shapes.into_iter().filter(|(variables, _)| *variables <= MAX_VARIABLES);
    iproduct!(shapes, Link::all(template)).map(|((variables, edges), link)| {
        let facts = edges.into_iter().map(|edge| link.constraint(template, edge)).collect();
        SmallInstance { variables, facts }
    })
}

/// The sizes of random instances.
pub(super) fn random_sizes(template: &Template) -> std::ops::RangeInclusive<usize> {
    LEAST_RANDOM..=(LEAST_RANDOM + RANDOM_PER_VALUE * template.domain.len()).min(MAX_VARIABLES)
}

/// A chain, cycle, forest or graph, with edges of any relation and direction. Most have a planted
/// solution, since otherwise nearly all would have none.
pub(super) fn random(template: &Template, variables: usize, random: &mut Rng) -> SmallInstance {
    let count = variables as Var;
    let edges = match random.u8(..4) {
        0 => chain(0..variables),
        1 => cycle(variables),
        2 => (1..count).map(|head| [random.u32(..head), head]).collect(),
        _ => (0..random.u32(count / 2..=2 * count))
            .map(|_| [(); 2].map(|()| random.u32(..count)))
            .collect(),
    };
    let values = template.domain.len() as Element;
    let planted =
        (random.u8(..4) > 0).then(|| (0..count).map(|_| random.u8(..values)).collect_vec());
    // Using only some relations makes long stretches of one of them likelier.
    let relations = (0..template.relations.len()).filter(|_| random.u8(..3) > 0).collect_vec();
    let mut draw = |edge: [Var; 2]| {
        let relation = *random.choice(&relations)?;
        let arity = template.relations[relation].arity();
        let others = (2..arity).map(|_| if random.bool() { edge[0] } else { random.u32(..count) });
        let mut scope = edge.into_iter().chain(others).collect_vec();
        random.shuffle(&mut scope);
        let constraint = Constraint::new(relation, &scope[..arity]);
        planted.as_ref().is_none_or(|it| constraint.holds(template, it)).then_some(constraint)
    };
    let facts = edges.into_iter().filter_map(|edge| (0..DRAWS).find_map(|_| draw(edge))).collect();
    SmallInstance { variables, facts }
}
