//! The dataflow back end, on threads and on processes at 127.0.0.1.

#[path = "../support/mod.rs"]
mod support;

#[cfg(not(feature = "cluster"))]
mod absent;
#[cfg(feature = "cluster")]
mod faults;
#[cfg(feature = "cluster")]
mod group;
#[cfg(feature = "cluster")]
mod results;
