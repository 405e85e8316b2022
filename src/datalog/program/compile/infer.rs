//! Finds the primitive type of every operand of a rule, by unification.

use ahash::AHashMap;
use petgraph::unionfind::UnionFind;

use super::{
    choices::Choices,
    constant::{fits, misfit},
    draft::{Application, Draft, Form, Goal, Operand, Slot},
    schema::Schema,
    types::Typed,
};
use crate::{
    base::{Error, Result, Span, counted, limits},
    datalog::{
        program::{Fold, ShapeKind, Type, expr::Functor},
        syntax::{Comparator, Infix, Number, Prefix},
    },
};

/// The type of each slot of `draft`.
pub(super) fn types<'a>(draft: &Draft<'a>, schema: &'a Schema<'a>) -> Result<Vec<Type>> {
    let mut solver = Solver {
        schema,
        sets: UnionFind::new(draft.slots),
        known: vec![(Choices::ANY, None); draft.slots],
    };
    let (goals, operands) = (draft.goals(), draft.operands());
    // Declarations come first, so that a clash is reported against them whatever the atoms' order.
    for goal in &goals {
        if let Goal::Atom { atom, .. } = goal {
            solver.atom(atom)?;
        }
    }
    operands.iter().try_for_each(|operand| solver.operand(operand))?;
    goals.iter().try_for_each(|goal| solver.goal(goal))?;
    solver.atom(&draft.head)?;
    solver.fields(&operands)?;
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
    Ok((0..draft.slots).map(|slot| solver.choices(slot).first(schema.types.word_size)).collect())
}

struct Solver<'a> {
    schema: &'a Schema<'a>,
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
        let Some(left) = known.0.meet(allowed) else { return false };
        if left != known.0 {
            *known = (left, Some(reason));
        }
        true
    }

    fn require(&mut self, operand: &Operand<'a>, allowed: Choices) -> Result<()> {
        if self.narrow(operand.slot, allowed, operand.span) {
            return Ok(());
        }
        let has = self.choices(operand.slot);
        let [one, other] = [has.min(allowed), has.max(allowed)];
        let (text, one, other) =
            (operand.span.text(), one.noun(&self.schema.types), other.noun(&self.schema.types));
        let error = Error::input(format!("`{text}` cannot be both {one} and {other}"));
        let error = error
            .at(operand.span)
            .help(format!("here it must be {}", allowed.noun(&self.schema.types)));
        Err(self.explain(error, operand).maybe_help(conversion(has, allowed)))
    }

    /// Points at the reason for an operand's type, if that lies elsewhere.
    fn explain(&self, error: Error, operand: &Operand<'a>) -> Error {
        match self.known[self.sets.find(operand.slot)] {
            (choices, Some(reason)) if reason.range != operand.span.range => {
                error.see(reason, format!("this is {}", choices.noun(&self.schema.types)))
            }
            _ => error,
        }
    }

    /// Gives two operands of the operation at `span` one type.
    fn unify(&mut self, one: &Operand<'a>, other: &Operand<'a>, span: &Span) -> Result<()> {
        let (first, second) =
            (self.known[self.sets.find(one.slot)], self.known[self.sets.find(other.slot)]);
        let Some(both) = first.0.meet(second.0) else {
            let (a, b) = (first.0.noun(&self.schema.types), second.0.noun(&self.schema.types));
            let (x, y) = (one.span.text(), other.span.text());
            let error = Error::input(format!("`{x}` is {a}, but `{y}` is {b}")).at(span);
            return Err(self
                .explain(self.explain(error, one), other)
                .maybe_help(conversion(first.0, second.0)));
        };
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

    fn atom(&mut self, atom: &Application<'a>) -> Result<()> {
        let declared = &self.schema.declared[atom.relation];
        for (operand, (name, extent)) in atom.arguments.iter().zip(&declared.columns) {
            if let Some(operand) = operand {
                self.require(operand, Choices::only(extent.primitive))
                    .map_err(|error| error.see(name, "the column's type"))?;
            }
        }
        Ok(())
    }

    fn operand(&mut self, operand: &Operand<'a>) -> Result<()> {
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
                    Infix::Add => Choices::PRIMITIVE,
                    Infix::Subtract | Infix::Multiply | Infix::Divide | Infix::Power => {
                        Choices::NUMERIC
                    }
                    _ => Choices::INTEGRAL,
                };
                self.alike(operand, sides, allowed)
            }
            Form::Call(functor, operands) => self.call(operand, *functor, operands),
            Form::Nil | Form::Record(_) => self.require(operand, Choices::RECORD),
            Form::Branch(shape, number, fields) => {
                self.require(operand, Choices::only(Type::Record(*shape)))?;
                self.arguments(fields, &self.schema.types.fields[*shape as usize][*number])
            }
            Form::Cast(name, inner) => {
                let ty = self.schema.types.get(name)?.primitive;
                let literal = matches!(inner.form, Form::Number(_) | Form::Text(_));
                let from =
                    if literal || !ty.is_numeric() { Choices::only(ty) } else { Choices::ANY };
                self.require(inner, from)?;
                self.require(operand, Choices::only(ty))
            }
        }
    }

    fn literal(&mut self, operand: &Operand<'a>, allowed: Choices) -> Result<()> {
        if self.narrow(operand.slot, allowed, operand.span) {
            return Ok(());
        }
        let types = &self.schema.types;
        let ty = self.choices(operand.slot).first(types.word_size);
        Err(self.explain(
            misfit(operand.span, ty, types.shape(ty).map_or(ty.name(), |it| &it.name)),
            operand,
        ))
    }

    fn arguments(&mut self, operands: &[Operand<'a>], fields: &[Typed]) -> Result<()> {
        operands.iter().zip(fields).try_for_each(|(operand, (name, extent))| {
            self.require(operand, Choices::only(extent.primitive))
                .map_err(|it| it.see(name, "the field's type"))
        })
    }

    /// Gives the fields of records their types. A record's own type comes from where it stands, which
    /// may be in another. Records that no declaration describes only have to agree with each other.
    fn fields(&mut self, operands: &[&Operand<'a>]) -> Result<()> {
        let is_record = |operand: &&Operand| matches!(operand.form, Form::Nil | Form::Record(_));
        let mut open: Vec<_> = operands.iter().rev().copied().filter(is_record).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            let mut anonymous = AHashMap::new();
            for record in std::mem::take(&mut open) {
                limits::checkpoint();
                if let Some(shape) = self.choices(record.slot).shape {
                    self.declared_fields(record, shape as usize)?;
                    changed = true;
                    continue;
                }
                open.push(record);
                let Form::Record(own) = &record.form else { continue };
                let (first, theirs) =
                    *anonymous.entry(self.sets.find(record.slot)).or_insert((record, own));
                if own.len() != theirs.len() {
                    return Err(wrong_length(record, own.len(), theirs.len())
                        .see(first.span, "as this one has"));
                }
                for (one, other) in own.iter().zip(theirs) {
                    changed |= !self.sets.equiv(one.slot, other.slot);
                    self.unify(one, other, record.span)?;
                }
            }
        }
        Ok(())
    }

    fn declared_fields(&mut self, record: &Operand<'a>, shape: usize) -> Result<()> {
        let types = &self.schema.types;
        let (name, wanted) = (&types.shapes[shape].name, &types.fields[shape][0]);
        match &record.form {
            _ if types.shapes[shape].kind != ShapeKind::Record => Err(Error::input(format!(
                "`{}` is not a value of the type `{name}`",
                record.span.text()
            ))
            .at(record.span)
            .help(format!(
                "its values are branches, such as `${}`",
                types.shapes[shape].branches[0].name
            ))),
            Form::Record(fields) if fields.len() != wanted.len() => {
                Err(wrong_length(record, fields.len(), wanted.len())
                    .help(format!("its type is `{name}`")))
            }
            Form::Record(fields) => self.arguments(fields, wanted),
            _ => Ok(()),
        }
    }

    /// Keeps the types that can hold the number.
    fn fit(&mut self, operand: &Operand<'a>, number: Number<'_>) -> Result<()> {
        let size = self.schema.types.word_size;
        self.literal(operand, Choices::of(|ty| fits(number, ty.sized(size))))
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
            Functor::Min | Functor::Max => return self.alike(result, operands, Choices::PRIMITIVE),
            Functor::Concatenate => return self.alike(result, operands, symbol),
            Functor::Convert(ty) => self.require(&operands[0], Choices::PRIMITIVE).map(|()| ty)?,
            Functor::User(number) => {
                let declared = &self.schema.functors[number];
                for (operand, &ty) in operands.iter().zip(&declared.parameters) {
                    self.require(operand, Choices::only(ty))
                        .map_err(|it| it.see(&declared.name, "declared here"))?;
                }
                declared.result
            }
            // No call in a draft is of the last three.
            Functor::Ordinal | Functor::Reinterpret(_) | Functor::Pack | Functor::Field(_) => {
                Type::Number
            }
            Functor::Length(_) | Functor::Substring(_) => {
                self.require(&operands[0], symbol)?;
                let number = Choices::only(Type::Number);
                operands[1..].iter().try_for_each(|operand| self.require(operand, number))?;
                if matches!(functor, Functor::Length(_)) { Type::Number } else { Type::Symbol }
            }
        };
        self.require(result, Choices::only(ty))
    }

    fn goal(&mut self, goal: &Goal<'a>) -> Result<()> {
        match goal {
            Goal::Atom { .. } | Goal::Never => Ok(()),
            Goal::Counter(result) | Goal::Round(result) => self.require(result, Choices::INTEGRAL),
            Goal::Compare { op, sides: [left, right], span } => {
                self.unify(left, right, span)?;
                match op {
                    Comparator::Equal | Comparator::NotEqual => Ok(()),
                    _ => self
                        .require(left, Choices::PRIMITIVE)
                        .map_err(|it| it.help("records have no order; compare their fields")),
                }
            }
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
                (_, value) => self.alike(&folding.result, value, Choices::PRIMITIVE),
            },
        }
    }
}

/// Advice on getting from one type to the other, if there is a way.
fn conversion(one: Choices, other: Choices) -> Option<String> {
    let converts = [one, other].iter().all(|it| it.meet(Choices::PRIMITIVE).is_some());
    converts
        .then(|| "`to_number`, `to_unsigned`, `to_float` and `to_string` convert values".to_owned())
}

fn wrong_length(record: &Operand, has: usize, wanted: usize) -> Error {
    Error::input(format!("this record has {}, but needs {wanted}", counted(has, "field")))
        .at(record.span)
}
