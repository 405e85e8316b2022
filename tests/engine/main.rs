//! The planner, the back ends and `densify --program`, against independent references.

mod blocks;
mod bounds;
mod chaining;
mod command;
mod densifiers;
mod graphs;
mod guards;
mod library;
mod orders;
mod programs;
mod proofs;
mod recursions;
mod reference;
mod reports;
mod runs;
#[path = "../support/seeded.rs"]
mod seeded;
mod shapes;
mod structured;
#[path = "../support/mod.rs"]
mod support;

use densify::Engine;
use seeded::seeded;

const ENGINES: &[Engine] = &[
    Engine::Auto,
    Engine::Datafrog,
    Engine::Sorted,
    Engine::Sets,
    Engine::Bitset,
    #[cfg(feature = "cluster")]
    Engine::Dataflow,
];
