//! A hash that is the same in every process, whatever its machine.

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Digest(u64);

impl Digest {
    #[inline]
    pub(super) fn word(self, word: impl Into<u64>) -> Self {
        const OFFSET: u64 = 0x243f_6a88_85a3_08d3;
        const FACTOR: u128 = 0x9e37_79b9_7f4a_7c15;
        let product = u128::from(self.0 ^ word.into() ^ OFFSET) * FACTOR;
        Self(product as u64 ^ (product >> 64) as u64)
    }

    pub(super) fn text(self, text: &str) -> Self {
        text.bytes().fold(self.word(text.len() as u64), Self::word)
    }

    #[inline]
    pub(super) fn finish(self) -> u64 {
        self.word(0_u64).0
    }

    /// One of `0..count`, all about equally likely.
    #[inline]
    pub(super) fn pick(self, count: usize) -> usize {
        ((u128::from(self.finish()) * count as u128) >> 64) as usize
    }
}
