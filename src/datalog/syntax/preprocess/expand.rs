//! Replaces macros by their bodies, as C does.
//!
//! A body goes back onto the input, so that it is scanned again together with what follows it. While
//! any of it is left there, its macro is not replaced, which is what ends recursion.

use std::rc::Rc;

use ahash::AHashMap;

use super::{
    definition::Macro,
    scan::{Piece, Scanner, Token, in_word},
};
use crate::{
    base::{Error, Result, counted, limits},
    datalog::syntax::literal::quote,
};

/// The deepest that uses of macros may nest, in arguments and in bodies together.
const MAX_MACRO_DEPTH: usize = 200;
/// The most tokens that the macros of one program may give, those replaced in their turn included.
const MAX_MACRO_TOKENS: usize = 2_000_000;
/// A long token counts once more for each this many bytes.
const BYTES_FOR_A_TOKEN: usize = 32;

const BUILT_IN: [&str; 3] = ["__FILE__", "__LINE__", "__COUNTER__"];

#[derive(Default)]
pub(super) struct Macros {
    pub defined: AHashMap<String, Rc<Macro>>,
    /// The macros whose bodies are being scanned.
    active: Vec<Rc<Macro>>,
    /// How many arguments are being expanded, one inside the other.
    open_arguments: usize,
    tokens_given: usize,
    counter: usize,
}

/// What is still to be scanned: some tokens, and then maybe the rest of a file.
struct Input<'s, 'a> {
    /// The next is last. `None` marks the end of the innermost active macro.
    waiting: Vec<Option<Token>>,
    file: Option<&'s mut Scanner<'a>>,
}

impl Macros {
    pub(super) fn has(&self, name: &str) -> bool {
        self.defined.contains_key(name) || BUILT_IN.contains(&name)
    }

    /// `tokens` with every macro replaced. The last may take its arguments from `file`.
    pub(super) fn expand(
        &mut self,
        tokens: &[Token],
        file: Option<&mut Scanner>,
    ) -> Result<Vec<Token>> {
        let mut input = Input { waiting: tokens.iter().rev().cloned().map(Some).collect(), file };
        let mut expanded = Vec::new();
        while let Some(token) = self.next_waiting(&mut input) {
            limits::checkpoint();
            let known = self.defined.get(token.text()).filter(|_| !token.is_final).cloned();
            let Some(definition) = known else {
                expanded.push(self.built_in(token));
                continue;
            };
            let arguments = match definition.parameters {
                None => Vec::new(),
                Some(_) if self.take_opening(&mut input)? => {
                    self.arguments(&definition, &token, &mut input)?
                }
                Some(_) => {
                    expanded.push(token);
                    continue;
                }
            };
            if self.active.len() + self.open_arguments >= MAX_MACRO_DEPTH {
                return Err(Error::input(format!("macros nest more than {MAX_MACRO_DEPTH} deep"))
                    .at(token.place())
                    .see(&definition.name, "this is the innermost"));
            }
            let body = self.substitute(&definition, &token, &arguments)?;
            self.active.push(definition);
            input.waiting.push(None);
            input.waiting.extend(body.into_iter().rev().map(Some));
        }
        Ok(expanded)
    }

    fn next_waiting(&mut self, input: &mut Input) -> Option<Token> {
        loop {
            match input.waiting.pop()? {
                None => _ = self.active.pop(),
                Some(mut token) => {
                    token.is_final |= token.kind == Piece::Word
                        && self.active.iter().any(|it| token.is(it.name.text()));
                    return Some(token);
                }
            }
        }
    }

    fn next(&mut self, input: &mut Input) -> Result<Option<Token>> {
        match (self.next_waiting(input), &mut input.file) {
            (None, Some(file)) => file.token(),
            (token, _) => Ok(token),
        }
    }

    /// Moves past a `(`, if that comes next.
    fn take_opening(&mut self, input: &mut Input) -> Result<bool> {
        let is_next = match (input.waiting.iter().rev().flatten().next(), &input.file) {
            (Some(token), _) => token.is("("),
            (None, Some(file)) => Scanner::clone(file).token()?.is_some_and(|token| token.is("(")),
            (None, None) => false,
        };
        Ok(is_next && self.next(input)?.is_some())
    }

    fn built_in(&mut self, token: Token) -> Token {
        match token.text() {
            "__FILE__" => {
                let name = quote(token.place().written().source.name());
                token.respelt(Piece::Text, name)
            }
            "__LINE__" => token.respelt(Piece::Number, token.place().line().to_string()),
            "__COUNTER__" => {
                self.counter += 1;
                token.respelt(Piece::Number, (self.counter - 1).to_string())
            }
            _ => token,
        }
    }

    /// Reads up to the closing bracket. Only round brackets keep a comma inside an argument.
    fn arguments(
        &mut self,
        definition: &Macro,
        name: &Token,
        input: &mut Input,
    ) -> Result<Vec<Vec<Token>>> {
        let wanted = definition.parameters.as_ref().map_or(0, Vec::len);
        let (mut arguments, mut argument, mut depth) = (Vec::new(), Vec::new(), 0_usize);
        loop {
            limits::checkpoint();
            let token = self.next(input)?.ok_or_else(|| {
                Error::input(format!("the arguments of the macro `{}` never end", name.text()))
                    .at(name.place())
                    .help("close them with `)`")
            })?;
            let takes_rest = definition.is_variadic && arguments.len() + 1 == wanted;
            match token.text() {
                ")" if depth == 0 => break,
                "," if depth == 0 && !takes_rest => {
                    arguments.push(std::mem::take(&mut argument));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            self.charge(&token, name, definition)?;
            argument.push(token);
        }
        if wanted > 0 || !arguments.is_empty() || !argument.is_empty() {
            arguments.push(argument);
        }
        if definition.is_variadic && arguments.len() + 1 == wanted {
            arguments.push(Vec::new());
        }
        if arguments.len() == wanted {
            return Ok(arguments);
        }
        let (takes, given) = (counted(wanted, "argument"), arguments.len());
        Err(Error::input(format!("the macro `{}` takes {takes}, not {given}", name.text()))
            .at(name.place())
            .see(&definition.name, "defined here")
            .maybe_help(
                (given > wanted)
                    .then(|| "a comma stays in an argument only between round brackets".into()),
            ))
    }

    fn charge(&mut self, token: &Token, name: &Token, definition: &Macro) -> Result<()> {
        self.tokens_given += 1 + token.text().len() / BYTES_FOR_A_TOKEN;
        if self.tokens_given <= MAX_MACRO_TOKENS {
            return Ok(());
        }
        Err(Error::input(format!(
            "the macros up to here expand to more than {MAX_MACRO_TOKENS} tokens"
        ))
        .at(name.place())
        .see(&definition.name, "this one was being replaced"))
    }

    /// The body with the arguments in the places of its parameters, and with `#` and `##` carried out.
    fn substitute(
        &mut self,
        definition: &Macro,
        name: &Token,
        arguments: &[Vec<Token>],
    ) -> Result<Vec<Token>> {
        let has_rest = definition.is_variadic && arguments.last().is_some_and(|it| !it.is_empty());
        let body = with_optional_parts(definition, has_rest);
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let (mut result, mut at) = (Vec::<Token>::new(), 0);
        // Whether `##` came last, and whether what stands before it gave any token.
        let (mut pastes, mut has_left) = (false, false);
        while let Some(&token) = body.get(at) {
            at += 1;
            let own = Token { used_at: Some(name.place().clone()), ..token.clone() };
            let quoted =
                body.get(at).filter(|_| token.is("#")).and_then(|next| definition.parameter(next));
            let mut part = match (quoted, definition.parameter(token)) {
                _ if token.is("##") => {
                    pastes = true;
                    continue;
                }
                (Some(parameter), _) => {
                    at += 1;
                    vec![own.respelt(Piece::Text, stringify(&arguments[parameter]))]
                }
                (_, Some(it)) if pastes || body.get(at).is_some_and(|next| next.is("##")) => {
                    arguments[it].clone()
                }
                (_, Some(it)) => match &expanded[it] {
                    Some(tokens) => tokens.clone(),
                    None => expanded[it].insert(self.expand_argument(&arguments[it])?).clone(),
                },
                (None, None) => vec![own],
            };
            part.iter_mut().take(1).for_each(|first| first.is_spaced = token.is_spaced);
            let joins = std::mem::take(&mut pastes) && has_left;
            has_left = joins || !part.is_empty();
            if joins && let Some(left) = result.pop() {
                let is_rest = definition.is_variadic
                    && definition.parameter(token) == Some(arguments.len() - 1);
                match part.first() {
                    // In `, ## __VA_ARGS__` the comma goes if there are no such arguments.
                    None if is_rest && left.is(",") => {}
                    None => result.push(left),
                    Some(right) => _ = part.splice(..1, paste(&left, right, name)),
                }
            }
            part.iter().try_for_each(|token| self.charge(token, name, definition))?;
            result.extend(part);
        }
        result.iter_mut().take(1).for_each(|first| first.is_spaced = name.is_spaced);
        Ok(result)
    }

    fn expand_argument(&mut self, argument: &[Token]) -> Result<Vec<Token>> {
        self.open_arguments += 1;
        let expanded = self.expand(argument, None);
        self.open_arguments -= 1;
        expanded
    }
}

/// A macro's body, in which each `__VA_OPT__(part)` is that part if `is_kept`, and else nothing.
fn with_optional_parts(definition: &Macro, is_kept: bool) -> Vec<&Token> {
    let (mut body, mut tokens) = (Vec::new(), definition.body.iter().peekable());
    while let Some(token) = tokens.next() {
        if definition.is_variadic
            && token.is("__VA_OPT__")
            && tokens.next_if(|it| it.is("(")).is_some()
        {
            let mut depth = 1;
            let part = tokens.by_ref().take_while(|token| {
                depth += i32::from(token.is("(")) - i32::from(token.is(")"));
                depth > 0
            });
            body.extend(part.filter(|_| is_kept));
        } else {
            body.push(token);
        }
    }
    body
}

/// One token for two words. Anything else only loses the space between, which the lexer then judges.
fn paste(left: &Token, right: &Token, name: &Token) -> Vec<Token> {
    if [left, right].iter().all(|token| token.text().starts_with(in_word)) {
        let joined = left.respelt(left.kind, [left.text(), right.text()].concat());
        vec![Token { used_at: Some(name.place().clone()), ..joined }]
    } else {
        vec![left.clone(), Token { is_spaced: false, ..right.clone() }]
    }
}

/// The string literal that `#` makes of an argument.
fn stringify(argument: &[Token]) -> String {
    format!("\"{}\"", spelling(argument).replace('\\', "\\\\").replace('"', "\\\""))
}

/// The tokens' text, with one space wherever they had any.
pub(super) fn spelling(tokens: &[Token]) -> String {
    let spaced = |(at, token): (usize, &'_ Token)| if at > 0 && token.is_spaced { " " } else { "" };
    tokens.iter().enumerate().flat_map(|it| [spaced(it), it.1.text()]).collect()
}
