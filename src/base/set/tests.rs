//! Every operation on every pair of forms, against `BTreeSet`.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Set, Union};
use crate::seeded::trials;

/// A few patches, each a run or scattered, near to each other or far.
fn random(rng: &mut Rng) -> BTreeSet<u32> {
    let reach = [70, 300, 5_000, 400_000][rng.usize(..4)];
    let mut members = BTreeSet::new();
    for _ in 0..rng.usize(..6) {
        let (start, length) = (rng.u32(..reach), rng.u32(..[4, 70, 900][rng.clone().usize(..3)]));
        let odds = [1, 1, 2, 40][rng.usize(..4)];
        members.extend((start..start + length).filter(|_| rng.u32(..odds) == 0));
    }
    members
}

#[track_caller]
fn assert_holds<'a>(set: &Set, expected: impl IntoIterator<Item = &'a u32>) {
    let expected: Vec<_> = expected.into_iter().copied().collect();
    assert_eq!(set.iter().collect::<Vec<_>>(), expected);
    assert_eq!(set.ranges().flatten().collect::<Vec<_>>(), expected);
    assert_eq!((set.len(), set.is_empty()), (expected.len(), expected.is_empty()));
    assert_eq!(*set, Set::from_sorted(&expected), "equal sets have one form");
}

#[test]
fn sets_agree_with_the_standard_library() {
    assert_eq!(size_of::<Set>(), 24);
    let mut rng = Rng::with_seed(1);
    for _ in 0..trials(3_000) {
        let [a, b, c] = [(); 3].map(|()| random(&mut rng));
        let [x, y, z] = [&a, &b, &c].map(|it| it.iter().rev().copied().collect::<Set>());
        assert_holds(&x, &a);
        assert_holds(&x.intersection(&y), a.intersection(&b));
        assert_holds(&x.difference(&y), a.difference(&b));
        assert_holds(&Set::union_of([&x, &y, &z, &x]), &(&(&a | &b) | &c));
        let start = rng.u32(..400);
        let range = start..start + rng.u32(..3_000);
        assert_holds(&x.within(range.clone()), a.range(range.clone()));
        assert!(range.clone().step_by(7).all(|it| x.contains(it) == a.contains(&it)));

        let mut words = [0; 5];
        x.paint(2, &mut words);
        assert_holds(&Set::from_words(2, &words), a.range(128..448));
    }
}

#[test]
fn a_union_takes_any_number_of_parts() {
    let mut union = Union::default();
    for number in 0..5_000 {
        union.add(Set::range(10 * number..10 * number + 7));
        union.insert(10 * number + 8);
    }
    let expected: Vec<_> = (0..50_000).filter(|it| ![7, 9].contains(&(it % 10))).collect();
    assert_holds(&union.take(), &expected);
    assert!(union.take().is_empty());
}
