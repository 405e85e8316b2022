//! Reads the command line that a `.args` file holds.

use itertools::Itertools;

use crate::base::{Error, Result, Source};

/// The words of a `.args` file: split at blanks, with `'` or `"` for quoting and `#` for comments.
/// A first word `densify` is dropped. A command that would write into the corpus is refused.
pub(super) fn read(source: &Source) -> Result<Vec<String>> {
    let mut words = Vec::new();
    for (_, line) in source.lines() {
        words.extend(split(line).ok_or_else(|| {
            Error::input("a quote is not closed on this line").at(&source.span_of(line))
        })?);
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

/// The words of a line; `None` if a quote stays open. Unlike a shell, this takes a backslash as it
/// stands, for the sake of Windows paths, and splits at every kind of blank.
fn split(line: &str) -> Option<Vec<String>> {
    // A noncharacter, which Unicode keeps for a program's own use.
    const BACKSLASH: &str = "\u{fdd2}";
    // Padded with spaces, another blank becomes a word of its own unless it is in quotes.
    let is_unusual = |letter: &char| letter.is_whitespace() && ![' ', '\t'].contains(letter);
    let blanks = line.chars().filter(is_unusual).unique().map(String::from).collect_vec();
    let pad = |text: String, blank: &String| text.replace(blank, &format!(" {blank} "));
    let unpad = |text: String, blank: &String| text.replace(&format!(" {blank} "), blank);
    let words = shlex::split(&blanks.iter().fold(line.replace('\\', BACKSLASH), pad))?;
    let words = words.into_iter().filter(|word| !blanks.contains(word));
    Some(words.map(|word| blanks.iter().rfold(word, unpad).replace(BACKSLASH, "\\")).collect())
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

/// The command with `--template` in place of `--program`, and without the flags that only rules take.
pub(super) fn by_template(words: &[String]) -> Vec<String> {
    let (mut changed, mut words) = (Vec::new(), words.iter());
    while let Some(word) = words.next() {
        let (flag, value) = word.split_at(word.find('=').unwrap_or(word.len()));
        match flag {
            "--program" => changed.push(format!("--template{value}")),
            "--engine" if value.is_empty() => _ = words.next(),
            "--engine" | "--unchecked" => {}
            _ => changed.push(word.clone()),
        }
    }
    changed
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
    fn a_backslash_is_literal_and_a_quote_ends_with_its_line() {
        let text = r#"a\b.csp "c\" 'd\\' \"#.to_owned() + "\nx\\";
        assert_eq!(words(&text).unwrap(), [r"a\b.csp", r"c\", r"d\\", r"\", r"x\"]);
        assert_eq!(words("a 'b\nc'").unwrap_err().location(), Some(("a.args", 1, 1)));
    }

    /// The format as the manual gives it, a letter at a time.
    fn split_plainly(line: &str) -> Option<Vec<String>> {
        let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
        for letter in line.chars() {
            match letter {
                _ if quote == Some(letter) => quote = None,
                _ if quote.is_some() => word.get_or_insert_default().push(letter),
                '\'' | '"' => (quote, word) = (Some(letter), word.or(Some(String::new()))),
                '#' if word.is_none() => break,
                _ if letter.is_whitespace() => words.extend(word.take()),
                _ => word.get_or_insert_default().push(letter),
            }
        }
        words.extend(word);
        quote.is_none().then_some(words)
    }

    #[test]
    fn any_line_is_split_as_the_manual_says() {
        let mut random = fastrand::Rng::with_seed(2);
        let letters = "'\"# \t\r\u{a0}\u{3000}\\$`aé".chars().collect_vec();
        for _ in 0..20_000 {
            let line: String = (0..9).filter_map(|_| random.choice(&letters)).collect();
            assert_eq!(split(&line), split_plainly(&line), "{line:?}");
        }
    }

    #[test]
    fn the_template_takes_the_place_of_the_program() {
        let changed = |text| by_template(&words(text).unwrap()).join(" ");
        assert_eq!(changed("--engine bitset --program p.dl a.csp"), "--template p.dl a.csp");
        assert_eq!(changed("--program=p.dl --unchecked --engine=auto a"), "--template=p.dl a");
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
