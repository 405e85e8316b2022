//! The table of symbols, which threads can extend while rules run.
//!
//! A run has a table of its own on top of its program's. So two runs of one program share the
//! program's symbols, and neither the symbols that they make nor their warnings.

use std::{
    cmp::Ordering,
    collections::BTreeSet,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use super::{Type, Value, interner::Interner, patterns::Patterns};
use crate::base::{Error, Result, Warning};

/// The most warnings that one run keeps.
const MAX_WARNINGS: usize = 10;

/// Texts and their numbers. The numbers of those that rules make depend on timing, so no output
/// may depend on them.
#[derive(Debug, Default)]
pub(crate) struct Symbols {
    /// The table that holds the symbols below `start`. What it gains later is not seen here.
    parent: Option<Arc<Symbols>>,
    start: Value,
    /// The symbols from `start` to `end`.
    texts: Interner,
    end: AtomicU32,
    patterns: Patterns,
    warnings: Mutex<BTreeSet<String>>,
}

impl Symbols {
    /// A table that starts with the symbols of `parent`, and leaves it as it is.
    pub(super) fn extending(parent: Arc<Self>) -> Self {
        let start = parent.end.load(Relaxed);
        Self { parent: Some(parent), start, end: start.into(), ..Self::default() }
    }

    pub(crate) fn intern(&self, text: &str) -> Value {
        self.inherited(text).unwrap_or_else(|| {
            let symbol = self.start + self.texts.intern(text);
            // Reading first spares threads a write to one cache line for every known symbol.
            if symbol >= self.end.load(Relaxed) {
                self.end.fetch_max(symbol + 1, Relaxed);
            }
            symbol
        })
    }

    /// The value of a text that is a symbol already.
    pub(crate) fn find(&self, text: &str) -> Option<Value> {
        self.inherited(text).or_else(|| Some(self.start + self.texts.find(text)?))
    }

    fn inherited(&self, text: &str) -> Option<Value> {
        self.parent.as_ref()?.find(text).filter(|&symbol| symbol < self.start)
    }

    /// The text of a value that [`Self::intern`] gave.
    pub(crate) fn text(&self, symbol: Value) -> &str {
        let Some(own) = symbol.checked_sub(self.start) else {
            return self.parent.as_ref().map_or("", |parent| parent.text(symbol));
        };
        self.texts.text(own).unwrap_or("")
    }

    /// The number of symbols; each value is below it.
    pub(crate) fn len(&self) -> usize {
        self.end.load(Relaxed) as usize
    }

    /// Whether `pattern` matches all of `text`; `None` if the pattern is malformed.
    pub(super) fn matches(&self, pattern: Value, text: Value) -> Result<Option<bool>> {
        let warn = |message| self.warn(message);
        self.patterns.matches(pattern, || self.text(pattern), self.text(text), warn)
    }

    /// Warns of a use of a symbol. Keeping the first few by text makes them independent of timing.
    pub(crate) fn warn(&self, message: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.insert(message);
        if warnings.len() > MAX_WARNINGS {
            warnings.pop_last();
        }
    }

    /// The warnings given since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<Warning> {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::take(&mut *warnings)
            .into_iter()
            .map(|it| Error::input(it).into_warning())
            .collect()
    }
}

impl Type {
    /// A total order on the values of this type; symbols go by their text.
    pub(crate) fn order(self, a: Value, b: Value, symbols: &Symbols) -> Ordering {
        match self {
            Self::Number => a.cast_signed().cmp(&b.cast_signed()),
            Self::Unsigned => a.cmp(&b),
            Self::Float => f32::from_bits(a).total_cmp(&f32::from_bits(b)),
            Self::Symbol => symbols.text(a).cmp(symbols.text(b)),
        }
    }
}
