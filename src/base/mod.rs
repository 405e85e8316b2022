//! What every other module stands on: errors, source text, names, runs and output files.

mod binary;
mod budget;
mod encoding;
mod error;
pub(crate) mod limits;
mod memory;
mod names;
mod options;
mod output;
mod run;
mod source;
mod text;
mod wording;

pub use budget::{Budget, Progress};
pub use encoding::Decoder;
pub use error::{Error, ErrorKind, Result, Warning};
pub(crate) use names::Names;
pub(crate) use options::options;
pub use output::Destination;
pub(crate) use output::{Staged, scratch_folder};
pub(crate) use run::{Run, thread_pool};
pub(crate) use source::{Source, Span};
pub(crate) use wording::{counted, did_you_mean, setting};
