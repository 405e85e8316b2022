//! The table of symbols, which threads can extend while rules run.

use lasso::{Key, Spur, ThreadedRodeo};

use super::Value;

/// Texts and their numbers. Numbers depend on timing, so no output may depend on them.
#[derive(Debug)]
pub(crate) struct Symbols(ThreadedRodeo<Spur, ahash::RandomState>);

impl Default for Symbols {
    fn default() -> Self {
        Self(ThreadedRodeo::with_hasher(ahash::RandomState::new()))
    }
}

impl Symbols {
    pub(crate) fn intern(&self, text: &str) -> Value {
        self.0.get_or_intern(text).into_usize() as Value
    }

    /// The text of a value that [`Self::intern`] gave.
    pub(crate) fn text(&self, symbol: Value) -> &str {
        Spur::try_from_usize(symbol as usize).and_then(|key| self.0.try_resolve(&key)).unwrap_or("")
    }
}
