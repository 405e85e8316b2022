//! Cuts a line into statements: schemas such as `R(A, B)`, and the dependencies of a list such as
//! `F = {A -> B, B -> C}`, which may run over several lines.

use itertools::Itertools;

use super::{
    labels::is_number,
    tokens::{Kind, Token},
};
use crate::base::{Error, Result, Source};

/// What textbooks call a set of dependencies, and a set of attributes.
const SET_NAMES: [&str; 7] = ["F", "G", "FD", "FDs", "Σ", "Sigma", "dependencies"];
const SCHEMA_NAMES: [&str; 5] = ["R", "U", "attributes", "schema", "relation"];
/// What may stand between a schema and its dependencies.
const JOINERS: [&str; 3] = ["with", "and", "where"];

pub(super) enum Statement<'t, 'a> {
    /// The list of all attributes.
    Schema(&'t [Token<'a>]),
    /// A directive or one dependency, unless it is at fault.
    Other(&'t [Token<'a>]),
}

/// What one line leaves for the next.
pub(super) struct Statements<'a> {
    source: &'a Source,
    /// The brackets round dependencies that are still open.
    open: Vec<&'a str>,
    /// A comma that ended a line, until something follows it.
    comma: Option<&'a str>,
    schema: Option<&'a str>,
    set: Option<&'a str>,
}

impl<'a> Statements<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, open: Vec::new(), comma: None, schema: None, set: None }
    }

    fn fault(&self, text: &str, message: &str) -> Error {
        Error::input(message).at(&self.source.span_of(text))
    }

    /// Visits the statements of `tokens`, which hold no semicolon and come after `label`.
    pub(super) fn split<'t>(
        &mut self,
        label: Option<&'a str>,
        tokens: &'t [Token<'a>],
        visit: &mut impl FnMut(Statement<'t, 'a>) -> Result<()>,
    ) -> Result<()> {
        let Some(first) = tokens.first() else { return Ok(()) };
        self.comma = None;
        if first.is_one_of(&[".attributes", ".helpers"]) {
            self.refuse_joined_brackets(&tokens[1..])?;
            return visit(Statement::Other(tokens));
        }
        let mut rest = tokens;
        if let Some((list, after)) = schema(label, tokens) {
            if let Some(earlier) = self.schema.replace(first.text) {
                return Err(self.second(first.text, earlier, "schema"));
            }
            visit(Statement::Schema(list))?;
            rest = after;
        }
        if let Some((name, after)) = definition(rest) {
            let is_braced = after.first().is_none_or(|it| it.kind == Kind::Open);
            let is_set = is_braced || SET_NAMES.iter().any(|it| it.eq_ignore_ascii_case(name));
            if is_set && let Some(earlier) = self.set.replace(name).filter(|it| *it != name) {
                return Err(self.second(name, earlier, "set of dependencies"));
            }
            rest = if is_set || is_number(name) { after } else { rest };
        }
        self.refuse_joined_brackets(rest)?;
        self.members(rest, visit)
    }

    /// Refuses a file that ends inside a list.
    pub(super) fn finish(&self) -> Result<()> {
        match (self.open.last(), self.comma) {
            (Some(open), _) => Err(self.fault(open, "this bracket is never closed")),
            (_, Some(comma)) => Err(self
                .fault(comma, "a name is missing beside this comma")
                .help("add the name, or remove the comma")),
            _ => Ok(()),
        }
    }

    fn second(&self, text: &str, earlier: &str, what: &str) -> Error {
        self.fault(text, &format!("this is a second {what}"))
            .see(&self.source.span_of(earlier), "the first")
            .help("give each a file of its own; `densify equiv` compares two files")
    }

    fn refuse_joined_brackets(&self, tokens: &[Token]) -> Result<()> {
        let is_joined = |[name, next]: &&[Token; 2]| {
            name.kind == Kind::Bare && matches!(next.text, "(" | "[") && name.touches(next)
        };
        tokens.array_windows().find(is_joined).map_or(Ok(()), |[name, _]| {
            Err(self
                .fault(name.text, "this name runs into a bracket")
                .help("put the whole name in double quotes"))
        })
    }

    /// Visits the dependencies between the brackets that enclose some.
    fn members<'t>(
        &mut self,
        mut rest: &'t [Token<'a>],
        visit: &mut impl FnMut(Statement<'t, 'a>) -> Result<()>,
    ) -> Result<()> {
        let mut may_part = !self.open.is_empty();
        while let Some((first, after)) = rest.split_first() {
            self.comma = None;
            match first.kind {
                Kind::Open if encloses_dependency(rest) => self.open.push(first.text),
                Kind::Close if self.open.pop().is_some() => {}
                Kind::Comma if may_part => self.comma = Some(first.text),
                _ => {
                    let (one, after) = rest.split_at(self.dependency_length(rest)?);
                    visit(Statement::Other(one))?;
                    let joiner = after.first().is_some_and(|it| it.is_one_of(&["and"]));
                    (rest, may_part) = (&after[usize::from(joiner)..], true);
                    continue;
                }
            }
            (rest, may_part) = (after, first.kind == Kind::Close);
        }
        Ok(())
    }

    /// How many of `tokens` make the first dependency. At least one does.
    fn dependency_length(&self, tokens: &[Token]) -> Result<usize> {
        let Some(arrow) = tokens.iter().position(Token::is_arrow) else { return Ok(tokens.len()) };
        let (mut depth, mut commas) = (0, Vec::new());
        for (at, token) in tokens.iter().enumerate().skip(arrow + 1) {
            match token.kind {
                Kind::Comma if depth == 0 && at + 1 == tokens.len() => return Ok(at),
                Kind::Comma if depth == 0 && encloses_dependency(&tokens[at + 1..]) => {
                    return Ok(at);
                }
                Kind::Comma if depth == 0 => commas.push(at),
                Kind::Open => depth += 1,
                Kind::Close if depth > 0 => depth -= 1,
                Kind::Close if !self.open.is_empty() => {
                    return Ok(at - usize::from(commas.last() == Some(&(at - 1))));
                }
                Kind::Arrow { .. } => {
                    let gap = boundary(tokens, arrow, at, &commas).filter(|_| depth == 0);
                    return gap.ok_or_else(|| self.unclear(token, commas.len()));
                }
                _ => {}
            }
        }
        Ok(tokens.len())
    }

    fn unclear(&self, arrow: &Token, commas: usize) -> Error {
        let message = match commas {
            0 | 1 => "this dependency has a second arrow",
            _ => "any of the commas before this arrow could start its dependency",
        };
        self.fault(arrow.text, message)
            .help("give each dependency its own line, or part them with `;`")
    }
}

/// Where one dependency ends and the next starts, if only one place between their arrows will do.
fn boundary(tokens: &[Token], first: usize, second: usize, commas: &[usize]) -> Option<usize> {
    let is_spaced = |&at: &usize| !tokens[at].touches(&tokens[at + 1]);
    let is_tight = |arrow: usize| {
        arrow > 0 && arrow + 1 < tokens.len() && !is_spaced(&(arrow - 1)) && !is_spaced(&arrow)
    };
    let between = first + 1..second - 1;
    let and = between.clone().skip(1).filter(|&at| tokens[at].is_one_of(&["and"]));
    match commas {
        &[only] => Some(only),
        [] if second == first + 3 && is_tight(first) && is_tight(second) => Some(first + 2),
        [] => and.exactly_one().ok(),
        // As in `A->B,C, C,D->E`.
        _ => commas.iter().copied().filter(is_spaced).exactly_one().ok(),
    }
}

/// The place of the bracket that closes the one that `tokens` start with.
fn closing(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    tokens.iter().position(|token| {
        depth += i64::from(token.kind == Kind::Open) - i64::from(token.kind == Kind::Close);
        depth == 0 || token.is_arrow()
    })
}

/// Whether `tokens` start with a bracket round dependencies, and not round one side of one.
fn encloses_dependency(tokens: &[Token]) -> bool {
    let is_side = |end: usize| !tokens[end].is_arrow() && (end > 1 || tokens.len() > 2);
    tokens.first().is_some_and(|it| it.kind == Kind::Open) && !closing(tokens).is_some_and(is_side)
}

/// The name in `F = …` or `F=…`, and what follows the sign.
fn definition<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(&'a str, &'t [Token<'a>])> {
    match tokens {
        [name, sign, rest @ ..] if name.kind == Kind::Bare && sign.is_one_of(&["=", ":="]) => {
            Some((name.text, rest))
        }
        [name, rest @ ..] if name.kind == Kind::Bare => {
            let is_braced = rest.first().is_none_or(|it| it.kind == Kind::Open);
            Some((name.text.strip_suffix('=').filter(|_| is_braced)?, rest))
        }
        _ => None,
    }
    .filter(|(_, rest)| rest.first().is_none_or(|it| !it.is_arrow() && it.kind != Kind::Comma))
}

/// The attributes of the schema that `tokens` start with, and what comes after it.
fn schema<'t, 'a>(
    label: Option<&str>,
    tokens: &'t [Token<'a>],
) -> Option<(&'t [Token<'a>], &'t [Token<'a>])> {
    let names_schema = |name: &str| SCHEMA_NAMES.iter().any(|it| it.eq_ignore_ascii_case(name));
    let words = tokens.iter().take_while(|it| it.kind == Kind::Bare).count();
    let bracketed = &tokens[words..];
    let is_labelled = label.is_some_and(|it| names_schema(it.trim_end_matches([':', ' '])));
    if bracketed.first().is_some_and(|it| it.kind == Kind::Open) && (words > 0 || is_labelled) {
        let end = closing(bracketed).filter(|&end| end > 1 && !bracketed[end].is_arrow())?;
        let (list, after) = bracketed.split_at(end + 1);
        let joins = |it: &&Token| it.kind == Kind::Comma || it.is_one_of(&JOINERS);
        let after = &after[after.iter().take_while(joins).count()..];
        let is_followed_well =
            after.is_empty() || definition(after).is_some() || encloses_dependency(after);
        return is_followed_well.then_some((list, after));
    }
    let defined = definition(tokens).filter(|it| names_schema(it.0)).map(|it| it.1);
    let list = defined.or(is_labelled.then_some(tokens))?;
    (!list.iter().any(Token::is_arrow)).then_some((list, &[]))
}
