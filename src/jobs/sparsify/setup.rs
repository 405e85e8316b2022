//! Settles what one sparsification chooses among, and how it decides implication.

use super::{
    by_rules::InSystem,
    items::Items,
    options::{By, Pool, SparsifyOptions},
    pool,
    print::Printer,
    review::Review,
    shortcut,
};
use crate::{
    base::{Error, Result, Warning, limits, setting},
    csp::rules::Rules,
    formats::{
        document::{Document, Format, Hierarchy},
        fd::Dependencies,
    },
    jobs::{
        ground::{self, Slice},
        output::OutputFormat,
        workbench,
    },
};

/// A problem as it was read.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub document: &'a dyn Document,
    pub format: Format,
    pub rules: Option<&'a Rules>,
    /// For a list of dependencies, what `document` holds as clauses.
    pub dependencies: Option<&'a Dependencies>,
    /// For an ontology or a graph, what `document` is.
    pub hierarchy: Option<&'a Hierarchy>,
}

pub(super) struct Setup<'a> {
    pub input: Input<'a>,
    /// What results are chosen from, if that is not the input.
    pub other: Option<Box<dyn Document>>,
    /// What stands for the input once its relationships are items too.
    pub with_relationships: Option<Hierarchy>,
    /// The items that every result has.
    pub spared: Vec<bool>,
    /// The ground system, if that decides implication.
    pub slice: Option<Slice>,
    pub warnings: Vec<Warning>,
    /// The format that results are in.
    own: Format,
}

impl<'a> Setup<'a> {
    /// Refuses the options that do not suit the input. So far the pool is the input itself.
    pub(super) fn new(input: Input<'a>, options: &SparsifyOptions) -> Result<Self> {
        let (format, is_dense) = (input.format, options.from == Pool::Dense);
        let is_hierarchy = input.hierarchy.is_some();
        let unfit = [
            ("relations", options.relations && format != Format::Obo),
            ("keep_annotated", options.keep_annotated && !is_hierarchy),
            (
                "from dense",
                is_dense && !is_hierarchy && !matches!(format, Format::Csp | Format::Dimacs),
            ),
            ("by rules", options.by == Some(By::Rules) && input.document.instance().is_none()),
        ];
        if let Some((name, _)) = unfit.iter().find(|it| it.1) {
            let message = format!("{} does not apply to {}", setting(name), format.noun());
            return Err(Error::input(message).help("leave it out"));
        }
        if is_dense && (options.keep_annotated || options.relations) {
            let keep = if options.relations { "relations" } else { "keep_annotated" };
            let [keep, dense] = [keep, "from dense"].map(setting);
            return Err(Error::input(format!("{keep} keeps lines, and {dense} writes new ones"))
                .help("leave one of them out"));
        }
        if options.relations {
            fit_for_relationships(options.to)?;
        }
        if options.relations && options.smallest {
            return Err(unfit_with_relations("smallest"));
        }
        let own = if is_dense && format != Format::Dimacs { Format::Csp } else { format };
        let spared =
            if is_dense { Vec::new() } else { input.document.spared(options.keep_annotated)? };
        let setup = Self {
            input,
            other: None,
            with_relationships: None,
            spared,
            slice: None,
            warnings: Vec::new(),
            own,
        };
        setup.printer(options.to)?;
        Ok(setup)
    }

    /// Makes the pool, and grounds the rules if they are to decide. `counts_all` says that only the
    /// number of all results is wanted.
    pub(super) fn prepare(&mut self, options: &SparsifyOptions, counts_all: bool) -> Result<()> {
        let rules = (options.by == Some(By::Rules)).then(|| self.rules()).transpose()?.flatten();
        if options.from == Pool::Dense {
            self.other = Some(pool::dense(self.input.document, rules.as_ref())?);
        }
        let Some(instance) = self.pool().instance() else { return Ok(()) };
        self.slice = match (&rules, self.input.rules) {
            (Some(rules), _) => Some(Slice::new(rules, instance, f64::INFINITY)?),
            (None, Some(rules)) if options.by.is_none() && !options.why => {
                shortcut::slice(rules, instance, &self.spared, counts_all)?
            }
            (None, _) => None,
        };
        Ok(())
    }

    /// The program's rules, or else complete ones for the template.
    fn rules(&mut self) -> Result<Option<Rules>> {
        let Some(rules) = self.input.rules else {
            return self
                .input
                .document
                .instance()
                .map(|it| ground::rules_for(&it.template))
                .transpose();
        };
        if workbench::is_proven_complete(rules)? {
            limits::note(|| "the program is proven complete for every number of variables".into());
        } else {
            let warning =
                Error::input("this result rests on a program that is not known to be complete")
                    .help("where its rules miss a consequence, a redundant constraint may stay")
                    .help(format!(
                        "`densify check` looks for gaps, and {} needs no rules",
                        setting("by template")
                    ));
            self.warnings.push(warning.into_warning());
        }
        Ok(Some(rules.clone()))
    }

    pub(super) fn pool(&self) -> &dyn Document {
        self.other.as_deref().unwrap_or(self.document())
    }

    fn document(&self) -> &dyn Document {
        self.with_relationships.as_ref().map_or(self.input.document, |it| it)
    }

    /// The items of the pool, with their test of implication.
    pub(super) fn items(&self) -> Box<dyn Items + '_> {
        match &self.slice {
            Some(Slice { system, items, .. }) => Box::new(InSystem { system, items }),
            None => Box::new(self.pool().theory()),
        }
    }

    /// How implication is decided, in words that follow a comma.
    pub(super) fn method(&self) -> String {
        match &self.slice {
            Some(Slice { system, .. }) => format!(
                "in a ground system of {} implications over {} attributes",
                system.len(),
                system.attributes()
            ),
            None => "by implication tests".to_owned(),
        }
    }

    pub(super) fn printer(&self, to: OutputFormat) -> Result<Printer> {
        if self.with_relationships.is_some() {
            fit_for_relationships(to)?;
        }
        Printer::new(to, self.own, self.input.document)
    }

    pub(super) fn review<'b>(&'b self, kept: &'b [bool]) -> Review<'b> {
        Review::new(self.document(), self.other.as_deref(), kept)
    }
}

pub(super) fn unfit_with_relations(other: &str) -> Error {
    Error::input(format!("{} does not go with {}", setting("relations"), setting(other)))
        .help("leave one of them out")
}

fn fit_for_relationships(to: OutputFormat) -> Result<()> {
    match to {
        OutputFormat::Problem(Format::Obo) => Ok(()),
        OutputFormat::Problem(_) | OutputFormat::Csv | OutputFormat::Dot => {
            Err(to.unfit_for("an ontology with its relationships"))
        }
        _ => Ok(()),
    }
}
