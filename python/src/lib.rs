//! The native half of the Python package. `densify/_native.pyi` has its signatures, and the modules
//! beside that give it its names, defaults and documentation.

mod call;
mod datalog;
mod problem;
mod report;
mod rows;
mod rules;

use std::{ffi::OsString, io::Write, path::PathBuf};

use pyo3::prelude::*;

/// Runs the command, and gives its exit code.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>, script: PathBuf) -> u8 {
    py.detach(|| {
        let code = densify::command_line_with(words, Some(script));
        // Rust's runtime, which would do this at the end, is not in charge here.
        let _ = std::io::stdout().flush();
        code
    })
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(rules::regress, module)?)?;
    module.add_class::<datalog::Output>()?;
    module.add_class::<datalog::Program>()?;
    module.add_class::<problem::Densified>()?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<problem::Sparse>()?;
    module.add_class::<report::Report>()?;
    module.add_class::<rows::Rows>()?;
    module.add_class::<rules::Rules>()
}
