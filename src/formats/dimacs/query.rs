//! Variables and clauses as a user types them.
//!
//! One rule holds everywhere: `#7` is a number, `"7"` is a name, and a bare `7` is whichever fits.

use std::path::Path;

use itertools::Itertools;

use super::formula::Formula;
use crate::{
    base::{Error, Result, Source, did_you_mean, limits},
    csp::{Var, entailment::Literal},
    formats::spelling::composed,
};

/// The relations of `2sat.dl`, and the signs of their two variables.
const RELATIONS: [(&str, [bool; 2]); 3] =
    [("or", [true, true]), ("imp", [false, true]), ("nand", [false, false])];
/// How many names that hold an unknown one are suggested.
const SUGGESTIONS: usize = 3;

impl Formula {
    /// The variables in a list, which commas or spaces separate. An entry is a name, a number, a
    /// pattern with `*` and `?`, or `@FILE` for the entries on the lines of a file.
    pub(crate) fn read_variables(&self, source: &Source) -> Result<Vec<Var>> {
        let text = source.text().trim();
        let mut variables = Vec::new();
        let is_whole = self.names.find(text).is_some() || as_file(text).is_some_and(Path::is_file);
        for part in if is_whole { vec![text] } else { split(text, |c| c == ',') } {
            match as_file(part) {
                Some(path) if self.names.find(part).is_none() => {
                    variables.extend(self.read_file(&Source::read(path, self.source.decoder())?)?);
                }
                Some(path) if path.is_file() => {
                    return Err(Error::input(format!("`{part}` is both a name and a file"))
                        .at(&source.span_of(part))
                        .help(format!("write \"{part}\" for the name, or @./{}", path.display())));
                }
                _ => variables.extend(self.entries(source, part)?),
            }
        }
        Ok(variables)
    }

    fn read_file(&self, file: &Source) -> Result<Vec<Var>> {
        let is_remark = |line: &str| {
            line.starts_with('#')
                && self.names.find(line).is_none()
                && line[1..].parse::<Var>().is_err()
        };
        let lines = file.lines().map(|(_, line)| line.trim()).filter(|line| !is_remark(line));
        lines.map(|line| self.entries(file, line)).flatten_ok().collect()
    }

    /// The variables of `text`, which is one name if it can be.
    fn entries(&self, source: &Source, text: &str) -> Result<Vec<Var>> {
        limits::checkpoint();
        if self.names.find(text).is_some() {
            return Ok(vec![self.variable(source, text)?]);
        }
        let mut parts = split(text, |c| c == ',');
        if let [only] = parts[..] {
            let matching = self.matching(only);
            if !matching.is_empty() {
                return Ok(matching);
            }
            parts = split(only, char::is_whitespace);
        }
        match parts[..] {
            [only] if only == text && is_pattern(only) => {
                let fault = format!("no name in {} matches `{only}`", self.source.name());
                let stem = only.trim_matches(['*', '?']);
                Err(Error::input(fault).at(&source.span_of(only)).maybe_help(self.near(stem)))
            }
            [only] if only == text => Ok(vec![self.variable(source, only)?]),
            _ => parts.iter().map(|part| self.entries(source, part)).flatten_ok().collect(),
        }
    }

    /// The variables whose names match a pattern; none if it is no pattern.
    fn matching(&self, pattern: &str) -> Vec<Var> {
        let expression = || regex::escape(pattern).replace(r"\*", ".*").replace(r"\?", ".");
        let compiled =
            is_pattern(pattern).then(|| regex::Regex::new(&format!("^{}$", expression())));
        let Some(Ok(expression)) = compiled else { return Vec::new() };
        self.names.iter().positions(|name| expression.is_match(name)).map(|it| it as Var).collect()
    }

    /// A clause such as `-1 2 0` or `-Wifi Radio`, or a constraint such as `imp(Wifi, Radio)`.
    pub(super) fn read_clause(&self, source: &Source) -> Result<Vec<Literal>> {
        let text = source.text().trim();
        let applied =
            text.trim_end_matches('.').strip_suffix(')').and_then(|it| it.split_once('('));
        let relation = applied.and_then(|(name, arguments)| {
            Some((RELATIONS.iter().find(|it| it.0 == name.trim())?.1, arguments))
        });
        if let Some((signs, arguments)) = relation {
            let [first, second] = split(arguments, |c| c == ',')[..] else {
                return Err(Error::input("expected two variables").at(&source.span_of(arguments)));
            };
            let variables = [self.variable(source, first)?, self.variable(source, second)?];
            return Ok(variables.into_iter().zip(signs).collect());
        }
        let words = split(text, |c| c == ',' || c.is_whitespace());
        let end = words.iter().position(|&word| word == "0").unwrap_or(words.len());
        if words.is_empty() || words.get(end + 1).is_some_and(|&word| word != "c") {
            return Err(Error::input("expected one clause")
                .at(&source.span_of(text))
                .help("write it as in `-1 2 0`, `-Wifi Radio` or `imp(Wifi, Radio)`"));
        }
        let literal = |word: &&str| {
            let name = word.strip_prefix(['-', '!', '~', '¬']);
            let (name, sign) = (name.unwrap_or(word), name.is_none());
            // A final 0 makes this a line of DIMACS, which has only numbers.
            let numbered = self.numbered(name).filter(|_| end < words.len());
            Ok((numbered.map_or_else(|| self.variable(source, name), Ok)?, sign))
        };
        words[..end].iter().map(literal).collect()
    }

    fn numbered(&self, digits: &str) -> Option<Var> {
        digits.parse::<Var>().ok()?.checked_sub(1).filter(|&var| (var as usize) < self.names.len())
    }

    fn variable(&self, source: &Source, word: &str) -> Result<Var> {
        let fault = |message: String| Error::input(message).at(&source.span_of(word));
        let name = serde_json::from_str(word).unwrap_or_else(|_| word.to_owned());
        let in_other_form = || {
            let wanted = Some(composed(&name)).filter(|_| !name.is_ascii())?;
            self.names.iter().position(|it| composed(it) == wanted).map(|it| it as Var)
        };
        let named = self.names.find(&name).or_else(in_other_form);
        match (named, self.numbered(word.strip_prefix('#').unwrap_or(word))) {
            (Some(named), Some(numbered)) if named != numbered => {
                let (other, number) = (named + 1, numbered + 1);
                Err(fault(format!(
                    "`{word}` is the name of variable {other} and the number of another"
                ))
                .help(format!("write `\"{word}\"` for the name, or `#{number}` for the number")))
            }
            (Some(var), _) | (_, Some(var)) => Ok(var),
            (None, None) => Err(fault(format!("{} has no variable `{name}`", self.source.name()))
                .maybe_help(self.near(&name))
                .help("give a variable's number or name, in double quotes if it has spaces")),
        }
    }

    /// Advice that names the nearest name, or else the shortest ones that hold `word`.
    fn near(&self, word: &str) -> Option<String> {
        let word = word.to_lowercase();
        let bare = word.strip_prefix("config_").unwrap_or(&word);
        let holders = self.names.iter().filter(|name| name.to_lowercase().contains(bare));
        let holders =
            holders.k_smallest_by_key(SUGGESTIONS, |name| (name.len(), *name)).collect_vec();
        let is_same = |name: &&str| name.to_lowercase().trim_start_matches("config_") == bare;
        let listed = |names: &[&str]| format!("did you mean `{}`?", names.join("`, `"));
        let same = holders.iter().copied().find(is_same).map(|name| listed(&[name]));
        same.or_else(|| did_you_mean(&word, self.names.iter()))
            .or_else(|| (!holders.is_empty()).then(|| listed(&holders)))
    }
}

fn as_file(entry: &str) -> Option<&Path> {
    entry.strip_prefix('@').filter(|path| !path.is_empty()).map(Path::new)
}

fn is_pattern(entry: &str) -> bool {
    entry.contains(['*', '?']) && !entry.contains('"')
}

/// The non-empty, trimmed parts of `text` between separators that are outside double quotes.
fn split(text: &str, separates: fn(char) -> bool) -> Vec<&str> {
    let (mut quoted, mut escaped) = (false, false);
    let parts = text.split(|c| {
        quoted ^= c == '"' && !escaped;
        escaped = quoted && c == '\\' && !escaped;
        !quoted && separates(c)
    });
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}
