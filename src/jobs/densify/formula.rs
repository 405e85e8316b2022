//! Densifies a DIMACS formula or a feature model: its prime implicates, and the ones among them that
//! were asked for.
//!
//! The method sets the fixed variables first, and splits the rest into independent parts. A part
//! that is a 2-CNF is closed by reachability. In any other, a walk from solution to solution marks
//! in a bit matrix the pairs of literals that can hold together, transitivity supplies most of the
//! implications, and each pair that is left gets a search of its own. A part of n variables takes
//! n²/2 bytes.

use std::{io::Write, sync::Arc};

use itertools::{
    Either::{Left, Right},
    Itertools,
};

use super::{DensifyOptions, Implicates, conflict::Conflict, implicates_about};
use crate::{
    base::{Error, Names, Result, Source, Warning, counted, limits, setting},
    csp::{
        Var,
        entailment::{Cnf, Encoding, Lit},
    },
    formats::{
        dimacs,
        document::{Document, Format},
        features::{AtomicSets, FeatureModel, Findings, Vocabulary},
    },
    jobs::output::{OutputFormat, write_counts},
};

const DEFAULT_WIDTH: usize = 2;
/// The most literals that can be asked for.
const MAX_WIDTH: usize = 4096;

pub(crate) struct DenseFormula<'a> {
    document: &'a dyn Document,
    vocabulary: Vocabulary<'a>,
    /// With the assumptions. A feature model's has gates after its features.
    cnf: Cnf,
    assumed: Vec<Lit>,
    found: Implicates,
    findings: Findings,
    /// Why there is no solution, for a feature model or under assumptions.
    conflict: Option<Conflict>,
    /// The variables that the implicates are among.
    asked: Vec<bool>,
    /// The variables of which a listed implicate mentions one.
    about: Option<Vec<bool>>,
    /// Whether the caller has named some variables.
    is_selection: bool,
    /// Whether the result is to be equivalent to the input, and so keeps its longer clauses.
    is_whole: bool,
    /// Whether the atomic sets are written in place of the implicates.
    shows_sets: bool,
    pub warnings: Vec<Warning>,
}

impl<'a> DenseFormula<'a> {
    /// `document` is a formula or a feature model.
    pub(crate) fn new(document: &'a dyn Document, options: &DensifyOptions) -> Result<Self> {
        let hidden = document.formula().filter(|it| it.hides_helpers);
        Self::among(
            document,
            options,
            hidden.map(|it| it.helpers().iter().map(|&it| !it).collect()),
        )
    }

    /// The same, with no variables but those that `features` marks.
    pub(crate) fn among(
        document: &'a dyn Document,
        options: &DensifyOptions,
        features: Option<Vec<bool>>,
    ) -> Result<Self> {
        let width = options.width.unwrap_or(DEFAULT_WIDTH);
        check_options(document, options, width)?;
        let (vocabulary, given) = match (document.formula(), document.model()) {
            (Some(formula), _) => (formula.vocabulary(), Arc::new(formula.cnf())),
            (_, Some(model)) => (model.vocabulary(), Encoding::new(&model.theory())?.cnf),
            _ => return Err(Error::input("this format has no prime implicates")),
        };
        let only = marks(vocabulary, "only", &options.only, given.variables)?;
        let about = marks(vocabulary, "about", &options.about, given.variables)?;
        let is_selection = only.is_some() || about.is_some();
        let is_whole = !is_selection && !options.prime && features.is_none();
        let mut asked = only.unwrap_or_else(|| vec![true; vocabulary.names.len()]);
        asked.resize(given.variables, false);
        if let Some(features) = &features {
            asked.iter_mut().zip(features).for_each(|(asked, &feature)| *asked &= feature);
            if about.as_ref().is_some_and(|it| !it.iter().zip(features).any(|it| *it.0 && *it.1)) {
                let [about, features] = ["about", "features"].map(setting);
                return Err(Error::input(format!(
                    "{about} names only helpers, which {features} leaves out"
                )));
            }
        }
        let (assumed, mut cnf) = (assumptions(vocabulary, &options.assume)?, Cnf::clone(&given));
        assumed.iter().for_each(|&lit| cnf.add([lit]));
        let found = implicates_about(&cnf, width, Some(&asked), about.as_deref())?;
        limits::note(|| method(&found));
        let is_explained = document.model().is_some() || !assumed.is_empty();
        let conflict =
            (!found.satisfiable && is_explained).then(|| Conflict::new(document, &given, &assumed));
        let mut dense = Self {
            document,
            vocabulary,
            cnf,
            assumed,
            found,
            findings: Findings::default(),
            conflict,
            asked,
            about,
            is_selection,
            is_whole,
            shows_sets: options.atomic_sets,
            warnings: Vec::new(),
        };
        dense.findings = dense.find_more()?;
        dense.warnings.extend(dense.warn_of_helpers());
        let is_summary = document.model().is_some() && options.to == OutputFormat::Text;
        dense
            .warnings
            .extend(dense.conflict.as_ref().filter(|_| !is_summary).map(Conflict::warning));
        Ok(dense)
    }

    fn find_more(&self) -> Result<Findings> {
        let conflict = self.conflict.as_ref().map(|it| it.assumed.clone()).unwrap_or_default();
        let model = self.document.model().filter(|_| self.found.width >= 2);
        let false_optional = model.map(|model| self.find_false_optional(model)).transpose()?;
        Ok(Findings { sets: self.atomic_sets(), false_optional, conflict })
    }

    fn find_false_optional(&self, model: &FeatureModel) -> Result<Vec<Var>> {
        let is_wanted = |&(feature, _): &(Var, Var)| {
            self.asked[feature as usize]
                && self.about.as_ref().is_none_or(|it| it[feature as usize])
        };
        let candidates: Vec<_> = model.optional_features().filter(is_wanted).collect();
        let mut with_parents = None;
        if candidates.iter().any(|&(_, parent)| !self.asked[parent as usize]) {
            let mut asked = vec![false; self.cnf.variables];
            candidates
                .iter()
                .flat_map(|it| [it.0, it.1])
                .for_each(|var| asked[var as usize] = true);
            with_parents = Some(implicates_about(&self.cnf, 2, Some(&asked), None)?);
        }
        let found = with_parents.as_ref().unwrap_or(&self.found);
        let is_forced = |it: &(Var, Var)| found.forces(Lit::new(it.1, true), Lit::new(it.0, true));
        Ok(candidates.into_iter().filter(is_forced).map(|it| it.0).collect())
    }

    pub(crate) fn names(&self) -> &Names {
        self.vocabulary.names
    }

    pub(crate) fn false_optional(&self) -> &[Var] {
        self.findings.false_optional.as_deref().unwrap_or_default()
    }

    /// A warning that the result mentions helpers, if it does.
    fn warn_of_helpers(&self) -> Option<Warning> {
        let helpers = self.vocabulary.helpers;
        let count = helpers.iter().zip(&self.asked).filter(|it| *it.0 && *it.1).count();
        let first_in =
            |clause: &[Lit]| clause.iter().map(|lit| lit.var()).find(|&var| helpers[var as usize]);
        let example = (count > 0).then(|| self.listed().find_map(|it| first_in(it.as_ref())))??;
        let (count, example) = (counted(count, "helper variable"), self.names().name(example));
        let report = Error::input(format!(
            "the result takes in {count} beside the features, such as `{example}`"
        ));
        let advice =
            format!("{} leaves out helpers, and variables with no name", setting("features"));
        Some(report.help(advice).into_warning())
    }

    /// The atomic sets that were asked for, if the implicates are wide enough to tell.
    fn atomic_sets(&self) -> Option<AtomicSets> {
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
        check_format(self.document, to, self.found.width)?;
        let (vocabulary, listed, findings) = (self.vocabulary, || self.listed(), &self.findings);
        if let Some(sets) = findings.sets.as_ref().filter(|_| self.shows_sets) {
            return self.write_sets(out, sets, to);
        }
        match (to, self.document.model()) {
            (OutputFormat::Counts | OutputFormat::JsonCounts, _) => {
                let counts =
                    self.counts().into_iter().map(|(width, count)| (width.to_string(), count));
                write_counts(out, self.is_satisfiable(), counts, to)
            }
            (OutputFormat::Csv, _) => vocabulary.write_csv(out, listed, findings),
            (OutputFormat::Json, _) => vocabulary.write_json(out, listed, findings, &self.asked),
            (OutputFormat::Dot, None) => vocabulary.write_dot(out, &self.cnf, listed),
            (OutputFormat::Dot, Some(model)) => {
                let selection =
                    self.is_selection.then(|| self.about.as_ref().unwrap_or(&self.asked));
                // The marks are those of all features, since ancestors are drawn too.
                let units = self.found.iter().take_while(|it| it.len() < 2).map(Left);
                let edges = listed().filter(|it| it.as_ref().len() == 2).map(Right);
                model.write_dot(out, units.chain(edges), findings, selection.map(|it| &it[..]))
            }
            (OutputFormat::Text, Some(model)) => match &self.conflict {
                Some(conflict) => conflict.write(out, self.document),
                None => model.write_summary(out, listed, findings, self.is_selection),
            },
            (OutputFormat::Text | OutputFormat::Problem(_), _) => self.write_dimacs(out),
        }
    }

    fn write_dimacs(&self, out: &mut dyn Write) -> Result<()> {
        let mut plain = None;
        if self.is_whole && self.cnf.variables > self.names().len() {
            let advice = format!("{} leaves out the longer clauses", setting("prime"));
            let cnf =
                plain.insert(self.document.theory().plain_cnf().map_err(|it| it.help(advice))?);
            self.assumed.iter().for_each(|&lit| cnf.add([lit]));
        }
        let cnf = plain.as_ref().unwrap_or(&self.cnf);
        let rest = if self.is_whole { self.found.remainder(cnf) } else { Vec::new() };
        let count = self.counts().iter().map(|it| it.1).sum::<usize>() + rest.len();
        let clauses = self.listed().map(Left).chain(rest.into_iter().map(Right));
        match self.document.formula() {
            Some(formula) => formula.write(out, count, clauses),
            None => dimacs::write_cnf(out, self.names(), count, clauses),
        }
    }

    fn write_sets(&self, out: &mut dyn Write, found: &AtomicSets, to: OutputFormat) -> Result<()> {
        check_sets(to, self.found.width)?;
        match to {
            OutputFormat::Counts | OutputFormat::JsonCounts => {
                let counts =
                    [("atomic_sets", found.sets.len()), ("opposites", found.opposites.len())];
                write_counts(
                    out,
                    self.is_satisfiable(),
                    counts.into_iter().map(|it| (it.0.to_owned(), it.1)),
                    to,
                )
            }
            OutputFormat::Json => {
                self.vocabulary.write_sets_json(out, found, self.is_satisfiable())
            }
            OutputFormat::Csv if !self.is_satisfiable() => {
                self.vocabulary.write_csv(out, || self.listed(), &self.findings)
            }
            OutputFormat::Csv => self.vocabulary.write_sets_csv(out, found),
            _ if !self.is_satisfiable() => Ok(writeln!(out, "no solution")?),
            _ => self.vocabulary.write_sets(out, found),
        }
    }
}

fn check_options(document: &dyn Document, options: &DensifyOptions, width: usize) -> Result<()> {
    if width > MAX_WIDTH {
        return Err(Error::limit(format!("{} is at most {MAX_WIDTH}", setting("width"))));
    }
    check_format(document, options.to, width)?;
    if options.atomic_sets {
        check_sets(options.to, width)?;
    }
    options.cluster.refuse("densifying a formula")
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

fn check_format(document: &dyn Document, to: OutputFormat, width: usize) -> Result<()> {
    match to {
        OutputFormat::Problem(Format::Csp) => {
            let noun =
                if document.model().is_some() { "a feature model" } else { "a DIMACS formula" };
            Err(Error::input(format!("{noun} has no template, so it cannot be written as csp"))
                .help(format!("{} takes dimacs, csv, json or dot here", setting("to"))))
        }
        OutputFormat::Problem(format) if format != Format::Dimacs => {
            Err(to.unfit_for("a dense formula"))
        }
        OutputFormat::Text if document.model().is_some() && !(1..=2).contains(&width) => {
            let [dimacs, json] = ["to dimacs", "to json"].map(setting);
            Err(Error::input("the summary is of one or two literals")
                .help(format!("use {dimacs} or {json}")))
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
fn marks(
    vocabulary: Vocabulary,
    name: &str,
    lists: &[String],
    size: usize,
) -> Result<Option<Vec<bool>>> {
    let mut marks = vec![false; size];
    for list in lists {
        let variables = vocabulary.read_variables(&Source::new(format!("<{name}>"), list))?;
        if variables.is_empty() {
            return Err(Error::input(format!("{} names no variable", setting(name))));
        }
        variables.into_iter().for_each(|var| marks[var as usize] = true);
    }
    Ok((!lists.is_empty()).then_some(marks))
}

fn assumptions(vocabulary: Vocabulary, lists: &[String]) -> Result<Vec<Lit>> {
    let read = |list| vocabulary.read_literals(&Source::new("<assume>", list));
    lists.iter().map(read).flatten_ok().map_ok(Lit::from).collect()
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
