//! Tools for rule authors: checking, synthesizing and classifying.
//!
//! The jobs are [`check`], its quick form [`preflight`], [`synthesize`] and [`classify`]. They stand
//! on these parts:
//!
//! - `soundness` and `redundancy` judge single rules;
//! - `completeness` tries all instances of a few variables, and `hunt` some larger ones;
//! - `proof` shows completeness on all sizes;
//! - `construction` writes programs that are complete by a theorem.
//!
//! Every search counts its steps against an `effort`, so no result depends on the machine's speed.
//!
//! | what | limit | beyond it |
//! | --- | --- | --- |
//! | `up_to` | 24 | refused |
//! | assignments × constraints, on N variables | 2 × 10⁸ | the search ends at N − 1 |
//! | atoms, helpers included, on N variables | 2²⁰ | the search ends at N − 1 |
//! | gaps | 400 | the search ends |
//! | tuples of all relations and helpers, in the test of soundness | 2³⁰; 2²⁴ for one helper in a rule that needs the solver | exit 3 |
//! | clauses at the start of a search for a polymorphism | 2 × 10⁷: 16 values for a semilattice other than the minimum and maximum, 18 for arity 4, 33 for arity 3 | undecided |
//! | steps for one such search | some seconds' worth | undecided |
//! | gaps beyond the first search | 10 | the report ends |
//! | variables in an instance of a proof by containment | 20 | no proof |
//! | atoms in a rule, for containment and the searches on samples | 128 | no proof from that rule, and no samples |
//! | values, for a construction | 128 under a semilattice, 32 under a majority; otherwise about 13 for binary relations and 9 for ternary ones | a best effort |

mod atoms;
mod check;
mod classify;
mod closed_sets;
mod closure;
mod completeness;
mod construction;
mod effort;
mod gap;
mod hunt;
mod pairs;
mod preflight;
mod proof;
mod redundancy;
mod search;
mod solver;
mod soundness;
mod structure;
mod synthesize;
mod wording;

pub(crate) use check::{Check, check};
pub(crate) use classify::{Classification, classify, majority, semilattices};
pub(crate) use completeness::{Halt, MAX_VARIABLES, Reach};
pub(crate) use effort::Effort;
pub(crate) use preflight::{INCOMPLETE, preflight};
pub(crate) use proof::is_proven_complete;
pub(crate) use redundancy::pruned;
pub(crate) use synthesize::{Synthesis, construct, synthesize};
