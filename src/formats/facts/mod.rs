//! Relations in files: delimited text such as `.facts` and `.csv`, JSON, and SQLite databases.

mod digits;
mod fields;
mod read;
mod read_json;
mod sorted;
#[cfg_attr(not(feature = "sqlite"), path = "sqlite/absent.rs")]
pub(crate) mod sqlite;
mod write;
mod write_json;

use std::{
    cell::LazyCell,
    path::{Path, PathBuf},
};

pub(crate) use sorted::Sorted;
pub(crate) use write_json::write_json;

use crate::{
    base::{Decoder, Error, Result, Source, Warning, did_you_mean, limits, setting},
    datalog::{
        engine::Table,
        program::{Compiled, Encoding, Place, Relation, RelationId, Stream},
    },
};
use read::Context;

/// One table for each relation, holding the facts that the program's text gives.
pub(crate) fn inline(compiled: &Compiled) -> Vec<Table> {
    let relations = compiled.program.relations.iter().zip(&compiled.facts);
    let table = |(relation, values): (&Relation, &Vec<_>)| match relation.columns.len() {
        0 => Table::new(0),
        arity => Table::from_values(arity, values.clone()),
    };
    relations.map(table).collect()
}

/// What the `.input` directives give.
pub(crate) struct Inputs {
    /// One for each relation.
    pub tables: Vec<Table>,
    pub warnings: Vec<Warning>,
    /// The relations whose files are missing, which no output needs.
    pub missing: Vec<(RelationId, Error)>,
}

/// Reads every `.input`; relative paths start at `folder`. A strict reading refuses what Soufflé lets pass.
///
/// Symbols and records are numbered in order of first appearance, whatever the number of threads.
pub(crate) fn load(
    compiled: &Compiled,
    folder: &Path,
    decoder: Decoder,
    is_strict: bool,
) -> Result<Inputs> {
    let program = &compiled.program;
    let tables = program.relations.iter().map(|it| Table::new(it.columns.len())).collect();
    let mut inputs = Inputs { tables, warnings: Vec::new(), missing: Vec::new() };
    let mut piped = compiled.inputs.iter().filter(|input| input.place == Place::Standard);
    if let (Some(first), Some(second)) = (piped.next(), piped.next()) {
        return Err(Error::input("only one relation can be read from standard input")
            .at(&second.span)
            .see(&first.span, "this one is already"));
    }
    let needed = LazyCell::new(|| program.needed());
    let is_needed = |id: RelationId| is_strict || compiled.outputs.is_empty() || needed[id];
    let context = Context { dictionary: &program.dictionary, is_strict };
    for input in &compiled.inputs {
        match find(input, folder) {
            Ok(path) => {
                limits::working_on(format!("reading {}", path.display()));
                let table = read(
                    &path,
                    input,
                    &program.relations[input.relation],
                    decoder,
                    context,
                    &mut inputs.warnings,
                )?;
                inputs.tables[input.relation].append(table);
            }
            Err(error) if is_needed(input.relation) => return Err(error),
            Err(error) => {
                inputs.warnings.push(
                    error
                        .clone()
                        .help("no output depends on it, so the run goes on")
                        .into_warning(),
                );
                inputs.missing.push((input.relation, error));
            }
        }
    }
    Ok(inputs)
}

fn read(
    path: &Path,
    input: &Stream,
    relation: &Relation,
    decoder: Decoder,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    match input.layout.encoding {
        Encoding::Sqlite => {
            return sqlite::table(path, &input.name, relation, context.dictionary)
                .map_err(|it| it.at(&input.span));
        }
        Encoding::Json { .. } => {
            return read_json::table(&Source::read(path, decoder)?, relation, context.dictionary);
        }
        Encoding::Delimited => {}
    }
    let is_file = input.place != Place::Standard;
    if let Some(table) =
        is_file.then(|| read::large_table(path, relation, &input.layout, context)).flatten()
    {
        return Ok(table);
    }
    let source = Source::read(path, decoder).or_else(|error| {
        let raw = (is_file && !context.is_strict && error.location().is_some())
            .then(|| Source::read_raw(path))
            .flatten();
        let source = raw.ok_or_else(|| error.clone())?;
        context.dictionary.note_raw_bytes();
        warnings.push(
            error
                .help("such bytes are kept as they are, as in Soufflé, and equal no letter")
                .into_warning(),
        );
        Ok::<_, Error>(source)
    })?;
    read::table(&source, relation, &input.layout, context, warnings)
}

/// Where a stream's file is, with relative paths in `folder`. A database may be named by a URI.
pub(crate) fn path(stream: &Stream, name: &Path, folder: &Path) -> PathBuf {
    if is_uri(stream, name) { name.to_owned() } else { folder.join(name) }
}

pub(crate) fn is_uri(stream: &Stream, name: &Path) -> bool {
    stream.layout.encoding == Encoding::Sqlite
        && name.to_str().is_some_and(|it| it.starts_with("file:") || it == ":memory:")
}

/// The file of an input; `-` for standard input.
fn find(input: &Stream, folder: &Path) -> Result<PathBuf> {
    let Place::File(name) = &input.place else { return Ok("-".into()) };
    let path = path(input, name, folder);
    if path.exists() || is_uri(input, name) {
        return Ok(path);
    }
    let entries = path.parent().and_then(|parent| parent.read_dir().ok()).into_iter().flatten();
    let files: Vec<_> = entries.filter_map(|it| it.ok()?.file_name().into_string().ok()).collect();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    // A packed copy will do, and so will an extension in capitals.
    let stem = wanted.rfind('.').map_or(&*wanted, |dot| &wanted[..dot]);
    let will_do = |file: &&String| {
        let spellings = ["", ".gz", ".xz"].map(|packing| format!("{wanted}{packing}"));
        file.starts_with(stem) && spellings.iter().any(|it| it.eq_ignore_ascii_case(file))
    };
    if let [only] = files.iter().filter(will_do).collect::<Vec<_>>()[..] {
        return Ok(path.with_file_name(only));
    }
    Err(Error::input(format!("cannot read {}: there is no such file", path.display()))
        .at(&input.span)
        .maybe_help(did_you_mean(&wanted, files.iter().map(String::as_str)))
        .help(format!(
            "{} names the folder of facts, and the option `filename` another file",
            setting("fact_dir")
        )))
}

#[cfg(test)]
mod tests;
