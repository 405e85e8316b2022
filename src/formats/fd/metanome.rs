//! Reads the two forms of Metanome's results: numbered columns in sections, and JSON lines.

use std::collections::BTreeMap;

use ahash::AHashMap;
use indexmap::IndexSet;
use itertools::Itertools;
use serde::Deserialize;

use super::draft::Draft;
use crate::{
    base::{Error, Names, Result, Source, limits},
    implications::Attribute,
};

#[derive(Clone, Debug, Deserialize, PartialEq, Eq, Hash)]
#[serde(rename_all = "camelCase")]
struct Column {
    table_identifier: String,
    column_identifier: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Columns {
    column_identifiers: Vec<Column>,
}

#[derive(Deserialize)]
struct Dependency {
    determinant: Columns,
    dependant: Column,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Tables,
    Columns,
    Results,
}

/// The dependencies of a Metanome result, or `None` if the text is something else.
pub(super) fn read(source: &Source) -> Result<Option<Draft>> {
    let lines = || source.lines().map(|(_, line)| line.trim()).filter(|line| !line.is_empty());
    let Some(first) = lines().find(|line| section(line).is_some() || !line.starts_with('#')) else {
        return Ok(None);
    };
    if first.starts_with('{') && (first.contains("\"determinant\":") || first.contains("\"type\":"))
    {
        return json_lines(source, lines()).map(Some);
    }
    // A `.fd` file may happen to start with the comment `# TABLES`, but has an arrow next.
    let entry = lines().find(|line| !line.starts_with('#'));
    let numbered = entry.is_some_and(|line| numbered_name(line).is_some() && !line.contains("->"));
    let sectioned = numbered && section(first).is_some_and(|it| it != Section::Results);
    sectioned.then(|| sections(source, lines())).transpose()
}

fn section(line: &str) -> Option<Section> {
    match line.strip_prefix('#')?.trim() {
        "TABLES" => Some(Section::Tables),
        "COLUMN" | "COLUMNS" => Some(Section::Columns),
        "RESULTS" => Some(Section::Results),
        _ => None,
    }
}

fn numbered_name(line: &str) -> Option<(&str, u64)> {
    let (name, number) = line.rsplit_once(['\t', ' '])?;
    Some((name.trim_end(), number.parse().ok()?))
}

fn sections<'a>(source: &Source, mut lines: impl Iterator<Item = &'a str>) -> Result<Draft> {
    let columns = header(source, &mut lines)?;
    let attributes: AHashMap<u64, Attribute> = columns.keys().copied().zip(0..).collect();
    let side = |text: &str| -> Result<Vec<Attribute>> {
        let numbers = text.split(',').map(str::trim).filter(|_| !text.trim().is_empty());
        let find = |number: &str| {
            number.parse().ok().and_then(|it| attributes.get(&it).copied()).ok_or_else(|| {
                Error::input(format!("`{number}` is not the number of a column"))
                    .at(&source.span_of(number))
                    .help("the section `# COLUMN` gives the numbers")
            })
        };
        numbers.map(find).collect()
    };
    let mut implications = Vec::new();
    for line in lines.filter(|line| !line.starts_with('#')) {
        limits::checkpoint();
        let (left, right) =
            line.split_once("->").filter(|sides| !sides.1.is_empty()).ok_or_else(|| {
                Error::input("this result is not a functional dependency")
                    .at(&source.span_of(line))
                    .help("one looks like `2,4->6`")
            })?;
        implications.push((side(left)?, side(right)?));
    }
    Ok(Draft {
        attributes: names(columns.values())?,
        implications,
        declared: true,
        ..Draft::default()
    })
}

/// Reads up to `# RESULTS`, and gives the columns by number.
fn header<'a>(
    source: &Source,
    lines: impl Iterator<Item = &'a str>,
) -> Result<BTreeMap<u64, Column>> {
    let (mut tables, mut columns) = (AHashMap::new(), BTreeMap::new());
    let mut current = Section::Tables;
    for line in lines {
        current = section(line).unwrap_or(current);
        if current == Section::Results {
            return Ok(columns);
        } else if line.starts_with('#') {
            continue;
        }
        let fault = |message: &str| Error::input(message).at(&source.span_of(line));
        let (name, number) = numbered_name(line).ok_or_else(|| {
            fault("expected a name, a tab and a number")
                .help("dependencies come after a line `# RESULTS`")
        })?;
        if current == Section::Tables {
            tables.insert(number, name);
            continue;
        }
        let owned = name
            .split_once('.')
            .and_then(|(id, name)| Some((*tables.get(&id.parse().ok()?)?, name)));
        let (table, name) = owned.unwrap_or(("", name));
        let column = Column { table_identifier: table.into(), column_identifier: name.into() };
        if columns.insert(number, column).is_some() {
            return Err(fault("two columns have this number").help("give each its own"));
        }
    }
    Err(Error::input(format!("{} ends before its `# RESULTS` line", source.name()))
        .help("the file may have been cut short"))
}

fn json_lines<'a>(source: &Source, lines: impl Iterator<Item = &'a str>) -> Result<Draft> {
    let mut columns = IndexSet::<Column, ahash::RandomState>::default();
    let mut implications = Vec::new();
    for line in lines {
        limits::checkpoint();
        let Dependency { determinant, dependant } =
            serde_json::from_str(line).map_err(|cause| {
                Error::input("this line is not a functional dependency in Metanome's JSON")
                    .at(&source.span_of(line))
                    .help(cause.to_string())
            })?;
        let mut number = |column| columns.insert_full(column).0 as Attribute;
        let premise = determinant.column_identifiers.into_iter().map(&mut number).collect();
        implications.push((premise, vec![number(dependant)]));
    }
    Ok(Draft { attributes: names(columns.iter())?, implications, ..Draft::default() })
}

/// The columns' own names or, if there are several tables, `table.column`.
fn names<'a>(columns: impl Iterator<Item = &'a Column> + Clone) -> Result<Names> {
    let one_table = columns.clone().map(|column| &column.table_identifier).all_equal();
    let mut names = Names::default();
    for (index, Column { table_identifier: table, column_identifier: column }) in
        columns.enumerate()
    {
        let name = if one_table { column.clone() } else { format!("{table}.{column}") };
        if names.intern(&name) as usize != index {
            return Err(
                Error::input(format!("two columns are named `{name}`")).help("rename one of them")
            );
        }
    }
    Ok(names)
}
