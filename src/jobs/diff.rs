//! How two versions of a feature model differ.

use std::{collections::BTreeMap, io::Write};

use ahash::AHashSet;
use itertools::Itertools;
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    densify::{DenseFormula, DensifyOptions},
    explain::{Pair, Solution},
    output::OutputFormat,
};
use crate::{
    base::{Result, Warning},
    csp::Var,
    formats::{
        csp::quote,
        document::Document,
        features::{KINDS, abridged, fact},
    },
};

/// What an edit did to the products of a model, in the terms of Thüm, Batory and Kästner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Edit {
    /// They are the same.
    Refactoring,
    /// Some were gained, and none lost.
    Generalisation,
    /// Some were lost, and none gained.
    Specialisation,
    /// Some were gained, and some lost.
    Arbitrary,
}

/// The answer of [`Problem::diff`](crate::Problem::diff).
#[derive(Debug)]
pub struct Diff {
    names: Vec<String>,
    /// What only the old model has, and what only the new one has.
    sides: [Side; 2],
    warnings: Vec<Warning>,
}

#[derive(Debug)]
struct Side {
    product: Option<Solution>,
    /// In the order of [`kinds`].
    facts: Vec<Fact>,
}

/// The position of a kind, a feature, and the other feature of an edge.
type Fact = (usize, Var, Option<Var>);

fn kinds() -> impl Iterator<Item = &'static str> {
    ["features", "false_optional"].into_iter().chain(KINDS)
}

impl Diff {
    /// Both documents are feature models or formulas. `files` names them.
    pub(crate) fn new(documents: [&dyn Document; 2], files: [&str; 2]) -> Result<Self> {
        let pair = Pair::of_products(documents[0], documents[1])?;
        let product = |side| {
            Ok(pair.difference(side)?.map(|it| pair.solution(side, &it.solution).into_product()))
        };
        let products: [Result<_>; 2] = [product(0), product(1)];
        let facts = [facts(&pair, documents[0], 0)?, facts(&pair, documents[1], 1)?];
        let only = |side: usize| {
            facts[side].difference(&facts[1 - side]).copied().sorted_unstable().collect()
        };
        let [old, new] = products;
        let sides =
            [Side { product: old?, facts: only(0) }, Side { product: new?, facts: only(1) }];
        let names = pair.variables.iter().map(str::to_owned).collect();
        Ok(Self { names, sides, warnings: pair.warnings(files) })
    }

    /// What the edit did to the products.
    pub fn edit(&self) -> Edit {
        match (self.lost_product(), self.gained_product()) {
            (None, None) => Edit::Refactoring,
            (None, Some(_)) => Edit::Generalisation,
            (Some(_), None) => Edit::Specialisation,
            (Some(_), Some(_)) => Edit::Arbitrary,
        }
    }

    /// A product that only the old model has.
    pub fn lost_product(&self) -> Option<&Solution> {
        self.sides[0].product.as_ref()
    }

    /// A product that only the new model has.
    pub fn gained_product(&self) -> Option<&Solution> {
        self.sides[1].product.as_ref()
    }

    /// What the caller should know beside the answer.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the answer as text, in which long lists are cut short, or as JSON.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        match to {
            OutputFormat::Text => self.write_text(&mut out),
            OutputFormat::Json => {
                let [lost, gained] = self.sides.each_ref().map(|side| self.to_json(side));
                Ok(writeln!(
                    out,
                    "{}",
                    json!({"edit": self.edit(), "gained": gained, "lost": lost})
                )?)
            }
            _ => Err(to.unfit_for("a difference")),
        }
    }

    fn write_text(&self, out: &mut dyn Write) -> Result<()> {
        let verdict = match self.edit() {
            Edit::Refactoring => "refactoring: the products are the same",
            Edit::Generalisation => "generalisation: products are gained, and none is lost",
            Edit::Specialisation => "specialisation: products are lost, and none is gained",
            Edit::Arbitrary => "arbitrary edit: some products are gained, and some are lost",
        };
        writeln!(out, "{verdict}")?;
        let name = |var: Var| quote(&self.names[var as usize]);
        for (side, change) in self.sides.iter().zip(["lost", "gained"]).rev() {
            if let Some(product) = &side.product {
                write!(out, "a product {change}: {product}")?;
            }
            for facts in side.facts.chunk_by(|a, b| a.0 == b.0) {
                let kind = kinds().nth(facts[0].0).unwrap_or_default();
                let verb = if kind == "either" { "or" } else { kind };
                let show = |&(_, first, second): &Fact| match second {
                    Some(second) => format!("{} {verb} {}", name(first), name(second)),
                    None => name(first).into_owned(),
                };
                let (label, listed) = (kind.replace('_', "-"), abridged(facts.iter().map(show)));
                writeln!(out, "{label} {change} ({}): {listed}", facts.len())?;
            }
        }
        Ok(())
    }

    fn to_json(&self, side: &Side) -> Value {
        let name = |var: Var| &self.names[var as usize];
        let list = |kind: usize| {
            let facts = side.facts.iter().filter(|fact| fact.0 == kind);
            facts
                .map(|it| it.2.map_or(json!(name(it.1)), |other| json!([name(it.1), name(other)])))
                .collect()
        };
        let mut all: BTreeMap<_, Value> = kinds().zip((0..).map(list)).collect();
        all.insert("product", json!(side.product.as_ref().map(|it| it.selected().collect_vec())));
        json!(all)
    }
}

/// The features of one side and what densifying finds, in the numbers of the pair.
fn facts(pair: &Pair, document: &dyn Document, side: usize) -> Result<AHashSet<Fact>> {
    let features = pair.features(side);
    let dense = DenseFormula::among(
        document,
        &DensifyOptions::default(),
        Some(features.iter().map(Option::is_some).collect()),
    )?;
    let number = |var: Var| features[var as usize].unwrap_or_default();
    let mut facts: AHashSet<_> = features.iter().flatten().map(|&var| (0, var, None)).collect();
    facts.extend(dense.false_optional().iter().map(|&var| (1, number(var), None)));
    for (kind, first, second) in dense.listed().filter_map(|clause| fact(clause.as_ref())) {
        let (position, first) =
            (kinds().position(|it| it == kind).unwrap_or_default(), number(first));
        facts.insert(match second.map(number) {
            Some(second) if kind != "requires" && second < first => (position, second, Some(first)),
            second => (position, first, second),
        });
    }
    Ok(facts)
}
