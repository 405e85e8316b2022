//! Sparsifying: irredundant subsets of a pool of constraints that are equivalent to all of it.
//!
//! Those subsets are called *keys*. Implication is decided by the constraints' meaning, which is
//! exact for every template, or in a program's ground system, where they are its minimal keys.
//!
//! A *cut* is the set of constraints that some assignment violates, or that some closed set lacks,
//! if there are any. A subset is equivalent to the whole exactly when it meets every cut. So in both
//! cases the keys are the minimal hitting sets of the cuts, and the same searches list them.
//!
//! | job | method | what makes it slow |
//! | --- | --- | --- |
//! | `--all` | Constraints that are always or never kept are set aside, and mirror images grouped. A SAT solver finds the minimal cuts of the rest, and a depth-first search lists their hitting sets without storing them. Until all cuts are known, instances are found one at a time, by shrinking. | Exponentially many cuts. The listing starts at once, but goes at the slower pace. |
//! | `--all --count` | The same, with independent choices multiplied out. The count may have any number of digits. | It needs every minimal cut first. |
//! | `--smallest` | Core-guided search for a smallest hitting set, adding cuts as they are missed. | The problem is NP-hard: it includes Hamiltonian cycle. |
//! | `--smallest --from dense` on a satisfiable 2-CNF, by the template | Components and transitive reduction, in polynomial time. This covers DIMACS, `2sat.dl`, `hex.dl` and any template whose relations are single clauses of two literals. | |

mod all;
mod by_rules;
mod choices;
mod cuts;
mod hitting;
mod items;
mod listing;
mod nearby;
mod options;
mod pool;
mod print;
mod relations;
mod review;
mod setup;
mod shortcut;
mod small_cuts;
mod smallest;
mod sparse;
#[cfg(test)]
pub(crate) mod tests;
mod transitive;

pub(crate) use all::{count_minimal, each_minimal};
pub(crate) use by_rules::InSystem;
pub use listing::AllSparse;
pub use options::{By, Pool, SparsifyOptions};
pub(crate) use setup::Input;
pub use sparse::Sparse;
