//! Numbers every atom that a program's relations can form over a few points.

use crate::csp::{
    Constraint, Var,
    rules::{Pattern, Rules},
    tuples,
};

/// All atoms over the points `0..points`: the template's relations first, each in lexicographic
/// order, then the helpers. A point is a variable of an instance, or a value of the domain.
pub(super) struct Atoms {
    pub points: usize,
    /// The first atom of each relation, and at last the number of atoms.
    starts: Vec<usize>,
    arities: Vec<usize>,
    template_relations: usize,
}

impl Atoms {
    /// `None` if there would be more than `most` atoms.
    pub(super) fn new(rules: &Rules, points: usize, most: usize) -> Option<Self> {
        let arities: Vec<_> = (0..rules.relation_count()).map(|it| rules.arity(it)).collect();
        let (mut starts, mut total) = (vec![0], 0usize);
        for &arity in &arities {
            total = total.checked_add(points.checked_pow(arity.try_into().ok()?)?)?;
            starts.push(total);
        }
        let template_relations = rules.template.relations.len();
        (total <= most).then_some(Self { points, starts, arities, template_relations })
    }

    pub(super) fn relations(&self) -> usize {
        self.arities.len()
    }

    pub(super) fn len(&self) -> usize {
        self.starts[self.relations()]
    }

    /// The number of atoms that are constraints, and not of helpers. They come first.
    pub(super) fn constraints(&self) -> usize {
        self.starts[self.template_relations]
    }

    #[inline]
    pub(super) fn index(&self, relation: usize, points: impl IntoIterator<Item = usize>) -> usize {
        self.starts[relation] + points.into_iter().fold(0, |at, point| at * self.points + point)
    }

    /// The atom that a pattern stands for when its clause's variables have these points.
    #[inline]
    pub(super) fn ground(&self, pattern: &Pattern, bindings: &[usize]) -> usize {
        self.index(pattern.relation, pattern.arguments.iter().map(|&var| bindings[var]))
    }

    /// The atoms that are constraints, in order.
    pub(super) fn each_constraint(&self) -> impl Iterator<Item = Constraint> + '_ {
        (0..self.template_relations).flat_map(|relation| {
            let scopes = tuples(self.points, self.arities[relation]);
            scopes.map(move |scope: Vec<Var>| Constraint::new(relation, &scope))
        })
    }
}
