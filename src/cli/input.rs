//! Loads a constraint problem in any format, with its program or template.

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
};

use densify::{Densifier, Format, Problem, ReadOptions, Result};

use super::context::{Context, usage};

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
    /// The columns of an edge list, by heading or by number from 1; a third holds the edges' types
    #[arg(long, value_name = "CHILD,PARENT")]
    columns: Option<String>,
    /// In an edge list with several types of edge, these are transitive, as part_of is
    #[arg(long, value_name = "TYPES", value_delimiter = ',')]
    transitive: Vec<String>,
    /// In a .fd file every letter is an attribute, as in AB -> C
    #[arg(long)]
    letters: bool,
    /// Skip the quick check that the program is sound and complete
    #[arg(long, requires = "program", conflicts_with = "template")]
    unchecked: bool,
    /// Read once, so that two inputs share a template and standard input can supply it.
    #[arg(skip)]
    densifier: OnceLock<Densifier>,
}

impl InputArgs {
    /// Reads a file of any format, and prints its warnings.
    pub(super) fn load(&self, path: &Path, context: &Context) -> Result<Problem> {
        self.load_with(path, ReadOptions::default(), context)
    }

    /// The same, for a command that has `options` of its own.
    pub(super) fn load_with(
        &self,
        path: &Path,
        options: ReadOptions,
        context: &Context,
    ) -> Result<Problem> {
        let piped = |path: &Path| path == Path::new("-");
        if piped(path) && self.program.iter().chain(&self.template).any(|it| piped(it)) {
            return Err(usage("standard input cannot hold both the rules and the instance"));
        }
        let options = options
            .format(self.format)
            .exclusive_siblings(self.exclusive_siblings)
            .columns(self.columns.clone())
            .transitive(self.transitive.clone())
            .letters(self.letters);
        // One check of the program serves all inputs.
        let options = options.unchecked(self.unchecked || self.densifier.get().is_some());
        let densifier = self.densifier(context)?.cloned();
        let options = if self.has_program() {
            options.program(densifier)
        } else {
            options.template(densifier)
        };
        open(path, options, context)
    }

    /// For a command that reads no problem: the file of `--program`, after its quick check, or that
    /// of `--template`.
    pub(super) fn checked_densifier(&self, context: &Context) -> Result<Option<&Densifier>> {
        let densifier = self.densifier(context)?;
        if let Some(program) = densifier.filter(|_| self.has_program() && !self.unchecked) {
            context.warn(&program.quick_check()?);
        }
        Ok(densifier)
    }

    fn densifier(&self, context: &Context) -> Result<Option<&Densifier>> {
        let Some(path) = self.program.as_ref().or(self.template.as_ref()) else { return Ok(None) };
        if self.densifier.get().is_none() {
            let densifier = context.densifier(path)?;
            self.densifier.get_or_init(|| densifier);
        }
        Ok(self.densifier.get())
    }

    /// Whether `--program` was given.
    pub(super) fn has_program(&self) -> bool {
        self.program.is_some()
    }
}

/// Reads a file as dependencies, whatever its name, and prints its warnings.
pub(super) fn load_dependencies(path: &Path, letters: bool, context: &Context) -> Result<Problem> {
    open(path, ReadOptions::default().format(Format::Fd).letters(letters), context)
}

/// The problem as `--onto` leaves it.
pub(super) fn projected(problem: Problem, onto: &[String]) -> Result<Problem> {
    if onto.is_empty() { Ok(problem) } else { problem.project(onto) }
}

pub(super) fn open(path: &Path, options: ReadOptions, context: &Context) -> Result<Problem> {
    let problem = Problem::open(path, &options.decoder(context.decoder))?;
    context.warn(problem.warnings());
    Ok(problem)
}
