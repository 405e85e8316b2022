//! Finds rules that the others imply, by Sagiv's test for uniform containment: take a rule's body
//! as facts, run the other rules, and see whether its head, or the halting fact, appears.
//!
//! The test is exponential in a rule's length, so it runs on a budget. A rule stays when in doubt.

use ahash::AHashSet;

use super::{
    chase::{Chase, ChaseRules, inequality},
    hints::Hints,
    variables::{atoms, positive_atoms},
};
use crate::{
    base::{SortIndirectly, limits},
    datalog::program::{Atom, Program, Rule, Term, Value},
};

/// How many facts the tests may look at.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub for_rule: u64,
    pub for_program: u64,
}

impl Effort {
    /// What a run can spare: a few milliseconds at most for one rule.
    pub(crate) const PLANNING: Self = Self { for_rule: 200_000, for_program: 2_000_000 };
}

/// For each rule, whether it is dropped because the rules that stay imply it.
pub(crate) fn implied_rules(program: &Program, hints: Hints, effort: Effort) -> Vec<bool> {
    let rules = &program.rules;
    // Facts of plain programs are too many to be worth a test.
    // A stepwise relation need not hold what its rules derive.
    let stepwise = program.stepwise();
    let is_tested = |&number: &usize| {
        (hints.universe.is_some() || !rules[number].body.is_empty())
            && !stepwise[rules[number].head.relation]
    };
    let mut by_size: Vec<_> = (0..rules.len()).filter(is_tested).collect();
    // Big rules are the first to go, which leaves the cheap ones.
    by_size.sort_indirectly_by_key(|&number| {
        limits::checkpoint();
        let atoms = positive_atoms(&rules[number]).filter(|it| Some(it.relation) != hints.universe);
        (rules[number].variables.len(), atoms.count(), number)
    });
    let chase_rules = ChaseRules::new(program, by_size.iter().copied());
    let constants = constants(by_size.iter().map(|&number| &rules[number]));

    let mut implied = vec![false; rules.len()];
    let mut left = effort.for_program;
    let setup = (by_size.len() + program.relations.len()) as u64;
    for &tested in by_size.iter().rev() {
        limits::checkpoint();
        let Some(after_setup) = left.checked_sub(setup) else { break };
        left = after_setup;
        let usable = |number: usize| number != tested && !implied[number];
        let is_goal = |head| head == rules[tested].head.relation || Some(head) == hints.halt;
        let frozen = Frozen::new(&rules[tested], &constants);
        if frozen.unequal.iter().any(|(a, b)| a == b) {
            implied[tested] = true;
        } else if chase_rules.heads().any(|(number, head)| usable(number) && is_goal(head)) {
            let allowed = effort.for_rule.min(left);
            let mut unspent = allowed;
            let differ = |a, b| frozen.differ(a, b);
            let open = frozen.chase(&chase_rules, hints).run(usable, &differ, &mut unspent);
            implied[tested] = open == Some(0);
            left -= allowed - unspent;
        }
    }
    implied
}

/// The constants that a chase with these rules can meet.
fn constants<'a>(rules: impl Iterator<Item = &'a Rule>) -> AHashSet<Value> {
    let terms = rules.flat_map(|rule| {
        limits::checkpoint();
        let atoms = atoms(&rule.body).into_iter().chain([&rule.head]);
        let compared = rule.body.iter().filter_map(inequality).flat_map(<[Term; 2]>::from);
        atoms.flat_map(|atom| atom.terms.iter().copied()).chain(compared)
    });
    terms
        .filter_map(|term| if let Term::Const(value) = term { Some(value) } else { None })
        .collect()
}

/// A rule whose variables are taken as values that no rule mentions.
struct Frozen<'a> {
    rule: &'a Rule,
    constants: &'a AHashSet<Value>,
    /// A value for each variable, and then one for each wildcard.
    values: Vec<Value>,
    /// The pairs that the rule's body says are different.
    unequal: Vec<(Value, Value)>,
}

impl<'a> Frozen<'a> {
    fn new(rule: &'a Rule, constants: &'a AHashSet<Value>) -> Self {
        let terms = positive_atoms(rule).flat_map(|atom| &atom.terms);
        let count = rule.variables.len() + terms.filter(|&&term| term == Term::Any).count();
        let unused = (0..=Value::MAX).rev().filter(|value| !constants.contains(value));
        let values: Vec<_> = unused.take(count).collect();
        let value = |term| match term {
            Term::Var(var) => values[var],
            Term::Const(value) => value,
            Term::Any => unreachable!("a comparison holds no wildcard"),
        };
        let pairs = rule.body.iter().filter_map(inequality);
        let unequal = pairs.map(|(left, right)| (value(left), value(right))).collect();
        Self { rule, constants, values, unequal }
    }

    /// Whether two values are different whatever the variables stand for.
    fn differ(&self, a: Value, b: Value) -> bool {
        let are_constants = self.constants.contains(&a) && self.constants.contains(&b);
        are_constants && a != b || self.unequal.contains(&(a, b)) || self.unequal.contains(&(b, a))
    }

    /// A chase in one lane, from the body to the head.
    fn chase<'r>(&self, rules: &'r ChaseRules, hints: Hints) -> Chase<'r> {
        const LANE: u64 = 1;
        let mut wildcards = self.values[self.rule.variables.len()..].iter().copied();
        let mut row = |atom: &Atom| -> Vec<Value> {
            let value = |term: &Term| match *term {
                Term::Var(var) => Some(self.values[var]),
                Term::Const(value) => Some(value),
                Term::Any => wildcards.next(),
            };
            atom.terms.iter().filter_map(value).collect()
        };
        let mut chase = Chase::new(rules, hints.halt);
        for atom in positive_atoms(self.rule) {
            let row = row(atom);
            if let Some(universe) = hints.universe {
                row.iter().for_each(|&value| chase.add(universe, &[value], LANE));
            }
            chase.add(atom.relation, &row, LANE);
        }
        chase.require(self.rule.head.relation, &row(&self.rule.head), LANE);
        chase
    }
}
