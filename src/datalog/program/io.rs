//! What `.input`, `.output` and `.printsize` ask for.

use std::path::PathBuf;

use super::RelationId;
use crate::base::Span;

/// A relation, and the text or the table that it is read from or written to.
#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub relation: RelationId,
    /// What a printed table or one in a database is called.
    pub name: String,
    pub place: Place,
    pub layout: Layout,
    /// The relation's name in the directive.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Output {
    Rows(Stream),
    Size(RelationId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// Relative to the folder of facts or of outputs.
    File(PathBuf),
    /// Standard input or output.
    Standard,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Encoding {
    /// A row a line, with a delimiter between its fields.
    #[default]
    Delimited,
    /// An array of rows, each an array or an object.
    Json {
        objects: bool,
    },
    Sqlite,
}

/// How rows are laid out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    pub encoding: Encoding,
    /// Not empty, and free of line ends.
    pub delimiter: String,
    /// Whether the first line names the columns.
    pub headers: bool,
    /// That line, if it is not to be made of the columns' names.
    pub header: Option<String>,
    /// Whether fields may be in double quotes, as in RFC 4180.
    pub quoted: bool,
    /// Whether fields are written as they are, even where they would not read back.
    pub raw: bool,
    /// For each column of the relation, the field that holds it; `None` if they are the same.
    pub columns: Option<Vec<usize>>,
    /// Whether the file is written with gzip.
    pub compressed: bool,
}
