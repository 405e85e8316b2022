//! Finds where the symbols and records may be that rules make, whose codes depend on timing.

use super::{Expr, Fold, Literal, Rule, Term, Type, expr::Functor};
use crate::base::limits;

/// Marks in `columns`, for each relation, those into which `rules` may put a made value.
pub(crate) fn mark_made_columns<'a>(
    rules: impl Iterator<Item = &'a Rule> + Clone,
    columns: &mut [Vec<bool>],
) {
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for rule in rules.clone() {
            limits::checkpoint();
            let variables = made_variables(rule, columns);
            for (column, term) in columns[rule.head.relation].iter_mut().zip(&rule.head.terms) {
                if matches!(*term, Term::Var(var) if variables[var]) {
                    grew |= !std::mem::replace(column, true);
                }
            }
        }
    }
}

/// The variables of a rule that may hold a made value.
pub(crate) fn made_variables(rule: &Rule, columns: &[Vec<bool>]) -> Vec<bool> {
    let mut variables = vec![false; rule.variables.len()];
    loop {
        let before = variables.clone();
        mark(&rule.body, columns, &mut variables);
        if variables == before {
            return variables;
        }
    }
}

fn mark(body: &[Literal], columns: &[Vec<bool>], variables: &mut [bool]) {
    for literal in body {
        match literal {
            Literal::Positive(atom) => {
                for (term, &made) in atom.terms.iter().zip(&columns[atom.relation]) {
                    if let Term::Var(var) = *term {
                        variables[var] |= made;
                    }
                }
            }
            Literal::Equal(left, right) => {
                for (target, value) in [(left, right), (right, left)] {
                    if let Expr::Var(var) = *target {
                        variables[var] |= value.may_be_made(variables);
                    }
                }
            }
            Literal::Aggregate(aggregate) => {
                mark(&aggregate.body, columns, variables);
                variables[aggregate.result] |= matches!(aggregate.fold, Fold::Min | Fold::Max)
                    && aggregate.ty == Type::Symbol
                    && aggregate.value.may_be_made(variables);
            }
            Literal::Negative(_) | Literal::Test(_) | Literal::Range(_) => {}
        }
    }
}

impl Expr {
    /// Whether the value may be a made one, given the variables that may hold such.
    pub(crate) fn may_be_made(&self, made: &[bool]) -> bool {
        match self {
            Self::Var(var) => made[*var],
            Self::Call(call)
                if matches!(call.functor, Functor::Min | Functor::Max | Functor::Field(_)) =>
            {
                call.operands.iter().any(|operand| operand.may_be_made(made))
            }
            Self::Call(call) => call.makes_values(),
            Self::Const(_) | Self::Arithmetic(_) => false,
        }
    }
}
