//! The values of number literals.

use super::{Kind, Node, Prefix};

/// A number literal, with the minus sign before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number<'a> {
    negative: bool,
    digits: &'a str,
}

impl Node {
    /// The number that this node spells, if it spells one.
    pub(crate) fn number(&self) -> Option<Number<'_>> {
        match &self.kind {
            Kind::Number => Some(Number { negative: false, digits: self.span.text() }),
            Kind::Prefix(Prefix::Negate, inner) if matches!(inner.kind, Kind::Number) => {
                Some(Number { negative: true, digits: inner.span.text() })
            }
            _ => None,
        }
    }
}

impl Number<'_> {
    /// Whether it has a decimal point.
    pub(crate) fn is_float(self) -> bool {
        self.digits.matches('.').count() == 1
    }

    /// Whether it ends in `u`.
    pub(crate) fn is_unsigned(self) -> bool {
        self.digits.ends_with('u')
    }

    /// The value, unless it is no integer or far too large. An IPv4 address is a signed 32-bit one.
    pub(crate) fn integer(self) -> Option<i128> {
        let digits = self.digits.trim_end_matches('u');
        let size = if let Some(digits) = digits.strip_prefix("0x") {
            i128::from_str_radix(digits, 16).ok()?
        } else if let Some(digits) = digits.strip_prefix("0b") {
            i128::from_str_radix(digits, 2).ok()?
        } else if digits.contains('.') {
            let bytes: Option<Vec<u8>> = digits.split('.').map(|part| part.parse().ok()).collect();
            i32::from_be_bytes(bytes?.try_into().ok()?).into()
        } else {
            digits.parse().ok()?
        };
        Some(if self.negative { -size } else { size })
    }

    /// The digits of a decimal number, with their sign.
    pub(crate) fn decimal(self) -> String {
        format!("{}{}", if self.negative { "-" } else { "" }, self.digits)
    }
}
