//! Instance files (`.csp`).

use std::{io::Write, sync::Arc};

use crate::{
    base::{Names, Result, Source},
    csp::{Constraint, Dense, Instance, Template},
};

pub(crate) fn read(_source: &Source, _template: &Arc<Template>) -> Result<Instance> {
    todo!()
}

/// Reads one constraint, such as `imp(a, c)`, over the variables of `instance`.
pub(crate) fn read_constraint(_source: &Source, _instance: &Instance) -> Result<Constraint> {
    todo!()
}

/// A name as the format writes it: bare if it can be, else quoted.
pub(crate) fn quote(_name: &str) -> std::borrow::Cow<'_, str> {
    todo!()
}

/// A constraint or helper literal as the format writes it, without the final stop.
pub(crate) fn show(_relation: &str, _scope: &[u32], _variables: &Names) -> String {
    todo!()
}

/// Writes `constraints`, in their order, over the variables of `instance`.
pub(crate) fn write<'a>(
    _out: &mut dyn Write,
    _instance: &Instance,
    _constraints: impl IntoIterator<Item = &'a Constraint>,
) -> Result<()> {
    todo!()
}

/// How to print a dense instance.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct View {
    pub count: bool,
    pub prime: bool,
    pub json: bool,
}

pub(crate) fn write_dense(_out: &mut dyn Write, _dense: &Dense, _view: View) -> Result<()> {
    todo!()
}
