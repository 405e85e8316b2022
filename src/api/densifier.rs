//! A densifier program.

use std::path::Path;

use super::{Dense, Instance, Options};
use crate::{
    base::{Decoder, Error, Names, Result, Source, Warning, limits},
    csp::{
        self,
        rules::{self, Rules},
    },
    formats,
    jobs::{
        densify,
        ground::{self, GroundOptions, GroundSystem},
        sparsify::By,
        workbench,
    },
};

/// A template, and the rules that densify its instances. There may be no rules.
#[derive(Clone, Debug)]
pub struct Densifier {
    pub(super) rules: Rules,
    pub(super) source: Source,
}

impl Densifier {
    /// A built-in program: `horn.dl`, `dual-horn.dl`, `2sat.dl`, `hex.dl`, `published/horn.dl` or
    /// `published/2sat.dl`.
    pub fn builtin(name: &str) -> Result<Self> {
        let unknown = || {
            rules::with_builtin_advice(
                Error::input(format!("no built-in program is called {name}")),
                name,
            )
        };
        Self::read(rules::builtin(name).ok_or_else(unknown)?)
    }

    /// Reads a rule file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(Source::read(path.as_ref(), Decoder::default())?)
    }

    /// Reads the text of a rule file.
    ///
    /// ```
    /// let order = densify::Densifier::parse(
    ///     ".domain 0, 1, 2
    ///      .relation le(x, y) where x <= y
    ///      le(x, x).
    ///      le(x, z) :- le(x, y), le(y, z).",
    /// )?;
    /// let instance = order.parse_instance("le(a, b). le(b, c).")?;
    /// assert_eq!(order.densify(&instance, &Default::default())?.count("le")?, 6);
    /// # Ok::<(), densify::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(Source::new("<program>", text))
    }

    /// Reads a rule file or, where no such file exists, the built-in program of that name. `-` is
    /// standard input.
    pub fn load(path: impl AsRef<Path>, decoder: Decoder) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
        if path.exists() || name == "-" {
            limits::working_on(format!("reading {name}"));
            return Self::read(Source::read(path, decoder)?);
        }
        Self::read(rules::builtin(&name).ok_or_else(|| {
            let cause = format!("cannot read {name}: there is no such file or built-in program");
            rules::with_builtin_advice(Error::input(cause), &name)
        })?)
    }

    fn read(source: Source) -> Result<Self> {
        Ok(Self { rules: Rules::parse(&source)?, source })
    }

    /// The test that precedes each use of the rules: an unsound one is an error, and a gap that a
    /// quick search finds is a warning. [`Self::check`] is the thorough one.
    pub fn quick_check(&self) -> Result<Vec<Warning>> {
        workbench::preflight(&self.rules)
    }

    /// The implicational system over the variables `v0`, `v1` and so on: that of the rules or, by
    /// the template, that of complete rules for it.
    pub fn ground(
        &self,
        variables: usize,
        by: By,
        options: &GroundOptions,
    ) -> Result<GroundSystem> {
        match by {
            By::Rules => GroundSystem::whole(&self.rules, variables, options),
            By::Template => {
                GroundSystem::whole(&ground::rules_for(&self.rules.template)?, variables, options)
            }
        }
    }

    /// An instance of the template with no variables and no constraints.
    pub fn empty_instance(&self) -> Instance {
        Instance(csp::Instance::new(self.rules.template.clone(), Names::default()))
    }

    /// Reads a `.csp` file.
    pub fn open_instance(&self, path: impl AsRef<Path>) -> Result<Instance> {
        formats::csp::read(&Source::read(path.as_ref(), Decoder::default())?, &self.rules.template)
            .map(Instance)
    }

    /// Reads the text of a `.csp` file.
    pub fn parse_instance(&self, text: &str) -> Result<Instance> {
        formats::csp::read(&Source::new("<instance>", text), &self.rules.template).map(Instance)
    }

    /// Runs the rules on an instance of the template.
    ///
    /// The rules are tested first: an unsound one is an error, and a gap that a quick search finds
    /// is one of [`Dense::warnings`]. [`Instance::densify`] needs no rules.
    pub fn densify(&self, instance: &Instance, options: &Options) -> Result<Dense> {
        if instance.0.template != self.rules.template {
            return Err(Error::input("the instance belongs to another template"));
        }
        options.install(|settings| {
            let warnings = if options.unchecked { Vec::new() } else { self.quick_check()? };
            Ok(Dense::new(densify::by_rules(&self.rules, &instance.0, settings)?, &warnings))
        })
    }
}
