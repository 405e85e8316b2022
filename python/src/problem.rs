//! Problems, and their dense and sparse forms.

use std::{ops::ControlFlow, path::PathBuf, sync::Arc};

use densify::{DensifyOptions, Edit, Engine, Pool, ReadOptions, SparsifyOptions};
use pyo3::prelude::*;
use self_cell::self_cell;

use crate::{
    call::{choice, exception, run, warn},
    report::{Report, output_format, write},
    rows::{Cell, Rows},
    rules::{Rules, decoder, implications},
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Reading {
    program: Option<Py<Rules>>,
    template: Option<Py<Rules>>,
    unchecked: bool,
    format: Option<String>,
    encoding: Option<String>,
    exclusive_siblings: bool,
    columns: Option<String>,
    transitive: Vec<String>,
    letters: bool,
    features: bool,
}

impl Reading {
    fn options(self, py: Python) -> PyResult<ReadOptions> {
        Ok(ReadOptions::default()
            .program(self.program.map(|it| it.get().0.clone()))
            .template(self.template.map(|it| it.get().0.clone()))
            .unchecked(self.unchecked)
            .format(self.format.as_deref().map(choice).transpose()?)
            .decoder(decoder(py, self.encoding.as_deref())?)
            .exclusive_siblings(self.exclusive_siblings)
            .columns(self.columns)
            .transitive(self.transitive)
            .letters(self.letters)
            .features(self.features))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Densifying {
    prime: bool,
    engine: String,
    width: Option<usize>,
    only: Vec<String>,
    about: Vec<String>,
    assume: Vec<String>,
    atomic_sets: bool,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Sparsifying {
    by: Option<String>,
    from_dense: bool,
    smallest: bool,
    why: bool,
    keep_annotated: bool,
    relations: bool,
}

impl Sparsifying {
    fn options(self) -> PyResult<SparsifyOptions> {
        Ok(SparsifyOptions::default()
            .by(self.by.as_deref().map(choice).transpose()?)
            .from(if self.from_dense { Pool::Dense } else { Pool::Input })
            .smallest(self.smallest)
            .why(self.why)
            .keep_annotated(self.keep_annotated)
            .relations(self.relations))
    }
}

#[pyclass(frozen)]
pub struct Problem(Arc<densify::Problem>);

impl Problem {
    fn new(
        py: Python,
        read: impl FnOnce() -> densify::Result<densify::Problem> + Send,
    ) -> PyResult<Self> {
        let problem = run(py, read)?;
        warn(py, problem.warnings()).map(|()| Self(Arc::new(problem)))
    }
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn load(py: Python, path: PathBuf, given: Reading) -> PyResult<Self> {
        let options = given.options(py)?;
        Self::new(py, || densify::Problem::open(path, &options))
    }

    #[staticmethod]
    fn parse(py: Python, text: &str, given: Reading) -> PyResult<Self> {
        let options = given.options(py)?;
        Self::new(py, || densify::Problem::parse(text, &options))
    }

    #[staticmethod]
    fn build(
        template: &Rules,
        variables: Vec<String>,
        constraints: &Bound<PyAny>,
    ) -> PyResult<Self> {
        let (py, mut instance) = (constraints.py(), template.0.empty_instance());
        variables.iter().for_each(|name| instance.add_variable(name));
        for constraint in constraints.try_iter()? {
            py.check_signals()?;
            let (relation, scope): (String, Vec<String>) = constraint?.extract()?;
            let scope: Vec<_> = scope.iter().map(String::as_str).collect();
            instance.add(&relation, &scope).map_err(|error| exception(py, &error))?;
        }
        Ok(Self(Arc::new(instance.into())))
    }

    fn format(&self) -> String {
        format!("{:?}", self.0.format()).to_lowercase()
    }

    fn variables(&self) -> Vec<&str> {
        self.0.variables().collect()
    }

    fn densify(&self, py: Python, given: Densifying) -> PyResult<Densified> {
        let options = DensifyOptions::default()
            .prime(given.prime)
            .engine(choice::<Engine>(&given.engine)?)
            .width(given.width)
            .only(given.only)
            .about(given.about)
            .assume(given.assume)
            .atomic_sets(given.atomic_sets);
        let found = run(py, || OwnDense::try_new(self.0.clone(), |it| it.densify(&options)))?;
        found.with_dependent(|_, it| warn(py, it.warnings()))?;
        Ok(Densified(Arc::new(found)))
    }

    fn sparsify(&self, py: Python, given: Sparsifying) -> PyResult<Sparse> {
        let options = given.options()?;
        let found = run(py, || OwnSparse::try_new(self.0.clone(), |it| it.sparsify(&options)))?;
        found.with_dependent(|_, it| warn(py, it.warnings()))?;
        Ok(Sparse(found))
    }

    fn sparsify_all(&self, py: Python, given: Sparsifying) -> PyResult<Rows> {
        let options = given.options()?;
        let found = run(py, || OwnAll::try_new(self.0.clone(), |it| it.sparsify_all(&options)))?;
        found.with_dependent(|_, it| warn(py, it.warnings()))?;
        Rows::new(py, move |sink| {
            found.with_dependent(|_, all| {
                all.for_each(|kept| {
                    sink.push(Cell::texts(kept));
                    ControlFlow::Continue(())
                })
            })
        })
    }

    fn explain(&self, py: Python, constraint: Option<&str>) -> PyResult<Report> {
        Report::of(py, || {
            let found = self.0.explain(constraint)?;
            let verdict = found.is_decided().then_some(found.holds());
            Report::new(verdict, found.warnings(), |out, to| found.write(out, to))
        })
    }

    fn compare(&self, py: Python, other: &Self, both_ways: bool) -> PyResult<Report> {
        Report::of(py, || {
            let found = if both_ways { self.0.equiv(&other.0) } else { self.0.implies(&other.0) }?;
            let verdict = found.is_decided().then_some(found.holds());
            Report::new(verdict, found.warnings(), |out, to| found.write(out, to))
        })
    }

    fn diff(&self, py: Python, new: &Self) -> PyResult<Report> {
        Report::of(py, || {
            let found = self.0.diff(&new.0)?;
            let is_same = found.edit() == Edit::Refactoring;
            Report::new(Some(is_same), found.warnings(), |out, to| found.write(out, to))
        })
    }

    fn ground(&self, py: Python) -> PyResult<Rows> {
        let problem = self.0.clone();
        Rows::new(py, move |sink| implications(&problem.ground(&Default::default())?, sink))
    }

    fn keys(&self, py: Python) -> PyResult<Rows> {
        let problem = self.0.clone();
        problem.keys().map_err(|error| exception(py, &error))?;
        Rows::new(py, move |sink| {
            problem.keys()?.for_each(|key| {
                sink.push(Cell::texts(key.names()));
                ControlFlow::Continue(())
            })
        })
    }

    fn closure(&self, py: Python, attributes: Vec<String>) -> PyResult<Vec<&str>> {
        run(py, || Ok(self.0.closure(&attributes)?.names()))
    }

    fn project(&self, py: Python, onto: Vec<String>) -> PyResult<Self> {
        Self::new(py, || self.0.project(&onto))
    }
}

/// Declares a result that keeps its problem alive.
macro_rules! owning {
    ($($name:ident: $result:ident),*) => {$(
        type $result<'a> = densify::$result<'a>;
        self_cell!(
            pub(super) struct $name {
                owner: Arc<densify::Problem>,
                #[not_covariant]
                dependent: $result,
            }
        );
    )*};
}

mod owned {
    use super::{Arc, self_cell};
    owning!(OwnDense: Densified, OwnSparse: Sparse, OwnAll: AllSparse);
}
use owned::{OwnAll, OwnDense, OwnSparse};

#[pyclass(frozen)]
pub struct Densified(Arc<OwnDense>);

#[pymethods]
impl Densified {
    fn is_satisfiable(&self) -> bool {
        self.0.with_dependent(|_, it| it.is_satisfiable())
    }

    fn counts(&self, py: Python) -> PyResult<Vec<(String, u128)>> {
        run(py, || self.0.with_dependent(|_, it| it.counts()))
    }

    /// Each constraint or, for one relation, each scope.
    fn rows(&self, py: Python, only: Option<String>) -> PyResult<Rows> {
        let dense = self.0.clone();
        Rows::new(py, move |sink| {
            let visit = |relation: &str, scope: &[&str]| match &only {
                None => {
                    sink.push(Cell::Tuple(vec![Cell::Text(relation.into()), Cell::texts(scope)]))
                }
                Some(only) if only == relation => sink.push(Cell::texts(scope)),
                Some(_) => {}
            };
            dense.with_dependent(|_, it| it.for_each(visit))
        })
    }

    fn write(&self, target: &Bound<PyAny>, to: Option<&str>) -> PyResult<()> {
        let to = output_format(to)?;
        write(target, |out| self.0.with_dependent(|_, it| it.write(out, to)))
    }
}

#[pyclass(frozen)]
pub struct Sparse(OwnSparse);

#[pymethods]
impl Sparse {
    fn kept(&self, py: Python) -> PyResult<Vec<String>> {
        run(py, || Ok(self.0.with_dependent(|_, it| it.kept())))
    }

    fn dropped(&self, py: Python) -> PyResult<Vec<String>> {
        run(py, || Ok(self.0.with_dependent(|_, it| it.dropped())))
    }

    fn reasons(&self) -> Vec<Vec<usize>> {
        self.0.with_dependent(|_, it| it.reasons().map(<[_]>::to_vec).collect())
    }

    fn is_cut_short(&self) -> bool {
        self.0.with_dependent(|_, it| it.is_cut_short())
    }

    fn write(&self, target: &Bound<PyAny>, to: Option<&str>) -> PyResult<()> {
        let to = output_format(to)?;
        write(target, |out| self.0.with_dependent(|_, it| it.write(out, to)))
    }
}
