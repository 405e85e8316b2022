//! The public API, as another program uses it.

mod budget;
mod by_rules;
mod jobs;
#[path = "../support/seeded.rs"]
mod seeded;
#[path = "../support/mod.rs"]
mod support;
