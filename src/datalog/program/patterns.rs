//! A bounded cache of compiled patterns.
//!
//! Rules can make a pattern for every row, or use one on millions of rows. So a pattern first gets a
//! matcher that is quick to build, and one that is quick to run once it has been used often.

use std::sync::{
    PoisonError, RwLock,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use ahash::AHashMap;
use regex::bytes::Regex;
use regex_automata::nfa::thompson::pikevm::PikeVM;

use super::{
    Value,
    pattern::{Fault, compile, compile_quickly},
};
use crate::base::Result;

/// The cache is emptied when its matchers take about this many bytes.
const MOST_BYTES: usize = 1 << 24;
/// Roughly what a matcher takes beside its automaton, and what a full one takes in all.
const ENTRY_BYTES: usize = 1 << 10;
const REGEX_BYTES: usize = 1 << 14;
/// A pattern is compiled in full after this many uses.
const WORTH_COMPILING: u32 = 32;

#[derive(Debug)]
enum Matcher {
    Malformed,
    /// Most patterns that rules make are used once, so the first matcher is not kept.
    UsedOnce,
    /// With the number of its uses.
    Simple(Box<PikeVM>, AtomicU32),
    Full(Regex),
}

#[derive(Debug, Default)]
struct Cache {
    /// By the pattern's symbol.
    matchers: AHashMap<Value, Matcher>,
    bytes: usize,
}

#[derive(Debug, Default)]
pub(super) struct Patterns(RwLock<Cache>);

impl Matcher {
    fn matches(&self, text: &str) -> Option<bool> {
        match self {
            Self::Malformed | Self::UsedOnce => None,
            Self::Simple(simple, _) => Some(simple.is_match(&mut simple.create_cache(), text)),
            Self::Full(regex) => Some(regex.is_match(text.as_bytes())),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Malformed | Self::UsedOnce => ENTRY_BYTES,
            Self::Simple(simple, _) => ENTRY_BYTES + simple.get_nfa().memory_usage(),
            Self::Full(_) => REGEX_BYTES,
        }
    }
}

impl Patterns {
    /// Whether the pattern with this number matches all of `text`; `None` if it is malformed. To
    /// compile it, its `source` is asked for, and `warn` hears what is wrong with it.
    pub(super) fn matches<'a>(
        &self,
        pattern: Value,
        source: impl FnOnce() -> &'a str,
        text: &str,
        warn: impl FnOnce(String),
    ) -> Result<Option<bool>> {
        let (is_new, is_common) =
            match self.0.read().unwrap_or_else(PoisonError::into_inner).matchers.get(&pattern) {
                None => (true, false),
                Some(Matcher::UsedOnce) => (false, false),
                Some(Matcher::Simple(_, uses)) if uses.fetch_add(1, Relaxed) == WORTH_COMPILING => {
                    (false, true)
                }
                Some(known) => return Ok(known.matches(text)),
            };
        let source = source();
        let matcher = match (!is_common).then(|| compile_quickly(source)).flatten() {
            Some(simple) => Matcher::Simple(simple.into(), 0.into()),
            None => match compile(source) {
                Ok(regex) => Matcher::Full(regex),
                Err(Fault::Unsupported(error)) => return Err(error),
                Err(Fault::Malformed(message)) => {
                    warn(message);
                    Matcher::Malformed
                }
            },
        };
        let found = matcher.matches(text);
        let matcher = if is_new && matches!(matcher, Matcher::Simple(..)) {
            Matcher::UsedOnce
        } else {
            matcher
        };
        let mut cache = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if cache.bytes > MOST_BYTES {
            *cache = Cache::default();
        }
        cache.bytes += matcher.bytes();
        cache.matchers.insert(pattern, matcher);
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_stays_bounded_and_right() {
        let patterns = Patterns::default();
        for number in 0..20_000 {
            let source = format!("w{number}x*");
            let matches = |pattern, source: &str, text: &str| {
                patterns.matches(pattern, || source, text, drop).unwrap()
            };
            assert_eq!(matches(number + 1, &source, &format!("w{number}xx")), Some(true));
            assert_eq!(matches(0, ".*7", &number.to_string()), Some(number % 10 == 7));
        }
        let cache = patterns.0.read().unwrap();
        assert!(cache.matchers.len() <= MOST_BYTES / ENTRY_BYTES);
        assert!(matches!(cache.matchers[&0], Matcher::Full(_)));
    }
}
