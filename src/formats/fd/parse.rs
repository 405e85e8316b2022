//! Reads dependencies as people type them, and says so where their meaning is in doubt.

use itertools::Itertools;

use super::{
    draft::Draft,
    tokens::{Kind, Token, is_operator, tokens},
};
use crate::{
    base::{Error, Result, Source, Warning, did_you_mean},
    implications::Attribute,
};

const QUOTE_ADVICE: &str = "put a name with spaces in double quotes, as in \"first name\"";

struct Reader<'a> {
    source: &'a Source,
    draft: Draft,
    /// For each attribute, where it first appears.
    first_use: Vec<&'a str>,
    /// The attributes that `.attributes` lines list.
    listed: Vec<Attribute>,
    /// The first bare name that only a space parts from the bare one before it.
    first_space: Option<&'a str>,
    uses_commas: bool,
    /// The names from which a final full stop was taken, with that stop.
    stopped: Vec<&'a str>,
}

pub(super) fn read(source: &Source) -> Result<(Draft, Vec<Warning>)> {
    let mut reader = Reader::new(source);
    for (_, line) in source.lines() {
        let mut tokens = tokens(source, line)?;
        for statement in tokens.split_mut(|token| token.kind == Kind::Semicolon) {
            reader.statement(statement)?;
        }
    }
    reader.check_stops()?;
    let doubts = [reader.mixed_styles(), reader.run_together().or_else(|| reader.unlisted())];
    Ok((reader.draft, doubts.into_iter().flatten().map(Error::into_warning).collect()))
}

/// Reads one list of names, such as `A, B`.
pub(super) fn list(source: &Source) -> Result<Vec<String>> {
    let mut reader = Reader::new(source);
    reader.side(&tokens(source, source.text())?)?;
    Ok(reader.draft.attributes.iter().map(str::to_owned).collect())
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Self {
        let (draft, first_use, listed, stopped) = Default::default();
        Self { source, draft, first_use, listed, first_space: None, uses_commas: false, stopped }
    }

    fn fault(&self, text: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span_of(text))
    }

    fn statement(&mut self, tokens: &mut [Token<'a>]) -> Result<()> {
        let tokens = self.without_final_stop(tokens);
        let Some(first) = tokens.first() else { return Ok(()) };
        if first.text.eq_ignore_ascii_case(".attributes") {
            let listed = self.side(&tokens[1..])?;
            self.listed.extend(listed);
            self.draft.declared = true;
            return Ok(());
        }
        if first.text.eq_ignore_ascii_case(".helpers") && !tokens.iter().any(Token::is_arrow) {
            let helpers = self.side(&tokens[1..])?;
            self.listed.extend(&helpers);
            self.draft.helpers.extend(helpers);
            return Ok(());
        }
        let mut arrows = tokens.iter().enumerate().filter_map(|(at, token)| match token.kind {
            Kind::Arrow { forward, backward } => Some((at, forward, backward)),
            _ => None,
        });
        let Some((at, forward, backward)) = arrows.next() else {
            return Err(self.fault(first.text, "this line has no arrow").help(
                "write a dependency as `A, B -> C`, a list of attributes as `.attributes A, B`, and a comment after `#`",
            ));
        };
        if let Some((second, ..)) = arrows.next() {
            let fault = self.fault(tokens[second].text, "this dependency has a second arrow");
            return Err(fault.help("give each dependency its own line, or part them with `;`"));
        }
        let (before, after) = (&tokens[..at], &tokens[at + 1..]);
        if (forward && after.is_empty()) || (backward && before.is_empty()) {
            let fault = self.fault(tokens[at].text, "this arrow points at nothing");
            return Err(fault.help("name the attributes that follow, on the same line"));
        }
        let (left, right) = (self.side(before)?, self.side(after)?);
        let reverse = backward.then(|| (right.clone(), left.clone()));
        self.draft.implications.extend(forward.then_some((left, right)).into_iter().chain(reverse));
        Ok(())
    }

    fn without_final_stop<'t>(&mut self, tokens: &'t mut [Token<'a>]) -> &'t [Token<'a>] {
        let Some(last) = tokens.last_mut().filter(|it| it.kind == Kind::Bare) else {
            return tokens;
        };
        match last.text.strip_suffix('.') {
            Some("") => return &tokens[..tokens.len() - 1],
            Some(name) => self.stopped.push(std::mem::replace(&mut last.text, name)),
            None => {}
        }
        tokens
    }

    /// Reads names that commas or spaces part, perhaps inside one pair of brackets.
    fn side(&mut self, tokens: &[Token<'a>]) -> Result<Vec<Attribute>> {
        let inner = match tokens {
            [open, inner @ .., close] if open.kind == Kind::Open && close.kind == Kind::Close => {
                inner
            }
            [only] if only.text == "∅" => &[],
            _ => tokens,
        };
        let mut side = Vec::new();
        let (mut comma, mut space) = (false, None);
        for (at, token) in inner.iter().enumerate() {
            let previous = at.checked_sub(1).map(|before| &inner[before].kind);
            match &token.kind {
                Kind::Bare if is_operator(token.text) => {
                    let fault = self.fault(token.text, format!("unexpected `{}`", token.text));
                    return Err(fault.help("part the names with commas"));
                }
                Kind::Bare => {
                    space = space.or((previous == Some(&Kind::Bare)).then_some(token.text));
                    side.push(self.attribute(token.text, token.text));
                }
                Kind::Quoted(name) => side.push(self.attribute(name, token.text)),
                Kind::Comma
                    if previous.is_some_and(|it| *it != Kind::Comma) && at + 1 < inner.len() =>
                {
                    comma = true
                }
                Kind::Comma => {
                    let fault = self.fault(token.text, "a name is missing beside this comma");
                    return Err(fault.help("add the name, or remove the comma"));
                }
                _ => {
                    let fault = self.fault(token.text, format!("unexpected `{}`", token.text));
                    return Err(fault.help("brackets go round a whole side; a name that holds such signs goes in double quotes"));
                }
            }
        }
        if let Some(name) = space.filter(|_| comma) {
            let fault = self.fault(name, "both commas and spaces part the names of this list");
            return Err(fault.help(format!("add a comma, or {QUOTE_ADVICE}")));
        }
        self.uses_commas |= comma;
        self.first_space = self.first_space.or(space);
        Ok(side)
    }

    fn attribute(&mut self, name: &str, text: &'a str) -> Attribute {
        let attribute = self.draft.attributes.intern(name);
        if attribute as usize == self.first_use.len() {
            self.first_use.push(text);
        }
        attribute
    }

    /// Refuses `A -> No.` where `No.` is also a name.
    fn check_stops(&self) -> Result<()> {
        match self.stopped.iter().find(|name| self.draft.attributes.find(name).is_some()) {
            None => Ok(()),
            Some(name) => Err(self
                .fault(name, "this full stop could end the line or belong to the name")
                .help(format!("write \"{name}\" in double quotes, or remove the stop"))),
        }
    }

    fn mixed_styles(&self) -> Option<Error> {
        let name = self.first_space.filter(|_| self.uses_commas)?;
        let message =
            format!("`{name}` is read as a name of its own, though other lists use commas");
        Some(self.fault(name, message).help(format!("add a comma, or {QUOTE_ADVICE}")))
    }

    /// Notices the textbook style `AB -> C`: a name spelt from several one-letter attributes.
    fn run_together(&self) -> Option<Error> {
        let names = &self.draft.attributes;
        let is_name = |letter: char| names.find(letter.encode_utf8(&mut [0; 4])).is_some();
        let textbook = !self.uses_commas && self.first_space.is_none() && !self.draft.declared;
        let suspect = |name: &&str| {
            let capitals = name.len() > 1 && name.chars().all(|it| it.is_ascii_uppercase());
            capitals
                && name.chars().all_unique()
                && (name.chars().all(is_name) || textbook && name.chars().any(is_name))
        };
        let name = self.first_use.iter().copied().find(suspect)?;
        let advice = format!(
            "for several attributes, write `{}`; for one, \"{name}\"",
            name.chars().join(", ")
        );
        Some(self.fault(name, format!("`{name}` is read as one attribute")).help(advice))
    }

    fn unlisted(&self) -> Option<Error> {
        let names = &self.draft.attributes;
        let mut listed = vec![!self.draft.declared; names.len()];
        self.listed.iter().for_each(|&attribute| listed[attribute as usize] = true);
        let stray = listed.iter().position(|&it| !it)?;
        let name = names.name(stray as Attribute);
        let known = self.listed.iter().map(|&attribute| names.name(attribute));
        let message = format!("`{name}` is not in the `.attributes` line, and is added to it");
        Some(self.fault(self.first_use[stray], message).maybe_help(did_you_mean(name, known)))
    }
}
