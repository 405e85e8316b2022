//! Finds the primitive type of every operand of a rule, by unification.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{
    constant::{misfit, number_value},
    draft::{Application, Draft, Form, Goal, Operand, Slot},
    schema::Schema,
    types::PRIMITIVES,
};
use crate::{
    base::{Error, Result, Span},
    datalog::{
        program::{Fold, Type, expr::Functor},
        syntax::{Infix, Number, Prefix},
    },
};

/// A set of primitive types.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Choices(u8);

impl Choices {
    const ANY: Self = Self(0b1111);
    const NUMERIC: Self = Self(0b0111);
    const SIGNED: Self = Self(0b0101);
    const INTEGRAL: Self = Self(0b0011);

    fn only(ty: Type) -> Self {
        Self::of(|other| other == ty)
    }

    fn of(admits: impl Fn(Type) -> bool) -> Self {
        Self(PRIMITIVES.iter().rev().fold(0, |bits, &ty| bits << 1 | u8::from(admits(ty))))
    }

    /// The members, the default first.
    fn iter(self) -> impl Iterator<Item = Type> {
        PRIMITIVES.into_iter().zip(0..).filter(move |it| self.0 >> it.1 & 1 == 1).map(|it| it.0)
    }

    fn first(self) -> Type {
        self.iter().next().unwrap_or(Type::Number)
    }

    fn noun(self) -> String {
        match self {
            Self::NUMERIC | Self::SIGNED => "a number".to_owned(),
            Self::INTEGRAL => "an integer".to_owned(),
            _ => self.iter().map(Type::noun).join(" or "),
        }
    }
}

/// The type of each slot of `draft`.
pub(super) fn types(draft: &Draft<'_>, schema: &Schema<'_>) -> Result<Vec<Type>> {
    let mut solver = Solver {
        sets: UnionFind::new(draft.slots),
        known: vec![(Choices::ANY, None); draft.slots],
    };
    let (goals, operands) = (draft.goals(), draft.operands());
    // Declarations come first, so that a clash is reported against them whatever the atoms' order.
    for goal in &goals {
        if let Goal::Atom { atom, .. } = goal {
            solver.atom(atom, schema)?;
        }
    }
    operands.iter().try_for_each(|operand| solver.operand(operand, schema))?;
    goals.iter().try_for_each(|goal| solver.goal(goal))?;
    solver.atom(&draft.head, schema)?;
    for goal in &goals {
        if let Goal::Aggregate(folding) = goal
            && let (Fold::Mean, Some(value)) = (folding.fold, &folding.value)
        {
            solver.narrow(value.slot, Choices::only(Type::Float), value.span);
        }
    }
    for operand in &operands {
        if let Form::Number(number) = operand.form {
            solver.fit(operand, number)?;
        }
    }
    Ok((0..draft.slots).map(|slot| solver.choices(slot).first()).collect())
}

struct Solver<'a> {
    sets: UnionFind<usize>,
    /// For each set, the types that it may have and the place that last narrowed them.
    known: Vec<(Choices, Option<&'a Span>)>,
}

impl<'a> Solver<'a> {
    fn choices(&self, slot: Slot) -> Choices {
        self.known[self.sets.find(slot)].0
    }

    /// Keeps the choices that are `allowed`, unless that leaves none.
    fn narrow(&mut self, slot: Slot, allowed: Choices, reason: &'a Span) -> bool {
        let known = &mut self.known[self.sets.find(slot)];
        let left = Choices(known.0.0 & allowed.0);
        if left.0 != 0 && left != known.0 {
            *known = (left, Some(reason));
        }
        left.0 != 0
    }

    fn require(&mut self, operand: &Operand<'a>, allowed: Choices) -> Result<()> {
        if self.narrow(operand.slot, allowed, operand.span) {
            return Ok(());
        }
        let has = self.choices(operand.slot);
        let [one, other] = [Choices(has.0.min(allowed.0)), Choices(has.0.max(allowed.0))];
        let (text, one, other) = (operand.span.text(), one.noun(), other.noun());
        let error = Error::input(format!("`{text}` cannot be both {one} and {other}"));
        let error = error.at(operand.span).help(format!("here it must be {}", allowed.noun()));
        Err(self.explain(error, operand).help(CONVERT))
    }

    /// Points at the reason for an operand's type, if that lies elsewhere.
    fn explain(&self, error: Error, operand: &Operand<'a>) -> Error {
        match self.known[self.sets.find(operand.slot)] {
            (choices, Some(reason)) if reason.range != operand.span.range => {
                error.see(reason, format!("this is {}", choices.noun()))
            }
            _ => error,
        }
    }

    /// Gives two operands of the operation at `span` one type.
    fn unify(&mut self, one: &Operand<'a>, other: &Operand<'a>, span: &Span) -> Result<()> {
        let (first, second) =
            (self.known[self.sets.find(one.slot)], self.known[self.sets.find(other.slot)]);
        let both = Choices(first.0.0 & second.0.0);
        if both.0 == 0 {
            let (a, b) = (first.0.noun(), second.0.noun());
            let (x, y) = (one.span.text(), other.span.text());
            let error = Error::input(format!("`{x}` is {a}, but `{y}` is {b}")).at(span);
            return Err(self.explain(self.explain(error, one), other).help(CONVERT));
        }
        self.sets.union(one.slot, other.slot);
        self.known[self.sets.find(one.slot)] =
            (both, if both == first.0 { first.1 } else { second.1 });
        Ok(())
    }

    /// Gives `result` and `operands` one type out of `allowed`.
    fn alike(
        &mut self,
        result: &Operand<'a>,
        operands: &[Operand<'a>],
        allowed: Choices,
    ) -> Result<()> {
        for operand in operands {
            self.require(operand, allowed)?;
            self.unify(&operands[0], operand, result.span)?;
        }
        self.require(result, self.choices(operands[0].slot))?;
        self.unify(result, &operands[0], result.span)
    }

    fn atom(&mut self, atom: &Application<'a>, schema: &Schema<'_>) -> Result<()> {
        let declared = &schema.declared[atom.relation];
        for (operand, (name, extent)) in atom.arguments.iter().zip(&declared.columns) {
            if let Some(operand) = operand {
                self.require(operand, Choices::only(extent.primitive))
                    .map_err(|error| error.see(name, "the column's type"))?;
            }
        }
        Ok(())
    }

    fn operand(&mut self, operand: &Operand<'a>, schema: &Schema<'_>) -> Result<()> {
        match &operand.form {
            Form::Variable(_) => Ok(()),
            Form::Text(_) => self.literal(operand, Choices::only(Type::Symbol)),
            Form::Number(it) if it.is_float() => self.literal(operand, Choices::only(Type::Float)),
            Form::Number(it) if it.is_unsigned() => {
                self.literal(operand, Choices::only(Type::Unsigned))
            }
            Form::Number(_) => self.literal(operand, Choices::NUMERIC),
            Form::Infix(op, sides) => {
                let allowed = match op {
                    Infix::Add => Choices::ANY,
                    Infix::Subtract | Infix::Multiply | Infix::Divide | Infix::Power => {
                        Choices::NUMERIC
                    }
                    _ => Choices::INTEGRAL,
                };
                self.alike(operand, sides, allowed)
            }
            Form::Call(functor, operands) => self.call(operand, *functor, operands),
            Form::Cast(name, inner) => {
                let ty = schema.types.get(name)?.primitive;
                let literal = matches!(inner.form, Form::Number(_));
                let from = if literal || ty == Type::Symbol {
                    Choices::only(ty)
                } else {
                    Choices::NUMERIC
                };
                self.require(inner, from)?;
                self.require(operand, Choices::only(ty))
            }
        }
    }

    fn literal(&mut self, operand: &Operand<'a>, allowed: Choices) -> Result<()> {
        if self.narrow(operand.slot, allowed, operand.span) {
            return Ok(());
        }
        Err(self.explain(misfit(operand.span, self.choices(operand.slot).first()), operand))
    }

    /// Keeps the types that can hold the number.
    fn fit(&mut self, operand: &Operand<'a>, number: Number<'_>) -> Result<()> {
        self.literal(operand, Choices::of(|ty| number_value(number, ty).is_some()))
    }

    fn call(
        &mut self,
        result: &Operand<'a>,
        functor: Functor,
        operands: &[Operand<'a>],
    ) -> Result<()> {
        let symbol = Choices::only(Type::Symbol);
        let ty = match functor {
            Functor::Prefix(Prefix::Negate) => {
                return self.alike(result, operands, Choices::SIGNED);
            }
            Functor::Prefix(_) => return self.alike(result, operands, Choices::INTEGRAL),
            Functor::Min | Functor::Max => return self.alike(result, operands, Choices::ANY),
            Functor::Concatenate => return self.alike(result, operands, symbol),
            Functor::Convert(ty) | Functor::Reinterpret(ty) => ty,
            Functor::Length | Functor::Substring => {
                self.require(&operands[0], symbol)?;
                let number = Choices::only(Type::Number);
                operands[1..].iter().try_for_each(|operand| self.require(operand, number))?;
                if functor == Functor::Length { Type::Number } else { Type::Symbol }
            }
        };
        self.require(result, Choices::only(ty))
    }

    fn goal(&mut self, goal: &Goal<'a>) -> Result<()> {
        match goal {
            Goal::Atom { .. } | Goal::Never => Ok(()),
            Goal::Compare { sides: [left, right], span, .. } => self.unify(left, right, span),
            Goal::Search { sides, .. } => {
                sides.iter().try_for_each(|side| self.require(side, Choices::only(Type::Symbol)))
            }
            Goal::Range { result, bounds } => self.alike(result, bounds, Choices::NUMERIC),
            Goal::Aggregate(folding) => match (folding.fold, folding.value.as_slice()) {
                (Fold::Count, _) => self.require(&folding.result, Choices::only(Type::Number)),
                (Fold::Mean, value) => {
                    value.iter().try_for_each(|value| self.require(value, Choices::NUMERIC))?;
                    self.require(&folding.result, Choices::only(Type::Float))
                }
                (_, []) => self.require(&folding.result, Choices::NUMERIC),
                (Fold::Sum, value) => self.alike(&folding.result, value, Choices::NUMERIC),
                (_, value) => self.alike(&folding.result, value, Choices::ANY),
            },
        }
    }
}

const CONVERT: &str = "`to_number`, `to_unsigned`, `to_float` and `to_string` convert values";
