//! From text to a checked program.
//!
//! `types` and `schema` read the declarations. Each rule then passes through `resolve` (names and
//! the scopes of aggregates, giving a `draft`), `infer` (primitive types), `subtypes`, `lower` (to
//! the planner's form), `inline` and `safety`. Last, `strata` looks at the program as a whole.

mod binding;
mod constant;
mod draft;
mod infer;
mod inline;
mod lint;
mod lower;
mod resolve;
mod safety;
mod schema;
mod strata;
mod subtypes;
mod types;

use std::sync::Arc;

use itertools::Itertools;

use super::{Output, Program, RelationId, Stream, Symbols, Term, Type, Value, io::Options};
use crate::{
    base::{Error, Result, Source, Warning, counted, limits},
    datalog::syntax::{self, Includes, Item, Kind, Node, Transfer},
};
use constant::constant;
use lint::Warnings;
use lower::{Lowered, check_rule_count};
use schema::Schema;

/// A checked program, with what its text says of input and output.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    /// The relations of `outputs` are wanted, and no others.
    pub program: Program,
    /// For each relation, the facts that the text gives, end to end. A nullary fact is a rule.
    pub facts: Vec<Vec<Value>>,
    /// The relations whose rules may have been substituted, so that facts added to them would be missed.
    pub inlined: Vec<RelationId>,
    pub inputs: Vec<Stream>,
    /// In source order.
    pub outputs: Vec<Output>,
    pub warnings: Vec<Warning>,
}

/// Parses and checks a plain Datalog program.
pub(crate) fn compile(source: &Source, includes: Includes<'_>) -> Result<Compiled> {
    let items = includes.parse(source)?;
    let schema = Schema::read(&items)?;
    let (inputs, outputs) = transfers(&schema)?;
    let mut compiler = Compiler {
        schema: &schema,
        symbols: Symbols::default(),
        facts: vec![Vec::new(); schema.relations.len()],
        rules: Vec::new(),
        warnings: Warnings::default(),
    };
    for item in &items {
        limits::checkpoint();
        if let Item::Rule(rule) = item {
            compiler.add(rule)?;
        }
    }
    let Compiler { symbols, mut facts, rules, mut warnings, .. } = compiler;
    lower::check_ordinals(&rules)?;

    let mut relations = schema.relations.clone();
    for output in &outputs {
        let (&Output::Rows(Stream { relation, .. }) | &Output::Size(relation)) = output;
        relations[relation].wanted = true;
    }
    let mut given: Vec<_> = facts.iter().map(|rows| !rows.is_empty()).collect();
    inputs.iter().for_each(|input| given[input.relation] = true);
    warnings.empty_relations(&schema, &given, &items);

    let inlined = inline::relations(&schema, &relations);
    let mut rules = inline::expand(rules, &relations, &inlined, &given)?;
    rules.extend(schema.equivalence_rules());
    let mut program = Program { relations, rules, symbols: Arc::new(symbols) };
    strata::check(&program)?;
    program.restrict_to_demand(&schema.on_demand(&items));
    facts.resize(program.relations.len(), Vec::new());
    let inlined = (0..given.len()).filter(|&id| inlined[id] && !given[id]).collect();
    let mut warnings = warnings.finish();
    // Those of functors that were computed on constants belong to the program, not to one run.
    warnings.extend(program.symbols.take_warnings());
    Ok(Compiled { program, facts, inlined, inputs, outputs, warnings })
}

fn transfers(schema: &Schema<'_>) -> Result<(Vec<Stream>, Vec<Output>)> {
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    for &(transfer, name, options) in &schema.transfers {
        let id = schema.find(name)?;
        let options = Options::new(options, transfer == Transfer::Input)?;
        let stream = options.stream(id, &schema.relations[id], name)?;
        match transfer {
            Transfer::Input => inputs.push(stream),
            Transfer::Output => outputs.push(Output::Rows(stream)),
            Transfer::PrintSize => outputs.push(Output::Size(id)),
        }
    }
    Ok((inputs, outputs))
}

struct Compiler<'a> {
    schema: &'a Schema<'a>,
    symbols: Symbols,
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
            ([fact], None) if is_ground(fact) => return self.add_fact(fact),
            _ => self.warnings.lone_variables(rule),
        }
        let bodies = syntax::alternatives(rule.body.as_ref())?;
        check_rule_count(self.rules.len() + rule.heads.len() * bodies.len(), &rule.span)?;
        for (head, body) in rule.heads.iter().cartesian_product(&bodies) {
            limits::checkpoint();
            let draft = resolve::draft(head, body, self.schema)?;
            let types = infer::types(&draft, self.schema)?;
            subtypes::check(&draft, self.schema)?;
            let lowered =
                lower::rule(&draft, &types, &rule.span, &self.symbols, &mut self.warnings)?;
            let constants = lowered.rule.head.terms.iter().map(|term| match term {
                Term::Const(value) if lowered.rule.body.is_empty() => Some(*value),
                _ => None,
            });
            match constants.collect::<Option<Vec<_>>>().filter(|row| !row.is_empty()) {
                Some(row) => self.facts[lowered.rule.head.relation].extend(row),
                None => self.rules.push(lowered),
            }
        }
        Ok(())
    }

    fn add_fact(&mut self, fact: &syntax::Atom) -> Result<()> {
        let relation = self.schema.resolve(fact)?;
        for (node, column) in fact.arguments.iter().zip(&self.schema.relations[relation].columns) {
            self.facts[relation].push(constant(node, column.ty, &self.symbols)?);
        }
        Ok(())
    }
}

/// Whether the atom has arguments, and all are literals.
fn is_ground(atom: &syntax::Atom) -> bool {
    let is_literal = |node: &Node| matches!(node.kind, Kind::Text(_)) || node.number().is_some();
    !atom.arguments.is_empty() && atom.arguments.iter().all(is_literal)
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
            Ok(program.symbols.intern(node.span.text()))
        }
        _ => constant(node, column.ty, &program.symbols),
    });
    Ok((relation, row.collect::<Result<_>>()?))
}

#[cfg(test)]
mod tests;
