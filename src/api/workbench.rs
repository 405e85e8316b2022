//! Tools for authors of rules: checking a program, and synthesizing one for a classified template.

use std::{fmt, io::Write, time::Duration};

use super::Densifier;
use crate::{
    base::{Error, Result, Warning, limits, options, setting},
    jobs::{
        output::OutputFormat,
        workbench::{self, Halt, MAX_VARIABLES, QUESTIONS, Reach},
    },
};

/// How long `check` searches when no size is asked for,
const CHECK_TIME: Duration = Duration::from_secs(3);
/// and `synthesize`.
const SYNTHESIS_TIME: Duration = Duration::from_secs(20);
/// The size at which both end even if there is time left.
const DEFAULT_VARIABLES: usize = 12;
/// How long each search of `classify` may take, unless the run has a time limit to share out.
const CLASSIFY_PATIENCE: Duration = Duration::from_secs(10);

options! {
    /// How far [`Densifier::check`] and [`Densifier::synthesize`] go.
    pub struct CheckOptions {
        /// Proves completeness for instances of up to this many variables.
        up_to: Option<usize>,
    }
}

impl CheckOptions {
    /// The size asked for or, with none, whatever the time limit or else `patience` allows.
    fn reach(&self, patience: Duration) -> Result<Reach> {
        let deadline = limits::take_deadline();
        match self.up_to {
            None => Ok(Reach { variables: DEFAULT_VARIABLES, deadline, patience: Some(patience) }),
            Some(variables @ 1..=MAX_VARIABLES) => {
                Ok(Reach { variables, deadline, patience: None })
            }
            Some(_) => {
                Err(Error::input(format!("{} takes 1 to {MAX_VARIABLES}", setting("up_to"))))
            }
        }
    }

    /// A warning if the search proved less than was asked for.
    fn shortfall(&self, proven: usize, halt: Option<Halt>) -> Option<Warning> {
        let halt = halt.filter(|_| self.up_to.is_some() || proven == 0)?;
        let message = format!("stopped at size {}, because {}", proven + 1, halt.reason());
        Some(Error::limit(message).into_warning())
    }
}

/// What [`Densifier::check`] found.
pub struct Check<'a> {
    found: workbench::Check<'a>,
    shortfall: Option<Warning>,
}

/// What [`Densifier::synthesize`] came to.
#[derive(Debug)]
pub struct Synthesis {
    program: Option<String>,
    obstacle: Option<String>,
    is_cut_short: bool,
    warnings: Vec<Warning>,
}

/// What [`Densifier::classify`] found.
pub struct Classification<'a>(workbench::Classification<'a>);

impl Densifier {
    /// Tests whether the rules are sound, complete and free of redundancy.
    pub fn check(&self, options: &CheckOptions) -> Result<Check<'_>> {
        let found = workbench::check(&self.rules, options.reach(CHECK_TIME)?)?;
        Ok(Check { shortfall: options.shortfall(found.proven, found.halt), found })
    }

    /// Writes rules for the template. Those that it has are left aside.
    pub fn synthesize(&self, options: &CheckOptions) -> Result<Synthesis> {
        let program = match workbench::synthesize(&self.source, options.reach(SYNTHESIS_TIME)?)? {
            workbench::Synthesis::Program(program) => program,
            workbench::Synthesis::Impossible(reason) => {
                let obstacle = Some(format!(
                    "No program can be complete for {}: {reason}.",
                    self.source.name()
                ));
                return Ok(Synthesis {
                    program: None,
                    obstacle,
                    is_cut_short: false,
                    warnings: Vec::new(),
                });
            }
        };
        let mut warnings = Vec::from_iter(options.shortfall(program.proven, program.halt));
        let is_cut_short = !warnings.is_empty();
        if !program.settled && program.proven > 0 {
            let warning =
                Error::input("the largest size tried still called for new rules").help(format!(
                    "the program may well be incomplete beyond size {}; {} goes further, but some \
                 templates need helper relations, which are not synthesized",
                    program.proven,
                    setting("up_to")
                ));
            warnings.push(warning.into_warning());
        }
        let program = (program.proven > 0).then_some(program.text);
        Ok(Synthesis { program, obstacle: None, is_cut_short, warnings })
    }

    /// Finds the template's polymorphisms, and what they mean for densification.
    pub fn classify(&self) -> Result<Classification<'_>> {
        let left = limits::take_deadline().map(|it| it.duration_since(std::time::Instant::now()));
        let patience = left.map_or(CLASSIFY_PATIENCE, |left| left / QUESTIONS);
        Ok(Classification(workbench::classify(&self.rules.template, patience)))
    }
}

impl Check<'_> {
    /// Whether no rule is unsound and no gap was found.
    pub fn passed(&self) -> bool {
        self.found.passed()
    }

    /// Whether a limit ended the search before the size that was asked for.
    pub fn is_cut_short(&self) -> bool {
        self.shortfall.is_some()
    }

    /// What the caller should know beside the findings.
    pub fn warnings(&self) -> &[Warning] {
        self.shortfall.as_slice()
    }

    /// Writes the findings as text or JSON.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        match to {
            OutputFormat::Text => Ok(self.found.write_text(&mut out)?),
            OutputFormat::Json => Ok(writeln!(out, "{:#}", self.found.to_json())?),
            _ => Err(to.unfit_for("a check")),
        }
    }
}

impl Synthesis {
    /// The text of the rule file, if one was found. Its header says how far it is proven.
    pub fn program(&self) -> Option<&str> {
        self.program.as_deref()
    }

    /// Why no program can be complete for the template, if that is so.
    pub fn obstacle(&self) -> Option<&str> {
        self.obstacle.as_deref()
    }

    /// Whether less was proven than was asked for.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// What the caller should know beside the program.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Classification<'_> {
    /// Whether every search came to its end.
    pub fn is_decided(&self) -> bool {
        self.0.is_decided()
    }

    /// Writes the findings as text, or as JSON with every witness in full.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        match to {
            OutputFormat::Text => Ok(self.0.write_text(&mut out)?),
            OutputFormat::Json => Ok(writeln!(out, "{:#}", self.0.to_json())?),
            _ => Err(to.unfit_for("a classification")),
        }
    }
}

impl fmt::Debug for Check<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Check").field("passed", &self.passed()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Classification<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Classification")
            .field("decided", &self.is_decided())
            .finish_non_exhaustive()
    }
}
