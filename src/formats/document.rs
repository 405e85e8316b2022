//! A constraint problem in any of the formats, behind one interface.

use std::io::Write;

use crate::{
    base::{Names, Result, Source},
    csp::Instance,
    reason::{Condition, Theory},
};

/// A file of constraints. Its items are numbered in input order, as its theory's conditions are.
pub(crate) trait Document: Send + Sync {
    fn variables(&self) -> &Names;

    /// The name of each element of the domain.
    fn domain(&self) -> &[String];

    fn theory(&self) -> Theory;

    /// The same items as constraints of a template, for every format but DIMACS.
    fn instance(&self) -> Option<&Instance>;

    /// An item in the format's own notation, on one line.
    fn show(&self, item: usize) -> String;

    /// Reads one constraint in the format's own notation, as a user types it.
    fn read_condition(&self, source: &Source) -> Result<Condition>;

    /// Which items carry qualifiers that `--keep-annotated` spares.
    fn annotated(&self) -> Vec<bool>;

    /// Writes the file in its own format, with only the items that `kept` marks.
    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()>;
}
