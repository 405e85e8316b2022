//! Rule files, from text to a syntax tree with spans.
//!
//! The stages, in order: `preprocess` (includes, conditionals and macros), `lexer`, `qualified` and
//! `roles` (what a token is, by its neighbours), the grammar, and `components`, after which a
//! program is a flat list of items.

mod body;
mod components;
mod diagnose;
mod lexer;
mod literal;
#[cfg(test)]
pub(crate) mod mutation;
mod number;
mod preprocess;
mod qualified;
mod roles;
mod tree;
mod unsupported;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, reason = "generated")]
    grammar,
    "/rules.rs"
);

pub(crate) use body::{Condition, MAX_BODY, alternatives};
pub(crate) use literal::quote;
pub(crate) use number::Number;
pub(crate) use preprocess::Preprocessor;
pub(crate) use tree::*;

use crate::base::{Result, Source, Span, Warning, limits};

/// The items of a program, with those of its included files and of its components' instances.
pub(crate) fn read(
    source: &Source,
    preprocessor: Preprocessor<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Item>> {
    components::instantiate(parse(&preprocessor.run(source, warnings)?)?, warnings)
}

/// The items of a text that needs no preprocessing, with its components left as they are.
pub(crate) fn parse(source: &Source) -> Result<Vec<Item>> {
    let mut tokens = qualified::join_names(lexer::tokens(source)?, source);
    roles::assign(&mut tokens, source)?;
    grammar::FileParser::new()
        .parse(source, tokens.iter().inspect(|_| limits::checkpoint()).map(|&token| Ok(token)))
        .map_err(|fault| diagnose::report(fault, &tokens, source))
}

/// The text at `span` on one line, without its comments.
pub(crate) fn one_line(span: &Span) -> String {
    let source = Source::new("", span.text());
    let (mut line, mut last) = (String::new(), 0);
    for (start, _, end) in lexer::tokens(&source).unwrap_or_default() {
        line.extend((start > last).then_some(' '));
        line.push_str(&source.text()[start..end]);
        last = end;
    }
    line
}
