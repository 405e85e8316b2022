//! Functors that a program declares, and that its caller supplies.

use std::{fmt, panic::AssertUnwindSafe, sync::Arc};

use super::{Dictionary, Type, Value};
use crate::base::{Error, Result, Span, setting};

/// Computes a result from the values of the arguments.
pub(crate) type Implementation = dyn Fn(&[Value], &Dictionary) -> Result<Value> + Send + Sync;

#[derive(Clone)]
pub(crate) struct UserFunctor {
    pub name: Span,
    pub parameters: Vec<Type>,
    pub result: Type,
    /// Where it is declared `stateful`, which in C++ gives it Soufflé's tables.
    pub stateful: Option<Span>,
    implementation: Option<Arc<AssertUnwindSafe<Box<Implementation>>>>,
}

impl UserFunctor {
    pub(super) fn declared(
        name: Span,
        parameters: Vec<Type>,
        result: Type,
        stateful: Option<Span>,
    ) -> Self {
        Self { name, parameters, result, stateful, implementation: None }
    }

    pub(crate) fn define(&mut self, implementation: Box<Implementation>) {
        self.implementation = Some(Arc::new(AssertUnwindSafe(implementation)));
    }

    pub(crate) fn is_defined(&self) -> bool {
        self.implementation.is_some()
    }

    /// The result of the call at `span`.
    pub(super) fn call(
        &self,
        arguments: &[Value],
        dictionary: &Dictionary,
        span: &Span,
    ) -> Result<Value> {
        let implementation = self.implementation.as_ref().ok_or_else(|| self.undefined(span))?;
        implementation.0(arguments, dictionary).map_err(|error| error.at(span))
    }

    /// The error for a call at `span`, while there is no implementation.
    pub(crate) fn undefined(&self, span: &Span) -> Error {
        Error::input(format!(
            "the functor `{}` is declared, but nothing defines it",
            self.name.text()
        ))
        .at(span)
        .see(&self.name, "declared here")
        .help(format!("{} names a C library that has it", setting("Program::load_functors")))
    }
}

impl fmt::Debug for UserFunctor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name.text())
    }
}
