//! The table of symbols, which threads can extend while rules run.

use std::{
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use lasso::{Key, Spur, ThreadedRodeo};

use super::{Value, pattern::Patterns};
use crate::base::{Error, Warning};

/// The most warnings that one run keeps.
const MAX_WARNINGS: usize = 10;

/// Texts and their numbers. The numbers of those that rules make depend on timing, so no output
/// may depend on them.
#[derive(Debug)]
pub(crate) struct Symbols {
    texts: ThreadedRodeo<Spur, ahash::RandomState>,
    pub(super) patterns: Patterns,
    warnings: Mutex<BTreeSet<String>>,
}

impl Default for Symbols {
    fn default() -> Self {
        let texts = ThreadedRodeo::with_hasher(ahash::RandomState::new());
        Self { texts, patterns: Patterns::default(), warnings: Mutex::default() }
    }
}

impl Symbols {
    pub(crate) fn intern(&self, text: &str) -> Value {
        self.texts.get_or_intern(text).into_usize() as Value
    }

    /// The text of a value that [`Self::intern`] gave.
    pub(crate) fn text(&self, symbol: Value) -> &str {
        let key = Spur::try_from_usize(symbol as usize);
        key.and_then(|key| self.texts.try_resolve(&key)).unwrap_or("")
    }

    /// The number of symbols; each value is below it.
    pub(crate) fn len(&self) -> usize {
        self.texts.len()
    }

    /// Notes a doubtful use of a symbol. Keeping the first few by text makes them independent of timing.
    pub(crate) fn warn(&self, message: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.insert(message);
        if warnings.len() > MAX_WARNINGS {
            warnings.pop_last();
        }
    }

    /// The doubts that have been noted since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<Warning> {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::take(&mut *warnings)
            .into_iter()
            .map(|it| Error::input(it).into_warning())
            .collect()
    }
}
