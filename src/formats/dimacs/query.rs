//! Variables and clauses as a user types them.

use super::Formula;
use crate::{
    base::{Error, Result, Source, did_you_mean},
    csp::{Var, entailment::Literal},
};

/// The relations of `2sat.dl`, and the signs of their two variables.
const RELATIONS: [(&str, [bool; 2]); 3] =
    [("or", [true, true]), ("imp", [false, true]), ("nand", [false, false])];

impl Formula {
    /// The variables in a list of names or numbers, which commas or spaces separate.
    pub(crate) fn read_variables(&self, source: &Source) -> Result<Vec<Var>> {
        let mut variables = Vec::new();
        if let Some(var) = self.names.find(source.text().trim()) {
            return Ok(vec![var]);
        }
        for part in split(source.text(), |c| c == ',') {
            match self.names.find(part) {
                Some(var) => variables.push(var),
                None => {
                    for word in split(part, char::is_whitespace) {
                        variables.push(self.variable(source, word)?);
                    }
                }
            }
        }
        Ok(variables)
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
        let literal = |word: &&str| match word.strip_prefix(['-', '!', '~', '¬']) {
            Some(name) => Ok((self.variable(source, name)?, false)),
            None => Ok((self.variable(source, word)?, true)),
        };
        words[..end].iter().map(literal).collect()
    }

    /// A bare number is a variable's number. Anything else, and anything in quotes, is a name.
    fn variable(&self, source: &Source, word: &str) -> Result<Var> {
        let number = word.parse::<usize>().ok().filter(|it| (1..=self.names.len()).contains(it));
        let name = serde_json::from_str(word).unwrap_or_else(|_| word.to_owned());
        number.map(|number| number as Var - 1).or_else(|| self.names.find(&name)).ok_or_else(|| {
            Error::input(format!("{} has no variable `{name}`", self.source.name()))
                .at(&source.span_of(word))
                .maybe_help(did_you_mean(&name, self.names.iter()))
                .help("give a variable's number or name, in double quotes if it has spaces")
        })
    }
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
