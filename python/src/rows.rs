//! An iterator over what the library passes to a visitor. The job runs on threads of its own, and
//! stays at most two batches ahead.

use std::{
    sync::{
        Mutex, PoisonError,
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    time::{Duration, Instant},
};

use densify::{Budget, datalog::Value};
use pyo3::{exceptions::PyRuntimeError, prelude::*, types::PyTuple};

use crate::call::{budget, exception};

const BATCH: usize = 1024;
/// How long a row waits for others to join it, and Python between two looks at its signals.
const PATIENCE: Duration = Duration::from_millis(20);

/// A value, or a tuple of them.
pub enum Cell {
    Text(String),
    Integer(i128),
    Float(f64),
    Tuple(Vec<Cell>),
}

impl Cell {
    pub fn texts(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self::Tuple(texts.into_iter().map(|it| Self::Text(it.as_ref().to_owned())).collect())
    }

    pub fn values(values: &[Value]) -> Self {
        let cell = |value: &Value| match *value {
            Value::Number(it) => Self::Integer(it.into()),
            Value::Unsigned(it) => Self::Integer(it.into()),
            Value::Number64(it) => Self::Integer(it.into()),
            Value::Unsigned64(it) => Self::Integer(it.into()),
            Value::Float(it) => Self::Float(it.into()),
            Value::Float64(it) => Self::Float(it),
            Value::Symbol(text) | Value::Record(text) => Self::Text(text.to_owned()),
            _ => unreachable!("the module is built with the library that it knows"),
        };
        Self::Tuple(values.iter().map(cell).collect())
    }

    pub fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(match self {
            Self::Text(text) => text.into_pyobject(py)?.into_any(),
            &Self::Integer(number) => match i64::try_from(number) {
                Ok(small) => small.into_pyobject(py)?.into_any(),
                Err(_) => number.into_pyobject(py)?.into_any(),
            },
            Self::Float(number) => number.into_pyobject(py)?.into_any(),
            Self::Tuple(cells) => {
                let items = cells.iter().map(|it| it.to_python(py));
                PyTuple::new(py, items.collect::<PyResult<Vec<_>>>()?)?.into_any()
            }
        })
    }
}

/// A batch of rows, in which none ends the list.
type Message = densify::Result<Vec<Cell>>;

/// Where a job puts its rows.
pub struct Sink {
    sender: SyncSender<Message>,
    batch: Vec<Cell>,
    sent: Instant,
}

impl Sink {
    pub fn push(&mut self, row: Cell) {
        self.batch.push(row);
        if self.batch.len() == BATCH || self.sent.elapsed() > PATIENCE {
            self.flush();
        }
    }

    fn flush(&mut self) {
        // If nobody listens any more, the job has been cancelled too.
        let _ = self.sender.send(Ok(std::mem::take(&mut self.batch)));
        self.sent = Instant::now();
    }
}

#[pyclass]
pub struct Rows {
    /// `None` after the last row.
    receiver: Mutex<Option<Receiver<Message>>>,
    batch: std::vec::IntoIter<Cell>,
    budget: Budget,
}

impl Rows {
    pub fn new(
        py: Python,
        job: impl FnOnce(&mut Sink) -> densify::Result<()> + Send + 'static,
    ) -> PyResult<Self> {
        let ((sender, receiver), budget) = (mpsc::sync_channel(1), budget(py)?);
        let own = budget.clone();
        std::thread::Builder::new().spawn(move || {
            let mut sink = Sink { sender, batch: Vec::new(), sent: Instant::now() };
            let result = own.run(|| job(&mut sink));
            if !sink.batch.is_empty() {
                sink.flush();
            }
            let _ = sink.sender.send(result.map(|()| Vec::new()));
        })?;
        Ok(Self { receiver: Mutex::new(Some(receiver)), batch: Default::default(), budget })
    }
}

#[pymethods]
impl Rows {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let slot = self.receiver.get_mut().unwrap_or_else(PoisonError::into_inner);
        while let Some(receiver) = slot.as_mut().filter(|_| self.batch.len() == 0) {
            py.check_signals()?;
            match py.detach(move || receiver.recv_timeout(PATIENCE)) {
                Ok(Ok(batch)) if !batch.is_empty() => self.batch = batch.into_iter(),
                Ok(last) => {
                    *slot = None;
                    last.map_err(|error| exception(py, &error))?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("the job broke off"));
                }
            }
        }
        self.batch.next().map(|row| row.to_python(py)).transpose()
    }
}

impl Drop for Rows {
    fn drop(&mut self) {
        self.budget.cancel();
    }
}
