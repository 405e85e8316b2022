//! The `synthesize` command.

use std::path::PathBuf;

use densify::Result;

use super::check::Size;
use crate::cli::{
    context::{Context, Outcome},
    terminal,
};

/// Write a rule file for a template
///
/// The rules are sound, and complete for every number of variables; the file's header says why. Exits
/// with 1 where no program can exist, and with 3 if the file is only a best effort.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify synthesize hex.dl -o mine.dl")]
pub(super) struct Args {
    /// A template, or a program whose rules are then left aside
    template: PathBuf,
    #[command(flatten)]
    size: Size,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let synthesis = context.densifier(&args.template)?.synthesize(&args.size.options())?;
    if let Some(obstacle) = synthesis.obstacle() {
        terminal::say(obstacle);
        terminal::say("`densify --template` needs no rules, and works for any template.");
        return Ok(Outcome::No);
    }
    if let Some(program) = synthesis.program() {
        context.write(|out| Ok(out.write_all(program.as_bytes())?))?;
    }
    context.warn(synthesis.warnings());
    Ok(if synthesis.is_cut_short() { Outcome::Limited } else { Outcome::Done })
}
