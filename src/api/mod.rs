//! The public API: it reads a problem or a program, passes it to one job, and holds the result.

mod comparison;
pub(crate) mod datalog;
mod dense;
mod densified;
mod densifier;
mod explanation;
mod instance;
mod jobs;
mod lookup;
mod options;
mod problem;
mod regress;
pub(crate) mod value;
mod workbench;

pub use comparison::{Comparison, Counterexample};
pub use dense::Dense;
pub use densified::Densified;
pub use densifier::Densifier;
pub use explanation::Explanation;
pub use instance::Instance;
pub use options::Options;
pub use problem::{Problem, ReadOptions};
pub use regress::{RegressOptions, Regression, regress};
pub use workbench::{Check, CheckOptions, Classification, Synthesis};
