//! From text to a checked program.
//!
//! `pragmas`, `types`, `schema` and `directives` read the declarations. Each rule then passes through
//! `resolve` (names and the scopes of aggregates, giving a `draft`), `infer` (primitive types),
//! `subtypes`, `lower` (to the planner's form), `subsumption` or `counters` where it has those,
//! `inline` and `safety`. Then `ordinals`, `strata` and `counters` look at the program as a whole.

mod binding;
mod choices;
mod constant;
mod counters;
mod directives;
mod draft;
mod infer;
mod inline;
mod lint;
mod lower;
mod ordinals;
mod pragmas;
mod resolve;
mod safety;
mod schema;
mod strata;
mod subsumption;
mod subtypes;
mod types;
mod warnings;

use std::sync::Arc;

use itertools::Itertools;

use super::{
    AtomOrder, Dictionary, Output, Program, Relation, RelationId, Rule, Stream, Term, Type, Value,
    WordSize,
};
use crate::{
    base::{Error, Result, Source, Warning, counted, limits},
    datalog::syntax::{self, Condition, Item, Kind, Node, Preprocessor},
};
use constant::constant;
use draft::Draft;
pub(crate) use lint::never_filled;
use lower::{Lowered, check_rule_count};
pub(crate) use pragmas::Pragmas;
use schema::Schema;
use warnings::Warnings;

/// What the caller says about how a program is to be read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect<'a> {
    pub preprocessor: Preprocessor<'a>,
    pub word_size: WordSize,
    /// Keys and values, as after `.pragma`.
    pub pragmas: &'a [(String, String)],
    /// Whether slips that Soufflé lets pass are errors.
    pub is_strict: bool,
}

/// A checked program, with what its text says of input and output.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    /// The relations of `outputs` are wanted, and no others.
    pub program: Program,
    /// For each relation, the facts that the text gives, end to end. A fact is a rule instead if its
    /// relation has no columns, or makes a choice.
    pub facts: Vec<Vec<Value>>,
    /// The relations whose rules may have been substituted, so that facts added to them would be missed.
    pub inlined: Vec<RelationId>,
    pub inputs: Vec<Stream>,
    /// In source order.
    pub outputs: Vec<Output>,
    pub pragmas: Pragmas,
    pub warnings: Vec<Warning>,
}

/// Parses and checks a plain Datalog program.
pub(crate) fn compile(source: &Source, dialect: Dialect<'_>) -> Result<Compiled> {
    let (mut all_warnings, mut warnings) = (Vec::new(), Warnings::new(dialect.is_strict));
    let items = syntax::read(source, dialect.preprocessor, &mut all_warnings)?;
    let pragmas = Pragmas::read(&items, dialect.pragmas, &mut warnings);
    let schema = Schema::read(&items, dialect.word_size)?;
    let mut relations = schema.relations.clone();
    let (inputs, outputs) = directives::read(&schema, &mut relations, &mut warnings)?;
    let mut compiler = Compiler {
        schema: &schema,
        legacy: pragmas.legacy,
        dictionary: Dictionary::new(schema.types.shapes.clone()),
        facts: vec![Vec::new(); relations.len()],
        relations,
        rules: Vec::new(),
        warnings,
    };
    // Where the plain rules start that the last written rule stands for.
    let mut first_of_last = 0;
    for (at, item) in items.iter().enumerate() {
        limits::checkpoint();
        match (items[..at].last(), item) {
            (_, Item::Rule(rule)) => {
                first_of_last = compiler.rules.len();
                compiler.add(rule)?
            }
            (Some(Item::Rule(rule)), Item::Plan(orders)) => {
                compiler.warnings.plan(orders, rule, &schema)?;
                if rule.dominating.is_none() {
                    let rules = compiler.rules[first_of_last..].iter_mut();
                    rules.for_each(|lowered| pin_atoms(&mut lowered.rule, orders));
                }
            }
            _ => {}
        }
    }
    let Compiler { dictionary, mut relations, mut facts, rules, mut warnings, .. } = compiler;
    let implicit = [schema.equivalence_rules(), counters::history_rules(&schema, &mut relations)];

    facts.resize(relations.len(), Vec::new());
    let mut given: Vec<_> = facts.iter().map(|rows| !rows.is_empty()).collect();
    inputs.iter().for_each(|input| given[input.relation] = true);
    warnings.empty_relations(&schema, &given, &items);
    let inlined = inline::relations(&schema, &relations);
    let mut rules = inline::expand(rules, &relations, &inlined, &given)?;
    rules.extend(implicit.into_iter().flatten());

    let mut program = Program {
        relations,
        rules,
        functors: schema.functors.clone(),
        dictionary: Arc::new(dictionary),
    };
    warnings.order_of_inputs(&program, &inputs);
    ordinals::rewrite(&mut program)?;
    strata::check(&program)?;
    counters::fix_order(&mut program);
    program.restrict_to_demand(&schema.on_demand(&pragmas));
    facts.resize(program.relations.len(), Vec::new());
    let inlined = (0..given.len()).filter(|&id| inlined[id] && !given[id]).collect();
    all_warnings.extend(warnings.finish());
    // Those of functors that were computed on constants belong to the program, not to one run.
    all_warnings.extend(program.dictionary.take_warnings());
    Ok(Compiled { program, facts, inlined, inputs, outputs, pragmas, warnings: all_warnings })
}

struct Compiler<'a> {
    schema: &'a Schema<'a>,
    legacy: bool,
    dictionary: Dictionary,
    relations: Vec<Relation>,
    facts: Vec<Vec<Value>>,
    rules: Vec<Lowered>,
    warnings: Warnings,
}

impl Compiler<'_> {
    fn add(&mut self, rule: &syntax::Rule) -> Result<()> {
        match (&rule.heads[..], &rule.body) {
            ([], _) => {
                return Err(Error::input("this rule has no head")
                    .at(&rule.span)
                    .help("a stop rule belongs in a densifier program, which has a `.domain`"));
            }
            ([fact], None) if is_ground(fact) && self.takes_facts(self.schema.resolve(fact)?) => {
                return self.add_fact(fact);
            }
            _ => self.warnings.lone_variables(rule),
        }
        let bodies = syntax::alternatives(rule.body.as_ref())?;
        check_rule_count(self.rules.len() + rule.heads.len() * bodies.len(), &rule.span)?;
        for (head, body) in rule.heads.iter().cartesian_product(&bodies) {
            limits::checkpoint();
            let mut lowered = match &rule.dominating {
                None => self.lower(&resolve::draft(head, body, self.schema)?, rule)?,
                Some(dominating) => {
                    let relation = self.schema.resolve(head)?;
                    let atoms =
                        [dominating, head].map(|atom| Condition::Atom { atom, negated: false });
                    let draft = resolve::with_head(
                        relation,
                        &[],
                        &[&atoms, &body[..]].concat(),
                        self.schema,
                    )?;
                    let mut lowered = self.lower(&draft, rule)?;
                    subsumption::complete(&mut lowered, &self.relations[relation]);
                    lowered
                }
            };
            if let (None, Some(&counter)) = (&rule.body, lowered.counters.first()) {
                return Err(Error::input("a fact holds constants, and a counter is none")
                    .at(&lowered.places[counter])
                    .help("make it a rule, with the body `true`"));
            }
            self.rules.extend(counters::bind(&mut lowered, &mut self.relations));
            let head = &lowered.rule.head;
            let constants = head.terms.iter().map(|term| match term {
                Term::Const(value) if lowered.rule.body.is_empty() => Some(*value),
                _ => None,
            });
            match constants.collect::<Option<Vec<_>>>().filter(|_| self.takes_facts(head.relation))
            {
                Some(row) => self.facts[head.relation].extend(row),
                None => self.rules.push(lowered),
            }
        }
        Ok(())
    }

    fn lower(&mut self, draft: &Draft<'_>, rule: &syntax::Rule) -> Result<Lowered> {
        let types = infer::types(draft, self.schema)?;
        subtypes::check(draft, &types, self.schema, self.legacy)?;
        lower::rule(draft, &types, &rule.span, self.schema, &self.dictionary, &mut self.warnings)
    }

    /// A choice keeps all of its input, but of the facts in the text only the first for each key.
    fn takes_facts(&self, relation: RelationId) -> bool {
        let Relation { columns, policy, .. } = &self.relations[relation];
        !columns.is_empty() && policy.keys.is_empty()
    }

    fn add_fact(&mut self, fact: &syntax::Atom) -> Result<()> {
        let relation = self.schema.resolve(fact)?;
        for (node, column) in fact.arguments.iter().zip(&self.relations[relation].columns) {
            self.facts[relation].push(constant(node, column.ty, &self.dictionary)?);
        }
        Ok(())
    }
}

/// Gives a rule each order of a `.plan` that names all its positive atoms once.
fn pin_atoms(rule: &mut Rule, orders: &[syntax::AtomOrder]) {
    let relations = rule.positive_positions().map(|(_, atom)| atom.relation).collect_vec();
    let atom = |position: &Node| {
        let number = usize::try_from(position.number()?.integer()? - 1).ok()?;
        Some((number, *relations.get(number)?))
    };
    for order in orders {
        if let Ok(version) = order.version.text().parse()
            && let Some(atoms) = order.positions.iter().map(atom).collect::<Option<Vec<_>>>()
            && atoms.len() == relations.len()
            && atoms.iter().all_unique()
        {
            rule.orders.push(AtomOrder { version, atoms });
        }
    }
}

/// Whether all of the atom's arguments are literals.
fn is_ground(atom: &syntax::Atom) -> bool {
    let is_literal = |node: &Node| matches!(node.kind, Kind::Text(_)) || node.number().is_some();
    atom.arguments.iter().all(is_literal)
}

/// Reads one fact of `program`, such as `path(1, "a")`, with or without its full stop.
pub(crate) fn ground_atom(
    program: &Program,
    origin: &str,
    text: &str,
) -> Result<(RelationId, Vec<Value>)> {
    let source = Source::new(origin, format!("{}.", text.trim().trim_end_matches('.')));
    let items = syntax::parse(&source)?;
    let [Item::Rule(syntax::Rule { heads, body: None, .. })] = &items[..] else {
        return Err(Error::input(format!("{origin} takes one fact, such as `path(1, 5)`")));
    };
    let (atom, name) = (&heads[0], heads[0].name.text());
    let relation =
        super::find_relation(&program.relations, name).map_err(|error| error.at(&atom.name))?;
    let columns = &program.relations[relation].columns;
    if columns.len() != atom.arguments.len() {
        let has = counted(columns.len(), "column");
        return Err(Error::input(format!("`{name}` has {has}")).at(&atom.span));
    }
    let row = atom.arguments.iter().zip(columns).map(|(node, column)| match node.kind {
        // A shell eats quotes easily, and a fact has no variables to mistake a bare name for.
        Kind::Name | Kind::Number if column.ty == Type::Symbol => {
            Ok(program.dictionary.intern(node.span.text()))
        }
        _ => constant(node, column.ty, &program.dictionary),
    });
    Ok((relation, row.collect::<Result<_>>()?))
}

#[cfg(test)]
mod tests;
