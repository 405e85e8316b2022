//! A consequence that a program misses, and the rule that would derive it.

use itertools::Itertools;

use super::{
    effort::{Effort, SECOND},
    soundness::Meaning,
};
use crate::{
    base::{Result, Span, limits},
    csp::{
        Constraint, Template,
        rules::{Clause, Pattern, Rules},
    },
};

/// A variable that occurs more often than this is not split, since every subset is tried.
const MAX_OCCURRENCES: usize = 10;
/// The steps for shrinking one gap, and as many for splitting its variables.
const EFFORT: u64 = SECOND;

/// An instance on which the rules fall short.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    /// Constraints of which none can be left out, as far as the effort reached.
    pub instance: Vec<Constraint>,
    /// What they imply and the rules do not derive; `None` if they have no solution, and no stop
    /// rule fires.
    pub missed: Option<Constraint>,
    /// A sound rule that closes the gap, with as many different variables as it can have.
    pub rule: Clause,
    /// Whether it is proven that no gap still open had as few variables and fewer constraints.
    pub smallest: bool,
}

impl Gap {
    /// `instance` must imply `missed`.
    pub(super) fn new(
        meaning: &Meaning,
        mut instance: Vec<Constraint>,
        missed: Option<Constraint>,
        smallest: bool,
    ) -> Result<Self> {
        // Rules are monotone, so a part of the instance that implies as much is a gap too.
        let effort = &mut Effort::new(EFFORT, None);
        for at in (0..instance.len()).rev() {
            if effort.left() == 0 {
                break;
            }
            let removed = instance.remove(at);
            if meaning.violation(&literal_rule(&instance, missed.as_ref()), effort)?.is_some() {
                instance.insert(at, removed);
            }
        }
        let mut rule = literal_rule(&instance, missed.as_ref());
        let effort = &mut Effort::new(EFFORT, None);
        while let Some(wider) = split_variable(meaning, &rule, effort)? {
            rule = wider;
        }
        Ok(Self { instance, missed, rule: tidy(rule), smallest })
    }

    /// The instance's constraints and the missed one, over the variables `a`, `b`, and so on.
    pub(super) fn shown(&self, template: &Template) -> (Vec<String>, Option<String>) {
        let all = self.instance.iter().chain(&self.missed);
        let order = all.flat_map(|it| it.scope.iter().copied()).unique().collect_vec();
        let name = |var: &u32| {
            let place = order.iter().position(|it| it == var).unwrap_or(0);
            letter("abcdefghijklmnopqrstuvwxyz", place)
        };
        let show = |it: &Constraint| {
            let scope = it.scope.iter().map(name).join(", ");
            format!("{}({scope})", template.relations[it.relation].name)
        };
        (self.instance.iter().map(show).collect(), self.missed.as_ref().map(show))
    }

    /// What goes wrong, as a clause of a sentence.
    pub(super) fn describe(&self, rules: &Rules) -> String {
        let (instance, missed) = self.shown(&rules.template);
        let given = instance.iter().map(|it| format!("{it}.")).join(" ");
        match missed {
            Some(missed) if given.is_empty() => {
                format!("`{missed}` always holds, but is not derived")
            }
            Some(missed) => format!("`{given}` implies `{missed}`, which is not derived"),
            None => format!("`{given}` has no solution, but no stop rule fires"),
        }
    }
}

/// A name for each number: the letters, then the letters with a digit.
fn letter(letters: &str, number: usize) -> String {
    let letter = &letters[number % letters.len()..][..1];
    match number / letters.len() {
        0 => letter.to_owned(),
        round => format!("{letter}{}", round + 1),
    }
}

/// The rule that says just this.
pub(super) fn literal_rule(body: &[Constraint], head: Option<&Constraint>) -> Clause {
    let pattern = |it: &Constraint| Pattern {
        relation: it.relation,
        arguments: it.scope.iter().map(|&var| var as usize).collect(),
    };
    renumbered(Clause {
        head: head.map(pattern),
        body: body.iter().map(pattern).collect(),
        distinct: Vec::new(),
        variables: Vec::new(),
        number: 0,
        span: Span::generated(),
    })
}

fn occurrences(clause: &mut Clause) -> impl Iterator<Item = &mut usize> {
    clause.body.iter_mut().chain(&mut clause.head).flat_map(|pattern| &mut pattern.arguments)
}

/// Numbers and names the variables in order of appearance, the body first.
fn renumbered(mut clause: Clause) -> Clause {
    let mut seen = indexmap::IndexSet::new();
    occurrences(&mut clause).for_each(|var| *var = seen.insert_full(*var).0);
    clause.variables = (0..seen.len()).map(|var| letter("xyzuvwst", var)).collect();
    clause
}

/// The sound rule that results from giving some occurrences of one variable a new name, if any.
fn split_variable(meaning: &Meaning, rule: &Clause, effort: &mut Effort) -> Result<Option<Clause>> {
    let fresh = rule.variables.len();
    for var in 0..fresh {
        let count = occurrences(&mut rule.clone()).filter(|it| **it == var).count();
        if count > MAX_OCCURRENCES {
            continue;
        }
        for subset in 1..1u32 << (count - 1) {
            limits::checkpoint();
            if effort.left() == 0 {
                return Ok(None);
            }
            let mut wider = rule.clone();
            for (at, occurrence) in occurrences(&mut wider).filter(|it| **it == var).enumerate() {
                if subset >> at & 1 == 1 {
                    *occurrence = fresh;
                }
            }
            let wider = renumbered(wider);
            if meaning.violation(&wider, effort)?.is_none() {
                return Ok(Some(wider));
            }
        }
    }
    Ok(None)
}

/// Orders the body as a person would: each atom goes on from variables that are already known,
/// starting from the head's first, and a chain starts at its beginning.
pub(super) fn tidy(mut rule: Clause) -> Clause {
    let mut rest = std::mem::take(&mut rule.body);
    let mut known = rule.head.iter().map(|head| head.arguments[0]).collect_vec();
    while let Some(next) = rest.iter().position_min_by_key(|pattern| {
        let place = |var| known.iter().position(|it| it == var).unwrap_or(usize::MAX);
        let places = pattern.arguments.iter().map(place).collect_vec();
        let leads_here = |other: &Pattern| other.arguments[1..].contains(&pattern.arguments[0]);
        let is_new = places.iter().all(|&it| it == usize::MAX);
        (is_new, places.len() == 1, places, rest.iter().any(leads_here))
    }) {
        let pattern = rest.remove(next);
        known.extend(&pattern.arguments);
        rule.body.push(pattern);
    }
    renumbered(rule)
}
