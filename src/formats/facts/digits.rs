//! Reads the commonest row, of plain numbers, eight bytes at a time.

use crate::datalog::program::Value;

const MOST_DIGITS: usize = 10;
/// A word with 1 in each byte.
const BYTES: u64 = 0x0101_0101_0101_0101;

/// Adds `width` numbers up to `i32::MAX` in plain digits, which `mark` parts and a line feed ends, and
/// gives the row's length. For any other row, and for one very near the end, it changes nothing.
#[inline(always)]
pub(super) fn digits_row(
    bytes: &[u8],
    mark: u8,
    width: usize,
    values: &mut Vec<Value>,
) -> Option<usize> {
    let (before, mut at) = (values.len(), 0);
    for column in 1..=width {
        let end = if column == width { b'\n' } else { mark };
        let Some((value, length)) = number(&bytes[at..], end) else {
            values.truncate(before);
            return None;
        };
        values.push(value);
        at += length + 1;
    }
    Some(at)
}

/// The number at the start and the count of its digits, if `end` follows them.
#[inline(always)]
fn number(bytes: &[u8], end: u8) -> Option<(Value, usize)> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?) ^ (BYTES * u64::from(b'0'));
    // The high bit of the first byte above 9. A carry can only spoil the bytes after that one.
    let others = (word | word.wrapping_add(BYTES * (0x80 - 10))) & (BYTES * 0x80);
    let mut length = others.trailing_zeros() as usize / 8;
    let digits = word.checked_shl(8 * (8 - length as u32))?;
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let mut value = (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff;
    while bytes.get(length)? != &end {
        let digit =
            Some(bytes[length].wrapping_sub(b'0')).filter(|&it| it < 10 && length < MOST_DIGITS)?;
        (value, length) = (value * 10 + u64::from(digit), length + 1);
    }
    (value <= i32::MAX as u64).then_some((value as Value, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_as_the_standard_library_reads_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let digits: String = (0..rng.usize(..13))
                .map(|_| rng.choice(['0', '0', '1', '2', '4', '9', '9']).unwrap())
                .collect();
            let after =
                Some(rng.u8(..)).filter(|it| rng.bool() && !it.is_ascii_digit()).unwrap_or(b'\t');
            let bytes = [digits.as_bytes(), &[after], &rng.u64(..).to_le_bytes()].concat();
            let expected = digits
                .parse::<i32>()
                .ok()
                .filter(|_| after == b'\t' && digits.len() <= MOST_DIGITS);
            assert_eq!(
                number(&bytes, b'\t'),
                expected.map(|it| (it as Value, digits.len())),
                "{bytes:?}"
            );
        }
    }
}
