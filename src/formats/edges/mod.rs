//! Edge lists: a child and its parent on each row, as CSV or TSV or with spaces between.

mod cells;
mod columns;
mod headings;
mod lints;
mod read;
mod rows;
mod siblings;
mod types;

pub(crate) use read::{Options, read};
pub(crate) use siblings::exclude_siblings;
