//! Turns the parser's faults into errors that say how to mend them.

use itertools::Itertools;
use lalrpop_util::ParseError;

use super::lexer::{Lexeme, Token};
use crate::base::{Error, Source};

/// The terminals worth naming as expected. The rest are operators, which fit after any operand.
const NOTABLE: [(&str, &str); 13] = [
    ("name", "a name"),
    ("number", "a number"),
    ("string", "a string"),
    ("where", "`where`"),
    (":-", "`:-`"),
    (":", "`:`"),
    (",", "`,`"),
    ("(", "`(`"),
    (")", "`)`"),
    ("]", "`]`"),
    ("{", "`{`"),
    ("}", "`}`"),
    (".", "`.`"),
];

pub(super) fn report(
    fault: ParseError<usize, Token, Error>,
    tokens: &[Lexeme],
    source: &Source,
) -> Error {
    let (start, expected) = match fault {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (token.0, expected),
        ParseError::UnrecognizedEof { expected, .. } => (usize::MAX, expected),
        ParseError::ExtraToken { token } => (token.0, vec![]),
        ParseError::InvalidToken { location } => (location, vec![]),
    };
    let expects = |terminal: &str| expected.iter().any(|it| it.trim_matches('"') == terminal);
    let index = tokens.partition_point(|lexeme| lexeme.0 < start);
    let span = |lexeme: &Lexeme| source.span(lexeme.0..lexeme.2);
    let (before, found) = (tokens[..index].last().map(span), tokens.get(index).map(span));

    if let Some(before) = before.as_ref().filter(|_| expects(".") && !expects(".decl")) {
        let next_line = found.as_ref().is_none_or(|found| {
            source.text()[before.range.end..found.range.start].contains(['\n', '\r'])
        });
        if next_line && before.text() != "not" {
            return Error::input("this rule or fact has no full stop")
                .at(&source.span(before.range.end..before.range.end))
                .help("end it with `.`, or add a `,` if it goes on");
        }
    }
    let wanted = if expects(".decl") && expects("}") && found.is_none() {
        "`}`".to_owned()
    } else if expects(".decl") {
        "a rule, a fact or a directive".to_owned()
    } else if expects("_") {
        "a name, a value or `(`".to_owned()
    } else if expects("where") {
        "`where` and a formula, or `=` and a table".to_owned()
    } else if expected.len() == 1 {
        format!("`{}`", expected[0].trim_matches('"')).replace("`name`", "a name")
    } else {
        NOTABLE.iter().filter(|it| expects(it.0)).map(|it| it.1).join(" or ")
    };
    let before_text = before.as_ref().map_or("", |it| it.text());
    let advice = advice(
        before_text,
        tokens.get(index).map(|it| it.1),
        found.as_ref().map_or("", |it| it.text()),
    );
    let error = match &found {
        Some(found) => {
            let shown: String = found.text().chars().take(40).collect();
            Error::input(format!("expected {wanted}, but found `{shown}`")).at(found)
        }
        None => {
            let end = before.map_or(0, |it| it.range.end);
            Error::input(format!("expected {wanted}, but the text ends")).at(&source.span(end..end))
        }
    };
    error.maybe_help(advice)
}

/// What someone who comes from another dialect may have meant.
fn advice(before: &str, token: Option<Token>, found: &str) -> Option<String> {
    Some(match (before, found) {
        ("not", _) => "negation is written `!`, as in `!edge(x, y)`".to_owned(),
        (_, "%") => "a comment starts with `//`".to_owned(),
        (_, "and") => "in a rule, write `,` for \"and\"".to_owned(),
        (_, "or") => "in a rule, write `;` for \"or\"".to_owned(),
        (")", "<" | ":" | "=") => "a rule is written `head :- body.`".to_owned(),
        ("decl" | "input" | "output" | "type" | "domain" | "relation", _) => {
            format!("a directive starts with a dot: `.{before}`")
        }
        (_, "." | ":-") if before.starts_with(char::is_alphabetic) => {
            format!("a relation with no columns is written `{before}()`")
        }
        _ if token != Some(Token::Name) && found.starts_with(char::is_alphabetic) => {
            format!("`{found}` is an operator here, so it cannot be a name")
        }
        _ => return None,
    })
}
