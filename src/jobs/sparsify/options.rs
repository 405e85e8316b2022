//! What a caller may ask of sparsifying.

use crate::{base::options, jobs::output::OutputFormat};

/// How it is decided that some constraints imply another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum By {
    /// In the ground implicational system of the rules
    Rules,
    /// By the meaning of the constraints
    Template,
}

/// The constraints that a sparse problem is chosen from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Pool {
    /// The given ones
    #[default]
    Input,
    /// All that the input implies
    Dense,
}

options! {
    /// What [`Problem::sparsify`](crate::Problem::sparsify) and
    /// [`Problem::sparsify_all`](crate::Problem::sparsify_all) choose, and how.
    pub struct SparsifyOptions {
        /// How implication is decided. The default gives the results of [`By::Template`].
        by: Option<By>,
        /// The constraints to choose among.
        from: Pool,
        /// Finds a result with the fewest constraints; at the time limit, the best so far.
        smallest: bool,
        /// Finds what implies each dropped constraint.
        why: bool,
        /// Keeps the redundant lines of an ontology that carry qualifiers.
        keep_annotated: bool,
        /// Drops the redundant `relationship:` lines of an ontology too.
        relations: bool,
        /// The form in which the result will be written, so that an unfit one is refused before the
        /// work.
        to: OutputFormat,
    }
}
