//! Answers questions about ontologies by all their axioms in EL.

use itertools::Itertools;

use super::{
    caveat::Caveat,
    proof::{INPUT, Proof, Step},
    solution::Solution,
};
use crate::{
    base::{Error, Names, Result, SortedIndirectly, Source, did_you_mean},
    csp::{
        Element, Var,
        entailment::{Condition, Encoding, Lit, Theory},
    },
    el::{Answer, Axiom, BOTTOM, Countermodel},
    formats::{
        document::{Ontology, booleans},
        spelling::split_unquoted,
    },
};

/// How many axioms that do not follow are tried for a model that the ignored axioms admit.
const MODELS_TRIED: usize = 20;

/// The classes of the individual that is the exception.
fn solution(model: &Countermodel, classes: &Names) -> Solution {
    let values =
        (0..classes.len() as Var).map(|it| Element::from(model.individuals[0].contains(&it)));
    Solution::new(classes, booleans(), &values.collect_vec())
}

/// The axiom that `source` states, if it is written `part_of(a, b)` with one of the roles.
pub(crate) fn read_link(ontology: &mut Ontology, source: &Source) -> Result<Option<Axiom>> {
    let Some((name, rest)) = source.text().split_once('(') else { return Ok(None) };
    let bare = |text: &'_ str| text.trim().trim_matches('"').to_owned();
    let Some(role) = ontology
        .terminology
        .roles
        .find(&bare(name))
        .filter(|_| !["imp", "nand"].contains(&name.trim()))
    else {
        return Ok(None);
    };
    let inside = rest.trim_end().trim_end_matches('.').strip_suffix(')');
    let ends = inside.and_then(|it| split_unquoted(it, |letter| letter == ',').collect_array());
    let ends: [&str; 2] = ends.ok_or_else(|| {
        Error::input(format!("`{}` takes two classes", name.trim()))
            .at(&source.span_of(source.text()))
    })?;
    let classes = &ontology.classes;
    let [lower, upper] = ends.map(|end| {
        classes.find(&bare(end)).ok_or_else(|| {
            Error::input(format!("the ontology has no class `{}`", bare(end)))
                .at(&source.span_of(end.trim()))
                .maybe_help(did_you_mean(&bare(end), classes.iter()))
        })
    });
    let concepts = &mut ontology.terminology.concepts;
    let (lower, upper) = (concepts.class(lower?), concepts.class(upper?));
    Ok(Some(Axiom::Below(lower, concepts.some(role, upper))))
}

/// For each clause of `goal`, axioms of which one follows if the clause does.
pub(crate) fn as_axioms(ontology: &mut Ontology, goal: &Condition) -> Result<Vec<Vec<Axiom>>> {
    let theory = Theory {
        variables: ontology.classes.len(),
        domain_size: 2,
        conditions: vec![goal.clone()],
    };
    let concepts = &mut ontology.terminology.concepts;
    let axioms = |clause: &[Lit]| {
        let (above, below): (Vec<_>, Vec<_>) = clause.iter().partition(|it| it.is_positive());
        let [above, below] = [above, below]
            .map(|it| it.iter().map(|lit: &Lit| concepts.class(lit.var())).collect_vec());
        let lower = concepts.all_of(below);
        let uppers = if above.is_empty() { vec![BOTTOM] } else { above };
        uppers.into_iter().map(|upper| Axiom::Below(lower, upper)).collect()
    };
    Ok(Encoding::new(&theory)?.clauses(0).map(axioms).collect())
}

/// Proves one axiom of each list, or gives an exception to all of one list.
pub(crate) fn explain(
    ontology: &Ontology,
    (goals, label): (&[Vec<Axiom>], &str),
    caveat: &mut Caveat,
) -> Result<Result<Proof, Solution>> {
    let (Ontology { terminology, classes, .. }, mut used) = (ontology, Vec::new());
    for choices in goals {
        // All have the same left side, so a model against one is a model against all.
        let choice = match choices.len() {
            1 => 0,
            _ => terminology.implied(choices)?.iter().position(|&it| it).unwrap_or(0),
        };
        match terminology.answer(choices[choice])? {
            Answer::Follows(axioms) => used.extend(axioms),
            Answer::Fails(model) => {
                caveat.note(ontology.against(&model));
                return Ok(Err(solution(&model, classes)));
            }
        }
    }
    let used = used.into_iter().unique().sorted_indirectly_by_key(|&it| ontology.lines[it].start);
    let input = |at: usize| Step {
        location: Some(ontology.place(at).to_string()),
        ..Step::new(terminology.show(terminology.axioms[at], classes), INPUT, vec![])
    };
    let mut steps = used.map(input).collect_vec();
    steps.push(Step::new(label, "from these axioms together", (0..steps.len()).collect()));
    Ok(Ok(Proof { steps }))
}

/// An axiom of `goals` that does not follow from `premises`, and an exception to it. Where
/// the ignored axioms leave the answer open, `caveat` says so.
pub(crate) fn difference(
    mut premises: Ontology,
    goals: &Ontology,
    caveat: &mut Caveat,
) -> Result<Option<(String, Solution)>> {
    let numbers = goals.classes.iter().map(|name| premises.classes.intern(name)).collect_vec();
    let axioms = premises.terminology.adopt(&goals.terminology, &numbers);
    let Ontology { terminology, classes, .. } = &premises;
    let stated: ahash::AHashSet<_> = terminology.axioms.iter().collect();
    let in_order = axioms
        .into_iter()
        .zip(&goals.lines)
        .sorted_indirectly_by_key(|it| it.1.start)
        .map(|it| it.0);
    let open = in_order.filter(|it| !stated.contains(it)).collect_vec();
    let failed = open.iter().zip(terminology.implied(&open)?).filter(|it| !it.1);
    for (&axiom, _) in failed.take(MODELS_TRIED) {
        if let Answer::Fails(model) = terminology.answer(axiom)?
            && caveat.note(premises.against(&model))
        {
            caveat.settle();
            return Ok(Some((terminology.show(axiom, classes), solution(&model, classes))));
        }
    }
    caveat.note(goals.ignored.beyond(Some(&premises.ignored)));
    Ok(None)
}
