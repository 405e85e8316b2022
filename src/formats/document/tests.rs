//! No mutation of a good file makes a reader panic, and what it reads can be written back.

use fastrand::Rng;

use super::*;
use crate::{
    base::Source,
    formats::{dimacs, edges, obo},
    seeded::trials,
};

const PIECES: [&str; 24] = [
    "\n", "\r", "\r\n", " ", "\t", "0", "-", "c", "%", "p cnf ", "7", "é", "\\", "{", "!", "[",
    ":", "\"", ",", ";", "#", "\u{a0}", "[Term]\n", "\u{feff}",
];

fn mutate(text: &str, random: &mut Rng) -> String {
    let mut text = text.to_owned();
    for _ in 0..random.usize(1..5) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..4) * random.usize(..4));
        text.replace_range(start..end, PIECES.get(random.usize(..30)).unwrap_or(&""));
    }
    text
}

fn survives_mutation(sample: &str, read: impl Fn(&Source) -> Option<Box<dyn Document>>) {
    let (mut random, mut accepted) = (Rng::with_seed(1), 0);
    for _ in 0..trials(3000) {
        let source = Source::new("f", mutate(sample, &mut random));
        drop(Format::recognise(&source, None));
        let Some(document) = read(&source) else { continue };
        accepted += 1;
        let query = Source::new("q", mutate("imp(\"Basic\", dog)", &mut random));
        drop(document.read_condition(&query));

        let kept: Vec<_> = document.annotated().iter().map(|_| random.u8(..4) > 0).collect();
        let mut subset = Vec::new();
        document.write_subset(&mut subset, &kept).unwrap();
        let subset = Source::new("f", String::from_utf8(subset).unwrap());
        let expected: Vec<_> =
            (0..kept.len()).filter(|&it| kept[it]).map(|it| document.show(it)).collect();
        let found = read(&subset)
            .map_or(vec![], |it| (0..it.annotated().len()).map(|at| it.show(at)).collect());
        assert_eq!(found, expected, "{:?} became {:?}", source.text(), subset.text());
    }
    assert!(accepted > trials(300));
}

#[test]
fn dimacs_survives_mutation() {
    let sample = include_str!("../../../examples/phone.dimacs");
    survives_mutation(sample, |source| Some(Box::new(dimacs::read(source).ok()?.0)));
}

#[test]
fn obo_survives_mutation() {
    let sample = include_str!("../../../examples/animals.obo");
    survives_mutation(sample, |source| Some(Box::new(obo::read(source).ok()?.0)));
}

#[test]
fn edge_lists_survive_mutation() {
    let sample = "child,parent\ndog,mammal\n\"bat, fruit\",mammal\nmammal,animal\nbird,animal\n";
    survives_mutation(sample, |source| {
        Some(Box::new(edges::read(source, &Default::default()).ok()?.0))
    });
}
