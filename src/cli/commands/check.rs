//! The `check` command.

use std::{path::PathBuf, time::Duration};

use crate::{
    base::{Error, Result},
    cli::{Context, Outcome},
    jobs::workbench::{self, Halt, MAX_VARIABLES, Reach},
};

/// How long the search goes on when no size is asked for.
const DEFAULT_TIME: Duration = Duration::from_secs(3);
/// The size at which it ends even if there is time left.
const DEFAULT_VARIABLES: usize = 12;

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
    /// The size asked for or, with none, whatever `--timeout` or else `patience` allows.
    pub(super) fn reach(&self, patience: Duration, context: &Context) -> Reach {
        let deadline = context.take_deadline();
        match self.up_to {
            Some(variables) => Reach { variables: variables.into(), deadline, patience: None },
            None => Reach { variables: DEFAULT_VARIABLES, deadline, patience: Some(patience) },
        }
    }

    /// `Limited`, with a warning, if the search proved less than was asked for.
    pub(super) fn outcome(&self, proven: usize, halt: Option<Halt>, context: &Context) -> Outcome {
        match halt.filter(|_| self.up_to.is_some() || proven == 0) {
            Some(halt) => {
                let message = format!("stopped at size {}, because {}", proven + 1, halt.reason());
                context.warn([Error::limit(message).into_warning()]);
                Outcome::Limited
            }
            None => Outcome::Done,
        }
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let rules = context.rules(&args.program)?;
    let check = workbench::check(&rules, args.size.reach(DEFAULT_TIME, context))?;
    context.write(|out| {
        if args.json {
            Ok(writeln!(out, "{:#}", check.to_json())?)
        } else {
            Ok(check.write_text(out)?)
        }
    })?;
    let outcome = args.size.outcome(check.proven, check.halt, context);
    Ok(if check.passed() { outcome } else { Outcome::No })
}
