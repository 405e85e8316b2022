//! The public types of [`crate::datalog`].

use std::{
    fmt,
    path::{Path, PathBuf},
};

use super::Options;
use crate::{
    base::{Decoder, Destination, Error, Result, Source, Warning, limits, options},
    datalog::{
        engine::{self, Model, Table},
        program::{self, Compiled, Relation, RelationId, Symbols, Type},
        syntax::Includes,
    },
    formats::facts,
    jobs::{
        explain::Proof,
        run::{self, RunOptions, RunSummary},
    },
};

/// A value in a tuple.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A `number`.
    Number(i32),
    /// An `unsigned`.
    Unsigned(u32),
    /// A `float`.
    Float(f32),
    /// A `symbol`.
    Symbol(&'a str),
}

impl From<i32> for Value<'_> {
    fn from(number: i32) -> Self {
        Self::Number(number)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Symbol(text)
    }
}

options! {
    /// How a [`Program`] and its facts are read.
    pub struct OpenOptions {
        /// The folders in which included files are looked for, after that of the including file.
        include_dirs: Vec<PathBuf>,
        /// Decodes files that are neither UTF-8 nor UTF-16.
        decoder: Decoder,
    }
}

/// A checked program, and the facts that it will run on.
#[derive(Clone, Debug)]
pub struct Program {
    compiled: Compiled,
    facts: Vec<Table>,
    warnings: Vec<Warning>,
    decoder: Decoder,
}

impl Program {
    /// Reads a program from a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// The same, with options; `-` is standard input.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        limits::working_on(format!("reading {}", path.as_ref().display()));
        Self::compile(&Source::read(path.as_ref(), options.decoder)?, options)
    }

    /// Reads the text of a program.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &OpenOptions::default())
    }

    /// The same, with options.
    pub fn parse_with(text: &str, options: &OpenOptions) -> Result<Self> {
        Self::compile(&Source::new("<program>", text), options)
    }

    fn compile(source: &Source, options: &OpenOptions) -> Result<Self> {
        let includes = Includes { folders: &options.include_dirs, builtin: None };
        let mut compiled = program::compile(source, includes)?;
        let facts = facts::inline(&compiled);
        compiled.facts.fill(Vec::new());
        let warnings = std::mem::take(&mut compiled.warnings);
        Ok(Self { compiled, facts, warnings, decoder: options.decoder })
    }

    /// The warnings about the program, and then about the facts that it has loaded.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Adds a fact to a declared relation that is not `inline`.
    pub fn insert(&mut self, relation: &str, tuple: &[Value]) -> Result<()> {
        let program::Program { relations, symbols, .. } = &self.compiled.program;
        let id = program::find_relation(relations, relation)?;
        if self.compiled.inlined.contains(&id) {
            return Err(Error::input(format!("`{relation}` is `inline`, so it takes no facts")));
        }
        let columns = &relations[id].columns;
        if columns.len() != tuple.len() {
            return Err(Error::input(format!(
                "`{relation}` has arity {}, not {}",
                columns.len(),
                tuple.len()
            )));
        }
        let row = columns.iter().zip(tuple).map(|(column, value)| match (column.ty, *value) {
            (Type::Number, Value::Number(number)) => Ok(number.cast_unsigned()),
            (Type::Unsigned, Value::Unsigned(number)) => Ok(number),
            (Type::Float, Value::Float(number)) => Ok(program::float(number)),
            (Type::Symbol, Value::Symbol(text)) => Ok(symbols.intern(text)),
            (ty, _) => Err(Error::input(format!(
                "column `{}` of `{relation}` takes the type {}, not {value:?}",
                column.name,
                ty.name()
            ))),
        });
        self.facts[id].push(&row.collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    /// Adds the facts that the program's `.input` directives name. Their paths start at `folder`.
    pub fn load_inputs(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let (tables, warnings) = facts::load(&self.compiled, folder.as_ref(), self.decoder)?;
        self.facts.iter_mut().zip(tables).for_each(|(facts, table)| facts.append(table));
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Derives the relations that are marked `.output` or `.printsize`. It writes no file.
    pub fn run(&self, options: &Options) -> Result<Output> {
        let program = &self.compiled.program.for_run();
        let model =
            options.install(|settings| engine::run(program, self.facts.clone(), settings))?;
        let warnings = self.warnings.iter().cloned().chain(program.symbols.take_warnings());
        Ok(Output {
            model,
            relations: program.relations.clone(),
            symbols: program.symbols.clone(),
            warnings: warnings.map(|warning| warning.to_string()).collect(),
        })
    }

    /// Runs the program as the command does: writes the files of its `.output` directives, which
    /// appear together or not at all, and sends what it prints to `destination`.
    pub fn run_to(mut self, options: &RunOptions, destination: Destination) -> Result<RunSummary> {
        self.compiled.program.begin_run();
        run::run(&self.compiled, self.facts, options, destination)
    }

    /// A proof of a fact such as `path(1, 5)`, or `None` if it does not hold.
    pub fn prove(&self, fact: &str) -> Result<Option<Proof>> {
        Ok(run::prove(&self.compiled.program.for_run(), self.facts.clone(), fact)?.proof)
    }
}

/// The output relations of a run.
pub struct Output {
    model: Model,
    relations: Vec<Relation>,
    symbols: std::sync::Arc<Symbols>,
    warnings: Vec<String>,
}

impl Output {
    /// The number of tuples in a relation.
    pub fn count(&self, relation: &str) -> Result<u64> {
        Ok(self.model.count(self.find(relation)?))
    }

    /// The tuples of a relation, ascending: numbers by size, and symbols by text.
    pub fn tuples(&self, relation: &str) -> Result<Vec<Vec<Value<'_>>>> {
        let id = self.find(relation)?;
        let columns = &self.relations[id].columns;
        self.model.afford_rows(id, relation)?;
        let mut table = Table::new(columns.len());
        self.model.for_each(id, &mut |row| table.push(row));
        let mut rows: Vec<_> = table.rows().collect();
        rows.sort_unstable_by(|a, b| {
            let mut orders = itertools::izip!(columns, *a, *b)
                .map(|(column, &a, &b)| column.ty.order(a, b, &self.symbols));
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        });
        let value = |(&bits, column): (&u32, &program::Column)| match column.ty {
            Type::Number => Value::Number(bits.cast_signed()),
            Type::Unsigned => Value::Unsigned(bits),
            Type::Float => Value::Float(f32::from_bits(bits)),
            Type::Symbol => Value::Symbol(self.symbols.text(bits)),
        };
        Ok(rows.iter().map(|row| row.iter().zip(columns).map(value).collect()).collect())
    }

    /// The warnings about the program, its facts and its run.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn find(&self, name: &str) -> Result<RelationId> {
        let id = program::find_relation(&self.relations, name)?;
        let unwanted = || {
            Error::input(format!("`{name}` is not an output")).help(format!("add `.output {name}`"))
        };
        if self.relations[id].wanted { Ok(id) } else { Err(unwanted()) }
    }
}

impl fmt::Debug for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wanted = self.relations.iter().enumerate().filter(|(_, relation)| relation.wanted);
        f.debug_map().entries(wanted.map(|(id, it)| (&it.name, self.model.count(id)))).finish()
    }
}
