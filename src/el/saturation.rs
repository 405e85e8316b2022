//! Runs `el.dl`.

use std::sync::LazyLock;

use super::{
    facts::Facts,
    terminology::{BOTTOM, Concept, Concepts, Role},
};
use crate::{
    base::{Result, Source},
    datalog::{
        engine::{self, Model, Settings, Table},
        program::{self, Dialect, Program, RelationId},
    },
};

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    let source = Source::new("el.dl", include_str!("../../programs/el.dl"));
    program::compile(&source, Dialect::default()).expect("the built-in program is valid").program
});

fn relation(name: &str) -> RelationId {
    PROGRAM.relations.iter().position(|it| it.name == name).expect("el.dl declares it")
}

impl Facts {
    fn tables(&self) -> Vec<Table> {
        let table = |relation: &program::Relation| match self.rows.get(&*relation.name) {
            Some(rows) => Table::from_values(relation.columns.len(), rows.clone()),
            None => Table::new(relation.columns.len()),
        };
        PROGRAM.relations.iter().map(table).collect()
    }

    pub(super) fn saturate(&self) -> Result<Saturation> {
        let mut model = engine::run(&PROGRAM, self.tables(), &Settings::default())?;
        model.sort();
        let [below, link, related] = ["below", "link", "related"].map(relation);
        Ok(Saturation { model, concepts: self.concepts.clone(), below, link, related })
    }

    /// The facts from which one derivation of `below(lower, upper)` starts.
    pub(super) fn grounds(&self, pair: [Concept; 2]) -> Result<Vec<(&'static str, Vec<u32>)>> {
        let steps = engine::prove(&PROGRAM, self.tables(), relation("below"), &pair)?;
        let given = steps.into_iter().flatten().filter(|step| step.rule.is_none());
        Ok(given.map(|step| (&*PROGRAM.relations[step.relation].name, step.row.to_vec())).collect())
    }
}

/// All that the rules derive.
pub(super) struct Saturation {
    model: Model,
    pub concepts: Concepts,
    below: RelationId,
    link: RelationId,
    related: RelationId,
}

impl Saturation {
    pub(super) fn is_empty(&self, concept: Concept) -> bool {
        self.model.contains(self.below, &[concept, BOTTOM])
    }

    /// Whether `lower`, which was asked about, lies below `upper`, emptiness aside.
    pub(super) fn is_below(&self, lower: Concept, upper: Concept) -> bool {
        self.model.contains(self.below, &[lower, upper])
    }

    /// What a typical member of `concept` is in, ascending.
    pub(super) fn above(&self, concept: Concept) -> Vec<Concept> {
        let mut all = Vec::new();
        self.model.runs(self.below, concept, &mut |_, uppers| all.extend(uppers));
        all
    }

    pub(super) fn links(&self, concept: Concept, mut visit: impl FnMut(Role, &[Concept])) {
        self.model.runs(self.link, concept, &mut |start, targets| visit(start[1], targets));
    }

    pub(super) fn related(&self, concept: Concept, mut visit: impl FnMut(Role, &[Concept])) {
        self.model.runs(self.related, concept, &mut |start, targets| visit(start[1], targets));
    }
}
