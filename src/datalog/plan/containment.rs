//! Finds rules that the others imply, by Sagiv's test for uniform containment: take a rule's body
//! as facts, run the other rules, and see whether its head appears.
//!
//! The test is exponential in a rule's length, so it runs on a budget. A rule stays when in doubt.

use std::{cmp::Reverse, ops::ControlFlow};

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;

use super::{Hints, positive_atoms};
use crate::datalog::program::{Atom, Program, RelationId, Rule, Term};

/// How many facts the test of one rule may look at.
const EFFORT_FOR_RULE: usize = 200_000;
/// How many facts all tests together may look at.
const EFFORT_FOR_PROGRAM: usize = 2_000_000;
/// Longer rules derive nothing in a test, which bounds its depth of recursion.
const LONGEST_BODY: usize = 32;

/// A value of the program, or one of the tested rule's variables taken as a value.
type Frozen = u64;
type Fact = SmallVec<[Frozen; 4]>;
const FIRST_VARIABLE: Frozen = 1 << 32;

/// For each rule, whether it is dropped because the rules that stay imply it.
pub(crate) fn implied_rules(program: &Program, hints: Hints) -> Vec<bool> {
    let rules = &program.rules;
    // Facts of plain programs are too many to be worth a test. Big rules are the first to go and
    // the last to be run, which keeps tests short and leaves the cheap rules.
    let mut by_size: Vec<_> = (0..rules.len()).filter(|&id| !rules[id].body.is_empty()).collect();
    by_size.sort_by_key(|&id| (rules[id].variables.len(), rules[id].body.len(), id));
    let mut usable: Vec<_> =
        by_size.iter().filter_map(|&id| Deriver::new(id, &rules[id])).collect();
    let mut rules_for = vec![0_usize; program.relations.len()];
    for deriver in &usable {
        rules_for[deriver.head.relation] += 1;
    }

    let mut implied = vec![false; rules.len()];
    let mut effort = EFFORT_FOR_PROGRAM;
    for &id in by_size.iter().rev() {
        let setup = usable.len() + program.relations.len();
        if effort <= setup {
            break;
        }
        let own = usize::from(usable.iter().any(|deriver| deriver.id == id));
        if rules_for[rules[id].head.relation] == own {
            continue;
        }
        let allowed = EFFORT_FOR_RULE.min(effort - setup);
        let mut test = Test::new(&rules[id], program.relations.len(), hints, allowed);
        implied[id] = test.run(usable.iter().filter(|deriver| deriver.id != id).collect());
        effort -= setup + allowed - test.effort;
        if implied[id] {
            usable.retain(|deriver| deriver.id != id);
        }
    }
    implied
}

/// A rule of positive atoms alone.
struct Deriver<'a> {
    id: usize,
    head: &'a Atom,
    variables: usize,
    /// For each atom of the body, an order of the body that starts with it.
    orders: Vec<Vec<&'a Atom>>,
}

impl<'a> Deriver<'a> {
    fn new(id: usize, rule: &'a Rule) -> Option<Self> {
        let body: Vec<_> = positive_atoms(rule).collect();
        (body.len() == rule.body.len() && body.len() <= LONGEST_BODY).then(|| Self {
            id,
            head: &rule.head,
            variables: rule.variables.len(),
            orders: (0..body.len()).map(|first| most_bound_first(body.clone(), first)).collect(),
        })
    }
}

fn most_bound_first(mut atoms: Vec<&Atom>, first: usize) -> Vec<&Atom> {
    atoms.swap(0, first);
    let mut bound = Vec::new();
    for at in 1..atoms.len() {
        bound.extend(atoms[at - 1].variables());
        let rank = |atom: &Atom| {
            let known = atom.variables().filter(|var| bound.contains(var)).count();
            (atom.terms.len() - known, Reverse(known))
        };
        let best = (at..atoms.len()).min_by_key(|&other| rank(atoms[other])).unwrap_or(at);
        atoms.swap(at, best);
    }
    atoms
}

/// The facts of one test.
#[derive(Default)]
struct Facts {
    by_relation: Vec<Vec<Fact>>,
    /// Positions in `by_relation`, for a relation, a column and a value.
    by_value: AHashMap<(RelationId, usize, Frozen), Vec<usize>>,
    known: AHashSet<(RelationId, Fact)>,
    /// Every fact in order of arrival.
    log: Vec<(RelationId, usize)>,
}

impl Facts {
    fn add(&mut self, relation: RelationId, fact: Fact) {
        if self.known.insert((relation, fact.clone())) {
            let position = self.by_relation[relation].len();
            for (column, &value) in fact.iter().enumerate() {
                self.by_value.entry((relation, column, value)).or_default().push(position);
            }
            self.by_relation[relation].push(fact);
            self.log.push((relation, position));
        }
    }
}

struct Test {
    facts: Facts,
    /// The rule's head and, if there is one, the fact that halts a run.
    goals: Vec<(RelationId, Fact)>,
    effort: usize,
}

impl Test {
    fn new(rule: &Rule, relations: usize, hints: Hints, effort: usize) -> Self {
        let mut wildcards = FIRST_VARIABLE + rule.variables.len() as Frozen;
        let mut freeze = |atom: &Atom| -> Fact {
            let value = |term: &Term| match *term {
                Term::Const(value) => value.into(),
                Term::Var(var) => FIRST_VARIABLE + var as Frozen,
                Term::Any => (wildcards, wildcards += 1).0,
            };
            atom.terms.iter().map(value).collect()
        };
        let mut facts = Facts { by_relation: vec![Vec::new(); relations], ..Facts::default() };
        for atom in positive_atoms(rule) {
            let fact = freeze(atom);
            if let Some(universe) = hints.universe {
                fact.iter().for_each(|&value| facts.add(universe, Fact::from_elem(value, 1)));
            }
            facts.add(atom.relation, fact);
        }
        let mut goals = vec![(rule.head.relation, freeze(&rule.head))];
        goals.extend(hints.halt.map(|halt| (halt, Fact::new())));
        Self { facts, goals, effort }
    }

    /// Whether a goal follows. Always feeds the first rule that has not seen every fact.
    fn run(&mut self, derivers: Vec<&Deriver>) -> bool {
        let mut seen = vec![0; derivers.len()];
        let (mut derived, mut bindings) = (Vec::new(), Vec::new());
        let mut next = 0;
        while !self.goals.iter().any(|goal| self.facts.known.contains(goal)) {
            let before = self.facts.log.len();
            while self.facts.log.len() == before {
                let Some(deriver) = derivers.get(next) else { return false };
                let Some(&(relation, position)) = self.facts.log.get(seen[next]) else {
                    next += 1;
                    continue;
                };
                seen[next] += 1;
                bindings.clear();
                bindings.resize(deriver.variables, None);
                let (facts, effort) = (&self.facts, &mut self.effort);
                let mut search = Search {
                    facts,
                    effort,
                    bindings: &mut bindings,
                    head: deriver.head,
                    derived: &mut derived,
                };
                let fact = &facts.by_relation[relation][position];
                let mut orders =
                    deriver.orders.iter().filter(|order| order[0].relation == relation);
                if search.spend().is_break()
                    || orders.any(|order| search.try_fact(order, fact).is_break())
                {
                    return false;
                }
                derived.drain(..).for_each(|fact| self.facts.add(deriver.head.relation, fact));
            }
            next = 0;
        }
        true
    }
}

/// A backtracking match of one rule. It breaks when the effort is spent.
struct Search<'a> {
    facts: &'a Facts,
    effort: &'a mut usize,
    bindings: &'a mut [Option<Frozen>],
    head: &'a Atom,
    derived: &'a mut Vec<Fact>,
}

impl Search<'_> {
    fn spend(&mut self) -> ControlFlow<()> {
        *self.effort = self.effort.saturating_sub(1);
        if *self.effort == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn value(&self, term: Term) -> Option<Frozen> {
        match term {
            Term::Const(value) => Some(value.into()),
            Term::Var(var) => self.bindings[var],
            Term::Any => None,
        }
    }

    /// Matches the first of `atoms` with `fact`, and then the others with any facts.
    fn try_fact(&mut self, atoms: &[&Atom], fact: &Fact) -> ControlFlow<()> {
        self.spend()?;
        let mut fresh = SmallVec::<[usize; 8]>::new();
        let fits = atoms[0].terms.iter().zip(fact).all(|(&term, &value)| {
            if let (Term::Var(var), None) = (term, self.value(term)) {
                self.bindings[var] = Some(value);
                fresh.push(var);
            }
            self.value(term).is_none_or(|bound| bound == value)
        });
        if fits {
            self.complete(&atoms[1..])?;
        }
        fresh.into_iter().for_each(|var| self.bindings[var] = None);
        ControlFlow::Continue(())
    }

    fn complete(&mut self, atoms: &[&Atom]) -> ControlFlow<()> {
        let Some(atom) = atoms.first() else {
            let fact = self.head.terms.iter().filter_map(|&term| self.value(term)).collect();
            self.derived.push(fact);
            return ControlFlow::Continue(());
        };
        let (index, all) = (&self.facts.by_value, &self.facts.by_relation[atom.relation]);
        let mut keys = atom.terms.iter().enumerate();
        match keys.find_map(|(column, &term)| Some((atom.relation, column, self.value(term)?))) {
            Some(key) => {
                let mut positions = index.get(&key).into_iter().flatten();
                positions.try_for_each(|&position| self.try_fact(atoms, &all[position]))
            }
            None => all.iter().try_for_each(|fact| self.try_fact(atoms, fact)),
        }
    }
}
