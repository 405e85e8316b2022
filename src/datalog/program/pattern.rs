//! The regular expressions of `match`: ECMAScript's syntax, on bytes, against the whole symbol.

use std::{
    fmt::Write,
    sync::{PoisonError, RwLock},
};

use ahash::AHashMap;
use regex::bytes::{Regex, RegexBuilder};

use super::Value;
use crate::{
    base::{Error, Result},
    datalog::syntax::quote,
};

/// The patterns met so far, by symbol; `None` for a malformed one.
#[derive(Debug, Default)]
pub(super) struct Patterns(RwLock<AHashMap<Value, Option<Regex>>>);

/// Why a pattern cannot be used.
pub(super) enum Fault {
    /// It is no regular expression. Then neither `match` nor `!match` holds.
    Malformed(String),
    /// It has a meaning that cannot be computed.
    Unsupported(Error),
}

impl Patterns {
    /// Whether the pattern with this number matches all of `text`; `None` if it is malformed. The
    /// first time, its `source` is asked for, and `warn` hears what is wrong with it.
    pub(super) fn matches<'a>(
        &self,
        pattern: Value,
        source: impl FnOnce() -> &'a str,
        text: &str,
        warn: impl FnOnce(String),
    ) -> Result<Option<bool>> {
        let test = |regex: &Option<Regex>| regex.as_ref().map(|it| it.is_match(text.as_bytes()));
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&pattern) {
            return Ok(test(known));
        }
        let regex = match compile(source()) {
            Ok(regex) => Some(regex),
            Err(Fault::Unsupported(error)) => return Err(error),
            Err(Fault::Malformed(message)) => {
                warn(message);
                None
            }
        };
        let found = test(&regex);
        self.0.write().unwrap_or_else(PoisonError::into_inner).insert(pattern, regex);
        Ok(found)
    }
}

pub(super) fn compile(pattern: &str) -> Result<Regex, Fault> {
    let built = RegexBuilder::new(&translate(pattern)?).unicode(false).crlf(true).build();
    built.map_err(|cause| match cause {
        regex::Error::Syntax(text) => {
            malformed(pattern, text.rsplit_once("error: ").map_or("bad syntax", |it| it.1))
        }
        _ => unsupported(pattern, "is too large"),
    })
}

fn malformed(pattern: &str, cause: &str) -> Fault {
    let pattern = quote(pattern);
    Fault::Malformed(format!(
        "neither `match` nor `!match` holds for the pattern {pattern}: {cause}"
    ))
}

fn unsupported(pattern: &str, cause: &str) -> Fault {
    let error = Error::input(format!("the pattern {} {cause}", quote(pattern)));
    Fault::Unsupported(error.help("split it into several `match` and `!match` conditions"))
}

/// Respells what the `regex` crate would read differently.
fn translate(pattern: &str) -> Result<String, Fault> {
    let mut out = String::from("^(?:");
    let (mut rest, mut in_class, mut depth) = (pattern.as_bytes(), false, 0_usize);
    let literal = |out: &mut String, byte: u8| {
        let _ = write!(out, "\\x{byte:02x}");
    };
    while let Some(&byte) = rest.first() {
        let mut length = 1;
        match (rest, in_class) {
            ([b'\\', b'1'..=b'9', ..], false) => {
                return Err(unsupported(pattern, "has a back-reference, which is not supported"));
            }
            ([b'(', b'?', b'=' | b'!', ..], false) => {
                return Err(unsupported(pattern, "has a look-ahead, which is not supported"));
            }
            ([b'\\', next, ..], _) => {
                length = 2;
                match next {
                    b'0' => literal(&mut out, 0),
                    b'b' if in_class => literal(&mut out, 8),
                    _ if b"bBdDsSwWfnrtvxu".contains(next) => out.extend(['\\', char::from(*next)]),
                    _ => literal(&mut out, *next),
                }
            }
            ([b'\\'], _) => return Err(malformed(pattern, "it ends in a backslash")),
            ([b'[', b']', ..], false) => (length, out) = (2, out + r"[^\x00-\xff]"),
            ([b'[', b'^', b']', ..], false) => (length, out) = (3, out + r"[\x00-\xff]"),
            ([b'[', ..], false) => (in_class, out) = (true, out + "["),
            ([b'[', b':', ..], true) => {
                length = rest.windows(2).position(|it| it == b":]").map_or(1, |at| at + 2);
                out.push_str(&String::from_utf8_lossy(&rest[..length]));
            }
            ([b']', ..], true) => (in_class, out) = (false, out + "]"),
            ([b'-', b'-', ..], true) => (length, out) = (2, out + r"-\x2d"),
            ([b'[' | b'&' | b'~', ..], true) | ([0x80..=0xff, ..], _) => literal(&mut out, byte),
            ([b'(', ..], false) => (depth, out) = (depth + 1, out + "("),
            ([b')', ..], false) if depth == 0 => return Err(malformed(pattern, "unopened group")),
            ([b')', ..], false) => (depth, out) = (depth - 1, out + ")"),
            _ => out.push(char::from(byte)),
        }
        rest = &rest[length..];
    }
    if in_class {
        return Err(malformed(pattern, "unclosed character class"));
    }
    Ok(out + ")$")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, text: &str) -> Result<Option<bool>> {
        Patterns::default().matches(0, || pattern, text, drop)
    }

    #[test]
    fn patterns_mean_what_they_do_in_ecmascript() {
        for (pattern, text, holds) in [
            ("a|b", "ab", false),
            (r"\<\d+\>", "<12>", true),
            ("[[:digit:][]+", "1[2", true),
            ("[a&&b]", "&", true),
            ("[+--]", ",", true),
            ("[^]", "\n", true),
            ("a[]", "a", false),
            ("..", "é", true),
            ("caf(é|e)", "café", true),
            (".", "\r", false),
        ] {
            assert_eq!(matches(pattern, text).unwrap(), Some(holds), "{pattern}");
        }
        for pattern in ["a)(b", "a[", "a\\", "a{x}", "(a"] {
            assert_eq!(matches(pattern, "ab").unwrap(), None, "{pattern}");
        }
        assert!(matches(r"(a)\1", "aa").unwrap_err().message().contains("back-reference"));
    }
}
