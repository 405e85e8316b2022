//! Computes what one gate adds to its output.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{
    Domain,
    buffer::Pool,
    circuit::{Gate, Operation},
    closure::transitive_closure,
    join::join,
    layout::Operand,
    tensor::Tensor,
    version::{Properties, Version},
};
use crate::datalog::program::{Atom, Dictionary, Expr, Literal, Term, Value, VarId};

/// Joining with each input's new part in turn pays while those parts add up to less than this share.
const WORTH_DELTAS: f64 = 0.4;

pub(super) struct Evaluator<'a> {
    pub domain: &'a Domain,
    pub dictionary: &'a Dictionary,
    pub pool: &'a Pool,
}

impl Evaluator<'_> {
    /// Tuples for the gate's output, among them all that follow from `inputs` and not from `seen`.
    pub(super) fn run(
        &self,
        gate: &Gate,
        inputs: &[Arc<Version>],
        seen: &[Arc<Version>],
    ) -> Tensor {
        match &gate.operation {
            Operation::Select { atom, variables, negated } => {
                let matches = self.select(atom, variables, &inputs[0]);
                if *negated { matches.complement() } else { Arc::unwrap_or_clone(matches) }
            }
            Operation::Embed(head) => {
                let mut result = Tensor::zeros(head.terms.len(), self.domain.len(), self.pool);
                let places = self.places(head, &gate.inputs[0].variables);
                inputs[0]
                    .tensor
                    .for_each(|cell| result.set(places.iter().map(|place| place.of(cell))));
                result
            }
            Operation::Compare { literal, variables } => self.compare(literal, variables),
            Operation::Close => transitive_closure(&inputs[0]),
            Operation::Mirror => inputs[0].tensor.permute(&[1, 0]),
            Operation::Join(head) => self.join_new(head, gate, inputs, seen),
        }
    }

    fn join_new(
        &self,
        head: &[VarId],
        gate: &Gate,
        inputs: &[Arc<Version>],
        seen: &[Arc<Version>],
    ) -> Tensor {
        let grown = || (0..seen.len()).filter(|&at| inputs[at].count > seen[at].count);
        let share: f64 =
            grown().map(|at| 1.0 - seen[at].count as f64 / inputs[at].count as f64).sum();
        // A part of a transitive relation is not transitive, and so can be slower than the whole.
        if share < WORTH_DELTAS && !grown().any(|at| inputs[at].properties.transitive) {
            let with_delta = grown().map(|at| {
                let mut inputs = inputs.to_vec();
                let new = inputs[at].tensor.without(&seen[at].tensor);
                inputs[at] = Version::new(
                    new.into(),
                    inputs[at].count - seen[at].count,
                    Properties::default(),
                );
                self.join(head, gate, &inputs)
            });
            let unite = |mut all: Tensor, more| {
                all.unite(&more);
                all
            };
            if let Some(all) = with_delta.reduce(unite) {
                return all;
            }
        }
        self.join(head, gate, inputs)
    }

    /// No input is empty, so the nullary ones hold.
    fn join(&self, head: &[VarId], gate: &Gate, inputs: &[Arc<Version>]) -> Tensor {
        let operands =
            gate.inputs.iter().zip(inputs).filter(|(wire, _)| !wire.variables.is_empty());
        let operands: Vec<_> =
            operands.map(|(wire, bits)| Operand { bits, variables: &wire.variables }).collect();
        match (head, operands.first()) {
            ([], None) => Tensor::from_fn(0, 1, self.pool, |_| true),
            ([], Some(any)) => join(
                &any.variables[any.variables.len() - 1..],
                &operands,
                self.domain.len(),
                self.pool,
                gate.is_mirrored,
            )
            .project(),
            _ => join(head, &operands, self.domain.len(), self.pool, gate.is_mirrored),
        }
    }

    fn select(&self, atom: &Atom, variables: &[VarId], bits: &Version) -> Arc<Tensor> {
        // Wildcards go last, where projecting drops them.
        let (mut order, wildcards): (Vec<_>, Vec<_>) =
            (0..atom.terms.len()).partition(|&at| atom.terms[at] != Term::Any);
        let kept = order.len();
        order.extend(wildcards);
        let view = bits.view(&order, kept);
        if kept == variables.len() {
            return view;
        }
        // A cell's place among the view's bits is linear in its indexes.
        let (mut start, mut steps) = (0, vec![0; variables.len()]);
        for (axis, place) in self.places(atom, variables).into_iter().enumerate() {
            match place {
                Place::Axis(own) => steps[own] += view.step(axis),
                Place::Fixed(index) => start += index * view.step(axis),
            }
        }
        view.gather(start, &steps).into()
    }

    /// Where each term but the wildcards gets its index from, given a cell over `variables`.
    fn places(&self, atom: &Atom, variables: &[VarId]) -> Vec<Place> {
        let place = |term: &Term| match *term {
            Term::Var(var) => variables.iter().position(|&other| other == var).map(Place::Axis),
            Term::Const(value) => self.domain.index(value).map(Place::Fixed),
            Term::Any => None,
        };
        atom.terms.iter().filter_map(place).collect()
    }

    fn compare(&self, literal: &Literal, variables: &[VarId]) -> Tensor {
        let slots = variables.iter().max().map_or(0, |&var| var + 1);
        Tensor::from_fn(variables.len(), self.domain.len(), self.pool, |cell| {
            let mut bindings = SmallVec::<[Value; 16]>::from_elem(0, slots);
            variables
                .iter()
                .zip(cell)
                .for_each(|(&var, &index)| bindings[var] = self.domain.value(index));
            let value = |expr: &Expr| expr.eval(&bindings, self.dictionary).ok();
            match literal {
                Literal::Equal(left, right) => value(left) == value(right),
                Literal::Test(test) => {
                    test.holds(&bindings, self.dictionary).is_ok_and(|holds| holds)
                }
                _ => false,
            }
        })
    }
}

#[derive(Clone, Copy)]
enum Place {
    Axis(usize),
    Fixed(usize),
}

impl Place {
    #[inline(always)]
    fn of(self, cell: &[usize]) -> usize {
        match self {
            Self::Axis(axis) => cell[axis],
            Self::Fixed(index) => index,
        }
    }
}
