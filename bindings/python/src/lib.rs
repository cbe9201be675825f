//! `epiopt._native`: the library's problems and commands, for the Python modules beside it to wrap.

mod job;

use std::ffi::OsString;
use std::path::PathBuf;

use epiopt::ErrorKind;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(epiopt, ProblemError, PyValueError, "A problem, its data or an option is wrong.");

fn exception(error: epiopt::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Save => PyOSError::new_err(error.to_string()),
        _ => ProblemError::new_err(error.to_string()),
    }
}

#[pyclass(frozen, module = "epiopt._native")]
struct Problem(epiopt::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn open(py: Python<'_>, path_or_example: PathBuf) -> PyResult<Self> {
        py.detach(|| epiopt::Problem::open(path_or_example)).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn from_toml(py: Python<'_>, name: &str, text: &str, tables: Vec<(String, String)>) -> PyResult<Self> {
        py.detach(|| epiopt::Problem::from_toml_with_tables(name, text, tables)).map(Self).map_err(exception)
    }

    fn to_toml(&self) -> &str {
        self.0.text()
    }

    fn warnings(&self) -> Vec<&str> {
        self.0.warnings().collect()
    }

    fn run(
        &self,
        py: Python<'_>,
        arguments: Vec<OsString>,
        progress: &Bound<'_, PyAny>,
        is_cancelled: &Bound<'_, PyAny>,
    ) -> PyResult<Report> {
        let problem = self.0.clone();
        let work = move |options: &epiopt::Options| epiopt::run_command(&problem, arguments, options);
        job::run(py, work, progress, is_cancelled)?.map(Report).map_err(exception)
    }
}

#[pyclass(frozen, module = "epiopt._native")]
struct Report(epiopt::Report);

#[pymethods]
impl Report {
    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_json())
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn warnings(&self) -> Vec<&str> {
        self.0.warnings().collect()
    }

    fn save(&self, py: Python<'_>, folder: PathBuf, plots: bool) -> PyResult<()> {
        py.detach(|| if plots { self.0.save(folder) } else { self.0.save_data(folder) }).map_err(exception)
    }
}

/// The `epiopt` program, which takes over the process's signals.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| epiopt::run_program(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("ProblemError", module.py().get_type::<ProblemError>())?;
    module.add_class::<Problem>()?;
    module.add_class::<Report>()?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
