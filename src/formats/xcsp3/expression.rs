//! Expressions on integers, where a truth value is 0 or 1.

use std::sync::Arc;

use crate::{
    base::{Error, Result},
    csp::Var,
};

/// An integer, or from [`FIRST_SYMBOL`] on the code of a symbol.
pub(super) type Value = i64;
pub(super) const FIRST_SYMBOL: Value = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Pow,
    Min,
    Max,
    Dist,
    Lt,
    Le,
    Ge,
    Gt,
    Eq,
    Ne,
    And,
    Or,
    Xor,
}

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Constant(Value),
    Variable(Var),
    Binary(Operator, Arc<[Self; 2]>),
    /// A condition, and the values if it holds and if not.
    If(Arc<[Self; 3]>),
}

impl Operator {
    pub(super) fn comparison(name: &str) -> Option<Self> {
        let all = [
            ("lt", Self::Lt),
            ("le", Self::Le),
            ("ge", Self::Ge),
            ("gt", Self::Gt),
            ("eq", Self::Eq),
            ("ne", Self::Ne),
        ];
        all.into_iter().find(|it| it.0 == name).map(|it| it.1)
    }

    pub(super) fn of(self, a: Expression, b: Expression) -> Expression {
        Expression::Binary(self, Arc::new([a, b]))
    }

    /// Joins any number of operands in a balanced tree. The operator is associative.
    pub(super) fn of_all(self, operands: &[Expression]) -> Expression {
        match operands {
            [] => Expression::Constant((self == Self::And).into()),
            [only] => only.clone(),
            _ => {
                let (left, right) = operands.split_at(operands.len() / 2);
                self.of(self.of_all(left), self.of_all(right))
            }
        }
    }

    /// `None` where it is not defined, as for a division by zero.
    pub(super) fn apply(self, a: Value, b: Value) -> Result<Option<Value>> {
        if a.max(b) >= FIRST_SYMBOL && !matches!(self, Self::Eq | Self::Ne) {
            return Err(Error::input("a symbol can only be tested for equality"));
        }
        let value = match self {
            Self::Div | Self::Mod if b == 0 => return Ok(None),
            Self::Pow if b < 0 => return Ok(None),
            Self::Add => a.checked_add(b),
            Self::Sub => a.checked_sub(b),
            Self::Mul => a.checked_mul(b),
            Self::Div => a.checked_div(b),
            Self::Mod => a.checked_rem(b),
            Self::Pow => u32::try_from(b).ok().and_then(|b| a.checked_pow(b)),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Dist => a.checked_sub(b).and_then(Value::checked_abs),
            Self::Lt => Some((a < b).into()),
            Self::Le => Some((a <= b).into()),
            Self::Ge => Some((a >= b).into()),
            Self::Gt => Some((a > b).into()),
            Self::Eq => Some((a == b).into()),
            Self::Ne => Some((a != b).into()),
            Self::And => Some((a != 0 && b != 0).into()),
            Self::Or => Some((a != 0 || b != 0).into()),
            Self::Xor => Some(((a != 0) != (b != 0)).into()),
        };
        let fits = value.filter(|it| (-FIRST_SYMBOL..FIRST_SYMBOL).contains(it));
        fits.map(Some)
            .ok_or_else(|| Error::input("a value of this constraint needs more than 62 bits"))
    }
}

impl Expression {
    /// An operator of XCSP3 on its operands. `in` and `notin` have the members after the first.
    pub(super) fn call(name: &str, operands: &[Self]) -> Result<Self> {
        use Operator::{Add, And, Dist, Div, Eq, Max, Min, Mod, Mul, Ne, Or, Pow, Sub, Xor};
        let zero = || Self::Constant(0);
        let not = |it: &Self| Eq.of(it.clone(), zero());
        let against = |operator: Operator, first: &Self, rest: &[Self]| {
            rest.iter().map(|it| operator.of(first.clone(), it.clone())).collect::<Vec<_>>()
        };
        let associative = [
            ("add", Add),
            ("mul", Mul),
            ("min", Min),
            ("max", Max),
            ("and", And),
            ("or", Or),
            ("xor", Xor),
        ];
        let binary = [("sub", Sub), ("div", Div), ("mod", Mod), ("pow", Pow), ("dist", Dist)];
        let find = |all: &[(&str, Operator)]| all.iter().find(|it| it.0 == name).map(|it| it.1);
        Ok(match (name, operands) {
            (_, [_, ..]) if let Some(operator) = find(&associative) => operator.of_all(operands),
            (_, [a, b]) if let Some(operator) = find(&binary).or(Operator::comparison(name)) => {
                operator.of(a.clone(), b.clone())
            }
            ("neg", [a]) => Sub.of(zero(), a.clone()),
            ("abs", [a]) => Dist.of(a.clone(), zero()),
            ("sqr", [a]) => Pow.of(a.clone(), Self::Constant(2)),
            ("not", [a]) => not(a),
            ("imp", [a, b]) => Or.of(not(a), b.clone()),
            ("if", [a, b, c]) => Self::If(Arc::new([a, b, c].map(Self::clone))),
            ("eq", [first, rest @ ..]) if !rest.is_empty() => And.of_all(&against(Eq, first, rest)),
            ("iff", [_, _, ..]) => Self::call("eq", &operands.iter().map(not).collect::<Vec<_>>())?,
            ("ne", [_, _, ..]) => {
                let pairs = operands
                    .iter()
                    .enumerate()
                    .flat_map(|(at, it)| against(Ne, it, &operands[..at]));
                And.of_all(&pairs.collect::<Vec<_>>())
            }
            ("in", [first, rest @ ..]) => Or.of_all(&against(Eq, first, rest)),
            ("notin", [first, rest @ ..]) => And.of_all(&against(Ne, first, rest)),
            _ => {
                return Err(Error::input(format!(
                    "the operator `{name}` on {} operands is not supported",
                    operands.len()
                )));
            }
        })
    }

    fn operands(&self) -> &[Self] {
        match self {
            Self::Binary(_, operands) => &operands[..],
            Self::If(operands) => &operands[..],
            _ => &[],
        }
    }

    /// Appends each occurrence of a variable, and gives the number of nodes, up to about `most`.
    pub(super) fn collect(&self, variables: &mut Vec<Var>, most: usize) -> usize {
        if let Self::Variable(var) = self {
            variables.push(*var);
        }
        self.operands().iter().fold(1, |size, it| {
            if size > most { size } else { size + it.collect(variables, most - size) }
        })
    }

    /// `None` where it is not defined.
    pub(super) fn evaluate(&self, value: &impl Fn(Var) -> Value) -> Result<Option<Value>> {
        match self {
            Self::Constant(constant) => Ok(Some(*constant)),
            Self::Variable(var) => Ok(Some(value(*var))),
            Self::Binary(operator, operands) => {
                match operands[0].evaluate(value)?.zip(operands[1].evaluate(value)?) {
                    Some((a, b)) => operator.apply(a, b),
                    None => Ok(None),
                }
            }
            Self::If(operands) => match operands[0].evaluate(value)? {
                Some(condition) => operands[if condition != 0 { 1 } else { 2 }].evaluate(value),
                None => Ok(None),
            },
        }
    }
}
