//! Writing results.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use densify::{Destination, OutputFormat, Warning};
use pyo3::{prelude::*, types::PyBytes};

use crate::call::{Raised, choice, run, run_with, warn};

/// How many bytes go to a file object at once.
const CHUNK: usize = 1 << 16;

pub fn output_format(to: Option<&str>) -> PyResult<OutputFormat> {
    Ok(match to {
        None => OutputFormat::Text,
        Some("csv") => OutputFormat::Csv,
        Some("json") => OutputFormat::Json,
        Some("dot") => OutputFormat::Dot,
        Some("counts") => OutputFormat::Counts,
        Some(format) => OutputFormat::Problem(choice(format)?),
    })
}

/// A binary file object.
struct File<'a>(&'a Py<PyAny>, &'a Raised);

impl Write for File<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = Python::attach(|py| {
            self.0
                .call_method1(py, "write", (PyBytes::new(py, bytes),))?
                .extract::<Option<usize>>(py)
        });
        Ok(written.map_err(|it| io::Error::other(self.1.keep(it)))?.unwrap_or(bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs `job` on a path, which changes only once the result is whole, or on a binary file object.
pub fn write(
    target: &Bound<PyAny>,
    job: impl FnOnce(&mut dyn Write) -> densify::Result<()> + Send,
) -> PyResult<()> {
    if !target.hasattr("write")? {
        let path: PathBuf = target.extract()?;
        return run(target.py(), || Destination::File(&path).write(job));
    }
    let (file, raised) = (target.as_unbound(), Raised::default());
    run_with(target.py(), &raised, || {
        let mut out = BufWriter::with_capacity(CHUNK, File(file, &raised));
        job(&mut out)?;
        Ok(out.flush()?)
    })
}

/// A short answer, written out at once.
#[pyclass(frozen, get_all)]
pub struct Report {
    /// `None` if it is undecided.
    verdict: Option<bool>,
    text: String,
    json: String,
}

/// A report, and the warnings that go with it.
pub type Warned = (Report, Vec<Warning>);

impl Report {
    pub fn new(
        verdict: Option<bool>,
        warnings: &[Warning],
        write: impl Fn(&mut Vec<u8>, OutputFormat) -> densify::Result<()>,
    ) -> densify::Result<Warned> {
        let [text, json] = [OutputFormat::Text, OutputFormat::Json].map(|to| {
            let mut bytes = Vec::new();
            write(&mut bytes, to).map(|()| String::from_utf8_lossy(&bytes).into_owned())
        });
        Ok((Self { verdict, text: text?, json: json? }, warnings.to_vec()))
    }

    pub fn of(py: Python, job: impl FnOnce() -> densify::Result<Warned> + Send) -> PyResult<Self> {
        let (report, warnings) = run(py, job)?;
        warn(py, &warnings).map(|()| report)
    }
}
