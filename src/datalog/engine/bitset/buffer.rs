//! The words of a tensor. Freed buffers are kept for the next tensor of their size, because fresh
//! pages from the system cost more than most operations on them do.

use std::{
    ops::{Deref, DerefMut},
    sync::{Mutex, MutexGuard, PoisonError},
};

use rayon::prelude::*;

use super::kernels::Word;

/// Fewer words than this are not worth a second thread.
pub(super) const WORTH_A_THREAD: usize = 1 << 16;
/// The words of a cache line. A buffer starts on one, so that no vector load straddles two.
pub(super) const LINE: usize = 8;
/// The allocator reuses smaller buffers well enough by itself.
const WORTH_KEEPING: usize = 1 << 12;

/// The freed buffers, and how many runs could still use them.
static SPARE: Mutex<(Vec<Vec<Word>>, usize)> = Mutex::new((Vec::new(), 0));

fn spare() -> MutexGuard<'static, (Vec<Vec<Word>>, usize)> {
    SPARE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Buffers are kept for as long as one of these lives.
pub(super) struct Recycling(());

impl Recycling {
    pub(super) fn start() -> Self {
        spare().1 += 1;
        Self(())
    }
}

impl Drop for Recycling {
    fn drop(&mut self) {
        let (buffers, runs) = &mut *spare();
        *runs -= 1;
        buffers.clear();
    }
}

#[derive(Debug)]
pub(super) struct Buffer {
    words: Vec<Word>,
    start: usize,
}

impl Buffer {
    /// Zeros that will be written to.
    pub(super) fn zeros(length: usize) -> Self {
        if length < WORTH_KEEPING {
            return Self::untouched(length);
        }
        let kept = {
            let buffers = &mut spare().0;
            buffers.iter().rposition(|it| it.len() == length + LINE).map(|at| buffers.remove(at))
        };
        // Fresh pages are written too: one that is read first has to be mapped a second time.
        let mut buffer = kept.map_or_else(|| Self::untouched(length), Self::aligned);
        buffer.par_chunks_mut(WORTH_A_THREAD).for_each(|words| words.fill(0));
        buffer
    }

    /// Zeros that take no memory until they are written to.
    pub(super) fn untouched(length: usize) -> Self {
        Self::aligned(vec![0; length + LINE])
    }

    fn aligned(words: Vec<Word>) -> Self {
        Self { start: words.as_ptr().addr().wrapping_neg() / size_of::<Word>() % LINE, words }
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.len() >= WORTH_KEEPING
            && let (buffers, 1..) = &mut *spare()
        {
            buffers.push(std::mem::take(&mut self.words));
        }
    }
}

impl Deref for Buffer {
    type Target = [Word];

    #[inline(always)]
    fn deref(&self) -> &[Word] {
        &self.words[self.start..self.words.len() - LINE + self.start]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Word] {
        let end = self.words.len() - LINE + self.start;
        &mut self.words[self.start..end]
    }
}
