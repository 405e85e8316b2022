//! Tells features from the helper variables that exporters add, mostly for Tseitin's encoding.

use super::names::Label;

/// FeatureIDE puts this root above the variables of a formula that it imports, and names those that
/// have no name by their numbers.
const FEATUREIDE_ROOT: &str = "__Root__";
/// Whole names that stand for no option. All but the first are kmax's.
const PLACEHOLDERS: [&str; 4] =
    [FEATUREIDE_ROOT, "SPECIAL_ROOT_VARIABLE", "<unsupported>", "PREDICATE_Compare"];
/// What comes before a number in a helper's name: from Z3, which kmax uses, from KConfigReader (two
/// forms), and from LVAT.
const NUMBERED: [&str; 4] = ["k!", "__fresh", "$__fresh", "_X"];

/// For each variable, whether it is a helper. In a formula with no names, none is.
pub(super) fn marks(labels: &[Label], comments: &[&str], variables: usize) -> Vec<bool> {
    let mut marks = vec![!labels.is_empty(); variables];
    let is_imported = labels.iter().any(|it| it.name == FEATUREIDE_ROOT);
    let has_words = labels.iter().any(|it| !is_number(it.name));
    for label in labels {
        let is_nameless = is_number(label.name)
            && (is_imported || has_words && label.name.parse() == Ok(label.var + 1));
        marks[label.var as usize] = label.marked || is_nameless || is_helper(label.name);
    }
    for number in comments.iter().filter_map(|it| declared(it)) {
        marks.iter_mut().skip(number - 1).take(1).for_each(|mark| *mark = true);
    }
    marks
}

/// The variable of `c aux 7 tseitin`, as uvl2dimacs writes it.
fn declared(comment: &str) -> Option<usize> {
    let number = comment.strip_prefix(" aux ")?.split_whitespace().next()?;
    number.parse().ok().filter(|&number| number > 0)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit())
}

fn is_helper(name: &str) -> bool {
    // A tristate option of Kconfig takes a second variable.
    let base = name.strip_suffix("_m").unwrap_or(name);
    NUMBERED.iter().any(|prefix| base.strip_prefix(prefix).is_some_and(is_number))
        || name.starts_with("aux_") && name.contains(|it: char| it.is_ascii_digit())
        || name.starts_with("__VISIBILITY__")
        || PLACEHOLDERS.contains(&name)
}
