//! The words of a tensor. Freed buffers are kept for the next tensor of their size, because fresh
//! pages from the system cost more than most operations on them do.

use std::{
    ops::{Deref, DerefMut},
    sync::{Arc, Mutex, Weak},
};

use super::kernels::Word;
use crate::base::{limits, lock, parallel};

/// Fewer words than this are not worth a second thread.
pub(super) const WORTH_A_THREAD: usize = 1 << 16;
/// The words of a cache line. A buffer starts on one, so that no vector load straddles two.
pub(super) const LINE: usize = 8;
/// The allocator reuses smaller buffers well enough by itself.
const WORTH_KEEPING: usize = 1 << 12;

type Spare = Mutex<Vec<Vec<Word>>>;

/// Where the freed buffers of one evaluation wait. The default keeps none.
#[derive(Clone, Debug, Default)]
pub(super) struct Pool(Weak<Spare>);

impl Pool {
    /// Gives `evaluate` a pool of its own. What the pool holds is freed when that returns or
    /// unwinds, and a buffer that lives longer is freed as any other memory is.
    pub(super) fn scope<T>(evaluate: impl FnOnce(&Self) -> T) -> T {
        let spare = Arc::default();
        evaluate(&Self(Arc::downgrade(&spare)))
    }

    fn with_spare<T>(&self, visit: impl FnOnce(&mut Vec<Vec<Word>>) -> T) -> Option<T> {
        Some(visit(&mut lock(&*self.0.upgrade()?)))
    }

    fn take(&self, length: usize) -> Option<Vec<Word>> {
        self.with_spare(|spare| {
            Some(spare.remove(spare.iter().rposition(|it| it.len() == length)?))
        })?
    }
}

#[derive(Debug)]
pub(super) struct Buffer {
    words: Vec<Word>,
    start: usize,
    /// Where the words go when the buffer is dropped.
    pub pool: Pool,
}

impl Buffer {
    /// Zeros that will be written to.
    pub(super) fn zeros(length: usize, pool: &Pool) -> Self {
        if length < WORTH_KEEPING {
            return Self::untouched(length, pool);
        }
        let words = pool.take(length + LINE).unwrap_or_else(|| vec![0; length + LINE]);
        // Fresh pages are written too: one that is read first has to be mapped a second time.
        let mut buffer = Self::aligned(words, pool);
        parallel::for_each(buffer.chunks_mut(WORTH_A_THREAD), |words| {
            limits::checkpoint();
            words.fill(0);
        });
        buffer
    }

    /// Zeros that take no memory until they are written to.
    pub(super) fn untouched(length: usize, pool: &Pool) -> Self {
        Self::aligned(vec![0; length + LINE], pool)
    }

    fn aligned(words: Vec<Word>, pool: &Pool) -> Self {
        let bytes_to_line = words.as_ptr().addr().wrapping_neg();
        Self { start: bytes_to_line / size_of::<Word>() % LINE, words, pool: pool.clone() }
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len(), &self.pool);
        for (to, from) in copy.chunks_mut(WORTH_A_THREAD).zip(self.chunks(WORTH_A_THREAD)) {
            limits::checkpoint();
            to.copy_from_slice(from);
        }
        copy
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.len() >= WORTH_KEEPING {
            let words = std::mem::take(&mut self.words);
            self.pool.with_spare(|spare| spare.push(words));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_serves_its_own_evaluation_and_ends_with_it() {
        let count = |pool: &Pool| pool.with_spare(|spare| spare.len());
        let survivor = Pool::scope(|pool| {
            Buffer::zeros(WORTH_KEEPING, pool).fill(7);
            Pool::scope(|other| drop(Buffer::zeros(WORTH_KEEPING, other)));
            assert_eq!(count(pool), Some(1));
            let again = Buffer::zeros(WORTH_KEEPING, pool);
            assert!(count(pool) == Some(0) && again.iter().all(|&word| word == 0));
            again
        });
        assert_eq!(count(&survivor.pool), None);
    }
}
