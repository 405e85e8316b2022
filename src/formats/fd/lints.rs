//! Warns where a `.fd` file reads well, but may mean something else.

use itertools::Itertools;

use super::{
    draft::Draft,
    labels::is_number,
    letters,
    tokens::has_remark_sign,
    usage::{Habits, Usage, is_word},
};
use crate::{
    base::{Error, Source, Warning, did_you_mean, limits, setting},
    formats::spelling::two_forms,
};

pub(super) const QUOTE_ADVICE: &str =
    "put a name with spaces in double quotes, as in \"first name\"";

/// Words that start a name of several, and words that carry one on; they are seldom names alone.
const FIRST_WORDS: [&str; 10] =
    ["first", "last", "middle", "full", "given", "family", "birth", "start", "end", "postal"];
const LATER_WORDS: [&str; 9] = ["id", "no", "nr", "num", "number", "code", "of", "and", "or"];

/// Words that end a name of several, and are seldom one part of a left side.
const LAST_WORDS: [&str; 5] = ["name", "date", "type", "price", "rate"];

struct Lints<'r, 'a> {
    source: &'a Source,
    draft: &'r Draft,
    habits: &'r Habits<'a>,
}

pub(super) fn of(source: &Source, draft: &Draft, habits: &Habits) -> Vec<Warning> {
    let lints = Lints { source, draft, habits };
    let found = [
        lints.mixed_styles().or_else(|| lints.spaced_name()),
        lints.run_together().or_else(|| lints.unlisted()),
        lints.remark(),
        lints.numbering().or_else(|| lints.label()),
        two_forms(&draft.attributes, |it| Some(source.span_of(habits.usages[it as usize].first))),
    ];
    found.into_iter().flatten().map(Error::into_warning).collect()
}

impl<'r, 'a> Lints<'r, 'a> {
    fn fault(&self, text: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span_of(text))
    }

    /// The names that are neither declared nor quoted, either of which settles what they are.
    fn loose(&self) -> impl Iterator<Item = (&'r str, &'r Usage<'a>)> + Clone + use<'r, 'a> {
        let all = self.draft.attributes.iter().zip(&self.habits.usages);
        all.inspect(|_| limits::checkpoint()).filter(|(_, usage)| !usage.listed && !usage.quoted)
    }

    fn mixed_styles(&self) -> Option<Error> {
        let name = self.habits.first_space.filter(|_| self.habits.uses_commas)?;
        let message =
            format!("`{name}` is read as a name of its own, though other lists use commas");
        let advice = format!("add a comma, or {QUOTE_ADVICE}");
        (!self.draft.letters).then(|| self.fault(name, message).help(advice))
    }

    /// Notices `zip code -> city`, where spaces part the names and stand inside them too.
    fn spaced_name(&self) -> Option<Error> {
        let is_in =
            |words: &[&str], name: &str| words.iter().any(|it| it.eq_ignore_ascii_case(name));
        let suspect = |&(name, usage): &(&str, &Usage)| {
            let follower = usage.follower.filter(|it| it.1 == usage.count);
            let inseparable = follower.is_some_and(|(next, count)| {
                let next = &self.habits.usages[next as usize];
                next.count == count && is_word(next.first) && usage.sides == [true; 2]
            });
            inseparable && is_word(name)
                || follower.is_some() && is_in(&FIRST_WORDS, name)
                || usage.trailing == usage.count && is_in(&LATER_WORDS, name)
                || usage.trailing == usage.count && usage.sides[0] && is_in(&LAST_WORDS, name)
                || usage.trailing == usage.count && matches!(name, "=" | ":" | "-")
        };
        let stray = self.habits.stray_word.filter(|_| !self.draft.declared);
        let word = stray.or_else(|| Some(self.loose().find(suspect)?.1.first))?;
        let message = format!(
            "spaces part the names here, so `{word}` is an attribute; but names may hold spaces"
        );
        let advice = format!("{QUOTE_ADVICE}; if each word is a name, part them with commas");
        (!self.draft.letters).then(|| self.fault(word, message).help(advice))
    }

    /// Notices the textbook style `AB -> C`.
    fn run_together(&self) -> Option<Error> {
        let is_name = |letter: &str| self.draft.attributes.find(letter).is_some();
        let is_plain = !self.habits.uses_commas && self.habits.first_space.is_none();
        let spellings = self.draft.attributes.iter().map(spelling);
        let spellings: Option<Vec<_>> = spellings.collect();
        // Words seldom have their letters in order, and textbooks take theirs from one stretch.
        let is_textbook = spellings.is_some_and(|all| {
            let used =
                all.iter().flatten().filter_map(|it| it.chars().next()).sorted_unstable().dedup();
            let gaps = used.tuple_windows().filter(|&(a, b)| b as u32 > a as u32 + 1).count();
            let has_letter = all.iter().any(|letters| letters.len() == 1);
            let ordered = all.iter().filter(|letters| letters.is_sorted()).count();
            gaps == 0 || is_plain && has_letter && ordered == all.len()
        });
        let suspect = |&(name, _): &(&str, &Usage)| {
            spelling(name).is_some_and(|letters| {
                let known = letters.iter().filter(|it| is_name(it)).count();
                let in_capitals = name.starts_with(char::is_uppercase) && !self.draft.declared;
                let is_mostly_known =
                    is_plain && known > 0 && (in_capitals || 2 * known > letters.len());
                letters.len() > 1 && (is_textbook || known == letters.len() || is_mostly_known)
            })
        };
        let (name, usage) = self.loose().find(suspect)?;
        let advice = format!(
            "for several attributes, write `{}` or give {}; for one, write \"{name}\"",
            spelling(name)?.join(", "),
            setting("letters")
        );
        Some(self.fault(usage.first, format!("`{name}` is read as one attribute")).help(advice))
    }

    fn unlisted(&self) -> Option<Error> {
        let all = self.draft.attributes.iter().zip(&self.habits.usages);
        let (name, usage) = all.clone().find(|it| self.draft.declared && !it.1.listed)?;
        let known = all.filter(|it| it.1.listed).map(|it| it.0);
        let message =
            format!("`{name}` is not among the declared attributes, and is added to them");
        Some(
            self.fault(usage.first, message)
                .maybe_help(did_you_mean(name, known).filter(|_| !letters::is_letter(name))),
        )
    }

    /// Notices `%A -> B` and `A -> B --key`.
    fn remark(&self) -> Option<Error> {
        let (name, usage) = self.loose().find(|it| has_remark_sign(it.0) && !it.1.expected)?;
        let advice = format!(
            "for a comment, put a space and a word after the sign; for a name, write \"{name}\""
        );
        Some(self.fault(usage.first, format!("`{name}` is read as an attribute")).help(advice))
    }

    /// Notices what may be a label inside or before a name: `-A -> B` on every line, or `F=A -> B`.
    fn label(&self) -> Option<Error> {
        let mut leading = self.loose().filter(|(_, usage)| !usage.expected && usage.trailing == 0);
        let bulleted = leading.clone().filter(|(name, _)| name.starts_with(['-', '*']));
        let lines = self.draft.implications.len();
        let is_list = lines > 1 && bulleted.map(|it| it.1.count).sum::<usize>() == lines;
        let (name, usage) = leading.find(|(name, usage)| {
            is_list || name.starts_with("F=") || name.ends_with(':') && usage.follower.is_some()
        })?;
        let advice = format!(
            "put a space after a bullet or a label, and a name such as \"{name}\" in double quotes"
        );
        Some(self.fault(usage.first, format!("`{name}` is read as an attribute")).help(advice))
    }

    /// Notices `FD1 A -> B`: every line starts with a number that occurs nowhere else.
    fn numbering(&self) -> Option<Error> {
        let is_label = |(name, usage): &(&str, &Usage)| {
            let starts_line = usage.count == 1 && !usage.expected && usage.trailing == 0;
            starts_line && usage.follower.is_some() && is_number(name)
        };
        let (labels, lines) = (self.loose().filter(is_label), self.draft.implications.len());
        let numbers = self.draft.attributes.iter().filter(|it| is_number(it)).count();
        let (name, usage) = labels.clone().next().filter(|_| lines > 1 && numbers == lines)?;
        let fault = self.fault(usage.first, format!("`{name}` is read as an attribute"));
        let advice = format!("write a label as `{name}:`; after a name, put a comma");
        (labels.count() == lines).then(|| fault.help(advice))
    }
}

/// The letters of a name that could be a set in a textbook: all different, and of one case.
fn spelling(name: &str) -> Option<Vec<&str>> {
    let has = |case: fn(char) -> bool| name.contains(case);
    let is_cased = has(char::is_uppercase) != has(char::is_lowercase) && !name.contains('_');
    let is_set = |letters: &Vec<&str>| {
        letters.iter().all_unique() && letters.iter().map(|it| it.chars().count()).all_equal()
    };
    letters::split(name).filter(|letters| is_cased && is_set(letters))
}
