//! Formulas of propositional logic, as people write them.

use crate::csp::Var;

/// One operator, or a leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Connective {
    Var(Var),
    Not,
    /// With no operand it is true.
    And,
    /// With no operand it is false.
    Or,
    /// Of two operands.
    Iff,
    /// At least the first number of its operands hold, and at most the second.
    Between(u32, u32),
}

/// A formula in postfix order, so that nothing about it needs recursion. Until it is whole, it is a
/// stack of formulas.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Proposition {
    /// Each with the position at which its subformula starts.
    nodes: Vec<(Connective, u32)>,
}

impl Proposition {
    pub(crate) fn push_literal(&mut self, var: Var, value: bool) {
        self.apply(Connective::Var(var), 0);
        if !value {
            self.apply(Connective::Not, 1);
        }
    }

    /// Joins the last `operands` formulas of the stack into one.
    pub(crate) fn apply(&mut self, connective: Connective, operands: usize) {
        let end = self.nodes.len() as u32;
        let start = (0..operands).fold(end, |end, _| self.nodes[end as usize - 1].1);
        self.nodes.push((connective, start));
    }

    /// The position of the whole formula's connective.
    pub(crate) fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub(crate) fn connective(&self, node: usize) -> Connective {
        self.nodes[node].0
    }

    /// Where the subformula of `node` starts.
    pub(super) fn start(&self, node: usize) -> usize {
        self.nodes[node].1 as usize
    }

    /// The operands of a node, from the last to the first.
    pub(crate) fn operands(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let before = move |end: usize| (end > self.start(node)).then(|| end - 1);
        std::iter::successors(before(node), move |&operand| before(self.start(operand)))
    }

    /// About how many clauses it takes at most.
    pub(super) fn size(&self) -> f64 {
        let size = |node: usize| match self.connective(node) {
            Connective::Between(least, most) => {
                let members = self.operands(node).count() as f64;
                let counted =
                    |bound: u32| f64::from(bound).min(members - f64::from(bound)).max(0.0);
                8.0 * members * (2.0 + counted(least) + counted(most))
            }
            _ => 2.0,
        };
        (0..self.nodes.len()).map(size).sum()
    }

    /// Each occurrence of a variable.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.nodes
            .iter()
            .filter_map(|it| if let Connective::Var(var) = it.0 { Some(var) } else { None })
    }

    pub(crate) fn rename(&mut self, mut rename: impl FnMut(&mut Var)) {
        for node in &mut self.nodes {
            if let Connective::Var(var) = &mut node.0 {
                rename(var);
            }
        }
    }
}
