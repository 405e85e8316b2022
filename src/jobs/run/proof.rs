//! A fact's proof, in the program's own names.

use std::io::Write;

use itertools::Itertools;

use crate::{
    base::{Error, Result},
    datalog::{
        engine::{self, ProofStep, Table},
        program::{self, Dependencies, Literal, Program, RelationId, Term, Value},
        syntax,
    },
    jobs::explain::{Proof, Step},
};

/// A fact, and its proof if it holds.
pub(crate) struct Answer {
    fact: String,
    pub proof: Option<Proof>,
}

/// Proves the fact that `text` states. Reading it may number new symbols, so `facts` come first. The
/// fact must not depend on an input that is `missing`.
pub(crate) fn prove(
    program: &Program,
    mut facts: Vec<Table>,
    missing: &[(RelationId, Error)],
    text: &str,
) -> Result<Answer> {
    // The goal may be a fact that no output asks about.
    let program = &program.unrestricted();
    facts.truncate(program.relations.len());
    let (relation, row) = program::ground_atom(program, "<explain>", text)?;
    let needed = Dependencies::new(program).cone([relation]);
    missing.iter().find(|it| needed[it.0]).map_or(Ok(()), |it| Err(it.1.clone()))?;
    let fact = show(program, relation, row.iter().copied().map(Some))?;
    let proof = engine::prove(program, facts, relation, &row)?.map(|it| describe(program, &it));
    Ok(Answer { fact, proof: proof.transpose()? })
}

impl Answer {
    pub(super) fn write(&self, out: &mut dyn Write, json: bool) -> Result<()> {
        let Self { fact, proof } = self;
        match proof {
            _ if json => {
                let steps = proof.as_ref().map(Proof::to_json);
                let answer =
                    serde_json::json!({ "fact": fact, "holds": proof.is_some(), "proof": steps });
                Ok(writeln!(out, "{answer}")?)
            }
            Some(proof) => proof.write_text(out),
            None => Ok(writeln!(out, "{fact} does not hold")?),
        }
    }
}

/// An atom as a program writes it; `None` is a wildcard.
fn show(
    program: &Program,
    relation: RelationId,
    row: impl Iterator<Item = Option<Value>>,
) -> Result<String> {
    let relation = &program.relations[relation];
    let values = row.zip(&relation.columns).map(|(value, column)| {
        value.map_or_else(|| Ok("_".to_owned()), |value| column.ty.show(value, &program.dictionary))
    });
    Ok(format!("{}({})", relation.name, values.collect::<Result<Vec<_>>>()?.join(", ")))
}

/// Puts the steps into words, and adds a leaf for each negated atom. A step that only numbers
/// something is left out, and its premises stand for it.
fn describe(program: &Program, steps: &[ProofStep]) -> Result<Proof> {
    let leaf =
        |fact, reason: &str| Step { fact, reason: reason.into(), location: None, premises: vec![] };
    let (mut proof, mut positions) = (Proof::default(), Vec::<Vec<usize>>::new());
    let mut texts = vec![None; program.rules.len()];
    for step in steps {
        let mut shown =
            leaf(show(program, step.relation, step.row.iter().copied().map(Some))?, "given");
        if let Some(index) = step.rule {
            let rule = &program.rules[index];
            let text = texts[index]
                .get_or_insert_with(|| (syntax::one_line(&rule.span), rule.span.to_string()));
            (shown.reason, shown.location) = (text.0.clone(), Some(text.1.clone()));
            for &premise in &step.premises {
                let is_stand_in =
                    program.relations[steps[premise].relation].policy.numbering.is_some();
                let new = positions[premise]
                    .iter()
                    .filter(|it| !is_stand_in || !shown.premises.contains(it))
                    .collect_vec();
                shown.premises.extend(new);
            }
            for literal in &rule.body {
                let Literal::Negative(atom) = literal else { continue };
                let row = atom.terms.iter().map(|term| match *term {
                    Term::Var(variable) => Some(step.bindings[variable]),
                    Term::Const(value) => Some(value),
                    Term::Any => None,
                });
                shown.premises.push(proof.steps.len());
                proof
                    .steps
                    .push(leaf(format!("!{}", show(program, atom.relation, row)?), "no such fact"));
            }
        }
        if program.relations[step.relation].policy.numbering.is_some() {
            positions.push(shown.premises);
        } else {
            positions.push(vec![proof.steps.len()]);
            proof.steps.push(shown);
        }
    }
    Ok(proof)
}
