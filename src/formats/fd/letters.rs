//! The notation of textbooks, in which `AB` is the two attributes A and B.

use itertools::Itertools;

/// The attributes that a word spells, or `None` if it holds anything but letters and their marks.
/// Digits and primes belong to the letter before them, as in `A1A2`; a word of digits is its digits.
pub(super) fn split(word: &str) -> Option<Vec<&str>> {
    let is_mark =
        |it: char| it.is_numeric() || matches!(it, '\'' | '′' | '_' | '\u{300}'..='\u{36f}');
    let all_digits = word.chars().all(|it| it.is_ascii_digit());
    let mut starts = Vec::new();
    for (at, letter) in word.char_indices() {
        if letter.is_alphabetic() || all_digits {
            starts.push(at);
        } else if at == 0 || !is_mark(letter) {
            return None;
        }
    }
    starts.push(word.len());
    Some(starts.into_iter().tuple_windows().map(|(start, end)| &word[start..end]).collect())
}

/// Whether a name is one letter, with any marks.
pub(super) fn is_letter(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && split(name).is_some_and(|letters| letters.len() == 1)
}

/// The letters of a word of several, if each `is_known`.
pub(super) fn spelt_from(word: &str, is_known: impl Fn(&str) -> bool) -> Option<Vec<&str>> {
    let fits = |letters: &Vec<&str>| letters.iter().all(|it| is_known(it) && is_letter(it));
    split(word).filter(|letters| letters.len() > 1 && fits(letters))
}
