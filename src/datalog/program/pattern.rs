//! The regular expressions of `match`: ECMAScript's syntax, on bytes, against the whole symbol.

use std::fmt::Write;

use regex::bytes::{Regex, RegexBuilder};
use regex_automata::{
    nfa::thompson::{self, WhichCaptures, pikevm::PikeVM},
    util::syntax,
};

use crate::{
    base::{Error, Result},
    datalog::syntax::quote,
};

/// Why a pattern cannot be used.
pub(super) enum Fault {
    /// It is no regular expression. Then neither `match` nor `!match` holds.
    Malformed(String),
    /// It has a meaning that cannot be computed.
    Unsupported(Error),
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

/// A slower matcher that is several times as quick to build. If there is none, [`compile`] says why.
pub(super) fn compile_quickly(pattern: &str) -> Option<PikeVM> {
    /// Larger automata are left to [`compile`], which has the last word on size.
    const MOST_BYTES: usize = 1 << 16;
    let syntax = syntax::Config::new().unicode(false).utf8(false).crlf(true);
    let automaton = thompson::Config::new().utf8(false).which_captures(WhichCaptures::Implicit);
    let automaton = automaton.nfa_size_limit(Some(MOST_BYTES));
    PikeVM::builder().syntax(syntax).thompson(automaton).build(&translate(pattern).ok()?).ok()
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
            ([b'\\', b'c', letter, ..], _) if letter.is_ascii_alphabetic() => {
                length = 3;
                literal(&mut out, letter % 32);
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
                match &rest[..length] {
                    b"[:d:]" | b"[:s:]" | b"[:w:]" => out.extend(['\\', char::from(rest[2])]),
                    class => out.push_str(&String::from_utf8_lossy(class).to_ascii_lowercase()),
                }
            }
            ([b'[', mark @ (b'.' | b'='), letter, again, b']', ..], true) if mark == again => {
                length = 5;
                literal(&mut out, *letter);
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

    /// What both matchers say.
    fn matches(pattern: &str, text: &str) -> Result<Option<bool>, Error> {
        let found = match compile(pattern) {
            Ok(regex) => Some(regex.is_match(text.as_bytes())),
            Err(Fault::Malformed(_)) => None,
            Err(Fault::Unsupported(error)) => return Err(error),
        };
        assert_eq!(
            compile_quickly(pattern).map(|it| it.is_match(&mut it.create_cache(), text)),
            found
        );
        Ok(found)
    }

    #[test]
    fn patterns_mean_what_they_do_in_ecmascript() {
        for (pattern, text, holds) in [
            ("a|b", "ab", false),
            (r"\<\d+\>", "<12>", true),
            ("[[:digit:][]+", "1[2", true),
            ("[[:d:]]+[[:s:]][^[:w:]]", "12 -", true),
            ("[[:d:]]", "d", false),
            ("[[.a.][=b=]]+", "ab", true),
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
