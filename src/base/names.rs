//! Names numbered in order of first appearance.

use compact_str::CompactString;
use indexmap::IndexSet;

/// Distinct names, numbered from 0 in order of first appearance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names(IndexSet<CompactString, ahash::RandomState>);

impl Names {
    /// `v0`, `v1`, and so on.
    pub(crate) fn numbered(count: usize) -> Self {
        (0..count).map(|index| format!("v{index}")).collect()
    }

    /// The number of `name`, which is added if it is new.
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| self.0.insert_full(name.into()).0 as u32)
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.0.get_index_of(name).map(|index| index as u32)
    }

    pub(crate) fn name(&self, number: u32) -> &str {
        &self.0[number as usize]
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.0.iter().map(|name| &**name)
    }
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        Self(names.into_iter().map(|name| name.as_ref().into()).collect())
    }
}
