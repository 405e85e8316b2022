//! A subsumption, as a rule that derives the dominated tuples.

use super::lower::{Lowered, never};
use crate::datalog::program::{
    Comparison, Expr, Literal, Relation, Term, Test, Type, expr::Functor,
};

/// Completes a rule whose first two positive atoms are the dominating and the dominated one: gives it
/// its head, and the condition that the two are different tuples.
pub(super) fn complete(lowered: &mut Lowered, relation: &Relation) {
    let (mut body, span) = (std::mem::take(&mut lowered.rule.body), lowered.rule.span.clone());
    let atoms = body
        .iter_mut()
        .filter_map(|it| if let Literal::Positive(atom) = it { Some(atom) } else { None });
    let mut rows = Vec::new();
    for atom in atoms.take(2) {
        for (term, column) in
            atom.terms.iter_mut().zip(&relation.columns).filter(|it| *it.0 == Term::Any)
        {
            *term = Term::Var(lowered.variable(None, &span, column.ty));
        }
        rows.push(atom.terms.clone());
    }
    let differing = rows[0].iter().zip(&rows[1]).filter(|(a, b)| a != b);
    let (ours, theirs): (Vec<_>, Vec<_>) =
        differing.map(|(&a, &b)| (Expr::from(a), Expr::from(b))).unzip();
    let side = |values: Vec<Expr>| match <[Expr; 1]>::try_from(values) {
        Ok([only]) => only,
        Err(values) => Expr::call(Functor::Pack, Type::Unsigned, values, &span),
    };
    body.push(match ours.is_empty() {
        true => never(),
        false => Literal::Test(Test {
            op: Comparison::NotEqual,
            ty: Type::Unsigned,
            left: side(ours),
            right: side(theirs),
        }),
    });
    lowered.rule.body = body;
    lowered.rule.head.terms = rows.swap_remove(1);
    lowered.rule.head.relation =
        relation.policy.subsumed.expect("the schema has seen the subsumption");
}
