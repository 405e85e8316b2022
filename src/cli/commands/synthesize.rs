//! The `synthesize` command.

use std::{path::PathBuf, time::Duration};

use super::check::Size;
use crate::{
    base::{Error, Result},
    cli::{Context, Outcome},
    jobs::workbench::{self, Synthesis},
};

/// How long the search may go on when no size is asked for.
const DEFAULT_TIME: Duration = Duration::from_secs(20);

/// Write a rule file for a template
///
/// The rules are sound, and complete for all instances of up to N variables; the file's header says
/// which N. Exits with 1 where no program can exist.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify synthesize hex.dl -o mine.dl")]
pub(super) struct Args {
    /// A template, or a program whose rules are then left aside
    template: PathBuf,
    #[command(flatten)]
    size: Size,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let source = context.program_source(&args.template)?;
    let program = match workbench::synthesize(&source, args.size.reach(DEFAULT_TIME, context))? {
        Synthesis::Program(program) => program,
        Synthesis::Impossible(reason) => {
            context.say(&format!("No program can be complete for {}: {reason}.", source.name()));
            context.say("`densify --template` needs no rules, and works for any template.");
            return Ok(Outcome::No);
        }
    };
    let outcome = args.size.outcome(program.proven, program.halt, context);
    if program.proven == 0 {
        return Ok(outcome);
    }
    context.write(|out| Ok(out.write_all(program.text.as_bytes())?))?;
    if !program.settled {
        let warning = Error::input("the largest size tried still called for new rules").help(format!(
            "the program may well be incomplete beyond size {}; `--up-to` goes further, but some \
             templates need helper relations, which are not synthesized",
            program.proven
        ));
        context.warn([warning.into_warning()]);
    }
    Ok(outcome)
}
