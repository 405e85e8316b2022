//! Arc consistency under suppositions.
//!
//! A constraint is derived by proving some *goals*. Each supposes bounds on a few of its variables,
//! and propagates them through the whole instance until a conclusion or a clash turns up. The goals
//! that suppose equally many variables share their helpers and rules, with a constant for each case.

use itertools::Itertools;

use super::{
    clauses::HornClause,
    sets::{Family, Set, members},
    text::{Text, atom, variable},
};
use crate::{base::counted, csp::Template, jobs::workbench::wording::listed};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    /// Columns, each with a closed set.
    pub supposed: Vec<(usize, Set)>,
    pub target: Target,
}

/// What must follow from a goal's supposition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target {
    /// A literal about a column, by arc consistency.
    Literal(usize, Set),
    /// A clash, by arc consistency.
    Clash,
    /// A clash, by singleton arc consistency: each value of each variable is tried in turn.
    Refutation,
}

pub(super) struct ArcConsistency<'a> {
    pub template: &'a Template,
    pub family: Family,
    /// For each relation, what its constraints propagate,
    pub clauses: Vec<Vec<HornClause>>,
    /// and the goals that together derive one.
    pub goals: Vec<Vec<Goal>>,
    /// The method by which an instance with no solution is found out, if there can be one.
    pub stop: Option<Target>,
}

/// The helpers of one propagation, and their first arguments, which say what is supposed.
struct Level {
    holds: String,
    /// `None` where no clash can arise, or nothing is supposed, so that one stops the program.
    clash: Option<String>,
    supposition: Vec<String>,
}

/// The arguments that name a case and its variables.
fn supposition(case: String, variables: impl Iterator<Item = String>) -> Vec<String> {
    let variables = variables.collect_vec();
    if variables.is_empty() { variables } else { [vec![case], variables].concat() }
}

fn supposed_variable(at: usize) -> String {
    ["p", "q", "r"].get(at).map_or_else(|| format!("p{}", at + 1), |&it| it.into())
}

fn extended(name: &str, supposition: &[String], more: &[&str]) -> String {
    atom(name, supposition.iter().map(String::as_str).chain(more.iter().copied()))
}

/// A helper's name says how many variables are supposed.
fn name(text: &Text, stem: &str, count: usize) -> String {
    text.helper_name(&if count == 0 { stem.to_owned() } else { format!("{stem}{count}") })
}

impl Goal {
    /// How many variables are supposed, and whether values are tried in turn.
    fn kind(&self) -> (usize, bool) {
        (self.supposed.len(), self.target == Target::Refutation)
    }
}

impl ArcConsistency<'_> {
    /// The most variables in a helper.
    pub(super) fn width(&self) -> usize {
        self.kinds()
            .into_iter()
            .map(|(count, tries)| count + 1 + usize::from(tries))
            .max()
            .unwrap_or(0)
    }

    fn kinds(&self) -> Vec<(usize, bool)> {
        let stop = self.stop.map(|target| Goal { supposed: Vec::new(), target }.kind());
        self.goals.iter().flatten().map(Goal::kind).chain(stop).sorted_unstable().dedup().collect()
    }

    pub(super) fn write(&self) -> String {
        let mut text = Text::new(self.template);
        for (count, tries) in self.kinds() {
            if tries {
                self.write_singleton_level(count, &mut text);
            } else {
                self.write_level(count, &mut text);
            }
        }
        for (relation, goals) in self.goals.iter().enumerate() {
            let name = &self.template.relations[relation].name;
            let body: Option<Vec<_>> = goals.iter().map(|goal| self.proven(goal, &text)).collect();
            // An empty relation is implied only where the program stops.
            let Some(body) = body else { continue };
            text.explain(&match body.len() {
                0 => format!("`{name}` always holds."),
                _ => format!("`{name}` holds once every way to violate it is ruled out."),
            });
            text.rule(&[text.constraint(relation)], &body);
        }
        text.written
    }

    fn can_clash(&self) -> bool {
        self.family.axioms().iter().any(|(_, conclusion)| conclusion.is_none())
            || self.clauses.iter().flatten().any(|clause| clause.conclusions.is_empty())
    }

    fn stem(&self) -> &'static str {
        match self.family {
            Family::Filters(_) => "in",
            Family::Exclusions(_) => "isnt",
        }
    }

    /// A literal as a constant: its set, or the one value that it excludes.
    fn constant(&self, literal: Set, text: &Text) -> String {
        match self.family {
            Family::Filters(_) => format!("\"{}\"", text.set_name(literal)),
            Family::Exclusions(_) => {
                members(self.family.everything() & !literal).map(|it| text.constant(it)).collect()
            }
        }
    }

    fn case(goal: &Goal, text: &Text) -> String {
        format!("\"{}\"", goal.supposed.iter().map(|&(_, set)| text.set_name(set)).join(", "))
    }

    /// The atom that says that a goal is proven; `None` if that is a stop.
    fn proven(&self, goal: &Goal, text: &Text) -> Option<String> {
        let count = goal.supposed.len();
        let columns = goal.supposed.iter().map(|&(column, _)| variable(column));
        let supposition = supposition(Self::case(goal, text), columns);
        match goal.target {
            Target::Literal(column, literal) => Some(extended(
                &name(text, self.stem(), count),
                &supposition,
                &[&variable(column), &self.constant(literal, text)],
            )),
            _ if count == 0 => None,
            Target::Clash => Some(atom(&name(text, "clash", count), supposition)),
            Target::Refutation => Some(atom(&name(text, "refuted", count), supposition)),
        }
    }

    /// States what each case of this kind supposes.
    fn write_cases(&self, kind: (usize, bool), holds: &str, text: &mut Text) {
        let sets = |goal: &&Goal| goal.supposed.iter().map(|it| it.1).collect_vec();
        for goal in self.goals.iter().flatten().filter(|it| it.kind() == kind).unique_by(sets) {
            let supposition =
                supposition(Self::case(goal, text), (0..kind.0).map(supposed_variable));
            let mut facts = Vec::new();
            for (at, &(_, set)) in goal.supposed.iter().enumerate() {
                for literal in self.family.literals(set) {
                    let (variable, constant) =
                        (supposed_variable(at), self.constant(literal, text));
                    facts.push(extended(holds, &supposition, &[&variable, &constant]));
                }
            }
            if !facts.is_empty() {
                text.rule(&facts, &[]);
            }
        }
    }

    /// What is supposed, in the words of a comment.
    fn condition(count: usize) -> String {
        match (0..count).map(supposed_variable).collect_vec()[..] {
            [] => "in every solution".to_owned(),
            ref all => format!("with {} as the case c says", listed(all)),
        }
    }

    fn write_level(&self, count: usize, text: &mut Text) {
        let level = Level {
            holds: name(text, self.stem(), count),
            clash: (count > 0 && self.can_clash()).then(|| name(text, "clash", count)),
            supposition: supposition("c".into(), (0..count).map(supposed_variable)),
        };
        let (last, meaning) = match self.family {
            Family::Filters(_) => ("s", "x lies in the set s"),
            Family::Exclusions(_) => ("a", "x is not a"),
        };
        let holds = extended(&level.holds, &level.supposition, &["x", last]);
        let clash = level.clash.as_ref().map(|clash| atom(clash, &level.supposition));
        let clash_meaning =
            clash.as_ref().map(|clash| format!("`{clash}`: that case is impossible."));
        text.explain(&format!(
            "Supposing {}. `{holds}`: {}, {meaning}. {}",
            counted(count, "variable").replace("0 variables", "nothing"),
            Self::condition(count),
            clash_meaning.unwrap_or_default()
        ));
        text.declare(&holds);
        if let Some(clash) = clash {
            text.declare(&clash);
            text.rule(&[holds], &[clash]);
        }
        self.write_cases((count, false), &level.holds, text);
        self.write_propagation(&level, text);
    }

    fn write_singleton_level(&self, count: usize, text: &mut Text) {
        let outer = supposition("c".into(), (0..count).map(supposed_variable));
        let fails = name(text, "fails", count);
        let level = Level {
            holds: name(text, "trying", count),
            clash: Some(fails.clone()),
            supposition: [outer.clone(), vec!["w".into(), "b".into()]].concat(),
        };
        let trying = |variable| extended(&level.holds, &level.supposition, &[variable, "a"]);
        let failed = |variable, value: &str| extended(&fails, &outer, &[variable, value]);
        let refuted = (count > 0).then(|| atom(&name(text, "refuted", count), &outer));
        text.explain(&format!(
            "Trying each value in turn. `{}`: {}, w is not b. `{}`: and if w were b, x would not \
             be a. A variable whose values all fail {}.",
            failed("w", "b"),
            Self::condition(count),
            trying("x"),
            refuted.as_ref().map_or("leaves no solution".into(), |it| format!("gives `{it}`")),
        ));
        let helpers = [failed("w", "b"), trying("x")].into_iter().chain(refuted.clone());
        helpers.for_each(|helper| text.declare(&helper));
        self.write_cases((count, true), &fails, text);
        text.rule(&[trying("w")], &["a != b".into()]);
        text.rule(&[trying("x")], &[failed("x", "a")]);
        let values = members(self.family.everything()).map(|it| failed("x", &text.constant(it)));
        text.rule(refuted.as_slice(), &values.collect_vec());
        self.write_propagation(&level, text);
    }

    fn write_propagation(&self, level: &Level, text: &mut Text) {
        let literal = |column: usize, literal: Set, text: &Text| {
            let (variable, constant) = (variable(column), self.constant(literal, text));
            extended(&level.holds, &level.supposition, &[&variable, &constant])
        };
        let clash = level.clash.iter().map(|clash| atom(clash, &level.supposition)).collect_vec();
        for (premise, conclusion) in self.family.axioms() {
            let body = premise.iter().map(|&it| literal(0, it, text)).collect_vec();
            text.rule(
                &conclusion.map_or_else(|| clash.clone(), |it| vec![literal(0, it, text)]),
                &body,
            );
        }
        for (relation, clauses) in self.clauses.iter().enumerate() {
            for HornClause { premise, conclusions } in clauses {
                let mut body = vec![text.constraint(relation)];
                for (column, &bound) in premise.iter().enumerate() {
                    body.extend(
                        self.family.literals(bound).iter().map(|&it| literal(column, it, text)),
                    );
                }
                let heads = conclusions.iter().map(|&(at, it)| literal(at, it, text)).collect_vec();
                text.rule(if heads.is_empty() { &clash } else { &heads }, &body);
            }
        }
    }
}
