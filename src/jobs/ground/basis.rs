//! Complete rules, with helpers, from a template alone. Grounding them gives a system of polynomial
//! size. Larger domains take the workbench's constructions; two values allow smaller rules.
//!
//! A Boolean relation closed under majority, ∧ or ∨ is a conjunction of clauses. Helpers record what
//! unit propagation makes of a few assumed literals, which in these classes decides whether a clause
//! is implied; and a constraint is implied when each of its clauses is.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use crate::{
    base::{Error, Result, Span, setting},
    csp::{
        Template,
        entailment::{Literal, Operation, closed_under, prime_clauses},
        rules::{Clause, Helper, Pattern, Rules},
    },
    jobs::workbench,
};

/// The rules, and the class that they rest on. Other templates are refused with the reason.
pub(crate) fn basis(template: &Arc<Template>) -> Result<(Rules, &'static str)> {
    if template.domain.len() != 2 {
        let advice = format!("with rules of your own, {} grounds any template", setting("program"));
        return workbench::construct(template).map_err(|error| error.help(advice));
    }
    let breaker = |operation| template.relations.iter().find(|it| !closed_under(it, operation));
    let mut builder = Builder::new(template);
    let class = match [Operation::Majority, Operation::And, Operation::Or].map(breaker) {
        [None, ..] => {
            builder.two_clauses();
            "closed under majority"
        }
        [_, None, _] => {
            builder.horn(true);
            "closed under ∧"
        }
        [.., None] => {
            builder.horn(false);
            "closed under ∨"
        }
        [Some(majority), Some(and), Some(or)] => {
            return Err(Error::input(format!(
                "this template has no implicational system of polynomial size: `{}` is not closed under ∧, `{}` not under ∨, and `{}` not under majority",
                and.name, or.name, majority.name
            ))
            .help("a Boolean template has one exactly when all its relations are closed under one of the three")
            .help("densifying by the template and sparsifying need no such system, and take any template"));
        }
    };
    Ok((builder.rules, class))
}

struct Builder {
    rules: Rules,
    /// Each relation over the variables 0, 1, and so on, with its prime clauses.
    definitions: Vec<(Pattern, Vec<Vec<Literal>>)>,
}

impl Builder {
    fn new(template: &Arc<Template>) -> Self {
        let definitions = template.relations.iter().enumerate().map(|(relation, table)| {
            (Pattern { relation, arguments: (0..table.arity()).collect() }, prime_clauses(table))
        });
        let rules = Rules { template: template.clone(), helpers: Vec::new(), clauses: Vec::new() };
        Self { rules, definitions: definitions.collect() }
    }

    /// An atom of the helper with this name, which is declared if it is new.
    fn helper(&mut self, mut name: String, arguments: Vec<usize>) -> Pattern {
        while self.rules.template.find(&name).is_some() {
            name.push('_');
        }
        let helpers = &mut self.rules.helpers;
        let index = helpers.iter().position(|it| it.name == name).unwrap_or_else(|| {
            helpers.push(Helper { name, arity: arguments.len() });
            helpers.len() - 1
        });
        Pattern { relation: self.rules.template.relations.len() + index, arguments }
    }

    /// Adds a rule, whose variables may have any numbers.
    fn rule(&mut self, mut head: Option<Pattern>, mut body: Vec<Pattern>) {
        let used =
            head.iter().chain(&body).flat_map(|it| it.arguments.clone()).unique().collect_vec();
        for var in head.iter_mut().chain(&mut body).flat_map(|it| &mut it.arguments) {
            *var = used.iter().take_while(|&it| it != var).count();
        }
        let variables = (0..used.len()).map(|var| format!("x{var}")).collect();
        let (number, span) = (self.rules.clauses.len() + 1, Span::generated());
        self.rules.clauses.push(Clause {
            head,
            body,
            distinct: Vec::new(),
            variables,
            number,
            span,
        });
    }

    /// `if1then0(x, y)` says that x = 1 leads to y = 0, and so on.
    fn leads(&mut self, from: Literal, to: Literal) -> Pattern {
        let name = format!("if{}then{}", u8::from(from.1), u8::from(to.1));
        self.helper(name, vec![from.0 as usize, to.0 as usize])
    }

    /// The implication graph of a 2-CNF, closed under paths and under what is forced.
    fn two_clauses(&mut self) {
        let not = |(var, value): Literal| (var, !value);
        for (constraint, clauses) in std::mem::take(&mut self.definitions) {
            let mut parts = Vec::new();
            for clause in &clauses {
                let ends = clause.first().zip(clause.last());
                let part = ends.map(|(&a, &b)| self.leads(not(a), b));
                self.rule(part.clone(), vec![constraint.clone()]);
                parts.push(part);
            }
            // An empty relation follows only from a stop rule.
            if let Some(parts) = parts.into_iter().collect() {
                self.rule(Some(constraint), parts);
            }
        }
        let values = [false, true];
        for x in values.map(|value| (0, value)) {
            let reflexive = self.leads(x, x);
            self.rule(Some(reflexive), vec![]);
            for y in values.map(|value| (1, value)) {
                let (edge, reverse, impossible) =
                    (self.leads(x, y), self.leads(not(y), not(x)), self.leads(x, not(x)));
                self.rule(Some(reverse), vec![edge.clone()]);
                self.rule(Some(edge.clone()), vec![impossible]);
                for z in values.map(|value| (2, value)) {
                    let (path, onward) = (self.leads(x, z), self.leads(y, z));
                    self.rule(Some(path), vec![edge.clone(), onward]);
                }
            }
        }
        let neither = values.map(|value| self.leads((0, value), (0, !value)));
        self.rule(None, neither.to_vec());
    }

    /// `gives2(x, y, z)` says that two premises lead to z, and `clash2(x, y)` that they cannot hold.
    fn gives(&mut self, premises: &[usize], conclusion: Option<usize>) -> Pattern {
        let name =
            format!("{}{}", if conclusion.is_some() { "gives" } else { "clash" }, premises.len());
        self.helper(name, premises.iter().copied().chain(conclusion).collect())
    }

    /// Forward chaining from each number of premises that some clause has. A variable holds when
    /// it has the value `sign`, of which each clause has at most one literal.
    fn horn(&mut self, sign: bool) {
        let split = |clause: &Vec<Literal>| {
            let with =
                |value| clause.iter().filter(move |it| it.1 == value).map(|it| it.0 as usize);
            (with(!sign).collect_vec(), with(sign).next())
        };
        let definitions = self
            .definitions
            .iter()
            .map(|(it, clauses)| (it.clone(), clauses.iter().map(split).collect_vec()))
            .collect_vec();
        let widths = definitions
            .iter()
            .flat_map(|it| &it.1)
            .map(|clause| clause.0.len())
            .sorted_unstable()
            .dedup();
        let fresh = definitions.iter().map(|it| it.0.arguments.len()).max().unwrap_or(0);
        let contexts = widths.map(|width| (fresh..fresh + width).collect_vec()).collect_vec();
        for context in &contexts {
            for &premise in context {
                let given = self.gives(context, Some(premise));
                self.rule(Some(given), vec![]);
            }
            let (anything, clash) = (self.gives(context, Some(0)), self.gives(context, None));
            self.rule(Some(anything), vec![clash.clone()]);
            if context.is_empty() {
                self.rule(None, vec![clash]);
            }
        }
        for (constraint, clauses) in &definitions {
            for (context, (premises, conclusion)) in iproduct!(&contexts, clauses) {
                let mut body = vec![constraint.clone()];
                body.extend(premises.iter().map(|&premise| self.gives(context, Some(premise))));
                let head = self.gives(context, *conclusion);
                self.rule(Some(head), body);
            }
            let parts = clauses
                .iter()
                .map(|(premises, conclusion)| self.gives(premises, *conclusion))
                .collect();
            self.rule(Some(constraint.clone()), parts);
        }
    }
}
