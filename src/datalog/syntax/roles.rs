//! Settles the words whose role depends on their neighbours.
//!
//! `or`, `sum` and `input` make good names for relations, so none is reserved. `or` is a connective
//! between two operands of a `where` formula, `sum` an aggregate before a value and a colon, and
//! `input` a qualifier after a declaration's columns.

use super::{
    Infix,
    lexer::{Lexeme, Token},
    unsupported,
};
use crate::base::{Error, Result, Source, limits};

const AGGREGATES: [&str; 5] = ["count", "sum", "min", "max", "mean"];

/// How many tokens ahead an aggregate's colon is sought; a bound keeps the search linear.
const MAX_LOOKAHEAD: usize = 4000;

const QUALIFIERS: [&str; 12] = [
    "btree",
    "btree_delete",
    "brie",
    "eqrel",
    "inline",
    "no_inline",
    "magic",
    "no_magic",
    "overridable",
    "input",
    "output",
    "printsize",
];

pub(super) fn assign(tokens: &mut [Lexeme], source: &Source) -> Result<()> {
    let mut roles = Roles { tokens, source };
    let mut at = 0;
    while let Some(token) = roles.token(at) {
        limits::checkpoint();
        at = match token {
            Token::Decl => roles.declaration(at)?,
            // Its operators follow arrows, which no rule has.
            Token::Lattice => roles.tokens[at..]
                .iter()
                .position(|it| it.1 == Token::CloseBrace)
                .map_or(at + 1, |end| at + end),
            Token::Relation => roles.template_relation(at),
            Token::Functor => roles.functor(at),
            _ => roles.plain(at)?,
        };
    }
    Ok(())
}

/// The methods that return an index work on the tokens from `at` up to that index.
struct Roles<'a> {
    tokens: &'a mut [Lexeme],
    source: &'a Source,
}

impl<'a> Roles<'a> {
    fn token(&self, at: usize) -> Option<Token> {
        self.tokens.get(at).map(|lexeme| lexeme.1)
    }

    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |lexeme| &self.source.text()[lexeme.0..lexeme.2])
    }

    /// The index after the bracket that closes the next one to open.
    fn after_brackets(&self, at: usize) -> usize {
        let mut depth = 0;
        let closes = |lexeme: &Lexeme| {
            depth += i32::from(lexeme.1 == Token::Open) - i32::from(lexeme.1 == Token::Close);
            lexeme.1 == Token::Close && depth <= 0
        };
        self.tokens[at..].iter().position(closes).map_or(self.tokens.len(), |last| at + last + 1)
    }

    fn declaration(&mut self, start: usize) -> Result<usize> {
        let mut at = self.after_brackets(start);
        if let Some(mark) = (start..at).find(|&it| self.text(it) == "<>") {
            return Err(unsupported::lattices(
                &self.source.span(self.tokens[mark].0..self.tokens[mark].2),
            ));
        }
        while QUALIFIERS.contains(&self.text(at)) && self.token(at + 1) != Some(Token::Open) {
            self.tokens[at].1 = Token::Qualifier;
            at += 1;
        }
        Ok(at)
    }

    /// `stateful` may follow the brackets, a colon and the type of the result.
    fn functor(&mut self, at: usize) -> usize {
        let at = self.after_brackets(at);
        if self.text(at + 2) == "stateful" && self.token(at + 3) != Some(Token::Open) {
            self.tokens[at + 2].1 = Token::Qualifier;
        }
        at
    }

    fn template_relation(&mut self, at: usize) -> usize {
        let at = self.after_brackets(at);
        if self.text(at) != "where" {
            return at;
        }
        self.tokens[at].1 = Token::Where;
        self.formula(at + 1)
    }

    /// A formula has no end mark: it ends at an operand that no operator follows.
    fn formula(&mut self, mut at: usize) -> usize {
        let (mut depth, mut after_operand) = (0, false);
        while let Some(token) = self.token(at) {
            let word = self.text(at).to_ascii_lowercase();
            let role = match (token, after_operand) {
                (Token::Bar, _) => Token::Or,
                (Token::Name, false) if word == "not" => Token::Not,
                (Token::Name, true) => match connective(&word) {
                    Some(role) if depth > 0 || !self.starts_rule(at) => role,
                    _ => break,
                },
                _ if ends_item(token) => break,
                _ => token,
            };
            self.tokens[at].1 = role;
            depth += i32::from(role == Token::Open) - i32::from(role == Token::Close);
            after_operand =
                matches!(role, Token::Name | Token::Number | Token::Text | Token::Close);
            at += 1;
        }
        at
    }

    /// Whether `or(x, y)` here is a head: plain arguments, then `:-`, a comma or a full stop.
    fn starts_rule(&self, at: usize) -> bool {
        use Token::*;
        let mut next = at + 1;
        while self.token(next) == Some(if next == at + 1 { Open } else { Comma })
            && matches!(self.token(next + 1), Some(Name | Wildcard | Number | Text))
        {
            next += 2;
        }
        self.token(next) == Some(Close) && matches!(self.token(next + 1), Some(If | Comma | Dot))
    }

    fn plain(&mut self, at: usize) -> Result<usize> {
        let (start, token, end) = self.tokens[at];
        let advice = match (token, self.text(at)) {
            (Token::Name, word)
                if AGGREGATES.contains(&word)
                    && self.may_be_value(at)
                    && self.starts_aggregate(at) =>
            {
                self.tokens[at].1 = Token::Aggregate;
                return Ok(at + 1);
            }
            (Token::And, _) => "in a rule, write `,` for \"and\", or `band` for bits",
            (Token::Or, _) => "in a rule, write `;` for \"or\", or `bor` for bits",
            (Token::Xor, _) => "in a rule, write `lxor`, or `bxor` for bits",
            (Token::Implies | Token::Iff, _) => "a rule is written `head :- body.`",
            (Token::Not, "~") => "in a rule, write `!` for \"not\", or `bnot` for bits",
            _ => return Ok(at + 1),
        };
        Err(Error::input(format!("`{}` may stand only in a `where` formula", self.text(at)))
            .at(&self.source.span(start..end))
            .help(advice))
    }

    /// False for the name of a component, and for that of a field, as in `[min: number]`.
    fn may_be_value(&self, at: usize) -> bool {
        let is_field = self.token(at + 1) == Some(Token::Colon)
            && self.token(at + 2) == Some(Token::Name)
            && self.token(at + 3) != Some(Token::Open);
        !is_field && (at == 0 || self.token(at - 1) != Some(Token::Component))
    }

    /// Whether a value or none follows, and then a colon.
    fn starts_aggregate(&self, at: usize) -> bool {
        use Token::*;
        let mut next = at + 1;
        if !matches!(
            self.token(next),
            Some(Colon | Name | Number | Text | Open | Minus | Prefix(_) | At)
        ) {
            return false;
        }
        // The value may hold aggregates, each with a colon of its own.
        let mut colons_due = 1;
        while let Some(token) = self.token(next).filter(|_| next < at + MAX_LOOKAHEAD) {
            match token {
                Colon if colons_due == 1 => return true,
                Colon => colons_due -= 1,
                Open => next = self.after_brackets(next) - 1,
                Name if AGGREGATES.contains(&self.text(next)) => {
                    colons_due += usize::from(matches!(self.token(next + 1), Some(Colon | Name)));
                }
                OpenBrace => return self.token(at + 1) != Some(Open),
                Close | CloseBrace | CloseBracket | Comma | Semicolon | Equal | Less
                | LessOrEqual | Greater | Comparator(_) => {
                    break;
                }
                _ if ends_item(token) => break,
                _ => {}
            }
            next += 1;
        }
        false
    }
}

fn connective(word: &str) -> Option<Token> {
    Some(match word {
        "and" => Token::And,
        "or" => Token::Or,
        "xor" => Token::Xor,
        "implies" => Token::Implies,
        "iff" => Token::Iff,
        "mod" => Token::Product(Infix::Remainder),
        _ => return None,
    })
}

/// Whether no formula or value can go on past this token.
fn ends_item(token: Token) -> bool {
    matches!(token, Token::Dot | Token::If) || token.is_directive()
}
