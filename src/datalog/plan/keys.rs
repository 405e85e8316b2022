//! Gives a join on a computed key an index.
//!
//! In `left(a), right(b), a / 8 = b / 8` nothing can be looked up, so every pair would be tried. A
//! relation of its own holds `b / 8` beside each `b`, and the rule looks `a / 8` up in that. The
//! same goes for `left([a, _]), right([a, _])`, where the key is a field of a record, and for
//! `r(x) :- n(x), r(x / 2)`, where each new tuple of `r` has to find its `x`. In an
//! aggregate, as in `count : { n(y), y / 8 = x / 8 }`, the side that is looked up comes from outside.

use itertools::Itertools;

use super::{PlannedRelation, PlannedRule, equations::solve, stratum::plain_atom};
use crate::datalog::program::{Aggregate, Atom, Expr, Literal, Rule, Term, VarId};

/// Rewrites the rule, and gives the rules of the relations that it has appended to `relations`.
pub(super) fn index_computed_keys(
    planned: &mut PlannedRule,
    is_recursive: impl Fn(&Atom) -> bool,
    relations: &mut Vec<PlannedRelation>,
) -> Vec<PlannedRule> {
    let mut body = std::mem::take(&mut planned.rule.body);
    let mut rewriter = Rewriter { planned, relations, helpers: Vec::new() };
    rewriter.index_joins(&mut body, &is_recursive);
    rewriter.planned.rule.body = body;
    rewriter.helpers
}

struct Rewriter<'a> {
    /// The rule, whose body is taken out while it is rewritten.
    planned: &'a mut PlannedRule,
    relations: &'a mut Vec<PlannedRelation>,
    helpers: Vec<PlannedRule>,
}

impl Rewriter<'_> {
    /// Indexes each equation that is all that joins two atoms, in `body` and in its aggregates.
    fn index_joins(&mut self, body: &mut Vec<Literal>, is_recursive: &dyn Fn(&Atom) -> bool) {
        let mut replaced = Vec::new();
        for at in 0..body.len() {
            if let Literal::Aggregate(aggregate) = &mut body[at] {
                let keys = self.index_inputs(aggregate);
                self.index_joins(&mut aggregate.body, is_recursive);
                body.extend(keys);
            }
            let Literal::Equal(left, right) = &body[at] else { continue };
            let (left, right) =
                if matches!(right, Expr::Var(_)) { (right, left) } else { (left, right) };
            let one = match left {
                Expr::Var(_) => homes(body, left).find(|atom| is_recursive(atom)),
                _ => homes(body, left).next().filter(|_| needs_index(left)),
            };
            let other = homes(body, right).min_by_key(|atom| is_recursive(atom));
            let (Some(one), Some(other)) = (one, other) else { continue };
            let are_joined = one.variables().any(|var| other.terms.contains(&Term::Var(var)));
            if needs_index(right) && !are_joined {
                if let Expr::Var(key) = *left {
                    // The new atom goes last, so that the numbers in a `.plan` still hold.
                    let index = self.index(other, key, right);
                    replaced.push(at);
                    body.push(index);
                } else {
                    let key = self.planned.rule.fresh_variable();
                    let index = self.index(other, key, right);
                    body[at] = Literal::Equal(Expr::Var(key), left.clone());
                    body.push(index);
                }
            }
        }
        replaced.into_iter().rev().for_each(|at| drop(body.remove(at)));
    }

    /// Indexes each equation between an aggregate's inputs and one of its atoms. Gives the equations that
    /// compute the keys outside the aggregate, so that inputs with equal keys share one result.
    fn index_inputs(&mut self, aggregate: &mut Aggregate) -> Vec<Literal> {
        let mut keys = Vec::new();
        for at in 0..aggregate.body.len() {
            let Literal::Equal(left, right) = &aggregate.body[at] else { continue };
            let is_input = |var: VarId| aggregate.inputs.contains(&var);
            let (outer, inner) =
                if left.all_variables(&is_input) { (left, right) } else { (right, left) };
            let is_key = outer.all_variables(&is_input) && outer.is_quiet() && !outer.can_fail();
            let home = homes(&aggregate.body, inner).find(|atom| !atom.variables().any(is_input));
            if let Some(home) = home
                && is_key
                && needs_index(inner)
                && !matches!(outer, Expr::Const(_))
            {
                let key = self.planned.rule.fresh_variable();
                keys.push(Literal::Equal(Expr::Var(key), outer.clone()));
                aggregate.body[at] = self.index(home, key, inner);
                aggregate.inputs.push(key);
            }
        }
        let mut read = Expr::variables_of([&aggregate.value]);
        read.extend(aggregate.body.iter().flat_map(Literal::variables));
        aggregate.inputs.retain(|input| read.contains(input));
        keys
    }

    /// Adds a relation that holds `value` as `key`, beside the variables of `home` from which it is
    /// computed. Gives the atom that looks it up.
    fn index(&mut self, home: &Atom, key: VarId, value: &Expr) -> Literal {
        let inputs = Expr::variables_of([value]).into_iter().sorted_unstable().dedup();
        let head = plain_atom(self.relations.len(), &[key].into_iter().chain(inputs).collect_vec());
        let name = format!("{}@{}", self.relations[home.relation].name, self.relations.len());
        self.relations.push(PlannedRelation { name, arity: head.terms.len(), wanted: false });
        let body =
            vec![Literal::Positive(home.clone()), Literal::Equal(Expr::Var(key), value.clone())];
        let rule =
            Rule { head: head.clone(), body, orders: Vec::new(), ..self.planned.rule.clone() };
        self.helpers.push(PlannedRule { rule, origin: self.planned.origin });
        Literal::Positive(head)
    }
}

/// Whether `side` is safe to compute for every row, and its value does not give its variable back.
fn needs_index(side: &Expr) -> bool {
    side.field_of().is_none()
        && side.is_quiet()
        && !side.can_fail()
        && solve(side, Expr::Const(0)).is_none()
}

/// Replaces each atom that meets the others only in some fields of its records by one that has those
/// fields as columns, unless every join could start from it. Gives the rules of the new relations.
pub(super) fn index_fields(
    planned: &mut PlannedRule,
    is_recursive: impl Fn(&Atom) -> bool,
    relations: &mut Vec<PlannedRelation>,
) -> Vec<PlannedRule> {
    let (rule, mut helpers) = (&mut planned.rule, Vec::new());
    // A `.plan` orders the atoms as they are written.
    if !rule.body.iter().any(|literal| field(literal).is_some()) || !rule.orders.is_empty() {
        return helpers;
    }
    // For each atom: its own variables, and those and all their fields.
    let atoms = rule.body.iter().enumerate().filter(|it| matches!(it.1, Literal::Positive(_)));
    let atoms = atoms
        .map(|(at, atom)| (at, atom.variables(), with_fields(&rule.body, atom.variables())))
        .collect_vec();
    let mut unindexed = Vec::new();
    for (at, own, all) in &atoms {
        let is_shared =
            |var: &VarId| atoms.iter().any(|other| other.0 != *at && other.2.contains(var));
        let keys = all.iter().copied().filter(is_shared).collect_vec();
        // A record whose fields are all known is built, and then looked up.
        let is_built = |literal: &Literal| match literal {
            Literal::Equal(Expr::Var(var), record) if record.is_record() => {
                own.contains(var) && Expr::variables_of([record]).iter().all(is_shared)
            }
            _ => false,
        };
        if !keys.is_empty() && !own.iter().any(is_shared) && !rule.body.iter().any(is_built) {
            unindexed.push((at, own, all, keys));
        }
    }
    let grows = |at: usize| matches!(&rule.body[at], Literal::Positive(atom) if is_recursive(atom));
    if matches!(unindexed[..], [(&only, ..)] if atoms.iter().all(|it| it.0 == only || !grows(it.0)))
    {
        return helpers;
    }
    for (at, own, all, keys) in unindexed {
        let unpacks = |literal: &&Literal| match literal {
            Literal::Equal(_, value) => value.field_of().is_some_and(|it| all.contains(&it.0)),
            _ => false,
        };
        let body = [&rule.body[*at]]
            .into_iter()
            .chain(rule.body.iter().filter(unpacks))
            .cloned()
            .collect_vec();
        let head = plain_atom(
            relations.len(),
            &keys.into_iter().chain(own.iter().copied().unique()).collect_vec(),
        );
        let name = format!("{}@{}", relations[rule.head.relation].name, relations.len());
        relations.push(PlannedRelation { name, arity: head.terms.len(), wanted: false });
        rule.body[*at] = Literal::Positive(head.clone());
        helpers.push(PlannedRule {
            rule: Rule { head, body, ..rule.clone() },
            origin: planned.origin,
        });
    }
    helpers
}

/// The variables of `value = field(record)`.
fn field(literal: &Literal) -> Option<(VarId, VarId)> {
    let Literal::Equal(Expr::Var(value), field) = literal else { return None };
    Some((*value, field.field_of()?.0))
}

/// Some variables, and those that are fields of them at any depth.
fn with_fields(body: &[Literal], mut variables: Vec<VarId>) -> Vec<VarId> {
    let mut next = 0;
    while let Some(&record) = variables.get(next) {
        for (value, _) in body.iter().filter_map(field).filter(|it| it.1 == record) {
            if !variables.contains(&value) {
                variables.push(value);
            }
        }
        next += 1;
    }
    variables
}

/// The atoms that bind all the variables of an expression, if that has some.
fn homes<'a>(body: &'a [Literal], expr: &Expr) -> impl Iterator<Item = &'a Atom> {
    let variables: Vec<VarId> = Expr::variables_of([expr]);
    body.iter().filter_map(move |literal| {
        let Literal::Positive(atom) = literal else { return None };
        let has = |&var: &VarId| atom.terms.contains(&Term::Var(var));
        (!variables.is_empty() && variables.iter().all(has)).then_some(atom)
    })
}
