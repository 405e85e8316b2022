//! Variables and clauses as a user types them.
//!
//! One rule holds everywhere: `#7` is a number, `"7"` is a name, and a bare `7` is whichever fits.

use std::path::Path;

use itertools::Itertools;

use crate::{
    base::{Error, Names, Result, Source, Span, did_you_mean, limits},
    csp::{Var, entailment::Literal},
    formats::spelling::composed,
};

/// The relations of `2sat.dl` and the kinds of a report, and the signs of their variables.
const RELATIONS: [(&str, &[bool]); 8] = [
    ("or", &[true, true]),
    ("imp", &[false, true]),
    ("nand", &[false, false]),
    ("core", &[true]),
    ("dead", &[false]),
    ("requires", &[false, true]),
    ("excludes", &[false, false]),
    ("either", &[true, true]),
];
/// How many names that hold an unknown one are suggested.
const SUGGESTIONS: usize = 3;
const NEGATIONS: [char; 4] = ['-', '!', '~', '¬'];

type Read<'r, T> = &'r dyn Fn(&Source, &str) -> Result<Vec<T>>;

/// The names of a formula's variables, or of a model's features.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    pub source: &'a Source,
    pub names: &'a Names,
    /// Marks the helpers. It may be shorter than the names.
    pub helpers: &'a [bool],
    /// Whether a variable also goes by its number.
    pub has_numbers: bool,
}

impl Vocabulary<'_> {
    pub(crate) fn is_helper(&self, var: Var) -> bool {
        self.helpers.get(var as usize) == Some(&true)
    }

    /// The variables in a list, which commas or spaces separate. An entry is a name, a number, a
    /// pattern with `*` and `?`, or `@FILE` for the entries on the lines of a file.
    pub(crate) fn read_variables(&self, source: &Source) -> Result<Vec<Var>> {
        self.read_list(source, &|source, text| self.entries(source, text))
    }

    /// The same with commas alone, where a sign such as `-` may negate an entry.
    pub(crate) fn read_literals(&self, source: &Source) -> Result<Vec<Literal>> {
        let signed = |source: &Source, entry: &str| {
            let negated =
                entry.strip_prefix(NEGATIONS).filter(|_| self.names.find(entry).is_none());
            let variables = self.entries(source, negated.unwrap_or(entry).trim_start())?;
            if variables.is_empty() {
                return Err(Error::input("expected a name").at(&source.span_of(entry)));
            }
            Ok(variables.into_iter().map(|var| (var, negated.is_none())).collect_vec())
        };
        self.read_list(source, &|source, text| {
            let is_one = self.names.find(text.trim_start_matches(NEGATIONS)).is_some();
            let entries = if is_one { vec![text] } else { split(text, |c| c == ',') };
            entries.into_iter().map(|entry| signed(source, entry)).flatten_ok().collect()
        })
    }

    /// `read` takes a part of the list, or a line of a file.
    fn read_list<T>(&self, source: &Source, read: Read<T>) -> Result<Vec<T>> {
        let text = source.text().trim();
        let mut all = Vec::new();
        let is_whole = self.names.find(text).is_some() || as_file(text).is_some_and(Path::is_file);
        for part in if is_whole { vec![text] } else { split(text, |c| c == ',') } {
            match as_file(part) {
                Some(path) if self.names.find(part).is_none() => {
                    all.extend(self.read_file(&Source::read(path, self.source.decoder())?, read)?);
                }
                Some(path) if path.is_file() => {
                    return Err(Error::input(format!("`{part}` is both a name and a file"))
                        .at(&source.span_of(part))
                        .help(format!("write \"{part}\" for the name, or @./{}", path.display())));
                }
                _ => all.extend(read(source, part)?),
            }
        }
        Ok(all)
    }

    fn read_file<T>(&self, file: &Source, read: Read<T>) -> Result<Vec<T>> {
        let is_remark = |line: &str| {
            line.starts_with('#')
                && self.names.find(line).is_none()
                && line[1..].parse::<Var>().is_err()
        };
        let lines = file.lines().map(|(_, line)| line.trim()).filter(|line| !is_remark(line));
        lines.map(|line| read(file, line)).flatten_ok().collect()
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
    pub(crate) fn read_clause(&self, source: &Source) -> Result<Vec<Literal>> {
        let text = source.text().trim();
        let applied =
            text.trim_end_matches('.').strip_suffix(')').and_then(|it| it.split_once('('));
        let relation = applied.and_then(|(name, arguments)| {
            Some((RELATIONS.iter().find(|it| it.0 == name.trim())?.1, arguments))
        });
        if let Some((signs, arguments)) = relation {
            let names = split(arguments, |c| c == ',');
            if names.len() != signs.len() {
                let count = if signs.len() == 1 { "one variable" } else { "two variables" };
                return Err(
                    Error::input(format!("expected {count}")).at(&source.span_of(arguments))
                );
            }
            return names
                .iter()
                .zip(signs)
                .map(|(it, &sign)| Ok((self.variable(source, it)?, sign)))
                .collect();
        }
        let words = split(text, |c| c == ',' || c.is_whitespace());
        let end = words.iter().position(|&word| word == "0").unwrap_or(words.len());
        if words.is_empty() || words.get(end + 1).is_some_and(|&word| word != "c") {
            return Err(Error::input("expected one clause")
                .at(&source.span_of(text))
                .help("write it as in `-1 2 0`, `-Wifi Radio` or `imp(Wifi, Radio)`"));
        }
        let literal = |word: &&str| {
            let name = word.strip_prefix(NEGATIONS);
            let (name, sign) = (name.unwrap_or(word), name.is_none());
            // A final 0 makes this a line of DIMACS, which has only numbers.
            let numbered = self.numbered(name).filter(|_| end < words.len());
            Ok((numbered.map_or_else(|| self.variable(source, name), Ok)?, sign))
        };
        words[..end].iter().map(literal).collect()
    }

    fn numbered(&self, digits: &str) -> Option<Var> {
        let var = digits.parse::<Var>().ok()?.checked_sub(1)?;
        (self.has_numbers && (var as usize) < self.names.len()).then_some(var)
    }

    pub(super) fn variable(&self, source: &Source, word: &str) -> Result<Var> {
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
            (None, None) => Err(self.unknown(&name, &source.span_of(word))),
        }
    }

    /// The error for a name that nothing has.
    pub(super) fn unknown(&self, name: &str, at: &Span) -> Error {
        let advice = "give a variable's number or name, in double quotes if it has spaces";
        let noun = if self.has_numbers { "variable" } else { "feature" };
        Error::input(format!("{} has no {noun} `{name}`", self.source.name()))
            .at(at)
            .maybe_help(self.near(name))
            .maybe_help(self.has_numbers.then(|| advice.to_owned()))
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
