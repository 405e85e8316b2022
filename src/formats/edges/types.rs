//! The types of edges. Each type is a graph of its own, which says nothing about another.

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    columns::Columns,
    headings::{Heading, Table},
    rows::Row,
};
use crate::{
    base::{Error, Result, Source, did_you_mean, setting},
    formats::document::IS_A_TYPE,
};

/// Headings that mean the type of an edge, and those that may as well mean the type of a class.
const HEADINGS: [&str; 15] = [
    "relation",
    "relationship",
    "relationtype",
    "relationshiptype",
    "relationid",
    "rel",
    "reltype",
    "predicate",
    "predicateid",
    "edge",
    "edgetype",
    "edgelabel",
    "link",
    "linktype",
    "interaction",
];
const VAGUE_HEADINGS: [&str; 5] = ["type", "typeid", "kind", "label", "property"];

/// Other names of `is_a`, without punctuation.
const IS_A: [&str; 6] = ["isa", "subclassof", "rdfssubclassof", "subclass", "kindof", "subtypeof"];
const TRANSITIVE: [&str; 15] = [
    "part_of",
    "has_part",
    "depends_on",
    "requires",
    "implies",
    "develops_from",
    "located_in",
    "contained_in",
    "contains",
    "precedes",
    "preceded_by",
    "before",
    "after",
    "ancestor_of",
    "descendant_of",
];

/// How the rows of one type are read.
pub(super) enum Treatment {
    /// As links between the classes themselves.
    Plain,
    /// As links between copies of the classes, which carry the type's name.
    Apart(String),
    /// Not at all, since the type is not known to be transitive.
    Ignored(String),
}

#[derive(Default)]
pub(super) struct Types<'r> {
    column: Option<usize>,
    treatments: AHashMap<&'r str, Treatment>,
    /// The type of the plain links, if the file says.
    pub plain: Option<String>,
    pub warning: Option<Error>,
}

impl<'r> Types<'r> {
    /// `transitive` names the types that are so, besides the well-known ones.
    pub(super) fn find(
        source: &Source,
        columns: &Columns<'r, '_>,
        transitive: &[String],
    ) -> Result<Self> {
        let mut types = Self::default();
        types.column = columns.types.unwrap_or_else(|| types.column(source, columns));
        let edges = columns.data().filter(|row| row.get(columns.pair.parent).is_some());
        let spellings = edges
            .filter_map(|row| Some(row.get(types.column?).unwrap_or("")))
            .unique()
            .collect_vec();
        let names = spellings.iter().map(|it| name(it)).collect_vec();
        if let Some(unknown) = transitive.iter().find(|it| !names.contains(&name(it))) {
            return Err(Error::input(format!(
                "{} has no edge of the type `{unknown}`",
                source.name()
            ))
            .maybe_help(did_you_mean(unknown, spellings.iter().copied())));
        }
        types.plain = match names.iter().all_equal_value() {
            Ok(&only) => Some(only.to_owned()).filter(|it| !it.is_empty()),
            Err(_) => (!names.is_empty()).then(|| IS_A_TYPE.to_owned()),
        };
        for (spelling, own) in spellings.into_iter().zip(names) {
            let is_transitive =
                TRANSITIVE.contains(&own) || transitive.iter().any(|it| name(it) == own);
            let label = if own.is_empty() { "untyped" } else { own }.to_owned();
            let treatment = match types.plain.as_deref() {
                Some(plain) if plain != own && is_transitive => Treatment::Apart(label),
                Some(plain) if plain != own => Treatment::Ignored(label),
                _ => Treatment::Plain,
            };
            types.treatments.insert(spelling, treatment);
        }
        Ok(types)
    }

    pub(super) fn of(&self, row: &Row) -> &Treatment {
        let spelling = self.column.map(|column| row.get(column).unwrap_or(""));
        spelling.and_then(|it| self.treatments.get(it)).unwrap_or(&Treatment::Plain)
    }

    /// The column that holds the types, by its heading or by its values.
    fn column(&mut self, source: &Source, columns: &Columns) -> Option<usize> {
        let pair = columns.pair;
        let others =
            (0..columns.width()).filter(|it| ![pair.child, pair.parent].contains(it)).collect_vec();
        let headed = |words: &[&str]| {
            others
                .iter()
                .copied()
                .filter(|&at| words.contains(&&*columns.heading(at).plain))
                .collect_vec()
        };
        // In a table of classes, a `link` may be each one's address.
        let repeats =
            |&at: &usize| pair.table != Table::Classes || !columns.values(at).all_unique();
        let has_known = |&at: &usize| {
            columns.values(at).take(SAMPLE).any(|it| {
                name(it) == IS_A_TYPE || name(it).contains('_') && TRANSITIVE.contains(&name(it))
            })
        };
        let sure = headed(&HEADINGS)
            .into_iter()
            .find(repeats)
            .or_else(|| others.iter().copied().find(has_known));
        if sure.is_some() {
            return sure;
        }
        let is_label =
            |&at: &usize| columns.heading(at).plain == "label" && pair.table != Table::Edges;
        let varies = |&at: &usize| !is_label(&at) && !columns.values(at).all_equal();
        let vague = headed(&VAGUE_HEADINGS).into_iter().find(varies)?;
        let by_child = columns
            .data()
            .filter_map(|row| Some((row.get(pair.child)?, row.get(vague))))
            .into_group_map();
        if pair.table == Table::Edges || by_child.values().any(|types| !types.iter().all_equal()) {
            return Some(vague);
        }
        // Only a class with two parents can lose a link.
        if let Some(row) = columns
            .headings
            .filter(|_| !columns.is_chosen && by_child.values().any(|it| it.len() > 1))
        {
            let [without, with] =
                [&[pair.child, pair.parent][..], &[pair.child, pair.parent, vague]]
                    .map(|it| columns.setting(it));
            let message = format!(
                "`{}` is read as a fact about the child, and not as the type of its edge",
                row.fields[vague]
            );
            let advice =
                format!("{with} keeps the types apart, and {without} confirms this reading");
            self.warning = Some(Error::input(message).at(&source.span_of(row.text)).help(advice));
        }
        None
    }
}

/// How many values of a column with an unknown heading are searched for a well-known type.
const SAMPLE: usize = 200;

/// The usual name of a well-known type, and any other as it is spelt.
fn name(spelling: &str) -> &str {
    let plain = Heading::new(spelling).plain;
    let known =
        TRANSITIVE.into_iter().find(|it| it.split('_').flat_map(str::chars).eq(plain.chars()));
    let has_sign = spelling.contains(|it: char| !it.is_alphanumeric() && !" _-:".contains(it));
    IS_A.contains(&&*plain).then_some(IS_A_TYPE).or(known).filter(|_| !has_sign).unwrap_or(spelling)
}

/// What to do about the edges of types that are not known to be transitive.
pub(super) fn advice() -> String {
    format!(
        "these types are not known to be transitive, so their rows all stay; {} says that they are, and {} that the file has no types",
        setting("transitive TYPES"),
        setting("columns CHILD,PARENT,")
    )
}
