//! Where the results of `run` go. All files appear together, or none does.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use ahash::AHashMap;
use itertools::Itertools;

use crate::{
    base::{Destination, Error, Result, Staged, limits},
    datalog::{
        engine::Model,
        program::{Compiled, Layout, Output, Place, Program, RelationId, Stream},
    },
    formats::facts::{self, Sorted},
    jobs::cluster::Cluster,
};

/// What the options ask for.
#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// What the directives say, with relative paths in this folder.
    Files(&'a Path),
    /// The same files, as CSV that is safe to open in a spreadsheet.
    Spreadsheets(&'a Path),
    /// The same, with every relation printed under its column names.
    Tables,
    Sizes,
    Json {
        rows: bool,
    },
    Nothing,
}

pub(super) struct Outputs<'a> {
    program: &'a Program,
    form: Form<'a>,
    files: Vec<(PathBuf, &'a Stream)>,
    /// Each relation to print, with the layout of its rows or else for its size.
    printed: Vec<(RelationId, Option<Layout>)>,
}

impl<'a> Outputs<'a> {
    /// Refuses two outputs that would overwrite each other.
    pub(super) fn new(compiled: &'a Compiled, form: Form<'a>) -> Result<Self> {
        let (mut files, mut printed) = (Vec::new(), Vec::new());
        let mut writers = AHashMap::<PathBuf, &Stream>::new();
        for output in &compiled.outputs {
            match (output, form) {
                (_, Form::Nothing) => {}
                (&Output::Size(relation), _)
                | (&Output::Rows(Stream { relation, .. }), Form::Sizes) => {
                    printed.push((relation, None));
                }
                (
                    Output::Rows(stream @ Stream { place: Place::File(name), .. }),
                    Form::Files(folder) | Form::Spreadsheets(folder),
                ) => {
                    let path = folder.join(name);
                    match writers.insert(std::path::absolute(&path).unwrap_or_default(), stream) {
                        None => files.push((path, stream)),
                        Some(it)
                            if (it.relation, &it.layout) == (stream.relation, &stream.layout) => {}
                        Some(earlier) => return Err(clash(&path, stream, earlier)),
                    }
                }
                (Output::Rows(stream), _) => {
                    let headers = stream.layout.headers || matches!(form, Form::Tables);
                    printed
                        .push((stream.relation, Some(Layout { headers, ..stream.layout.clone() })));
                }
            }
        }
        Ok(Self {
            program: &compiled.program,
            form,
            files,
            printed: printed.into_iter().unique().collect(),
        })
    }

    /// The relations whose rows, and not only sizes, are written.
    pub(super) fn shown(&self) -> Vec<RelationId> {
        let has_rows = !matches!(self.form, Form::Json { rows: false });
        let printed = self.printed.iter().filter(|it| has_rows && it.1.is_some()).map(|it| it.0);
        self.files.iter().map(|it| it.1.relation).chain(printed).sorted().dedup().collect()
    }

    /// Makes the folders of the files, so that a path that cannot be written fails before the run.
    pub(super) fn prepare(&mut self, cluster: &Cluster) -> Result<()> {
        if cluster.is_silent() {
            return Ok(());
        }
        for (path, _) in &self.files {
            if let Some(folder) = path.parent() {
                std::fs::create_dir_all(folder)
                    .map_err(|it| Error::output(folder.display(), &it))?;
            }
            if path.is_dir() {
                return Err(Error::output(
                    path.display(),
                    &std::io::ErrorKind::IsADirectory.into(),
                ));
            }
        }
        cluster.claim(&mut self.files.iter_mut().map(|it| &mut it.0).collect_vec())
    }

    /// Writes the files, and prints the rest followed by `epilogue`.
    pub(super) fn write(
        &self,
        model: Model,
        epilogue: &[u8],
        cluster: &Cluster,
        destination: Destination,
    ) -> Result<()> {
        let sizes = self.printed.iter().map(|it| (it.0, model.count(it.0))).collect();
        let mut results = Results { program: self.program, model, sizes, sorted: AHashMap::new() };
        let mut staged = Vec::new();
        for (path, stream) in self.files.iter().filter(|_| !cluster.is_silent()) {
            limits::working_on(format!("writing {}", path.display()));
            let rows = results.rows(stream.relation)?;
            let write = |out: &mut dyn Write| match self.form {
                Form::Spreadsheets(_) => rows.write_spreadsheet(&stream.layout, out),
                _ => rows.write_file(&stream.layout, out),
            };
            let (file, ()) = Staged::write(path, write).map_err(|error| {
                if error.kind() == crate::ErrorKind::Input { error.at(&stream.span) } else { error }
            })?;
            staged.push(file);
        }
        cluster.publish_with(staged, destination, |out| {
            self.print(&mut results, out)?;
            Ok(out.write_all(epilogue)?)
        })
    }

    fn print(&self, results: &mut Results<'a>, out: &mut dyn Write) -> Result<()> {
        if let Form::Json { rows } = self.form {
            return self.print_json(results, rows, out);
        }
        for (relation, layout) in &self.printed {
            match layout {
                Some(layout) => results.rows(*relation)?.print(layout, out)?,
                None => writeln!(
                    out,
                    "{}\t{}",
                    self.program.relations[*relation].name, results.sizes[relation]
                )?,
            }
        }
        Ok(())
    }

    fn print_json(&self, results: &mut Results<'a>, rows: bool, out: &mut dyn Write) -> Result<()> {
        for (relation, _) in self.printed.iter().filter(|it| rows && it.1.is_some()) {
            results.rows(*relation)?;
        }
        let printed = self.printed.iter().map(|it| it.0).unique();
        let report =
            |id| (&self.program.relations[id], results.sizes[&id], results.sorted.get(&id));
        facts::write_json(out, &printed.map(report).collect_vec())
    }
}

/// A model whose relations are sorted when first asked for.
struct Results<'a> {
    program: &'a Program,
    model: Model,
    sizes: AHashMap<RelationId, u64>,
    sorted: AHashMap<RelationId, Sorted<'a>>,
}

impl<'a> Results<'a> {
    fn rows(&mut self, id: RelationId) -> Result<&Sorted<'a>> {
        let (relation, symbols) = (&self.program.relations[id], &self.program.symbols);
        if !self.sorted.contains_key(&id) {
            self.model.afford_rows(id, &relation.name)?;
        }
        Ok(self
            .sorted
            .entry(id)
            .or_insert_with(|| Sorted::new(self.model.take(id), relation, symbols)))
    }
}

fn clash(path: &Path, stream: &Stream, earlier: &Stream) -> Error {
    Error::input(format!("two outputs would be written to {}", path.display()))
        .at(&stream.span)
        .see(&earlier.span, "this is the other")
        .help("give one of them another `filename`")
}
