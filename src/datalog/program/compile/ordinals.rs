//! `ord` of the symbols and records that rules make.
//!
//! A value of the program or its input is its own ordinal. A made one has a code that depends on
//! timing. So its `ord` becomes an atom of a new relation: a rule puts into that each value that may
//! be asked about, and the engine gives those their ordinals between rounds, in order.

use itertools::Itertools;

use super::safety::safe_part;
use crate::{
    base::{Error, Result, Span},
    datalog::program::{
        Atom, Column, Dependencies, Expr, Literal, Numbering, Program, Relation, Rule, Term, Test,
        Type, VarId,
        expr::{Call, Functor},
        made::{made_variables, mark_made_columns},
    },
};

pub(super) fn is_ordinal(call: &Call) -> bool {
    call.functor == Functor::Ordinal
}

pub(super) fn rewrite(program: &mut Program) -> Result<()> {
    let asking =
        program.rules.iter().positions(|rule| rule.find_call(&is_ordinal).is_some()).collect_vec();
    if asking.is_empty() {
        return Ok(());
    }
    let mut columns =
        program.relations.iter().map(|it| vec![false; it.columns.len()]).collect_vec();
    mark_made_columns(program.rules.iter(), &mut columns);
    let components = Dependencies::new(program).components();
    for number in asking {
        let mut rule = program.rules[number].clone();
        let (made, mut body) = (made_variables(&rule, &columns), std::mem::take(&mut rule.body));
        Rewriter { program, components: &components, made, rule: &mut rule }.body(
            &mut body,
            None,
            &[],
        )?;
        program.rules[number] = Rule { body, ..rule };
    }
    Ok(())
}

/// A call of `ord`, with variables for its operand and its result.
struct Question {
    value: VarId,
    ordinal: VarId,
    ty: Type,
    span: Span,
}

struct Rewriter<'a> {
    program: &'a mut Program,
    components: &'a [usize],
    /// Whether each variable may hold a made value.
    made: Vec<bool>,
    rule: &'a mut Rule,
}

impl Rewriter<'_> {
    /// Rewrites a body, and the value that it folds. `outer` are finished literals around it.
    fn body(
        &mut self,
        body: &mut Vec<Literal>,
        folded: Option<&mut Expr>,
        outer: &[Literal],
    ) -> Result<()> {
        let (mut questions, mut equations) = (Vec::new(), Vec::new());
        let own = body.iter_mut().flat_map(|literal| match literal {
            Literal::Equal(left, right) | Literal::Test(Test { left, right, .. }) => {
                vec![left, right]
            }
            Literal::Range(it) => {
                [&mut it.from, &mut it.to].into_iter().chain(&mut it.step).collect()
            }
            _ => Vec::new(),
        });
        own.chain(folded).for_each(|expr| self.lift(expr, &mut questions, &mut equations));
        body.extend(equations);

        // An aggregate may need an ordinal, and an ordinal the result of an aggregate.
        let mut waiting = body
            .iter()
            .positions(|it| it.expressions().into_iter().any(|it| self.asks(it)))
            .collect_vec();
        loop {
            let finished = body.iter().enumerate().filter(|it| !waiting.contains(&it.0));
            let finished = finished.map(|it| it.1.clone()).collect_vec();
            let around = [outer, &finished].concat();
            let source = |it| self.source(it, &finished).or_else(|| self.source(it, &around));
            if let Some((at, source)) =
                questions.iter().map(source).enumerate().find_map(|it| Some((it.0, it.1?)))
            {
                body.push(self.answer(&questions.remove(at), source));
                continue;
            }
            let known = safe_part(around, self.made.len()).0;
            let bound = known.iter().flat_map(Literal::variables).collect_vec();
            let is_ready =
                |&at: &usize| body[at].variables()[1..].iter().all(|it| bound.contains(it));
            let Some(next) =
                waiting.iter().position(is_ready).or((!waiting.is_empty()).then_some(0))
            else {
                break;
            };
            if let Literal::Aggregate(aggregate) = &mut body[waiting.remove(next)] {
                self.body(&mut aggregate.body, Some(&mut aggregate.value), &known)?;
            }
        }
        questions.first().map_or(Ok(()), |it| {
            Err(Error::input("the operand of this `ord` depends on its own result").at(&it.span))
        })
    }

    fn asks(&self, expr: &Expr) -> bool {
        expr.find_call(&|call| is_ordinal(call) && call.operands[0].may_be_made(&self.made))
            .is_some()
    }

    /// Replaces each `ord` of a value that may be made by a variable.
    fn lift(
        &mut self,
        expr: &mut Expr,
        questions: &mut Vec<Question>,
        equations: &mut Vec<Literal>,
    ) {
        expr.operands_mut().iter_mut().for_each(|it| self.lift(it, questions, equations));
        let Expr::Call(call) = expr else { return };
        if !is_ordinal(call) || !call.operands[0].may_be_made(&self.made) {
            return;
        }
        let value = call.operands[0].term().and_then(Term::variable).unwrap_or_else(|| {
            let value = self.variable();
            equations.push(Literal::Equal(Expr::Var(value), call.operands[0].clone()));
            value
        });
        let ordinal = questions
            .iter()
            .find(|it| it.value == value)
            .map(|it| it.ordinal)
            .unwrap_or_else(|| {
                let ordinal = self.variable();
                questions.push(Question { value, ordinal, ty: call.ty, span: call.span.clone() });
                ordinal
            });
        *expr = Expr::Var(ordinal);
    }

    fn variable(&mut self) -> VarId {
        self.made.push(false);
        self.rule.fresh_variable()
    }

    /// Some of `literals` that bind the operand: one atom if that will do, and best a finished one.
    fn source(&self, question: &Question, literals: &[Literal]) -> Option<Vec<Literal>> {
        let own = self.components[self.rule.head.relation];
        let atoms = literals.iter().filter_map(|literal| match literal {
            Literal::Positive(atom) if atom.terms.contains(&Term::Var(question.value)) => {
                Some((self.components.get(atom.relation).is_none_or(|&it| it == own), literal))
            }
            _ => None,
        });
        let part = match atoms.min_by_key(|it| it.0) {
            Some((_, atom)) => vec![atom.clone()],
            None => safe_part(literals.to_vec(), self.made.len()).0,
        };
        part.iter().any(|it| it.variables().contains(&question.value)).then_some(part)
    }

    /// Adds the relation of a question and its rule, and gives the atom that answers it.
    fn answer(&mut self, question: &Question, body: Vec<Literal>) -> Literal {
        let relation = self.program.relations.len();
        let columns = [("value", question.ty), ("ordinal", Type::Unsigned)]
            .map(|(name, ty)| Column { name: name.to_owned(), ty });
        let name =
            format!("{} (ord {relation})", self.program.relations[self.rule.head.relation].name);
        self.program.relations.push(Relation::new(name, columns.into()));
        self.program.relations[relation].policy.numbering = Some(Numbering::Ordinal);
        let atom = |ordinal| Atom { relation, terms: vec![Term::Var(question.value), ordinal] };
        self.program.rules.push(Rule { head: atom(Term::Const(0)), body, ..self.rule.clone() });
        Literal::Positive(atom(Term::Var(question.ordinal)))
    }
}
