//! Makes a hierarchy of the rows of an edge list.

use ahash::AHashMap;

use super::{
    cells::Cells,
    columns::Columns,
    headings::Pair,
    lints,
    rows::{self, Row},
    types::{self, Treatment, Types},
};
use crate::{
    base::{Error, Names, Result, Source, Warning, limits, setting},
    csp::Var,
    formats::{
        document::{Bearing, Hierarchy, Statement, typed_name},
        spelling::composed,
    },
};

/// How to read an edge list, where its text leaves doubt.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// `CHILD,PARENT` or `CHILD,PARENT,TYPE`, each a heading or a number from 1.
    pub columns: Option<String>,
    /// The types of edge that are transitive, besides the well-known ones.
    pub transitive: Vec<String>,
}

pub(crate) fn read(source: &Source, options: &Options) -> Result<(Hierarchy, Vec<Warning>)> {
    let delimiter = rows::delimiter(source);
    let rows = rows::read(source, delimiter)?;
    let columns = Columns::find(source, &rows, options.columns.as_deref())?;
    let types = Types::find(source, &columns, &options.transitive)?;
    let (mut cells, width) = (Cells::new(source, &columns, delimiter), columns.width());
    let (mut hierarchy, mut classes) = (Hierarchy::new(source), Classes::default());
    let mut has_edge = false;
    for row in columns.data() {
        limits::checkpoint();
        check(source, row, delimiter, width, columns.pair)?;
        let child =
            cells.child(row).map(|name| classes.number(name, &mut hierarchy.instance.variables));
        for (name, item) in cells.parents(row) {
            let names = &mut hierarchy.instance.variables;
            let parent = classes.number(name, names);
            let Some(child) = child else { continue };
            classes.link([child, parent]);
            has_edge = true;
            let ends = match types.of(row) {
                Treatment::Plain => [child, parent],
                Treatment::Apart(kind) => [child, parent].map(|it| classes.copy(it, kind, names)),
                Treatment::Ignored(kind) => {
                    let [subject, objects] =
                        [child, parent].map(|it| typed_name(names.name(it), kind));
                    let (kind, subject) = (kind.clone().into(), subject.into());
                    hierarchy.ignored.add(
                        Statement { kind, subject, objects, bearing: Bearing::Subject },
                        row.text,
                    );
                    continue;
                }
            };
            hierarchy.link_in(Hierarchy::IS_A, ends, row.text, item);
        }
    }
    if !has_edge && columns.headings.is_none() {
        return Err(Error::input(format!(
            "{} has no row with a child and a parent",
            source.name()
        ))
        .help("separate the two by a comma, a semicolon or a tab; or by spaces, unless the file is called .csv or .tsv"));
    }
    if let Some(name) = classes.clash.map(|var| hierarchy.instance.variables.name(var)) {
        return Err(Error::input(format!(
            "`{name}` is both a class, and a class within a type of edge"
        ))
        .help("rename the class"));
    }
    let ignored = hierarchy.ignored.report().map(|it| it.help(types::advice()));
    let found = lints::of(source, &hierarchy, &columns, &classes.links);
    let reports =
        [columns.warning.clone(), types.warning, ignored].into_iter().chain(cells.warnings);
    let warnings = reports.flatten().chain(found).map(Error::into_warning).collect();
    hierarchy.link_type = types.plain;
    (hierarchy.copies, hierarchy.copy_types) = (classes.copies, classes.copy_types);
    Ok((hierarchy, warnings))
}

fn check(source: &Source, row: &Row, delimiter: u8, width: usize, pair: Pair) -> Result<()> {
    let fault = |message: String| Error::input(message).at(&source.span_of(row.text));
    if rows::has_other_delimiter(row.text, delimiter) {
        return Err(fault(format!("the other rows are separated by {:?}", char::from(delimiter)))
            .help("use one separator throughout, or quote this name"));
    }
    let mut names = [pair.child, pair.parent].into_iter().filter_map(|column| row.get(column));
    if names.any(|name| name.bytes().any(|it| matches!(it, b'\n' | b'\r'))) {
        return Err(
            fault("a quote on this row is not closed".into()).help("a name cannot span lines")
        );
    }
    if row.fields.len() > width {
        return Err(fault(format!("this row has more than {width} fields")).help(format!(
            "quote names that hold the separator; or head two columns `child` and `parent`, or give {}",
            setting("columns CHILD,PARENT")
        )));
    }
    Ok(())
}

/// Numbers the classes of a file.
#[derive(Default)]
struct Classes {
    /// The classes whose names are not ASCII, by their normal form.
    accented: AHashMap<String, Var>,
    /// For each class that a row names, its number of links of any type; `None` for a copy.
    links: Vec<Option<usize>>,
    /// The copies that stand for classes in the graphs of other types, ascending.
    copies: Vec<Var>,
    copy_types: Vec<String>,
    /// A variable that is both a class and a copy.
    clash: Option<Var>,
}

impl Classes {
    /// The class of this name, in whichever Unicode normal form. Its first spelling stays.
    fn number(&mut self, name: &str, names: &mut Names) -> Var {
        let class = match name.is_ascii() {
            true => names.intern(name),
            false => *self
                .accented
                .entry(composed(name).into_owned())
                .or_insert_with(|| names.intern(name)),
        };
        self.note(class, Some(0));
        class
    }

    fn copy(&mut self, class: Var, kind: &str, names: &mut Names) -> Var {
        let copy = names.intern(&typed_name(names.name(class), kind));
        self.note(copy, None);
        self.copy_types.resize_with(self.copies.len(), || kind.to_owned());
        copy
    }

    fn note(&mut self, var: Var, links: Option<usize>) {
        match self.links.get(var as usize) {
            Some(known) if known.is_some() != links.is_some() => self.clash = Some(var),
            Some(_) => {}
            None => {
                self.links.push(links);
                self.copies.extend(links.is_none().then_some(var));
            }
        }
    }

    fn link(&mut self, ends: [Var; 2]) {
        for end in ends {
            self.links[end as usize].iter_mut().for_each(|count| *count += 1);
        }
    }
}
