//! Reads the command line that a `.args` file holds.

use crate::base::{Error, Result, Source};

/// The words of a `.args` file: split at blanks, with `'` or `"` for quoting and `#` for comments.
/// A first word `densify` is dropped. A command that would write into the corpus is refused.
pub(super) fn read(source: &Source) -> Result<Vec<String>> {
    let mut words = Vec::new();
    for (_, line) in source.lines() {
        split(line, &mut words).ok_or_else(|| {
            Error::input("a quote is not closed on this line").at(&source.span_of(line))
        })?;
    }
    if words.first().is_some_and(|word| word == "densify") {
        words.remove(0);
    }
    if words.is_empty() {
        return Err(Error::input(format!("{} holds no command", source.name()))
            .help("write the arguments, such as `--program horn.dl chain.csp`"));
    }
    if command(&words) == Some("regress") {
        return Err(Error::input(format!("{} runs `regress` inside `regress`", source.name()))
            .help("the cases of every folder below are found anyway"));
    }
    for flag in ["-o", "--output", "-D", "--output-dir"] {
        if value_of(&words, flag).is_some_and(|target| target != "-") {
            return Err(Error::input(format!("`{flag}` in {} would write a file", source.name()))
                .help("remove it: a case is judged by its standard output"));
        }
    }
    let chooses_output = ["-D", "--output-dir"].iter().any(|it| value_of(&words, it).is_some());
    if command(&words) == Some("run") && !chooses_output {
        words.extend(["-D", "-"].map(String::from));
    }
    Ok(words)
}

/// Appends the words of a line; `None` if a quote stays open.
fn split(line: &str, words: &mut Vec<String>) -> Option<()> {
    let (mut word, mut quote) = (None::<String>, None);
    for letter in line.chars() {
        match letter {
            _ if quote == Some(letter) => quote = None,
            _ if quote.is_some() => word.get_or_insert_default().push(letter),
            '\'' | '"' => {
                quote = Some(letter);
                word.get_or_insert_default();
            }
            '#' if word.is_none() => break,
            _ if letter.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(letter),
        }
    }
    words.extend(word);
    quote.is_none().then_some(())
}

/// The subcommand: a first word that is neither a flag nor a file's name.
pub(super) fn command(words: &[String]) -> Option<&str> {
    words.first().map(String::as_str).filter(|word| word.chars().all(|it| it.is_ascii_lowercase()))
}

/// The value of `flag`, written as `--flag value`, `--flag=value`, `-f value` or `-fvalue`.
pub(super) fn value_of<'a>(words: &'a [String], flag: &str) -> Option<&'a str> {
    words.iter().enumerate().find_map(|(at, word)| match word.strip_prefix(flag)? {
        "" => Some(words.get(at + 1).map_or("", String::as_str)),
        rest => rest.strip_prefix('=').or((!flag.starts_with("--")).then_some(rest)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Result<Vec<String>> {
        read(&Source::new("a.args", text))
    }

    #[test]
    fn quotes_and_comments() {
        let text = "# why\r\ndensify explain 'a b.csp'\n  'imp(\"x y\", c)' a#b '' # more";
        assert_eq!(words(text).unwrap(), ["explain", "a b.csp", "imp(\"x y\", c)", "a#b", ""]);
        assert_eq!(words("a\n'b").unwrap_err().location(), Some(("a.args", 2, 1)));
    }

    #[test]
    fn no_command_writes_files() {
        for text in ["a.cnf -o x", "a.cnf -ox", "a.cnf --output=x", "run p.dl -D .", "regress ."] {
            assert!(words(text).is_err(), "{text}");
        }
        assert_eq!(words("run p.dl").unwrap(), ["run", "p.dl", "-D", "-"]);
    }

    #[test]
    fn random_text_never_panics() {
        let mut random = fastrand::Rng::with_seed(1);
        let parts = ["'", "\"", "#", " ", "\n", "\r", "é", "-o", "-D", "=", "-", "run", "densify"];
        for _ in 0..2000 {
            let text: String = (0..8).map(|_| parts[random.usize(..parts.len())]).collect();
            assert!(words(&text).map_or_else(|it| !it.message().is_empty(), |it| !it.is_empty()));
        }
    }
}
