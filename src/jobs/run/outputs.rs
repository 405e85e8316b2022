//! Where the results of `run` go. All files appear together, or none does.

use std::{
    cmp::Reverse,
    io::Write,
    path::{Path, PathBuf},
};

use ahash::AHashMap;
use itertools::Itertools;

use crate::{
    base::{Destination, Error, Result, SortedIndirectly, Staged, limits, parallel},
    datalog::{
        engine::{Model, Table},
        program::{Compiled, Encoding, Layout, Output, Place, Program, RelationId, Stream},
    },
    formats::facts::{
        self, Sorted,
        sqlite::{self, Database},
    },
    jobs::cluster::Cluster,
};

/// In JSON, the key of the plan and the profile. No relation can have this name.
pub(super) const REPORT_KEY: &str = "@report";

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
    databases: Vec<(PathBuf, &'a Stream)>,
    /// Each relation to print, with the name and the layout of its rows or else for its size.
    printed: Vec<(RelationId, Option<(&'a str, Layout)>)>,
    /// The plan and the profile, if they go into the JSON.
    report: Option<serde_json::Value>,
}

impl<'a> Outputs<'a> {
    /// Refuses two outputs that would overwrite each other.
    pub(super) fn new(compiled: &'a Compiled, form: Form<'a>) -> Result<Self> {
        let (mut files, mut databases, mut printed) =
            (Vec::new(), Vec::<(_, &Stream)>::new(), Vec::new());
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
                    let path = facts::path(stream, name, folder);
                    let is_table = |it: &Stream| it.layout.encoding == Encoding::Sqlite;
                    match writers.insert(std::path::absolute(&path).unwrap_or_default(), stream) {
                        earlier if is_table(stream) && earlier.is_none_or(is_table) => {
                            sqlite::check_built(stream)?;
                            // SQLite's names ignore case.
                            let is_rival = |(other, it): &&(PathBuf, &Stream)| {
                                *other == path
                                    && it.name.eq_ignore_ascii_case(&stream.name)
                                    && it.relation != stream.relation
                            };
                            databases
                                .iter()
                                .find(is_rival)
                                .map_or(Ok(()), |it| Err(clash(&path, stream, it.1)))?;
                            databases.push((path, stream));
                        }
                        None => files.push((path, stream)),
                        Some(it)
                            if (it.relation, &it.layout) == (stream.relation, &stream.layout) => {}
                        Some(earlier) => return Err(clash(&path, stream, earlier)),
                    }
                }
                (Output::Rows(stream), _) => {
                    let mut layout = stream.layout.clone();
                    if matches!(form, Form::Tables) {
                        (layout.headers, layout.encoding) = (true, Encoding::Delimited);
                    }
                    printed.push((stream.relation, Some((&*stream.name, layout))));
                }
            }
        }
        Ok(Self {
            program: &compiled.program,
            form,
            files,
            databases,
            printed: printed.into_iter().unique().collect(),
            report: None,
        })
    }

    pub(super) fn add_report(&mut self, report: impl Into<serde_json::Value>) {
        self.report = Some(report.into());
    }

    /// The relations whose rows, and not only sizes, are written.
    pub(super) fn shown(&self) -> Vec<RelationId> {
        let has_rows = !matches!(self.form, Form::Json { rows: false });
        let printed = self.printed.iter().filter(|it| has_rows && it.1.is_some()).map(|it| it.0);
        let written = self.files.iter().chain(&self.databases).map(|it| it.1.relation);
        written.chain(printed).sorted_unstable().dedup().collect()
    }

    /// Makes the folders of the files, so that a path that cannot be written fails before the run.
    pub(super) fn prepare(&mut self, cluster: &Cluster) -> Result<()> {
        if !self.databases.is_empty() {
            cluster.refuse("`IO=sqlite` in an output")?;
        }
        if cluster.is_silent() {
            return Ok(());
        }
        for (path, _) in
            self.files.iter().chain(&self.databases).filter(|it| !facts::is_uri(it.1, &it.0))
        {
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
        let staged = if cluster.is_silent() { Vec::new() } else { self.write_files(&mut results)? };
        let mut open = Vec::new();
        for (path, streams) in
            &self.databases.iter().sorted_indirectly_by_key(|it| &it.0).chunk_by(|it| &it.0)
        {
            limits::working_on(format!("writing {}", path.display()));
            let database = Database::begin(path)?;
            streams
                .into_iter()
                .try_for_each(|(_, it)| database.write(&it.name, results.rows(it.relation)?))?;
            open.push(database);
        }
        cluster.publish_with(staged, destination, |out| {
            self.print(&mut results, out)?;
            Ok(out.write_all(epilogue)?)
        })?;
        open.into_iter().try_for_each(Database::commit)
    }

    /// Writes the files beside their targets, those of different relations on different threads.
    fn write_files(&self, results: &mut Results<'a>) -> Result<Vec<Staged>> {
        // What goes to a device or a pipe has to arrive in order.
        if self.files.iter().any(|(path, _)| Staged::may_be_direct(path)) {
            let write = |file: &(_, &Stream)| self.write_file(file, results.rows(file.1.relation)?);
            return self.files.iter().map(write).collect();
        }
        let mut tables = Vec::new();
        for id in self.files.iter().map(|(_, stream)| stream.relation).unique() {
            tables.push((id, results.take(id)?));
        }
        let largest_first =
            tables.into_iter().sorted_indirectly_by_key(|(_, it)| Reverse(it.len()));
        let written = parallel::map_in_turn(largest_first, |(id, table)| {
            let mut rows =
                Sorted::new(table, &self.program.relations[id], &self.program.dictionary);
            let own =
                self.files.iter().enumerate().filter(|(_, (_, stream))| stream.relation == id);
            let files =
                own.map(|(number, file)| (number, self.write_file(file, &mut rows))).collect_vec();
            let is_read_again = self.printed.iter().any(|&(printed, _)| printed == id)
                || self.databases.iter().any(|(_, stream)| stream.relation == id);
            (files, is_read_again.then_some((id, rows)))
        });
        let (files, sorted): (Vec<_>, Vec<_>) = written.into_iter().unzip();
        results.sorted.extend(sorted.into_iter().flatten());
        let files = files.into_iter().flatten().sorted_indirectly_by_key(|&(number, _)| number);
        files.map(|(_, file)| file).collect()
    }

    fn write_file(&self, (path, stream): &(PathBuf, &Stream), rows: &mut Sorted) -> Result<Staged> {
        limits::working_on(format!("writing {}", path.display()));
        let write = |out: &mut dyn Write| match self.form {
            Form::Spreadsheets(_) if stream.layout.encoding == Encoding::Delimited => {
                rows.write_spreadsheet(&stream.layout, out)
            }
            _ => rows.write_file(&stream.layout, out),
        };
        let (file, ()) = Staged::write(path, write).map_err(|error| {
            if error.kind() == crate::ErrorKind::Input { error.at(&stream.span) } else { error }
        })?;
        Ok(file)
    }

    fn print(&self, results: &mut Results<'a>, out: &mut dyn Write) -> Result<()> {
        if let Form::Json { rows } = self.form {
            return self.print_json(results, rows, out);
        } else if let Some(report) = &self.report {
            writeln!(out, "{}", serde_json::json!({ REPORT_KEY: report }))?;
        }
        for (relation, layout) in &self.printed {
            match layout {
                Some((name, layout)) => results.rows(*relation)?.print(name, layout, out)?,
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
            results.rows(*relation)?.spell_as_json()?;
        }
        let printed = self.printed.iter().map(|it| it.0).unique();
        let report =
            |id| (&self.program.relations[id], results.sizes[&id], results.sorted.get(&id));
        facts::write_json(
            out,
            &printed.map(report).collect_vec(),
            self.report.as_ref().map(|it| (REPORT_KEY, it)),
        )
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
    fn rows(&mut self, id: RelationId) -> Result<&mut Sorted<'a>> {
        if !self.sorted.contains_key(&id) {
            let program = self.program;
            let rows = Sorted::new(self.take(id)?, &program.relations[id], &program.dictionary);
            self.sorted.insert(id, rows);
        }
        Ok(self.sorted.get_mut(&id).expect("it has just been sorted"))
    }

    /// Moves a relation out of the model, unless its rows would not fit in memory.
    fn take(&mut self, id: RelationId) -> Result<Table> {
        self.model.afford_rows(id, &self.program.relations[id].name)?;
        Ok(self.model.take(id))
    }
}

fn clash(path: &Path, stream: &Stream, earlier: &Stream) -> Error {
    Error::input(format!("two outputs would be written to {}", path.display()))
        .at(&stream.span)
        .see(&earlier.span, "this is the other")
        .help("give one of them another `filename`")
}
