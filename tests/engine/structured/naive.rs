//! The manual's meaning of a sample, on values as trees and with no index, delta or tombstone.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::sample::{Atom, Condition, Policy, RELATIONS, Rule, Sample, Term, Tuples};

type Assignment = BTreeMap<Term, Term>;

fn unify(pattern: &Term, value: &Term, assignment: &mut Assignment) -> bool {
    match (pattern, value) {
        (Term::Any, _) => true,
        (Term::Var(..), _) => assignment.entry(pattern.clone()).or_insert(value.clone()) == value,
        (Term::Record(ours), Term::Record(theirs)) => unify_all(ours, theirs, assignment),
        (Term::Branch(name, ours), Term::Branch(same, theirs)) => {
            name == same && unify_all(ours, theirs, assignment)
        }
        _ => pattern == value,
    }
}

fn unify_all(patterns: &[Term], values: &[Term], assignment: &mut Assignment) -> bool {
    patterns.iter().zip(values).all(|(pattern, value)| unify(pattern, value, assignment))
}

fn value(term: &Term, assignment: &Assignment) -> Term {
    match term {
        Term::Var(..) => assignment[term].clone(),
        Term::Record(fields) => Term::Record(values(fields, assignment)),
        Term::Branch(name, fields) => Term::Branch(name, values(fields, assignment)),
        Term::Next(inner) => match value(inner, assignment) {
            Term::Number(number) => Term::Number((number + 1) % 3),
            _ => unreachable!(),
        },
        _ => term.clone(),
    }
}

fn values(terms: &[Term], assignment: &Assignment) -> Vec<Term> {
    terms.iter().map(|term| value(term, assignment)).collect()
}

fn passes(conditions: &[Condition], assignment: &mut Assignment, facts: &[Tuples]) -> bool {
    conditions.iter().all(|condition| match condition {
        Condition::Absent(Atom(relation, terms)) => {
            !facts[*relation].contains(&values(terms, assignment))
        }
        Condition::Matches(pattern, variable) => {
            unify(pattern, &value(variable, assignment), assignment)
        }
        Condition::Compare(a, op, b) => {
            let order = value(a, assignment).cmp(&value(b, assignment));
            if *op == "!=" {
                order.is_ne()
            } else {
                op.contains(['<', '=', '>'][(order as i32 + 1) as usize])
            }
        }
    })
}

fn consequences(rule: &Rule, facts: &[Tuples]) -> Tuples {
    let assignments =
        rule.atoms.iter().fold(vec![Assignment::new()], |so_far, Atom(relation, terms)| {
            let pairs = so_far.into_iter().cartesian_product(&facts[*relation]);
            pairs
                .filter_map(|(mut it, tuple)| unify_all(terms, tuple, &mut it).then_some(it))
                .sorted()
                .dedup()
                .collect()
        });
    let head = |mut it| passes(&rule.conditions, &mut it, facts).then(|| values(&rule.head.1, &it));
    assignments.into_iter().filter_map(head).collect()
}

fn dominates(rule: &Rule, more: &[Term], less: &[Term]) -> bool {
    let mut it = Assignment::new();
    more != less
        && unify_all(&rule.head.1, less, &mut it)
        && unify_all(&rule.atoms[0].1, more, &mut it)
        && passes(&rule.conditions, &mut it, &[])
}

impl Sample {
    /// The relations that depend on each other, those that others depend on first.
    fn strata(&self) -> Vec<Vec<usize>> {
        let mut reaches: [[bool; RELATIONS]; RELATIONS] =
            std::array::from_fn(|a| std::array::from_fn(|b| a == b));
        for rule in &self.rules {
            let negated = rule
                .conditions
                .iter()
                .filter_map(|it| if let Condition::Absent(atom) = it { Some(atom) } else { None });
            rule.atoms.iter().chain(negated).for_each(|atom| reaches[rule.head.0][atom.0] = true);
        }
        for (via, a, b) in itertools::iproduct!(0..RELATIONS, 0..RELATIONS, 0..RELATIONS) {
            reaches[a][b] |= reaches[a][via] && reaches[via][b];
        }
        let order =
            (0..RELATIONS).sorted_by_key(|&it| reaches[it].iter().filter(|&&it| it).count());
        order
            .map(|a| (0..RELATIONS).filter(|&b| reaches[a][b] && reaches[b][a]).collect_vec())
            .unique()
            .collect()
    }

    pub(super) fn evaluate(&self) -> Vec<Tuples> {
        let mut facts = self.facts.clone();
        for stratum in self.strata() {
            for round in 0.. {
                let recurs = |rule: &Rule| rule.atoms.iter().any(|atom| stratum.contains(&atom.0));
                let before = facts.clone();
                for rule in self
                    .rules
                    .iter()
                    .filter(|it| stratum.contains(&it.head.0) && recurs(it) == (round > 0))
                {
                    let relation = rule.head.0;
                    for tuple in consequences(rule, &before) {
                        let is_taken = |key: &Vec<usize>| {
                            facts[relation]
                                .iter()
                                .any(|it| key.iter().all(|&at| it[at] == tuple[at]))
                        };
                        if !matches!(&self.policies[relation], Policy::Choice(keys) if keys.iter().any(is_taken))
                        {
                            facts[relation].insert(tuple);
                        }
                    }
                }
                for &relation in &stratum {
                    if let Policy::Subsumption(rule) = &self.policies[relation] {
                        let all = facts[relation].clone();
                        facts[relation]
                            .retain(|less| !all.iter().any(|more| dominates(rule, more, less)));
                    }
                }
                let is_full = |&it: &usize| matches!(self.policies[it], Policy::Limit(most) if facts[it].len() >= most);
                if round > 0 && facts == before || stratum.iter().any(is_full) {
                    break;
                }
            }
        }
        facts
    }
}
