//! The `.domain` line, and the constants that a densifier program may write.

use std::fmt;

use itertools::Itertools;

use crate::{
    base::{Error, Result, Source, did_you_mean},
    csp::{Element, Template},
    datalog::syntax::{Elements, Item, Kind, Node},
};

/// A number, or a name; `red` and `"red"` are the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Constant {
    Number(i64),
    Name(String),
}

impl Constant {
    /// The number or string that `node` spells, if it spells one.
    pub(super) fn literal(node: &Node) -> Result<Option<Self>> {
        if let Kind::Text(text) = &node.kind {
            return Ok(Some(Self::Name(text.clone())));
        }
        let Some(number) = node.number() else { return Ok(None) };
        let number = number.integer().and_then(|it| it.try_into().ok()).ok_or_else(|| {
            Error::input(format!("`{}` is not a whole number of 64 bits", node.span.text()))
                .at(&node.span)
                .help("put it in double quotes to use it as a name")
        })?;
        Ok(Some(Self::Number(number)))
    }

    /// The same where a bare name is a constant too.
    fn read(node: &Node) -> Result<Self> {
        match Self::literal(node)? {
            Some(constant) => Ok(constant),
            None if matches!(node.kind, Kind::Name) => Ok(Self::Name(node.span.text().to_owned())),
            None => Err(Error::input("expected a number, a name or a string").at(&node.span)),
        }
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// The elements, in the template's order.
pub(super) struct Domain {
    pub elements: Vec<Constant>,
    /// Each element as the file writes it.
    pub spellings: Vec<String>,
}

impl Domain {
    pub(super) fn read(items: &[Item], source: &Source) -> Result<Self> {
        let mut lines = items.iter().filter_map(|item| match item {
            Item::Domain(at, elements) => Some((at, elements)),
            _ => None,
        });
        let Some((at, elements)) = lines.next() else {
            let name = source.name();
            return Err(Error::input(format!("{name} has no `.domain`, so it is no template"))
                .help("start it with a line such as `.domain 0, 1`")
                .help("`densify run` runs plain Datalog"));
        };
        if let Some((second, _)) = lines.next() {
            return Err(Error::input("the domain is declared twice")
                .at(second)
                .see(at, "first declared here")
                .help("remove one of them"));
        }
        let mut written = match elements {
            Elements::Listed(nodes) => listed(nodes)?,
            Elements::Interval(first, last) => interval(first, last)?,
        };
        if written.len() > Template::MAX_DOMAIN {
            let most = Template::MAX_DOMAIN;
            return Err(Error::input(format!("a domain may have at most {most} elements")).at(at));
        }
        if let [first, second] = &written[..]
            && plays_true(&first.0, &second.0)
        {
            written.swap(0, 1);
        }
        let (elements, spellings) = written.into_iter().unzip();
        Ok(Self { elements, spellings })
    }

    pub(super) fn position(&self, constant: &Constant) -> Option<usize> {
        self.elements.iter().position(|element| element == constant)
    }

    /// The element that `node` spells.
    pub(super) fn element(&self, node: &Node) -> Result<Element> {
        let position = self.position(&Constant::read(node)?).ok_or_else(|| self.lacks(node))?;
        Ok(position as Element)
    }

    pub(super) fn lacks(&self, node: &Node) -> Error {
        let names = self.spellings.iter().map(String::as_str).filter(|_| node.number().is_none());
        let more = if self.spellings.len() > 12 { ", ..." } else { "" };
        Error::input(format!("`{}` is not in the domain", node.span.text()))
            .at(&node.span)
            .maybe_help(did_you_mean(node.span.text(), names))
            .help(format!("the domain is {}{more}", self.spellings.iter().take(12).join(", ")))
    }
}

/// Whether `one` is the truer of two elements, wherever it is written.
fn plays_true(one: &Constant, other: &Constant) -> bool {
    match (one, other) {
        (Constant::Number(one), Constant::Number(other)) => one > other,
        (Constant::Name(one), Constant::Name(other)) => {
            one.eq_ignore_ascii_case("true") && other.eq_ignore_ascii_case("false")
        }
        _ => false,
    }
}

/// At most one element more than a domain may have.
fn listed(nodes: &[Node]) -> Result<Vec<(Constant, String)>> {
    let mut written: Vec<(Constant, String)> = Vec::new();
    for node in nodes.iter().take(Template::MAX_DOMAIN + 1) {
        let element = Constant::read(node)?;
        if written.iter().any(|earlier| earlier.0 == element) {
            return Err(Error::input(format!("`{element}` is in the domain twice"))
                .at(&node.span)
                .help("remove one of them"));
        }
        let spelling = match element {
            Constant::Number(number) => number.to_string(),
            Constant::Name(_) => node.span.text().to_owned(),
        };
        written.push((element, spelling));
    }
    Ok(written)
}

/// At most one element more than a domain may have.
fn interval(first: &Node, last: &Node) -> Result<Vec<(Constant, String)>> {
    match (Constant::read(first)?, Constant::read(last)?) {
        (Constant::Number(low), Constant::Number(high)) if low <= high => Ok((low..=high)
            .take(Template::MAX_DOMAIN + 1)
            .map(|number| (Constant::Number(number), number.to_string()))
            .collect()),
        _ => Err(Error::input("an interval runs from a number up to a number")
            .at(&first.span)
            .help("`.domain 0..2` has the elements 0, 1 and 2")),
    }
}
