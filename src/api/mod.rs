//! The library's public face: thin, checked wrappers over the modules that do the work.

pub(crate) mod datalog;
mod dense;
mod densifier;
mod instance;
mod options;

pub use dense::Dense;
pub use densifier::Densifier;
pub use instance::Instance;
pub use options::Options;
