//! Compares two outputs as sets, and words the difference briefly.

use std::{borrow::Cow, collections::BTreeSet};

use itertools::Itertools;

use crate::base::Source;

/// The most missing lines, and the most extra lines, that a diff shows.
const SHOWN_LINES: usize = 5;
/// The most characters of a line that a diff shows.
const SHOWN_WIDTH: usize = 160;

/// The members of an output, in a form that does not depend on their order.
pub(super) type Members<'a> = BTreeSet<Cow<'a, str>>;

/// The rows of a relation's file. A blank line is a row: the empty symbol.
pub(super) fn rows(source: &Source) -> Members<'_> {
    source.lines().map(|(_, line)| line.into()).collect()
}

/// The members of standard output: its lines or, where lines `---` part it, its sets of lines.
pub(super) fn printed(source: &Source) -> Members<'_> {
    let lines = source.lines().map(|(_, line)| line).collect_vec();
    let blocks = lines.split(|&line| line == "---").map(labelled).collect_vec();
    match <[_; 1]>::try_from(blocks) {
        Ok([only]) => only,
        Err(blocks) => blocks.iter().map(|block| block.iter().join(" ").into()).collect(),
    }
}

/// The lines that are not blank. A row of a table that `run -D -` prints carries the table's name,
/// so that a row in the wrong table is a difference.
fn labelled<'a>(lines: &[&'a str]) -> Members<'a> {
    const OPENING: &str = "---------------";
    const FENCE: &str = "===============";
    let mut members = Members::new();
    let (mut table, mut inside) = (None, false);
    for (at, &line) in lines.iter().enumerate() {
        match table {
            _ if line == OPENING && !inside => table = lines.get(at + 1),
            Some(_) if line == FENCE => inside = !inside,
            Some(name) if inside => members.extend([format!("{name}: {line}").into()]),
            _ if line.trim().is_empty() => {}
            _ => members.extend([line.into()]),
        }
    }
    members
}

/// How `actual` differs from `expected`, under the heading `name`; `None` if it does not.
pub(super) fn difference(name: &str, expected: &Members, actual: &Members) -> Option<String> {
    let missing = expected.difference(actual).collect_vec();
    let extra = actual.difference(expected).collect_vec();
    if missing.is_empty() && extra.is_empty() {
        return None;
    }
    let mut lines =
        vec![format!("{name}: {} missing (-), {} extra (+)", missing.len(), extra.len())];
    for (sign, members) in [('-', missing), ('+', extra)] {
        lines.extend(members.iter().take(SHOWN_LINES).map(|it| format!("{sign} {}", shorten(it))));
        if members.len() > SHOWN_LINES {
            lines.push(format!("{sign} and {} more", members.len() - SHOWN_LINES));
        }
    }
    Some(lines.join("\n"))
}

/// The first lines of a message.
pub(super) fn opening(text: &str) -> String {
    text.lines().take(2 * SHOWN_LINES).map(shorten).join("\n")
}

fn shorten(line: &str) -> Cow<'_, str> {
    match line.char_indices().nth(SHOWN_WIDTH) {
        Some((end, _)) => format!("{}…", &line[..end]).into(),
        None => line.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn same(a: &str, b: &str) -> bool {
        printed(&Source::new("a", a)) == printed(&Source::new("b", b))
    }

    #[test]
    fn blocks_are_sets_of_sets() {
        assert!(same("a\nb\n---\nc\n", "c\r\n---\r\nb\r\n\r\na"));
        assert!(!same("a\nb\n---\nc\n", "a\n---\nb\nc\n"));
    }

    #[test]
    fn a_row_belongs_to_its_table() {
        let table =
            |name, row| format!("{0}\n{name}\n{1}\n{row}\n{1}\n", "-".repeat(15), "=".repeat(15));
        assert!(same(&(table("p", 1) + &table("q", 2)), &(table("q", 2) + &table("p", 1))));
        assert!(!same(&(table("p", 1) + &table("q", 2)), &(table("p", 2) + &table("q", 1))));
    }
}
