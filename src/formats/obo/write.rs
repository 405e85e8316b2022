//! Writes an ontology with more lines, or a new one.

use std::io::Write;

use itertools::Itertools;

use crate::{
    base::{Lists, Names, Result},
    csp::Var,
    formats::document::Ontology,
};

/// The tag of a line, its term and its target.
type Link = (&'static str, [Var; 2]);

fn escaped(name: &str) -> String {
    let mut text = String::new();
    for letter in name.chars() {
        match letter {
            ' ' => text += "\\W",
            '\t' => text += "\\t",
            '\n' => text += "\\n",
            '\\' | '{' | '!' => text.extend(['\\', letter]),
            _ => text.push(letter),
        }
    }
    text
}

fn by_term(classes: &Names, links: &[Link]) -> Lists<(&'static str, Var)> {
    Lists::grouped(classes.len(), links.iter().map(|&(tag, [term, to])| (term as usize, (tag, to))))
}

/// The file byte for byte, with `links` among its lines. A term with no stanza gets one at the end.
pub(crate) fn write_extended(
    out: &mut dyn Write,
    ontology: &Ontology,
    classes: &Names,
    links: &[Link],
) -> Result<()> {
    let (text, links) = (ontology.source.text(), by_term(classes, links));
    let end = text.find(['\r', '\n']).map(|at| &text[at..]);
    let end = ["\r\n", "\r"]
        .into_iter()
        .find(|it| end.is_some_and(|end| end.starts_with(it)))
        .unwrap_or("\n");
    let lines = |term: usize| {
        let line = |&(tag, to)| format!("{end}{tag}: {} ! inferred", escaped(classes.name(to)));
        links.get(term).iter().map(line).join("")
    };
    let (mut copy, mut copied, mut is_written) = (String::new(), 0, vec![false; classes.len()]);
    for (term, line) in &ontology.anchors {
        if !std::mem::replace(&mut is_written[*term as usize], true) {
            copy.extend([&text[copied..line.end], &lines(*term as usize)]);
            copied = line.end;
        }
    }
    copy += &text[copied..];
    for term in (0..classes.len()).filter(|&it| !is_written[it] && !links.get(it).is_empty()) {
        let id = escaped(classes.name(term as Var));
        copy += &format!("{end}[Term]{end}id: {id}{}{end}", lines(term));
    }
    Ok(out.write_all(&ontology.source.encode(&copy))?)
}

/// An ontology with a stanza for each class.
pub(crate) fn write_new(out: &mut dyn Write, classes: &Names, links: &[Link]) -> Result<()> {
    writeln!(out, "format-version: 1.4")?;
    for (name, links) in classes.iter().zip(by_term(classes, links).iter()) {
        writeln!(out, "\n[Term]\nid: {}", escaped(name))?;
        for &(tag, to) in links {
            writeln!(out, "{tag}: {}", escaped(classes.name(to)))?;
        }
    }
    Ok(())
}
