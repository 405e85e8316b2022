//! The quick check before a program runs: exact about soundness, a sample for completeness.
//!
//! It makes the exact test of soundness, and refuses an unsound program. It then runs the rules on
//! a fixed sample of up to 576 instances of up to 5 variables and, on more than two values, on
//! chains, cycles, cliques and random instances that grow with the domain. It warns of the first
//! gap, or that the template has no complete program. A warning is always a real gap; silence
//! proves nothing, and the larger the template, the less of the sample is tried.

use super::{
    classify::Prospects,
    closure::Evaluator,
    effort::{Effort, SECOND},
    gap::Gap,
    hunt::{Hunter, Miss, sample},
    soundness::{self, Meaning},
};
use crate::{
    base::{Error, Result, Warning, setting},
    csp::rules::Rules,
};

/// How a warning of [`preflight`] begins.
pub(crate) const INCOMPLETE: &str = "the program is incomplete";
/// The steps for random instances, and for asking whether any program can be complete.
const EFFORT: u64 = SECOND / 100;
/// The steps for chains, cycles and cliques. They are few, so only large domains use these up.
const REGULAR_EFFORT: u64 = SECOND / 20;

/// The quick check before a program runs: an unsound rule is an error, and a gap is a warning.
pub(crate) fn preflight(rules: &Rules) -> Result<Vec<Warning>> {
    let violations = soundness::violations(rules)?;
    if let Some((first, others)) = violations.split_first() {
        let error = others.iter().take(3).fold(first.error(rules), |error, other| {
            let label = format!("also unsound, for {}", other.assignment(rules));
            error.see(&rules.clauses[other.clause].span, label)
        });
        return Err(error
            .help(format!("mend the rule, or pass {} to run it as it is", setting("unchecked"))));
    }
    let fault = if let Some((instance, missed)) = first_miss(rules) {
        let gap = Gap::new(&Meaning::new(rules, None)?, instance, missed, false)?;
        Error::input(format!("{INCOMPLETE}: {}", gap.describe(rules)))
            .help(format!("add the rule `{}`", rules.show(&gap.rule)))
            .help("the result may lack implied constraints; `densify check` looks for every gap")
    } else if let Some(reason) =
        Prospects::of(&rules.template, &mut Effort::new(EFFORT, None)).obstacle()
    {
        Error::input(format!("{INCOMPLETE}, as every program for its template is: {reason}")).help(
            format!(
                "the result may lack implied constraints; {} needs no rules",
                setting("template")
            ),
        )
    } else {
        return Ok(Vec::new());
    };
    Ok(vec![fault.into_warning()])
}

fn first_miss(rules: &Rules) -> Option<Miss> {
    let lowered = rules.lower();
    let program = Evaluator::new(rules, &lowered);
    sample(&program).ok().flatten().or_else(|| {
        // Instances that grow with the domain outgrow the sample only beyond two values.
        let mut hunter = (rules.template.domain.len() > 2).then(|| Hunter::new(&program))?;
        let regular = hunter.regular(&mut Effort::new(REGULAR_EFFORT, None));
        regular.or_else(|| hunter.random(&mut Effort::new(EFFORT, None)))
    })
}
