//! What every other module stands on: errors, source text, names, sets, runs and output files.

mod binary;
pub(crate) mod bits;
mod budget;
mod encoding;
mod error;
mod indirect;
pub(crate) mod limits;
mod lists;
mod memory;
mod names;
mod options;
mod output;
pub(crate) mod parallel;
pub(crate) mod raw_bytes;
mod run;
pub(crate) mod search;
mod set;
mod source;
mod text;
mod unpack;
mod wording;

pub use budget::{Budget, Progress};
pub use encoding::Decoder;
pub use error::{Error, ErrorKind, Result, Warning};
pub(crate) use indirect::{SortIndirectly, SortedIndirectly};
pub(crate) use lists::Lists;
pub(crate) use names::Names;
pub(crate) use options::options;
pub use output::Destination;
pub(crate) use output::{Staged, scratch_folder};
pub(crate) use run::{Run, lock, thread_pool};
pub(crate) use set::{Set, Union};
pub(crate) use source::{Origin, Source, Span};
pub(crate) use wording::{counted, did_you_mean, setting};
