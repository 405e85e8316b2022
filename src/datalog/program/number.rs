//! Floats as values, and numbers as text.

use std::io::Write;

use super::{Symbols, Type, Value};
use crate::datalog::syntax::quote;

/// The value of a float. Zero and NaN have one value each, so equal floats join.
#[inline]
pub(crate) fn float(number: f32) -> Value {
    if number.is_nan() { f32::NAN.to_bits() } else { (number + 0.0).to_bits() }
}

/// Appends a float with nine significant digits, as C's `%.9g` does. It reads back unchanged.
pub(crate) fn write_float(out: &mut Vec<u8>, number: f32) {
    if !number.is_finite() {
        return out.extend(number.to_string().to_lowercase().bytes());
    }
    let scientific = format!("{number:.8e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);
    // Writing to a vector cannot fail.
    let _ = if (-4..9).contains(&exponent) {
        let fixed = format!("{number:.*}", (8 - exponent) as usize);
        write!(out, "{}", without_trailing_zeros(&fixed))
    } else {
        write!(out, "{}e{exponent:+03}", without_trailing_zeros(digits))
    };
}

fn without_trailing_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

impl Type {
    /// The name that a program uses.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Unsigned => "unsigned",
            Self::Float => "float",
            Self::Symbol => "symbol",
        }
    }

    /// The name with its article.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Unsigned => "an unsigned number",
            Self::Float => "a float",
            Self::Symbol => "a symbol",
        }
    }

    /// What a value of this type can be, as advice.
    pub(crate) fn extent(self) -> &'static str {
        match self {
            Self::Number => "a `number` is a whole number from -2147483648 to 2147483647",
            Self::Unsigned => "an `unsigned` is a whole number from 0 to 4294967295",
            Self::Float => "a `float` is written like -2.5 or 1.0e-3, and is below 3.4e38 in size",
            Self::Symbol => "a `symbol` is any text",
        }
    }

    /// The value of an integer in this type, if it has one.
    pub(crate) fn integer(self, number: i64) -> Option<Value> {
        match self {
            Self::Number => i32::try_from(number).ok().map(i32::cast_unsigned),
            Self::Unsigned => number.try_into().ok(),
            Self::Float => Some(float(number as f32)),
            Self::Symbol => None,
        }
    }

    /// A value as a program writes it.
    pub(crate) fn show(self, value: Value, symbols: &Symbols) -> String {
        match self {
            Self::Number => value.cast_signed().to_string(),
            Self::Unsigned => value.to_string(),
            Self::Float => f32::from_bits(value).to_string(),
            Self::Symbol => quote(symbols.text(value)),
        }
    }
}

/// The number at the start of `text`, as `to_number` and its kin read it: the rest is ignored.
pub(super) fn leading_number(text: &str, ty: Type) -> Option<Value> {
    let text = text.trim_start();
    if ty == Type::Float {
        let fits = |it: char| it.is_ascii_digit() || "+-.eEiInNfFaA".contains(it);
        let start = &text[..text.find(|it| !fits(it)).unwrap_or(text.len())];
        // Trying every end of a long text would take quadratic time.
        let ends = (1..=start.len()).rev().filter(|&end| end == start.len() || end <= 200);
        return ends
            .map(|end| &start[..end])
            .find_map(|it| it.parse().ok().map(|_: f32| it))
            .and_then(parse_float);
    }
    let (sign, digits) = match text.strip_prefix('-') {
        Some(digits) => (-1, digits),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, digits),
    };
    let length = digits.find(|it: char| !it.is_digit(radix)).unwrap_or(digits.len());
    ty.integer(sign * i64::from_str_radix(&digits[..length], radix).ok()?)
}

/// The float that all of `text` spells. One that is too large is not taken for infinity.
pub(crate) fn parse_float(text: &str) -> Option<Value> {
    let number: f32 = text.parse().ok()?;
    (!number.is_infinite() || text.contains(['i', 'I'])).then(|| float(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(number: f32) -> String {
        let mut out = Vec::new();
        write_float(&mut out, number);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn floats_are_written_as_c_writes_them_and_read_back() {
        for (number, text) in [
            (0.0, "0"),
            (0.1, "0.100000001"),
            (-2.5, "-2.5"),
            (100_000_000.0, "100000000"),
            (1e9, "1e+09"),
            (1e-4, "9.99999975e-05"),
            (f32::MAX, "3.40282347e+38"),
            (f32::NEG_INFINITY, "-inf"),
        ] {
            assert_eq!(written(number), text);
        }
        let mut random = fastrand::Rng::with_seed(1);
        for number in (0..10_000).map(|_| f32::from_bits(random.u32(..))) {
            assert_eq!(parse_float(&written(number)), Some(float(number)), "{number}");
        }
    }
}
