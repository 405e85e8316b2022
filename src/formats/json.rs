//! JSON that is written as it is found, with line breaks where a reader wants them.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use crate::base::{Result, limits};

/// The white space inside one list or object.
#[derive(Clone, Copy)]
pub(crate) struct Spacing {
    /// Before the first member.
    pub first: &'static str,
    /// Before each later member; it holds the comma.
    pub next: &'static str,
    /// After the last member, if there is any.
    pub last: &'static str,
}

impl Spacing {
    pub(crate) const TIGHT: Self = Self { first: "", next: ",", last: "" };
    pub(crate) const INLINE: Self = Self { first: "", next: ", ", last: "" };
    /// A member a line, at the first level of indentation.
    pub(super) const LINES: Self = Self { first: "\n  ", next: ",\n  ", last: "\n" };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bracket {
    List,
    Object,
}

/// The spacing of a list or an object that lies inside this many others.
pub(super) type Layout = fn(usize, Bracket) -> Spacing;

pub(super) fn write(out: &mut dyn Write, layout: Layout, value: &impl Serialize) -> Result<()> {
    write_with(out, Spaced { layout, colon: b": ", open: Vec::new() }, value)
}

/// The same with no space after a colon, and a line end. `layout` sees the brackets in order.
pub(crate) fn write_compact(
    out: &mut dyn Write,
    layout: impl FnMut(usize, Bracket) -> Spacing,
    value: &impl Serialize,
) -> Result<()> {
    write_with(out, Spaced { layout, colon: b":", open: Vec::new() }, value)?;
    Ok(writeln!(out)?)
}

fn write_with(
    out: &mut dyn Write,
    formatter: impl Formatter,
    value: &impl Serialize,
) -> Result<()> {
    let mut serializer = serde_json::Serializer::with_formatter(out, formatter);
    Ok(value.serialize(&mut serializer).map_err(io::Error::from)?)
}

/// A list that a function yields item by item.
pub(crate) struct Streamed<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Streamed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0().inspect(|_| limits::checkpoint()))
    }
}

/// An object whose keys keep their order.
pub(super) struct Members<'a, T>(pub Vec<(&'a str, T)>);

impl<T: Serialize> Serialize for Members<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

/// Writes the sizes of a dense problem, on one line.
pub(crate) fn write_counts<N: Serialize>(
    out: &mut dyn Write,
    satisfiable: bool,
    counts: impl Iterator<Item = (String, N)>,
) -> Result<()> {
    #[derive(Serialize)]
    struct Sizes<'a, N> {
        satisfiable: bool,
        counts: Members<'a, &'a N>,
    }
    let counts: Vec<_> = counts.collect();
    let counts = Members(counts.iter().map(|(name, count)| (name.as_str(), count)).collect());
    write(out, |_, _| Spacing::INLINE, &Sizes { satisfiable, counts })?;
    Ok(writeln!(out)?)
}

/// Text that is JSON already, which [`write`] copies. It spares escaping a name at each use.
#[derive(Clone, Copy)]
pub(super) struct Verbatim<'a>(pub &'a [u8]);

impl Serialize for Verbatim<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

/// A string in quotes, with its escapes.
pub(super) fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

struct Spaced<L> {
    layout: L,
    colon: &'static [u8],
    /// For each bracket that is open, its spacing and whether it has a member.
    open: Vec<(Spacing, bool)>,
}

impl<L: FnMut(usize, Bracket) -> Spacing> Spaced<L> {
    fn begin<W: Write + ?Sized>(&mut self, out: &mut W, bracket: Bracket) -> io::Result<()> {
        let spacing = (self.layout)(self.open.len(), bracket);
        self.open.push((spacing, false));
        out.write_all(if bracket == Bracket::List { b"[" } else { b"{" })
    }

    fn member<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        let Some((spacing, has_member)) = self.open.last_mut() else { return Ok(()) };
        let gap = if std::mem::replace(has_member, true) { spacing.next } else { spacing.first };
        space(out, gap)
    }

    fn end<W: Write + ?Sized>(&mut self, out: &mut W, sign: &[u8]) -> io::Result<()> {
        if let Some((spacing, true)) = self.open.pop() {
            space(out, spacing.last)?;
        }
        out.write_all(sign)
    }
}

fn space<W: Write + ?Sized>(out: &mut W, gap: &str) -> io::Result<()> {
    if gap.is_empty() { Ok(()) } else { out.write_all(gap.as_bytes()) }
}

impl<L: FnMut(usize, Bracket) -> Spacing> Formatter for Spaced<L> {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.begin(out, Bracket::List)
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, _: bool) -> io::Result<()> {
        self.member(out)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.end(out, b"]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.begin(out, Bracket::Object)
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, _: bool) -> io::Result<()> {
        self.member(out)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(self.colon)
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.end(out, b"}")
    }

    /// A whole float has no fraction, as in the other forms of output.
    fn write_f32<W: Write + ?Sized>(&mut self, out: &mut W, value: f32) -> io::Result<()> {
        write!(out, "{value}")
    }

    /// Only [`Verbatim`] is serialised as bytes.
    fn write_byte_array<W: Write + ?Sized>(&mut self, out: &mut W, text: &[u8]) -> io::Result<()> {
        out.write_all(text)
    }
}
