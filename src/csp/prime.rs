//! The short view of a dense instance: no tautology, no mirror image, and no constraint that one
//! other implies.
//!
//! Whether one constraint implies another depends only on their relations and on which of their
//! places hold the same variable. So each such shape gets, once, the list of its possible rivals.

use std::sync::OnceLock;

use ahash::AHashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use super::{Constraint, Dense, Implied, Template, Var, assignments, tuples};
use crate::base::{Error, Result, limits};

/// The most pairs of shapes that may have to be compared.
const MAX_COMPARISONS: f64 = 1e9;

/// A constraint over the numbers from 0, which stand for variables.
type Shape = Constraint;

/// A constraint that displaces a given one, if it is implied.
struct Rival {
    /// Numbers past those of the given shape stand for any other variables.
    shape: Shape,
    outsiders: usize,
    /// If so, it displaces the given one only by coming first.
    is_equivalent: bool,
}

pub(crate) struct Prime<'a> {
    template: &'a Template,
    variables: usize,
    implied: &'a dyn Implied,
    /// The rivals of each shape, found when it is first met; `None` if it is never prime.
    rivals: AHashMap<Shape, OnceLock<Option<Vec<Rival>>>>,
}

impl<'a> Prime<'a> {
    /// `None` when there is no solution.
    pub(crate) fn of(dense: &'a Dense) -> Result<Option<Self>> {
        let (template, Some(implied)) = (&*dense.template, dense.implied.as_deref()) else {
            return Ok(None);
        };
        let widest = template.relations.iter().max_by_key(|relation| relation.arity());
        if let Some(widest) = widest
            .filter(|it| (it.arity() as f64).powi(2 * it.arity() as i32 - 1) > MAX_COMPARISONS)
        {
            let (name, arity) = (&widest.name, widest.arity());
            return Err(Error::limit(format!(
                "`{name}` has {arity} columns, too many for the prime view"
            ))
            .help("`sparsify` also gives a short instance"));
        }
        let shapes =
            (0..template.relations.len()).flat_map(|relation| shapes(template, relation, 0));
        let rivals = shapes.map(|shape| (shape, OnceLock::new())).collect();
        Ok(Some(Self { template, variables: dense.variables.len(), implied, rivals }))
    }

    fn is_prime(&self, relation: usize, scope: &[Var]) -> bool {
        limits::checkpoint();
        let mut own = SmallVec::<[Var; 4]>::new();
        let mut number = |&var: &Var| {
            own.iter().position(|&it| it == var).unwrap_or_else(|| (own.push(var), own.len() - 1).1)
                as Var
        };
        let shape = Shape { relation, scope: scope.iter().map(&mut number).collect() };
        let Some(rivals) = self.rivals[&shape].get_or_init(|| rivals(self.template, &shape)) else {
            return false;
        };
        !rivals.iter().any(|rival| {
            let displaces = |others: &[Var]| {
                let var = |&number: &Var| {
                    own.get(number as usize)
                        .copied()
                        .unwrap_or_else(|| others[number as usize - own.len()])
                };
                let theirs: SmallVec<[Var; 4]> = rival.shape.scope.iter().map(var).collect();
                (!rival.is_equivalent || (rival.shape.relation, &theirs[..]) < (relation, scope))
                    && self.implied.contains(rival.shape.relation, &theirs)
            };
            match rival.outsiders {
                0 => displaces(&[]),
                count => tuples(self.variables, count)
                    .any(|it| it.iter().chain(&own).all_unique() && displaces(&it)),
            }
        })
    }
}

impl Implied for Prime<'_> {
    fn count(&self, relation: usize) -> u64 {
        let mut count = 0;
        (0..self.variables as Var).for_each(|first| {
            self.runs(relation, first, &mut |_, lasts| count += lasts.len() as u64)
        });
        count
    }

    fn contains(&self, relation: usize, scope: &[Var]) -> bool {
        self.implied.contains(relation, scope) && self.is_prime(relation, scope)
    }

    fn runs(&self, relation: usize, first: Var, visit: &mut dyn FnMut(&[Var], &[Var])) {
        self.implied.runs(relation, first, &mut |prefix, lasts| {
            let mut scope = [prefix, &[0]].concat();
            let mut kept = lasts.to_vec();
            kept.retain(|&last| {
                scope[prefix.len()] = last;
                self.is_prime(relation, &scope)
            });
            if !kept.is_empty() {
                visit(prefix, &kept);
            }
        });
    }
}

/// The shapes of a relation over the numbers below `shared` and new ones, which appear in order.
fn shapes(template: &Template, relation: usize, shared: Var) -> Vec<Shape> {
    let mut shapes = vec![Shape::new(relation, &[])];
    for _ in 0..template.relations[relation].arity() {
        let longer = |shape: &Shape| {
            let shape = shape.clone();
            (0..=extent(&shape).max(shared))
                .map(move |next| Shape::new(relation, &[&shape.scope[..], &[next]].concat()))
        };
        shapes = shapes.iter().flat_map(longer).collect();
    }
    shapes
}

fn extent(shape: &Shape) -> Var {
    shape.scope.iter().max().map_or(0, |last| last + 1)
}

fn implies(template: &Template, premise: &Shape, conclusion: &Shape) -> bool {
    assignments(template.domain.len(), extent(premise).max(extent(conclusion)) as usize)
        .all(|values| !premise.holds(template, &values) || conclusion.holds(template, &values))
}

/// Whether the truth of a shape can turn on one of its variables.
fn depends_on(template: &Template, shape: &Shape, var: Var) -> bool {
    assignments(template.domain.len(), extent(shape) as usize).any(|mut values| {
        let before = shape.holds(template, &values);
        values[var as usize] = 0;
        before != shape.holds(template, &values)
    })
}

fn rivals(template: &Template, own: &Shape) -> Option<Vec<Rival>> {
    if assignments(template.domain.len(), extent(own) as usize)
        .all(|values| own.holds(template, &values))
    {
        return None;
    }
    let idle = |shape: &Shape| {
        shape.scope.iter().unique().filter(|&&var| !depends_on(template, shape, var)).count()
    };
    let own_idle = idle(own);
    let all =
        (0..template.relations.len()).flat_map(|relation| shapes(template, relation, extent(own)));
    // A rival with an idle variable has an equivalent without it, which is a rival too.
    let stronger =
        all.filter(|shape| shape != own && implies(template, shape, own) && idle(shape) == 0);
    let rival = |shape: Shape| Rival {
        outsiders: extent(&shape).saturating_sub(extent(own)) as usize,
        is_equivalent: own_idle == 0 && implies(template, own, &shape),
        shape,
    };
    Some(stronger.map(rival).sorted_by_cached_key(|rival| rival.outsiders).collect())
}
