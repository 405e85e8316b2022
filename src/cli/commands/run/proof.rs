//! `run --explain`: a fact's proof, in the program's own names.

use std::io::Write;

use itertools::Itertools;

use crate::{
    base::Result,
    cli::Outcome,
    datalog::{
        engine::{self, ProofStep, Table},
        program::{self, Literal, Program, RelationId, Term, Value},
        syntax,
    },
    jobs::explain::{Proof, Step},
};

/// The fact to prove, still as text: reading it must not number any symbol before the input does.
pub(super) struct Goal<'a>(&'a str);

impl<'a> Goal<'a> {
    /// Checks that `text` is a fact of `program`.
    pub(super) fn read(program: &Program, text: &'a str) -> Result<Self> {
        let scratch = Program { relations: program.relations.clone(), ..Program::default() };
        program::ground_atom(&scratch, "--explain", text).map(|_| Self(text))
    }

    pub(super) fn prove(
        &self,
        program: &Program,
        mut facts: Vec<Table>,
        json: bool,
        out: &mut dyn Write,
    ) -> Result<Outcome> {
        // The goal may be a fact that no output asks about.
        let program = &program.unrestricted();
        facts.truncate(program.relations.len());
        let (relation, row) = program::ground_atom(program, "--explain", self.0)?;
        let fact = show(program, relation, row.iter().copied().map(Some));
        let proof = engine::prove(program, facts, relation, &row)?.map(|it| describe(program, &it));
        match &proof {
            _ if json => {
                let steps = proof.as_ref().map(Proof::to_json);
                let answer =
                    serde_json::json!({ "fact": fact, "holds": proof.is_some(), "proof": steps });
                writeln!(out, "{answer}")?;
            }
            Some(proof) => proof.write_text(out)?,
            None => writeln!(out, "{fact} does not hold")?,
        }
        Ok(if proof.is_some() { Outcome::Done } else { Outcome::No })
    }
}

/// An atom as a program writes it; `None` is a wildcard.
fn show(
    program: &Program,
    relation: RelationId,
    row: impl Iterator<Item = Option<Value>>,
) -> String {
    let relation = &program.relations[relation];
    let values = row.zip(&relation.columns).map(|(value, column)| {
        value.map_or_else(|| "_".to_owned(), |value| column.ty.show(value, &program.symbols))
    });
    format!("{}({})", relation.name, values.format(", "))
}

/// Puts the steps into words, and adds a leaf for each negated atom.
fn describe(program: &Program, steps: &[ProofStep]) -> Proof {
    let leaf =
        |fact, reason: &str| Step { fact, reason: reason.into(), location: None, premises: vec![] };
    let (mut proof, mut positions) = (Proof::default(), Vec::new());
    let mut texts = vec![None; program.rules.len()];
    for step in steps {
        let mut shown =
            leaf(show(program, step.relation, step.row.iter().copied().map(Some)), "given");
        if let Some(index) = step.rule {
            let rule = &program.rules[index];
            let text = texts[index]
                .get_or_insert_with(|| (syntax::one_line(&rule.span), rule.span.to_string()));
            (shown.reason, shown.location) = (text.0.clone(), Some(text.1.clone()));
            shown.premises = step.premises.iter().map(|&premise| positions[premise]).collect();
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
                    .push(leaf(format!("!{}", show(program, atom.relation, row)), "no such fact"));
            }
        }
        positions.push(proof.steps.len());
        proof.steps.push(shown);
    }
    proof
}
