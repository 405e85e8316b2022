//! The `check` command.

use std::path::PathBuf;

use densify::{CheckOptions, Result};

use crate::cli::{
    context::{Context, Outcome, output_format},
    terminal,
};

/// The most variables that `--up-to` takes.
const MAX_VARIABLES: usize = 24;

/// Test whether a program's rules are sound, complete and free of redundancy
///
/// The last line says whether completeness is proven for all numbers of variables, is proven up to
/// some number, or fails. Exits with 1 if the program is unsound or incomplete; a redundant rule is
/// only a note.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify check horn.dl")]
pub(super) struct Args {
    /// A rule file, or the name of a built-in program
    program: PathBuf,
    #[command(flatten)]
    size: Size,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

/// How far completeness is to be proven.
#[derive(Debug, clap::Args)]
pub(super) struct Size {
    /// Ask only about instances of up to N variables [default: all sizes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_VARIABLES as i64))]
    up_to: Option<u8>,
}

impl Size {
    pub(super) fn options(&self) -> CheckOptions {
        CheckOptions::default().up_to(self.up_to.map(usize::from))
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let program = context.densifier(&args.program)?;
    let check = program.check(&args.size.options())?;
    context.write(|out| check.write(out, output_format(false, args.json)))?;
    context.warn(check.warnings());
    if args.size.up_to.is_some() && !args.json && check.is_complete_for_all() {
        terminal::say("note: without `--up-to`, this program is proven complete on every size");
    }
    Ok(if check.passed() && check.is_cut_short() {
        Outcome::Limited
    } else {
        Outcome::of(check.passed())
    })
}
