//! A case: one command, and the files that hold what it should give.

use std::path::{Path, PathBuf};

use crate::base::Result;

#[derive(Debug)]
pub(crate) struct Case {
    /// The path from the corpus's root, with `/` between its parts.
    pub name: String,
    /// What to run, or why the case's files do not say.
    pub(super) job: Result<Job>,
}

#[derive(Clone, Debug)]
pub(super) struct Job {
    /// The working directory, so that messages name files alike on every machine.
    pub folder: PathBuf,
    pub arguments: Vec<String>,
    /// The expected standard output.
    pub out: PathBuf,
    /// The expected error, if the file exists and holds one.
    pub err: PathBuf,
    /// The expected exit code, if the file exists.
    pub exit: PathBuf,
    /// For a Datalog program that writes files.
    pub tables: Option<Tables>,
}

/// The expected output files of a Datalog program.
#[derive(Clone, Debug)]
pub(super) struct Tables {
    pub folder: PathBuf,
    /// The `.csv` files there that the program must write.
    pub required: Vec<String>,
}

impl Job {
    /// A job whose expected files are `STEM.out`, `STEM.err` and `STEM.exit` in `expected`.
    pub(super) fn new(folder: &Path, arguments: Vec<String>, expected: &Path, stem: &str) -> Self {
        let [out, err, exit] =
            ["out", "err", "exit"].map(|it| expected.join(format!("{stem}.{it}")));
        Self { folder: folder.to_owned(), arguments, out, err, exit, tables: None }
    }

    /// Whether the arguments hold one of these flags, in any spelling.
    pub(super) fn has_flag(&self, flags: &[&str]) -> bool {
        flags.iter().any(|flag| super::arguments::value_of(&self.arguments, flag).is_some())
    }

    /// Whether the command densifies an instance by a program's rules.
    pub(super) fn densifies_by_rules(&self) -> bool {
        super::arguments::command(&self.arguments).is_none() && self.has_flag(&["--program"])
    }

    /// Whether the command runs rules, on a back end that it leaves open.
    pub(super) fn takes_engine(&self) -> bool {
        let runs_datalog = super::arguments::command(&self.arguments) == Some("run");
        (runs_datalog || self.densifies_by_rules()) && !self.has_flag(&["--engine"])
    }
}
