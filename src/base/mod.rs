//! What every other module stands on: errors, source text, names and limits.

mod error;
pub(crate) mod limits;
mod names;
mod source;
mod text;

pub use error::{Error, ErrorKind, Result};
pub(crate) use error::{Warning, counted, did_you_mean};
pub(crate) use names::Names;
pub(crate) use source::{Source, Span};
pub(crate) use text::Decoder;
