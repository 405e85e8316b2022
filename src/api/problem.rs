//! A problem in any format, with the program that it was read for.

use std::{fmt, path::Path, sync::OnceLock};

use super::{Densifier, Instance};
use crate::{
    base::{Decoder, Error, Names, Result, Source, Warning, limits, options, setting},
    csp::rules::Rules,
    formats::{
        csp, dimacs,
        document::{Document, Format, Hierarchy},
        dot, edges, fd, features, obo, xcsp3,
    },
};

options! {
    /// How a [`Problem`] is read.
    pub struct ReadOptions {
        /// The program whose template the problem has, and whose rules densify it.
        program: Option<Densifier>,
        /// The same, with the rules left aside.
        template: Option<Densifier>,
        /// Skips [`Densifier::quick_check`] of the program.
        unchecked: bool,
        /// The format, where neither the extension nor the content tells.
        format: Option<Format>,
        /// Decodes a file that is neither UTF-8 nor UTF-16.
        decoder: Decoder,
        /// In an edge list, makes siblings exclude each other unless a class lies below both.
        exclusive_siblings: bool,
        /// The columns of an edge list, as `CHILD,PARENT` or `CHILD,PARENT,TYPE`. Each is a heading
        /// or a number from 1.
        columns: Option<String>,
        /// In an edge list with several types of edge, those that are transitive besides the
        /// well-known ones such as `part_of`.
        transitive: Vec<String>,
        /// In a `.fd` file, takes every letter for an attribute, as textbooks do in `AB -> C`.
        letters: bool,
        /// DIMACS: densifies and compares only the variables that have a name and are not marked as
        /// helpers.
        features: bool,
    }
}

/// A constraint problem in any format: an instance of a template or in XCSP3, a DIMACS formula, a feature
/// model, an ontology, a graph or functional dependencies. Every job starts from one.
///
/// ```
/// use densify::{OutputFormat, Problem, ReadOptions};
///
/// let model = Problem::parse("p cnf 3 3\n-1 2 0\n-2 3 0\n-1 3 0\n", &ReadOptions::default())?;
/// let sparse = model.sparsify(&Default::default())?;
/// assert_eq!(sparse.dropped(), ["-1 3 0"]);
/// assert!(model.explain(Some("-1 3"))?.holds());
/// model.densify(&Default::default())?.write(std::io::stdout(), OutputFormat::Csv)?;
/// # Ok::<(), densify::Error>(())
/// ```
pub struct Problem {
    /// How messages and results refer to it.
    pub(super) name: String,
    content: Content,
    format: Format,
    rules: Option<Rules>,
    warnings: Vec<Warning>,
}

enum Content {
    Constraints(Box<dyn Document>),
    Hierarchy(Box<Hierarchy>),
    /// With their clauses, once a job has asked for those.
    Dependencies(Box<(fd::Dependencies, OnceLock<fd::Clauses>)>),
}

impl Problem {
    /// Reads a file, which may be packed; `-` is standard input.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        limits::working_on(format!("reading {}", path.display()));
        let problem = Self::read(&Source::read(path, options.decoder)?, options)?;
        Ok(Self { name: path.display().to_string(), ..problem })
    }

    /// Reads the text of a file.
    pub fn parse(text: &str, options: &ReadOptions) -> Result<Self> {
        Self::read(&Source::new("<problem>", text), options)
    }

    /// The format that the problem came in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The variables, classes or attributes.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.names().iter()
    }

    /// What was doubtful in the file, and what the quick check of the program found. Some of these
    /// say that the file may not mean what its author intends, so show them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn read(source: &Source, options: &ReadOptions) -> Result<Self> {
        let format = options.format_of(source)?;
        let Some(program) = options.program.as_ref().filter(|_| !options.unchecked) else {
            return Self::read_as(format, source, options);
        };
        let (problem, found) =
            rayon::join(|| Self::read_as(format, source, options), || program.quick_check());
        let (found, mut problem) = (found?, problem?);
        problem.warnings.splice(..0, found);
        Ok(problem)
    }

    fn read_as(format: Format, source: &Source, options: &ReadOptions) -> Result<Self> {
        let program = options.program.as_ref();
        let template = program.or(options.template.as_ref()).map(|it| &it.rules.template);
        let mut warnings = Vec::new();
        let content = match (format, template) {
            (Format::Csp, Some(template)) => {
                let empty = || Error::input(format!("{} is empty", source.name())).into_warning();
                warnings.extend(source.text().trim().is_empty().then(empty));
                Content::Constraints(Box::new(csp::read(source, template)?))
            }
            (Format::Csp, None) => {
                let [template, program, example] =
                    ["template T", "program P", "template 2sat.dl"].map(setting);
                return Err(Error::input(format!("{} needs a template", source.name()))
                    .help(format!("add {template} or {program}, as in {example}")));
            }
            (Format::Dimacs, _) => {
                let (mut formula, more) = dimacs::read(source)?;
                if options.features {
                    formula.hide_helpers()?;
                }
                warnings.extend(more);
                Content::Constraints(Box::new(formula))
            }
            (Format::Uvl, _) => {
                let (model, more) = features::uvl::read(source)?;
                warnings.extend(more);
                Content::Constraints(Box::new(model))
            }
            (Format::FeatureIde, _) => {
                Content::Constraints(Box::new(features::featureide::read(source)?))
            }
            (Format::Xcsp3, _) => Content::Constraints(Box::new(xcsp3::read(source)?)),
            (Format::Obo | Format::Edges | Format::Dot, _) => {
                let (columns, transitive) = (options.columns.clone(), options.transitive.clone());
                let (mut hierarchy, more) = match format {
                    Format::Obo => obo::read(source)?,
                    Format::Dot => (dot::read(source)?, Vec::new()),
                    _ => edges::read(source, &edges::Options { columns, transitive })?,
                };
                warnings.extend(more.into_iter().chain(hierarchy.flaws()));
                if options.exclusive_siblings {
                    edges::exclude_siblings(&mut hierarchy)?;
                }
                template.map_or(Ok(()), |template| hierarchy.adopt(template))?;
                Content::Hierarchy(Box::new(hierarchy))
            }
            (Format::Fd, _) => {
                let (dependencies, more) = fd::read_with(source, options.letters)?;
                warnings.extend(more);
                let (size, width) = (dependencies.system.len(), dependencies.attributes.len());
                limits::note(|| format!("{size} dependencies over {width} attributes"));
                Content::Dependencies(Box::new((dependencies, OnceLock::new())))
            }
        };
        let (name, rules) = (source.name().to_owned(), program.map(|it| it.rules.clone()));
        Ok(Self { name, content, format, rules, warnings })
    }

    pub(super) fn of_dependencies(name: &str, dependencies: fd::Dependencies) -> Self {
        let content = Content::Dependencies(Box::new((dependencies, OnceLock::new())));
        Self {
            name: name.to_owned(),
            content,
            format: Format::Fd,
            rules: None,
            warnings: Vec::new(),
        }
    }

    fn names(&self) -> &Names {
        match &self.content {
            Content::Constraints(document) => {
                document.xcsp().map_or(document.variables(), |it| it.names())
            }
            Content::Hierarchy(hierarchy) => hierarchy.variables(),
            Content::Dependencies(content) => &content.0.attributes,
        }
    }

    /// The rules of the program that the problem was read with.
    pub(super) fn rules(&self) -> Option<&Rules> {
        self.rules.as_ref()
    }

    /// The constraints; dependencies come as Horn clauses.
    pub(super) fn document(&self) -> &dyn Document {
        match &self.content {
            Content::Constraints(document) => &**document,
            Content::Hierarchy(hierarchy) => &**hierarchy,
            Content::Dependencies(content) => content.1.get_or_init(|| fd::Clauses::of(&content.0)),
        }
    }

    /// The same for jobs that take no dependencies.
    pub(super) fn constraints(&self) -> Result<&dyn Document> {
        if self.dependencies().is_none() {
            return Ok(self.document());
        }
        let name = &self.name;
        Err(Error::input(format!(
            "{name} is a list of dependencies, which this command does not take"
        ))
        .help("`densify closure`, `densify keys` and `densify sparsify` take one"))
    }

    pub(super) fn hierarchy(&self) -> Option<&Hierarchy> {
        match &self.content {
            Content::Hierarchy(hierarchy) => Some(hierarchy),
            _ => None,
        }
    }

    pub(super) fn dependencies(&self) -> Option<&fd::Dependencies> {
        match &self.content {
            Content::Constraints(_) | Content::Hierarchy(_) => None,
            Content::Dependencies(content) => Some(&content.0),
        }
    }
}

impl ReadOptions {
    /// The format of `source`, provided that the other options suit it.
    fn format_of(&self, source: &Source) -> Result<Format> {
        let (name, has_template) =
            (source.name(), self.program.is_some() || self.template.is_some());
        let format = Format::recognise(source, self.format)?;
        let format = format.or(self.columns.as_ref().map(|_| Format::Edges));
        let format = format.or(has_template.then_some(Format::Csp)).ok_or_else(|| {
            Error::input(format!("cannot tell the format of {name}")).help(format!(
                "add {} with csp, dimacs, uvl, featureide, xcsp3, obo, edges, dot or fd",
                setting("format")
            ))
        })?;
        let takes_template =
            matches!(format, Format::Csp | Format::Obo | Format::Edges | Format::Dot);
        let unfit = setting(match format {
            _ if self.program.is_some() && !takes_template => "program",
            _ if has_template && !takes_template => "template",
            _ if self.exclusive_siblings && format != Format::Edges => "exclusive_siblings",
            _ if self.columns.is_some() && format != Format::Edges => "columns",
            _ if !self.transitive.is_empty() && format != Format::Edges => "transitive",
            _ if self.letters && format != Format::Fd => "letters",
            _ if self.features && !format.has_features() => "features",
            _ => return Ok(format),
        });
        Err(Error::input(format!("{unfit} does not apply to {name}, which is {}", format.noun()))
            .help(format!("leave it out, or name another format with {}", setting("format"))))
    }
}

/// An instance that was built in memory. It has no rules.
impl From<Instance> for Problem {
    fn from(instance: Instance) -> Self {
        let (name, content) = ("<instance>".to_owned(), Content::Constraints(Box::new(instance.0)));
        Self { name, content, format: Format::Csp, rules: None, warnings: Vec::new() }
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("name", &self.name)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}
