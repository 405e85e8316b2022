//! Cuts rows into fields.
//!
//! Without `rfc4180` a double quote is an ordinary character, as in Soufflé. Only a line that has
//! too many fields that way is tried with quotes, which is how a value can hold the delimiter. If
//! that is a comma, such a line is then tried with brackets, as a record has them.

use std::borrow::Cow;

use crate::datalog::program::Layout;

/// A field as the text has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field<'a> {
    /// Without the quotes around it.
    pub text: &'a str,
    quoted: bool,
}

impl<'a> Field<'a> {
    pub(super) fn value(self) -> Cow<'a, str> {
        if self.quoted && self.text.contains('"') {
            self.text.replace("\"\"", "\"").into()
        } else {
            self.text.into()
        }
    }
}

/// A fault in quoting: its cause, and the text from its place on.
pub(super) type Fault<'a> = (&'static str, &'a str);

/// Fills `fields` from the first row of `text`, which should have `arity`, and gives the rest.
#[inline]
pub(super) fn split<'a>(
    text: &'a str,
    layout: &Layout,
    arity: usize,
    fields: &mut Vec<Field<'a>>,
) -> Result<&'a str, Fault<'a>> {
    fields.clear();
    if layout.quoted {
        return split_quoted(text, &layout.delimiter, fields).map(after_line_end);
    }
    let length = split_plain(text, &layout.delimiter, fields);
    let (line, rest) = text.split_at(length);
    if fields.len() > arity && layout.columns.is_none() && line.contains('"') {
        let mut quoted = Vec::new();
        if split_quoted(line, &layout.delimiter, &mut quoted).is_ok() && quoted.len() == arity {
            *fields = quoted;
            return Ok(after_line_end(rest));
        }
    }
    if fields.len() > arity && layout.delimiter.contains(',') && line.contains(['[', '$']) {
        let least = layout.columns.iter().flatten().max().map_or(arity, |last| last + 1);
        if let Some(bracketed) =
            split_bracketed(line, &layout.delimiter).filter(|it| it.len() >= least)
        {
            *fields = bracketed;
        }
    }
    Ok(after_line_end(rest))
}

/// Cuts a line outside square brackets, and outside the round ones of a field that starts with `$`.
/// `None` if the brackets do not match.
fn split_bracketed<'a>(line: &'a str, delimiter: &str) -> Option<Vec<Field<'a>>> {
    let (mut fields, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (at, letter) in line.char_indices() {
        match (letter, line[start..].starts_with('$')) {
            _ if at < start => {}
            _ if depth == 0 && line[at..].starts_with(delimiter) => {
                fields.push(Field { text: &line[start..at], quoted: false });
                start = at + delimiter.len();
            }
            ('[', _) | ('(', true) => depth += 1,
            (']', _) | (')', true) => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    fields.push(Field { text: &line[start..], quoted: false });
    (depth == 0).then_some(fields)
}

fn after_line_end(text: &str) -> &str {
    text.get(if text.starts_with("\r\n") { 2 } else { 1 }..).unwrap_or("")
}

/// Gives the length of the line.
#[inline]
fn split_plain<'a>(text: &'a str, delimiter: &str, fields: &mut Vec<Field<'a>>) -> usize {
    let plain = |text| Field { text, quoted: false };
    let &[mark] = delimiter.as_bytes() else {
        let length = memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
        fields.extend(text[..length].split(delimiter).map(plain));
        return length;
    };
    /// A plain loop beats a vectorised search for this many bytes, which is all that most fields have.
    const SHORT: usize = 12;
    let bytes = text.as_bytes();
    let mut start = 0;
    let length = loop {
        let (near, far) = bytes[start..].split_at(SHORT.min(bytes.len() - start));
        let stop = near.iter().position(|&byte| byte == mark || byte == b'\n' || byte == b'\r');
        let stop = stop.or_else(|| Some(SHORT + memchr::memchr3(mark, b'\n', b'\r', far)?));
        match stop.map(|stop| start + stop) {
            Some(at) if bytes[at] == mark => {
                fields.push(plain(&text[start..at]));
                start = at + 1;
            }
            end => break end.unwrap_or(text.len()),
        }
    };
    fields.push(plain(&text[start..length]));
    length
}

/// Gives the text from the row's line end on.
fn split_quoted<'a>(
    mut rest: &'a str,
    delimiter: &str,
    fields: &mut Vec<Field<'a>>,
) -> Result<&'a str, Fault<'a>> {
    loop {
        if let Some(inside) = rest.strip_prefix('"') {
            let length = quoted_length(inside).ok_or(("this quote is never closed", rest))?;
            fields.push(Field { text: &inside[..length], quoted: true });
            rest = &inside[length + 1..];
        } else {
            let bytes = rest.as_bytes();
            let mut stops = memchr::memchr3_iter(b'\n', b'\r', delimiter.as_bytes()[0], bytes);
            let ends = |&at: &usize| {
                matches!(bytes[at], b'\n' | b'\r') || bytes[at..].starts_with(delimiter.as_bytes())
            };
            let (text, after) = rest.split_at(stops.find(ends).unwrap_or(rest.len()));
            fields.push(Field { text, quoted: false });
            rest = after;
        }
        match rest.strip_prefix(delimiter) {
            Some(next) => rest = next,
            None if rest.is_empty() || rest.starts_with(['\n', '\r']) => return Ok(rest),
            None => return Err(("a delimiter must follow a closing quote", rest)),
        }
    }
}

/// The offset of the first quote that is not doubled.
fn quoted_length(inside: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        length += inside[length..].find('"')?;
        if !inside[length + 1..].starts_with('"') {
            return Some(length);
        }
        length += 2;
    }
}
