//! Records, subsumption, choice and components, against a naive evaluator.

mod naive;
mod sample;

use densify::{
    Engine, Options,
    datalog::{OpenOptions, Program, Value, WordSize},
};
use fastrand::Rng;
use itertools::Itertools;
use proptest::prelude::*;

use crate::{ENGINES, seeded};
use sample::{Atom, Sample, Term};

fn value<'a>(term: &Term, text: &'a str, is_wide: bool) -> Value<'a> {
    match *term {
        Term::Number(number) if is_wide => Value::Number64(number),
        Term::Number(number) => Value::Number(number as i32),
        _ => Value::Record(text),
    }
}

proptest! {
    #![proptest_config(seeded(1_200))]

    #[test]
    fn every_back_end_and_every_proof_equals_naive_evaluation(seed: u64) {
        let sample = Sample::new(Rng::with_seed(seed));
        let (text, size) = (sample.text(), if sample.is_wide { WordSize::Bits64 } else { WordSize::Bits32 });
        let mut program = Program::parse_with(&text, &OpenOptions::default().word_size(size)).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let name = |relation: usize| format!("outer.inner.r{relation}");
        for (relation, tuple) in sample.facts.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |it| (at, it))) {
            let texts = tuple.iter().map(Term::to_string).collect_vec();
            let values = tuple.iter().zip(&texts).map(|(term, text)| value(term, text, sample.is_wide));
            program.insert(&name(relation), &values.collect_vec()).unwrap();
        }
        let expected = sample.evaluate();
        let shown = |value: &Value| match *value {
            Value::Record(text) => text.to_owned(),
            Value::Number(number) if !sample.is_wide => number.to_string(),
            Value::Number64(number) if sample.is_wide => number.to_string(),
            _ => unreachable!(),
        };
        for &engine in ENGINES.iter().filter(|&&it| it != Engine::Dataflow) {
            let output = program.run(&Options::default().engine(engine)).unwrap();
            for (relation, tuples) in expected.iter().enumerate() {
                let found = output.tuples(&name(relation)).unwrap().iter().map(|it| it.iter().map(shown).join(" | ")).collect_vec();
                let tuples = tuples.iter().map(|it| it.iter().join(" | ")).collect_vec();
                prop_assert_eq!(found, tuples, "r{} on {:?} in\n{}", relation, engine, text);
            }
        }
        for (relation, tuples) in expected.iter().enumerate() {
            let (derived, lost) = (tuples.difference(&sample.facts[relation]), sample.facts[relation].difference(tuples));
            for (tuple, holds) in derived.take(2).map(|it| (it, true)).chain(lost.take(1).map(|it| (it, false))) {
                let fact = format!("outer.inner.{}", Atom(relation, tuple.clone()).to_string().trim());
                prop_assert_eq!(program.prove(&fact).unwrap().is_some(), holds, "{} in\n{}", fact, text);
            }
        }
    }
}
