//! Path consistency, which is complete where the template has a majority polymorphism.
//!
//! There every relation is the join of its projections on two columns (Baker and Pixley), and in a
//! path-consistent network each pair of values that is left extends to a solution (Jeavons, Cohen
//! and Cooper). So a constraint is implied just when all pairs outside its projections are excluded.

use ahash::AHashSet;
use itertools::{Itertools, iproduct};

use super::text::{Text, atom, variable};
use crate::csp::{Element, Template};

pub(super) fn path_consistency(template: &Template) -> String {
    let mut text = Text::new(template);
    let [no, cut] = ["no", "cut"].map(|wish| text.helper_name(wish));
    let constants = (0..template.domain.len() as Element).map(|it| text.constant(it)).collect_vec();

    text.explain(&format!("`{no}(x, a, y, b)`: no solution has x = a and y = b."));
    text.declare(&atom(&no, ["x", "a", "y", "b"]));
    text.rule(&[atom(&no, ["x", "a", "x", "b"])], &["a != b".into()]);
    text.rule(&[atom(&no, ["y", "b", "x", "a"])], &[atom(&no, ["x", "a", "y", "b"])]);

    text.explain(&format!(
        "`{cut}(x, a, y, b, z, c)`: y = b conflicts with x = a or with z = c. If every value of \
         some y does, then x = a and z = c exclude each other."
    ));
    let cut_at = |middle: &str| atom(&cut, ["x", "a", "y", middle, "z", "c"]);
    let either = [["x", "a", "y", "b"], ["y", "b", "z", "c"]].map(|it| atom(&no, it)).join("; ");
    text.declare(&cut_at("b"));
    text.rule(&[cut_at("b")], &[either]);
    let every_middle = constants.iter().map(|it| cut_at(it)).collect_vec();
    text.rule(&[atom(&no, ["x", "a", "z", "c"])], &every_middle);

    text.explain("If some variable has no value left, there is no solution.");
    text.rule(&[], &constants.iter().map(|it| atom(&no, ["x", it, "x", it])).collect_vec());

    for (index, relation) in template.relations.iter().enumerate() {
        let show = |[(i, a), (j, b)]: Pair| {
            let [a, b] = [a, b].map(|value| constants[usize::from(value)].clone());
            atom(&no, [variable(i), a, variable(j), b])
        };
        let pairs = excluded_pairs(template, index).into_iter().map(show).collect_vec();
        let constraint = [text.constraint(index)];
        if pairs.is_empty() {
            text.explain(&format!("`{}` always holds.", relation.name));
        } else {
            text.explain(&format!("`{}` says just that these values are excluded.", relation.name));
            text.rule(&pairs, &constraint);
        }
        text.rule(&constraint, &pairs);
    }
    text.written
}

/// Two columns, each with a value.
type Pair = [(usize, Element); 2];

/// The values that a column never has, as pairs with themselves; then the pairs of other values
/// that two columns never have together.
fn excluded_pairs(template: &Template, relation: usize) -> Vec<Pair> {
    let relation = &template.relations[relation];
    let mut present = AHashSet::new();
    for row in relation.allowed() {
        let cells = || row.iter().copied().enumerate();
        present.extend(iproduct!(cells(), cells()).map(Pair::from));
    }
    let cells = iproduct!(0..relation.arity(), 0..template.domain.len() as Element);
    let (used, unused): (Vec<_>, Vec<_>) = cells.partition(|&it| present.contains(&[it, it]));
    let pairs = used.into_iter().array_combinations::<2>();
    let absent = pairs.filter(|pair| pair[0].0 != pair[1].0 && !present.contains(pair));
    unused.into_iter().map(|cell| [cell, cell]).chain(absent).collect()
}
