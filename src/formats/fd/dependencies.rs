//! Dependencies over named attributes: looking names up, and writing the `.fd` format.

use std::{borrow::Cow, io::Write};

use itertools::Itertools;

use super::{draft::Draft, labels, letters, metanome, parse, tokens};
use crate::{
    base::{Error, Names, Result, Source, Warning, did_you_mean, limits, setting},
    implications::{Attribute, Implication, System},
};

/// An implicational system with a name for each attribute.
#[derive(Clone, Debug)]
pub(crate) struct Dependencies {
    pub attributes: Names,
    pub system: System,
    /// Whether the input listed its attributes, so that output lists them too.
    pub declared: bool,
    /// Attributes that take part in closures, but are in no key and need not be determined by one.
    /// Ascending.
    pub helpers: Vec<Attribute>,
    /// Whether a word that names no attribute may stand for its letters, as `AB` does for `A, B`.
    pub letters: bool,
}

/// Reads a `.fd` file or a Metanome result, which are told apart by content.
pub(crate) fn read(source: &Source) -> Result<(Dependencies, Vec<Warning>)> {
    read_with(source, false)
}

/// The same; with `letters`, every letter of a `.fd` file is an attribute.
pub(crate) fn read_with(source: &Source, letters: bool) -> Result<(Dependencies, Vec<Warning>)> {
    let (draft, mut warnings) = match metanome::read(source)? {
        Some(_) if letters => {
            let (flag, name) = (setting("letters"), source.name());
            return Err(Error::input(format!(
                "{flag} does not apply to {name}, a Metanome result"
            )));
        }
        Some(draft) => (draft, Vec::new()),
        None => parse::read(source, letters)?,
    };
    if draft.attributes.is_empty() {
        warnings
            .push(Error::input(format!("{} holds no dependency", source.name())).into_warning());
    }
    Ok((Dependencies::of(draft)?, warnings))
}

/// A name as the format writes it: bare if it reads back so, else quoted.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    if tokens::is_bare(name) && !labels::looks_like_label(name) {
        return name.into();
    }
    let name = name.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", name.replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t")).into()
}

impl Dependencies {
    fn of(Draft { attributes, implications, declared, letters, helpers }: Draft) -> Result<Self> {
        let mut system = System::new(attributes.len())?;
        for (premise, conclusion) in implications {
            limits::checkpoint();
            system.add(&premise, &conclusion)?;
        }
        let helpers = helpers.into_iter().sorted_unstable().dedup().collect();
        Ok(Self { attributes, system, declared, helpers, letters })
    }

    /// Another system over the same attributes.
    pub(crate) fn with(&self, system: System) -> Self {
        let (attributes, helpers) = (self.attributes.clone(), self.helpers.clone());
        Self { attributes, system, helpers, ..*self }
    }

    /// The attribute with this name.
    pub(crate) fn find(&self, name: &str) -> Result<Attribute> {
        self.attributes.find(name).ok_or_else(|| {
            Error::input(format!("there is no attribute `{name}`"))
                .maybe_help(did_you_mean(name, self.attributes.iter()))
                .help("a line `.attributes A, B` adds attributes that no dependency mentions")
        })
    }

    /// The attribute with this name, or else those that it spells.
    pub(super) fn spelt(&self, name: &str) -> Result<Vec<Attribute>> {
        let is_known = |name: &str| self.attributes.find(name).is_some();
        let letters = letters::split(name).filter(|_| self.letters && !is_known(name));
        letters.unwrap_or_else(|| vec![name]).into_iter().map(|it| self.find(it)).collect()
    }

    /// The attributes that command-line arguments name, each once. An argument is one name as it
    /// stands, or else a list in the format's notation.
    pub(crate) fn select(&self, arguments: &[String]) -> Result<Vec<Attribute>> {
        let mut chosen = Vec::new();
        for argument in arguments {
            if let Some(attribute) = self.attributes.find(argument) {
                chosen.push(attribute);
                continue;
            }
            let list = Source::new("<argument>", argument.trim_end_matches(','));
            let names = parse::list(&list).map_err(|fault| match self.find(argument) {
                Err(unknown) if argument.contains('(') => unknown,
                _ => fault,
            })?;
            for name in names {
                chosen.extend(self.spelt(&name)?);
            }
        }
        Ok(chosen.into_iter().unique().collect())
    }

    /// What these dependencies imply among some of the attributes.
    pub(crate) fn project(&self, onto: &[Attribute]) -> Result<Self> {
        let attributes = self.names(onto).into_iter().collect();
        let helpers = onto.iter().positions(|it| self.helpers.binary_search(it).is_ok());
        let helpers = helpers.map(|place| place as Attribute).collect();
        Ok(Self { attributes, system: self.system.project(onto)?, helpers, ..*self })
    }

    pub(crate) fn names(&self, set: &[Attribute]) -> Vec<&str> {
        set.iter().map(|&attribute| self.attributes.name(attribute)).collect()
    }

    /// A set of attributes, as in `A, B`.
    pub(crate) fn show_set(&self, set: &[Attribute]) -> String {
        set.iter().map(|&attribute| quote(self.attributes.name(attribute))).join(", ")
    }

    /// A dependency, as in `A, B -> C`.
    pub(crate) fn show(&self, Implication { premise, conclusion }: Implication) -> String {
        let gap = if premise.is_empty() { "" } else { " " };
        let right = if conclusion.is_empty() { "{}".into() } else { self.show_set(conclusion) };
        format!("{}{gap}-> {right}", self.show_set(premise))
    }

    /// Writes a `.fd` file, with an `.attributes` line if the input had one or a name would be lost.
    pub(crate) fn write(&self, out: &mut dyn Write) -> Result<()> {
        let used = self.system.iter().flat_map(|it| it.premise.iter().chain(it.conclusion));
        if self.declared || used.chain(&self.helpers).unique().count() < self.attributes.len() {
            writeln!(out, ".attributes {}", self.attributes.iter().map(quote).format(", "))?;
        }
        if !self.helpers.is_empty() {
            writeln!(out, ".helpers {}", self.show_set(&self.helpers))?;
        }
        for implication in self.system.iter() {
            limits::checkpoint();
            writeln!(out, "{}", self.show(implication))?;
        }
        Ok(())
    }
}
