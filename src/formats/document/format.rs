//! Tells the formats of input apart.

use super::foreign;
use crate::{
    base::{Error, Result, Source, setting},
    formats::spelling,
};

const DEPENDENCY_SIGNS: [&str; 9] =
    ["->", "=>", "→", "↔", "⇒", "⟶", ".attributes", ".helpers", "\"FunctionalDependency\""];

/// The format of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Constraints over a template
    Csp,
    /// Clauses, such as a feature model's
    #[cfg_attr(feature = "cli", value(alias = "cnf"))]
    Dimacs,
    /// An ontology
    Obo,
    /// Rows of child and parent, as CSV, TSV or parted by spaces
    #[cfg_attr(feature = "cli", value(aliases = ["csv", "tsv"]))]
    Edges,
    /// Functional dependencies, or a Metanome result
    #[cfg_attr(feature = "cli", value(alias = "hyfd"))]
    Fd,
    /// A feature model in the Universal Variability Language
    Uvl,
    /// A feature model in FeatureIDE's XML
    #[cfg_attr(feature = "cli", value(name = "featureide"))]
    FeatureIde,
    /// A satisfaction instance in XCSP3
    Xcsp3,
    /// A directed graph in Graphviz's DOT
    #[cfg_attr(feature = "cli", value(alias = "gv"))]
    Dot,
}

impl Format {
    /// The `given` format, or else that of [`Self::of`]. Refuses a file in a known format that is not
    /// read.
    pub(crate) fn recognise(source: &Source, given: Option<Self>) -> Result<Option<Self>> {
        if let Some(plain) = Self::of_opening(source) {
            let Some(other) = given.filter(|&it| it != plain) else { return Ok(Some(plain)) };
            let message =
                format!("{} is {}, and not {}", source.name(), plain.noun(), other.noun());
            return Err(Error::input(message).help(format!("leave out {}", setting("format"))));
        }
        foreign::refuse_by_content(source)?;
        if given.is_some() {
            return Ok(given);
        }
        let format = Self::of(source);
        // Most text has a comma or an arrow somewhere, so those two formats are only a guess.
        if matches!(format, None | Some(Self::Edges | Self::Fd)) {
            foreign::refuse_by_extension(source)?;
        }
        Ok(format)
    }

    /// The format of a text that can be in no other, whatever its file is called.
    fn of_opening(source: &Source) -> Option<Self> {
        let (first, second) = foreign::opening(source)?;
        if is_dot(first, second) {
            return Some(Self::Dot);
        }
        let first = first.split("//").next().unwrap_or(first);
        match first.split_whitespace().collect::<Vec<_>>()[..] {
            ["features" | "imports" | "include"] | ["namespace", _, ..] if has_tree(source) => {
                Some(Self::Uvl)
            }
            _ => match foreign::root_element(source)? {
                "featureModel" | "extendedFeatureModel" => Some(Self::FeatureIde),
                "instance" => Some(Self::Xcsp3),
                _ => None,
            },
        }
    }

    /// The format that a file's extension names, or else the one that its text looks like.
    pub(crate) fn of(source: &Source) -> Option<Self> {
        match source.extension().as_deref() {
            Some("csp") => Some(Self::Csp),
            Some("dimacs" | "cnf") => Some(Self::Dimacs),
            Some("obo") => Some(Self::Obo),
            Some("dot" | "gv") => Some(Self::Dot),
            Some("edges" | "edgelist" | "csv" | "tsv") => Some(Self::Edges),
            Some("fd" | "hyfd") => Some(Self::Fd),
            Some("uvl") => Some(Self::Uvl),
            _ => Self::of_text(source),
        }
    }

    fn of_text(source: &Source) -> Option<Self> {
        let lines = || source.lines().map(|(_, line)| line.trim()).filter(|line| !line.is_empty());
        if has_pairs(source) {
            return Some(Self::Edges);
        }
        // A DIMACS comment can say anything, so the line after the comments decides.
        if lines().find(|line| !line.starts_with('c')).is_some_and(is_dimacs) {
            return Some(Self::Dimacs);
        }
        if lines().any(|line| line.eq_ignore_ascii_case("[term]") || line == "[Typedef]") {
            return Some(Self::Obo);
        }
        let has_arrow = || {
            lines().any(|it| {
                !it.contains("//") && DEPENDENCY_SIGNS.iter().any(|sign| it.contains(sign))
            })
        };
        let first =
            foreign::uncommented(source).find_map(|line| Some((Self::of_line(line)?, line)));
        match first? {
            // A schema, as in `R(A, B)`, has no full stop.
            (Self::Csp, line) if line.ends_with([')', ';']) && has_arrow() => Some(Self::Fd),
            (Self::Edges, line) if line.ends_with('}') && line.contains('=') && has_arrow() => {
                Some(Self::Fd)
            }
            (format, _) => Some(format),
        }
    }

    fn of_line(line: &str) -> Option<Self> {
        let word = |c: char| c.is_alphanumeric() || c == '_';
        let applied = line.trim_start_matches(word).trim_start().starts_with('(');
        let code = line.split("//").next().unwrap_or(line).trim_end();
        match line {
            "# TABLES" | "# COLUMN" | "# RESULTS" => Some(Self::Fd),
            _ if ["//", "#", "-- ", "% "].iter().any(|sign| line.starts_with(sign)) => None,
            _ if line.starts_with(".vars") || line.starts_with(".unsat") => Some(Self::Csp),
            _ if line.starts_with("format-version:") => Some(Self::Obo),
            _ if applied && code.ends_with(").") => Some(Self::Csp),
            _ if DEPENDENCY_SIGNS.iter().any(|sign| line.contains(sign)) => Some(Self::Fd),
            _ if applied => Some(Self::Csp),
            _ if line.contains(['\t', ',', ';']) => Some(Self::Edges),
            _ => None,
        }
    }

    /// Whether the variables are features, which a product has or lacks.
    pub(crate) fn has_features(self) -> bool {
        matches!(self, Self::Dimacs | Self::Uvl | Self::FeatureIde)
    }

    /// How a message refers to a file of this format.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Csp => "a .csp instance",
            Self::Dimacs => "a DIMACS formula",
            Self::Obo => "an ontology",
            Self::Edges => "an edge list",
            Self::Fd => "a list of dependencies",
            Self::Uvl => "a UVL model",
            Self::FeatureIde => "a FeatureIDE model",
            Self::Dot => "a DOT graph",
            Self::Xcsp3 => "an XCSP3 instance",
        }
    }
}

/// Whether a line is a header or a clause.
fn is_dimacs(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let clause = words.clone().all(|word| word.parse::<i64>().is_ok()) && line.ends_with(" 0");
    clause || words.next() == Some("p") && words.next().is_some_and(|it| it.ends_with("cnf"))
}

/// Whether an indented line follows the heading `features`.
fn has_tree(source: &Source) -> bool {
    let lines = source.lines().map(|(_, line)| line.split("//").next().unwrap_or(line).trim_end());
    let mut lines = lines.skip_while(|&line| line != "features").skip(1);
    lines.find(|line| !line.is_empty()).is_some_and(|line| line.starts_with([' ', '\t']))
}

/// `digraph name {`, with the brace on either line.
fn is_dot(first: &str, second: &str) -> bool {
    let Some(start) =
        first.split_once('{').map(|it| it.0).or(second.starts_with('{').then_some(first))
    else {
        return false;
    };
    let start = start.to_lowercase();
    let mut words = start.split_whitespace().skip_while(|&word| word == "strict");
    matches!(words.next(), Some("digraph" | "graph")) && !start.contains(['>', '→', ','])
}

/// Whether the lines hold pairs of names with spaces between, and could not be clauses.
fn has_pairs(source: &Source) -> bool {
    /// How many lines are looked at.
    const SAMPLE: usize = 1000;
    let lines = source
        .lines()
        .map(|(_, line)| line.trim())
        .filter(|it| !it.is_empty() && !it.starts_with('#'));
    let has_tab = lines.clone().take(SAMPLE).any(|line| line.contains('\t'));
    let rows = lines.take(SAMPLE).map(spelling::words).collect::<Vec<_>>();
    let is_name = |word: &&str| {
        word.starts_with('"')
            || !word.contains([',', ';', '('])
                && !DEPENDENCY_SIGNS.iter().any(|it| word.contains(it))
                && !word.starts_with(['.', '['])
                && !word.ends_with(':')
    };
    !has_tab
        && rows.iter().all(|row| row.len() <= 2 && row.iter().all(is_name))
        && rows.iter().any(|row| row.len() == 2 && row[1] != "0" && row[0] != "c")
}
