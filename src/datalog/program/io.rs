//! What `.input`, `.output` and `.printsize` ask for.

use std::path::PathBuf;

use itertools::Itertools;

use super::{Relation, RelationId};
use crate::{
    base::{Error, Result, Span, did_you_mean},
    datalog::syntax::Node,
};

/// A relation, and the text that it is read from or written to.
#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub relation: RelationId,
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

/// How rows are laid out as text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    /// Not empty, and free of line ends.
    pub delimiter: String,
    /// Whether the first line names the columns.
    pub headers: bool,
    /// Whether fields may be in double quotes, as in RFC 4180.
    pub quoted: bool,
    /// For each column of the relation, the field that holds it; `None` if they are the same.
    pub columns: Option<Vec<usize>>,
    /// Whether the file is written with gzip.
    pub compressed: bool,
}

const INPUT_OPTIONS: [&str; 6] = ["IO", "filename", "delimiter", "headers", "rfc4180", "columns"];
const OUTPUT_OPTIONS: [&str; 6] = ["IO", "filename", "delimiter", "headers", "rfc4180", "compress"];

/// The options of one directive, all known and each given once.
pub(super) struct Options<'a> {
    given: &'a [(Span, Node)],
    input: bool,
}

impl<'a> Options<'a> {
    pub(super) fn new(given: &'a [(Span, Node)], input: bool) -> Result<Self> {
        let (known, directive) =
            if input { (INPUT_OPTIONS, ".input") } else { (OUTPUT_OPTIONS, ".output") };
        for (index, (key, _)) in given.iter().enumerate() {
            let name = key.text();
            if !known.contains(&name) {
                return Err(Error::input(format!("`{directive}` has no option `{name}`"))
                    .at(key)
                    .maybe_help(did_you_mean(name, known))
                    .help(format!("its options are {}", known.join(", "))));
            }
            if given[..index].iter().any(|earlier| earlier.0.text() == name) {
                return Err(Error::input(format!("the option `{name}` is given twice")).at(key));
            }
        }
        Ok(Self { given, input })
    }

    pub(super) fn stream(
        &self,
        id: RelationId,
        relation: &Relation,
        span: &Span,
    ) -> Result<Stream> {
        let quoted = self.flag("rfc4180")?;
        let layout = Layout {
            delimiter: self.delimiter(quoted)?,
            headers: self.flag("headers")?,
            quoted,
            columns: self.get("columns").map(|it| columns(it, relation)).transpose()?,
            compressed: self.flag("compress")?,
        };
        let place = self.place(&relation.name, layout.compressed)?;
        Ok(Stream { relation: id, place, layout, span: span.clone() })
    }

    fn get(&self, name: &str) -> Option<&'a Node> {
        self.given.iter().find(|option| option.0.text() == name).map(|option| &option.1)
    }

    fn flag(&self, name: &str) -> Result<bool> {
        self.get(name).map_or(Ok(false), |value| {
            let wrong = |_| Error::input(format!("`{name}` is `true` or `false`")).at(&value.span);
            value.spelling().parse().map_err(wrong)
        })
    }

    fn delimiter(&self, quoted: bool) -> Result<String> {
        let Some(value) = self.get("delimiter") else {
            return Ok(if quoted { "," } else { "\t" }.to_owned());
        };
        let fault = match value.spelling() {
            "" => "the delimiter is empty",
            text if text.contains(['\n', '\r']) => "a delimiter cannot hold a line end",
            text if quoted && text.contains('"') => "with `rfc4180`, a delimiter cannot hold `\"`",
            text => return Ok(text.to_owned()),
        };
        Err(Error::input(fault).at(&value.span).help("use one such as \"\\t\", \",\" or \";\""))
    }

    fn place(&self, relation: &str, compressed: bool) -> Result<Place> {
        let standard = if self.input { "stdin" } else { "stdout" };
        match self.get("IO").map(|value| (value.spelling(), &value.span)) {
            None | Some(("file", _)) => {}
            Some((kind, _)) if kind == standard => {
                let idle = ["filename", "compress"].into_iter().find_map(|name| self.get(name));
                return idle.map_or(Ok(Place::Standard), |value| {
                    Err(Error::input(format!("this means nothing with `IO={standard}`"))
                        .at(&value.span)
                        .help("remove one of the two options"))
                });
            }
            Some((kind, span)) => {
                return Err(Error::input(format!("`IO={kind}` is not supported here"))
                    .at(span)
                    .help(format!("use `IO=file` or `IO={standard}`")));
            }
        }
        Ok(Place::File(match self.get("filename") {
            Some(value) if value.spelling().is_empty() => {
                return Err(Error::input("the file name is empty").at(&value.span));
            }
            Some(value) => value.spelling().into(),
            None if self.input => format!("{relation}.facts").into(),
            None if compressed => format!("{relation}.csv.gz").into(),
            None => format!("{relation}.csv").into(),
        }))
    }
}

fn columns(value: &Node, relation: &Relation) -> Result<Vec<usize>> {
    let fields: Result<Vec<u16>, _> = value.spelling().split(':').map(str::parse).collect();
    match fields {
        Ok(fields) if fields.len() == relation.columns.len() && fields.iter().all_unique() => {
            Ok(fields.into_iter().map(usize::from).collect())
        }
        _ => Err(Error::input(format!(
            "`columns` must name a different field for each column of `{}`",
            relation.name
        ))
        .at(&value.span)
        .help("fields count from 0, as in `columns=\"2:0\"`")),
    }
}
