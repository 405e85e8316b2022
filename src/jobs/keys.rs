//! Closures and candidate keys of dependencies, by name.

use std::{fmt, io::Write, num::NonZeroUsize, ops::ControlFlow};

use itertools::Itertools;
use serde_json::json;

use super::{
    output::{OutputFormat, Stream, write_count},
    sparsify::{InSystem, count_minimal, each_minimal},
};
use crate::{
    base::{Result, limits},
    formats::fd::Dependencies,
    implications::Attribute,
};

/// How many keys are found between two notes of progress.
const PROGRESS_STEP: usize = 1 << 10;

/// Some attributes of a list of dependencies. `Display` gives them as a `.fd` file does.
#[derive(Clone, Debug)]
pub struct AttributeSet<'a> {
    pub(crate) dependencies: &'a Dependencies,
    pub(crate) members: Vec<Attribute>,
}

impl<'a> AttributeSet<'a> {
    /// The names, in the order of the file.
    pub fn names(&self) -> Vec<&'a str> {
        self.dependencies.names(&self.members)
    }
}

impl fmt::Display for AttributeSet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.dependencies.show_set(&self.members))
    }
}

/// The candidate keys of some dependencies, each found as it is visited. See
/// [`Problem::keys`](crate::Problem::keys).
#[derive(Debug)]
pub struct CandidateKeys<'a>(pub(crate) &'a Dependencies);

impl<'a> CandidateKeys<'a> {
    /// Visits each key, until `visit` breaks.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(AttributeSet<'a>) -> ControlFlow<()>,
    ) -> Result<()> {
        self.each(&mut |key| Ok(visit(key)))
    }

    /// Streams the keys, at most `limit` of them, as lines or as JSON, or writes their number.
    pub fn write(
        &self,
        mut out: impl Write,
        to: OutputFormat,
        limit: Option<NonZeroUsize>,
    ) -> Result<()> {
        let out: &mut dyn Write = &mut out;
        if to.is_counts() && limit.is_none() && !self.0.helpers.is_empty() {
            let items = InSystem { system: &self.0.system, items: &self.candidates() };
            return write_count(out, count_minimal(&items, &[])?, to);
        }
        let mut stream = Stream::new(to.is_json().then_some("keys"), "", limit);
        self.each(&mut |key| match to {
            OutputFormat::Counts | OutputFormat::JsonCounts => Ok(stream.skip()),
            OutputFormat::Text => stream.item(out, format!("{key}\n").as_bytes()),
            OutputFormat::Json => stream.item(out, json!(key.names()).to_string().as_bytes()),
            _ => Err(to.unfit_for("a list of keys")),
        })?;
        stream.finish(out, to)
    }

    /// The attributes that are no helpers.
    fn candidates(&self) -> Vec<Attribute> {
        let all = 0..self.0.system.attributes() as Attribute;
        all.filter(|it| self.0.helpers.binary_search(it).is_err()).collect()
    }

    /// Lucchesi and Osborn's algorithm trades an attribute for a premise, which must not hold a
    /// helper. So with helpers the keys come from cuts, as minimal instances do.
    fn each(
        &self,
        visit: &mut dyn FnMut(AttributeSet<'a>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (dependencies, system) = (self.0, &self.0.system);
        limits::working_on(format!("working through {} dependencies", system.len()));
        if !dependencies.helpers.is_empty() {
            let items = &self.candidates();
            return each_minimal(&InSystem { system, items }, &[], &mut |kept| {
                let members = kept.iter().positions(|&it| it).map(|at| items[at]).collect();
                visit(AttributeSet { dependencies, members })
            });
        }
        for (index, members) in system.keys().enumerate() {
            if index % PROGRESS_STEP == 0 {
                limits::working_on(format!("listing keys (at least {})", index + 1));
            }
            if visit(AttributeSet { dependencies, members })?.is_break() {
                break;
            }
        }
        Ok(())
    }
}
