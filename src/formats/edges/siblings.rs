//! Makes a hierarchy-and-exclusion graph of a bare hierarchy.

use ahash::{AHashMap, AHashSet};
use itertools::Itertools;

use crate::{
    base::{Lists, Result, limits},
    csp::{Constraint, Var, entailment::Lit},
    formats::document::Hierarchy,
};

/// Makes the children of each class exclude each other, save two that have a class below them
/// both, which would then be empty.
pub(crate) fn exclude_siblings(hierarchy: &mut Hierarchy) -> Result<()> {
    let (reach, classes) = (hierarchy.reach(), hierarchy.instance.variables.len());
    let links = hierarchy.instance.constraints.iter().map(|link| (link.scope[1], link.scope[0]));
    // Parts of one whole, and the like, are no kinds of it.
    let links = links.filter(|(parent, _)| hierarchy.copies.binary_search(parent).is_err());
    let links: Vec<_> =
        links.filter(|(parent, child)| parent != child).sorted_unstable().dedup().collect();
    let families = Lists::grouped(classes, links.iter().map(|&(to, child)| (to as usize, child)));
    let pairs: f64 = families.iter().map(|children| (children.len() as f64).powi(2) / 2.0).sum();
    limits::afford(100.0 * pairs, || format!("{pairs:.0} exclusions between siblings"))?;

    let mut parents = vec![0; classes];
    links.iter().for_each(|&(_, child)| parents[child as usize] += 1);
    let nested = |a, b| reach.implies(Lit::new(a, true), Lit::new(b, true));
    let mut exclusions = Vec::new();
    for children in families.iter().filter(|children| children.len() > 1) {
        // Two lines of descent can only meet in a class with several parents.
        let mut above: AHashMap<Var, Vec<Var>> = AHashMap::new();
        for &child in children {
            limits::checkpoint();
            reach.for_each(Lit::new(child, false), false, |below| {
                if parents[below as usize] > 1 {
                    above.entry(below).or_default().push(child);
                }
            });
        }
        let meeting = above.values().flat_map(|it| it.iter().copied().array_combinations());
        let overlapping: AHashSet<[Var; 2]> = meeting.collect();
        let apart = |&[a, b]: &[Var; 2]| {
            limits::checkpoint();
            !(overlapping.contains(&[a, b]) || nested(a, b) || nested(b, a))
        };
        exclusions.extend(children.iter().copied().array_combinations().filter(apart));
    }
    let exclusions = exclusions.into_iter().sorted_unstable().dedup();
    let constraints = exclusions.map(|pair| Constraint::new(Hierarchy::DISJOINT, &pair));
    hierarchy.instance.constraints.extend(constraints);
    Ok(())
}
