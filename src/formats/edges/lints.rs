//! Warns of slips that leave an edge list readable but change what it says.

use ahash::AHashMap;
use itertools::Itertools;

use super::{cells::without_fraction, columns::Columns};
use crate::{
    base::{Error, Source, counted, limits, setting},
    csp::Var,
    formats::document::Hierarchy,
};

/// `links` has each class's number of links, and `None` for a variable that no row names.
pub(super) fn of(
    source: &Source,
    hierarchy: &Hierarchy,
    columns: &Columns,
    links: &[Option<usize>],
) -> Vec<Error> {
    let names =
        hierarchy.instance.variables.iter().zip(0..).filter(|it| links[it.1 as usize].is_some());
    let names = names.inspect(|_| limits::checkpoint());
    let unlinked = links.iter().positions(|&count| count == Some(0)).map(|class| class as Var);
    let mut first_spelt = AHashMap::with_capacity(links.len());
    let twins = names
        .clone()
        .map(|(name, class)| (*first_spelt.entry(plain(name)).or_insert(class), class));
    let twins = twins.filter(|(first, class)| first != class).sorted_unstable();
    let alike = twins.flat_map(|(first, class)| [first, class]).unique();
    let garbled = names.filter(|(name, _)| name.contains(char::is_control)).map(|it| it.1);
    let reports = [
        heading(source, columns, links),
        remarks(source, columns),
        childless(source, columns),
        more_parents(source, columns),
        hierarchy.report(unlinked, "without a parent or a child"),
        hierarchy.report(alike, "kept apart, though spelt almost alike"),
        hierarchy.report(garbled, "named with a tab or another control character"),
        links
            .is_empty()
            .then(|| Error::input(format!("{} has no row below its headings", source.name()))),
    ];
    reports.into_iter().flatten().collect()
}

/// Notices a first row whose names occur nowhere else.
fn heading(source: &Source, columns: &Columns, links: &[Option<usize>]) -> Option<Error> {
    let first = columns.data().next().filter(|_| columns.headings.is_none())?;
    let [child, parent] = [columns.pair.child, columns.pair.parent].map(|at| first.get(at));
    let is_apart =
        links.len() > 2 && links[..2] == [Some(1); 2] && links[2..].iter().any(|&it| it != Some(0));
    let named = setting(&format!("columns {},{}", child?, parent?));
    let has_words = child?.parse::<f64>().is_err() || parent?.parse::<f64>().is_err();
    (is_apart && has_words).then(|| {
        Error::input("the first row is read as data, though it may be a heading")
            .at(&source.span_of(first.text))
            .help(format!("if it is one, write `child` and `parent` there, or give {named}"))
    })
}

/// Notices rows such as `#include,directive`.
fn remarks(source: &Source, columns: &Columns) -> Option<Error> {
    let needed = columns.pair.child.max(columns.pair.parent) + 1;
    let mut rows = columns.body.iter().filter(|row| {
        let runs_on =
            row.text.strip_prefix('#').is_some_and(|it| !it.starts_with([' ', '\t', '#']));
        runs_on && (needed..=columns.width()).contains(&row.fields.len())
    });
    let first = rows.next()?;
    let count = counted(1 + rows.count(), "row");
    let report =
        Error::input(format!("skipped {count} that could be data, since `#` starts a remark"));
    Some(report.at(&source.span_of(first.text)).help(
        "put a name that starts with `#` in double quotes, or a space after the `#` of a remark",
    ))
}

/// Notices rows with a parent and no child, as merged cells leave them.
fn childless(source: &Source, columns: &Columns) -> Option<Error> {
    let pair = columns.pair;
    let row = columns
        .data()
        .find(|row| row.get(pair.child).is_none() && row.get(pair.parent).is_some())?;
    let report = Error::input("this row has a parent but no child, so it states no link");
    Some(report.at(&source.span_of(row.text)).help("repeat the child on each of its rows"))
}

/// Notices a column such as `parent2`.
fn more_parents(source: &Source, columns: &Columns) -> Option<Error> {
    let row = columns.headings.filter(|_| !columns.is_chosen)?;
    let parent = columns.heading(columns.pair.parent).plain;
    let is_another = |&at: &usize| {
        let is_alike =
            columns.heading(at).plain.replace(|it: char| it.is_ascii_digit(), "") == parent;
        at != columns.pair.parent && is_alike && columns.values(at).next().is_some()
    };
    let other = &row.fields[(0..row.fields.len()).find(is_another)?];
    let report =
        Error::input(format!("the column `{other}` is not read")).at(&source.span_of(row.text));
    Some(report.help("give each parent a row, or part them with `|` under the heading `parents`"))
}

/// A name without case, spaces, a final stop, full-width letters, or the zeros that pad a number.
fn plain(name: &str) -> String {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    };
    let name = without_fraction(name);
    let is_number = name.bytes().all(|it| it.is_ascii_digit());
    let name = if is_number { name.trim_start_matches('0') } else { name };
    let letters = name
        .trim_end_matches('.')
        .chars()
        .filter(|&c| !c.is_whitespace() && !matches!(c, '\u{200b}' | '\u{feff}'));
    letters.map(narrow).flat_map(char::to_lowercase).collect()
}
