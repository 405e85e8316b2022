//! Reads dependencies as people type them.

use super::{
    draft::Draft,
    labels::Labels,
    letters,
    lints::{self, QUOTE_ADVICE},
    statements::{Statement, Statements},
    tokens::{Kind, Token, is_operator, tokens},
    usage::{Habits, Usage, stray_word},
};
use crate::{
    base::{Error, Result, Source, Warning, limits, setting},
    formats::spelling::is_fence,
    implications::Attribute,
};

/// The list that a name is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum List {
    Declared,
    Left,
    Right,
}

/// Which bare words are read letter by letter.
#[derive(Clone, Default)]
enum Spelling {
    #[default]
    None,
    All,
    /// Those that are made of these declared letters.
    Of(Vec<String>),
}

struct Reader<'a> {
    source: &'a Source,
    spelling: Spelling,
    draft: Draft,
    habits: Habits<'a>,
}

pub(super) fn read(source: &Source, by_letters: bool) -> Result<(Draft, Vec<Warning>)> {
    let spelling = if by_letters { Spelling::All } else { Spelling::None };
    let mut labels = Labels::default();
    let mut reader = Reader::new(source, spelling.clone()).read(&mut labels)?;
    if let Some(fewer) = labels.corrected(reader.draft.attributes.iter()) {
        labels = fewer;
        reader = Reader::new(source, spelling).read(&mut labels)?;
    }
    if !by_letters && let Some(alphabet) = reader.alphabet() {
        reader.draft.letters = true;
        if reader.draft.attributes.iter().any(|name| !letters::is_letter(name)) {
            reader = Reader::new(source, Spelling::Of(alphabet)).read(&mut labels)?;
        }
    }
    reader.check_stops()?;
    let warnings = lints::of(source, &reader.draft, &reader.habits);
    Ok((reader.draft, warnings))
}

/// Reads one list of names, such as `A, B`.
pub(super) fn list(source: &Source) -> Result<Vec<String>> {
    let mut reader = Reader::new(source, Spelling::None);
    reader.side(&tokens(source, source.text())?, List::Declared)?;
    Ok(reader.draft.attributes.iter().map(str::to_owned).collect())
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, spelling: Spelling) -> Self {
        let draft = Draft { letters: !matches!(spelling, Spelling::None), ..Draft::default() };
        Self { source, spelling, draft, habits: Habits::default() }
    }

    fn fault(&self, text: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span_of(text))
    }

    fn read(mut self, labels: &mut Labels<'a>) -> Result<Self> {
        let mut statements = Statements::new(self.source);
        for (_, line) in self.source.lines().filter(|(_, line)| !is_fence(line)) {
            let (mut label, rest) = labels.strip(line);
            let mut tokens = tokens(self.source, rest)?;
            for part in tokens.split_mut(|token| token.kind == Kind::Semicolon) {
                let part = self.without_final_stop(part);
                statements.split(label.take(), part, &mut |statement| match statement {
                    Statement::Other(tokens)
                        if let Some(bare) = labels.strip_tokens(rest, tokens) =>
                    {
                        self.statement(Statement::Other(&bare))
                    }
                    _ => self.statement(statement),
                })?;
            }
        }
        statements.finish().map(|()| self)
    }

    /// The declared attributes, if they are letters: `R(A, B, C)`, or `R(ABC)` in a file that has
    /// other names, all made of these.
    fn alphabet(&self) -> Option<Vec<String>> {
        let names = &self.draft.attributes;
        let all = names.iter().zip(&self.habits.usages);
        let mut listed: Vec<_> = all.filter(|it| it.1.listed).map(|it| it.0).collect();
        if let [word] = listed[..] {
            listed = letters::split(word)?;
            let is_spelt = |name| {
                letters::split(name).is_some_and(|it| it.iter().all(|it| listed.contains(it)))
            };
            names.iter().all(is_spelt).then_some(()).filter(|()| names.len() > 1)?;
        }
        let are_letters = self.draft.declared && listed.iter().all(|it| letters::is_letter(it));
        are_letters.then(|| listed.into_iter().map(str::to_owned).collect())
    }

    fn statement(&mut self, statement: Statement<'_, 'a>) -> Result<()> {
        limits::checkpoint();
        match statement {
            Statement::Other([first, list @ ..]) if first.is_one_of(&[".attributes"]) => {
                self.statement(Statement::Schema(list))?;
            }
            Statement::Other([first, list @ ..])
                if first.is_one_of(&[".helpers"]) && !list.iter().any(Token::is_arrow) =>
            {
                let helpers = self.side(list, List::Declared)?;
                self.draft.helpers.extend(helpers);
            }
            Statement::Schema(list) => {
                self.side(list, List::Declared)?;
                self.draft.declared = true;
            }
            Statement::Other(tokens) => self.dependency(tokens)?,
        }
        Ok(())
    }

    fn dependency(&mut self, tokens: &[Token<'a>]) -> Result<()> {
        let arrow = tokens.iter().enumerate().find_map(|(at, token)| match token.kind {
            Kind::Arrow { forward, backward } => Some((at, forward, backward)),
            _ => None,
        });
        let Some((at, forward, backward)) = arrow else {
            return Err(self.fault(tokens[0].text, "this line has no arrow").help(
                "write a dependency as `A, B -> C`, a list of attributes as `.attributes A, B`, and a comment after `#`",
            ));
        };
        let (before, after) = (&tokens[..at], &tokens[at + 1..]);
        if (forward && after.is_empty()) || (backward && before.is_empty()) {
            let fault = self.fault(tokens[at].text, "this arrow points at nothing");
            return Err(fault.help("name the attributes that follow, on the same line"));
        }
        let (left, right) = (self.side(before, List::Left)?, self.side(after, List::Right)?);
        self.habits.stray_word = self.habits.stray_word.or_else(|| stray_word(before, after));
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
            Some(name) => self.habits.stopped.push(std::mem::replace(&mut last.text, name)),
            None => {}
        }
        tokens
    }

    /// Reads names that commas or spaces part, perhaps inside one pair of brackets.
    fn side(&mut self, tokens: &[Token<'a>], list: List) -> Result<Vec<Attribute>> {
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
                    let before = side.last().copied().filter(|_| previous == Some(&Kind::Bare));
                    space = space.or(before.map(|_| token.text));
                    self.word(token.text, list, &mut side)?;
                    let starts_line = at == 0 && list == List::Left && inner.len() == tokens.len();
                    self.habits.note_place(side[side.len() - 1], before, starts_line);
                }
                Kind::Quoted(name) => {
                    let attribute = self.attribute(name, token.text, list);
                    self.habits.usages[attribute as usize].quoted = true;
                    side.push(attribute);
                }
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
        self.habits.uses_commas |= comma && list != List::Declared;
        self.habits.first_space = self.habits.first_space.or(space);
        Ok(side)
    }

    /// Adds the attribute that a bare word names to `side`, or those that it spells.
    fn word(&mut self, word: &'a str, list: List, side: &mut Vec<Attribute>) -> Result<()> {
        let letters = match &self.spelling {
            Spelling::None => None,
            Spelling::Of(alphabet) => {
                letters::spelt_from(word, |it| alphabet.iter().any(|known| known == it))
            }
            Spelling::All => Some(letters::split(word).ok_or_else(|| {
                self.fault(word, format!("`{word}` is not made of letters")).help(format!(
                    "put a longer name in double quotes, or leave out {}",
                    setting("letters")
                ))
            })?),
        };
        for name in letters.as_deref().unwrap_or(&[word]) {
            side.push(self.attribute(name, name, list));
        }
        Ok(())
    }

    fn attribute(&mut self, name: &str, text: &'a str, list: List) -> Attribute {
        let attribute = self.draft.attributes.intern(name);
        if attribute as usize == self.habits.usages.len() {
            self.habits.usages.push(Usage { first: text, ..Usage::default() });
        }
        let usage = &mut self.habits.usages[attribute as usize];
        usage.count += 1;
        match list {
            List::Declared => usage.listed = true,
            List::Left => usage.sides[0] = true,
            List::Right => usage.sides[1] = true,
        }
        attribute
    }

    /// Refuses `A -> No.` where `No.` is also a name.
    fn check_stops(&self) -> Result<()> {
        match self.habits.stopped.iter().find(|name| self.draft.attributes.find(name).is_some()) {
            None => Ok(()),
            Some(name) => Err(self
                .fault(name, "this full stop could end the line or belong to the name")
                .help(format!("write \"{name}\" in double quotes, or remove the stop"))),
        }
    }
}
