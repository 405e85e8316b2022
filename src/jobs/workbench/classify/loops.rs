//! Shows a template hard without any search, by the loop lemma of Barto, Kozik and Niven.
//!
//! Take a digraph that the template defines, and keep the vertices that lie on endless walks in both
//! directions. If some closed walk in it goes forward once more than backward, then a Siggers
//! polymorphism forces a loop. A graph with an odd cycle and no loop is the best-known case, so this
//! covers colouring with any number of colours.

use itertools::Itertools;

use crate::{
    csp::{Element, Relation, Template, tuples},
    jobs::workbench::effort::{Effort, Exhausted},
};

/// Sorted, without repeats.
type Edges = Vec<[Element; 2]>;

/// The digraphs that a relation gives when some columns are the tail, some the head, and the others
/// are dropped.
fn digraphs(relation: &Relation, effort: &mut Effort) -> Result<Vec<Edges>, Exhausted> {
    const TAIL: u32 = 0;
    const HEAD: u32 = 1;
    const ROLES: usize = 3;
    let rows = relation.allowed().collect_vec();
    let cells = ((rows.len() + 1) * relation.arity()) as f64;
    effort.spend_about((ROLES as f64).powi(relation.arity() as i32) * cells)?;
    let digraph = |roles: Vec<u32>| {
        let [tail, head] =
            [TAIL, HEAD].map(|role| roles.iter().positions(|&it| it == role).collect_vec());
        let common = |row: &[Element], columns: &[usize]| {
            columns.iter().map(|&column| row[column]).all_equal_value().ok()
        };
        let edges = rows.iter().filter_map(|row| Some([common(row, &tail)?, common(row, &head)?]));
        (tail.first()? < head.first()?).then(|| edges.sorted_unstable().dedup().collect_vec())
    };
    Ok(tuples(ROLES, relation.arity()).filter_map(digraph).unique().collect())
}

/// Whether the lemma shows that the template's core has no Siggers polymorphism. With
/// `is_idempotent` it speaks of the template with all constants, which can single out a component.
pub(super) fn lacks_a_loop(template: &Template, is_idempotent: bool, effort: &mut Effort) -> bool {
    let size = template.domain.len();
    let lacks = |edges: Edges| {
        let has_loop = |edges: &Edges| edges.iter().any(|[tail, head]| tail == head);
        (is_idempotent || !has_loop(&edges))
            && components_of_length_one(size, smooth_part(size, edges)).any(|it| !has_loop(&it))
    };
    template.relations.iter().any(|relation| {
        digraphs(relation, effort).unwrap_or_default().into_iter().any(|edges| {
            let is_mutual =
                |&&[tail, head]: &&[Element; 2]| edges.binary_search(&[head, tail]).is_ok();
            lacks(edges.iter().filter(is_mutual).copied().collect()) || lacks(edges)
        })
    })
}

/// For each pair of elements, whether it is an edge of some digraph with no loop, so that no
/// endomorphism merges the two.
pub(super) fn unmergeable_pairs(template: &Template, effort: &mut Effort) -> Vec<Vec<bool>> {
    let size = template.domain.len();
    let mut apart = vec![vec![false; size]; size];
    let all = template.relations.iter().flat_map(|it| digraphs(it, effort).unwrap_or_default());
    for edges in all.filter(|edges| edges.iter().all(|[tail, head]| tail != head)) {
        for [tail, head] in edges.into_iter().map(|edge| edge.map(usize::from)) {
            (apart[tail][head], apart[head][tail]) = (true, true);
        }
    }
    apart
}

/// The edges that are left once sources and sinks are removed again and again.
fn smooth_part(size: usize, mut edges: Edges) -> Edges {
    loop {
        let (mut is_tail, mut is_head) = (vec![false; size], vec![false; size]);
        for &[tail, head] in &edges {
            (is_tail[usize::from(tail)], is_head[usize::from(head)]) = (true, true);
        }
        let before = edges.len();
        edges.retain(|&[tail, head]| is_head[usize::from(tail)] && is_tail[usize::from(head)]);
        if edges.len() == before {
            return edges;
        }
    }
}

/// The weak components in which some closed walk has one more forward than backward edge.
fn components_of_length_one(size: usize, mut edges: Edges) -> impl Iterator<Item = Edges> {
    let next_component = move || {
        let mut levels = vec![None::<i32>; size];
        levels[usize::from(edges.first()?[0])] = Some(0);
        // The net lengths of all closed walks are the multiples of this number.
        let (mut period, mut component) = (0, Vec::new());
        loop {
            let before = component.len();
            edges.retain(|&edge| {
                let [tail, head] = edge.map(usize::from);
                match (levels[tail], levels[head]) {
                    (None, None) => return true,
                    (Some(level), None) => levels[head] = Some(level + 1),
                    (None, Some(level)) => levels[tail] = Some(level - 1),
                    (Some(from), Some(to)) => period = gcd(period, (from + 1).abs_diff(to)),
                }
                component.push(edge);
                false
            });
            if component.len() == before {
                return Some((period, component));
            }
        }
    };
    std::iter::from_fn(next_component).filter(|(period, _)| *period == 1).map(|(_, edges)| edges)
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}
