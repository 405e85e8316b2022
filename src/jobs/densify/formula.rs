//! Densifies a DIMACS formula: its prime implicates, and the ones among them that were asked for.

use std::io::Write;

use itertools::Either::{Left, Right};

use super::{DensifyOptions, Implicates, implicates};
use crate::{
    base::{Error, Result, Source, Warning, counted, limits, setting},
    csp::entailment::{Cnf, Lit},
    formats::{
        dimacs::{AtomicSets, Formula},
        document::{Document, Format},
        json,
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
    /// The variables that the implicates are among.
    asked: Vec<bool>,
    /// The variables of which a listed implicate mentions one.
    about: Option<Vec<bool>>,
    /// Whether the result is to be equivalent to the input, and so keeps its longer clauses.
    is_whole: bool,
    /// Whether the atomic sets are written in place of the implicates.
    shows_sets: bool,
    pub warnings: Vec<Warning>,
}

impl<'a> DenseFormula<'a> {
    pub(crate) fn new(formula: &'a Formula, options: &DensifyOptions) -> Result<Self> {
        let width = options.width.unwrap_or(DEFAULT_WIDTH);
        if width > MAX_WIDTH {
            return Err(Error::limit(format!("{} is at most {MAX_WIDTH}", setting("width"))));
        }
        check_format(options.to, width)?;
        if options.atomic_sets {
            check_sets(options.to, width)?;
        }
        options.cluster.refuse("densifying a formula")?;
        let only = marks(formula, "only", &options.only)?;
        let about = marks(formula, "about", &options.about)?;
        let is_whole =
            only.is_none() && about.is_none() && !options.prime && !formula.hides_helpers;
        let mut asked = only.unwrap_or_else(|| vec![true; formula.variables().len()]);
        if formula.hides_helpers {
            asked.iter_mut().zip(formula.helpers()).for_each(|(asked, &helper)| *asked &= !helper);
        }
        if let Some(about) = about.as_ref().filter(|_| formula.hides_helpers)
            && about.iter().zip(formula.helpers()).all(|(&wanted, &helper)| !wanted || helper)
        {
            let [about, features] = ["about", "features"].map(setting);
            return Err(Error::input(format!(
                "{about} names only helpers, which {features} leaves out"
            )));
        }
        let cnf = formula.cnf();
        let found = implicates(&cnf, width, Some(&asked))?;
        limits::note(|| method(&found));
        let (shows_sets, warnings) = (options.atomic_sets, Vec::new());
        let mut dense = Self { formula, cnf, found, asked, about, is_whole, shows_sets, warnings };
        dense.warnings.extend(dense.warn_of_helpers());
        Ok(dense)
    }

    /// A warning that the result mentions helpers, if it does.
    fn warn_of_helpers(&self) -> Option<Warning> {
        let helpers = self.formula.helpers();
        let count = helpers.iter().zip(&self.asked).filter(|it| *it.0 && *it.1).count();
        let first_in =
            |clause: &[Lit]| clause.iter().map(|lit| lit.var()).find(|&var| helpers[var as usize]);
        let example = (count > 0).then(|| self.listed().find_map(|it| first_in(it.as_ref())))??;
        let (count, example) =
            (counted(count, "helper variable"), self.formula.variables().name(example));
        let report = Error::input(format!(
            "the result takes in {count} beside the features, such as `{example}`"
        ));
        let advice =
            format!("{} leaves out helpers, and variables with no name", setting("features"));
        Some(report.help(advice).into_warning())
    }

    /// The atomic sets that were asked for, if the implicates are wide enough to tell.
    pub(crate) fn atomic_sets(&self) -> Option<AtomicSets> {
        let mut sets =
            (self.found.width >= 2).then(|| AtomicSets::of(&self.asked, self.found.iter()))?;
        self.about.iter().for_each(|about| sets.retain(about));
        Some(sets)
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
        if let Some(sets) = self.shows_sets.then(|| self.atomic_sets()).flatten() {
            return self.write_sets(out, &sets, to);
        }
        match to {
            OutputFormat::Counts | OutputFormat::JsonCounts => {
                let counts =
                    self.counts().into_iter().map(|(width, count)| (width.to_string(), count));
                self.write_counts(out, counts, to)
            }
            OutputFormat::Csv => formula.write_csv(out, listed),
            OutputFormat::Json => {
                formula.write_json(out, listed, self.atomic_sets().as_ref(), &self.asked)
            }
            OutputFormat::Dot => formula.write_dot(out, listed),
            OutputFormat::Text | OutputFormat::Problem(_) => {
                let rest = if self.is_whole { self.found.remainder(&self.cnf) } else { Vec::new() };
                let count = self.counts().iter().map(|it| it.1).sum::<usize>() + rest.len();
                formula.write(out, count, listed().map(Left).chain(rest.into_iter().map(Right)))
            }
        }
    }

    fn write_sets(&self, out: &mut dyn Write, found: &AtomicSets, to: OutputFormat) -> Result<()> {
        check_sets(to, self.found.width)?;
        match to {
            OutputFormat::Counts | OutputFormat::JsonCounts => {
                let counts =
                    [("atomic_sets", found.sets.len()), ("opposites", found.opposites.len())];
                self.write_counts(out, counts.into_iter().map(|it| (it.0.to_owned(), it.1)), to)
            }
            OutputFormat::Json => self.formula.write_sets_json(out, found, self.is_satisfiable()),
            OutputFormat::Csv if !self.is_satisfiable() => {
                self.formula.write_csv(out, || self.listed())
            }
            OutputFormat::Csv => self.formula.write_sets_csv(out, found),
            _ if !self.is_satisfiable() => Ok(writeln!(out, "no solution")?),
            _ => self.formula.write_sets(out, found),
        }
    }

    fn write_counts(
        &self,
        out: &mut dyn Write,
        mut counts: impl Iterator<Item = (String, usize)>,
        to: OutputFormat,
    ) -> Result<()> {
        if to.is_json() {
            return json::write_counts(out, self.is_satisfiable(), counts);
        }
        Ok(counts.try_for_each(|(name, count)| writeln!(out, "{name}\t{count}"))?)
    }
}

fn check_sets(to: OutputFormat, width: usize) -> Result<()> {
    let sets = setting("atomic_sets");
    match to {
        _ if width < 2 => {
            Err(Error::input(format!("{sets} needs a {} of 2 or more", setting("width"))))
        }
        OutputFormat::Problem(_) | OutputFormat::Dot => {
            Err(Error::input(format!("{sets} gives plain text, csv or json")))
        }
        _ => Ok(()),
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
