//! Numbers of every type and size: to and from values, and to and from text.

use std::io::Write;

use super::{Dictionary, Type, Value};

/// The significant digits with which a float reads back unchanged, and one of 64 bits.
pub(crate) const FLOAT_DIGITS: i32 = 9;
const DOUBLE_DIGITS: i32 = 17;

/// The value of a float. Zero and NaN have one value each, so equal floats join.
#[inline]
pub(crate) fn float(number: f32) -> Value {
    if number.is_nan() { f32::NAN.to_bits() } else { (number + 0.0).to_bits() }
}

/// The same for the bits of a float of 64.
#[inline]
pub(super) fn double(number: f64) -> u64 {
    if number.is_nan() { f64::NAN.to_bits() } else { (number + 0.0).to_bits() }
}

impl Type {
    /// The integer that a value of an integer type is.
    #[inline]
    pub(crate) fn to_integer(self, value: Value, dictionary: &Dictionary) -> i128 {
        match self {
            Self::Number => value.cast_signed().into(),
            Self::Number64 => dictionary.decode(value).cast_signed().into(),
            Self::Unsigned64 => dictionary.decode(value).into(),
            _ => value.into(),
        }
    }

    /// The double that is nearest to a value of any numeric type.
    #[inline]
    pub(crate) fn to_float(self, value: Value, dictionary: &Dictionary) -> f64 {
        match self {
            Self::Float => f32::from_bits(value).into(),
            Self::Float64 => f64::from_bits(dictionary.decode(value)),
            _ => self.to_integer(value, dictionary) as f64,
        }
    }

    /// The value of an integer type that has the low bits of `number`.
    #[inline]
    pub(crate) fn wrap(self, number: i128, dictionary: &Dictionary) -> Value {
        if self.is_wide() { dictionary.encode(number as u64) } else { number as Value }
    }

    /// The value of a float type that is nearest to `number`.
    #[inline]
    pub(crate) fn round(self, number: f64, dictionary: &Dictionary) -> Value {
        if self.is_wide() { dictionary.encode(double(number)) } else { float(number as f32) }
    }

    /// Whether an integer is a value of this type.
    #[inline]
    pub(crate) fn holds(self, number: i128) -> bool {
        match self {
            Self::Number => i32::try_from(number).is_ok(),
            Self::Unsigned => u32::try_from(number).is_ok(),
            Self::Number64 => i64::try_from(number).is_ok(),
            Self::Unsigned64 => u64::try_from(number).is_ok(),
            _ => self.is_float(),
        }
    }

    /// The value of an integer in this type, if it has one.
    #[inline]
    pub(crate) fn integer(self, number: i128, dictionary: &Dictionary) -> Option<Value> {
        self.holds(number).then(|| match self {
            Self::Float => float(number as f32),
            Self::Float64 => self.round(number as f64, dictionary),
            _ => self.wrap(number, dictionary),
        })
    }

    /// The value of a double in this type. In an integer type it must be a whole number that a double
    /// holds exactly, and in a float type it must not be too large.
    pub(crate) fn exactly(self, number: f64, dictionary: &Dictionary) -> Option<Value> {
        if self.is_float() {
            let overflows = !self.is_wide() && number.is_finite() && (number as f32).is_infinite();
            return (!overflows).then(|| self.round(number, dictionary));
        }
        let is_exact =
            number.fract() == 0.0 && number.abs() < 2_f64.powi(f64::MANTISSA_DIGITS as i32);
        is_exact.then(|| self.integer(number as i128, dictionary)).flatten()
    }

    /// The number that all of a field of a file spells.
    #[inline]
    pub(crate) fn parse(self, text: &str, dictionary: &Dictionary) -> Option<Value> {
        if self.is_float() {
            return self.parse_float(text.trim()).map(|it| self.round(it, dictionary));
        }
        let rare = |text: &str| match text.split_at_checked(2) {
            Some(("0x", digits)) => u64::from_str_radix(digits, 16).ok().map(i128::from),
            Some(("0b", digits)) => u64::from_str_radix(digits, 2).ok().map(i128::from),
            _ => text.parse().ok(),
        };
        self.integer(
            text.parse::<i64>().map(i128::from).ok().or_else(|| rare(text.trim()))?,
            dictionary,
        )
    }

    /// The float of this type that all of `text` spells. One that is too large is not taken for infinity.
    pub(super) fn parse_float(self, text: &str) -> Option<f64> {
        let decimal = if self.is_wide() {
            text.parse().ok()
        } else {
            text.parse::<f32>().ok().map(f64::from)
        };
        let narrowed = |it: f64| if self.is_wide() { it } else { f64::from(it as f32) };
        let number = decimal.or_else(|| hexadecimal_float(text).map(narrowed))?;
        (!number.is_infinite() || text.contains(['i', 'I'])).then_some(number)
    }

    /// The number at the start of `text`, as `to_number` and its kin read it: the rest is ignored.
    pub(super) fn leading_number(self, text: &str, dictionary: &Dictionary) -> Option<Value> {
        let text = text.trim_start();
        if self.is_float() {
            let fits = |it: char| it.is_ascii_hexdigit() || "+-.iInNxXpP".contains(it);
            let start = &text[..text.find(|it| !fits(it)).unwrap_or(text.len())];
            // Trying every end of a long text would take quadratic time.
            let ends = (1..=start.len()).rev().filter(|&end| end == start.len() || end <= 200);
            let is_float = |it: &&str| it.parse::<f64>().is_ok() || hexadecimal_float(it).is_some();
            return self.parse(ends.map(|end| &start[..end]).find(is_float)?, dictionary);
        }
        let (sign, digits) = signed(text);
        let (radix, digits) = match digits.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, digits),
        };
        let length = digits.find(|it: char| !it.is_digit(radix)).unwrap_or(digits.len());
        self.integer(
            i128::from(sign) * i128::from_str_radix(&digits[..length], radix).ok()?,
            dictionary,
        )
    }

    /// Appends a number as a file has it. A float gets as many digits as it takes to read back.
    pub(crate) fn write_number(self, value: Value, dictionary: &Dictionary, out: &mut Vec<u8>) {
        match self {
            Self::Float => write_float(out, f32::from_bits(value).into(), FLOAT_DIGITS),
            Self::Float64 => write_float(out, self.to_float(value, dictionary), DOUBLE_DIGITS),
            _ => out.extend(itoa::Buffer::new().format(self.to_integer(value, dictionary)).bytes()),
        }
    }
}

fn signed(text: &str) -> (i8, &str) {
    text.strip_prefix('-')
        .map_or((1, text.strip_prefix('+').unwrap_or(text)), |digits| (-1, digits))
}

/// C's notation, as in `0x1.8p3`.
fn hexadecimal_float(text: &str) -> Option<f64> {
    let (sign, text) = signed(text);
    let text = text.strip_prefix("0x").or(text.strip_prefix("0X"))?;
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = Some([whole, fraction].concat()).filter(|it| !it.starts_with('+'))?;
    let size = u128::from_str_radix(&digits, 16).ok()? as f64;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i32;
    Some(f64::from(sign) * scaled(size, exponent))
}

/// `number` times two to the `exponent`, which alone might not be a double.
pub(super) fn scaled(number: f64, exponent: i32) -> f64 {
    let half = exponent.clamp(-2000, 2000) / 2;
    if number == 0.0 { 0.0 } else { number * 2_f64.powi(half) * 2_f64.powi(exponent - half) }
}

/// Appends a float with so many significant digits, as C's `%g` does.
pub(crate) fn write_float(out: &mut Vec<u8>, number: f64, precision: i32) {
    if !number.is_finite() {
        return out.extend(number.to_string().to_lowercase().bytes());
    }
    let scientific = format!("{number:.*e}", precision as usize - 1);
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);
    // Writing to a vector cannot fail.
    let _ = if (-4..precision).contains(&exponent) {
        let fixed = format!("{number:.*}", (precision - 1 - exponent) as usize);
        write!(out, "{}", without_trailing_zeros(&fixed))
    } else {
        write!(out, "{}e{exponent:+03}", without_trailing_zeros(digits))
    };
}

fn without_trailing_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(number: f32) -> String {
        let mut out = Vec::new();
        write_float(&mut out, number.into(), FLOAT_DIGITS);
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
        let (mut random, dictionary) = (fastrand::Rng::with_seed(1), Dictionary::default());
        for _ in 0..10_000 {
            let number = f32::from_bits(random.u32(..));
            assert_eq!(
                Type::Float.parse(&written(number), &dictionary),
                Some(float(number)),
                "{number}"
            );
            let wide = Type::Float64.round(f64::from_bits(random.u64(..)), &dictionary);
            let mut text = Vec::new();
            Type::Float64.write_number(wide, &dictionary, &mut text);
            assert_eq!(
                Type::Float64.parse(str::from_utf8(&text).unwrap(), &dictionary),
                Some(wide)
            );
        }
        for (text, number) in [("0x10", 16.0), ("-0x1.8p1z", -3.0), ("1e2x", 100.0), ("0xg", 0.0)] {
            assert_eq!(
                Type::Float.leading_number(text, &dictionary),
                Some(float(number)),
                "{text}"
            );
        }
    }
}
