//! Reads XML as a stream of elements, each with its place.
//!
//! Only characters and the five predefined entities are resolved. No other entity, and nothing that
//! a document type refers to, is ever followed.

use std::borrow::Cow;

use quick_xml::{
    XmlVersion,
    escape::resolve_predefined_entity,
    events::{BytesStart, Event},
};

use crate::base::{Error, Result, Source, Span, limits};

pub(super) struct Element<'a> {
    tag: BytesStart<'a>,
    /// Of the start tag.
    pub span: Span,
}

impl Element<'_> {
    pub(super) fn name(&self) -> &str {
        self.tag.name().0
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.span)
    }

    /// Each attribute's name and value.
    pub(super) fn attributes(&self) -> impl Iterator<Item = Result<(&str, Cow<'_, str>)>> {
        self.tag.attributes().map(|attribute| {
            let attribute = attribute.map_err(|cause| self.fault(format!("bad XML: {cause}")))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            Ok((attribute.key.0, value.map_err(|cause| self.fault(format!("bad XML: {cause}")))?))
        })
    }

    pub(super) fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        let mut found = None;
        for attribute in self.attributes() {
            found = found.or(Some(attribute?).filter(|it| it.0 == name).map(|it| it.1));
        }
        Ok(found)
    }

    pub(super) fn required(&self, name: &str) -> Result<Cow<'_, str>> {
        let missing = || self.fault(format!("`<{}>` needs the attribute `{name}`", self.name()));
        self.attribute(name)?.ok_or_else(missing)
    }
}

pub(super) enum Node<'a> {
    Open(Element<'a>),
    /// A stretch of text, and where it starts.
    Text(Cow<'a, str>, usize),
    Close,
}

pub(super) struct Reader<'a> {
    source: &'a Source,
    reader: quick_xml::Reader<&'a [u8]>,
    /// Where each open element starts.
    open: Vec<usize>,
}

impl<'a> Reader<'a> {
    /// Reads up to the root element.
    pub(super) fn new(source: &'a Source) -> Result<(Self, Element<'a>)> {
        let mut reader = quick_xml::Reader::from_str(source.text());
        reader.config_mut().expand_empty_elements = true;
        let mut reader = Self { source, reader, open: Vec::new() };
        let root = reader.child()?;
        Ok((
            reader,
            root.ok_or_else(|| Error::input(format!("{} has no XML element", source.name())))?,
        ))
    }

    /// The offset after what has been read.
    pub(super) fn position(&self) -> usize {
        self.reader.buffer_position() as usize
    }

    fn fault(&self, at: usize, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span(at..self.position().max(at)))
    }

    /// The end of the file counts as the close of what lies around the root.
    pub(super) fn next(&mut self) -> Result<Node<'a>> {
        loop {
            limits::checkpoint();
            let start = self.position();
            let event = self.reader.read_event().map_err(|cause| {
                self.fault(self.reader.error_position() as usize, format!("bad XML: {cause}"))
            })?;
            return Ok(match event {
                Event::Start(tag) => {
                    self.open.push(start);
                    Node::Open(Element { tag, span: self.source.span(start..self.position()) })
                }
                Event::End(_) => {
                    self.open.pop();
                    Node::Close
                }
                Event::Eof => match self.open.last() {
                    Some(&at) => return Err(self.fault(at, "the file ends inside this element")),
                    None => Node::Close,
                },
                Event::Text(text) => Node::Text(text.into_inner(), start),
                Event::CData(text) => Node::Text(text.into_inner(), start + "<![CDATA[".len()),
                Event::GeneralRef(name) => {
                    let character = name.resolve_char_ref().ok().flatten().map(String::from);
                    let text = character.or(resolve_predefined_entity(&name).map(String::from));
                    let refusal = || {
                        self.fault(start, format!("the entity `&{};` is not followed", &*name))
                            .help("write its text in its place")
                    };
                    Node::Text(text.ok_or_else(refusal)?.into(), start)
                }
                _ => continue,
            });
        }
    }

    /// The next child of the open element, which holds no text; `None` once that has closed.
    pub(super) fn child(&mut self) -> Result<Option<Element<'a>>> {
        loop {
            match self.next()? {
                Node::Open(element) => return Ok(Some(element)),
                Node::Close => return Ok(None),
                Node::Text(text, _) if text.trim().is_empty() => {}
                Node::Text(text, at) => {
                    let at = at + text.len() - text.trim_start().len();
                    return Err(self.fault(at, "expected an element, and not text"));
                }
            }
        }
    }

    /// The text of the open element, which has no children, up to its close.
    pub(super) fn text(&mut self) -> Result<Cow<'a, str>> {
        let mut all = Cow::Borrowed("");
        loop {
            match self.next()? {
                Node::Open(element) => {
                    return Err(element.fault("expected text, and not an element"));
                }
                Node::Close => return Ok(all),
                Node::Text(text, _) => all += text,
            }
        }
    }

    /// Passes over the rest of the open element.
    pub(super) fn skip(&mut self) -> Result<()> {
        let depth = self.open.len();
        while self.open.len() >= depth.max(1) {
            self.next()?;
        }
        Ok(())
    }

    /// Checks that nothing follows the root, which has closed.
    pub(super) fn finish(mut self) -> Result<()> {
        self.child()?
            .map_or(Ok(()), |it| Err(it.fault("this element comes after the root has closed")))
    }
}
