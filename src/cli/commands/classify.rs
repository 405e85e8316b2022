//! The `classify` command.

use std::{path::PathBuf, time::Duration};

use crate::{
    base::Result,
    cli::{Context, Outcome},
    jobs::workbench::{self, QUESTIONS},
};

/// How long each search may take, unless `--timeout` is given to be shared among them.
const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);

/// Find a template's polymorphisms, and say what they mean for densification
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify classify 2sat.dl")]
pub(super) struct Args {
    /// A template, a rule file, or the name of a built-in program
    template: PathBuf,
    /// Print the findings as JSON, with every witness in full
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let template = context.rules(&args.template)?.template;
    let timeout = context.take_deadline().and(context.common.timeout);
    let found =
        workbench::classify(&template, timeout.map_or(DEFAULT_PATIENCE, |it| it / QUESTIONS));
    context.write(|out| {
        if args.json {
            Ok(writeln!(out, "{:#}", found.to_json())?)
        } else {
            Ok(found.write_text(out)?)
        }
    })?;
    Ok(if found.is_decided() { Outcome::Done } else { Outcome::Limited })
}
