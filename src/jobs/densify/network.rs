//! Densifies an XCSP3 instance: its minimal domains and, at width 2, its minimal network.

use std::io::Write;

use super::{DensifyOptions, implicates};
use crate::{
    base::{Error, Result, limits, setting},
    csp::entailment::Encoding,
    formats::{
        document::{Document, Format},
        xcsp3::{Minimal, Xcsp},
    },
    jobs::output::{OutputFormat, write_counts},
};

pub(crate) struct DenseNetwork<'a>(pub Minimal<'a>);

impl<'a> DenseNetwork<'a> {
    pub(crate) fn new(xcsp: &'a Xcsp, options: &DensifyOptions) -> Result<Self> {
        let width = options.width.unwrap_or(1);
        let unfit = options.for_features().or(options.prime.then_some("prime"));
        if let Some(name) = unfit {
            return Err(Error::input(format!("{} does not apply to XCSP3", setting(name)))
                .help("leave it out"));
        } else if !(1..=2).contains(&width) {
            return Err(Error::input(format!("for XCSP3, {} is 1 or 2", setting("width"))));
        }
        check_format(options.to, width == 2)?;
        options.cluster.refuse("densifying XCSP3")?;
        let mut theory = xcsp.theory();
        theory.conditions.push(xcsp.domains());
        let cnf = Encoding::new(&theory)?.cnf;
        limits::note(|| {
            let (values, clauses) = (theory.variables, cnf.clauses.len());
            format!("method: propagation, then search, on {values} values in {clauses} clauses")
        });
        let asked: Vec<_> = (0..cnf.variables).map(|var| var < theory.variables).collect();
        let found = implicates(&cnf, width, Some(&asked))?;
        let mut is_dead = vec![false; theory.variables];
        for unit in found.iter().take_while(|it| it.len() == 1) {
            is_dead[unit[0].var() as usize] = !unit[0].is_positive();
        }
        let exclusions =
            found.iter().filter(|it| it.len() == 2 && !it.iter().any(|it| it.is_positive()));
        let exclusions = (width == 2).then(|| exclusions.map(|it| [it[0].var(), it[1].var()]));
        Ok(Self(Minimal::new(xcsp, found.satisfiable.then_some(&is_dead), exclusions)))
    }

    pub(crate) fn counts(&self) -> Vec<(String, usize)> {
        let relations = self.0.relations.as_ref().map(|it| ("relations".to_owned(), it.len()));
        [("values".to_owned(), self.0.values())].into_iter().chain(relations).collect()
    }

    pub(crate) fn write(&self, out: &mut dyn Write, to: OutputFormat) -> Result<()> {
        check_format(to, self.0.relations.is_some())?;
        match to {
            _ if to.is_counts() => {
                write_counts(out, self.0.is_satisfiable, self.counts().into_iter(), to)
            }
            OutputFormat::Json => self.0.write_json(out),
            OutputFormat::Csv => self.0.write_csv(out),
            _ => self.0.write_instance(out),
        }
    }
}

fn check_format(to: OutputFormat, has_relations: bool) -> Result<()> {
    let fits = match to {
        OutputFormat::Problem(format) => format == Format::Xcsp3,
        OutputFormat::Csv => !has_relations,
        other => other != OutputFormat::Dot,
    };
    let advice = || format!("{} takes xcsp3, json and, for the domains alone, csv", setting("to"));
    fits.then_some(()).ok_or_else(|| to.unfit_for("a dense XCSP3 instance").help(advice()))
}
