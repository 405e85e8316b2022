//! Ontologies in the OBO flat format: a term's `is_a` is `imp`, and its `disjoint_from` is `nand`.

use super::document::Hierarchy;
use crate::{
    base::{Error, Result, Source, Warning},
    csp::Var,
};

/// A `[Term]` stanza. Its lines may come in any order.
struct Term<'a> {
    heading: &'a str,
    id: Option<(String, &'a str)>,
    obsolete: bool,
    links: Vec<Link<'a>>,
}

struct Link<'a> {
    relation: usize,
    target: String,
    line: &'a str,
    annotated: bool,
}

pub(crate) fn read(source: &Source) -> Result<(Hierarchy, Vec<Warning>)> {
    let mut hierarchy = Hierarchy::new(source);
    let (mut defined, mut obsolete) = (Vec::new(), Vec::new());
    for term in terms(source)? {
        let Some((id, _)) = &term.id else {
            return Err(Error::input("this term has no id")
                .at(&source.span_of(term.heading))
                .help("add a line such as `id: GO:0008150`"));
        };
        let class = hierarchy.instance.variables.intern(id);
        defined.push(class);
        obsolete.extend(term.obsolete.then_some(class));
        for link in &term.links {
            let target = hierarchy.instance.variables.intern(&link.target);
            hierarchy.link(link.relation, [class, target], link.line, link.annotated);
        }
    }
    let marks = |classes: &mut dyn Iterator<Item = &Var>| {
        let mut marks = vec![false; hierarchy.instance.variables.len()];
        classes.for_each(|&class| marks[class as usize] = true);
        marks
    };
    let linked = marks(&mut hierarchy.instance.constraints.iter().flat_map(|it| &it.scope));
    obsolete.retain(|&class| linked[class as usize]);
    let undefined = (0..).zip(marks(&mut defined.iter())).filter(|it| !it.1).map(|it| it.0);
    let reports = [
        hierarchy.report(undefined, "linked to but never defined"),
        hierarchy.report(obsolete, "obsolete but still linked"),
    ];
    let kept = |report: Error| report.help("such links count like any others").into_warning();
    let warnings = reports.into_iter().flatten().map(kept).collect();
    Ok((hierarchy, warnings))
}

fn terms(source: &Source) -> Result<Vec<Term<'_>>> {
    let (mut terms, mut in_term, mut recognised) = (Vec::new(), false, false);
    for line in logical_lines(source) {
        let text = line.trim();
        if let Some(rest) = text.strip_prefix('[') {
            let Some((kind, _)) = rest.split_once(']') else {
                return Err(Error::input("this heading has no `]`").at(&source.span_of(text)));
            };
            (in_term, recognised) = (kind.trim().eq_ignore_ascii_case("term"), true);
            let term = Term { heading: text, id: None, obsolete: false, links: Vec::new() };
            terms.extend(in_term.then_some(term));
        } else if let Some(term) = terms.last_mut().filter(|_| in_term) {
            term.add(source, line)?;
        } else if !recognised && text.starts_with("is_a:") {
            return Err(Error::input("this link belongs to no term")
                .at(&source.span_of(text))
                .help("start each term with a line `[Term]`"));
        }
    }
    if !recognised && !source.text().contains("format-version:") {
        return Err(Error::input(format!("{} has no `[Term]` stanza", source.name()))
            .help("an ontology in OWL or RDF must first be converted to the OBO format"));
    }
    Ok(terms)
}

/// The lines that say something, each joined with the next if it ends in a backslash.
fn logical_lines(source: &Source) -> impl Iterator<Item = &str> {
    let mut lines = source.lines().peekable();
    let continues = |line: &str| line.bytes().rev().take_while(|&b| b == b'\\').count() % 2 == 1;
    // A stray backslash at the end of a remark must not swallow the link or the term after it.
    let starts_anew =
        |line: &str| ["[", "id:", "is_a:", "disjoint_from:"].iter().any(|it| line.starts_with(it));
    let joined = std::iter::from_fn(move || {
        let (start, mut last) = lines.next()?;
        let mut end = start + last.len();
        while let Some((at, next)) = lines.next_if(|it| continues(last) && !starts_anew(it.1)) {
            (last, end) = (next, at + next.len());
        }
        Some(&source.text()[start..end])
    });
    joined.filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with('!'))
}

impl<'a> Term<'a> {
    fn add(&mut self, source: &Source, line: &'a str) -> Result<()> {
        let fault = |message: &str| Error::input(message).at(&source.span_of(line.trim()));
        let tagged = line.split_once(':').map(|(tag, rest)| (tag.trim(), rest));
        let Some((tag, rest)) = tagged.filter(|(tag, _)| !tag.contains(char::is_whitespace)) else {
            return Err(fault("this line has no tag").help("write it as in `is_a: GO:0008150`"));
        };
        let named = || match value(rest) {
            (name, _) if name.is_empty() => Err(fault(&format!("`{tag}` names no term"))),
            found => Ok(found),
        };
        let is = |name: &str| tag.eq_ignore_ascii_case(name);
        if is("is_a") || is("disjoint_from") {
            let relation = if is("is_a") { Hierarchy::IS_A } else { Hierarchy::DISJOINT };
            let (target, annotated) = named()?;
            self.links.push(Link { relation, target, line, annotated });
        } else if is("is_obsolete") {
            self.obsolete = value(rest).0.eq_ignore_ascii_case("true");
        } else if is("id")
            && let Some((_, first)) = self.id.replace((named()?.0, line))
        {
            return Err(fault("this term has a second id")
                .see(&source.span_of(first), "the first")
                .help("start each term with a line `[Term]`"));
        }
        Ok(())
    }
}

/// A value without its escapes, qualifiers and comment, and whether it has qualifiers.
fn value(text: &str) -> (String, bool) {
    let (mut value, mut characters) = (String::new(), text.chars());
    let annotated = loop {
        match characters.next() {
            Some('\\') => value.extend(characters.next().and_then(|escaped| match escaped {
                'W' => Some(' '),
                't' => Some('\t'),
                'n' => Some('\n'),
                '\r' | '\n' => None,
                other => Some(other),
            })),
            Some('{') => break true,
            Some('!') | None => break false,
            Some(other) => value.push(other),
        }
    };
    (value.trim().to_owned(), annotated)
}
