//! Finds the comments that name variables.

use itertools::Itertools;

use crate::{
    base::{Error, Names, Source, Warning},
    csp::Var,
};

/// What a comment such as `c 3575 clauses` counts.
const COUNTED: [&str; 7] =
    ["clause", "variable", "var", "literal", "feature", "constraint", "atom"];

/// The variables that `comments`, each less its `c`, name; ascending.
pub(super) fn labels<'a>(
    source: &Source,
    comments: &[&'a str],
    variables: usize,
    warnings: &mut Vec<Warning>,
) -> Vec<(Var, &'a str)> {
    let candidate = |comment: &&'a str| {
        let comment = comment.strip_prefix(char::is_whitespace)?.trim();
        let (number, name) = comment.split_once(char::is_whitespace)?;
        // Some exporters mark a helper variable with a `$` after its number.
        let var = number.trim_end_matches('$').parse::<Var>().ok()?.checked_sub(1)?;
        ((var as usize) < variables).then_some((var, name.trim()))
    };
    let mut labels: Vec<_> = comments.iter().filter_map(candidate).collect();
    // Of two comments on one variable, the one amid the list of names is the name.
    let listed = |at: usize| {
        let follows =
            |at: usize| at > 0 && at < labels.len() && labels[at - 1].0 + 1 == labels[at].0;
        follows(at) || follows(at + 1)
    };
    let plain_list = labels.iter().any(|(_, name)| !is_count(name));
    let ranked = labels.iter().enumerate().filter_map(|(at, &(var, name))| {
        let rank = (is_count(name), !listed(at));
        (!is_count(name) || listed(at) && plain_list).then_some((var, rank, name))
    });
    let ranked: Vec<_> = ranked.sorted_by_key(|&(var, rank, _)| (var, rank)).collect();
    let rivals = |pair: &&[(Var, _, &str)]| {
        pair[0].0 == pair[1].0 && pair[0].2 != pair[1].2 && !is_count(pair[1].2)
    };
    if let Some(&[(var, _, name), (_, _, other)]) = ranked.windows(2).find(rivals) {
        let message =
            format!("variable {} is named `{name}`, so this is read as a remark", var + 1);
        warnings.push(Error::input(message).at(&source.span_of(other)).into_warning());
    }
    labels = ranked.into_iter().map(|(var, _, name)| (var, name)).collect();
    labels.dedup_by_key(|label| label.0);
    labels
}

fn is_count(text: &str) -> bool {
    let word = text.split([' ', '\t', ',', '.', ';', ':']).next().unwrap_or(text);
    COUNTED.iter().any(|noun| word.trim_end_matches('s').eq_ignore_ascii_case(noun))
}

/// A name for each variable: its label or number, with `#` and the number added if that is taken.
pub(super) fn distinct(
    source: &Source,
    labels: &[(Var, &str)],
    variables: usize,
    warnings: &mut Vec<Warning>,
) -> Names {
    let (mut names, mut labels, mut first_clash) =
        (Names::default(), labels.iter().peekable(), None);
    for var in 0..variables as Var {
        let label = labels.next_if(|label| label.0 == var).map(|label| label.1);
        let mut name = label.map_or_else(|| (var + 1).to_string(), str::to_owned);
        while names.intern(&name) != var {
            name = format!("{name}#{}", var + 1);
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
