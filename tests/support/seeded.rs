//! How many random cases a test tries. The unit tests use this file too.
#![allow(dead_code, reason = "each test crate uses a part of this module")]

use proptest::test_runner::{Config, RngSeed};

/// All of `most` in an optimised build, and a tenth where code runs ten times as long.
pub(crate) fn trials(most: u32) -> u32 {
    if cfg!(optimised) { most } else { most.div_ceil(10) }
}

/// The same cases on every run: [`trials`] of them, or as many as `PROPTEST_CASES` says.
pub(crate) fn seeded(most: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(trials(most), |it| it.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
