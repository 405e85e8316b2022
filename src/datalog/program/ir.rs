//! The form of a program that the planner and the back ends see.
//!
//! Disjunctions, several heads, `eqrel`, aggregate witnesses, record patterns and expressions inside
//! atoms are gone by now: a rule is one head and a conjunction, and an atom holds only variables and
//! constants.

use std::sync::Arc;

use super::{
    Column, Dictionary, Expr, Policy, RelationId, Test, Type, UserFunctor, Value, VarId,
    expr::{Call, Functor},
};
use crate::base::{Error, Result, Span, did_you_mean, limits};

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub relations: Vec<Relation>,
    /// Rules; a fact is a rule with an empty body.
    pub rules: Vec<Rule>,
    pub functors: Vec<UserFunctor>,
    pub dictionary: Arc<Dictionary>,
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub name: String,
    pub columns: Vec<Column>,
    /// Whether the caller reads it after the run. The others may be freed early or never computed.
    pub wanted: bool,
    pub policy: Policy,
}

/// A safe rule: some order of its body binds every variable before it is needed.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Atom,
    pub body: Vec<Literal>,
    /// The user's name of each variable, those local to aggregates too; invented ones start with `_`.
    pub variables: Vec<String>,
    pub span: Span,
    /// The orders that a `.plan` gives for the rule.
    pub orders: Vec<AtomOrder>,
}

/// One order of a `.plan`, such as `1: (2, 1, 3)`.
#[derive(Clone, Debug)]
pub(crate) struct AtomOrder {
    /// Which of the recursive atoms reads the new tuples when this order is used, counted from 0.
    pub version: usize,
    /// The positive atoms in the order in which they are to run. Each is given by its number among the
    /// positive atoms and by its relation, which shows whether a rewritten rule still has it.
    pub atoms: Vec<(usize, RelationId)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub relation: RelationId,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Var(VarId),
    Const(Value),
    /// Some value; never in a head.
    Any,
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    /// Binds its variables.
    Positive(Atom),
    /// Holds when no tuple matches. Needs its variables bound.
    Negative(Atom),
    /// Both sides have the same bits. Binds a side that is a lone unbound variable.
    Equal(Expr, Expr),
    /// Any other comparison. Needs its variables bound.
    Test(Test),
    /// Binds or tests `var` against each value that the functor `range` yields.
    Range(Range),
    Aggregate(Aggregate),
}

#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub var: VarId,
    pub ty: Type,
    pub from: Expr,
    pub to: Expr,
    pub step: Option<Expr>,
}

/// Folds `value` once for each distinct assignment of the variables local to `body`.
///
/// [`Term::Any`] makes no assignments distinct, so a wildcard that counts is given a variable.
#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    /// Bound to the result, or compared with it.
    pub result: VarId,
    pub fold: Fold,
    /// The type of `value`.
    pub ty: Type,
    /// Any constant, for a count.
    pub value: Expr,
    pub body: Vec<Literal>,
    /// The variables of `body` and `value` that the enclosing body binds; the rest are local.
    pub inputs: Vec<VarId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    Count,
    Sum,
    Min,
    Max,
    Mean,
}

impl Program {
    /// Gives the program a dictionary of its own for the values that its rules make and the warnings that
    /// they give, so that no other run of a clone sees those, and they go when it does.
    pub(crate) fn begin_run(&mut self) {
        let functors = self.functors.iter().map(UserFunctor::implementation).collect();
        self.dictionary = Arc::new(self.dictionary.extended(functors));
    }

    /// A copy for one run, as after [`Self::begin_run`].
    pub(crate) fn for_run(&self) -> Self {
        let rules = self.rules.iter().inspect(|_| limits::checkpoint()).cloned().collect();
        let mut copy = Self {
            relations: self.relations.clone(),
            rules,
            functors: self.functors.clone(),
            dictionary: self.dictionary.clone(),
        };
        copy.begin_run();
        copy
    }

    /// The functors that nothing defines yet and that the wanted relations need, each with a call.
    pub(crate) fn undefined_functors(&self) -> Vec<(usize, &Span)> {
        if self.functors.iter().all(UserFunctor::is_defined) {
            return Vec::new();
        }
        let needed = self.needed();
        let rules = || self.rules.iter().filter(|rule| needed[rule.head.relation]);
        let undefined =
            (0..self.functors.len()).filter(|&number| !self.functors[number].is_defined());
        let call = |number| {
            rules().find_map(|rule| rule.find_call(&|it| it.functor == Functor::User(number)))
        };
        undefined.filter_map(|number| Some((number, &call(number)?.span))).collect()
    }
}

impl Relation {
    /// A relation that is not wanted, and takes in all that is derived.
    pub(crate) fn new(name: String, columns: Vec<Column>) -> Self {
        Self { name, columns, wanted: false, policy: Policy::default() }
    }
}

impl Rule {
    /// Adds an invented variable.
    pub(crate) fn fresh_variable(&mut self) -> VarId {
        self.variables.push(format!("_{}", self.variables.len()));
        self.variables.len() - 1
    }

    /// The positions in the body of the atoms that a `.plan` orders for this `version`, in that order.
    /// There are none if it gives no such order, or if the atoms have been replaced since.
    pub(crate) fn pinned(&self, version: usize) -> Vec<usize> {
        let Some(order) = self.orders.iter().rfind(|order| order.version == version) else {
            return Vec::new();
        };
        let positions: Vec<_> = self.positive_positions().collect();
        let position = |&(number, relation): &(usize, RelationId)| {
            let &(at, atom) = positions.get(number)?;
            (atom.relation == relation).then_some(at)
        };
        order.atoms.iter().map(position).collect::<Option<_>>().unwrap_or_default()
    }

    /// The positive atoms of the rule's own body, each with its position there.
    pub(crate) fn positive_positions(&self) -> impl Iterator<Item = (usize, &Atom)> {
        self.body.iter().enumerate().filter_map(|(at, literal)| match literal {
            Literal::Positive(atom) => Some((at, atom)),
            _ => None,
        })
    }

    /// The first call of a functor that `fits`.
    pub(crate) fn find_call(&self, fits: &impl Fn(&Call) -> bool) -> Option<&Call> {
        self.body.iter().flat_map(Literal::expressions).find_map(|expr| expr.find_call(fits))
    }
}

impl Term {
    /// The value under `bindings`, which is indexed by [`VarId`]; 0 for a wildcard.
    #[inline(always)]
    pub(crate) fn value(self, bindings: &[Value]) -> Value {
        match self {
            Self::Var(var) => bindings[var],
            Self::Const(value) => value,
            Self::Any => 0,
        }
    }

    pub(crate) fn variable(self) -> Option<VarId> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

impl Expr {
    /// The term that it is, if it is a variable or a constant.
    pub(crate) fn term(&self) -> Option<Term> {
        match *self {
            Self::Var(var) => Some(Term::Var(var)),
            Self::Const(value) => Some(Term::Const(value)),
            _ => None,
        }
    }
}

impl From<Term> for Expr {
    /// A wildcard counts as 0, as in [`Term::value`].
    fn from(term: Term) -> Self {
        term.variable().map_or_else(|| Self::Const(term.value(&[])), Self::Var)
    }
}

impl Literal {
    /// The variables that the literal shares with the body around it, with repeats. The one that a
    /// range or an aggregate binds comes first, and those of a left side before those of a right.
    pub(crate) fn variables(&self) -> Vec<VarId> {
        match self {
            Self::Positive(atom) | Self::Negative(atom) => atom.variables().collect(),
            Self::Equal(left, right) | Self::Test(Test { left, right, .. }) => {
                Expr::variables_of([left, right])
            }
            Self::Range(range) => [vec![range.var], range.inputs()].concat(),
            Self::Aggregate(aggregate) => [&[aggregate.result], &aggregate.inputs[..]].concat(),
        }
    }

    /// Its expressions, and those of the literals inside it.
    pub(crate) fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Positive(_) | Self::Negative(_) => Vec::new(),
            Self::Equal(left, right) | Self::Test(Test { left, right, .. }) => vec![left, right],
            Self::Range(it) => [&it.from, &it.to].into_iter().chain(&it.step).collect(),
            Self::Aggregate(it) => {
                it.body.iter().flat_map(Self::expressions).chain([&it.value]).collect()
            }
        }
    }

    /// Whether running it can end the run with an error.
    pub(crate) fn can_fail(&self) -> bool {
        match self {
            Self::Positive(_) | Self::Negative(_) => false,
            Self::Equal(left, right) => left.can_fail() || right.can_fail(),
            Self::Test(test) => test.can_fail(),
            Self::Range(it) => [&it.from, &it.to].into_iter().chain(&it.step).any(Expr::can_fail),
            Self::Aggregate(it) => it.value.can_fail() || it.body.iter().any(Self::can_fail),
        }
    }

    /// Whether it is an equation or a comparison that is harmless to try, although it may fail: only
    /// a user's functor can do worse than return an error.
    pub(crate) fn is_speculative(&self) -> bool {
        matches!(self, Self::Equal(..) | Self::Test(_))
            && self.can_fail()
            && !self.expressions().into_iter().any(Expr::calls_user)
    }

    /// Replaces `var` by `term`. If a range or an aggregate binds `var`, then `term` is a variable.
    pub(crate) fn substitute(&mut self, var: VarId, term: Term) {
        let rename = |own: VarId| term.variable().filter(|_| own == var).unwrap_or(own);
        match self {
            Self::Range(range) => {
                range.var = rename(range.var);
                let limits = [&mut range.from, &mut range.to].into_iter().chain(&mut range.step);
                limits.for_each(|limit| limit.substitute(var, &term.into()));
            }
            Self::Aggregate(aggregate) => {
                aggregate.result = rename(aggregate.result);
                if aggregate.inputs.contains(&var) {
                    aggregate.body.iter_mut().for_each(|literal| literal.substitute(var, term));
                    aggregate.value.substitute(var, &term.into());
                    aggregate.inputs.retain(|&input| input != var && Term::Var(input) != term);
                    aggregate.inputs.extend(term.variable());
                }
            }
            _ => *self = self.renamed(&|own| if own == var { term } else { Term::Var(own) }),
        }
    }

    /// A copy of an atom, an equation or a comparison, with other terms for its variables.
    pub(crate) fn renamed(&self, term: &impl Fn(VarId) -> Term) -> Self {
        let mut copy = self.clone();
        match &mut copy {
            Self::Positive(atom) | Self::Negative(atom) => {
                atom.terms.iter_mut().for_each(|it| *it = it.variable().map_or(*it, term));
            }
            Self::Equal(left, right) | Self::Test(Test { left, right, .. }) => {
                [left, right].into_iter().for_each(|it| it.replace(&|var| term(var).into()));
            }
            Self::Range(_) | Self::Aggregate(_) => {
                unreachable!("these bind a variable of their own")
            }
        }
        copy
    }
}

impl Aggregate {
    /// For each of a rule's `variables`, whether it is bound when this aggregate's body starts.
    pub(crate) fn bound_inputs(&self, variables: usize) -> Vec<bool> {
        let mut bound = vec![false; variables];
        self.inputs.iter().for_each(|&var| bound[var] = true);
        bound
    }
}

impl Range {
    /// The variables of the limits and the step.
    pub(crate) fn inputs(&self) -> Vec<VarId> {
        Expr::variables_of([&self.from, &self.to].into_iter().chain(&self.step))
    }
}

impl Atom {
    /// The atom's variables by position, with repeats.
    pub(crate) fn variables(&self) -> impl Iterator<Item = VarId> + Clone + '_ {
        self.terms.iter().filter_map(|term| term.variable())
    }
}

/// The number of a relation that a user named.
pub(crate) fn find_relation(relations: &[Relation], name: &str) -> Result<RelationId> {
    let names = || relations.iter().map(|relation| relation.name.as_str());
    let unknown = || {
        Error::input(format!("unknown relation `{name}`")).maybe_help(did_you_mean(name, names()))
    };
    names().position(|known| known == name).ok_or_else(unknown)
}
