//! The public types of [`crate::datalog`].

use std::{
    fmt,
    path::{Path, PathBuf},
};

use super::{
    Options,
    value::{OwnedValue, Value},
};
use crate::{
    base::{Decoder, Destination, Error, Result, Source, Warning, did_you_mean, limits, options},
    datalog::{
        engine::{self, Model, Table},
        program::{self, Compiled, Dialect, Dictionary, Place, Relation, RelationId, WordSize},
        syntax::Preprocessor,
    },
    formats::facts,
    jobs::{
        explain::Proof,
        run::{self, RunOptions, RunSummary},
    },
};

options! {
    /// How a [`Program`] and its facts are read.
    pub struct OpenOptions {
        /// The folders in which included files are looked for, after that of the including file.
        include_dirs: Vec<PathBuf>,
        /// Decodes files that are neither UTF-8 nor UTF-16.
        decoder: Decoder,
        /// Macros to define, each as `NAME` or `NAME=text`.
        macros: Vec<String>,
        /// Follows includes, and takes no other directive and no line as continued.
        no_preprocessor: bool,
        /// The size of numbers.
        word_size: WordSize,
        /// Keys and values that take the place of the program's own `.pragma` lines.
        pragmas: Vec<(String, String)>,
        /// Refuses what is otherwise a warning because Soufflé lets it pass: an unknown option, a missing
        /// input that no output needs, a row with too many fields, and facts that are not UTF-8.
        strict: bool,
    }
}

/// A checked program, and the facts that it will run on.
#[derive(Clone, Debug)]
pub struct Program {
    compiled: Compiled,
    facts: Vec<Table>,
    /// The inputs whose files were missing, and that no output needs.
    missing: Vec<(RelationId, Error)>,
    warnings: Vec<Warning>,
    decoder: Decoder,
    is_strict: bool,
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
        let bits = if options.word_size == WordSize::Bits64 { 64 } else { 32 };
        let macros = [&[format!("RAM_DOMAIN_SIZE={bits}")], &options.macros[..]].concat();
        let is_plain = options.no_preprocessor;
        let preprocessor = Preprocessor {
            folders: &options.include_dirs,
            builtin: None,
            macros: if is_plain { &[] } else { &macros },
            continues_comments: !is_plain,
            only_includes: is_plain,
        };
        let dialect = Dialect {
            preprocessor,
            word_size: options.word_size,
            pragmas: &options.pragmas,
            is_strict: options.strict,
        };
        let mut compiled = program::compile(source, dialect)?;
        let facts = facts::inline(&compiled);
        compiled.facts.fill(Vec::new());
        let warnings = std::mem::take(&mut compiled.warnings);
        let (decoder, is_strict) = (options.decoder, options.strict);
        Ok(Self { compiled, facts, missing: Vec::new(), warnings, decoder, is_strict })
    }

    /// Checks the outputs and plans the program, as a run would. It reads no facts and writes nothing.
    pub fn check(&self) -> Result<()> {
        run::check(&self.compiled)
    }

    /// Whether a run prints anything, where [`RunOptions`] do not ask for that.
    pub fn prints(&self) -> bool {
        let is_printed = |output: &program::Output| !matches!(output, program::Output::Rows(it) if it.place != Place::Standard);
        self.compiled.outputs.iter().any(is_printed)
            || self.compiled.pragmas.output_dir.as_deref() == Some(Path::new("-"))
    }

    /// The folder of facts that the pragma `fact-dir` names.
    pub fn fact_dir(&self) -> Option<&Path> {
        self.compiled.pragmas.fact_dir.as_deref()
    }

    /// The name and the kind of each column of a relation. A kind is `number`, `unsigned`, `float`,
    /// `symbol` or `record`.
    pub fn columns(&self, relation: &str) -> Result<Vec<(&str, &'static str)>> {
        let relations = &self.compiled.program.relations;
        let columns = &relations[program::find_relation(relations, relation)?].columns;
        Ok(columns.iter().map(|column| (&*column.name, column.ty.name())).collect())
    }

    /// The kind of the values that a declared functor gives.
    pub fn functor_kind(&self, name: &str) -> Result<&'static str> {
        Ok(self.compiled.program.functors[self.find_functor(name)?].result.name())
    }

    fn find_functor(&self, name: &str) -> Result<usize> {
        let names = || self.compiled.program.functors.iter().map(|it| it.name.text());
        names().position(|it| it == name).ok_or_else(|| {
            Error::input(format!("the program declares no functor `{name}`"))
                .maybe_help(did_you_mean(name, names()))
        })
    }

    /// Defines a functor that the program declares with `.functor`.
    ///
    /// It may be called from any thread, and any number of times for the same arguments, so it must
    /// give the same result each time. An error that it returns ends the run.
    ///
    /// ```
    /// use densify::datalog::{Program, Value};
    ///
    /// let mut program = Program::parse(
    ///     r#".functor shout(symbol): symbol  .decl said(s: symbol) output  said(@shout("hi"))."#,
    /// )?;
    /// program.define_functor("shout", |arguments| match arguments {
    ///     [Value::Symbol(text)] => Ok(text.to_uppercase()),
    ///     _ => unreachable!("the program's declaration fixes the types"),
    /// })?;
    /// assert_eq!(program.run(&Default::default())?.tuples("said")?, [[Value::Symbol("HI")]]);
    /// # Ok::<(), densify::Error>(())
    /// ```
    pub fn define_functor<R: Into<OwnedValue>>(
        &mut self,
        name: &str,
        functor: impl Fn(&[Value]) -> Result<R> + Send + Sync + 'static,
    ) -> Result<()> {
        let number = self.find_functor(name)?;
        let (declared, name) = (&mut self.compiled.program.functors[number], name.to_owned());
        let (parameters, result) = (declared.parameters.clone(), declared.result);
        declared.define(Box::new(move |codes, dictionary| {
            let arguments = parameters
                .iter()
                .zip(codes)
                .map(|(&ty, &code)| Value::decode(ty, code, dictionary));
            let value: OwnedValue = functor(&arguments.collect::<Result<Vec<_>>>()?)?.into();
            value.get().encode(result, dictionary, || format!("the result of `{name}`"))
        }));
        Ok(())
    }

    /// Takes the functors that outputs need, and that are not defined yet, from C libraries.
    ///
    /// The library `name` is the file `libname.so`, or its like, in one of `folders`. Where either list
    /// is empty, the program's pragmas count, and then `functors` in the working folder. This runs
    /// the libraries' code, and trusts each `.functor` line to state its function's signature.
    #[cfg(feature = "c-functors")]
    pub fn load_functors(&mut self, folders: &[PathBuf], libraries: &[String]) -> Result<()> {
        let Compiled { program, pragmas, .. } = &mut self.compiled;
        let folders = if folders.is_empty() { &pragmas.library_dirs } else { folders };
        program.load_functors(
            folders,
            if libraries.is_empty() { &pragmas.libraries } else { libraries },
        )
    }

    /// The warnings about the program, and then about the facts that it has loaded. There are none
    /// under the pragma `no-warn`.
    pub fn warnings(&self) -> &[Warning] {
        if self.compiled.pragmas.no_warn { &[] } else { &self.warnings }
    }

    /// Adds a fact to a declared relation that is not `inline`.
    pub fn insert(&mut self, relation: &str, tuple: &[Value]) -> Result<()> {
        let program::Program { relations, dictionary, .. } = &self.compiled.program;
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
        let row = columns.iter().zip(tuple).map(|(column, value)| {
            value.encode(column.ty, dictionary, || {
                format!("column `{}` of `{relation}`", column.name)
            })
        });
        self.facts[id].push(&row.collect::<Result<Vec<_>>>()?);
        if self.facts[id].len() == 1 {
            self.warnings.retain(|it| it.message() != program::never_filled(relation));
        }
        Ok(())
    }

    /// Adds the facts that the program's `.input` directives name. Their paths start at `folder`.
    pub fn load_inputs(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let inputs = facts::load(&self.compiled, folder.as_ref(), self.decoder, self.is_strict)?;
        self.facts.iter_mut().zip(inputs.tables).for_each(|(facts, table)| facts.append(table));
        self.warnings.extend(inputs.warnings);
        self.missing = inputs.missing;
        Ok(())
    }

    /// Derives the relations that are marked `.output` or `.printsize`. It writes no file.
    pub fn run(&self, options: &Options) -> Result<Output> {
        let program = &self.compiled.program.for_run();
        let model =
            options.install(|settings| engine::run(program, self.facts.clone(), settings))?;
        let warnings = self.warnings.iter().cloned().chain(program.dictionary.take_warnings());
        let warnings = warnings.filter(|_| !self.compiled.pragmas.no_warn);
        Ok(Output {
            model,
            relations: program.relations.clone(),
            dictionary: program.dictionary.clone(),
            warnings: warnings.map(|warning| warning.to_string()).collect(),
        })
    }

    /// Runs the program as the command does: writes the files of its `.output` directives, which
    /// appear together or not at all, and sends what it prints to `destination`.
    pub fn run_to(mut self, options: &RunOptions, destination: Destination) -> Result<RunSummary> {
        self.compiled.program.begin_run();
        run::run(&self.compiled, self.facts, &self.missing, options, destination)
    }

    /// A proof of a fact such as `path(1, 5)`, or `None` if it does not hold.
    pub fn prove(&self, fact: &str) -> Result<Option<Proof>> {
        Ok(run::prove(&self.compiled.program.for_run(), self.facts.clone(), &self.missing, fact)?
            .proof)
    }
}

/// The output relations of a run.
pub struct Output {
    model: Model,
    relations: Vec<Relation>,
    dictionary: std::sync::Arc<Dictionary>,
    warnings: Vec<String>,
}

impl Output {
    /// The number of tuples in a relation.
    pub fn count(&self, relation: &str) -> Result<u64> {
        Ok(self.model.count(self.find(relation)?))
    }

    /// The tuples of a relation, ascending: numbers by size, symbols by text, and records by field.
    pub fn tuples(&self, relation: &str) -> Result<Vec<Vec<Value<'_>>>> {
        let id = self.find(relation)?;
        let columns = &self.relations[id].columns;
        self.model.afford_rows(id, relation)?;
        let mut table = Table::new(columns.len());
        self.model.for_each(id, &mut |row| table.push(row));
        let mut rows: Vec<_> = table.rows().collect();
        rows.sort_unstable_by(|a, b| {
            let mut orders = itertools::izip!(columns, *a, *b)
                .map(|(column, &a, &b)| column.ty.order(a, b, &self.dictionary));
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        });
        let value = |(&code, column): (&u32, &program::Column)| {
            Value::decode(column.ty, code, &self.dictionary)
        };
        rows.iter().map(|row| row.iter().zip(columns).map(value).collect()).collect()
    }

    /// Visits the tuples of a relation in no particular order, without copying them all.
    pub fn for_each(&self, relation: &str, mut visit: impl FnMut(&[Value])) -> Result<()> {
        let id = self.find(relation)?;
        let (columns, mut tuple, mut result) = (&self.relations[id].columns, Vec::new(), Ok(()));
        self.model.for_each(id, &mut |row| {
            limits::checkpoint();
            tuple.clear();
            let mut values = row
                .iter()
                .zip(columns)
                .map(|(&code, it)| Value::decode(it.ty, code, &self.dictionary));
            match values.try_for_each(|value| value.map(|it| tuple.push(it))) {
                Ok(()) if result.is_ok() => visit(&tuple),
                Ok(()) => {}
                fault => result = fault,
            }
        });
        result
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
