//! Names the text formats that are not read, so that no reader makes nonsense of them.

use crate::base::{Error, Result, Source};

const TO_OBO: &str = "convert an ontology to the OBO format, as `robot convert` does";
const TO_EDGES: &str = "write its edges as CSV, with the headings `source` and `target`";
const TO_DIMACS: &str = "export the model as UVL or DIMACS, as FeatureIDE and flamapy can";
const DOWNLOAD: &str = "download the file itself";
const KNOWN: &str =
    "the formats are .csp, XCSP3, DIMACS, UVL, FeatureIDE's XML, OBO, edge lists, DOT and .fd";

/// A format's name, and what to do with a file of it.
type Foreign = (&'static str, &'static str);

const RDF_XML: Foreign = ("OWL or RDF in XML", TO_OBO);
const TURTLE: Foreign = ("Turtle", TO_OBO);
const TRIPLES: Foreign = ("N-Triples", TO_OBO);
const FUNCTIONAL: Foreign = ("OWL's functional syntax", TO_OBO);
const MANCHESTER: Foreign = ("OWL's Manchester syntax", TO_OBO);
const JSON_LD: Foreign = ("JSON-LD", TO_OBO);
const GRAPHML: Foreign = ("GraphML", TO_EDGES);
const GML: Foreign = ("GML", TO_EDGES);

/// What an XML file is, by an element near its start.
const ELEMENTS: [(&str, Foreign); 6] = [
    ("<rdf:RDF", RDF_XML),
    ("<Ontology", RDF_XML),
    ("<feature_model", ("SXFM", TO_DIMACS)),
    ("<graphml", GRAPHML),
    ("<gexf", ("GEXF", TO_EDGES)),
    ("<html", ("HTML", DOWNLOAD)),
];

/// How many bytes are searched for such an element, or for a key of JSON.
const HEAD: usize = 4096;

/// Refuses a text that is plainly in another format, whatever its file is called.
pub(super) fn refuse_by_content(source: &Source) -> Result<()> {
    by_content(source).map_or(Ok(()), |found| Err(refusal(source, found)))
}

/// Refuses a file whose extension is another format's.
pub(super) fn refuse_by_extension(source: &Source) -> Result<()> {
    let found = match source.extension().as_deref() {
        Some("owl") => ("OWL", TO_OBO),
        Some("rdf" | "owx") => RDF_XML,
        Some("ttl" | "n3") => TURTLE,
        Some("nt") => TRIPLES,
        Some("ofn") => FUNCTIONAL,
        Some("omn") => MANCHESTER,
        Some("jsonld") => JSON_LD,
        Some("graphml") => GRAPHML,
        Some("gml") => GML,
        _ => return Ok(()),
    };
    Err(refusal(source, found))
}

fn refusal(source: &Source, (format, advice): Foreign) -> Error {
    Error::input(format!("{} is {format}, which is not supported", source.name())).help(advice)
}

/// The lines that are neither blank nor inside `/* */`, trimmed.
pub(super) fn uncommented(source: &Source) -> impl Iterator<Item = &str> {
    let mut in_comment = false;
    source.lines().map(|(_, line)| line.trim()).filter(move |line| {
        let skipped = in_comment || line.starts_with("/*");
        in_comment = skipped && !line.contains("*/");
        !skipped && !line.is_empty()
    })
}

/// The first two lines that are neither blank nor comments.
pub(super) fn opening(source: &Source) -> Option<(&str, &str)> {
    let mut lines = uncommented(source).filter(|it| !it.starts_with('#') && !it.starts_with("//"));
    Some((lines.next()?, lines.next().unwrap_or("")))
}

/// The name of the first element, if the text starts as XML does.
pub(super) fn root_element(source: &Source) -> Option<&str> {
    let mut rest = source.text().trim_start();
    while rest.starts_with("<?") || rest.starts_with("<!") {
        let has_subset = rest.starts_with("<!DOCTYPE") && rest.split('>').next()?.contains('[');
        let end = if rest.starts_with("<!--") {
            "-->"
        } else if has_subset {
            "]>"
        } else {
            ">"
        };
        rest = rest.split_once(end)?.1.trim_start();
    }
    let (name, after) =
        rest.strip_prefix('<')?.split_at(rest.find([' ', '\t', '\r', '\n', '>'])? - 1);
    // An edge list of tags may start with `<html>,element`.
    (!after.starts_with(">,") && !after.starts_with(">;")).then_some(name)
}

fn by_content(source: &Source) -> Option<Foreign> {
    let (first, second) = opening(source)?;
    let head = &source.text()[..source.text().floor_char_boundary(HEAD)];
    let starts = |starts: &[&str]| starts.iter().any(|it| first.starts_with(it));
    let words: Vec<_> = first.split_whitespace().take(4).collect();
    match words[..] {
        _ if first.starts_with('<') && first.ends_with('.') && first.contains("> <") => {
            Some(TRIPLES)
        }
        _ if first.starts_with('<') => markup(first, head),
        ["@prefix" | "@base" | "PREFIX" | "BASE", ..] if first.contains(" <") => Some(TURTLE),
        ["Prefix:" | "Ontology:", ..] if first.contains(" <") => Some(MANCHESTER),
        _ if starts(&["Prefix(", "Ontology("]) && first.contains('<') => Some(FUNCTIONAL),
        ["version", address] if address.contains("git-lfs") => {
            Some(("a Git LFS pointer", DOWNLOAD))
        }
        ["graph" | "flowchart", "TD" | "TB" | "BT" | "LR" | "RL"] if second != "{" => {
            Some(("Mermaid", TO_EDGES))
        }
        ["graph", "["] => Some(GML),
        _ if starts(&["{", "["]) => json(head.trim_start()),
        _ => None,
    }
}

fn markup(first: &str, head: &str) -> Option<Foreign> {
    let is_declared = first.starts_with("<!--")
        || first.starts_with("<?xml")
        || first.to_lowercase().starts_with("<!doctype");
    // An edge list of tags may start with `<html>,element`.
    let is_tag = first.ends_with('>') && !first.contains([',', ';', '\t']) || first.contains("=\"");
    let element = ELEMENTS.iter().find(|(name, _)| head.contains(name)).map(|it| it.1);
    if is_declared { element.or(Some(("XML", KNOWN))) } else { element.filter(|_| is_tag) }
}

fn json(head: &str) -> Option<Foreign> {
    let (key, after) = head
        .trim_start_matches(['[', ' ', '\t', '\r', '\n'])
        .strip_prefix('{')?
        .trim_start()
        .strip_prefix('"')?
        .split_once('"')?;
    let is_metanome = head.starts_with('{') && head.lines().next()?.contains("\"columnIdentifier");
    match key {
        _ if is_metanome || !after.trim_start().starts_with(':') => None,
        "graphs" => Some(("OBO Graphs JSON", TO_OBO)),
        _ if key.starts_with('@') => Some(JSON_LD),
        _ => Some(("JSON", KNOWN)),
    }
}
