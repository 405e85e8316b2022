//! Records and branches, as equations.
//!
//! A record that is matched becomes a variable `r`, a test that `r` is not `nil` or has the right
//! branch, an equation `x = field(r)` for each field, and one `r = [x, …]`. A join uses whichever way
//! suits it. The test comes first, so no field of another branch is ever taken for a value.

use super::Lowering;
use crate::{
    base::{Error, Result},
    datalog::program::{
        Branch, Column, Comparison, Expr, Literal, NIL, Shape, ShapeKind, Term, Test, Type, Value,
        VarId,
        compile::draft::{Form, Operand},
        expr::Functor,
    },
};

/// The branch, unless it is a plain record, and the fields.
fn parts<'o, 'a>(operand: &'o Operand<'a>) -> Option<(Option<Value>, &'o [Operand<'a>])> {
    match &operand.form {
        Form::Record(fields) => Some((None, fields)),
        Form::Branch(_, number, fields) => Some((Some(*number as Value), fields)),
        Form::Cast(_, inner) => parts(inner),
        _ => None,
    }
}

fn is_wildcard(operand: &Operand) -> bool {
    matches!(operand.form, Form::Variable(_)) && operand.span.text() == "_"
}

/// Whether it has a value once its named variables have.
fn is_whole(operand: &Operand) -> bool {
    !is_wildcard(operand) && parts(operand).is_none_or(|it| it.1.iter().all(is_whole))
}

impl Lowering<'_> {
    /// The parts of a record that the dictionary holds. A cast to a number has none.
    fn stored<'o, 'a>(
        &self,
        operand: &'o Operand<'a>,
    ) -> Option<(Option<Value>, &'o [Operand<'a>])> {
        let ty = self.types[operand.slot];
        let is_enumeration =
            self.schema.types.shape(ty).is_some_and(|it| it.kind == ShapeKind::Enumeration);
        parts(operand).filter(|_| !ty.is_numeric() && !is_enumeration)
    }

    /// The operand's type. A record that no declaration describes gets one made of those of its fields.
    pub(super) fn full_type(&self, operand: &Operand<'_>) -> Result<Type> {
        match (self.types[operand.slot], &operand.form) {
            (Type::ANONYMOUS, Form::Record(fields)) => {
                let column =
                    |field| self.full_type(field).map(|ty| Column { name: String::new(), ty });
                let branch = Branch {
                    name: String::new(),
                    fields: fields.iter().map(column).collect::<Result<_>>()?,
                };
                let shape = Shape {
                    name: "record".to_owned(),
                    kind: ShapeKind::Record,
                    branches: vec![branch],
                };
                Ok(Type::Record(self.dictionary.add_shape(shape)))
            }
            (Type::ANONYMOUS, Form::Variable(_)) => {
                Err(Error::input("the type of this record cannot be told")
                    .at(operand.span)
                    .help("name it, as in `as(r, Pair)`"))
            }
            (ty, _) => Ok(ty),
        }
    }

    /// The value of a record or a branch whose fields are known.
    pub(super) fn record(&mut self, operand: &Operand<'_>) -> Result<Expr> {
        let Some((branch, fields)) = self.stored(operand) else {
            return Ok(Expr::Const(parts(operand).and_then(|it| it.0).unwrap_or(0)));
        };
        let fields = fields.iter().map(|field| self.expr(field));
        let words: Vec<_> = branch
            .map(|it| Ok(Expr::Const(it)))
            .into_iter()
            .chain(fields)
            .collect::<Result<_>>()?;
        let terms: Option<Vec<_>> = words.iter().map(Expr::term).collect();
        Ok(match terms.and_then(|terms| self.records.get(&terms)) {
            Some(&matched) => Expr::Var(matched),
            None => self.fold(Expr::call(Functor::Pack, Type::Unsigned, words, operand.span)),
        })
    }

    /// The value of an operand that may bind the variables in its fields. A record is held in
    /// `holder`, if that is given, and the same one is held in the same variable throughout a body.
    pub(super) fn pattern(
        &mut self,
        operand: &Operand<'_>,
        holder: Option<VarId>,
        body: &mut Vec<Literal>,
    ) -> Result<Expr> {
        let Some((branch, fields)) = self.stored(operand) else { return self.expr(operand) };
        let mut words = Vec::from_iter(branch.map(Term::Const));
        for field in fields {
            let value =
                (!is_wildcard(field)).then(|| self.pattern(field, None, body)).transpose()?;
            words.push(value.map_or(Term::Any, |value| self.term(value, field, body)));
        }
        let call = |functor, operands| Expr::call(functor, Type::Unsigned, operands, operand.span);
        let packed = is_whole(operand)
            .then(|| call(Functor::Pack, words.iter().map(|&it| it.into()).collect()));
        match (packed.clone().map(|it| self.fold(it)), self.records.get(&words)) {
            (Some(constant @ Expr::Const(_)), _) => return Ok(constant),
            (Some(_), Some(&matched)) => return Ok(Expr::Var(matched)),
            _ => {}
        }
        let record = holder
            .unwrap_or_else(|| self.out.variable(None, operand.span, self.types[operand.slot]));
        if branch.is_none() {
            let (left, right) = (Expr::Var(record), Expr::Const(NIL));
            body.push(Literal::Test(Test {
                op: Comparison::NotEqual,
                ty: Type::Unsigned,
                left,
                right,
            }));
        }
        for (at, &word) in words.iter().enumerate().filter(|it| *it.1 != Term::Any) {
            body.push(Literal::Equal(
                word.into(),
                call(Functor::Field(at), vec![Expr::Var(record)]),
            ));
        }
        if let Some(packed) = packed {
            body.push(Literal::Equal(Expr::Var(record), packed));
            self.records.insert(words, record);
        }
        Ok(Expr::Var(record))
    }

    /// Adds an equation. One between two records is one between each pair of their fields.
    pub(super) fn equate(
        &mut self,
        left: &Operand<'_>,
        right: &Operand<'_>,
        body: &mut Vec<Literal>,
    ) -> Result<()> {
        if let (Some((branch, ours)), Some((same, theirs))) =
            (self.stored(left), self.stored(right))
            && branch == same
        {
            let mut pairs =
                ours.iter().zip(theirs).filter(|(a, b)| !is_wildcard(a) || !is_wildcard(b));
            return pairs.try_for_each(|(a, b)| self.equate(a, b, body));
        }
        let holder =
            |side: &Operand| if let Form::Variable(var) = side.form { Some(var) } else { None };
        let sides =
            (self.pattern(left, holder(right), body)?, self.pattern(right, holder(left), body)?);
        let is_held = (self.stored(left).is_some() || self.stored(right).is_some())
            && sides.0.term() == sides.1.term();
        body.extend((!is_held).then_some(Literal::Equal(sides.0, sides.1)));
        Ok(())
    }
}
