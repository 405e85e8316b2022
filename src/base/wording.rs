//! Small parts of messages: counts, near misses and the names of settings.

/// Noncharacters, which Unicode keeps for a program's own use, enclose a setting in a message.
const OPEN: char = '\u{fdd0}';
const CLOSE: char = '\u{fdd1}';

/// A setting as an error or a warning mentions it: its name in the API, and maybe a value after a
/// space. The command spells `setting("max_memory 2G")` as its flag, and the library as it stands.
pub(crate) fn setting(name: &str) -> String {
    format!("{OPEN}{name}{CLOSE}")
}

/// `text` with each [`setting`] in backticks, as `spell` writes it.
pub(super) fn spell_settings(text: &str, spell: &dyn Fn(&str) -> String) -> String {
    let (mut spelt, mut rest) = (String::new(), text);
    while let Some((before, marked)) = rest.split_once(OPEN)
        && let Some((name, after)) = marked.split_once(CLOSE)
    {
        spelt += &format!("{before}`{}`", spell(name));
        rest = after;
    }
    spelt + rest
}

/// Advice that names the known word nearest to a misspelt one, if any is near.
pub(crate) fn did_you_mean<'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let word = word.to_lowercase();
    let reach = word.chars().count().div_ceil(3).min(3);
    known
        .into_iter()
        .filter(|name| word.len() <= 200 && name.len().abs_diff(word.len()) <= 4 * reach)
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= reach)
        .min()
        .map(|(_, name)| format!("did you mean `{name}`?"))
}

/// "1 column", "2 columns".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
