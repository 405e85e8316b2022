//! Path consistency, which is complete where the template has a majority polymorphism.
//!
//! There every relation is the join of its projections on two columns (Baker and Pixley), and in a
//! path-consistent network each pair of values that is left extends to a solution (Jeavons, Cohen
//! and Cooper). So a constraint is implied just when all pairs outside its projections are excluded.

use ahash::AHashSet;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::{
    sets::{Set, everything, members, single},
    text::{Text, atom, variable},
};
use crate::{
    base::SortedIndirectly,
    csp::{Element, Template},
    jobs::workbench::{
        effort::{Effort, Exhausted, SECOND},
        pairs::{Pairs, column_pairs},
    },
};

/// The steps for finding the sets of values that can arise.
const EFFORT: u64 = SECOND;
/// With more such sets than this for each value, a rule for each costs more than a helper over
/// three variables does.
const MAX_SETS_PER_VALUE: usize = 6;

pub(super) fn path_consistency(template: &Template) -> String {
    let mut text = Text::new(template);
    let no = text.helper_name("no");
    let constants = (0..template.domain.len() as Element).map(|it| text.constant(it)).collect_vec();

    text.explain(&format!("`{no}(x, a, y, b)`: no solution has x = a and y = b."));
    text.declare(&atom(&no, ["x", "a", "y", "b"]));
    text.rule(&[atom(&no, ["x", "a", "x", "b"])], &["a != b".into()]);
    text.rule(&[atom(&no, ["y", "b", "x", "a"])], &[atom(&no, ["x", "a", "y", "b"])]);

    match arising_sets(template, &mut Effort::new(EFFORT, None)) {
        Ok(sets) => compose_by_sets(&sets, &no, &mut text),
        Err(Exhausted) => compose_by_values(&constants, &no, &mut text),
    }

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

/// Excludes x = a and z = c where no value of some y goes with both.
fn compose_by_values(constants: &[String], no: &str, text: &mut Text) {
    let cut = text.helper_name("cut");
    text.explain(&format!(
        "`{cut}(x, a, y, b, z, c)`: y = b conflicts with x = a or with z = c. If every value of \
         some y does, then x = a and z = c exclude each other."
    ));
    let cut_at = |middle: &str| atom(&cut, ["x", "a", "y", middle, "z", "c"]);
    let either = [["x", "a", "y", "b"], ["y", "b", "z", "c"]].map(|it| atom(no, it)).join("; ");
    text.declare(&cut_at("b"));
    text.rule(&[cut_at("b")], &[either]);
    let every_middle = constants.iter().map(|it| cut_at(it)).collect_vec();
    text.rule(&[atom(no, ["x", "a", "z", "c"])], &every_middle);
}

/// The same, with a rule for each set of values that x = a can leave y.
fn compose_by_sets(sets: &[Set], no: &str, text: &mut Text) {
    let (leaves, all) = (text.helper_name("leaves"), everything(text.template.domain.len()));
    text.explain(&format!(
        "`{leaves}(x, a, y, s)`: if x = a, then y lies in the set s. If each value in s conflicts \
         with z = c, then x = a and z = c exclude each other. No other sets can arise."
    ));
    text.declare(&atom(&leaves, ["x", "a", "y", "s"]));
    for &set in sets {
        let mut body = Vec::new();
        if set != all {
            body.push(atom(&leaves, ["x", "a", "y", &format!("\"{}\"", text.set_name(set))]));
            let others = members(all & !set).map(|b| atom(no, ["x", "a", "y", &text.constant(b)]));
            text.rule(&body, &others.collect_vec());
        }
        body.extend(members(set).map(|b| atom(no, ["y", &text.constant(b), "z", "c"])));
        text.rule(&[atom(no, ["x", "a", "z", "c"])], &body);
    }
}

/// Every set of values that path consistency can leave one variable for a value of another: the
/// rows of all relations that come from the template's by turning, composing and intersecting.
fn arising_sets(template: &Template, effort: &mut Effort) -> Result<Vec<Set>, Exhausted> {
    let size = template.domain.len();
    let mut known = IndexSet::from([Pairs::new(size, []), Pairs::all(size), Pairs::equal(size)]);
    for relation in &template.relations {
        known.extend(column_pairs(relation).into_iter().map(|it| Pairs::projection(relation, it)));
    }
    let (mut done, mut sets) = (0, IndexSet::new());
    while let Some(new) = known.get_index(done).cloned() {
        let as_set = |row: &FixedBitSet| row.ones().map(|it| single(it as Element)).sum::<Set>();
        sets.extend(new.rows().iter().map(as_set));
        if sets.len() > MAX_SETS_PER_VALUE * size {
            return Err(Exhausted);
        }
        known.insert(new.converse());
        for old in 0..=done {
            let old = &known[old];
            let combined = [new.then(old), old.then(&new), new.intersection(old)];
            effort.spend(combined.len() as u64 * Pairs::steps(size))?;
            known.extend(combined);
        }
        done += 1;
    }
    Ok(sets.into_iter().sorted_indirectly_by_key(|&set| (set.count_ones(), set)).collect())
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
