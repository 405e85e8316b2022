//! The labels, numbers and bullets that people put before a dependency.
//!
//! Most of them could also be names: `1.` is one in `1., x -> y`. So a file is first read with every
//! style of label allowed. If it then has a name in one of the styles, it is read again without it.

use itertools::Itertools;

use super::tokens::{Kind, Token, arrow, is_blank};

const BULLETS: &str = "-*+•◦▪‣·–—●○■";
/// Longer text before a colon is not looked at.
const MAX_LABEL: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Style {
    /// `- A -> B`
    Bullet,
    /// `1. A -> B`, `FD1. A -> B`
    Number,
    /// `a. A -> B`, `iv. A -> B`
    Letter,
    /// `(1) A -> B`, `a) A -> B`
    Bracket,
    /// `FD1: A -> B`, `Second rule: A -> B`
    Colon,
    /// `1.A -> B`, `fd1:A -> B`
    Joined,
}

struct Label<'a> {
    style: Style,
    text: &'a str,
    /// Whether an arrow comes next, so that the label may as well be the left side.
    before_arrow: bool,
}

/// Takes the labels off the lines of one file.
#[derive(Default)]
pub(super) struct Labels<'a> {
    forbidden: Vec<Style>,
    taken: Vec<Label<'a>>,
}

impl<'a> Labels<'a> {
    /// The last label of `line`, if it has any, and the text after it.
    pub(super) fn strip(&mut self, line: &'a str) -> (Option<&'a str>, &'a str) {
        let (mut last, mut rest) = (None, line.trim_start_matches(is_blank));
        while let Some((style, length)) = label(rest).filter(|it| !self.forbidden.contains(&it.0)) {
            let (text, after) = rest.split_at(length);
            let after = after.trim_start_matches(is_blank);
            let before_arrow = arrow(after).is_some();
            let is_side =
                before_arrow && (style == Style::Bracket || after.starts_with(['<', '←']));
            if is_side || after.starts_with(',') {
                break;
            }
            self.taken.push(Label { style, text, before_arrow });
            (last, rest) = (Some(text), after);
            if style != Style::Bullet {
                break;
            }
        }
        (last, rest)
    }

    /// The `tokens` of a dependency in the middle of `line`, less its label, if it has one.
    pub(super) fn strip_tokens(
        &mut self,
        line: &'a str,
        tokens: &[Token<'a>],
    ) -> Option<Vec<Token<'a>>> {
        let offset = |part: &str| part.as_ptr().addr() - line.as_ptr().addr();
        let start = Some(offset(tokens.first()?.text)).filter(|&start| start > 0)?;
        let (label, rest) = self.strip(&line[start..]);
        let start = label.map(|_| offset(rest))?;
        let after =
            tokens.iter().filter(|it| offset(it.text) + it.text.len() > start).map(|token| {
                let shared = if token.kind == Kind::Bare {
                    start.saturating_sub(offset(token.text))
                } else {
                    0
                };
                Token { text: &token.text[shared..], kind: token.kind.clone() }
            });
        Some(after.collect_vec()).filter(|after| !after.is_empty())
    }

    /// The labels to read the file with again, if `names` show that some were no labels.
    pub(super) fn corrected<'n>(&self, names: impl Iterator<Item = &'n str>) -> Option<Self> {
        if self.taken.is_empty() {
            return None;
        }
        let of_names = names.filter_map(|name| Some(label(&format!("{name} x"))?.0)).collect_vec();
        let is_mistaken = |&style: &Style| {
            let labels = self.taken.iter().filter(|it| it.style == style).collect_vec();
            let is_series = labels.len() > 1 && labels.iter().map(|it| it.text).all_unique();
            let is_worded = labels[0].text.to_ascii_lowercase().starts_with("fd");
            labels.iter().all(|it| it.before_arrow)
                || style == Style::Joined && !is_series && !is_worded
                || style != Style::Bracket && of_names.contains(&style)
        };
        let styles = self.taken.iter().map(|it| it.style).unique();
        let forbidden = styles.filter(is_mistaken).collect_vec();
        (!forbidden.is_empty()).then(|| Self { forbidden, taken: Vec::new() })
    }
}

/// Whether a name at the start of a line could be taken for a label, or a part of it could.
pub(super) fn looks_like_label(name: &str) -> bool {
    let is_plain = |letter: char| letter.is_alphanumeric() || letter == '_';
    !name.chars().all(is_plain) && label(&format!("{name} x")).is_some()
}

/// The style and the length of the label that `text` starts with.
fn label(text: &str) -> Option<(Style, usize)> {
    let first = text.chars().next().filter(|&it| it != '"')?;
    let ends_at = |length: usize| text[length..].starts_with(is_blank);
    if !first.is_ascii_alphanumeric() && BULLETS.contains(first) {
        return (first == '•' || ends_at(first.len_utf8()))
            .then_some((Style::Bullet, first.len_utf8()));
    }
    let start = usize::from(matches!(first, '(' | '['));
    let end = start + text[start..].bytes().take_while(u8::is_ascii_alphanumeric).count();
    let (word, after) = (&text[start..end], text.as_bytes().get(end));
    let counts = || is_number(word) || is_letter(word);
    let runs_on = || text[end + 1..].starts_with(char::is_alphabetic);
    match after {
        Some(b')' | b']') if counts() => Some((Style::Bracket, end + 1)),
        _ if start > 0 => None,
        Some(b'.') if ends_at(end + 1) && is_number(word) => Some((Style::Number, end + 1)),
        Some(b'.') if ends_at(end + 1) && is_letter(word) => Some((Style::Letter, end + 1)),
        Some(b'.') if word.parse::<u32>().is_ok() && runs_on() => Some((Style::Joined, end + 1)),
        Some(b':') if is_number(word) && runs_on() => Some((Style::Joined, end + 1)),
        _ => words_and_colon(text).map(|length| (Style::Colon, length)),
    }
}

/// `7`, `F7` or `FD7`.
pub(super) fn is_number(word: &str) -> bool {
    let letters = word.trim_end_matches(|it: char| it.is_ascii_digit());
    letters.len() < word.len() && ["", "f", "fd"].iter().any(|it| it.eq_ignore_ascii_case(letters))
}

/// One letter, or a small Roman numeral.
fn is_letter(word: &str) -> bool {
    word.len() == 1 || (2..=4).contains(&word.len()) && word.bytes().all(|it| b"ivx".contains(&it))
}

fn words_and_colon(text: &str) -> Option<usize> {
    let is_plain = |it: char| it.is_alphanumeric() || matches!(it, ' ' | '_' | '.');
    let end = text.find(|it| !is_plain(it)).filter(|end| (1..MAX_LABEL).contains(end))?;
    let after = text[end..].strip_prefix(':')?;
    after.chars().next().is_none_or(|it| is_blank(it) || it == '{').then_some(end + 1)
}
