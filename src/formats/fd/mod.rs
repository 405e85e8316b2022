//! Functional dependencies: `.fd` files, and the result files of Metanome.
//!
//! | input | message |
//! | --- | --- |
//! | `first name, age -> x`: both commas and spaces part a list | error |
//! | `A -> B, C, D -> E`: either comma may start the second dependency | error; `A->B,C, D->E` is read by its spacing |
//! | a second schema, or a second named set | error |
//! | `AB -> C`, where it looks like letters | warning; give `--letters`, or quote the name |
//! | `zip code -> city`, where a name seems to hold spaces | warning; quote the name, or use commas |
//! | `%A -> B`, `A -> B --key`, `FD1 A -> B` on every line | warning that these are attributes |
//! | a name that the declared attributes lack; one name in two Unicode normal forms | warning |

mod dependencies;
mod document;
mod draft;
mod labels;
mod letters;
mod lints;
mod metanome;
mod parse;
mod statements;
#[cfg(test)]
mod tests;
mod tokens;
mod usage;

pub(crate) use dependencies::{Dependencies, quote, read, read_with};
pub(crate) use document::Clauses;
