//! A solution, in the problem's own names.

use std::fmt;

use crate::{base::Names, csp::Element, formats::csp};

/// A value for each variable. `Display` gives `name = value`, one a line.
#[derive(Clone, Debug)]
pub struct Solution(Vec<(String, String)>);

impl Solution {
    pub(crate) fn new(variables: &Names, domain: &[String], values: &[Element]) -> Self {
        let values = values.iter().map(|&value| domain[usize::from(value)].clone());
        Self(variables.iter().map(str::to_owned).zip(values).collect())
    }

    /// Each variable with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        self.iter().collect()
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|(name, value)| writeln!(f, "{} = {value}", csp::quote(name)))
    }
}
