//! Reads `.input`, `.output`, `.printsize` and `.limitsize`, with their options.

use itertools::Itertools;

use super::{schema::Schema, warnings::Warnings};
use crate::{
    base::{Error, Result, Span, did_you_mean},
    datalog::{
        program::{Encoding, Layout, Output, Place, Relation, Stream},
        syntax::{Node, Transfer},
    },
};

const COMMON_OPTIONS: [&str; 8] =
    ["IO", "filename", "dbname", "name", "delimiter", "headers", "rfc4180", "format"];
const INPUT_OPTIONS: [&str; 1] = ["columns"];
const OUTPUT_OPTIONS: [&str; 3] = ["compress", "raw", "attributeNames"];

/// The inputs and the outputs. Marks the relations that are wanted, and those that are limited.
pub(super) fn read(
    schema: &Schema<'_>,
    relations: &mut [Relation],
    warnings: &mut Warnings,
) -> Result<(Vec<Stream>, Vec<Output>)> {
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    for &(transfer, name, given) in &schema.transfers {
        let id = schema.find(name)?;
        let (relation, options) = (&mut relations[id], Options::new(given, transfer, warnings)?);
        if transfer == Transfer::LimitSize {
            let limit = options.limit(name)?;
            relation.policy.limit = Some(relation.policy.limit.map_or(limit, |it| it.min(limit)));
            continue;
        }
        relation.wanted |= transfer != Transfer::Input;
        let table = options.get("name").map_or(&*relation.name, Node::spelling).to_owned();
        let (layout, only_size) = (options.layout(relation)?, options.kind() == "stdoutprintsize");
        let place = options.place(&table, &layout, warnings)?;
        let stream = Stream { relation: id, name: table, place, layout, span: name.clone() };
        match transfer {
            Transfer::Input => inputs.push(stream),
            Transfer::Output if !only_size => outputs.push(Output::Rows(stream)),
            _ => outputs.push(Output::Size(id)),
        }
    }
    Ok((inputs, outputs))
}

/// Those options of one directive that it knows, each given once.
struct Options<'a> {
    given: Vec<&'a (Span, Node)>,
    input: bool,
}

impl<'a> Options<'a> {
    fn new(all: &'a [(Span, Node)], transfer: Transfer, warnings: &mut Warnings) -> Result<Self> {
        let (known, directive) = match transfer {
            Transfer::Input => ([&COMMON_OPTIONS[..], &INPUT_OPTIONS].concat(), ".input"),
            Transfer::LimitSize => (vec!["n"], ".limitsize"),
            _ => ([&COMMON_OPTIONS[..], &OUTPUT_OPTIONS].concat(), ".output"),
        };
        let mut given: Vec<&(Span, Node)> = Vec::new();
        for option @ (key, _) in all {
            let name = key.text();
            if given.iter().any(|earlier| earlier.0.text() == name) {
                return Err(Error::input(format!("the option `{name}` is given twice")).at(key));
            } else if known.contains(&name) {
                given.push(option);
                continue;
            }
            let fault = Error::input(format!("`{directive}` has no option `{name}`"))
                .maybe_help(did_you_mean(name, known.iter().copied()))
                .help(format!("its options are {}", known.join(", ")));
            warnings.tolerate(key, fault)?;
        }
        Ok(Self { given, input: transfer == Transfer::Input })
    }

    fn limit(&self, relation: &Span) -> Result<u64> {
        let value = self.get("n");
        value.and_then(|it| it.spelling().parse().ok()).ok_or_else(|| {
            Error::input("`.limitsize` needs a number of tuples")
                .at(value.map_or(relation, |it| &it.span))
                .help(format!("write `.limitsize {}(n=1000)`", relation.text()))
        })
    }

    fn kind(&self) -> &str {
        self.get("IO").map_or("file", Node::spelling)
    }

    fn layout(&self, relation: &Relation) -> Result<Layout> {
        let objects = match self.get("format").filter(|_| self.kind().starts_with("json")) {
            Some(other) if !matches!(other.spelling(), "list" | "object") => {
                return Err(Error::input("`format` is `list` or `object`").at(&other.span));
            }
            format => format.is_some_and(|it| it.spelling() == "object"),
        };
        let quoted = self.flag("rfc4180")?;
        Ok(Layout {
            encoding: match self.kind() {
                "json" | "jsonfile" => Encoding::Json { objects },
                "sqlite" => Encoding::Sqlite,
                _ => Encoding::Delimited,
            },
            delimiter: self.delimiter(quoted)?,
            headers: self.flag("headers")?,
            header: self.get("attributeNames").map(|it| it.spelling().to_owned()),
            quoted,
            raw: self.flag("raw")?,
            columns: self.get("columns").map(|it| columns(it, relation)).transpose()?,
            compressed: self.flag("compress")?,
        })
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

    fn place(&self, name: &str, layout: &Layout, warnings: &mut Warnings) -> Result<Place> {
        let standard = if self.input { "stdin" } else { "stdout" };
        let extension = match (self.kind(), self.get("IO")) {
            ("file", _) | (_, None) if self.input => "facts",
            ("file", _) | (_, None) => {
                if layout.compressed {
                    "csv.gz"
                } else {
                    "csv"
                }
            }
            ("jsonfile", _) => "json",
            ("sqlite", _) => "sqlite",
            (kind, _)
                if kind == standard
                    || kind == "json"
                    || kind == "stdoutprintsize" && !self.input =>
            {
                for idle in ["filename", "compress"].into_iter().filter_map(|name| self.get(name)) {
                    let fault = Error::input(format!("this means nothing with `IO={kind}`"));
                    warnings.tolerate(&idle.span, fault.help("remove one of the two options"))?;
                }
                return Ok(Place::Standard);
            }
            (kind, Some(value)) => {
                return Err(Error::input(format!("`IO={kind}` is not supported here"))
                    .at(&value.span)
                    .help(format!("use `file`, `{standard}`, `jsonfile`, `json` or `sqlite`")));
            }
        };
        let database = self.get("dbname").filter(|_| layout.encoding == Encoding::Sqlite);
        Ok(Place::File(match self.get("filename").or(database) {
            Some(value) if value.spelling().is_empty() => {
                return Err(Error::input("the file name is empty").at(&value.span));
            }
            Some(value) => value.spelling().into(),
            None => format!("{name}.{extension}").into(),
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
