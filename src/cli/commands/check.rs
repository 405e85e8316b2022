//! The `check` command.

use std::path::PathBuf;

use densify::{CheckOptions, Result};

use crate::cli::context::{Context, Outcome, output_format};

/// The most variables that `--up-to` takes.
const MAX_VARIABLES: usize = 24;

/// Test whether a program's rules are sound, complete and free of redundancy
///
/// Soundness is decided for instances of every size, and completeness for all instances of up to N
/// variables. Exits with 1 on an unsound rule or a gap; a redundant rule is only a note.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify check published/2sat.dl --up-to 6")]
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
    /// Prove completeness for up to N variables [default: as far as some seconds reach]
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
    Ok(if check.passed() && check.is_cut_short() {
        Outcome::Limited
    } else {
        Outcome::of(check.passed())
    })
}
