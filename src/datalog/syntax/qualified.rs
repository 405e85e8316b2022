//! Makes one token of a qualified name, such as `graph.edge`.
//!
//! A dot between two names may also end a rule, as in `a(x) :- x = y. b(1).` It does so only outside
//! brackets and after a value, where no relation can be meant, or at the end of a line.

use super::lexer::{Lexeme, Token};
use crate::base::{Source, limits};

pub(super) fn join_names(tokens: Vec<Lexeme>, source: &Source) -> Vec<Lexeme> {
    use Token::*;
    let mut joined: Vec<Lexeme> = Vec::with_capacity(tokens.len());
    // The directive that was seen last, unless a rule has begun since.
    let (mut directive, mut depth) = (None, 0_usize);
    for (start, token, end) in tokens {
        limits::checkpoint();
        if let (Name, [before @ .., (first, Name, last), (_, Dot, _)]) = (token, &joined[..]) {
            let text = &source.text()[*first..*last];
            let may_be_qualified = match (directive, before.last().map(|it| it.1)) {
                _ if depth > 0 => true,
                // `.domain a, b.` and a formula end in a name and maybe a dot, but not in a line's first name.
                (Some(Domain | Relation), _) if !starts_line(before, *first, source) => false,
                (_, None | Some(Dot | If | Comma | Semicolon | Not | Colon | Dollar | Io(_))) => {
                    !matches!(text, "true" | "false")
                }
                (Some(_), _) => true,
                (None, Some(previous)) => matches!(previous, Close | CloseBrace | OpenBrace),
            };
            let between = &source.text()[*last..start];
            // Where a rule may end, a dot that only a space follows is taken to end it.
            let is_stop = depth == 0 && between.starts_with(". ");
            if may_be_qualified && !is_stop && between.trim_matches([' ', '\t']) == "." {
                let first = *first;
                joined.truncate(joined.len() - 2);
                joined.push((first, Name, end));
                continue;
            }
        }
        match token {
            Open | OpenBracket => depth += 1,
            Close | CloseBracket => depth = depth.saturating_sub(1),
            If => directive = None,
            _ if token.is_directive() => directive = Some(token),
            _ => {}
        }
        joined.push((start, token, end));
    }
    joined
}

fn starts_line(before: &[Lexeme], start: usize, source: &Source) -> bool {
    before.last().is_none_or(|last| {
        last.1 == Token::Dot || source.text()[last.2..start].contains(['\n', '\r'])
    })
}
