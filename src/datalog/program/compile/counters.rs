//! Counters, as relations whose last columns the engine fills.
//!
//! The matches of a rule with `autoinc()` go into a relation of their own. The engine numbers its
//! tuples in their order, so the numbers depend neither on threads nor on the order of a join.

use itertools::Itertools;

use super::{
    lower::Lowered,
    safety::safe_part,
    schema::{Schema, round_relation},
};
use crate::{
    base::SortIndirectly,
    datalog::{
        program::{
            Atom, Column, Dependencies, Expr, Literal, Numbering, Program, Relation, Rule, Term,
            Type, expr::Arithmetic,
        },
        syntax::Infix,
    },
};

/// Binds the counters of a rule. Gives the rule that lists its matches, if it has an `autoinc()`.
pub(super) fn bind(lowered: &mut Lowered, relations: &mut Vec<Relation>) -> Option<Lowered> {
    for round in std::mem::take(&mut lowered.rounds) {
        let atom = Atom { relation: round_relation(relations), terms: vec![Term::Var(round)] };
        lowered.rule.body.push(Literal::Positive(atom));
    }
    let counters = Some(std::mem::take(&mut lowered.counters)).filter(|it| !it.is_empty())?;
    let is_free = |literal: &Literal| literal.variables().iter().all(|it| !counters.contains(it));
    let (free, counted): (Vec<_>, Vec<_>) = lowered.rule.body.drain(..).partition(is_free);
    let (mut matches, unsafe_part) = safe_part(free, lowered.places.len());
    let rest = [counted, unsafe_part].concat();
    let shared =
        rest.iter().flat_map(Literal::variables).chain(lowered.rule.head.variables()).collect();
    tell_tuples_apart(&mut matches, shared, lowered, relations);

    let variables = matches
        .iter()
        .flat_map(Literal::variables)
        .unique()
        .chain(counters.iter().copied())
        .collect_vec();
    let column =
        |&var: &usize| Column { name: lowered.rule.variables[var].clone(), ty: lowered.types[var] };
    let name =
        format!("{} (counted {})", relations[lowered.rule.head.relation].name, relations.len());
    let mut relation = Relation::new(name, variables.iter().map(column).collect());
    relation.policy.numbering = Some(Numbering::Counter(counters.len()));
    let numbered =
        Atom { relation: relations.len(), terms: variables.into_iter().map(Term::Var).collect() };
    relations.push(relation);

    let mut listing = lowered.clone();
    (listing.rule.head, listing.rule.body) = (numbered.clone(), matches);
    listing
        .rule
        .head
        .terms
        .iter_mut()
        .rev()
        .take(counters.len())
        .for_each(|it| *it = Term::Const(0));
    lowered.rule.body = [vec![Literal::Positive(numbered)], rest].concat();
    Some(listing)
}

/// As in Soufflé, an atom that binds a variable which matters has a match for each of its tuples, and
/// any other only has to hold. `shared` are the variables that matter outside `body`.
fn tell_tuples_apart(
    body: &mut [Literal],
    shared: Vec<usize>,
    lowered: &mut Lowered,
    relations: &[Relation],
) {
    let uses = body.iter().flat_map(Literal::variables).chain(shared).counts();
    let (mut bound, span) = (Vec::new(), lowered.rule.span.clone());
    for literal in body {
        let Literal::Positive(atom) = literal else { continue };
        let is_scanned = atom.variables().any(|var| uses[&var] > 1 && !bound.contains(&var));
        bound.extend(atom.variables());
        for (term, column) in atom.terms.iter_mut().zip(&relations[atom.relation].columns) {
            match *term {
                Term::Any if is_scanned => {
                    *term = Term::Var(lowered.variable(None, &span, column.ty))
                }
                Term::Var(var) if !is_scanned && uses[&var] == 1 => *term = Term::Any,
                _ => {}
            }
        }
    }
}

/// The rule of each `debug_delta`. A tuple is new in the round after the one that derived it.
pub(super) fn history_rules(schema: &Schema<'_>, relations: &mut Vec<Relation>) -> Vec<Rule> {
    let mut rules = Vec::new();
    for (relation, declared) in schema.declared.iter().enumerate() {
        let Some(of) = declared.history_of else { continue };
        let (earlier, span) = (declared.columns.len() - 1, declared.name.clone());
        let (round, ty) = (earlier + 1, Type::Unsigned);
        let atom = |relation, variables: std::ops::Range<usize>| Atom {
            relation,
            terms: variables.map(Term::Var).collect(),
        };
        let less = Arithmetic {
            op: Infix::Subtract,
            ty,
            operands: [Expr::Var(round), Expr::Const(1)],
            span: span.clone(),
        };
        let body = vec![
            Literal::Positive(atom(of, 0..earlier)),
            Literal::Positive(atom(round_relation(relations), round..round + 1)),
            Literal::Equal(Expr::Var(earlier), Expr::Arithmetic(Box::new(less))),
        ];
        let variables = (0..=round).map(|it| format!("_{it}")).collect();
        rules.push(Rule {
            head: atom(relation, 0..round),
            body,
            variables,
            span,
            orders: Vec::new(),
        });
    }
    rules
}

/// Makes each numbered relation await the one before it, so that all draw their numbers in one order
/// whatever the plan: that of the rules, with each after those that it depends on. Those that no output
/// needs come last.
pub(super) fn fix_order(program: &mut Program) {
    let is_numbered = |it: &Relation| it.policy.numbering.is_some_and(|it| it != Numbering::Round);
    let mut numbered = program.relations.iter().positions(is_numbered).collect_vec();
    if numbered.len() > 1 {
        let (needed, dependencies) = (program.needed(), Dependencies::new(program));
        numbered.sort_indirectly_by_key(|&id| !needed[id]);
        let (components, wave) = (dependencies.components(), dependencies.first_users(&numbered));
        numbered.sort_indirectly_by_key(|&id| (wave[id], components[id], id));
        for pair in numbered.windows(2) {
            program.relations[pair[1]].policy.awaits.push(pair[0]);
        }
    }
}
