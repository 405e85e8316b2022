//! Densifies a DIMACS formula: its prime implicates, and the ones among them that were asked for.

use std::io::Write;

use itertools::{
    Either::{Left, Right},
    Itertools,
};

use super::{DensifyOptions, Implicates, implicates};
use crate::{
    base::{Error, Result, Source, limits, setting},
    csp::entailment::{Cnf, Lit},
    formats::{
        dimacs::Formula,
        document::{Document, Format},
    },
    jobs::output::OutputFormat,
};

const DEFAULT_WIDTH: usize = 2;
/// The most literals that can be asked for.
const MAX_WIDTH: usize = 4096;

pub(crate) struct DenseFormula<'a> {
    formula: &'a Formula,
    cnf: Cnf,
    found: Implicates,
    /// The variables of which a listed implicate mentions one.
    about: Option<Vec<bool>>,
    /// Whether the result is to be equivalent to the input, and so keeps its longer clauses.
    is_whole: bool,
}

impl<'a> DenseFormula<'a> {
    pub(crate) fn new(formula: &'a Formula, options: &DensifyOptions) -> Result<Self> {
        let width = options.width.unwrap_or(DEFAULT_WIDTH);
        if width > MAX_WIDTH {
            return Err(Error::limit(format!("{} is at most {MAX_WIDTH}", setting("width"))));
        }
        check_format(options.to, width)?;
        options.cluster.refuse("densifying a formula")?;
        let only = marks(formula, "only", &options.only)?;
        let about = marks(formula, "about", &options.about)?;
        let cnf = formula.cnf();
        let found = implicates(&cnf, width, only.as_deref())?;
        limits::note(|| method(&found));
        let is_whole = only.is_none() && about.is_none() && !options.prime;
        Ok(Self { formula, cnf, found, about, is_whole })
    }

    pub(crate) fn is_satisfiable(&self) -> bool {
        self.found.satisfiable
    }

    /// The implicates that were asked for.
    pub(crate) fn listed(&self) -> impl Iterator<Item = impl AsRef<[Lit]>> {
        self.found.iter().filter(|clause| {
            let mentions = |about: &Vec<bool>| clause.iter().any(|lit| about[lit.var() as usize]);
            clause.is_empty() || self.about.as_ref().is_none_or(mentions)
        })
    }

    /// The number of listed implicates of each width. Width 0 is there only with no solution.
    pub(crate) fn counts(&self) -> Vec<(usize, usize)> {
        let mut counts = vec![0; self.found.width + 1];
        match self.about {
            Some(_) => self.listed().for_each(|clause| counts[clause.as_ref().len()] += 1),
            None => counts = (0..counts.len()).map(|width| self.found.count(width)).collect(),
        }
        counts.into_iter().enumerate().skip(self.is_satisfiable().into()).collect()
    }

    pub(crate) fn write(&self, out: &mut dyn Write, to: OutputFormat) -> Result<()> {
        check_format(to, self.found.width)?;
        let (formula, listed) = (self.formula, || self.listed());
        match to {
            OutputFormat::Counts | OutputFormat::JsonCounts => self.write_counts(out, to.is_json()),
            OutputFormat::Csv => formula.write_csv(out, listed),
            OutputFormat::Json => formula.write_json(out, listed),
            OutputFormat::Dot => formula.write_dot(out, listed),
            OutputFormat::Text | OutputFormat::Problem(_) => {
                let rest = if self.is_whole { self.found.remainder(&self.cnf) } else { Vec::new() };
                let count = self.counts().iter().map(|it| it.1).sum::<usize>() + rest.len();
                formula.write(out, count, listed().map(Left).chain(rest.into_iter().map(Right)))
            }
        }
    }

    fn write_counts(&self, out: &mut dyn Write, json: bool) -> Result<()> {
        let mut counts = self.counts().into_iter();
        if json {
            let members = counts.map(|(width, count)| format!("\"{width}\": {count}")).join(", ");
            let satisfiable = self.is_satisfiable();
            return Ok(writeln!(
                out,
                "{{\"satisfiable\": {satisfiable}, \"counts\": {{{members}}}}}"
            )?);
        }
        Ok(counts.try_for_each(|(width, count)| writeln!(out, "{width}\t{count}"))?)
    }
}

fn check_format(to: OutputFormat, width: usize) -> Result<()> {
    match to {
        OutputFormat::Problem(Format::Csp) => {
            Err(Error::input("a DIMACS formula has no template, so it cannot be written as csp")
                .help(format!("{} takes dimacs, csv, json or dot here", setting("to"))))
        }
        OutputFormat::Problem(format) if format != Format::Dimacs => {
            Err(to.unfit_for("a dense formula"))
        }
        OutputFormat::Csv | OutputFormat::Dot if width > 2 => {
            let [width, dimacs, json] = ["width", "to dimacs", "to json"].map(setting);
            Err(Error::input("csv and dot have no form for more than two literals")
                .help(format!("lower {width} to 2, or use {dimacs} or {json}")))
        }
        _ => Ok(()),
    }
}

/// The variables that the values of the setting `name` stand for, if it has any.
fn marks(formula: &Formula, name: &str, lists: &[String]) -> Result<Option<Vec<bool>>> {
    let mut marks = vec![false; formula.variables().len()];
    for list in lists {
        let variables = formula.read_variables(&Source::new(format!("<{name}>"), list))?;
        if variables.is_empty() {
            return Err(Error::input(format!("{} names no variable", setting(name))));
        }
        variables.into_iter().for_each(|var| marks[var as usize] = true);
    }
    Ok((!lists.is_empty()).then_some(marks))
}

fn method(found: &Implicates) -> String {
    let (all, binary) = found.parts;
    if !found.satisfiable {
        return "the formula has no solution".to_owned();
    }
    format!(
        "method: setting the fixed variables leaves {all} independent parts: {binary} by components \
         and reachability, because they are 2-CNFs, and {} by propagation and SAT search",
        all - binary
    )
}
