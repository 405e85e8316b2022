//! Rows of bits, as slices of words.
//!
//! These are plain loops that the compiler vectorises. Each takes the instruction set of its caller,
//! which [`vectorised`] compiles once for each set and chooses at run time.

pub(crate) type Word = u64;
pub(crate) const BITS: usize = Word::BITS as usize;

macro_rules! vectorised {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512vl+avx512bw+avx512vpopcntdq+popcnt+bmi1+bmi2",
            "x86_64+avx2+popcnt+bmi1+bmi2",
        ))]
        $function
    )*};
}
pub(crate) use vectorised;

/// The positions of the set bits, ascending.
#[inline(always)]
pub(crate) fn ones(row: &[Word]) -> impl Iterator<Item = usize> {
    let (mut at, mut word) = (0, row.first().copied().unwrap_or(0));
    std::iter::from_fn(move || {
        while word == 0 {
            at += 1;
            word = *row.get(at)?;
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(at * BITS + bit)
    })
}

#[inline(always)]
pub(crate) fn has(row: &[Word], bit: usize) -> bool {
    row[bit / BITS] >> (bit % BITS) & 1 != 0
}

#[inline(always)]
pub(crate) fn set(row: &mut [Word], bit: usize) {
    row[bit / BITS] |= 1 << (bit % BITS);
}

#[inline(always)]
pub(crate) fn clear(row: &mut [Word], bit: usize) {
    row[bit / BITS] &= !(1 << (bit % BITS));
}

#[inline(always)]
pub(crate) fn is_zero(row: &[Word]) -> bool {
    row.chunks(8).all(|words| words.iter().fold(0, |any, word| any | word) == 0)
}

/// `to[i] = combine(to[i], from[i])`. It takes its caller's instruction set.
#[inline(always)]
pub(crate) fn zip(to: &mut [Word], from: &[Word], combine: impl Fn(Word, Word) -> Word) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = combine(*to, from));
}

#[inline(always)]
pub(crate) fn or(to: &mut [Word], from: &[Word]) {
    zip(to, from, |to, from| to | from);
}

#[inline(always)]
pub(crate) fn and(to: &mut [Word], from: &[Word]) {
    zip(to, from, |to, from| to & from);
}

/// Sets the bits from `start` up to `end`, which is greater.
#[inline(always)]
pub(crate) fn fill(row: &mut [Word], start: usize, end: usize) {
    let (first, last) = (start / BITS, (end - 1) / BITS);
    let (low, high) = (Word::MAX << (start % BITS), Word::MAX >> (BITS - 1 - (end - 1) % BITS));
    if first == last {
        row[first] |= low & high;
    } else {
        row[first] |= low;
        row[first + 1..last].fill(Word::MAX);
        row[last] |= high;
    }
}

/// Transposes `W` blocks of 64 by 64 bits that lie side by side, by swapping ever smaller quarters.
#[inline(always)]
pub(crate) fn transpose<const W: usize>(blocks: &mut [[Word; W]; BITS]) {
    swap_quarters::<W, 32>(blocks);
    swap_quarters::<W, 16>(blocks);
    swap_quarters::<W, 8>(blocks);
    swap_quarters::<W, 4>(blocks);
    swap_quarters::<W, 2>(blocks);
    swap_quarters::<W, 1>(blocks);
}

#[inline(always)]
fn swap_quarters<const W: usize, const SIZE: usize>(block: &mut [[Word; W]; BITS]) {
    let low_halves = Word::MAX / ((1 << SIZE) + 1);
    for start in (0..BITS).step_by(2 * SIZE) {
        for line in start..start + SIZE {
            let (upper, lower) = (block[line], block[line + SIZE]);
            let differ: [Word; W] =
                std::array::from_fn(|at| (upper[at] >> SIZE ^ lower[at]) & low_halves);
            block[line] = std::array::from_fn(|at| upper[at] ^ differ[at] << SIZE);
            block[line + SIZE] = std::array::from_fn(|at| lower[at] ^ differ[at]);
        }
    }
}
