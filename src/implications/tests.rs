//! Checks every algorithm against brute force over all subsets of a few attributes.

use itertools::Itertools;
use proptest::prelude::*;

use super::{Attribute, Implication, System};
use crate::seeded::seeded;

const WIDTH: u32 = 7;

fn members(set: u32) -> Vec<Attribute> {
    (0..WIDTH).filter(|bit| set >> bit & 1 == 1).collect()
}

fn bits(set: &[Attribute]) -> u32 {
    set.iter().map(|attribute| 1 << attribute).sum()
}

/// The closure of every subset, by applying all implications as often as could matter.
fn closures(system: &System) -> Vec<u32> {
    let pairs = system.iter().map(|it| (bits(it.premise), bits(it.conclusion))).collect_vec();
    let apply =
        |set: u32, &(left, right): &(u32, u32)| if left & !set == 0 { set | right } else { set };
    let close = |start| (0..WIDTH).fold(start, |set, _| pairs.iter().fold(set, apply));
    (0..1 << system.attributes()).map(close).collect()
}

fn systems() -> impl Strategy<Value = System> {
    let side = |sizes| prop::collection::vec(0..WIDTH, sizes);
    let premise = prop_oneof![1 => side(0..1), 30 => side(1..4)];
    prop::collection::vec((premise, side(0..3)), 0..14).prop_map(|implications| {
        let mut system = System::new(WIDTH as usize).unwrap();
        implications.iter().for_each(|(left, right)| system.add(left, right).unwrap());
        system
    })
}

/// Whether taking any one attribute from any side changes what the system implies.
fn has_nothing_to_spare(system: &System) -> bool {
    let truth = closures(system);
    system.iter().enumerate().all(|(index, Implication { premise, conclusion })| {
        let without = |side: &[Attribute], gone: Attribute| members(bits(side) & !(1 << gone));
        let lefts = premise.iter().map(|&gone| (without(premise, gone), conclusion.to_vec()));
        let rights = conclusion.iter().map(|&gone| (premise.to_vec(), without(conclusion, gone)));
        lefts.chain(rights).all(|(left, right)| {
            let mut changed =
                system.with(system.iter().take(index).chain(system.iter().skip(index + 1)));
            changed.push(&left, &right);
            closures(&changed) != truth
        })
    })
}

/// The number of pseudo-closed sets, which is the size of a smallest cover (Duquenne and Guigues).
fn pseudo_closed(closures: &[u32]) -> usize {
    let mut found: Vec<u32> = Vec::new();
    for set in 0..closures.len() as u32 {
        let respects = |&other: &u32| other & !set != 0 || closures[other as usize] & !set == 0;
        if closures[set as usize] != set && found.iter().all(respects) {
            found.push(set);
        }
    }
    found.len()
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn closure_is_the_least_fixed_point(system in systems(), start in 0..1u32 << WIDTH) {
        prop_assert_eq!(system.closure(&members(start))?, members(closures(&system)[start as usize]));
    }

    #[test]
    fn keys_are_the_minimal_superkeys(system in systems(), stride in prop::sample::select(vec![1, 32, 64])) {
        let truth = closures(&system);
        let full = |set: u32| truth[set as usize] == (1 << WIDTH) - 1;
        let minimal = |&set: &u32| full(set) && members(set).iter().all(|it| !full(set ^ 1 << it));
        let expected = (0..1 << WIDTH).filter(minimal).collect_vec();
        // Spreading the attributes out makes them share bits of the index's summaries.
        let spread = |side: &[Attribute]| side.iter().map(|it| it * stride).collect_vec();
        let mut wide = System::new((WIDTH * stride) as usize)?;
        system.iter().for_each(|it| wide.push(&spread(it.premise), &spread(it.conclusion)));
        let gather = |key: Vec<u32>| key.iter().filter(|&it| it % stride == 0).map(|it| 1 << (it / stride)).sum::<u32>();
        prop_assert_eq!(wide.keys().map(gather).sorted_unstable().collect_vec(), expected);
    }

    #[test]
    fn a_minimal_cover_is_equivalent_and_minimal(system in systems()) {
        let cover = system.minimal_cover();
        prop_assert_eq!(closures(&cover), closures(&system));
        prop_assert!(cover.iter().all(|it| it.conclusion.len() == 1));
        prop_assert!(has_nothing_to_spare(&cover));
        prop_assert_eq!(cover.minimal_cover(), cover);
    }

    #[test]
    fn a_smallest_cover_has_the_fewest_implications(system in systems()) {
        let (cover, truth) = (system.smallest_cover(), closures(&system));
        prop_assert_eq!(cover.len(), pseudo_closed(&truth));
        prop_assert_eq!(closures(&cover), truth);
        prop_assert!(has_nothing_to_spare(&cover));
    }

    #[test]
    fn a_projection_has_the_same_closures(system in systems(), kept in 0..1u32 << WIDTH) {
        let onto = members(kept).into_iter().rev().collect_vec();
        let (projection, truth) = (system.project(&onto)?, closures(&system));
        let lift = |set| members(set).iter().map(|&it| 1 << onto[it as usize]).sum::<u32>();
        for (set, closure) in closures(&projection).into_iter().enumerate() {
            prop_assert_eq!(lift(closure), truth[lift(set as u32) as usize] & kept);
        }
        prop_assert!(has_nothing_to_spare(&projection));
    }
}

#[test]
fn misuse_is_an_error() {
    assert!(System::new(usize::MAX).is_err());
    let mut system = System::new(2).unwrap();
    assert!(system.add(&[0], &[2]).is_err() && system.is_empty());
    assert!(system.closure(&[2]).is_err());
    assert!(system.project(&[2]).is_err() && system.project(&[1, 1]).is_err());
    assert_eq!(System::new(0).unwrap().keys().collect_vec(), [[0; 0]]);
}

#[test]
fn a_ring_has_a_key_for_each_attribute() {
    let mut ring = System::new(300).unwrap();
    (0..300).for_each(|at| ring.add(&[at], &[(at + 1) % 300]).unwrap());
    assert_eq!(ring.keys().sorted_unstable().collect_vec(), (0..300).map(|at| [at]).collect_vec());
}
