//! Calls into the library: limits, the GIL, Ctrl-C, and errors and warnings as Python has them.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use clap::ValueEnum;
use densify::{Budget, Error, ErrorKind, Warning};
use pyo3::{exceptions::PyValueError, prelude::*};

/// Holds an exception of Python's while the library unwinds.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// Keeps the first exception, and gives an error that ends the job.
    pub fn keep(&self, exception: PyErr) -> Error {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
        Error::new(ErrorKind::Cancelled, "Python raised an exception")
    }

    fn take(&self) -> Option<PyErr> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// The limits that `densify.limits` has set for this thread or task.
pub fn budget(py: Python) -> PyResult<Budget> {
    let current = py.import("densify._limits")?.getattr("current")?.call_method0("get")?;
    let (timeout, memory, threads): (Option<f64>, Option<u64>, usize) = current.extract()?;
    let budget = Budget::default().threads(threads);
    let budget = timeout.map(Duration::from_secs_f64).into_iter().fold(budget, Budget::timeout);
    Ok(memory.into_iter().fold(budget, Budget::max_memory))
}

/// Runs `job` without the GIL, until it ends or a signal handler raises an exception.
pub fn run<T: Send>(py: Python, job: impl FnOnce() -> densify::Result<T> + Send) -> PyResult<T> {
    run_with(py, &Raised::default(), job)
}

/// The same for a job that calls Python, and keeps what that raises in `raised`.
pub fn run_with<T: Send>(
    py: Python,
    raised: &Raised,
    job: impl FnOnce() -> densify::Result<T> + Send,
) -> PyResult<T> {
    let (budget, by_signal) = (budget(py)?, raised.clone());
    let budget = budget.clone().on_progress(move |_| {
        if let Some(Err(exception)) = Python::try_attach(|py| py.check_signals()) {
            by_signal.keep(exception);
            budget.cancel();
        }
    });
    let result = py.detach(|| budget.run(job));
    raised.take().map_or_else(|| result.map_err(|error| exception(py, &error)), Err)
}

pub fn exception(py: Python, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Output(_) => "OutputError",
        _ => "Error",
    };
    let arguments = (error.to_string(), error.message(), error.location());
    let made = py.import("densify._errors").and_then(|it| it.call_method1(class, arguments));
    made.map_or_else(|fault| fault, PyErr::from_value)
}

pub fn warn(py: Python, warnings: &[Warning]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| {
        let arguments = (warning.to_string(), warning.message(), warning.location());
        py.import("densify._errors")?.call_method1("warn", arguments).map(drop)
    })
}

/// The choice that `name` spells, as on the command line.
pub fn choice<T: ValueEnum>(name: &str) -> PyResult<T> {
    T::from_str(name, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|it| it.get_name().to_owned()).collect();
        PyValueError::new_err(format!("`{name}` is not one of {}", names.join(", ")))
    })
}
