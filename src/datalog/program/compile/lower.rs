//! From a typed draft to the planner's form of a rule.

use super::{
    constant::{misfit, number_value},
    draft::{Application, Draft, Folding, Form, Goal, Operand},
    lint::Warnings,
};
use crate::{
    base::{Error, Result, Span},
    datalog::{
        program::{
            Aggregate, Atom, Comparison, Expr, Literal, Range, Rule, Symbols, Term, Test, Type,
            VarId,
            expr::{Arithmetic, Call, Functor},
            pattern::{self, Fault},
        },
        syntax::{Comparator, unsupported},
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
    /// An `ord` of a symbol.
    ordinal: Option<Span>,
    /// A functor that makes symbols while rules run.
    maker: Option<Span>,
}

impl Lowered {
    /// Adds a variable; with no name, it is an invented one.
    pub(super) fn variable(&mut self, name: Option<&str>, place: &Span) -> VarId {
        let variable = self.places.len();
        self.rule.variables.push(name.map_or_else(|| format!("_{variable}"), str::to_owned));
        self.places.push(place.clone());
        variable
    }
}

/// `types` has the type of each slot.
pub(super) fn rule(
    draft: &Draft<'_>,
    types: &[Type],
    span: &Span,
    symbols: &Symbols,
    warnings: &mut Warnings,
) -> Result<Lowered> {
    let head = Atom { relation: draft.head.relation, terms: vec![] };
    let rule = Rule { head, body: vec![], variables: vec![], span: span.clone() };
    let mut out = Lowered { rule, places: vec![], ordinal: None, maker: None };
    for variable in &draft.variables {
        out.variable(variable.name, variable.span);
    }
    let mut lowering = Lowering { out, types, symbols, warnings };
    let mut body = lowering.goals(&draft.body)?;
    lowering.out.rule.head = lowering.atom(&draft.head, &mut body)?;
    lowering.out.rule.body = body;
    Ok(lowering.out)
}

/// Refuses `ord` of a symbol where symbols are numbered as threads happen to make them.
pub(super) fn check_ordinals(rules: &[Lowered]) -> Result<()> {
    let ordinal = rules.iter().find_map(|rule| rule.ordinal.as_ref());
    match ordinal.zip(rules.iter().find_map(|rule| rule.maker.as_ref())) {
        Some((ordinal, maker)) => {
            Err(unsupported::ordinals_of_new_symbols(ordinal).see(maker, "this makes symbols"))
        }
        None => Ok(()),
    }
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
    symbols: &'a Symbols,
    warnings: &'a mut Warnings,
}

impl Lowering<'_> {
    fn goals(&mut self, goals: &[Goal<'_>]) -> Result<Vec<Literal>> {
        let mut body = Vec::new();
        for goal in goals {
            let literal = match goal {
                Goal::Atom { atom, negated: false } => {
                    Literal::Positive(self.atom(atom, &mut body)?)
                }
                Goal::Atom { atom, negated: true } => {
                    Literal::Negative(self.atom(atom, &mut body)?)
                }
                Goal::Compare { op, sides, .. } => self.compare(*op, sides)?,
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

    /// Adds to `body` the equations that the atom's computed arguments need.
    fn atom(&mut self, atom: &Application<'_>, body: &mut Vec<Literal>) -> Result<Atom> {
        let terms = atom.arguments.iter().map(|argument| {
            let Some(operand) = argument else { return Ok(Term::Any) };
            Ok(match self.expr(operand)? {
                Expr::Const(value) => Term::Const(value),
                expr => Term::Var(self.name(expr, operand.span, body)),
            })
        });
        Ok(Atom { relation: atom.relation, terms: terms.collect::<Result<_>>()? })
    }

    fn variable(&mut self, operand: &Operand<'_>, body: &mut Vec<Literal>) -> Result<VarId> {
        let expr = self.expr(operand)?;
        Ok(self.name(expr, operand.span, body))
    }

    /// A variable that equals `expr`.
    fn name(&mut self, expr: Expr, span: &Span, body: &mut Vec<Literal>) -> VarId {
        if let Expr::Var(variable) = expr {
            return variable;
        }
        let variable = self.out.variable(None, span);
        body.push(Literal::Equal(Expr::Var(variable), expr));
        variable
    }

    fn compare(&mut self, op: Comparator, sides: &[Operand<'_>; 2]) -> Result<Literal> {
        let op = match op {
            Comparator::Equal => {
                return Ok(Literal::Equal(self.expr(&sides[0])?, self.expr(&sides[1])?));
            }
            Comparator::NotEqual => Comparison::NotEqual,
            Comparator::Less => Comparison::Less,
            Comparator::LessOrEqual => Comparison::LessOrEqual,
            Comparator::Greater => Comparison::Greater,
            Comparator::GreaterOrEqual => Comparison::GreaterOrEqual,
        };
        self.test(op, sides).map(Literal::Test)
    }

    fn test(&mut self, op: Comparison, sides: &[Operand<'_>]) -> Result<Test> {
        let ty = self.types[sides[0].slot];
        Ok(Test { op, ty, left: self.expr(&sides[0])?, right: self.expr(&sides[1])? })
    }

    fn matching(&mut self, wanted: bool, sides: &[Operand<'_>]) -> Result<Literal> {
        let test = self.test(Comparison::Matches(wanted), sides)?;
        let Expr::Const(pattern) = test.left else { return Ok(Literal::Test(test)) };
        match pattern::compile(self.symbols.text(pattern)) {
            Ok(_) => Ok(Literal::Test(test)),
            Err(Fault::Unsupported(error)) => Err(error.at(sides[0].span)),
            Err(Fault::Malformed(message)) => {
                self.warnings.add(sides[0].span, || Error::input(message));
                Ok(never())
            }
        }
    }

    fn aggregate(&mut self, folding: &Folding<'_>, outer: &mut Vec<Literal>) -> Result<Aggregate> {
        let body = self.goals(&folding.body)?;
        let value = folding.value.as_ref().map_or(Ok(Expr::Const(0)), |value| self.expr(value))?;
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
            Form::Number(number) => {
                Expr::Const(number_value(*number, ty).ok_or_else(|| misfit(span, ty))?)
            }
            Form::Text(text) => Expr::Const(self.symbols.intern(text)),
            Form::Infix(_, sides) if ty == Type::Symbol => {
                self.call(Functor::Concatenate, sides, span)?
            }
            Form::Infix(op, sides) => {
                let operands = [self.expr(&sides[0])?, self.expr(&sides[1])?];
                let arithmetic = Arithmetic { op: *op, ty, operands, span: span.clone() };
                self.fold(Expr::Arithmetic(Box::new(arithmetic)))
            }
            Form::Call(functor, operands) => self.call(*functor, operands, span)?,
            Form::Cast(_, inner) if ty == Type::Float && self.types[inner.slot] != ty => {
                self.call(Functor::Reinterpret(ty), std::slice::from_ref(inner), span)?
            }
            Form::Cast(_, inner) => self.expr(inner)?,
        })
    }

    fn call(&mut self, functor: Functor, operands: &[Operand<'_>], span: &Span) -> Result<Expr> {
        let ty = self.types[operands[0].slot];
        let operands = operands.iter().map(|operand| self.expr(operand)).collect::<Result<_>>()?;
        let call = Call { functor, ty, operands, span: span.clone() };
        if ty == Type::Symbol && matches!(functor, Functor::Reinterpret(_)) {
            self.out.ordinal = Some(span.clone());
        }
        let expr = self.fold(Expr::Call(Box::new(call)));
        if matches!(&expr, Expr::Call(call) if call.makes_symbols()) {
            self.out.maker = Some(span.clone());
        }
        Ok(expr)
    }

    /// Computes an operation on constants now. One that fails is left to fail if it is reached.
    fn fold(&self, expr: Expr) -> Expr {
        if !expr.operands().iter().all(|operand| matches!(operand, Expr::Const(_))) {
            return expr;
        }
        expr.eval(&[], self.symbols).map_or(expr, Expr::Const)
    }
}
