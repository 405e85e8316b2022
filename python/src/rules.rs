//! Rule files: the workbench, and regression tests.

use std::{path::PathBuf, time::Duration};

use densify::{CheckOptions, Decoder, Densifier, GroundSystem, RegressOptions};
use pyo3::prelude::*;

use crate::{
    call::{choice, exception, run, warn},
    report::Report,
    rows::{Cell, Rows, Sink},
};

pub fn decoder(py: Python, encoding: Option<&str>) -> PyResult<Decoder> {
    let decoder = encoding.map(Decoder::with_fallback).transpose();
    decoder.map(Option::unwrap_or_default).map_err(|error| exception(py, &error))
}

pub fn implications(system: &GroundSystem, sink: &mut Sink) -> densify::Result<()> {
    system.for_each(|from, to| {
        sink.push(Cell::Tuple(vec![Cell::texts(from), Cell::texts(to)]));
        Ok(())
    })
}

#[pyclass(frozen)]
pub struct Rules(pub Densifier);

#[pymethods]
impl Rules {
    #[staticmethod]
    fn load(py: Python, path: PathBuf, encoding: Option<&str>) -> PyResult<Self> {
        let decoder = decoder(py, encoding)?;
        run(py, || Densifier::load(path, decoder)).map(Self)
    }

    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Self> {
        run(py, || Densifier::parse(text)).map(Self)
    }

    fn check(&self, py: Python, up_to: Option<usize>) -> PyResult<Report> {
        Report::of(py, || {
            let check = self.0.check(&CheckOptions::default().up_to(up_to))?;
            let verdict = Some(check.passed()).filter(|&passed| !passed || !check.is_cut_short());
            Report::new(verdict, check.warnings(), |out, to| check.write(out, to))
        })
    }

    fn classify(&self, py: Python) -> PyResult<Report> {
        Report::of(py, || {
            let found = self.0.classify()?;
            Report::new(found.is_decided().then_some(true), &[], |out, to| found.write(out, to))
        })
    }

    /// The program, or else why there is none, and whether the time limit ended the search.
    fn synthesize(
        &self,
        py: Python,
        up_to: Option<usize>,
    ) -> PyResult<(Option<String>, Option<String>, bool)> {
        let found = run(py, || self.0.synthesize(&CheckOptions::default().up_to(up_to)))?;
        warn(py, found.warnings())?;
        Ok((
            found.program().map(str::to_owned),
            found.obstacle().map(str::to_owned),
            found.is_cut_short(),
        ))
    }

    fn ground(&self, py: Python, variables: usize, by: &str) -> PyResult<Rows> {
        let (rules, by) = (self.0.clone(), choice(by)?);
        Rows::new(py, move |sink| {
            implications(&rules.ground(variables, by, &Default::default())?, sink)
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Regressing {
    bless: bool,
    against_template: bool,
    filter: Vec<String>,
    engines: Vec<String>,
    case_timeout: Option<f64>,
}

#[pyfunction]
pub fn regress(
    py: Python,
    command: PathBuf,
    folder: PathBuf,
    given: Regressing,
) -> PyResult<(bool, String)> {
    let timeout = given.case_timeout.map(Duration::try_from_secs_f64).transpose();
    let options = RegressOptions::default()
        .bless(given.bless)
        .against_template(given.against_template)
        .filter(given.filter)
        .engines(given.engines.iter().map(|it| choice(it)).collect::<PyResult<Vec<_>>>()?)
        .case_timeout(
            timeout.map_err(|it| pyo3::exceptions::PyValueError::new_err(it.to_string()))?,
        );
    let mut text = Vec::new();
    let found = run(py, || {
        let found = densify::regress(command, folder, &options)?;
        found.write(&mut text).map(|()| found)
    })?;
    warn(py, found.warnings())?;
    Ok((found.passed(), String::from_utf8_lossy(&text).into_owned()))
}
