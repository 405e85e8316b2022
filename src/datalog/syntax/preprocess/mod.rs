//! The preprocessor: includes, conditionals and macros, as in C.
//!
//! A file goes in, and one text comes out that holds no directive. Each part of that text knows where
//! it was written, so later stages report the user's own lines without knowing of macros.
//!
//! `scan` cuts a file into tokens, this file follows the directives, and `definition`, `expand`,
//! `condition` and `include` each serve one kind. `output` collects the result.

mod condition;
mod definition;
mod expand;
mod include;
mod output;
mod scan;
#[cfg(test)]
mod tests;

use std::{path::PathBuf, rc::Rc};

use crate::base::{Error, Result, Source, Span, Warning, did_you_mean, limits, setting};
use definition::{Macro, macro_name};
use expand::{Macros, spelling};
use include::{Files, Target};
use output::Output;
use scan::{Piece, Scanner, Token, in_word, without_continuations};

const DIRECTIVES: [&str; 13] = [
    "define", "undef", "include", "if", "ifdef", "ifndef", "elif", "else", "endif", "pragma",
    "error", "warning", "line",
];

#[derive(Clone, Copy, Default)]
pub(crate) struct Preprocessor<'a> {
    /// Where an included file is sought, beside the folder of the file that includes it.
    pub folders: &'a [PathBuf],
    /// The last resort: texts by name.
    pub builtin: Option<fn(&str) -> Option<Source>>,
    /// Macros that are defined from the start, each as `NAME` or `NAME=text`.
    pub macros: &'a [String],
    /// Whether a `//` comment that ends in a backslash takes the next line too, as in C.
    pub continues_comments: bool,
    /// Follow includes and `.once`, and no other directive.
    pub only_includes: bool,
}

impl Preprocessor<'_> {
    pub(super) fn run(self, source: &Source, warnings: &mut Vec<Warning>) -> Result<Source> {
        let mut pass = Pass {
            files: Files::new(source, self.folders, self.builtin),
            macros: Macros::default(),
            output: Output::default(),
            continues_comments: self.continues_comments,
            only_includes: self.only_includes,
            warnings,
        };
        for definition in self.macros {
            let (name, text) = definition.split_once('=').unwrap_or((definition, "1"));
            let line = Source::new("<macros>", format!("define {name} {text}"));
            let tokens = Scanner::new(&line).line()?;
            pass.define(&tokens[1..], &tokens[0].span)?;
        }
        pass.read(source)?;
        Ok(pass.output.finish(source))
    }
}

struct Pass<'a> {
    files: Files<'a>,
    macros: Macros,
    output: Output,
    continues_comments: bool,
    only_includes: bool,
    warnings: &'a mut Vec<Warning>,
}

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    start: Span,
    /// Whether the present branch counts.
    is_taken: bool,
    /// Whether no later branch can.
    is_decided: bool,
    has_else: bool,
}

impl Pass<'_> {
    fn read(&mut self, source: &Source) -> Result<()> {
        let mut file =
            Scanner { continues_comments: self.continues_comments, ..Scanner::new(source) };
        let mut conditionals: Vec<Conditional> = Vec::new();
        // The text from `copied` on is not in the output yet.
        let (mut copied, mut starts_line) = (0, true);
        loop {
            limits::checkpoint();
            let (start, is_live) = (file.at, conditionals.last().is_none_or(|it| it.is_taken));
            file.is_line_wise = !is_live;
            let Some((piece, text)) = file.piece()? else { break };
            let is_directive = text == "#" && starts_line && !self.only_includes;
            starts_line = piece == Piece::LineEnd || starts_line && piece == Piece::Blank;
            let changes = match piece {
                Piece::Mark => is_directive || inline_directive(&file, text).is_some(),
                Piece::Word => self.macros.has(text),
                Piece::Text => without_continuations(text).is_some(),
                Piece::Continuation | Piece::ContinuedComment => true,
                Piece::Blank | Piece::LineEnd | Piece::Number => false,
            };
            if is_live && !changes {
                continue;
            } else if is_live {
                self.output.copy(source, copied..start);
            }
            match piece {
                Piece::Mark if is_live && let Some(word) = inline_directive(&file, text) => {
                    self.follow_inline(word, &mut file)?;
                }
                Piece::Mark if is_directive => self.directive(&mut file, &mut conditionals)?,
                Piece::Word | Piece::Text if is_live => {
                    file.at = start;
                    let first = file.token()?;
                    let tokens = self.macros.expand(first.as_slice(), Some(&mut file))?;
                    self.output.tokens(&tokens, file.rest());
                }
                Piece::ContinuedComment if is_live => self.warn_of_comment(source, text),
                _ => {}
            }
            copied = file.at;
        }
        if let Some(open) = conditionals.pop() {
            return Err(Error::input("this conditional never ends")
                .at(&open.start)
                .help("close it with `#endif`"));
        }
        self.output.copy(source, copied..file.at);
        Ok(())
    }

    /// `.once`, or an include. Neither needs a line of its own.
    fn follow_inline(&mut self, word: &str, file: &mut Scanner) -> Result<()> {
        let directive = file.source.span(file.at..file.at + word.len());
        file.at += word.len();
        if word == "once" {
            self.files.mark_once();
            return Ok(());
        }
        let mut ahead = file.clone();
        let tokens = match ahead.token()? {
            Some(text) if text.kind == Piece::Text => {
                *file = ahead;
                vec![text]
            }
            _ => file.line()?,
        };
        self.include(&tokens, &directive, file.source)
    }

    fn include(&mut self, tokens: &[Token], directive: &Span, from: &Source) -> Result<()> {
        let target = match tokens.first() {
            Some(name) if name.kind == Piece::Word => {
                Target::read(&self.macros.expand(tokens, None)?, directive)
            }
            _ => Target::read(tokens, directive),
        };
        if let Some(source) = self.files.enter(&target?, from)? {
            self.read(&source)?;
            self.output.end_line();
            self.files.leave();
        }
        Ok(())
    }

    /// Carries out the line after a `#`.
    fn directive(&mut self, file: &mut Scanner, conditionals: &mut Vec<Conditional>) -> Result<()> {
        let line = file.line()?;
        let Some((first, tokens)) = line.split_first() else { return Ok(()) };
        let (at, is_live) = (&first.span, conditionals.last().is_none_or(|it| it.is_taken));
        match first.text() {
            "if" | "ifdef" | "ifndef" => {
                let is_taken = is_live && self.holds(tokens, at)?;
                let is_decided = is_taken || !is_live;
                conditionals.push(Conditional {
                    start: at.clone(),
                    is_taken,
                    is_decided,
                    has_else: false,
                });
            }
            word @ ("elif" | "elifdef" | "elifndef" | "else" | "endif") => {
                let mut open = conditionals
                    .pop()
                    .ok_or_else(|| Error::input(format!("`#{word}` has no `#if`")).at(at))?;
                if word == "endif" {
                    return Ok(());
                } else if open.has_else {
                    return Err(Error::input(format!("`#{word}` follows an `#else`"))
                        .at(at)
                        .see(&open.start, "of this conditional"));
                }
                open.has_else = word == "else";
                open.is_taken = !open.is_decided && (open.has_else || self.holds(tokens, at)?);
                open.is_decided |= open.is_taken;
                conditionals.push(open);
            }
            _ if !is_live => {}
            "define" => self.define(tokens, at)?,
            "undef" => _ = self.macros.defined.remove(macro_name(tokens, at)?.text()),
            "include" => self.include(tokens, at, file.source)?,
            "pragma" if tokens.first().is_some_and(|it| it.is("once")) => self.files.mark_once(),
            "error" => return Err(Error::input(format!("#error {}", spelling(tokens))).at(at)),
            "warning" => self
                .warnings
                .push(Error::input(format!("#warning {}", spelling(tokens))).at(at).into_warning()),
            // Messages keep to the lines of the file as it is.
            "pragma" | "line" => {}
            _ if first.kind == Piece::Number
                && tokens.first().is_some_and(|it| it.kind == Piece::Text) => {}
            word => {
                return Err(Error::input(format!("unknown directive `#{word}`"))
                    .at(at)
                    .maybe_help(did_you_mean(word, DIRECTIVES))
                    .help("a comment starts with `//`"));
            }
        }
        Ok(())
    }

    fn holds(&mut self, tokens: &[Token], directive: &Span) -> Result<bool> {
        match directive.text().trim_start_matches("el") {
            "if" => condition::holds(tokens, directive, &mut self.macros),
            word => Ok(self.macros.has(macro_name(tokens, directive)?.text()) == (word == "ifdef")),
        }
    }

    fn define(&mut self, tokens: &[Token], directive: &Span) -> Result<()> {
        let new = Rc::new(Macro::read(tokens, directive)?);
        let name = new.name.text();
        if let Some(old) = self
            .macros
            .defined
            .insert(name.to_owned(), new.clone())
            .filter(|old| !old.is_same(&new))
        {
            let warning = Error::input(format!("the macro `{name}` is defined anew")).at(&new.name);
            let warning = warning.see(&old.name, "first defined here");
            self.warnings.push(
                warning.help(format!("if that is meant, say `#undef {name}` first")).into_warning(),
            );
        }
        Ok(())
    }

    /// Warns if a backslash has made a comment of a line that does not look like one.
    fn warn_of_comment(&mut self, source: &Source, comment: &str) {
        let is_code = |line: &&str| !line.is_empty() && !line.starts_with("//");
        let is_old_macro = comment.trim_start_matches(['/', ' ', '\t']).starts_with('#');
        if let Some(line) =
            comment.split(['\n', '\r']).map(str::trim).find(is_code).filter(|_| !is_old_macro)
        {
            let warning = Error::input(
                "this line belongs to the comment above it, which ends in a backslash",
            );
            let advice = format!("remove the backslash, or use {}", setting("no_preprocessor"));
            self.warnings.push(warning.at(&source.span_of(line)).help(advice).into_warning());
        }
    }
}

/// The word of `.include`, `#include` or `.once`, if the `mark` just scanned begins one of those.
fn inline_directive<'a>(file: &Scanner<'a>, mark: &str) -> Option<&'a str> {
    let rest = Some(file.rest()).filter(|_| matches!(mark, "." | "#"))?;
    let (word, after) =
        rest.split_at(rest.find(|it| !in_word(it) && it != '?').unwrap_or(rest.len()));
    let is_known = word == "include" || word == "once" && mark == ".";
    let is_in_name = mark == "."
        && file.source.text()[..file.at - 1].ends_with(in_word)
        && !after.trim_start().starts_with('"');
    (is_known && !is_in_name && !after.starts_with(['(', '.'])).then_some(word)
}
