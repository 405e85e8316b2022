//! Chooses between a short program that is proven, a construction, and a best effort.

use std::{sync::Arc, time::Instant};

use super::file;
use crate::{
    base::{Error, Result, Source},
    csp::{Template, rules::Rules},
    jobs::workbench::{
        completeness::{Bounds, Completion, Ending, Halt, MAX_VARIABLES, Reach},
        effort::{Effort, SECOND},
        proof::{Attempt, Prover},
    },
};

/// The steps for trying all instances of one size after another, if no size is asked for.
const SEARCH_EFFORT: u64 = 4 * SECOND;
/// A program with more rules than this is not short, so a construction is better.
const SHORT: usize = 30;
/// Nor is one that has a gap of more constraints than this, even before that is shrunk.
const SHORT_RULE: usize = 24;

pub(crate) enum Synthesis {
    Program(Program),
    /// Why no program exists.
    Impossible(String),
}

pub(crate) struct Program {
    /// The rule file.
    pub text: String,
    /// Whether the program is proven complete on instances of every size.
    pub is_complete: bool,
    /// The program is complete on up to this many variables.
    pub proven: usize,
    /// Whether the last size tried added no rule.
    pub settled: bool,
    pub halt: Option<Halt>,
}

impl Program {
    fn complete(text: String) -> Self {
        Self { text, is_complete: true, proven: MAX_VARIABLES, settled: true, halt: None }
    }
}

/// A program for the template of `source`, whose own rules are not used.
pub(crate) fn synthesize(source: &Source, reach: Reach) -> Result<Synthesis> {
    let template = Rules::parse(source)?.template;
    let prover = Prover::new(&template, reach.deadline);
    if let Some(reason) = prover.prospects().obstacle() {
        return Ok(Synthesis::Impossible(reason.into()));
    }
    let declarations = file::declarations(source, &template);
    let empty = Rules { template, helpers: Vec::new(), clauses: Vec::new() };
    Ok(Synthesis::Program(match reach.up_to {
        Some(variables) => up_to(&empty, &declarations, variables, reach.deadline)?,
        None => for_all_sizes(&empty, &declarations, &prover, reach.deadline)?,
    }))
}

fn up_to(
    empty: &Rules,
    declarations: &str,
    variables: usize,
    deadline: Option<Instant>,
) -> Result<Program> {
    let mut search = Completion::new(empty, empty.clone(), Effort::unlimited(deadline))?;
    search.advance_to(variables)?;
    let Completion { gaps, proven, last_gap, halt, .. } = search;
    let rules = file::commented(&file::tidied(empty, gaps));
    let text = file::bounded_header(proven, last_gap) + declarations + &rules;
    Ok(Program { text, is_complete: false, proven, settled: last_gap < proven, halt })
}

fn for_all_sizes(
    empty: &Rules,
    declarations: &str,
    prover: &Prover,
    deadline: Option<Instant>,
) -> Result<Program> {
    let construction = prover.constructions().first();
    let [rules, constraints] =
        if construction.is_some() { [SHORT, SHORT_RULE] } else { [usize::MAX; 2] };
    let bounds = Bounds {
        large_gaps: SHORT,
        rules,
        constraints,
        is_thorough: construction.is_none(),
        deadline,
    };
    let mut search = Completion::new(empty, empty.clone(), Effort::new(SEARCH_EFFORT, deadline))?;
    let ending = search.settle(prover, prover.prove(empty), &bounds)?;
    let Completion { gaps, proven, last_gap, halt, .. } = search;
    let is_proven = matches!(ending, Ending::Proven(_));
    let short = (is_proven || construction.is_none()).then(|| file::tidied(empty, gaps));
    // The proof is made again on the rules as they are written, so that `check` finds it too.
    if let Some(short) = short.as_ref().filter(|_| is_proven)
        && let Attempt::Proven(argument) = prover.prove(short)
    {
        let text = file::proven_header(&argument) + declarations + &file::commented(short);
        return Ok(Program::complete(text));
    }
    if let Some(it) = construction {
        return Ok(Program::complete(
            file::constructed_header(it.method) + declarations + &it.text,
        ));
    }
    let rules = short.as_ref().map(file::commented).unwrap_or_default();
    let text = file::best_effort_header(proven) + declarations + &rules;
    Ok(Program { text, is_complete: false, proven, settled: last_gap < proven, halt })
}

/// Rules with helpers that are complete on all sizes, and the property of the template that they
/// rest on, to follow "the template is". A template that has none is refused with the reason.
pub(crate) fn construct(template: &Arc<Template>) -> Result<(Rules, &'static str)> {
    let prover = Prover::new(template, None);
    if let Some(reason) = prover.prospects().obstacle() {
        let message =
            format!("this template has no implicational system of polynomial size: {reason}");
        return Err(Error::input(message));
    }
    let first = prover.constructions().first().ok_or_else(|| {
        Error::limit("this template is too large for complete rules to be constructed")
    })?;
    Ok((first.rules.clone(), first.method.property()))
}
