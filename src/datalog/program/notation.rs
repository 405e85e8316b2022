//! Values as text: `[1, "a", nil]` and `$Pair(1, a)`. Neither direction recurses, so a list may have
//! any length.

use super::{Branch, Dictionary, NIL, Shape, ShapeKind, Type, Value};
use crate::{
    base::{Result, did_you_mean, limits},
    datalog::syntax::quote,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// As a rule has it.
    Program,
    /// As a file of facts has it, with bare symbols.
    Bare,
    /// The same with symbols in quotes, in which a backslash goes before a quote or a backslash.
    Quoted,
    /// With a record as an array, or as an object.
    Json { objects: bool },
}

/// A text is checked against the memory limit each time it has grown by this many bytes.
const STRETCH: usize = 1 << 20;

impl Type {
    /// A value as a program writes it.
    pub(crate) fn show(self, value: Value, dictionary: &Dictionary) -> Result<String> {
        self.to_text(value, Notation::Program, dictionary)
    }

    pub(crate) fn to_text(
        self,
        value: Value,
        notation: Notation,
        dictionary: &Dictionary,
    ) -> Result<String> {
        let mut text = Vec::new();
        self.write(value, notation, dictionary, &mut text)?;
        Ok(String::from_utf8(text).unwrap_or_default())
    }

    /// Appends a value. Records share their parts, so a small one can have a text that does not fit.
    pub(crate) fn write(
        self,
        value: Value,
        notation: Notation,
        dictionary: &Dictionary,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        // The records that are open, each with the number of its fields that are written.
        let mut open: Vec<(&Shape, &Branch, &[Value], usize)> = Vec::new();
        let (mut next, mut checked) = (Some((self, value)), out.len());
        loop {
            match next.take() {
                Some((Self::Record(id), value)) => match dictionary
                    .shape(id)
                    .and_then(|it| Some((it, it.unpack(value, dictionary)?)))
                {
                    Some((shape, (branch, fields))) => {
                        notation.open(shape, &shape.branches[branch], out);
                        open.push((shape, &shape.branches[branch], fields, 0));
                    }
                    None if matches!(notation, Notation::Json { .. }) => out.extend(b"null"),
                    None => out.extend(b"nil"),
                },
                Some((Self::Symbol, value)) => {
                    let (text, closing) = (
                        dictionary.text(value),
                        open.last().map_or("", |it| notation.closing(it.0, it.1)),
                    );
                    let is_unclear = || {
                        text.contains(|it| it == ',' || closing.contains(it))
                            || text.starts_with(|it: char| it == '"' || it.is_whitespace())
                    };
                    if notation == Notation::Bare && is_unclear() {
                        dictionary.warn(format!(
                            "a record with the symbol {} reads back only with `rfc4180=true`",
                            quote(text)
                        ));
                    }
                    notation.symbol(text, out);
                }
                Some((ty, value)) => notation.number(ty, value, dictionary, out),
                None => {}
            }
            let Some((shape, branch, fields, written)) = open.last_mut() else { return Ok(()) };
            if let Some(field) = branch.fields.get(*written) {
                out.extend(if *written > 0 { ", " } else { "" }.bytes());
                if notation == (Notation::Json { objects: true }) {
                    notation.symbol(&field.name, out);
                    out.extend(b": ");
                }
                next = Some((field.ty, fields[*written]));
                *written += 1;
            } else {
                out.extend(notation.closing(shape, branch).bytes());
                open.pop();
            }
            if out.len() > checked + STRETCH {
                checked = out.len();
                limits::afford(2.0 * checked as f64, || "the text of a record".to_owned())?;
                limits::checkpoint();
            }
        }
    }

    /// The record that all of `text` spells, in any notation but JSON.
    pub(crate) fn read_record<'t>(
        self,
        text: &'t str,
        dictionary: &Dictionary,
    ) -> Result<Value, Misread<'t>> {
        let mut reader = Reader { rest: text, dictionary };
        let value = reader.value(self)?;
        if reader.rest.trim().is_empty() {
            Ok(value)
        } else {
            Err(reader.expected("the end of the field"))
        }
    }
}

impl Notation {
    fn open(self, shape: &Shape, branch: &Branch, out: &mut Vec<u8>) {
        let bracket = if self == (Self::Json { objects: true }) { b'{' } else { b'[' };
        match (shape.kind, self) {
            (ShapeKind::Record, _) => out.push(bracket),
            (_, Self::Json { .. }) => {
                out.push(b'{');
                self.symbol(&branch.name, out);
                out.extend([b':', b' ', bracket]);
            }
            _ => {
                out.push(b'$');
                out.extend(branch.name.bytes());
                out.extend((self.closing(shape, branch) == ")").then_some(b'('));
            }
        }
    }

    fn closing(self, shape: &Shape, branch: &Branch) -> &'static str {
        match (shape.kind, self) {
            (ShapeKind::Record, Self::Json { objects: true }) => "}",
            (ShapeKind::Record, _) => "]",
            (_, Self::Json { objects: true }) => "}}",
            (_, Self::Json { objects: false }) => "]}",
            _ if branch.fields.is_empty() && self != Self::Program => "",
            _ => ")",
        }
    }

    fn symbol(self, text: &str, out: &mut Vec<u8>) {
        match self {
            Self::Program => out.extend(quote(text).bytes()),
            Self::Bare => out.extend(text.bytes()),
            Self::Quoted => out
                .extend(format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")).bytes()),
            Self::Json { .. } => out.extend(serde_json::Value::from(text).to_string().bytes()),
        }
    }

    fn number(self, ty: Type, value: Value, dictionary: &Dictionary, out: &mut Vec<u8>) {
        let is_quoted = matches!(self, Self::Json { .. })
            && ty.is_float()
            && !ty.to_float(value, dictionary).is_finite();
        out.extend(is_quoted.then_some(b'"'));
        match ty {
            Type::Float if self == Self::Program => {
                out.extend(f32::from_bits(value).to_string().bytes())
            }
            Type::Float64 if self == Self::Program => {
                out.extend(ty.to_float(value, dictionary).to_string().bytes())
            }
            _ => ty.write_number(value, dictionary, out),
        }
        out.extend(is_quoted.then_some(b'"'));
    }
}

/// Why a text is no record.
pub(crate) struct Misread<'t> {
    pub cause: String,
    /// The text from the fault on.
    pub rest: &'t str,
}

struct Reader<'t, 'd> {
    rest: &'t str,
    dictionary: &'d Dictionary,
}

impl<'t> Reader<'t, '_> {
    fn expected(&self, what: &str) -> Misread<'t> {
        Misread { cause: format!("expected {what}"), rest: self.rest.trim_start() }
    }

    fn take(&mut self, mark: &str) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, mark: &str) -> Result<(), Misread<'t>> {
        if self.take(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn until(&mut self, ends: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest.trim_start();
        let taken;
        (taken, self.rest) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        taken
    }

    fn value(&mut self, mut ty: Type) -> Result<Value, Misread<'t>> {
        // The records that are open: each with its branch, its closing bracket, and where its fields start.
        let (mut open, mut values) = (Vec::<(&Shape, usize, &str, usize)>::new(), Vec::new());
        loop {
            let closing = open.last().map_or("", |it| it.2);
            match ty {
                Type::Record(id) if let Some(shape) = self.dictionary.shape(id) => match self
                    .opening(shape)?
                {
                    Some((branch, closing)) => open.push((shape, branch, closing, values.len())),
                    None => values.push(NIL),
                },
                Type::Symbol => values.push(self.symbol(closing)?),
                _ => {
                    let fault = self.expected(ty.noun());
                    let digits = self.until(|it| it == ',' || closing.contains(it));
                    values.push(ty.parse(digits, self.dictionary).ok_or(fault)?);
                }
            }
            ty = loop {
                let Some(&(shape, branch, closing, start)) = open.last() else {
                    return Ok(values[0]);
                };
                if let Some(field) = shape.branches[branch].fields.get(values.len() - start) {
                    self.require(if values.len() > start { "," } else { "" })?;
                    break field.ty;
                }
                self.require(closing)?;
                let record = shape.pack(branch, &values[start..], self.dictionary);
                values.splice(start.., [record]);
                open.pop();
            };
        }
    }

    /// Reads up to the first field. Gives the branch and what will close it, or `None` for `nil`.
    fn opening(&mut self, shape: &Shape) -> Result<Option<(usize, &'static str)>, Misread<'t>> {
        if shape.kind == ShapeKind::Record {
            return if self.take("nil") {
                Ok(None)
            } else {
                self.require("[").map(|()| Some((0, "]")))
            };
        }
        self.require("$")?;
        let rest = self.rest;
        let name = self.until(|it| !it.is_alphanumeric() && !"_?.".contains(it));
        let branch = shape.branch(name).ok_or_else(|| {
            let near = did_you_mean(name, shape.branches.iter().map(|it| it.name.as_str()));
            let near = near.map_or(String::new(), |advice| format!("; {advice}"));
            Misread { cause: format!("`{}` has no branch `{name}`{near}", shape.name), rest }
        })?;
        if shape.branches[branch].fields.is_empty() {
            return Ok(Some((branch, if self.take("(") { ")" } else { "" })));
        }
        self.require("(").map(|()| Some((branch, ")")))
    }

    fn symbol(&mut self, closing: &str) -> Result<Value, Misread<'t>> {
        let unclosed = Misread {
            cause: "this quote is never closed".to_owned(),
            rest: self.rest.trim_start(),
        };
        if !self.take("\"") {
            return Ok(self.dictionary.intern(self.until(|it| it == ',' || closing.contains(it))));
        }
        let (mut text, mut letters) = (String::new(), self.rest.chars());
        loop {
            match letters.next() {
                Some('"') => break,
                Some('\\') => text.extend(letters.next()),
                Some(letter) => text.push(letter),
                None => return Err(unclosed),
            }
        }
        self.rest = letters.as_str();
        Ok(self.dictionary.intern(&text))
    }
}
