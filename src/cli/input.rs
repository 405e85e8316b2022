//! Loads a constraint problem in any format, with its program or template.

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
};

use super::Context;
use crate::{
    base::{Error, Result, Source},
    csp::rules::Rules,
    formats::{
        csp, dimacs,
        document::{Document, Format},
        edges, obo,
    },
    jobs::workbench,
};

// The flags of every command that reads a problem. A doc comment here would become its help.
#[derive(Debug, clap::Args)]
pub(super) struct InputArgs {
    /// The rule file, or a built-in one: horn.dl, dual-horn.dl, 2sat.dl, hex.dl
    #[arg(long, value_name = "P", conflicts_with = "template")]
    program: Option<PathBuf>,
    /// Use only this file's template; the method follows from its class
    #[arg(long, value_name = "T")]
    template: Option<PathBuf>,
    /// The input's format, where neither extension nor content tells
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    /// In an edge list, make siblings exclude each other unless a class lies below both
    #[arg(long)]
    exclusive_siblings: bool,
    /// Skip the quick check that the program is sound and complete
    #[arg(long, requires = "program", conflicts_with = "template")]
    unchecked: bool,
    /// Read once, so that two inputs share a template and standard input can supply it.
    #[arg(skip)]
    rules: OnceLock<Rules>,
}

/// What a file turned out to hold.
pub(super) enum Input {
    Problem(Problem),
    /// A `.fd` or Metanome file, not yet parsed.
    Dependencies(Source),
}

pub(super) struct Problem {
    pub document: Box<dyn Document>,
    pub format: Format,
    /// The rules of `--program`, which passed the quick check unless `--unchecked` was given.
    pub rules: Option<Rules>,
}

impl InputArgs {
    /// Reads a file of any format, and prints its warnings.
    pub(super) fn load(&self, path: &Path, context: &Context) -> Result<Input> {
        let piped = |path: &Path| path == Path::new("-");
        if piped(path) && self.program.iter().chain(&self.template).any(|it| piped(it)) {
            return Err(Error::input("standard input cannot hold both the rules and the instance"));
        }
        let rules = self.rules(context)?;
        let source = context.read(path)?;
        let format = self.format_of(&source, rules.is_some())?;
        let document: Box<dyn Document> = match (format, &rules) {
            (Format::Fd, _) => return Ok(Input::Dependencies(source)),
            (Format::Csp, Some(rules)) => Box::new(csp::read(&source, &rules.template)?),
            (Format::Csp, None) => {
                return Err(Error::input(format!("{} needs a template", source.name()))
                    .help("add `--template T` or `--program P`, as in `--template 2sat.dl`"));
            }
            (Format::Dimacs, _) => {
                let (formula, warnings) = dimacs::read(&source)?;
                context.warn(warnings);
                Box::new(formula)
            }
            (Format::Obo | Format::Edges, _) => {
                let read = if format == Format::Obo { obo::read } else { edges::read };
                let (mut hierarchy, warnings) = read(&source)?;
                context.warn(warnings.into_iter().chain(hierarchy.flaws()));
                if self.exclusive_siblings {
                    edges::exclude_siblings(&mut hierarchy)?;
                }
                rules.iter().try_for_each(|rules| hierarchy.adopt(&rules.template))?;
                Box::new(hierarchy)
            }
        };
        let rules = rules.filter(|_| self.has_program());
        Ok(Input::Problem(Problem { document, format, rules }))
    }

    /// The same for commands that take no dependency files.
    pub(super) fn load_problem(&self, path: &Path, context: &Context) -> Result<Problem> {
        match self.load(path, context)? {
            Input::Problem(problem) => Ok(problem),
            Input::Dependencies(source) => Err(Error::input(format!(
                "{} is a list of dependencies, which this command does not take",
                source.name()
            ))
            .help("`densify closure`, `densify keys` and `densify sparsify` take one")),
        }
    }

    /// The rules of `--program`, or the template of `--template` with no rules.
    pub(super) fn rules(&self, context: &Context) -> Result<Option<Rules>> {
        let Some(path) = self.program.as_ref().or(self.template.as_ref()) else { return Ok(None) };
        if self.rules.get().is_none() {
            let mut rules = context.rules(path)?;
            if !self.has_program() {
                (rules.clauses, rules.helpers) = (Vec::new(), Vec::new());
            } else if !self.unchecked {
                context.warn(workbench::preflight(&rules)?);
            }
            self.rules.get_or_init(|| rules);
        }
        Ok(self.rules.get().cloned())
    }

    /// Whether `--program` was given.
    pub(super) fn has_program(&self) -> bool {
        self.program.is_some()
    }

    /// The format of `source`, provided that the flags suit it.
    fn format_of(&self, source: &Source, has_template: bool) -> Result<Format> {
        let name = source.name();
        let format = self.format.or_else(|| Format::of(source));
        let format = format.or(has_template.then_some(Format::Csp)).ok_or_else(|| {
            Error::input(format!("cannot tell the format of {name}"))
                .help("add `--format` with csp, dimacs, obo, edges or fd")
        })?;
        let unfit = match format {
            Format::Dimacs | Format::Fd if self.has_program() => "--program",
            Format::Dimacs | Format::Fd if has_template => "--template",
            _ if self.exclusive_siblings && format != Format::Edges => "--exclusive-siblings",
            _ => return Ok(format),
        };
        Err(Error::input(format!("`{unfit}` does not apply to {name}, which is {}", format.noun()))
            .help("leave the flag out, or name another format with `--format`"))
    }
}
