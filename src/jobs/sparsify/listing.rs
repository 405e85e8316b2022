//! All sparse forms of a problem.

use std::{fmt, io::Write, num::NonZeroUsize, ops::ControlFlow};

use itertools::Itertools;

use super::{
    all::{count_minimal, each_minimal},
    options::SparsifyOptions,
    setup::{Input, Setup, unfit_with_relations},
};
use crate::{
    base::{Result, Warning, limits},
    formats::fd,
    jobs::output::{OutputFormat, Stream, write_count},
};

/// Every irredundant problem with the same solutions, each found as it is visited. See
/// [`Problem::sparsify_all`](crate::Problem::sparsify_all).
pub struct AllSparse<'a>(Setup<'a>);

impl<'a> AllSparse<'a> {
    pub(crate) fn new(input: Input<'a>, options: &SparsifyOptions) -> Result<Self> {
        if options.relations {
            return Err(unfit_with_relations("all"));
        }
        let mut setup = Setup::new(input, options)?;
        setup.prepare(options, options.to.is_counts())?;
        if let Some(dependencies) = input.dependencies {
            let reduced = dependencies.with(dependencies.system.left_reduced());
            setup.other = Some(Box::new(fd::Clauses::of(&reduced)));
        }
        let size = || setup.pool().annotated().len();
        limits::note(|| format!("choosing among {} constraints, {}", size(), setup.method()));
        limits::working_on("listing minimal instances");
        Ok(Self(setup))
    }

    /// What the caller should know beside the results, such as that they rest on unproven rules.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Visits the constraints of each result, until `visit` breaks.
    pub fn for_each(&self, mut visit: impl FnMut(&[String]) -> ControlFlow<()>) -> Result<()> {
        each_minimal(&*self.0.items(), &self.0.spared, &mut |kept| {
            let items = kept.iter().positions(|&it| it);
            Ok(visit(&items.map(|item| self.0.pool().show(item)).collect_vec()))
        })
    }

    /// Streams the results, at most `limit` of them, or writes their number. As text they have a
    /// line `---` between them. Counting is far quicker than visiting, and has no upper bound.
    pub fn write(
        &self,
        mut out: impl Write,
        to: OutputFormat,
        limit: Option<NonZeroUsize>,
    ) -> Result<()> {
        let (out, setup): (&mut dyn Write, _) = (&mut out, &self.0);
        let (printer, items) = (setup.printer(to)?, setup.items());
        if to.is_counts() && limit.is_none() {
            return write_count(out, count_minimal(&*items, &setup.spared)?, to);
        }
        let mut stream = Stream::new(to.is_json().then_some("instances"), "---\n", limit);
        let mut text = Vec::new();
        each_minimal(&*items, &setup.spared, &mut |kept| {
            if to.is_counts() {
                return Ok(stream.skip());
            }
            text.clear();
            printer.write_listed(&mut text, &setup.review(kept))?;
            stream.item(out, &text)
        })?;
        stream.finish(out, to)
    }
}

impl fmt::Debug for AllSparse<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AllSparse").finish_non_exhaustive()
    }
}
