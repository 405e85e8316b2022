//! Finds the comments that name variables, and tells them from remarks such as `c 3575 clauses`.

use ahash::AHashSet;
use itertools::Itertools;

use crate::{
    base::{Error, Names, SortedIndirectly, Source, Warning, limits},
    csp::Var,
};

/// The types that kmax writes after a name. Only the last two take a default value.
const KMAX_TYPES: [&str; 5] = ["bool", "hidden_bool", "choice_bool", "nonbool", "ghost_bool"];
/// The word that starts a name's comment in the second form that kmax has.
const KMAX_KEYWORD: &str = "kconfig_variable";

/// A comment that names a variable.
#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    pub var: Var,
    /// The whole comment, less its `c`.
    pub comment: &'a str,
    pub name: &'a str,
    /// Whether the comment itself marks the variable as a helper.
    pub marked: bool,
}

/// The sizes of a formula, which remarks may repeat.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub variables: usize,
    pub clauses: usize,
}

/// The labels among `comments`, each less its `c`; ascending, and one for a variable at most.
pub(super) fn labels<'a>(
    source: &Source,
    comments: &[&'a str],
    sizes: Sizes,
    warnings: &mut Vec<Warning>,
) -> Vec<Label<'a>> {
    let mut warn = |part: &str, message: String| {
        warnings.push(Error::input(message).at(&source.span_of(part)).into_warning());
    };
    let mut found: Vec<_> = comments.iter().filter_map(|it| candidate(it)).collect();
    let is_variable = |label: &Label| (label.var as usize) < sizes.variables;
    let runs_out = |[a, b]: &&[Label; 2]| is_variable(a) != is_variable(b) && precedes(a, b);
    if let Some(pair) = found.array_windows().find(runs_out)
        && let Some(stray) = pair.iter().find(|it| !is_variable(it) && counted(it, sizes).is_none())
    {
        let (number, last) = (stray.var.wrapping_add(1), sizes.variables);
        warn(stray.comment, format!("the variables are 1 to {last}, so {number} gets no name"));
    }
    found.retain(is_variable);

    let ranked = ranked(&found, sizes);
    let are_rivals =
        |[a, b]: &&[(Label, bool); 2]| a.0.var == b.0.var && a.0.name != b.0.name && !b.1;
    if let Some([(kept, _), (other, _)]) = ranked.array_windows().find(are_rivals) {
        let (number, name) = (kept.var + 1, kept.name);
        warn(
            other.name,
            format!("variable {number} is named `{name}`, so this is read as a remark"),
        );
    }
    let mut labels: Vec<_> =
        ranked.into_iter().map(|it| it.0).dedup_by(|a, b| a.var == b.var).collect();
    strip_types(&mut labels);
    labels
}

/// The label that a comment would be. The number 0 becomes the highest variable.
fn candidate(comment: &str) -> Option<Label<'_>> {
    let comment = comment.strip_prefix(char::is_whitespace)?.trim();
    let text = comment.strip_prefix(KMAX_KEYWORD).map_or(comment, str::trim_start);
    let (number, name) = text.split_once(char::is_whitespace)?;
    let var = number.trim_end_matches('$').parse::<Var>().ok()?.wrapping_sub(1);
    Some(Label { var, comment, name: name.trim(), marked: number.ends_with('$') })
}

fn precedes(first: &Label, second: &Label) -> bool {
    first.var.wrapping_add(1) == second.var
}

/// If a label reads like a count, as `3575 clauses` does, whether that count is right.
fn counted(label: &Label, sizes: Sizes) -> Option<bool> {
    let number = label.var.wrapping_add(1) as usize;
    let word = label.name.split([' ', '\t', ',', '.', ';', ':']).next()?;
    let noun = word
        .strip_suffix(['s', 'S'])
        .or((number == 1 && word == label.name && word.starts_with(char::is_lowercase))
            .then_some(word))?;
    let is = |nouns: &[&str]| nouns.iter().any(|it| it.eq_ignore_ascii_case(noun));
    if is(&["variable", "var", "feature", "atom", "literal"]) {
        Some(number == sizes.variables)
    } else {
        is(&["clause", "constraint"]).then_some(number == sizes.clauses)
    }
}

/// The labels that are no remarks, by variable and the likeliest first, and whether each reads like
/// a count. Such a one is a name where its company says so.
fn ranked<'a>(found: &[Label<'a>], sizes: Sizes) -> Vec<(Label<'a>, bool)> {
    let follows = |at: usize| at > 0 && at < found.len() && precedes(&found[at - 1], &found[at]);
    let all = found.iter().enumerate();
    let all =
        all.map(|(at, it)| (*it, counted(it, sizes), follows(at) || follows(at + 1))).collect_vec();
    let has_names =
        all.iter().any(|&(_, count, listed)| count.is_none_or(|right| listed && !right));
    let is_complete = || found.iter().map(|it| it.var).unique().count() == sizes.variables;
    let is_complete = all.iter().any(|it| it.1 == Some(true)) && is_complete();
    let names = all.into_iter().filter(|&(_, count, listed)| {
        count.is_none_or(|right| has_names && (listed || !right || is_complete))
    });
    let names = names
        .sorted_indirectly_by_key(|&(label, count, listed)| (label.var, count.is_some(), !listed));
    names.map(|(label, count, _)| (label, count.is_some())).collect()
}

/// Takes the type and the default value off each name, if the list is one of kmax's.
fn strip_types(labels: &mut [Label]) {
    fn typed<'a>(label: &Label<'a>) -> Option<(&'a str, &'a str)> {
        let mut words = label.name.split_whitespace();
        let (name, kind, has_default) = (words.next()?, words.next()?, words.next().is_some());
        let takes_default = KMAX_TYPES[3..].contains(&kind);
        let fits = KMAX_TYPES.contains(&kind) && (takes_default || !has_default);
        (fits || label.comment.starts_with(KMAX_KEYWORD)).then_some((name, kind))
    }
    let mut several_words = labels.iter().filter(|it| it.name.contains(char::is_whitespace));
    if !several_words.all(|it| typed(it).is_some()) {
        return;
    }
    // A lone `Use bool` among names of one word is a name.
    let is_option = |name: &str| name.contains('_') || !name.contains(char::is_lowercase);
    let all_typed = labels.iter().all(|it| typed(it).is_some());
    for label in labels {
        if let Some((name, kind)) = typed(label).filter(|it| all_typed || is_option(it.0)) {
            (label.name, label.marked) = (name, label.marked || kind == "ghost_bool");
        }
    }
}

/// A name for each variable: its label or number, with `#` and the number added if that is taken.
pub(super) fn distinct(
    source: &Source,
    labels: &[Label],
    variables: usize,
    warnings: &mut Vec<Warning>,
) -> Names {
    let numerals = labels.iter().filter(|_| labels.len() < variables);
    let numerals: AHashSet<Var> = numerals.filter_map(|it| it.name.parse().ok()).collect();
    let (mut names, mut labels, mut first_clash) =
        (Names::default(), labels.iter().peekable(), None);
    for var in 0..variables as Var {
        limits::checkpoint();
        let (label, number) = (labels.next_if(|it| it.var == var).map(|it| it.name), var + 1);
        let mut name = match label {
            Some(name) => name.to_owned(),
            None if numerals.contains(&number) => format!("#{number}"),
            None => number.to_string(),
        };
        while names.intern(&name) != var {
            name = format!("{name}#{number}");
            first_clash = first_clash.or(label.map(|label| (label, name.clone())));
        }
    }
    warnings.extend(first_clash.map(|(label, name)| {
        Error::input(format!("another variable has this name, so this one goes by `{name}`"))
            .at(&source.span_of(label))
            .into_warning()
    }));
    names
}
