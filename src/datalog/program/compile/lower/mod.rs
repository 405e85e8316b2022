//! From a typed draft to the planner's form of a rule.

mod records;

use ahash::AHashMap;

use super::{
    constant::{misfit, number_value},
    draft::{Application, Draft, Folding, Form, Goal, Operand},
    schema::Schema,
    warnings::Warnings,
};
use crate::{
    base::{Error, Result, Span},
    datalog::{
        program::{
            Aggregate, Atom, Comparison, Dictionary, Expr, Literal, NIL, Range, Rule, ShapeKind,
            Term, Test, Type, VarId,
            expr::{Arithmetic, Functor},
            pattern::{self, Fault},
        },
        syntax::Comparator,
    },
};

/// The most rules that a program may have once heads and disjunctions are multiplied out.
const MAX_RULES: usize = 1_000_000;

/// A rule that may yet prove unsafe.
#[derive(Clone)]
pub(super) struct Lowered {
    pub rule: Rule,
    /// Where each variable first occurs, or what it stands for.
    pub places: Vec<Span>,
    pub types: Vec<Type>,
    /// The variables that stand for `autoinc()`, and those for `recursive_iteration_cnt()`. Nothing binds them yet.
    pub counters: Vec<VarId>,
    pub rounds: Vec<VarId>,
}

impl Lowered {
    /// Adds a variable; with no name, it is an invented one.
    pub(super) fn variable(&mut self, name: Option<&str>, place: &Span, ty: Type) -> VarId {
        let variable = self.places.len();
        self.rule.variables.push(name.map_or_else(|| format!("_{variable}"), str::to_owned));
        self.places.push(place.clone());
        self.types.push(ty);
        variable
    }
}

/// `types` has the type of each slot.
pub(super) fn rule(
    draft: &Draft<'_>,
    types: &[Type],
    span: &Span,
    schema: &Schema<'_>,
    dictionary: &Dictionary,
    warnings: &mut Warnings,
) -> Result<Lowered> {
    let head = Atom { relation: draft.head.relation, terms: vec![] };
    let rule = Rule { head, body: vec![], variables: vec![], span: span.clone(), orders: vec![] };
    let mut out = Lowered { rule, places: vec![], types: vec![], counters: vec![], rounds: vec![] };
    for variable in &draft.variables {
        out.variable(variable.name, variable.span, types[variable.slot]);
    }
    let mut lowering =
        Lowering { out, types, schema, dictionary, warnings, records: AHashMap::new() };
    let mut body = lowering.goals(&draft.body)?;
    // The head of an `inline` rule may get its values from where it is used.
    let is_inline = schema.declared[draft.head.relation].qualifier("inline").is_some();
    lowering.out.rule.head = lowering.atom(&draft.head, is_inline, &mut body)?;
    lowering.out.rule.body = body;
    Ok(lowering.out)
}

/// Refuses a program that has grown to `count` rules at `span`, if those are too many.
pub(super) fn check_rule_count(count: usize, span: &Span) -> Result<()> {
    if count <= MAX_RULES {
        return Ok(());
    }
    Err(Error::input(format!("the rules up to here stand for more than {MAX_RULES} plain rules"))
        .at(span)
        .help("use fewer heads, disjunctions or `inline` relations"))
}

/// A literal that never holds.
pub(super) fn never() -> Literal {
    Literal::Equal(Expr::Const(0), Expr::Const(1))
}

struct Lowering<'a> {
    out: Lowered,
    types: &'a [Type],
    schema: &'a Schema<'a>,
    dictionary: &'a Dictionary,
    warnings: &'a mut Warnings,
    /// The variable of each record that the present body has matched, by its fields.
    records: AHashMap<Vec<Term>, VarId>,
}

impl Lowering<'_> {
    fn goals(&mut self, goals: &[Goal<'_>]) -> Result<Vec<Literal>> {
        let mut body = Vec::new();
        for goal in goals {
            let literal = match goal {
                Goal::Atom { atom, negated: false } => {
                    Literal::Positive(self.atom(atom, true, &mut body)?)
                }
                Goal::Atom { atom, negated: true } => {
                    Literal::Negative(self.atom(atom, false, &mut body)?)
                }
                Goal::Compare { op, sides, .. } => match comparison(*op) {
                    Some(op) => Literal::Test(self.test(op, sides)?),
                    None => {
                        self.equate(&sides[0], &sides[1], &mut body)?;
                        continue;
                    }
                },
                Goal::Counter(result) | Goal::Round(result) => {
                    let variable = self.variable(result, &mut body)?;
                    if matches!(goal, Goal::Counter(_)) {
                        &mut self.out.counters
                    } else {
                        &mut self.out.rounds
                    }
                    .push(variable);
                    continue;
                }
                Goal::Search { regular: true, negated, sides } => self.matching(!negated, sides)?,
                Goal::Search { negated, sides, .. } => {
                    Literal::Test(self.test(Comparison::Contains(!negated), sides)?)
                }
                Goal::Range { result, bounds } => Literal::Range(Range {
                    var: self.variable(result, &mut body)?,
                    ty: self.types[result.slot],
                    from: self.expr(&bounds[0])?,
                    to: self.expr(&bounds[1])?,
                    step: bounds.get(2).map(|step| self.expr(step)).transpose()?,
                }),
                Goal::Aggregate(folding) => Literal::Aggregate(self.aggregate(folding, &mut body)?),
                Goal::Never => never(),
            };
            body.push(literal);
        }
        Ok(body)
    }

    /// Adds to `body` the equations that the atom's computed arguments need. If it `binds`, its records
    /// are patterns.
    fn atom(
        &mut self,
        atom: &Application<'_>,
        binds: bool,
        body: &mut Vec<Literal>,
    ) -> Result<Atom> {
        let terms = atom.arguments.iter().map(|argument| {
            let Some(operand) = argument else { return Ok(Term::Any) };
            let expr = if binds { self.pattern(operand, None, body)? } else { self.expr(operand)? };
            Ok(self.term(expr, operand, body))
        });
        Ok(Atom { relation: atom.relation, terms: terms.collect::<Result<_>>()? })
    }

    /// A constant or a variable that equals `expr`, which is the value of `operand`.
    fn term(&mut self, expr: Expr, operand: &Operand<'_>, body: &mut Vec<Literal>) -> Term {
        if let Expr::Const(value) = expr {
            Term::Const(value)
        } else {
            Term::Var(self.name(expr, operand, body))
        }
    }

    fn variable(&mut self, operand: &Operand<'_>, body: &mut Vec<Literal>) -> Result<VarId> {
        let expr = self.expr(operand)?;
        Ok(self.name(expr, operand, body))
    }

    fn name(&mut self, expr: Expr, operand: &Operand<'_>, body: &mut Vec<Literal>) -> VarId {
        if let Expr::Var(variable) = expr {
            return variable;
        }
        let variable = self.out.variable(None, operand.span, self.types[operand.slot]);
        body.push(Literal::Equal(Expr::Var(variable), expr));
        variable
    }

    fn test(&mut self, op: Comparison, sides: &[Operand<'_>]) -> Result<Test> {
        let ty = self.types[sides[0].slot];
        Ok(Test { op, ty, left: self.expr(&sides[0])?, right: self.expr(&sides[1])? })
    }

    fn matching(&mut self, wanted: bool, sides: &[Operand<'_>]) -> Result<Literal> {
        let test = self.test(Comparison::Matches(wanted), sides)?;
        let Expr::Const(pattern) = test.left else { return Ok(Literal::Test(test)) };
        match pattern::compile(self.dictionary.text(pattern)) {
            Ok(_) => Ok(Literal::Test(test)),
            Err(Fault::Unsupported(error)) => Err(error.at(sides[0].span)),
            Err(Fault::Malformed(message)) => {
                self.warnings.add(sides[0].span, || Error::input(message));
                Ok(never())
            }
        }
    }

    fn aggregate(&mut self, folding: &Folding<'_>, outer: &mut Vec<Literal>) -> Result<Aggregate> {
        let records = std::mem::take(&mut self.records);
        let body = self.goals(&folding.body)?;
        let value = folding.value.as_ref().map_or(Ok(Expr::Const(0)), |value| self.expr(value))?;
        self.records = records;
        let mut inputs = Vec::new();
        value.variables(&mut inputs);
        inputs.extend(body.iter().flat_map(Literal::variables));
        inputs.retain(|&variable| variable < folding.first_local);
        inputs.sort_unstable();
        inputs.dedup();
        let ty = self.types[folding.value.as_ref().unwrap_or(&folding.result).slot];
        let result = self.variable(&folding.result, outer)?;
        Ok(Aggregate { result, fold: folding.fold, ty, value, body, inputs })
    }

    fn expr(&mut self, operand: &Operand<'_>) -> Result<Expr> {
        let (ty, span) = (self.types[operand.slot], operand.span);
        Ok(match &operand.form {
            Form::Variable(variable) => Expr::Var(*variable),
            Form::Number(number) => Expr::Const(
                number_value(*number, ty, self.dictionary)
                    .ok_or_else(|| misfit(span, ty, ty.name()))?,
            ),
            Form::Text(text) => Expr::Const(self.dictionary.intern(text)),
            Form::Infix(_, sides) if ty == Type::Symbol => {
                self.call(Functor::Concatenate, sides, span)?
            }
            Form::Infix(op, sides) => {
                let operands = [self.expr(&sides[0])?, self.expr(&sides[1])?];
                let arithmetic = Arithmetic { op: *op, ty, operands, span: span.clone() };
                self.fold(Expr::Arithmetic(Box::new(arithmetic)))
            }
            Form::Call(Functor::Ordinal, operands) => self.cast(&operands[0], ty, span)?,
            Form::Call(functor, operands) => self.call(*functor, operands, span)?,
            Form::Cast(_, inner) => self.cast(inner, ty, span)?,
            Form::Nil => Expr::Const(NIL),
            Form::Record(_) | Form::Branch(..) => self.record(operand)?,
        })
    }

    /// The bits of a number as another type; or the ordinal of a symbol or a record.
    fn cast(&mut self, operand: &Operand<'_>, to: Type, span: &Span) -> Result<Expr> {
        let (from, mut expr) = (self.types[operand.slot], self.expr(operand)?);
        let is_enumeration =
            self.schema.types.shape(from).is_some_and(|it| it.kind == ShapeKind::Enumeration);
        if to.is_numeric() && !from.is_numeric() && !is_enumeration {
            let from = self.full_type(operand)?;
            expr = self.fold(Expr::call(Functor::Ordinal, from, vec![expr], span));
        }
        if to.is_float() && from != to {
            expr = self.fold(Expr::call(Functor::Reinterpret(to), to, vec![expr], span));
        }
        Ok(expr)
    }

    fn call(&mut self, functor: Functor, operands: &[Operand<'_>], span: &Span) -> Result<Expr> {
        let size = self.schema.types.word_size;
        let functor = match functor {
            Functor::Length(ty) => Functor::Length(ty.sized(size)),
            Functor::Substring(ty) => Functor::Substring(ty.sized(size)),
            Functor::Convert(ty) => Functor::Convert(ty.sized(size)),
            other => other,
        };
        let ty = operands.first().map_or(Type::Unsigned, |first| self.types[first.slot]);
        let operands = operands.iter().map(|operand| self.expr(operand)).collect::<Result<_>>()?;
        let call = Expr::call(functor, ty, operands, span);
        Ok(if matches!(functor, Functor::User(_)) { call } else { self.fold(call) })
    }

    /// Computes an operation on constants now. One that fails is left to fail if it is reached.
    fn fold(&self, expr: Expr) -> Expr {
        if !expr.operands().iter().all(|operand| matches!(operand, Expr::Const(_))) {
            return expr;
        }
        expr.eval(&[], self.dictionary).map_or(expr, Expr::Const)
    }
}

/// `None` for `=`.
fn comparison(op: Comparator) -> Option<Comparison> {
    Some(match op {
        Comparator::Equal => return None,
        Comparator::NotEqual => Comparison::NotEqual,
        Comparator::Less => Comparison::Less,
        Comparator::LessOrEqual => Comparison::LessOrEqual,
        Comparator::Greater => Comparison::Greater,
        Comparator::GreaterOrEqual => Comparison::GreaterOrEqual,
    })
}
