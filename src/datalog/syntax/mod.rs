//! Rule files, from text to a syntax tree with spans.

mod body;
mod diagnose;
mod include;
mod lexer;
mod literal;
#[cfg(test)]
pub(crate) mod mutation;
mod number;
mod roles;
mod tree;
pub(crate) mod unsupported;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, reason = "generated")]
    grammar,
    "/rules.rs"
);

pub(crate) use body::{Condition, MAX_BODY, alternatives};
pub(crate) use include::Includes;
pub(crate) use literal::quote;
pub(crate) use number::Number;
pub(crate) use tree::*;

use crate::base::{Result, Source, Span, limits};

/// The items of one text, with its `.include` lines left as they are.
pub(crate) fn parse(source: &Source) -> Result<Vec<Item>> {
    let mut tokens = lexer::tokens(source)?;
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
