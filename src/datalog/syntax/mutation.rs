//! Damages programs at random, for the tests of what reads them.

use fastrand::Rng;

use super::lexer;
use crate::base::Source;

/// `count` seeded variants of `programs`, each with a few tokens dropped, added or changed.
pub(crate) fn mutants(programs: &[&str], count: usize) -> impl Iterator<Item = String> {
    let cut = |program: &&str| {
        let tokens = lexer::tokens(&Source::new("", *program)).expect("the program is sound");
        tokens.iter().map(|&(start, token, end)| (token, program[start..end].to_owned())).collect()
    };
    let programs: Vec<Vec<_>> = programs.iter().map(cut).collect();
    let (pool, mut random) = (programs.concat(), Rng::with_seed(3));
    let odd =
        ["\"", "\\", "é", "\u{a0}", "\r", "/*", "99999999999999999999", "1.2.3.400", "_", "0"];
    (0..count).map(move |index| {
        let mut tokens = programs[index % programs.len()].clone();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..tokens.len()), &pool[random.usize(..pool.len())]);
            match random.u8(..8) {
                0 => _ = tokens.remove(at),
                1 => tokens.insert(at, other.clone()),
                2 => tokens[at] = other.clone(),
                3 => {
                    let place = tokens[at].1.floor_char_boundary(random.usize(..4));
                    tokens[at].1.insert_str(place, odd[random.usize(..odd.len())]);
                }
                // A token of the same kind keeps the syntax, so that later stages are reached.
                _ => {
                    let kin: Vec<_> = tokens.iter().filter(|it| it.0 == tokens[at].0).collect();
                    tokens[at] = kin[random.usize(..kin.len())].clone();
                }
            }
        }
        tokens.into_iter().map(|token| token.1 + " ").collect()
    })
}
