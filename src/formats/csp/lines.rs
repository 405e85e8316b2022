//! Formats the constraints of a dense instance by copying prepared pieces of text.

use crate::{
    base::limits,
    csp::{Implied, Var},
};

/// Short pieces are copied as blocks of this size, which takes one vector move and no call.
const BLOCK: usize = 32;
/// The buffer is written out when it holds this much; it stays in the second-level cache.
const FLUSH_AT: usize = 1 << 18;

/// Text with room after it for a whole block.
#[derive(Default)]
struct Piece {
    padded: Vec<u8>,
    len: usize,
}

impl Piece {
    fn set<'a>(&mut self, parts: impl IntoIterator<Item = &'a str>) {
        self.padded.clear();
        parts.into_iter().for_each(|part| self.padded.extend_from_slice(part.as_bytes()));
        self.len = self.padded.len();
        self.padded.resize(self.len.max(BLOCK), 0);
    }

    /// Copies the text to `buffer[at..]`, which has room for the padding, and gives its end.
    #[inline(always)]
    fn put(&self, buffer: &mut [u8], at: usize) -> usize {
        match self.padded.as_array::<BLOCK>() {
            Some(block) => buffer[at..at + BLOCK].copy_from_slice(block),
            None => buffer[at..at + self.len].copy_from_slice(&self.padded),
        }
        at + self.len
    }
}

/// Formats the constraints of a run as its start, made once, and an ending for each variable.
pub(super) struct Lines {
    names: Vec<String>,
    endings: Vec<Piece>,
    longest: usize,
    buffer: Vec<u8>,
}

impl Lines {
    pub(super) fn new(names: impl Iterator<Item = String>, close: &str) -> Self {
        let names: Vec<_> = names.collect();
        let mut endings: Vec<_> = names.iter().map(|_| Piece::default()).collect();
        endings.iter_mut().zip(&names).for_each(|(ending, name)| ending.set([name, close]));
        let longest = endings.iter().map(|ending| ending.padded.len()).max().unwrap_or(0);
        Self { names, endings, longest, buffer: Vec::new() }
    }

    /// Formats each constraint of a relation after `open`, and passes on some whole ones at a time.
    pub(super) fn each_chunk<E>(
        &mut self,
        implied: &dyn Implied,
        relation: usize,
        open: &str,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut start, mut filled, mut result) = (Piece::default(), 0, Ok(()));
        for first in 0..self.names.len() as Var {
            limits::checkpoint();
            implied.runs(relation, first, &mut |prefix, lasts| {
                start.set(
                    [open]
                        .into_iter()
                        .chain(prefix.iter().flat_map(|&var| [&self.names[var as usize], ", "])),
                );
                self.buffer
                    .resize(self.buffer.len().max(FLUSH_AT + start.padded.len() + self.longest), 0);
                let (buffer, mut at) = (&mut self.buffer[..], filled);
                for &last in lasts {
                    at = start.put(buffer, at);
                    at = self.endings[last as usize].put(buffer, at);
                    if at >= FLUSH_AT {
                        limits::checkpoint();
                        if result.is_ok() {
                            result = write(&buffer[..at]);
                        }
                        at = 0;
                    }
                }
                filled = at;
            });
            std::mem::replace(&mut result, Ok(()))?;
        }
        if filled == 0 { Ok(()) } else { write(&self.buffer[..filled]) }
    }
}
