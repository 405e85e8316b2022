//! A solution, in the problem's own names.

use std::{borrow::Cow, fmt};

use itertools::Itertools;

use crate::{
    base::Names,
    csp::Element,
    formats::{csp, document::Document},
};

/// A value for each variable. `Display` gives `name = value`, one a line; for a product of a feature
/// model, it gives the selected features on one line.
#[derive(Clone, Debug)]
pub struct Solution {
    values: Vec<(String, String)>,
    is_product: bool,
    /// Whether names need no quotes.
    is_bare: bool,
}

impl Solution {
    pub(crate) fn new(variables: &Names, domain: &[String], values: &[Element]) -> Self {
        let values = values.iter().map(|&value| domain[usize::from(value)].clone());
        Self {
            values: variables.iter().map(str::to_owned).zip(values).collect(),
            is_product: false,
            is_bare: false,
        }
    }

    /// One that is indexed by the document's own variables.
    pub(crate) fn of(document: &dyn Document, values: &[Element]) -> Self {
        match document.xcsp() {
            Some(xcsp) => {
                Self { values: xcsp.assignment(values), is_product: false, is_bare: true }
            }
            None => Self {
                is_product: document.model().is_some(),
                ..Self::new(document.variables(), document.domain(), values)
            },
        }
    }

    pub(crate) fn into_product(self) -> Self {
        Self { is_product: true, ..self }
    }

    /// The features of a product.
    pub(crate) fn selected(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|it| it.1 == "1").map(|it| it.0)
    }

    /// Each variable with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        self.iter().collect()
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_product {
            return writeln!(f, "{}", self.selected().map(csp::quote).format(", "));
        }
        let show = |name| if self.is_bare { Cow::Borrowed(name) } else { csp::quote(name) };
        self.iter().try_for_each(|(name, value)| writeln!(f, "{} = {value}", show(name)))
    }
}
