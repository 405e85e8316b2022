//! Finds included files, and keeps count of them.

use std::path::{Path, PathBuf};

use super::{
    expand::spelling,
    scan::{Piece, Token},
};
use crate::{
    base::{Error, Result, Source, Span, setting},
    datalog::syntax::literal,
};

/// The deepest that files may include one another.
const MAX_INCLUDE_DEPTH: usize = 64;
/// The most includes that one program may follow.
const MAX_INCLUDES: usize = 10_000;
/// The most text that they may add up to.
const MAX_INCLUDED_BYTES: usize = 1 << 30;

/// The file that an include names.
pub(super) struct Target {
    name: String,
    span: Span,
    /// `<name>` is looked for in the folders first, and `"name"` beside the including file.
    prefers_folders: bool,
}

impl Target {
    /// Reads `"name"` or `<name>`. The tokens follow the `include` at `directive`.
    pub(super) fn read(tokens: &[Token], directive: &Span) -> Result<Self> {
        let (name, prefers_folders) = match tokens {
            // C knows no escapes here, and a path from Windows holds backslashes.
            [text] if text.kind == Piece::Text => (
                literal::unquote(&text.span)
                    .unwrap_or_else(|_| text.text().trim_matches('"').into()),
                false,
            ),
            [open, name @ .., close] if open.is("<") && close.is(">") => (spelling(name), true),
            _ => {
                return Err(Error::input(
                    "the file to include must be in double quotes, or between `<` and `>`",
                )
                .at(tokens.first().map_or(directive, Token::place)));
            }
        };
        Ok(Self { name, span: tokens[0].place().clone(), prefers_folders })
    }
}

pub(super) struct Files<'a> {
    folders: &'a [PathBuf],
    builtin: Option<fn(&str) -> Option<Source>>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    /// The files that have asked to be read once.
    once: Vec<PathBuf>,
    /// The outermost open file that is open already: its depth, its name and its include. That is no
    /// fault by itself, since a conditional may end the circle.
    repeat: Option<(usize, String, Span)>,
    followed: usize,
    bytes: usize,
}

/// What is the same for every path to one file.
fn identity(source: &Source) -> PathBuf {
    source.path().and_then(|path| path.canonicalize().ok()).unwrap_or_else(|| source.name().into())
}

impl<'a> Files<'a> {
    pub(super) fn new(
        main: &Source,
        folders: &'a [PathBuf],
        builtin: Option<fn(&str) -> Option<Source>>,
    ) -> Self {
        Self {
            folders,
            builtin,
            open: vec![identity(main)],
            once: Vec::new(),
            repeat: None,
            followed: 0,
            bytes: 0,
        }
    }

    /// The file being read is not to be included again.
    pub(super) fn mark_once(&mut self) {
        self.once.extend(self.open.last().cloned());
    }

    /// The file that `from` includes, unless it is to be left out. [`Self::leave`] must follow it.
    pub(super) fn enter(&mut self, target: &Target, from: &Source) -> Result<Option<Source>> {
        let source = self.find(target, from)?;
        let file = identity(&source);
        if self.once.contains(&file) {
            return Ok(None);
        }
        (self.followed, self.bytes) = (self.followed + 1, self.bytes + source.text().len());
        let is_too_deep = self.open.len() > MAX_INCLUDE_DEPTH;
        if self.repeat.is_none() && self.open.contains(&file) {
            self.repeat = Some((self.open.len(), source.name().to_owned(), target.span.clone()));
        }
        let mut place = &target.span;
        let fault = if is_too_deep && let Some((_, name, include)) = &self.repeat {
            place = include;
            format!("{name} includes itself")
        } else if is_too_deep {
            format!("files include one another more than {MAX_INCLUDE_DEPTH} deep")
        } else if self.followed > MAX_INCLUDES {
            format!("the program includes files more than {MAX_INCLUDES} times")
        } else if self.bytes > MAX_INCLUDED_BYTES {
            "the included files add up to more than 1 GB".to_owned()
        } else {
            self.open.push(file);
            return Ok(Some(source));
        };
        Err(Error::input(fault)
            .at(place)
            .help("remove this include, or start the included file with `.once` or `#pragma once`"))
    }

    pub(super) fn leave(&mut self) {
        self.open.pop();
        self.repeat.take_if(|repeat| repeat.0 == self.open.len());
    }

    fn find(&self, target: &Target, from: &Source) -> Result<Source> {
        let Target { name, span, prefers_folders } = target;
        let mut folders: Vec<_> = self.folders.iter().map(PathBuf::as_path).collect();
        let beside = from.path().and_then(Path::parent).unwrap_or(Path::new("."));
        folders.insert(if *prefers_folders { folders.len() } else { 0 }, beside);
        let Some(file) =
            folders.into_iter().map(|folder| folder.join(name)).find(|it| it.is_file())
        else {
            let elsewhere = format!("{} names other folders to look in", setting("include_dirs"));
            return self.builtin.and_then(|builtin| builtin(name)).ok_or_else(|| {
                Error::input(format!("cannot include `{name}`: there is no such file"))
                    .at(span)
                    .help("the path is relative to the folder of the file that includes it")
                    .maybe_help(self.builtin.is_none().then_some(elsewhere))
            });
        };
        Source::read(&file, from.decoder()).map_err(|error| error.see(span, "included here"))
    }
}
