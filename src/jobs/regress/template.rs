//! Holds what a program's rules give against the template's own answer, which is always right.

use super::{
    arguments,
    case::Job,
    compare,
    process::{Output, Runner},
};
use crate::{
    base::{Error, Result, Source},
    jobs::workbench::INCOMPLETE,
};

impl Runner {
    /// How a case's `output` differs from that of `--template`. `None` also for a case that does
    /// not densify by rules, or that ended in an error.
    pub(super) fn difference_from_template(
        &self,
        job: &Job,
        output: &Output,
    ) -> Result<Option<String>> {
        if !job.densifies_by_rules() || output.code != 0 {
            return Ok(None);
        }
        let job = Job { arguments: arguments::by_template(&job.arguments), ..job.clone() };
        let answer = self.execute(&job, None).and_then(|answer| match answer.code {
            0 => Ok(answer),
            _ => Err(Error::input(compare::opening(&answer.stderr))),
        });
        let answer = answer.map_err(|cause| {
            Error::input(format!("cannot get the template's answer: {}", cause.message()))
        })?;
        let [right, given] = [&answer, output].map(|it| Source::read(&it.stdout(), self.decoder));
        let (right, given) = (right?, given?);
        let heading = "compared with the template's answer";
        Ok(compare::difference(heading, &compare::printed(&right), &compare::printed(&given)))
    }

    /// Why an output that is about to be blessed may be wrong.
    pub(super) fn caveat(&self, job: &Job, output: &Output) -> Option<String> {
        // With `against_template`, a difference has failed the case already.
        let difference =
            (!self.against_template).then(|| self.difference_from_template(job, output));
        match difference.transpose().map(Option::flatten) {
            Ok(Some(difference)) => Some(format!("the blessed result is wrong, {difference}")),
            Err(error) => Some(error.message().to_owned()),
            Ok(None) => {
                output.stderr.lines().find_map(|it| Some(it[it.find(INCOMPLETE)?..].into()))
            }
        }
    }
}
