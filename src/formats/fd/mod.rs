//! Functional dependencies: `.fd` files, and the result files of Metanome.

mod document;
mod metanome;
mod read;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use document::Clauses;

use std::{borrow::Cow, io::Write};

use itertools::Itertools;

use crate::{
    base::{Error, Names, Result, Source, Warning, did_you_mean},
    implications::{Attribute, Implication, System},
};

/// An implicational system with a name for each attribute.
#[derive(Clone, Debug)]
pub(crate) struct Dependencies {
    pub attributes: Names,
    pub system: System,
    /// Whether the input listed its attributes, so that output lists them too.
    pub declared: bool,
}

/// Dependencies that are being read, whose number of attributes is not known yet.
#[derive(Default)]
struct Draft {
    attributes: Names,
    implications: Vec<(Vec<Attribute>, Vec<Attribute>)>,
    declared: bool,
}

impl Draft {
    fn finish(self) -> Result<Dependencies> {
        let mut system = System::new(self.attributes.len())?;
        for (premise, conclusion) in self.implications {
            system.add(&premise, &conclusion)?;
        }
        Ok(Dependencies { attributes: self.attributes, system, declared: self.declared })
    }
}

/// Reads a `.fd` file or a Metanome result, which are told apart by content.
pub(crate) fn read(source: &Source) -> Result<(Dependencies, Vec<Warning>)> {
    let (draft, mut warnings) = match metanome::read(source)? {
        Some(draft) => (draft, Vec::new()),
        None => read::read(source)?,
    };
    if draft.attributes.is_empty() {
        warnings
            .push(Error::input(format!("{} holds no dependency", source.name())).into_warning());
    }
    Ok((draft.finish()?, warnings))
}

/// A name as the format writes it: bare if it reads back so, else quoted.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    if tokens::is_bare(name) {
        return name.into();
    }
    let name = name.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", name.replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t")).into()
}

impl Dependencies {
    /// Another system over the same attributes.
    pub(crate) fn with(&self, system: System) -> Self {
        Self { attributes: self.attributes.clone(), system, declared: self.declared }
    }

    /// The attribute with this name.
    pub(crate) fn find(&self, name: &str) -> Result<Attribute> {
        self.attributes.find(name).ok_or_else(|| {
            Error::input(format!("there is no attribute `{name}`"))
                .maybe_help(did_you_mean(name, self.attributes.iter()))
                .help("a line `.attributes A, B` adds attributes that no dependency mentions")
        })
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
            let names = read::list(&list).map_err(|fault| match self.find(argument) {
                Err(unknown) if argument.contains('(') => unknown,
                _ => fault,
            })?;
            for name in names {
                chosen.push(self.find(&name)?);
            }
        }
        Ok(chosen.into_iter().unique().collect())
    }

    /// What these dependencies imply among some of the attributes.
    pub(crate) fn project(&self, onto: &[Attribute]) -> Result<Self> {
        let attributes = self.names(onto).into_iter().collect();
        Ok(Self { attributes, system: self.system.project(onto)?, declared: self.declared })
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
        if self.declared || used.unique().count() < self.attributes.len() {
            writeln!(out, ".attributes {}", self.attributes.iter().map(quote).format(", "))?;
        }
        for implication in self.system.iter() {
            writeln!(out, "{}", self.show(implication))?;
        }
        Ok(())
    }
}
