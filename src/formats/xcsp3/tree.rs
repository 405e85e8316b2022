//! The elements of a file, as a tree.

use std::ops::Range;

use crate::{
    base::{Error, Result, Source, Span},
    formats::xml::{self, Element, Reader},
};

/// The deepest that elements may nest.
const MAX_DEPTH: usize = 100;
/// The attributes that mean nothing to a solver.
const REMARKS: [&str; 3] = ["id", "class", "note"];

pub(super) struct Node<'a> {
    pub element: Element<'a>,
    pub children: Vec<Node<'a>>,
    pub text: String,
    /// From its start tag to its end tag.
    pub range: Range<usize>,
}

impl<'a> Node<'a> {
    pub(super) fn root(source: &'a Source) -> Result<Self> {
        let (mut reader, element) = Reader::new(source)?;
        let root = Self::read(&mut reader, element, 0)?;
        reader.finish().map(|()| root)
    }

    fn read(reader: &mut Reader<'a>, element: Element<'a>, depth: usize) -> Result<Self> {
        if depth > MAX_DEPTH {
            return Err(element.fault(format!("elements nest more than {MAX_DEPTH} deep")));
        }
        let (mut children, mut text) = (Vec::new(), String::new());
        loop {
            match reader.next()? {
                xml::Node::Open(child) => children.push(Self::read(reader, child, depth + 1)?),
                xml::Node::Text(more, _) => text += &more,
                xml::Node::Close if !children.is_empty() && !text.trim().is_empty() => {
                    return Err(element
                        .fault(format!("`<{}>` holds both text and elements", element.name())));
                }
                xml::Node::Close => {
                    let range = element.span.range.start..reader.position();
                    return Ok(Self { element, children, text, range });
                }
            }
        }
    }

    pub(super) fn name(&self) -> &str {
        self.element.name()
    }

    pub(super) fn span(&self) -> &Span {
        &self.element.span
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        self.element.fault(message)
    }

    /// Refuses, by name, any other attribute or child.
    pub(super) fn allow(&self, attributes: &[&str], children: &[&str]) -> Result<()> {
        self.allow_attributes(attributes)?;
        self.children.iter().find(|it| !children.contains(&it.name())).map_or(Ok(()), |child| {
            Err(child.fault(format!(
                "`<{}>` is not supported in `<{}>`",
                child.name(),
                self.name()
            )))
        })
    }

    pub(super) fn allow_attributes(&self, known: &[&str]) -> Result<()> {
        for attribute in self.element.attributes() {
            let (name, _) = attribute?;
            if !known.contains(&name) && !REMARKS.contains(&name) {
                return Err(self.fault(format!(
                    "the attribute `{name}` of `<{}>` is not supported",
                    self.name()
                )));
            }
        }
        Ok(())
    }

    /// The text of the one child of this name, if there is any.
    pub(super) fn part(&self, name: &str) -> Result<Option<&str>> {
        let mut named = self.children.iter().filter(|child| child.name() == name);
        match (named.next(), named.next()) {
            (_, Some(second)) => Err(second
                .fault(format!("a second `<{name}>` is not supported in `<{}>`", self.name()))),
            (first, None) => first.map(|it| it.allow(&[], &[]).map(|()| &*it.text)).transpose(),
        }
    }

    pub(super) fn required(&self, name: &str) -> Result<&str> {
        self.part(name)?
            .ok_or_else(|| self.fault(format!("`<{}>` needs a `<{name}>`", self.name())))
    }

    /// The same, where the element's own text may stand for that child.
    pub(super) fn main_part(&self, name: &str) -> Result<&str> {
        if self.children.is_empty() { Ok(&self.text) } else { self.required(name) }
    }

    /// An error if it holds text.
    pub(super) fn elements(&self) -> Result<&[Self]> {
        match self.text.trim() {
            "" => Ok(&self.children),
            _ => Err(self.fault(format!("`<{}>` holds elements, and not text", self.name()))),
        }
    }
}
