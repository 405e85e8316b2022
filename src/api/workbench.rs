//! Tools for authors of rules: checking a program, and synthesizing one for a classified template.

use std::{fmt, io::Write};

use super::Densifier;
use crate::{
    base::{Error, Result, Warning, limits, options, setting},
    jobs::{
        output::OutputFormat,
        workbench::{self, Halt, MAX_VARIABLES, Reach},
    },
};

options! {
    /// How far [`Densifier::check`] and [`Densifier::synthesize`] go.
    pub struct CheckOptions {
        /// Asks only about instances of up to this many variables, and not about all.
        up_to: Option<usize>,
    }
}

impl CheckOptions {
    fn reach(&self) -> Result<Reach> {
        match self.up_to {
            None | Some(1..=MAX_VARIABLES) => {
                Ok(Reach { up_to: self.up_to, deadline: limits::take_deadline() })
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

/// A warning for a synthesized program that may well have gaps beyond the size proven.
fn caveat(proven: usize, is_best_effort: bool, is_settled: bool) -> Option<Warning> {
    let warning = if is_best_effort {
        Error::limit(format!("the program is a best effort, proven only up to size {proven}"))
            .help("a search for a complete one met its limit; larger instances may show gaps")
            .help(format!("{} needs no rules, and is always exact", setting("template")))
    } else if !is_settled {
        Error::input("the largest size tried still called for new rules").help(format!(
            "the program may well be incomplete beyond size {proven}; without {}, one is written \
             that is complete on all sizes",
            setting("up_to")
        ))
    } else {
        return None;
    };
    Some(warning.into_warning())
}

impl Densifier {
    /// Tests whether the rules are sound, complete and free of redundancy.
    pub fn check(&self, options: &CheckOptions) -> Result<Check<'_>> {
        let found = workbench::check(&self.rules, options.reach()?)?;
        Ok(Check { shortfall: options.shortfall(found.proven, found.halt), found })
    }

    /// Writes rules for the template. Those that it has are left aside.
    pub fn synthesize(&self, options: &CheckOptions) -> Result<Synthesis> {
        let program = match workbench::synthesize(&self.source, options.reach()?)? {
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
        let is_best_effort = options.up_to.is_none() && !program.is_complete;
        let is_cut_short = is_best_effort || !warnings.is_empty();
        if program.proven > 0 {
            warnings.extend(caveat(program.proven, is_best_effort, program.settled));
        }
        let program = (program.proven > 0).then_some(program.text);
        Ok(Synthesis { program, obstacle: None, is_cut_short, warnings })
    }

    /// Finds the template's polymorphisms, and what they mean for densification.
    pub fn classify(&self) -> Result<Classification<'_>> {
        Ok(Classification(workbench::classify(&self.rules.template, limits::take_deadline())))
    }
}

impl Check<'_> {
    /// Whether the rules are sound, and proven complete for every number of variables.
    pub fn is_complete_for_all(&self) -> bool {
        self.found.argument().is_some()
    }

    /// Whether no rule is unsound, and the rules are not known to be incomplete.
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

    /// Whether less was proven than was asked for: with no size given, whether the program is a best
    /// effort, and not complete for every number of variables.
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
