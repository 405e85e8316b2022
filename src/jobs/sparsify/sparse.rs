//! One sparse problem.

use std::{fmt, io::Write};

use itertools::Itertools;

use super::{
    options::{By, Pool, SparsifyOptions},
    pool, print,
    relations::Relations,
    review::{Entry, Reason},
    setup::{Input, Setup},
    smallest::smallest,
    transitive::transitive_reduction,
};
use crate::{
    base::{Error, Result, Warning, limits, setting},
    formats::{
        document::{Document, Format},
        dot::Origin,
        fd,
    },
    jobs::output::{OutputFormat, write_count},
};

/// A problem with the same solutions, from which no constraint can be removed. See
/// [`Problem::sparsify`](crate::Problem::sparsify).
pub struct Sparse<'a> {
    setup: Setup<'a>,
    /// A mark for each item of the pool.
    kept: Vec<bool>,
    /// For dependencies, the number of lines of the cover.
    lines: Option<usize>,
    reasons: Option<Vec<Reason>>,
    /// For each reason, what it needs besides items.
    notes: Vec<Vec<String>>,
    is_cut_short: bool,
}

impl<'a> Sparse<'a> {
    pub(crate) fn new(input: Input<'a>, options: &SparsifyOptions) -> Result<Self> {
        let setup = Setup::new(input, options)?;
        let mut sparse = Self {
            setup,
            kept: Vec::new(),
            lines: None,
            reasons: None,
            notes: Vec::new(),
            is_cut_short: false,
        };
        let may_use_graph =
            options.smallest && options.from == Pool::Dense && options.by != Some(By::Rules);
        if let Some(dependencies) = input.dependencies {
            let system = &dependencies.system;
            limits::working_on(format!("working through {} dependencies", system.len()));
            let cover =
                if options.smallest { system.smallest_cover() } else { system.minimal_cover() };
            sparse.lines = Some(cover.len());
            sparse.keep_all_of(Box::new(fd::Clauses::of(&dependencies.with(cover))));
        } else if may_use_graph && let Some(best) = pool::smallest_of_two_cnf(input.document)? {
            limits::note(|| "a satisfiable 2-CNF: the smallest form follows from its graph".into());
            sparse.keep_all_of(best);
        } else {
            sparse.choose(options)?;
        }
        if options.why {
            let setup = &sparse.setup;
            sparse.reasons = Some(setup.review(&sparse.kept).reasons(setup.slice.as_ref())?);
        }
        if let Some(hierarchy) = input.hierarchy.filter(|_| options.relations)
            && let Some(ontology) = &hierarchy.ontology
        {
            let reasons = sparse.reasons.as_deref();
            let found = Relations::new(
                (hierarchy, ontology),
                &sparse.kept,
                reasons,
                options.keep_annotated,
            );
            (sparse.kept, sparse.notes) = (found.kept, found.notes);
            sparse.reasons = options.why.then_some(found.reasons);
            sparse.setup.with_relationships = Some(found.document);
        }
        Ok(sparse)
    }

    fn keep_all_of(&mut self, result: Box<dyn Document>) {
        self.kept = vec![true; result.annotated().len()];
        self.setup.other = Some(result);
    }

    fn choose(&mut self, options: &SparsifyOptions) -> Result<()> {
        self.setup.prepare(options, false)?;
        if let Setup { input, other: None, slice: None, spared, .. } = &self.setup
            && let Some(edges) =
                input.hierarchy.filter(|_| !options.smallest).and_then(|it| it.edges())
            && let Some(kept) =
                transitive_reduction(input.document.variables().len(), &edges, spared)?
        {
            let size = kept.iter().filter(|&&it| it).count();
            limits::note(|| {
                format!("kept {size} of {} constraints, by transitive reduction", kept.len())
            });
            self.kept = kept;
            return Ok(());
        }
        let (items, spared, mut at_least) = (self.setup.items(), &self.setup.spared, None);
        self.kept = if options.smallest {
            let best = smallest(&*items, spared, limits::take_deadline())?;
            at_least = Some(best.at_least);
            best.kept
        } else {
            items.irredundant(spared)?
        };
        drop(items);
        let (size, all) = (self.kept.iter().filter(|&&it| it).count(), self.kept.len());
        limits::note(|| format!("kept {size} of {all} constraints, {}", self.setup.method()));
        if let Some(bound) = at_least.filter(|&bound| bound < size) {
            let warning = Error::limit(format!(
                "reached the time limit: this instance of {size} constraints is not proven smallest"
            ));
            let timeout = setting("timeout");
            let advice = format!(
                "it is irredundant, and none has fewer than {bound}; {timeout} sets the limit"
            );
            self.setup.warnings.push(warning.help(advice).into_warning());
            self.is_cut_short = true;
        }
        Ok(())
    }

    /// The constraints of the result, in the format's own notation.
    pub fn kept(&self) -> Vec<String> {
        self.kept.iter().positions(|&it| it).map(|item| self.setup.pool().show(item)).collect()
    }

    /// The constraints of the input that the result lacks.
    pub fn dropped(&self) -> Vec<String> {
        let entries = self.setup.review(&self.kept).entries();
        entries.iter().filter(|it| it.origin == Origin::Dropped).map(Entry::show).collect()
    }

    /// If [`SparsifyOptions::why`] was set: for each dropped constraint, the positions of kept ones
    /// that imply it.
    pub fn reasons(&self) -> impl Iterator<Item = &[usize]> {
        self.reasons.iter().flatten().map(|(_, support)| &support[..])
    }

    /// Whether the time limit ended the search for a smallest result. This one is irredundant.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// What the caller should know beside the result, such as that it rests on unproven rules.
    pub fn warnings(&self) -> &[Warning] {
        &self.setup.warnings
    }

    /// Writes the result. As text, a file comes back as it was, less the dropped constraints.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        if let Some(lines) = self.lines.filter(|_| to.is_counts()) {
            return write_count(&mut out, lines, to);
        }
        self.setup.printer(to)?.write(
            &mut out,
            &self.setup.review(&self.kept),
            self.reasons.as_deref(),
        )
    }

    /// Writes each dropped constraint with its [`Self::reasons`] below it.
    pub fn write_reasons(&self, mut out: impl Write) -> Result<()> {
        let reasons = self.reasons.as_deref().unwrap_or_default();
        let has_lines =
            self.setup.with_relationships.is_some() || self.setup.input.format == Format::Dot;
        let notes = has_lines.then_some(&self.notes[..]);
        print::write_reasons(&mut out, &self.setup.review(&self.kept), reasons, notes)
    }
}

impl fmt::Debug for Sparse<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.kept()).finish()
    }
}
