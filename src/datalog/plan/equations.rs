//! Brings a rule's equations into one form, so that the way it is written does not change its plan.
//!
//! 1. A variable that equals another variable or a constant is replaced by it.
//! 2. A name for a subexpression is replaced by that expression in comparisons and equations. So
//!    `d = y - x, d < 30` becomes `y - x < 30`, which can limit a scan for `y`.
//! 3. An equation such as `t = x + 1` gets its inverse, so that a join can start from either side.

use super::variables::{Readiness, readiness};
use crate::{
    base::limits,
    datalog::{
        program::{Expr, Literal, Rule, Term, VarId},
        syntax::Infix,
    },
};

/// An expression with more operators and operands than this keeps its name.
const LARGEST_INLINED: usize = 24;

pub(super) fn normalise(rule: &mut Rule) {
    let variables = rule.variables.len();
    let mut head: Vec<Expr> = rule.head.terms.iter().map(|&term| term.into()).collect();
    Scope { body: &mut rule.body, results: &mut head, inputs: &[], variables }.normalise();
    rule.head.terms = head.iter().filter_map(Expr::term).collect();
    add_inverses(&mut rule.body);
}

/// The body of a rule or of an aggregate.
struct Scope<'a> {
    body: &'a mut Vec<Literal>,
    /// What the rule's head holds, or the aggregate folds.
    results: &'a mut [Expr],
    /// The variables that belong to an enclosing body, and so cannot be replaced here.
    inputs: &'a [VarId],
    /// The number of the rule's variables.
    variables: usize,
}

impl Scope<'_> {
    fn normalise(&mut self) {
        while let Some((at, var, term)) = self.find_alias() {
            limits::checkpoint();
            self.body.remove(at);
            self.body.iter_mut().for_each(|literal| literal.substitute(var, term));
            self.results.iter_mut().for_each(|result| result.substitute(var, &term.into()));
        }
        self.inline_names();
        for literal in self.body.iter_mut() {
            if let Literal::Aggregate(aggregate) = literal {
                Scope {
                    body: &mut aggregate.body,
                    results: std::slice::from_mut(&mut aggregate.value),
                    inputs: &aggregate.inputs,
                    variables: self.variables,
                }
                .normalise();
            }
        }
    }

    /// An equation between a variable and a term that can take its place: its position, and both.
    fn find_alias(&self) -> Option<(usize, VarId, Term)> {
        let is_replaceable = |old: Term, new: Term| {
            let var = old.variable().filter(|var| !self.inputs.contains(var))?;
            // A range or an aggregate needs a variable to bind.
            (new.variable().is_some() || !self.is_result(var)).then_some((var, new))
        };
        self.body.iter().enumerate().find_map(|(at, literal)| {
            let Literal::Equal(left, right) = literal else { return None };
            let (left, right) = (left.term()?, right.term()?);
            if self.is_folded_from(left, right) || self.is_folded_from(right, left) {
                return None;
            }
            // The user's names have the lower numbers, and reports should show those.
            let (first, second) =
                if left.variable() < right.variable() { (left, right) } else { (right, left) };
            let (var, term) =
                is_replaceable(second, first).or_else(|| is_replaceable(first, second))?;
            Some((at, var, term))
        })
    }

    /// Whether `result` is the result of an aggregate that reads `input`. Those two have to stay apart.
    fn is_folded_from(&self, result: Term, input: Term) -> bool {
        self.body.iter().any(|literal| {
            matches!(literal, Literal::Aggregate(aggregate) if Term::Var(aggregate.result) == result
                && aggregate.inputs.iter().any(|&var| Term::Var(var) == input))
        })
    }

    /// Whether a range or an aggregate gives the variable its value.
    fn is_result(&self, var: VarId) -> bool {
        self.body.iter().any(|literal| match literal {
            Literal::Range(range) => range.var == var,
            Literal::Aggregate(aggregate) => aggregate.result == var,
            _ => false,
        })
    }

    /// Goes through the variables that no atom binds, each after those from which it is computed.
    fn inline_names(&mut self) {
        let mut is_known = vec![false; self.variables];
        let in_atoms = self.body.iter().filter(|literal| matches!(literal, Literal::Positive(_)));
        for var in in_atoms.flat_map(Literal::variables).chain(self.inputs.iter().copied()) {
            is_known[var] = true;
        }
        loop {
            limits::checkpoint();
            let binding = self.body.iter().enumerate().find_map(|(at, literal)| {
                match readiness(literal, |var| is_known[var]) {
                    Readiness::Binds(var) => Some((at, var)),
                    _ => None,
                }
            });
            let Some((at, var)) = binding else { return };
            is_known[var] = true;
            if let Literal::Equal(left, right) = &self.body[at]
                && !self.is_result(var)
            {
                let value = if left.term() == Some(Term::Var(var)) { right } else { left };
                self.inline(at, var, &value.clone());
            }
        }
    }

    /// Puts `value` in the place of `var` in comparisons and equations, and drops the definition at
    /// position `at` if nothing else needs it. A costly value is never computed twice.
    fn inline(&mut self, at: usize, var: VarId, value: &Expr) {
        let mut compared = 0;
        let mut is_needed = Expr::variables_of(&*self.results).contains(&var);
        for (position, literal) in self.body.iter().enumerate() {
            let uses = literal.variables().into_iter().filter(|&other| other == var).count();
            match literal {
                _ if uses == 0 => {}
                // The equations of a record pattern depend on their form and their order.
                _ if literal.expressions().into_iter().any(Expr::involves_records) => return,
                _ if position == at => {}
                Literal::Equal(..) | Literal::Test(_) => compared += uses,
                _ => is_needed = true,
            }
        }
        let is_moved = compared == 1 && !is_needed;
        let is_cheap = value.is_quiet() && !value.can_fail();
        if compared == 0 || size(value) > LARGEST_INLINED || !(is_moved || is_cheap) {
            return;
        }
        let mut user = at;
        for (position, literal) in self.body.iter_mut().enumerate() {
            if position == at || !literal.variables().contains(&var) {
                continue;
            }
            let sides = match literal {
                Literal::Equal(left, right) => [left, right],
                Literal::Test(test) => [&mut test.left, &mut test.right],
                _ => continue,
            };
            sides.into_iter().for_each(|side| side.substitute(var, value));
            user = position;
        }
        // Calls of a user's functors keep their written order, since one may guard another.
        if value.calls_user() && user > at {
            self.body.swap(at, user);
            self.body.remove(user);
        } else if !is_needed {
            self.body.remove(at);
        }
    }
}

fn size(expr: &Expr) -> usize {
    1 + expr.operands().iter().map(size).sum::<usize>()
}

/// Adds `x = t - 1` beside `t = x + 1` where atoms hold both variables.
fn add_inverses(body: &mut Vec<Literal>) {
    let in_atom = |var: VarId| {
        let mut atoms = body.iter().filter(|literal| matches!(literal, Literal::Positive(_)));
        atoms.any(|atom| atom.variables().contains(&var))
    };
    let mut inverses = Vec::new();
    for literal in body.iter() {
        let Literal::Equal(left, right) = literal else { continue };
        for (side, other) in [(left, right), (right, left)] {
            if let Expr::Arithmetic(_) = side
                && let Some((var, value)) = solve(side, other.clone())
                && let inputs = Expr::variables_of([other])
                && in_atom(var)
                && !inputs.contains(&var)
                && inputs.into_iter().all(in_atom)
                && other.is_quiet()
                && !other.can_fail()
            {
                inverses.push(Literal::Equal(Expr::Var(var), value));
            }
        }
    }
    body.extend(inverses);
}

/// Solves `side = value` for the one variable of `side`, if only constants are added to it or
/// subtracted. Integers wrap around, so for them the solution is exact.
pub(super) fn solve(side: &Expr, value: Expr) -> Option<(VarId, Expr)> {
    let sum = match side {
        Expr::Var(var) => return Some((*var, value)),
        Expr::Arithmetic(sum) if !sum.ty.is_float() => sum,
        _ => return None,
    };
    let (inner, op, operands) = match (sum.op, &sum.operands) {
        (Infix::Add, [inner, amount @ Expr::Const(_)] | [amount @ Expr::Const(_), inner]) => {
            (inner, Infix::Subtract, [value, amount.clone()])
        }
        (Infix::Subtract, [inner, amount @ Expr::Const(_)]) => {
            (inner, Infix::Add, [value, amount.clone()])
        }
        (Infix::Subtract, [total @ Expr::Const(_), inner]) => {
            (inner, Infix::Subtract, [total.clone(), value])
        }
        _ => return None,
    };
    let mut undone = sum.clone();
    undone.op = op;
    undone.operands = operands;
    solve(inner, Expr::Arithmetic(undone))
}
