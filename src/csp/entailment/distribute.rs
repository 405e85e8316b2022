//! Clauses with no gates, by distribution. They can be exponentially many.

use itertools::Itertools;

use super::{Cnf, Lit};
use crate::base::{Error, Result, SortIndirectly, limits};

/// The most literals that all steps together may make.
const MAX_LITERALS: usize = 200_000_000;
/// A clause is compared with at most this many of the shortest, since comparing all is quadratic.
const MAX_COMPARED: usize = 5000;

type Clauses = Vec<Vec<Lit>>;

/// `cnf` with each gate replaced by what it stands for. The gates follow the first `variables`
/// variables; each is the conjunction of its `inputs`, which are no later gates.
pub(super) fn without_gates(cnf: &Cnf, variables: usize, inputs: &[&[Lit]]) -> Result<Cnf> {
    let mut is_needed = vec![false; 2 * (variables + inputs.len())];
    cnf.clauses.iter().flatten().for_each(|lit| is_needed[lit.index()] = true);
    let gates = || Lit::all(variables + inputs.len()).skip(2 * variables).collect_vec();
    let operands = |gate: Lit| {
        let own = inputs[gate.var() as usize - variables].iter();
        own.map(move |&input| if gate.is_positive() { input } else { !input })
    };
    for gate in gates().into_iter().rev() {
        if is_needed[gate.index()] {
            operands(gate).for_each(|input| is_needed[input.index()] = true);
        }
    }
    let mut expansion = Expansion { variables, gates: Vec::new(), literals: 0 };
    for gate in gates() {
        let clauses = match (is_needed[gate.index()], gate.is_positive()) {
            (false, _) => Vec::new(),
            (true, false) => expansion.disjunction(operands(gate))?,
            (true, true) => {
                let parts = operands(gate).map(|input| expansion.disjunction([input]));
                minimal(parts.flatten_ok().collect::<Result<_>>()?)
            }
        };
        expansion.gates.push(clauses);
    }
    let mut plain = Cnf::new(variables);
    for clause in cnf.clauses.iter() {
        expansion.disjunction(clause.iter().copied())?.into_iter().for_each(|it| plain.add(it));
    }
    Ok(plain)
}

struct Expansion {
    variables: usize,
    /// The clauses of each literal of a gate.
    gates: Vec<Clauses>,
    literals: usize,
}

impl Expansion {
    fn disjunction(&mut self, literals: impl IntoIterator<Item = Lit>) -> Result<Clauses> {
        let (plain, gates): (Vec<_>, Vec<_>) = literals
            .into_iter()
            .sorted_unstable()
            .partition(|lit| (lit.var() as usize) < self.variables);
        let mut product = vec![plain];
        for gate in gates {
            let factor = &self.gates[gate.index() - 2 * self.variables];
            let size = |clauses: &Clauses| clauses.iter().map(Vec::len).sum::<usize>();
            let made = size(&product) * factor.len() + size(factor) * product.len();
            self.literals += made;
            if self.literals > MAX_LITERALS {
                return Err(Error::limit(
                    "the constraints are too large as clauses over the features alone",
                ));
            }
            limits::afford(16.0 * made as f64, || "the clauses of a constraint".to_owned())?;
            let merged = product
                .iter()
                .cartesian_product(factor)
                .map(|(ours, theirs)| ours.iter().merge(theirs).dedup().copied().collect_vec());
            product =
                minimal(merged.filter(|it| it.windows(2).all(|two| two[0] != !two[1])).collect());
        }
        Ok(product)
    }
}

/// The clauses that no other subsumes. Their literals ascend.
fn minimal(mut clauses: Clauses) -> Clauses {
    clauses.sort_indirectly_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    clauses.dedup();
    let signature =
        |clause: &[Lit]| clause.iter().fold(0_u64, |all, it| all | 1 << (it.index() % 64));
    let mut kept: Vec<(u64, Vec<Lit>)> = Vec::new();
    for clause in clauses {
        limits::checkpoint();
        let own = signature(&clause);
        let subsumes = |(bits, other): &(u64, Vec<Lit>)| {
            bits & !own == 0 && other.iter().all(|lit| clause.binary_search(lit).is_ok())
        };
        if !kept.iter().take(MAX_COMPARED).any(subsumes) {
            kept.push((own, clause));
        }
    }
    kept.into_iter().map(|it| it.1).collect()
}
