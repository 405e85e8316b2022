//! Writes propositions as clauses: by distribution while that stays small, and otherwise with
//! Tseitin's variables.
//!
//! Each such *gate* is defined in both directions. So the definitions hold whichever propositions do,
//! and a clause that mentions a gate can be negated like any other. Equal gates are one.

use ahash::AHashSet;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Circuit, Cnf, Lit,
    proposition::{Connective, Proposition},
};
use crate::{base::limits, csp::Var};

/// The most clauses that distribution may make of one disjunction.
const MAX_PRODUCT: usize = 8;
/// Below this depth of alternating connectives, a subformula is a gate. An equivalence counts as
/// several levels, since it takes each side twice.
const MAX_DEPTH: usize = 12;
const DEPTH_OF_IFF: usize = 5;
/// Up to this many literals, "at most one" is a clause for each two.
const MAX_PAIRWISE: usize = 300;

type Clauses = Vec<Vec<Lit>>;

pub(super) struct Gates {
    /// Its variables are those of the propositions, and then the gates.
    pub definitions: Cnf,
    /// The inputs of each gate, in order.
    pub conjunctions: IndexMap<Vec<Lit>, Lit, ahash::RandomState>,
    /// The first Boolean of each choice that is among the definitions.
    chosen: AHashSet<Var>,
}

impl Gates {
    pub(super) fn new(variables: usize) -> Self {
        Self {
            definitions: Cnf::new(variables),
            conjunctions: IndexMap::default(),
            chosen: AHashSet::new(),
        }
    }

    /// Clauses that, given the definitions, hold exactly when the proposition does.
    pub(super) fn clauses(&mut self, proposition: &Proposition) -> Clauses {
        self.expand(proposition, proposition.root(), true, 0)
    }

    /// The same for a circuit, whose choices join the definitions.
    pub(super) fn add_circuit(&mut self, circuit: &Circuit, cnf: &mut Cnf) {
        for choice in &circuit.choices {
            if self.chosen.insert(choice[0]) {
                let (mut one, mut clauses) = (Circuit::default(), Cnf::new(0));
                let values = choice.iter().map(|&var| Lit::new(var, true)).collect_vec();
                one.require_at_most_one(&values);
                one.require(values);
                self.add_circuit(&one, &mut clauses);
                clauses.clauses.iter().for_each(|it| self.definitions.add(it.iter().copied()));
            }
        }
        let place = |lit: Lit, gates: &[Lit]| {
            let gate = lit.var().checked_sub(Circuit::FIRST_GATE);
            gate.map_or(lit, |gate| signed(gates[gate as usize], lit.is_positive()))
        };
        let mut gates = Vec::new();
        for inputs in circuit.gates.iter() {
            gates.push(self.and(inputs.iter().map(|&lit| place(lit, &gates)).collect()));
        }
        circuit.clauses.iter().for_each(|it| cnf.add(it.iter().map(|&lit| place(lit, &gates))));
    }

    /// Clauses that, given the definitions, hold just when a subformula has `value`.
    fn expand(&mut self, whole: &Proposition, node: usize, value: bool, depth: usize) -> Clauses {
        if depth > MAX_DEPTH {
            return vec![vec![signed(self.gate(whole, node), value)]];
        }
        let mut all = Vec::new();
        for (node, value) in flatten(whole, node, value, Connective::And) {
            match whole.connective(node) {
                Connective::Var(var) => all.push(vec![Lit::new(var, value)]),
                Connective::Iff => {
                    for first in [false, true] {
                        let sides = whole.operands(node).zip([first, first != value]).collect();
                        all.extend(self.distribute(whole, sides, depth + DEPTH_OF_IFF));
                    }
                }
                Connective::Between(least, most) if value => {
                    let members = whole.operands(node).map(|it| self.gate(whole, it)).collect_vec();
                    all.extend(self.between(&members, least as usize, most as usize));
                }
                Connective::Between(..) => all.push(vec![!self.gate(whole, node)]),
                _ => {
                    let parts = flatten(whole, node, value, Connective::Or);
                    all.extend(self.distribute(whole, parts, depth + 1));
                }
            }
        }
        all
    }

    /// The clauses of a disjunction of subformulas.
    fn distribute(
        &mut self,
        whole: &Proposition,
        parts: Vec<(usize, bool)>,
        depth: usize,
    ) -> Clauses {
        limits::checkpoint();
        let expand = |(node, value)| self.expand(whole, node, value, depth);
        let mut parts = parts.into_iter().map(expand).collect_vec();
        parts.sort_by_cached_key(Vec::len);
        // A few literals may be copied into any number of clauses, as in `a => b & c & …`.
        let last = parts.len().saturating_sub(1);
        let mut product = vec![Vec::new()];
        for (at, mut part) in parts.into_iter().enumerate() {
            let is_cheap = at == last && product.len() == 1 && product[0].len() <= MAX_PRODUCT;
            if product.len() * part.len() > MAX_PRODUCT && !is_cheap {
                let clauses = part.into_iter().map(|clause| self.or(clause)).collect();
                part = vec![vec![self.and(clauses)]];
            }
            match &part[..] {
                [only] => product.iter_mut().for_each(|clause| clause.extend(only)),
                _ => {
                    let pairs = product.iter().cartesian_product(&part);
                    product = pairs.map(|(ours, theirs)| [&ours[..], theirs].concat()).collect();
                }
            }
        }
        product
    }

    /// Clauses that make at least `least` of the members true, and at most `most`.
    fn between(&mut self, members: &[Lit], least: usize, most: usize) -> Clauses {
        let (size, negated) = (members.len(), members.iter().map(|&lit| !lit).collect_vec());
        let mut all = match size.checked_sub(least) {
            Some(spare) => self.at_most(&negated, spare),
            None => vec![Vec::new()],
        };
        all.extend(self.at_most(members, most));
        all
    }

    fn at_most(&mut self, members: &[Lit], most: usize) -> Clauses {
        let negated = members.iter().map(|&lit| !lit);
        match most {
            _ if most >= members.len() => Vec::new(),
            _ if most + 1 == members.len() => vec![negated.collect()],
            0 => negated.map(|lit| vec![lit]).collect(),
            1 if members.len() <= MAX_PAIRWISE => negated.combinations(2).collect(),
            _ => vec![vec![!self.at_least(members, most + 1)]],
        }
    }

    /// A literal that says that at least `least` of the members hold.
    fn at_least(&mut self, members: &[Lit], least: usize) -> Lit {
        if least == 0 || least > members.len() {
            return signed(self.and(Vec::new()), least == 0);
        } else if 2 * least > members.len() + 1 {
            let negated = members.iter().map(|&lit| !lit).collect_vec();
            return !self.at_least(&negated, members.len() - least + 1);
        }
        self.totalizer(members, least)[least - 1]
    }

    /// For each number from 1 up to `bound`, a literal that says that so many members hold or more.
    /// A flipped member changes few of a totalizer's gates, which suits a search by repair.
    fn totalizer(&mut self, members: &[Lit], bound: usize) -> Vec<Lit> {
        if members.len() <= 1 {
            return members.to_vec();
        }
        let (left, right) = members.split_at(members.len() / 2);
        let (left, right) = (self.totalizer(left, bound), self.totalizer(right, bound));
        let count = |sum: usize| {
            let shares = sum.saturating_sub(right.len())..=sum.min(left.len());
            let both = |share: usize| {
                let (ours, theirs) = (left[..share].last(), right[..sum - share].last());
                self.and(ours.into_iter().chain(theirs).copied().collect())
            };
            let ways = shares.map(both).collect();
            self.or(ways)
        };
        (1..=bound.min(members.len())).map(count).collect()
    }

    /// A literal that is equivalent to a subformula.
    fn gate(&mut self, whole: &Proposition, node: usize) -> Lit {
        let mut stack = Vec::new();
        for at in whole.start(node)..=node {
            let inputs: Vec<Lit> = stack.split_off(stack.len() - whole.operands(at).count());
            stack.push(match whole.connective(at) {
                Connective::Var(var) => Lit::new(var, true),
                Connective::Not => !inputs[0],
                Connective::And => self.and(inputs),
                Connective::Or => self.or(inputs),
                Connective::Iff => {
                    let neither = self.and(vec![!inputs[0], !inputs[1]]);
                    let both = self.and(inputs);
                    self.or(vec![both, neither])
                }
                Connective::Between(least, most) => {
                    let enough = self.at_least(&inputs, least as usize);
                    let too_many = self.at_least(&inputs, (most as usize).saturating_add(1));
                    self.and(vec![enough, !too_many])
                }
            });
        }
        stack[0]
    }

    fn or(&mut self, inputs: Vec<Lit>) -> Lit {
        !self.and(inputs.into_iter().map(|lit| !lit).collect())
    }

    fn and(&mut self, mut inputs: Vec<Lit>) -> Lit {
        inputs.sort_unstable();
        inputs.dedup();
        if let [only] = inputs[..] {
            return only;
        }
        let definitions = &mut self.definitions;
        *self.conjunctions.entry(inputs).or_insert_with_key(|inputs| {
            let gate = Lit::new(definitions.variables as Var, true);
            definitions.variables += 1;
            inputs.iter().for_each(|&input| definitions.add([!gate, input]));
            definitions.add(inputs.iter().map(|&input| !input).chain([gate]));
            gate
        })
    }
}

fn signed(lit: Lit, value: bool) -> Lit {
    if value { lit } else { !lit }
}

/// The subformulas, each with a value, whose conjunction or disjunction says that `node` has `value`.
/// None is a negation, or of that kind itself.
fn flatten(whole: &Proposition, node: usize, value: bool, kind: Connective) -> Vec<(usize, bool)> {
    let (mut open, mut parts) = (vec![(node, value)], Vec::new());
    while let Some((node, value)) = open.pop() {
        match whole.connective(node) {
            Connective::Not => open.push((node - 1, !value)),
            own @ (Connective::And | Connective::Or) if (own == kind) == value => {
                open.extend(whole.operands(node).map(|operand| (operand, value)));
            }
            _ => parts.push((node, value)),
        }
    }
    parts
}
