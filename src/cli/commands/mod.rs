//! One module for each command: its arguments, and what it does with them.

mod check;
mod classify;
mod closure;
mod densify;
mod diff;
mod equiv;
mod explain;
mod ground;
mod implies;
mod keys;
mod manual;
mod regress;
mod run;
mod sparsify;
mod synthesize;

use ::densify::Result;
use clap::{CommandFactory, Parser};

use super::context::{Common, Context, Outcome};

/// Add every implied constraint to a problem, or remove every redundant one
#[derive(Debug, clap::Parser)]
#[command(name = "densify", version, args_conflicts_with_subcommands = true)]
#[command(subcommand_negates_reqs = true, arg_required_else_help = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    densify: densify::Args,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Sparsify(sparsify::Args),
    Implies(implies::Args),
    Equiv(equiv::Args),
    Diff(diff::Args),
    Explain(explain::Args),
    Ground(ground::Args),
    Keys(keys::Args),
    Closure(closure::Args),
    Check(check::Args),
    Synthesize(synthesize::Args),
    Classify(classify::Args),
    Run(Box<run::Args>),
    Regress(regress::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Arguments {
    /// On bad usage or `--help`, prints and exits.
    pub(super) fn read(mut words: Vec<std::ffi::OsString>) -> Self {
        let error = match Self::try_parse_from(&words) {
            Ok(arguments) => return arguments,
            Err(error) => error,
        };
        // The main job has no name, so options before a command's name look like its own.
        let command = Self::command();
        match words.iter().skip(1).position(|word| command.find_subcommand(word).is_some()) {
            Some(at) if at > 0 && error.use_stderr() => {
                words[1..=at + 1].rotate_right(1);
                Self::parse_from(words)
            }
            _ => error.exit(),
        }
    }

    pub(super) fn run(&self, context: &Context) -> Result<Outcome> {
        match &self.command {
            None => densify::run(&self.densify, context),
            Some(Command::Sparsify(args)) => sparsify::run(args, context),
            Some(Command::Implies(args)) => implies::run(args, context),
            Some(Command::Equiv(args)) => equiv::run(args, context),
            Some(Command::Diff(args)) => diff::run(args, context),
            Some(Command::Explain(args)) => explain::run(args, context),
            Some(Command::Ground(args)) => ground::run(args, context),
            Some(Command::Keys(args)) => keys::run(args, context),
            Some(Command::Closure(args)) => closure::run(args, context),
            Some(Command::Check(args)) => check::run(args, context),
            Some(Command::Synthesize(args)) => synthesize::run(args, context),
            Some(Command::Classify(args)) => classify::run(args, context),
            Some(Command::Run(args)) => run::run(args, context),
            Some(Command::Regress(args)) => regress::run(args, context),
            Some(Command::Completions(args)) => manual::completions(args, Self::command(), context),
            Some(Command::Man(args)) => manual::man(args, Self::command(), context),
        }
    }
}
