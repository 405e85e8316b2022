//! Breaks a stratum's rules into operations on whole tensors.
//!
//! A variable that the head lacks is summed out early, into a tensor of its own, wherever that
//! tensor has no more axes than the stratum's relations have.

use itertools::Itertools;

use crate::{
    base::limits,
    datalog::{
        plan::{self, Chaining, Plan, PlannedRule, Stratum},
        program::{Atom, Expr, Literal, RelationId, Rule, Term, Value, VarId},
    },
};

/// An index into [`Circuit::axes`]. The relations that the stratum touches come first.
pub(super) type Slot = usize;

/// A slot, with a different variable on each axis.
#[derive(Clone, Debug)]
pub(super) struct Wire {
    pub slot: Slot,
    pub variables: Vec<VarId>,
}

#[derive(Debug)]
pub(super) enum Operation<'a> {
    /// The matches of an atom with constants, repeats or wildcards; or what it does not match.
    Select { atom: &'a Atom, variables: Vec<VarId>, negated: bool },
    /// The input's assignments, put into a head with constants or repeats.
    Embed(&'a Atom),
    /// The assignments that pass a comparison.
    Compare { literal: &'a Literal, variables: Vec<VarId> },
    /// The conjunction of the inputs, projected on some variables.
    Join(Vec<VarId>),
    /// The transitive closure of the input.
    Close,
    /// The transpose of the input.
    Mirror,
}

#[derive(Debug)]
pub(super) struct Gate<'a> {
    pub operation: Operation<'a>,
    pub inputs: Vec<Wire>,
    pub output: Slot,
    /// Whether running again on just its own output would add nothing.
    pub is_idempotent: bool,
    /// Whether a `Mirror` gate keeps the output symmetric.
    pub is_mirrored: bool,
    /// If the gate is a join that forward chaining can replace, the parts that its inputs play.
    pub chaining: Option<Chaining>,
    pub rule: &'a PlannedRule,
}

impl Gate<'_> {
    /// The number of variables that the gate loops over.
    pub(super) fn degree(&self) -> usize {
        self.inputs.iter().flat_map(|wire| &wire.variables).unique().count()
    }
}

#[derive(Debug)]
pub(in crate::datalog::engine) struct Circuit<'a> {
    /// The relation in each of the first slots, ascending.
    pub(super) relations: Vec<RelationId>,
    /// The number of axes in each slot.
    pub(super) axes: Vec<usize>,
    pub(super) gates: Vec<Gate<'a>>,
    /// The values that the rules name.
    pub(super) constants: Vec<Value>,
    widest: usize,
}

impl<'a> Circuit<'a> {
    /// `None` if a rule computes values or aggregates.
    pub(in crate::datalog::engine) fn new(plan: &Plan, stratum: &'a Stratum) -> Option<Self> {
        if !stratum.rules.iter().all(|planned| Self::can_run(&planned.rule)) {
            return None;
        }
        let relations = stratum.touched();
        let axes: Vec<_> = relations.iter().map(|&id| plan.relations[id].arity).collect();
        let widest = axes.iter().copied().max().unwrap_or(0);
        let mut circuit =
            Self { relations, axes, gates: Vec::new(), constants: Vec::new(), widest };
        for planned in stratum.rules.iter().chain(&stratum.diagonals) {
            limits::checkpoint();
            circuit.add_rule(planned, stratum);
        }
        let mirrors =
            circuit.gates.iter().filter(|gate| matches!(gate.operation, Operation::Mirror));
        let symmetric: Vec<_> = mirrors.map(|gate| gate.output).collect();
        circuit
            .gates
            .iter_mut()
            .for_each(|gate| gate.is_mirrored = symmetric.contains(&gate.output));
        Some(circuit)
    }

    pub(in crate::datalog::engine) fn can_run(rule: &Rule) -> bool {
        rule.body.iter().all(is_supported)
    }

    /// The greatest arity among the stratum's relations.
    pub(in crate::datalog::engine) fn widest(&self) -> usize {
        self.widest
    }

    pub(super) fn slot(&self, relation: RelationId) -> Slot {
        self.relations.partition_point(|&other| other < relation)
    }

    fn add_rule(&mut self, planned: &'a PlannedRule, stratum: &Stratum) {
        let rule = &planned.rule;
        let head = self.slot(rule.head.relation);
        if plan::is_transitive(rule) || plan::is_symmetric(rule) {
            let operation = if rule.body.len() == 1 { Operation::Mirror } else { Operation::Close };
            let input = Wire { slot: head, variables: vec![0, 1] };
            return self.add(operation, vec![input], head, planned).is_idempotent = true;
        }
        let mut wires: Vec<_> =
            rule.body.iter().map(|literal| self.wire(literal, planned)).collect();
        let variables: Vec<_> = rule.head.variables().unique().collect();

        if let Some(chaining) = plan::chaining(rule) {
            return self.add(Operation::Join(variables), wires, head, planned).chaining =
                Some(chaining);
        }
        // Following a relation any number of times is one step along its closure.
        let extension = plan::extension(rule).filter(|_| variables.len() > 1);
        if let Some(plan::Extension { position, edge }) = extension
            && stratum.bases.iter().all(|&(closed, _)| closed != edge)
        {
            let edge = wires[position].clone();
            wires[position] =
                self.add_inner(Operation::Close, vec![edge.clone()], edge.variables, planned);
        }
        let wires = self.sum_out(wires, &variables, planned);
        if variables.len() == rule.head.terms.len() {
            let is_idempotent = extension.is_some_and(|it| it.edge != rule.head.relation);
            self.add(Operation::Join(variables), wires, head, planned).is_idempotent =
                is_idempotent;
        } else {
            self.note_constants(&rule.head);
            let matches =
                self.add_inner(Operation::Join(variables.clone()), wires, variables, planned);
            self.add(Operation::Embed(&rule.head), vec![matches], head, planned);
        }
    }

    /// The wire that carries a literal's matches.
    fn wire(&mut self, literal: &'a Literal, planned: &'a PlannedRule) -> Wire {
        let variables: Vec<_> = literal.variables().into_iter().unique().collect();
        let (Literal::Positive(atom) | Literal::Negative(atom)) = literal else {
            if let Literal::Equal(left, right) = literal {
                self.constants.extend([left, right].into_iter().filter_map(constant));
            }
            let compare = Operation::Compare { literal, variables: variables.clone() };
            return self.add_inner(compare, Vec::new(), variables, planned);
        };
        let negated = matches!(literal, Literal::Negative(_));
        let wire = Wire { slot: self.slot(atom.relation), variables };
        if !negated && wire.variables.len() == atom.terms.len() {
            return wire;
        }
        self.note_constants(atom);
        let select = Operation::Select { atom, variables: wire.variables.clone(), negated };
        self.add_inner(select, vec![wire.clone()], wire.variables, planned)
    }

    /// Replaces the wires around a variable by their join without it, for as long as that is small.
    fn sum_out(
        &mut self,
        mut wires: Vec<Wire>,
        head: &[VarId],
        planned: &'a PlannedRule,
    ) -> Vec<Wire> {
        loop {
            let all = || wires.iter().flat_map(|wire| wire.variables.iter().copied()).unique();
            let neighbours = |var: VarId| -> Vec<VarId> {
                limits::checkpoint();
                let around = wires.iter().filter(|wire| wire.variables.contains(&var));
                around
                    .flat_map(|wire| wire.variables.iter().copied())
                    .unique()
                    .filter(|&it| it != var)
                    .collect()
            };
            let candidates =
                all().filter(|var| !head.contains(var)).map(|var| (var, neighbours(var)));
            let Some((var, kept)) = candidates.min_by_key(|(_, kept)| kept.len()) else {
                return wires;
            };
            if kept.len() > self.widest || kept.len() + 1 == all().count() {
                return wires;
            }
            let around = wires.extract_if(.., |wire| wire.variables.contains(&var)).collect();
            wires.push(self.add_inner(Operation::Join(kept.clone()), around, kept, planned));
        }
    }

    /// Adds a gate with a slot of its own.
    fn add_inner(
        &mut self,
        operation: Operation<'a>,
        inputs: Vec<Wire>,
        variables: Vec<VarId>,
        planned: &'a PlannedRule,
    ) -> Wire {
        self.axes.push(variables.len());
        let wire = Wire { slot: self.axes.len() - 1, variables };
        self.add(operation, inputs, wire.slot, planned);
        wire
    }

    fn add(
        &mut self,
        operation: Operation<'a>,
        inputs: Vec<Wire>,
        output: Slot,
        rule: &'a PlannedRule,
    ) -> &mut Gate<'a> {
        self.gates.push_mut(Gate {
            operation,
            inputs,
            output,
            is_idempotent: false,
            is_mirrored: false,
            chaining: None,
            rule,
        })
    }

    fn note_constants(&mut self, atom: &Atom) {
        self.constants.extend(atom.terms.iter().filter_map(|term| match term {
            Term::Const(value) => Some(value),
            _ => None,
        }));
    }
}

fn constant(expr: &Expr) -> Option<Value> {
    match expr {
        Expr::Const(value) => Some(*value),
        _ => None,
    }
}

fn is_supported(literal: &Literal) -> bool {
    let is_plain = |expr: &Expr| matches!(expr, Expr::Var(_) | Expr::Const(_));
    match literal {
        Literal::Positive(_) | Literal::Negative(_) => true,
        Literal::Equal(left, right) => is_plain(left) && is_plain(right),
        Literal::Test(test) => is_plain(&test.left) && is_plain(&test.right) && !test.can_fail(),
        Literal::Range(_) | Literal::Aggregate(_) => false,
    }
}
