//! Plain Datalog.

use std::{path::PathBuf, sync::Arc};

use densify::{
    Options,
    datalog::{self, OpenOptions, OwnedValue, Value},
};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyBytes, PyString, PyTuple},
};

use crate::{
    call::{Raised, choice, exception, run, run_with, warn},
    rows::{Cell, Rows},
    rules::decoder,
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Opening {
    include_dirs: Vec<PathBuf>,
    macros: Vec<String>,
    word_size: u8,
    encoding: Option<String>,
    strict: bool,
}

/// What a column or a functor takes.
#[derive(Clone, Copy)]
struct Kind {
    name: &'static str,
    is_wide: bool,
}

impl Kind {
    /// `place` names what takes the value.
    fn value<'a>(self, given: &'a Bound<PyAny>, place: impl Fn() -> String) -> PyResult<Value<'a>> {
        let text = || given.cast::<PyString>()?.to_str();
        let value = match (self.name, self.is_wide) {
            ("number", false) => given.extract().map(Value::Number),
            ("number", true) => given.extract().map(Value::Number64),
            ("unsigned", false) => given.extract().map(Value::Unsigned),
            ("unsigned", true) => given.extract().map(Value::Unsigned64),
            ("float", false) => given.extract().map(Value::Float),
            ("float", true) => given.extract().map(Value::Float64),
            ("symbol", _) => text().map(Value::Symbol),
            _ => text().map(Value::Record),
        };
        value.map_err(|cause| {
            let message = format!("{} takes the type {}, not {given:?}", place(), self.name);
            match cause.is_instance_of::<PyTypeError>(given.py()) {
                true => PyTypeError::new_err(message),
                false => PyValueError::new_err(format!("{message}: {}", cause.value(given.py()))),
            }
        })
    }
}

#[pyclass]
pub struct Program {
    program: datalog::Program,
    is_wide: bool,
    /// What a functor has raised.
    raised: Raised,
}

#[pymethods]
impl Program {
    /// Reads `text`, or else the file at `path`.
    #[new]
    fn new(py: Python, text: Option<&str>, path: PathBuf, given: Opening) -> PyResult<Self> {
        let options = OpenOptions::default()
            .include_dirs(given.include_dirs)
            .macros(given.macros)
            .word_size(choice::<datalog::WordSize>(&given.word_size.to_string())?)
            .decoder(decoder(py, given.encoding.as_deref())?)
            .strict(given.strict);
        let program = run(py, || match text {
            Some(text) => datalog::Program::parse_with(text, &options),
            None => datalog::Program::open_with(path, &options),
        })?;
        Ok(Self { program, is_wide: given.word_size == 64, raised: Raised::default() })
    }

    fn columns(&self, py: Python, relation: &str) -> PyResult<Vec<(&str, &'static str)>> {
        self.program.columns(relation).map_err(|error| exception(py, &error))
    }

    fn insert(&mut self, relation: &str, rows: &Bound<PyAny>) -> PyResult<()> {
        let (py, is_wide) = (rows.py(), self.is_wide);
        let columns = self.columns(py, relation)?.into_iter();
        let columns: Vec<_> =
            columns.map(|(label, name)| (label.to_owned(), Kind { name, is_wide })).collect();
        for (number, row) in (1..).zip(rows.try_iter()?) {
            py.check_signals()?;
            let row = row?;
            let is_text = row.is_instance_of::<PyString>() || row.is_instance_of::<PyBytes>();
            let items = row.try_iter().ok().filter(|_| !is_text).ok_or_else(|| {
                PyTypeError::new_err(format!("row {number} of `{relation}` is no tuple: {row:?}"))
            })?;
            let items = items.collect::<PyResult<Vec<_>>>()?;
            if items.len() != columns.len() {
                let (given, arity) = (items.len(), columns.len());
                let message =
                    format!("row {number} of `{relation}` has {given} values, not {arity}");
                return Err(PyValueError::new_err(message));
            }
            let values = items.iter().zip(&columns).map(|(item, (label, kind))| {
                kind.value(item, || format!("in row {number}, column `{label}` of `{relation}`"))
            });
            let values = values.collect::<PyResult<Vec<_>>>()?;
            self.program.insert(relation, &values).map_err(|error| exception(py, &error))?;
        }
        Ok(())
    }

    fn load_inputs(&mut self, py: Python, folder: PathBuf) -> PyResult<()> {
        run(py, || self.program.load_inputs(folder))
    }

    fn define(&mut self, py: Python, name: String, function: Py<PyAny>) -> PyResult<()> {
        let kind = self.program.functor_kind(&name).map_err(|error| exception(py, &error))?;
        let (kind, raised) = (Kind { name: kind, is_wide: self.is_wide }, self.raised.clone());
        let place = format!("the result of `{name}`");
        let call = move |py: Python, arguments: &[Value]| -> PyResult<OwnedValue> {
            let arguments = Cell::values(arguments).to_python(py)?.cast_into::<PyTuple>()?;
            Ok(kind.value(&function.bind(py).call1(arguments)?, || place.clone())?.into())
        };
        let functor =
            move |it: &[Value]| Python::attach(|py| call(py, it)).map_err(|it| raised.keep(it));
        self.program.define_functor(&name, functor).map_err(|error| exception(py, &error))
    }

    /// The outputs, and the warnings of the run.
    fn run(&self, py: Python, engine: &str) -> PyResult<(Output, Vec<String>)> {
        warn(py, self.program.warnings())?;
        let options = Options::default().engine(choice(engine)?);
        let output = run_with(py, &self.raised, || self.program.run(&options))?;
        let warnings =
            output.warnings().get(self.program.warnings().len()..).unwrap_or_default().to_vec();
        Ok((Output(Arc::new(output)), warnings))
    }

    fn prove(&self, py: Python, fact: &str) -> PyResult<Option<String>> {
        run_with(py, &self.raised, || Ok(self.program.prove(fact)?.map(|it| it.to_string())))
    }
}

#[pyclass(frozen)]
pub struct Output(Arc<datalog::Output>);

#[pymethods]
impl Output {
    fn count(&self, py: Python, relation: &str) -> PyResult<u64> {
        self.0.count(relation).map_err(|error| exception(py, &error))
    }

    fn rows(&self, py: Python, relation: String) -> PyResult<Rows> {
        let output = self.0.clone();
        Rows::new(py, move |sink| output.for_each(&relation, |row| sink.push(Cell::values(row))))
    }
}
