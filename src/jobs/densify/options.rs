//! What a caller may ask of densifying.

use crate::{
    base::options,
    datalog::engine::Engine,
    jobs::{cluster::Cluster, output::OutputFormat},
};

options! {
    /// What [`Problem::densify`](crate::Problem::densify) computes. What is for DIMACS is for feature
    /// models too.
    pub struct DensifyOptions {
        /// Leaves out tautologies, mirror images and constraints that one other implies.
        prime: bool,
        /// Forces a back end for a program's rules.
        engine: Engine,
        /// DIMACS: the most literals in a prime implicate. The default is 2. XCSP3: 1 for the minimal
        /// domains, which is the default, or 2 for the minimal network.
        width: Option<usize>,
        /// DIMACS: only the implicates among these variables. Each item is a name, a number, a
        /// pattern with `*` and `?`, `@FILE` for those on the lines of a file, or a list of these.
        only: Vec<String>,
        /// DIMACS: only the implicates that mention one of these variables.
        about: Vec<String>,
        /// DIMACS: densifies as if these variables were true, or false if they have a `-` in front.
        assume: Vec<String>,
        /// DIMACS: writes the atomic sets and their opposites in place of the implicates.
        atomic_sets: bool,
        /// The form in which the result will be written, so that an unfit one is refused before the
        /// work. A cluster gathers no constraints if it asks for sizes only.
        to: OutputFormat,
        /// Runs a program's rules on several processes.
        cluster: Cluster,
    }
}

impl DensifyOptions {
    /// The first that is given of those that only DIMACS and feature models take.
    pub(super) fn for_features(&self) -> Option<&'static str> {
        let given = [
            ("only", !self.only.is_empty()),
            ("about", !self.about.is_empty()),
            ("assume", !self.assume.is_empty()),
            ("atomic_sets", self.atomic_sets),
        ];
        given.into_iter().find(|it| it.1).map(|it| it.0)
    }
}
