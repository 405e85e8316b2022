//! Small parts of the workbench's sentences.

use std::fmt::Display;

/// The width to which comments and long rules in a written program are wrapped.
const WIDTH: usize = 100;

/// `a`, `a and b`, `a, b and c`.
pub(super) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// The pieces with spaces between them, on lines of which all but the first start with `indent`.
pub(super) fn wrapped(pieces: impl IntoIterator<Item = impl AsRef<str>>, indent: &str) -> String {
    let (mut text, mut column) = (String::new(), 0);
    for piece in pieces {
        let width = piece.as_ref().chars().count();
        if column > 0 && column + 1 + width > WIDTH {
            text.extend(["\n", indent]);
            column = indent.len();
        } else if column > 0 {
            text.push(' ');
            column += 1;
        }
        text += piece.as_ref();
        column += width;
    }
    text + "\n"
}

/// A paragraph as a comment in a rule file.
pub(super) fn comment(paragraph: &str) -> String {
    wrapped(["//"].into_iter().chain(paragraph.split_whitespace()), "// ")
}
