//! What `#define` says.

use super::scan::{Piece, Token};
use crate::base::{Error, Result, Span};

/// The name of a macro's further arguments, unless it gives them another.
const REST: &str = "__VA_ARGS__";

#[derive(Debug)]
pub(super) struct Macro {
    pub name: Span,
    /// `None` for a macro that is used without brackets.
    pub parameters: Option<Vec<String>>,
    /// Whether the last parameter takes all further arguments.
    pub is_variadic: bool,
    pub body: Vec<Token>,
}

impl Macro {
    /// Reads the tokens after `#define`, which stands at `directive`.
    pub(super) fn read(tokens: &[Token], directive: &Span) -> Result<Self> {
        let name = macro_name(tokens, directive)?.span.clone();
        let mut it = Self { name, parameters: None, is_variadic: false, body: Vec::new() };
        it.body = match &tokens[1..] {
            [open, rest @ ..] if open.is("(") && !open.is_spaced => {
                it.read_parameters(open, rest)?
            }
            body => body,
        }
        .to_vec();
        if let Some(edge) =
            [it.body.first(), it.body.last()].into_iter().flatten().find(|it| it.is("##"))
        {
            return Err(Error::input("`##` needs a token on each side").at(&edge.span));
        }
        let is_idle = |&at: &usize| {
            it.body[at].is("#") && it.body.get(at + 1).and_then(|next| it.parameter(next)).is_none()
        };
        match (0..it.body.len()).find(is_idle).filter(|_| it.parameters.is_some()) {
            Some(at) => Err(Error::input("`#` must stand before a parameter of the macro")
                .at(&it.body[at].span)),
            None => Ok(it),
        }
    }

    /// Gives the tokens after the closing bracket.
    fn read_parameters<'t>(&mut self, open: &Token, tokens: &'t [Token]) -> Result<&'t [Token]> {
        let end = tokens.iter().position(|token| token.is(")")).ok_or_else(|| {
            Error::input("this list of parameters never ends")
                .at(&open.span)
                .help("close it with `)`")
        })?;
        let mut names: Vec<String> = Vec::new();
        for parameter in tokens[..end].split(|token| token.is(",")).filter(|_| end > 0) {
            let name = match parameter {
                _ if self.is_variadic => None,
                [dots] if dots.is("...") => Some(REST),
                [name] if name.kind == Piece::Word => Some(name.text()),
                [name, dots] if name.kind == Piece::Word && dots.is("...") => Some(name.text()),
                _ => None,
            };
            let place = &parameter.first().unwrap_or(open).span;
            let name = name.ok_or_else(|| {
                Error::input("a macro's parameters are names, and the last may be `...`").at(place)
            })?;
            if names.iter().any(|earlier| earlier == name) {
                return Err(Error::input(format!("two parameters are called `{name}`")).at(place));
            }
            self.is_variadic = parameter.last().is_some_and(|last| last.is("..."));
            names.push(name.to_owned());
        }
        self.parameters = Some(names);
        Ok(&tokens[end + 1..])
    }

    /// The position of the parameter that a token of the body names.
    pub(super) fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|name| token.is(name))
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.parameters == other.parameters
            && self.body.iter().map(Token::text).eq(other.body.iter().map(Token::text))
    }
}

/// The first of the tokens that follow a directive about a macro.
pub(super) fn macro_name<'t>(tokens: &'t [Token], directive: &Span) -> Result<&'t Token> {
    tokens.first().filter(|name| name.kind == Piece::Word && !name.is("defined")).ok_or_else(|| {
        Error::input(format!("`#{}` needs the name of a macro", directive.text()))
            .at(tokens.first().map_or(directive, |other| &other.span))
    })
}
