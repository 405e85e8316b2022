//! A classification, in plain sentences and as JSON.

use std::io::{self, Write};

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    classification::{Cause, Classification},
    operation::Operation,
};
use crate::{
    base::counted,
    csp::{Element, assignments},
    jobs::workbench::{effort::Answer, wording::listed},
};

/// A witness with more cells than this is printed only as JSON.
const MAX_SHOWN_CELLS: usize = 256;
const UNDECIDED: &str = "undecided: the search was too large, or ran out of time";

impl Classification<'_> {
    pub(crate) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let domain = &self.template.domain;
        let relations = counted(self.template.relations.len(), "relation");
        writeln!(out, "The template has {relations} on {}.", counted(domain.len(), "value"))?;
        match self.names(&self.constants)[..] {
            [] => writeln!(out, "No constant preserves it.")?,
            [one] => writeln!(out, "The constant {one} preserves it.")?,
            ref all if all.len() == domain.len() => writeln!(out, "Every constant preserves it.")?,
            ref many => writeln!(out, "The constants {} preserve it.", listed(many))?,
        }
        self.write_core(out)?;
        if let Some(boolean) = self.boolean {
            for (preserves, operation, class) in [
                (boolean.and, "∧", "Horn"),
                (boolean.or, "∨", "dual Horn"),
                (boolean.majority, "Majority", "bijunctive (2-SAT)"),
                (boolean.minority, "Minority (x ⊕ y ⊕ z)", "affine"),
            ] {
                if preserves {
                    writeln!(out, "{operation} preserves it, so it is {class}.")?;
                } else {
                    writeln!(out, "{operation} does not preserve it.")?;
                }
            }
        } else {
            self.write_polymorphisms(out)?;
        }
        self.write_width(out)?;
        writeln!(out, "\n{}\n{}", self.complexity_sentence(), self.system_sentence())
    }

    fn names(&self, elements: &[Element]) -> Vec<&str> {
        elements.iter().map(|&element| self.template.domain[element as usize].as_str()).collect()
    }

    fn write_core(&self, out: &mut dyn Write) -> io::Result<()> {
        let Ok(core) = &self.core else { return writeln!(out, "Its core is {UNDECIDED}.") };
        if core.elements.len() == self.template.domain.len() {
            return writeln!(out, "It is its own core.");
        }
        if let [only] = self.names(&core.elements)[..] {
            return writeln!(out, "Its core is the single value {only}.");
        }
        let pairs = self.template.domain.iter().zip(self.names(&core.retraction));
        let moves =
            pairs.filter(|(from, to)| from != to).map(|(from, to)| format!("{from} to {to}"));
        let elements = self.names(&core.elements).join(", ");
        writeln!(out, "Its core is {{{elements}}}, reached by sending {}.", listed(moves))
    }

    fn write_polymorphisms(&self, out: &mut dyn Write) -> io::Result<()> {
        for (kind, symbol, answer) in [
            ("semilattice", "f", &self.semilattice),
            ("majority", "m", &self.majority),
            ("Maltsev", "p", &self.maltsev),
        ] {
            match answer {
                Ok(Some(operation)) => {
                    writeln!(out, "It has a {kind} polymorphism {symbol}:")?;
                    write_table(out, symbol, operation, &self.template.domain)?;
                }
                Ok(None) => writeln!(out, "It has no {kind} polymorphism.")?,
                Err(_) => writeln!(out, "Whether it has a {kind} polymorphism is {UNDECIDED}.")?,
            }
        }
        Ok(())
    }

    fn write_width(&self, out: &mut dyn Write) -> io::Result<()> {
        match (self.bounded_width, &self.core) {
            (Ok(true), _) if self.known_operation().is_some() => {
                writeln!(
                    out,
                    "It has bounded width, as a semilattice or majority polymorphism ensures."
                )
            }
            (Ok(true), Ok(core)) if core.elements.len() == 1 => {
                writeln!(out, "It has bounded width, since its core is a single value.")
            }
            (Ok(true), Ok(core)) => {
                writeln!(
                    out,
                    "It has bounded width, by these weak near-unanimity polymorphisms of its core:"
                )?;
                let mut named = ["v", "w"].into_iter().zip(self.width_witnesses.iter().flatten());
                named.try_for_each(|(symbol, it)| {
                    write_table(out, symbol, it, &core.template.domain)
                })
            }
            (Ok(false), _) => writeln!(
                out,
                "It is not of bounded width: its core lacks weak near-unanimity polymorphisms of arity 3 and 4 that agree."
            ),
            _ => writeln!(out, "Whether it has bounded width is {UNDECIDED}."),
        }
    }

    fn complexity_sentence(&self) -> String {
        let has_operation = self.known_operation().is_some() || matches!(self.maltsev, Ok(Some(_)));
        let verdict = match &self.hardness {
            Err(_) => return format!("The complexity of densification is {UNDECIDED}."),
            Ok(None) if self.boolean.is_some() => {
                "polynomial, since one of the four operations preserves it"
            }
            Ok(None) if has_operation => {
                "polynomial, since instances stay easy to solve when variables are held at given values"
            }
            Ok(None) => {
                "polynomial, since instances stay easy to solve when variables are held at the \
                 values that matter for violating a constraint"
            }
            Ok(Some(Cause::Boolean)) => "NP-hard, since none of the four operations preserves it",
            Ok(Some(Cause::Core)) => {
                "NP-hard, since solving instances is: the core has no Siggers polymorphism"
            }
            Ok(Some(Cause::Hidden(reason))) => &format!("NP-hard: {reason}"),
        };
        format!("Densification is {verdict}.")
    }

    fn system_sentence(&self) -> String {
        const NONE: &str =
            "No polynomial implicational system exists, and so no complete Datalog program";
        match &self.obstacle {
            Ok(None) if self.boolean.is_some() => {
                "A polynomial implicational system exists.".into()
            }
            Ok(None) => "A polynomial implicational system exists: `densify synthesize` writes a \
                         program that is complete on all sizes."
                .into(),
            Ok(Some(Cause::Hidden(reason))) if !matches!(self.hardness, Ok(Some(_))) => {
                format!("{NONE}: {reason}.")
            }
            Ok(Some(_)) => format!("{NONE}."),
            Err(_) => format!("Whether a polynomial implicational system exists is {UNDECIDED}."),
        }
    }

    pub(crate) fn to_json(&self) -> Value {
        let domain = &self.template.domain;
        let single = |answer| answer_json(answer, |operation| operation_json(operation, domain));
        let core = self.core.as_ref().ok();
        let core_domain = core.map_or(domain, |core| &core.template.domain);
        json!({
            "domain": domain,
            "constants": self.names(&self.constants),
            "boolean": self.boolean,
            "core": core.map(|core| json!({
                "domain": core_domain,
                "retraction": self.names(&core.retraction),
            })),
            "semilattice": single(&self.semilattice),
            "majority": single(&self.majority),
            "maltsev": single(&self.maltsev),
            "bounded_width": {
                "holds": self.bounded_width.ok(),
                "witness": self.width_witnesses.as_ref().map(|operations| {
                    operations.iter().map(|it| operation_json(it, core_domain)).collect_vec()
                }),
            },
            "densification": match self.hardness {
                Ok(None) => "polynomial",
                Ok(Some(_)) => "NP-hard",
                Err(_) => "undecided",
            },
            "polynomial_system": match self.obstacle {
                Ok(None) => "yes",
                Ok(Some(_)) => "no",
                Err(_) => "undecided",
            },
        })
    }
}

fn answer_json<T>(answer: &Answer<T>, witness: impl Fn(&T) -> Value) -> Value {
    let holds = answer.as_ref().ok().map(Option::is_some);
    json!({"holds": holds, "witness": answer.as_ref().ok().and_then(Option::as_ref).map(witness)})
}

fn operation_json(operation: &Operation, domain: &[String]) -> Value {
    let table = operation.table.iter().map(|&value| &domain[value as usize]).collect_vec();
    json!({"arity": operation.arity, "table": table})
}

/// One line for each choice of all arguments but the last, which runs through the domain.
fn write_table(
    out: &mut dyn Write,
    symbol: &str,
    operation: &Operation,
    domain: &[String],
) -> io::Result<()> {
    if operation.table.len() > MAX_SHOWN_CELLS {
        return writeln!(out, "    the table of {symbol} is long; the JSON form has it");
    }
    let names =
        |elements: &[Element]| elements.iter().map(|&it| &domain[it as usize]).collect_vec();
    let rows = assignments(operation.size, operation.arity - 1)
        .zip(operation.table.chunks(operation.size));
    for (first, values) in rows {
        let (first, values) = (names(&first).iter().join(", "), names(values).iter().join(" "));
        writeln!(out, "    {symbol}({first}, _) = {values}")?;
    }
    Ok(())
}
