//! A rule whose names are resolved and whose types are not yet known.

use crate::{
    base::Span,
    datalog::{
        program::{Fold, RelationId, ShapeId, VarId, expr::Functor},
        syntax::{Comparator, Infix, Number},
    },
};

/// Numbers the things that have a type. The occurrences of a variable share one.
pub(super) type Slot = usize;

/// One head with one alternative. Aggregates and ranges are goals, and variables stand for them.
pub(super) struct Draft<'a> {
    pub head: Application<'a>,
    pub body: Vec<Goal<'a>>,
    pub variables: Vec<Variable<'a>>,
    pub slots: usize,
}

pub(super) struct Variable<'a> {
    /// `None` if it is invented.
    pub name: Option<&'a str>,
    /// Its first occurrence, or what it stands for.
    pub span: &'a Span,
    pub slot: Slot,
}

/// An atom. `None` is a wildcard that needs no variable.
pub(super) struct Application<'a> {
    pub relation: RelationId,
    pub arguments: Vec<Option<Operand<'a>>>,
}

pub(super) struct Operand<'a> {
    pub form: Form<'a>,
    pub slot: Slot,
    pub span: &'a Span,
}

pub(super) enum Form<'a> {
    Variable(VarId),
    Number(Number<'a>),
    Text(&'a str),
    Infix(Infix, Vec<Operand<'a>>),
    Call(Functor, Vec<Operand<'a>>),
    /// `as`, with the type's name.
    Cast(&'a Span, Box<Operand<'a>>),
    Nil,
    Record(Vec<Operand<'a>>),
    /// With its algebraic type and its number there.
    Branch(ShapeId, usize, Vec<Operand<'a>>),
}

pub(super) enum Goal<'a> {
    Atom {
        atom: Application<'a>,
        negated: bool,
    },
    Compare {
        op: Comparator,
        sides: [Operand<'a>; 2],
        span: &'a Span,
    },
    /// `match` or, if not `regular`, `contains`.
    Search {
        regular: bool,
        negated: bool,
        sides: Vec<Operand<'a>>,
    },
    Range {
        result: Operand<'a>,
        bounds: Vec<Operand<'a>>,
    },
    Aggregate(Folding<'a>),
    /// A variable that stands for `autoinc()`.
    Counter(Operand<'a>),
    /// One that stands for `recursive_iteration_cnt()`.
    Round(Operand<'a>),
    /// The body of an aggregate that is `false`.
    Never,
}

pub(super) struct Folding<'a> {
    pub result: Operand<'a>,
    pub fold: Fold,
    pub value: Option<Operand<'a>>,
    pub body: Vec<Goal<'a>>,
    /// The variables below this one belong to the enclosing bodies.
    pub first_local: VarId,
}

impl<'a> Draft<'a> {
    /// Every goal, those in aggregates too.
    pub(super) fn goals(&self) -> Vec<&Goal<'a>> {
        let mut goals: Vec<_> = self.body.iter().collect();
        let mut next = 0;
        while let Some(&goal) = goals.get(next) {
            if let Goal::Aggregate(folding) = goal {
                goals.extend(&folding.body);
            }
            next += 1;
        }
        goals
    }

    /// Every operand, each after those inside it.
    pub(super) fn operands(&self) -> Vec<&Operand<'a>> {
        let mut all = Vec::new();
        for goal in self.goals() {
            match goal {
                Goal::Atom { atom, .. } => gather(atom.arguments.iter().flatten(), &mut all),
                Goal::Compare { sides, .. } => gather(sides, &mut all),
                Goal::Search { sides, .. } => gather(sides, &mut all),
                Goal::Range { bounds, .. } => gather(bounds, &mut all),
                Goal::Aggregate(folding) => gather(&folding.value, &mut all),
                Goal::Counter(_) | Goal::Round(_) | Goal::Never => {}
            }
        }
        gather(self.head.arguments.iter().flatten(), &mut all);
        all
    }
}

fn gather<'d, 'a>(
    operands: impl IntoIterator<Item = &'d Operand<'a>>,
    all: &mut Vec<&'d Operand<'a>>,
) {
    for operand in operands {
        let inside = match &operand.form {
            Form::Infix(_, operands)
            | Form::Call(_, operands)
            | Form::Record(operands)
            | Form::Branch(.., operands) => &operands[..],
            Form::Cast(_, inner) => std::slice::from_ref(&**inner),
            Form::Variable(_) | Form::Number(_) | Form::Text(_) | Form::Nil => &[],
        };
        gather(inside, all);
        all.push(operand);
    }
}
