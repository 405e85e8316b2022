//! The planner, the back ends and `densify --program`, against independent references.

mod command;
mod densifiers;
mod graphs;
mod library;
mod programs;
mod proofs;
mod recursions;
mod reference;
mod runs;
mod shapes;
mod structured;
#[path = "../support/mod.rs"]
mod support;

use densify::Engine;
use proptest::test_runner::{Config, RngSeed};

const ENGINES: &[Engine] = &[
    Engine::Auto,
    Engine::Datafrog,
    Engine::Sorted,
    Engine::Sets,
    Engine::Bitset,
    #[cfg(feature = "cluster")]
    Engine::Dataflow,
];

/// A seeded run of `cases` cases, or as many as `PROPTEST_CASES` says.
fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |it| it.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
