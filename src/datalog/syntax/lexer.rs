//! Cuts text into tokens, and refuses the marks of features that are left out.

use logos::Logos;

use super::{Comparator, Infix, MAX_NESTING, Prefix, Transfer, too_deep, unsupported};
use crate::base::{Error, Result, Source, Span, did_you_mean, limits};

/// A token between its first and last byte offsets.
pub(super) type Lexeme = (usize, Token, usize);

/// The grammar's terminals. An operator's variant is its precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Decl,
    Type,
    NumberType,
    Io(Transfer),
    Functor,
    Lattice,
    Component,
    Init,
    Override,
    Pragma,
    Plan,
    Domain,
    Relation,
    Where,
    Qualifier,
    ChoiceDomain,
    Aggregate,
    Name,
    Number,
    Text,
    Wildcard,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    /// The `$` before a branch's name.
    Dollar,
    /// A `$` that stands alone.
    Counter,
    At,
    Comma,
    Semicolon,
    Colon,
    Dot,
    Dots,
    If,
    Subtype,
    Bar,
    Not,
    Equal,
    Less,
    LessOrEqual,
    Greater,
    Minus,
    Comparator(Comparator),
    Prefix(Prefix),
    Iff,
    Implies,
    Or,
    Xor,
    And,
    LogicalOr(Infix),
    LogicalXor(Infix),
    LogicalAnd(Infix),
    BitOr(Infix),
    BitXor(Infix),
    BitAnd(Infix),
    Shift(Infix),
    Plus,
    Product(Infix),
    Power,
}

impl Token {
    pub(super) fn is_directive(self) -> bool {
        DIRECTIVES.iter().any(|known| known.1 == self)
    }
}

/// The shapes of tokens. Spellings are told apart afterwards, which keeps the automaton small.
#[derive(Clone, Copy, Debug, Logos)]
#[logos(skip r"[ \t\r\n\x0b\x0c]+")]
#[logos(skip(r"//[^\r\n]*", allow_greedy = true))]
enum Shape {
    #[regex(r"[a-zA-Z_?]|[^\x00-\x7f]", rest_of_word)]
    Word,
    #[regex(r"([0-9]+|0x[0-9a-fA-F]+|0b[01]+)u?")]
    #[regex(r"[0-9]+\.[0-9]+([eE][+-]?[0-9]+|\.[0-9]+\.[0-9]+)?")]
    Number,
    #[regex(r#""([^"\\]|\\[^\x00])*""#)]
    Text,
    #[token("/*")]
    Comment,
    #[regex(r"@!?\[")]
    Annotation,
    #[regex(r"[-+*/%^(){}\[\],;:.|&!~=<>@$#]|:-|<:|[<>!=]=|<>|&&|\|\||<?[-=]>")]
    Mark,
}

fn in_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '?')
}

fn leading_word(text: &str) -> &str {
    &text[..text.find(|letter| !in_word(letter)).unwrap_or(text.len())]
}

fn rest_of_word(lexer: &mut logos::Lexer<'_, Shape>) {
    if lexer.slice().starts_with(in_word) {
        lexer.bump(leading_word(lexer.remainder()).len());
    }
}

const DIRECTIVES: [(&str, Token); 17] = [
    (".decl", Token::Decl),
    (".type", Token::Type),
    (".symbol_type", Token::Type),
    (".number_type", Token::NumberType),
    (".input", Token::Io(Transfer::Input)),
    (".output", Token::Io(Transfer::Output)),
    (".printsize", Token::Io(Transfer::PrintSize)),
    (".limitsize", Token::Io(Transfer::LimitSize)),
    (".functor", Token::Functor),
    (".lattice", Token::Lattice),
    (".comp", Token::Component),
    (".init", Token::Init),
    (".override", Token::Override),
    (".pragma", Token::Pragma),
    (".plan", Token::Plan),
    (".domain", Token::Domain),
    (".relation", Token::Relation),
];

/// The tokens of `source`. Every word that is not reserved is a name so far.
pub(super) fn tokens(source: &Source) -> Result<Vec<Lexeme>> {
    let mut lexer = Shape::lexer(source.text());
    let mut tokens = Vec::new();
    let mut depth = 0_usize;
    while let Some(shape) = lexer.next() {
        limits::checkpoint();
        let Some(token) = classify(shape.ok(), &mut lexer, source)? else { continue };
        match token {
            Token::Open | Token::OpenBrace | Token::OpenBracket => depth += 1,
            Token::Close | Token::CloseBrace | Token::CloseBracket => {
                depth = depth.saturating_sub(1)
            }
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(too_deep(&source.span(lexer.span())));
        }
        tokens.push((lexer.span().start, token, lexer.span().end));
    }
    Ok(tokens)
}

/// The token that the lexer has just begun; `None` for text that means nothing.
fn classify(
    shape: Option<Shape>,
    lexer: &mut logos::Lexer<'_, Shape>,
    source: &Source,
) -> Result<Option<Token>> {
    let (text, rest, range) = (lexer.slice(), lexer.remainder(), lexer.span());
    let here = || source.span(range.clone());
    Ok(Some(match (shape, text) {
        (Some(Shape::Number), _) => Token::Number,
        (Some(Shape::Text), _) => Token::Text,
        (Some(Shape::Comment), _) => {
            let length = rest.find("*/").ok_or_else(|| unclosed("comment", "*/", &here()))?;
            lexer.bump(length + 2);
            return Ok(None);
        }
        (Some(Shape::Annotation), _) => {
            lexer
                .bump(annotation_length(rest).ok_or_else(|| unclosed("annotation", "]", &here()))?);
            return Ok(None);
        }
        (None, _) if text.starts_with('"') => return Err(unclosed("string", "\"", &here())),
        // In `a(1)..decl`, as a macro may give it, the second dot begins a directive.
        (_, ".")
            if rest.starts_with('.')
                && !matches!(directive(source, range.end, &rest[1..]), Ok(Some(_))) =>
        {
            lexer.bump(1);
            Token::Dots
        }
        (_, ".") => match directive(source, range.start, rest)? {
            Some(token) => {
                lexer.bump(leading_word(rest).len());
                token
            }
            None => Token::Dot,
        },
        (_, "__INCL__") => return Err(unsupported::include_stack(&here())),
        (_, "@") if rest.starts_with('@') => return Err(unsupported::user_aggregates(&here())),
        (_, "$") if rest.starts_with(in_word) => Token::Dollar,
        (_, "choice") if rest.strip_prefix('-').is_some_and(|it| leading_word(it) == "domain") => {
            lexer.bump("-domain".len());
            Token::ChoiceDomain
        }
        _ => match spelling(text) {
            Some(token) => token,
            None if text.starts_with(in_word) => Token::Name,
            None if text.chars().all(|it| it.is_whitespace() || it == '\u{feff}') => {
                return Ok(None);
            }
            None => return Err(stray(&here())),
        },
    }))
}

/// The directive that the dot at `start` begins. In `a(1).type(2).` it begins none.
fn directive(source: &Source, start: usize, rest: &str) -> Result<Option<Token>> {
    let word = leading_word(rest);
    if word.is_empty() || rest[word.len()..].starts_with('(') {
        return Ok(None);
    }
    let span = source.span(start..start + 1 + word.len());
    let before = source.text()[..start].chars().next_back();
    let apart = before.is_none_or(char::is_whitespace);
    // In `graph.init.edge` and `.output graph.type`, the dot is a part of a name.
    let is_in_name = before.is_some_and(in_word)
        && rest[word.len()..]
            .trim_start_matches([' ', '\t'])
            .chars()
            .next()
            .is_none_or(|next| ".,)/\r\n".contains(next));
    if let Some(known) = DIRECTIVES.iter().find(|known| known.0 == span.text() && !is_in_name) {
        return Ok(Some(known.1));
    }
    match word {
        "vars" | "unsat" if apart => Err(Error::input(format!("`.{word}` belongs in an instance"))
            .at(&span)
            .help("this file is read as a program; are the arguments in the wrong order?")),
        _ if !apart || rest[word.len()..].trim_start().starts_with('(') => Ok(None),
        _ => Err(Error::input(format!("unknown directive `{}`", span.text()))
            .at(&span)
            .maybe_help(did_you_mean(
                span.text(),
                DIRECTIVES.iter().map(|known| known.0).chain([".include", ".once"]),
            ))),
    }
}

/// The length of an annotation's rest, up to and with its closing bracket.
fn annotation_length(rest: &str) -> Option<usize> {
    let (mut depth, mut quoted, mut escaped) = (1_usize, false, false);
    let last = rest.bytes().position(|byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = quoted,
            b'"' => quoted = !quoted,
            b'[' if !quoted => depth += 1,
            b']' if !quoted => depth -= 1,
            _ => {}
        }
        depth == 0
    });
    last.map(|at| at + 1)
}

fn spelling(text: &str) -> Option<Token> {
    Some(match text {
        "(" => Token::Open,
        ")" => Token::Close,
        "{" => Token::OpenBrace,
        "}" => Token::CloseBrace,
        "[" => Token::OpenBracket,
        "]" => Token::CloseBracket,
        "$" => Token::Counter,
        "@" => Token::At,
        "," => Token::Comma,
        ";" => Token::Semicolon,
        ":" => Token::Colon,
        ":-" => Token::If,
        "<:" => Token::Subtype,
        "_" => Token::Wildcard,
        "|" => Token::Bar,
        "!" | "~" | "¬" => Token::Not,
        "=" | "==" => Token::Equal,
        "!=" | "<>" | "≠" => Token::Comparator(Comparator::NotEqual),
        "<" => Token::Less,
        "<=" | "≤" => Token::LessOrEqual,
        ">" => Token::Greater,
        ">=" | "≥" => Token::Comparator(Comparator::GreaterOrEqual),
        "<->" | "<=>" | "↔" | "⇔" => Token::Iff,
        "->" | "=>" | "→" | "⇒" => Token::Implies,
        "||" | "∨" => Token::Or,
        "⊕" => Token::Xor,
        "&&" | "&" | "∧" => Token::And,
        "+" => Token::Plus,
        "-" => Token::Minus,
        "*" => Token::Product(Infix::Multiply),
        "/" => Token::Product(Infix::Divide),
        "%" => Token::Product(Infix::Remainder),
        "^" => Token::Power,
        "lor" => Token::LogicalOr(Infix::LogicalOr),
        "lxor" => Token::LogicalXor(Infix::LogicalXor),
        "land" => Token::LogicalAnd(Infix::LogicalAnd),
        "bor" => Token::BitOr(Infix::BitOr),
        "bxor" => Token::BitXor(Infix::BitXor),
        "band" => Token::BitAnd(Infix::BitAnd),
        "bshl" => Token::Shift(Infix::ShiftLeft),
        "bshr" => Token::Shift(Infix::ShiftRight),
        "bshru" => Token::Shift(Infix::ShiftRightUnsigned),
        "bnot" => Token::Prefix(Prefix::BitNot),
        "lnot" => Token::Prefix(Prefix::LogicalNot),
        _ => return None,
    })
}

pub(super) fn unclosed(what: &str, end: &str, at: &Span) -> Error {
    Error::input(format!("this {what} never ends")).at(at).help(format!("close it with `{end}`"))
}

fn stray(at: &Span) -> Error {
    let advice = match at.text() {
        "'" | "“" | "”" | "‘" | "’" | "„" => {
            Some("put a symbol in straight double quotes")
        }
        "–" | "—" | "−" => Some("write a plain `-`"),
        "#" => {
            Some("a directive of the preprocessor starts its line, and a comment starts with `//`")
        }
        "\\" => Some("negation is `!`, and inequality is `!=`"),
        _ => None,
    };
    let shown = at.text().replace(|it: char| it.is_control(), "\u{fffd}");
    Error::input(format!("unexpected character `{shown}`"))
        .at(at)
        .maybe_help(advice.map(Into::into))
}
