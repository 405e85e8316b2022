//! Relations as delimited text: `.facts` files in, `.csv` files out.

mod fields;
mod json;
mod read;
mod sorted;
mod write;

use std::path::Path;

pub(crate) use json::write_json;
pub(crate) use sorted::Sorted;

use crate::{
    base::{Decoder, Error, Result, Source, Warning, did_you_mean, limits, setting},
    datalog::{
        engine::Table,
        program::{Compiled, Place, Relation, Stream},
    },
};

/// One table for each relation, holding the facts that the program's text gives.
pub(crate) fn inline(compiled: &Compiled) -> Vec<Table> {
    let relations = compiled.program.relations.iter().zip(&compiled.facts);
    let table = |(relation, values): (&Relation, &Vec<_>)| match relation.columns.len() {
        0 => Table::new(0),
        arity => Table::from_values(arity, values.clone()),
    };
    relations.map(table).collect()
}

/// The same with the rows of every `.input` added; relative paths start at `folder`.
///
/// Symbols are numbered in order of first appearance, whatever the number of threads.
pub(crate) fn load(
    compiled: &Compiled,
    folder: &Path,
    decoder: Decoder,
) -> Result<(Vec<Table>, Vec<Warning>)> {
    let (mut tables, mut warnings) = (inline(compiled), Vec::new());
    let mut piped = compiled.inputs.iter().filter(|input| input.place == Place::Standard);
    if let (Some(first), Some(second)) = (piped.next(), piped.next()) {
        return Err(Error::input("only one relation can be read from standard input")
            .at(&second.span)
            .see(&first.span, "this one is already"));
    }
    for input in &compiled.inputs {
        let (relation, symbols) =
            (&compiled.program.relations[input.relation], &compiled.program.symbols);
        let large = match &input.place {
            Place::File(name) => {
                limits::working_on(format!("reading {}", folder.join(name).display()));
                read::large_table(&folder.join(name), relation, &input.layout, symbols)
            }
            _ => None,
        };
        let table = match large {
            Some(table) => table,
            None => read::table(
                &open(input, folder, decoder)?,
                relation,
                &input.layout,
                symbols,
                &mut warnings,
            )?,
        };
        tables[input.relation].append(table);
    }
    Ok((tables, warnings))
}

fn open(input: &Stream, folder: &Path, decoder: Decoder) -> Result<Source> {
    let Place::File(name) = &input.place else { return Source::read(Path::new("-"), decoder) };
    let path = folder.join(name);
    if path.exists() {
        return Source::read(&path, decoder);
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
        return Source::read(&path.with_file_name(only), decoder);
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
