//! Warns of slips that leave an edge list readable but change what it says.

use itertools::Itertools;

use crate::{
    base::{Error, Span, Warning},
    csp::Var,
    formats::document::Hierarchy,
};

/// `first_row` is given if the file has no known headings.
pub(super) fn of(hierarchy: &Hierarchy, first_row: Option<Span>) -> Vec<Warning> {
    let (names, links) = (&hierarchy.instance.variables, &hierarchy.instance.constraints);
    let mut degrees = vec![0; names.len()];
    links.iter().flat_map(|link| &link.scope).for_each(|&class| degrees[class as usize] += 1);
    let apart = links.len() > 1 && links[0].scope[..] == [0, 1] && degrees[..2] == [1, 1];
    let heading = first_row.filter(|_| apart).map(|row| {
        Error::input("the first row is read as data, though it may be a heading")
            .at(&row)
            .help("if it is one, write `child` and `parent` there")
    });
    let unlinked = degrees.iter().positions(|&degree| degree == 0).map(|class| class as Var);
    let spellings = names.iter().map(plain).zip(0..).into_group_map().into_values();
    let alike = spellings.filter(|classes: &Vec<Var>| classes.len() > 1).sorted().flatten();
    let reports = [
        heading,
        hierarchy.report(unlinked, "without a parent or a child"),
        hierarchy.report(alike, "kept apart, though spelt almost alike"),
    ];
    reports.into_iter().flatten().map(Error::into_warning).collect()
}

/// A name without case, spaces, a final stop or full-width letters.
fn plain(name: &str) -> String {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    };
    let letters = name.trim_end_matches('.').chars().filter(|c| !c.is_whitespace());
    letters.map(narrow).flat_map(char::to_lowercase).collect()
}
