//! Functors that a program declares, and that its caller supplies.

use super::{
    Type,
    dictionary::{Function, Implementation},
};
use crate::base::{Error, Span, setting};

#[derive(Clone, Debug)]
pub(crate) struct UserFunctor {
    pub name: Span,
    pub parameters: Vec<Type>,
    pub result: Type,
    /// Where it is declared `stateful`, which in C++ gives it Soufflé's tables.
    #[cfg_attr(not(feature = "c-functors"), expect(dead_code, reason = "closures need no tables"))]
    pub stateful: Option<Span>,
    implementation: Option<Implementation>,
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

    pub(crate) fn define(&mut self, function: Box<Function>) {
        self.implementation = Some(Implementation::new(function));
    }

    pub(crate) fn is_defined(&self) -> bool {
        self.implementation.is_some()
    }

    /// What a run calls. With no definition, that fails.
    pub(super) fn implementation(&self) -> Implementation {
        self.implementation.clone().unwrap_or_else(|| {
            let declared = self.clone();
            Implementation::new(Box::new(move |_, _| Err(declared.undefined(&declared.name))))
        })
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
