//! Reads the variables, and the lists, values and expressions that refer to them.

use std::{ops::RangeInclusive, sync::Arc};

use ahash::{AHashMap, RandomState};
use itertools::Itertools;

use super::{
    expression::{Expression, FIRST_SYMBOL, Value},
    network::{Domain, Variables},
    tree::Node,
};
use crate::{
    base::{Error, Result, did_you_mean, limits},
    csp::Var,
};

/// The most values in all domains together, and the most members of one list.
pub(super) const MAX_VALUES: usize = 1 << 23;
/// The deepest that operators may nest, and the most of them in one expression.
const MAX_DEPTH: usize = 200;
const MAX_SIZE: usize = 1 << 20;

/// Starts a comment that declares symbols which constraints may name, though no domain has them.
pub(super) const LOST_SYMBOLS: &str = "<!-- symbols in no domain:";

/// A `<var>` or an `<array>`, as it has to be written again.
pub(super) struct Declaration {
    pub range: std::ops::Range<usize>,
    pub is_array: bool,
    /// All but `as`, as they are written.
    pub attributes: String,
    pub variables: std::ops::Range<usize>,
    /// Whether its domains are another's, or lent to another.
    pub is_shared: bool,
}

pub(super) fn read(section: &Node, text: &str) -> Result<(Variables, Vec<Declaration>)> {
    section.allow(&[], &["var", "array"])?;
    let (mut variables, mut declarations) = (Variables::default(), Vec::<Declaration>::new());
    let (mut by_id, mut values) = (AHashMap::<_, usize>::new(), 0);
    for comment in text[section.range.clone()].split(LOST_SYMBOLS).skip(1) {
        let symbols = comment.split("-->").next().unwrap_or_default();
        variables.domain(symbols, true).map_err(|it| placed(it, section))?;
    }
    for node in section.elements()? {
        let (id, first) = (node.element.required("id")?, variables.names.len());
        if !is_identifier(&id) || by_id.contains_key(&id) {
            return Err(node.fault(format!("`{id}` is no identifier, or is declared twice")));
        }
        let model = node.element.attribute("as")?.map(|other| {
            by_id
                .get(&other)
                .copied()
                .ok_or_else(|| node.fault(format!("`{other}` is not declared before this")))
        });
        let model = model.transpose()?;
        variables
            .declare(node, &id, model.map(|it| declarations[it].variables.clone()))
            .map_err(|it| placed(it, node))?;
        values += variables.domains[first..].iter().map(|it| it.len()).sum::<usize>();
        if values > MAX_VALUES {
            return Err(too_many().at(node.span()));
        }
        model.into_iter().for_each(|it| declarations[it].is_shared = true);
        let written = |it: (&str, std::borrow::Cow<str>)| {
            format!(" {}=\"{}\"", it.0, quick_xml::escape::escape(it.1))
        };
        let mut attributes: String = node
            .element
            .attributes()
            .filter_ok(|it| it.0 != "as")
            .map_ok(written)
            .collect::<Result<_>>()?;
        // The type may have come with `as`.
        let is_symbolic = variables.domains.get(first).is_some_and(|it| it[0] >= FIRST_SYMBOL);
        if is_symbolic && node.element.attribute("type")?.is_none() {
            attributes += " type=\"symbolic\"";
        }
        by_id.insert(id, declarations.len());
        let (range, is_array) = (node.range.clone(), node.name() == "array");
        let (variables, is_shared) = (first..variables.names.len(), model.is_some());
        declarations.push(Declaration { range, is_array, attributes, variables, is_shared });
    }
    Ok((variables, declarations))
}

/// An error at `node`, unless it has a place.
pub(super) fn placed(error: Error, node: &Node) -> Error {
    if error.location().is_some() { error } else { error.at(node.span()) }
}

fn too_many() -> Error {
    Error::input(format!(
        "at most {MAX_VALUES} values are supported, in all domains or in one list"
    ))
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && text.chars().all(|it| it.is_alphanumeric() || it == '_')
}

/// A symbol's code depends on its name alone, so that two files agree on it.
fn code(symbol: &str) -> Value {
    FIRST_SYMBOL | (RandomState::with_seeds(0, 0, 0, 0).hash_one(symbol) >> 2) as Value
}

pub(super) fn integer(text: &str) -> Result<Value> {
    let number = text.trim().parse().ok().filter(|it| (-FIRST_SYMBOL..FIRST_SYMBOL).contains(it));
    number.ok_or_else(|| {
        Error::input(format!("`{}` is not an integer of at most 62 bits", text.trim()))
    })
}

/// `3` or `1..5`.
pub(super) fn interval(text: &str) -> Result<RangeInclusive<Value>> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    Ok(integer(low)?..=integer(high)?)
}

/// The parts of a text between separators that are outside round brackets.
pub(super) fn split(text: &str, separates: fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let parts = text.split(move |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0 && separates(letter)
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}

impl Variables {
    /// `model` are the variables whose domains it takes.
    fn declare(
        &mut self,
        node: &Node,
        id: &str,
        model: Option<std::ops::Range<usize>>,
    ) -> Result<()> {
        let is_array = node.name() == "array";
        node.allow(
            &["type", "as", "size"][..2 + usize::from(is_array)],
            &["domain"][..is_array.into()],
        )?;
        let is_symbolic = match node.element.attribute("type")?.as_deref() {
            None | Some("integer") => false,
            Some("symbolic") => true,
            Some(other) => {
                return Err(
                    node.fault(format!("variables of the type `{other}` are not supported"))
                );
            }
        };
        if is_array {
            let size = node.element.required("size")?;
            let sizes = size.trim().strip_prefix('[').and_then(|it| it.strip_suffix(']'));
            let sizes: Option<Vec<usize>> =
                sizes.and_then(|it| it.split("][").map(|it| it.parse().ok()).collect());
            let sizes = sizes.filter(|it| !it.contains(&0));
            self.arrays.insert(
                id.to_owned(),
                sizes.ok_or_else(|| node.fault("`size` is as in `[3][4]`"))?,
            );
        }
        let cells =
            self.cells(&format!("{id}{}", "[]".repeat(self.arrays.get(id).map_or(0, Vec::len))))?;
        let mut domains = AHashMap::new();
        let mut others = None;
        if let Some(model) = model {
            let own = self.domains[model].to_vec();
            match own.iter().all_equal_value() {
                Ok(only) => others = Some(only.clone()),
                Err(_) if own.len() == cells.len() => {
                    domains.extend(cells.iter().cloned().zip(own))
                }
                Err(_) => return Err(node.fault("`as` names an array of another size")),
            }
        } else if node.children.is_empty() {
            others = Some(self.domain(&node.text, is_symbolic)?);
        }
        for part in &node.children {
            part.allow(&["for"], &[])?;
            let domain = self.domain(&part.text, is_symbolic).map_err(|it| placed(it, part))?;
            for word in part.element.required("for")?.split_whitespace() {
                if word == "others" {
                    others = Some(domain.clone());
                    continue;
                }
                for cell in self.cells(word)? {
                    if cell.split('[').next() != Some(id)
                        || domains.insert(cell, domain.clone()).is_some()
                    {
                        return Err(part
                            .fault(format!("`{word}` is no part of `{id}` that lacks a domain")));
                    }
                }
            }
        }
        for cell in cells {
            if let Some(domain) = domains.remove(&cell).or_else(|| others.clone()) {
                self.names.intern(&cell);
                self.domains.push(domain);
            }
        }
        Ok(())
    }

    fn domain(&mut self, text: &str, is_symbolic: bool) -> Result<Domain> {
        for symbol in text.split_whitespace().filter(|_| is_symbolic) {
            let known = self.symbols.entry(code(symbol)).or_insert_with(|| symbol.to_owned());
            if !is_identifier(symbol) || known != symbol {
                return Err(Error::input(format!("`{symbol}` cannot be a symbol")));
            }
        }
        let values = self.values(text)?;
        if values.is_empty() || values.iter().any(|&it| (it >= FIRST_SYMBOL) != is_symbolic) {
            return Err(Error::input(
                "a domain has one or more values, all of its variable's type",
            ));
        }
        Ok(Arc::new(values.into_iter().collect()))
    }

    /// An integer or a symbol.
    pub(super) fn value(&self, word: &str) -> Result<Value> {
        match word.trim() {
            symbol if is_identifier(symbol) && self.symbols.contains_key(&code(symbol)) => {
                Ok(code(symbol))
            }
            name if is_identifier(name) => {
                let known = self.names.iter().chain(self.symbols.values().map(String::as_str));
                Err(Error::input(format!("`{name}` is neither a variable nor a symbol here"))
                    .maybe_help(did_you_mean(name, known)))
            }
            number => integer(number),
        }
    }

    /// Values and intervals, with blanks between them.
    pub(super) fn values(&self, text: &str) -> Result<Vec<Value>> {
        let mut all = Vec::new();
        for word in text.split_whitespace() {
            let range = if word.contains("..") {
                interval(word)?
            } else {
                self.value(word).map(|it| it..=it)?
            };
            if range.end().saturating_sub(*range.start())
                >= MAX_VALUES.saturating_sub(all.len()) as Value
            {
                return Err(too_many());
            }
            all.extend(range);
        }
        Ok(all)
    }

    /// The indexes that each pair of brackets in a reference such as `x[2][]` or `x[1..3]` stands for.
    fn ranges<'t>(&self, reference: &'t str) -> Result<(&'t str, Vec<RangeInclusive<Value>>)> {
        let Some((id, rest)) = reference.split_once('[') else {
            return Ok((reference, Vec::new()));
        };
        let fault = |what: &str| Error::input(format!("`{reference}` {what}"));
        let sizes = self.arrays.get(id).ok_or_else(|| fault("is part of no array"))?;
        let parts = rest.strip_suffix(']').map(|it| it.split("][").collect_vec());
        let parts = parts
            .filter(|it| it.len() == sizes.len())
            .ok_or_else(|| fault("has the wrong number of indexes"))?;
        let range = |(part, &size): (&str, &usize)| {
            let range = if part.is_empty() { 0..=size as Value - 1 } else { interval(part)? };
            let is_inside =
                *range.start() >= 0 && *range.end() < size as Value && !range.is_empty();
            is_inside.then_some(range).ok_or_else(|| fault("reaches outside its array"))
        };
        Ok((id, parts.into_iter().zip(sizes).map(range).collect::<Result<_>>()?))
    }

    /// The names that a reference stands for, in order.
    fn cells(&self, reference: &str) -> Result<Vec<String>> {
        let (id, ranges) = self.ranges(reference)?;
        if ranges.iter().map(|it| (it.end() - it.start() + 1) as f64).product::<f64>()
            > MAX_VALUES as f64
        {
            return Err(too_many());
        }
        let name = |at: Vec<Value>| {
            format!("{id}{}", at.iter().format_with("", |it, f| f(&format_args!("[{it}]"))))
        };
        Ok(ranges
            .into_iter()
            .multi_cartesian_product()
            .inspect(|_| limits::checkpoint())
            .map(name)
            .collect())
    }

    /// The members of a list, with references to arrays and repeats such as `0x5` spelt out. A cell
    /// with no domain is left out.
    pub(super) fn words(&self, text: &str) -> Result<Vec<String>> {
        let mut all = Vec::new();
        for word in split(text, char::is_whitespace) {
            let repeat = word.split_once('x').filter(|it| it.0 == "*" || integer(it.0).is_ok());
            if !word.contains('(')
                && (word.contains("[]") || word.contains("..") && word.contains('['))
            {
                all.extend(
                    self.cells(word)?.into_iter().filter(|it| self.names.find(it).is_some()),
                );
            } else if let Some((value, times)) = repeat {
                let times = usize::try_from(integer(times)?).ok().filter(|&it| it <= MAX_VALUES);
                all.extend(std::iter::repeat_n(value.to_owned(), times.ok_or_else(too_many)?));
            } else {
                all.push(word.to_owned());
            }
            if all.len() > MAX_VALUES {
                return Err(too_many());
            }
        }
        Ok(all)
    }

    pub(super) fn terms(&self, text: &str) -> Result<Vec<Expression>> {
        self.words(text)?.iter().map(|word| self.expression(word)).collect()
    }

    pub(super) fn scope(&self, text: &str) -> Result<Vec<Var>> {
        let find = |word: &String| {
            self.names.find(word).ok_or_else(|| Error::input(format!("`{word}` is not a variable")))
        };
        self.words(text)?.iter().map(find).collect()
    }

    /// The rows of `x[][]`, or of `(a,b)(c,d)`.
    pub(super) fn matrix(&self, text: &str) -> Result<Vec<Vec<Expression>>> {
        let text = text.trim();
        let rows: Vec<_> = if let Some(rows) =
            text.strip_prefix('(').and_then(|it| it.strip_suffix(')'))
        {
            let row = |it: &str| self.terms(&it.trim().trim_start_matches('(').replace(',', " "));
            rows.split(')').map(row).collect::<Result<_>>()?
        } else {
            let lengths = self
                .ranges(text)?
                .1
                .into_iter()
                .map(Iterator::count)
                .filter(|&it| it > 1)
                .collect_vec();
            let terms = self
                .cells(text)?
                .iter()
                .map(|it| self.expression(it))
                .collect::<Result<Vec<_>>>()?;
            let chunks =
                lengths.last().filter(|_| lengths.len() <= 2).map(|&width| terms.chunks(width));
            chunks.into_iter().flatten().map(<[_]>::to_vec).collect()
        };
        let is_even = !rows.is_empty() && rows.iter().map(Vec::len).all_equal();
        is_even
            .then_some(rows)
            .ok_or_else(|| Error::input("a matrix has two dimensions, and rows of one length"))
    }

    /// In functional notation, as in `eq(add(x,1),y)`.
    pub(super) fn expression(&self, text: &str) -> Result<Expression> {
        let expression = self.nested(text.trim(), 0)?;
        match expression.collect(&mut Vec::new(), MAX_SIZE) > MAX_SIZE {
            true => Err(Error::input(format!(
                "an expression has at most {MAX_SIZE} operators and operands"
            ))),
            false => Ok(expression),
        }
    }

    fn nested(&self, text: &str, depth: usize) -> Result<Expression> {
        limits::checkpoint();
        let Some((name, rest)) = text.split_once('(') else {
            return match self.names.find(text) {
                Some(var) => Ok(Expression::Variable(var)),
                None if text.contains('[') => {
                    Err(Error::input(format!("`{text}` is not a variable")))
                }
                None => self.value(text).map(Expression::Constant),
            };
        };
        let inside =
            rest.strip_suffix(')').filter(|it| it.matches('(').count() == it.matches(')').count());
        let inside =
            inside.ok_or_else(|| Error::input("the brackets of an expression do not match"))?;
        let mut operands = split(inside, |it| it == ',').collect_vec();
        if depth == MAX_DEPTH {
            return Err(Error::input(format!("operators nest more than {MAX_DEPTH} deep")));
        } else if matches!(name.trim(), "in" | "notin") {
            let set = operands.pop().filter(|_| operands.len() == 1);
            let members = set.and_then(|it| {
                it.strip_prefix("set")?.trim_start().strip_prefix('(')?.strip_suffix(')')
            });
            operands.extend(split(
                members.ok_or_else(|| Error::input("`in` takes a value and a `set(…)`"))?,
                |it| it == ',',
            ));
        }
        let operands: Vec<_> =
            operands.iter().map(|it| self.nested(it, depth + 1)).collect::<Result<_>>()?;
        Expression::call(name.trim(), &operands)
    }
}
