//! The conditions of `#if` and `#elif`: C's integer expressions, on 64 bits.

use super::{
    expand::Macros,
    scan::{Piece, Token},
};
use crate::{
    base::{Error, Result, Span},
    datalog::syntax::tree::{MAX_NESTING, too_deep},
};

/// The infix operators, from the loosest binding to the tightest.
const TIERS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<=", ">=", "<", ">"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Whether the tokens after `directive` have a value other than 0.
pub(super) fn holds(tokens: &[Token], directive: &Span, macros: &mut Macros) -> Result<bool> {
    // The operand of `defined` must not be replaced.
    let mut tokens = tokens.to_vec();
    for at in 1..tokens.len() {
        let before = at - usize::from(at > 1 && tokens[at - 1].is("("));
        tokens[at].is_final = tokens[before - 1].is("defined");
    }
    let tokens = macros.expand(&tokens, None)?;
    let mut parser = Parser { rest: &tokens, directive, macros, depth: 0 };
    let value = parser.choice()?;
    if !parser.rest.is_empty() {
        return Err(parser.expected("an operator"));
    }
    value
        .map(|it| it != 0)
        .ok_or_else(|| Error::input("division by zero in this condition").at(directive))
}

/// `None` after a division by zero, which is an error only if it decides the condition.
type Number = Option<i64>;

struct Parser<'a> {
    rest: &'a [Token],
    directive: &'a Span,
    macros: &'a Macros,
    depth: usize,
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> Error {
        match self.rest.first() {
            Some(token) => Error::input(format!("expected {what}, but found `{}`", token.text()))
                .at(token.place()),
            None => {
                Error::input(format!("expected {what}, but the condition ends")).at(self.directive)
            }
        }
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.rest.first().is_some_and(|token| token.is(text));
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn require(&mut self, text: &str) -> Result<()> {
        if self.take(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn nested(&mut self, read: fn(&mut Self) -> Result<Number>) -> Result<Number> {
        self.depth += 1;
        let value =
            if self.depth > MAX_NESTING { Err(too_deep(self.directive)) } else { read(self) };
        self.depth -= 1;
        value
    }

    /// `a ? b : c`
    fn choice(&mut self) -> Result<Number> {
        let condition = self.infix(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::choice)?;
        self.require(":")?;
        let otherwise = self.nested(Self::choice)?;
        Ok(condition.and_then(|it| if it != 0 { then } else { otherwise }))
    }

    /// The next operator with its tier. One of two characters is two tokens.
    fn operator(&self) -> Option<(usize, &'static str)> {
        let first = self.rest.first()?.text();
        let second = self.rest.get(1).filter(|it| !it.is_spaced).map_or("", Token::text);
        let all =
            TIERS.iter().enumerate().flat_map(|(tier, ops)| ops.iter().map(move |&op| (tier, op)));
        let fits = |&(_, op): &(usize, &str)| {
            op.strip_prefix(first).is_some_and(|it| it.is_empty() || it == second)
        };
        all.filter(fits).max_by_key(|(_, op)| op.len())
    }

    fn infix(&mut self, loosest: usize) -> Result<Number> {
        let mut value = self.operand()?;
        while let Some((tier, op)) = self.operator().filter(|it| it.0 >= loosest) {
            self.rest = &self.rest[op.len()..];
            value = apply(op, value, self.infix(tier + 1)?);
        }
        Ok(value)
    }

    fn operand(&mut self) -> Result<Number> {
        let is_operand = |token: &&Token| {
            matches!(token.kind, Piece::Word | Piece::Number) || "(!~+-".contains(token.text())
        };
        let token = self
            .rest
            .first()
            .filter(is_operand)
            .ok_or_else(|| self.expected("a number or a name"))?;
        self.rest = &self.rest[1..];
        Ok(match token.text() {
            "(" => {
                let value = self.nested(Self::choice)?;
                self.require(")")?;
                value
            }
            "!" => self.nested(Self::operand)?.map(|it| (it == 0).into()),
            "~" => self.nested(Self::operand)?.map(|it| !it),
            "-" => self.nested(Self::operand)?.map(i64::wrapping_neg),
            "+" => self.nested(Self::operand)?,
            "defined" => Some(self.is_defined()?.into()),
            _ if token.kind == Piece::Word => Some(0),
            digits => Some(integer(digits).ok_or_else(|| {
                Error::input(format!("`{digits}` is not an integer of 64 bits")).at(token.place())
            })?),
        })
    }

    fn is_defined(&mut self) -> Result<bool> {
        let is_bracketed = self.take("(");
        let name = self.rest.first().filter(|name| name.kind == Piece::Word);
        let name = name.ok_or_else(|| self.expected("the name of a macro"))?;
        self.rest = &self.rest[1..];
        if is_bracketed {
            self.require(")")?;
        }
        Ok(self.macros.has(name.text()))
    }
}

fn integer(text: &str) -> Option<i64> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, &digits[2..]),
        [b'0', b'b', ..] => (2, &digits[2..]),
        [b'0', ..] => (8, &digits[..]),
        _ => (10, &digits[..]),
    };
    i64::from_str_radix(digits, radix).ok()
}

fn apply(op: &str, left: Number, right: Number) -> Number {
    let a = left?;
    if op == "&&" && a == 0 || op == "||" && a != 0 {
        return Some((a != 0).into());
    }
    let b = right?;
    Some(match op {
        "&&" | "||" => (b != 0).into(),
        "|" => a | b,
        "^" => a ^ b,
        "&" => a & b,
        "==" => (a == b).into(),
        "!=" => (a != b).into(),
        "<" => (a < b).into(),
        "<=" => (a <= b).into(),
        ">" => (a > b).into(),
        ">=" => (a >= b).into(),
        "<<" => a.wrapping_shl(b as u32),
        ">>" => a.wrapping_shr(b as u32),
        "+" => a.wrapping_add(b),
        "-" => a.wrapping_sub(b),
        "*" => a.wrapping_mul(b),
        _ if b == 0 => return None,
        "/" => a.wrapping_div(b),
        _ => a.wrapping_rem(b),
    })
}
