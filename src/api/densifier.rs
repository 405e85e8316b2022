//! A densifier program.

use std::path::Path;

use super::{Dense, Instance, Options};
use crate::{
    base::{Decoder, Error, Names, Result, Source},
    csp::{
        self,
        rules::{self, Rules},
    },
    formats,
    jobs::{densify, workbench},
};

/// A template, and the rules that densify its instances. There may be no rules.
#[derive(Clone, Debug)]
pub struct Densifier(Rules);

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
        Rules::parse(&rules::builtin(name).ok_or_else(unknown)?).map(Self)
    }

    /// Reads a rule file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Rules::parse(&Source::read(path.as_ref(), Decoder::default())?).map(Self)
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
        Rules::parse(&Source::new("<program>", text)).map(Self)
    }

    /// An instance of the template with no variables and no constraints.
    pub fn empty_instance(&self) -> Instance {
        Instance(csp::Instance::new(self.0.template.clone(), Names::default()))
    }

    /// Reads a `.csp` file.
    pub fn open_instance(&self, path: impl AsRef<Path>) -> Result<Instance> {
        formats::csp::read(&Source::read(path.as_ref(), Decoder::default())?, &self.0.template)
            .map(Instance)
    }

    /// Reads the text of a `.csp` file.
    pub fn parse_instance(&self, text: &str) -> Result<Instance> {
        formats::csp::read(&Source::new("<instance>", text), &self.0.template).map(Instance)
    }

    /// Runs the rules on an instance of the template.
    ///
    /// The rules are tested first: an unsound one is an error, and a gap that a quick search finds
    /// is one of [`Dense::warnings`]. [`Instance::densify`] needs no rules.
    pub fn densify(&self, instance: &Instance, options: &Options) -> Result<Dense> {
        if instance.0.template != self.0.template {
            return Err(Error::input("the instance belongs to another template"));
        }
        options.install(|settings| {
            let warnings =
                if options.unchecked { Vec::new() } else { workbench::preflight(&self.0)? };
            Ok(Dense::new(densify::by_rules(&self.0, &instance.0, settings)?, &warnings))
        })
    }
}
