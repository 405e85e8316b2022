//! A join in words, for `run --plan`.

use itertools::Itertools;

use super::{Access, Join, Part, Plan, Step};
use crate::datalog::program::{Expr, Rule, Term, VarId};

impl Join<'_> {
    /// A text for each step, outermost first. That of an aggregate has a line for each of its own steps.
    pub(crate) fn show(&self, plan: &Plan, rule: &Rule) -> Vec<String> {
        self.steps.iter().map(|step| Words { plan, rule }.step(step)).collect()
    }
}

struct Words<'a> {
    plan: &'a Plan,
    rule: &'a Rule,
}

impl Words<'_> {
    fn step(&self, step: &Step) -> String {
        let name = |var: &VarId| &self.rule.variables[*var];
        let inputs = |sides: &[&Expr]| match Expr::variables_of(sides.iter().copied())
            .into_iter()
            .unique()
            .map(|it| name(&it))
            .join(", ")
        {
            names if names.is_empty() => "constants".to_owned(),
            names => names,
        };
        match step {
            Step::Scan(scan) => {
                let bound = scan.binds.iter().map(|(_, var)| name(var)).join(", ");
                let limited = if scan.bounds.is_empty() { "" } else { ", within limits" };
                format!("for {bound} in {}{limited}", self.access(&scan.access))
            }
            Step::Intersect { var, sources, .. } => {
                let sources = sources.iter().map(|source| self.access(source)).join(" and ");
                format!("for {} in all of {sources}", name(var))
            }
            Step::Probe { access, present: true } => format!("if in {}", self.access(access)),
            Step::Probe { access, present: false } => format!("if not in {}", self.access(access)),
            Step::Assign(var, value) => format!("compute {} from {}", name(var), inputs(&[value])),
            Step::Equal(left, right) => format!("compare {}", inputs(&[left, right])),
            Step::Test(test) => format!("compare {}", inputs(&[&test.left, &test.right])),
            Step::Range { range, binds: true } => format!("for {} in its range", name(&range.var)),
            Step::Range { range, binds: false } => {
                format!("if {} is in its range", name(&range.var))
            }
            Step::Aggregate { aggregate, steps, .. } => {
                let fold = format!("{:?}", aggregate.fold).to_lowercase();
                let inner = steps.iter().map(|step| format!("\n{}", self.step(step))).join("");
                format!(
                    "{} is the {fold} over{}",
                    name(&aggregate.result),
                    inner.replace('\n', "\n  ")
                )
            }
            Step::Distinct(live) => {
                format!("skip repeats of ({})", live.iter().map(name).join(", "))
            }
        }
    }

    fn access(&self, access: &Access) -> String {
        let part = match access.part {
            Part::All => "",
            Part::Recent => "new ",
            Part::Stable => "old ",
        };
        let relation = &self.plan.relations[access.relation].name;
        let mut keys = access.order.iter().zip(&access.key).map(|(column, term)| match term {
            Term::Var(var) => format!("#{} = {}", column + 1, self.rule.variables[*var]),
            _ => format!("#{} constant", column + 1),
        });
        match keys.join(", ") {
            keys if keys.is_empty() => format!("{part}{relation}"),
            keys => format!("{part}{relation}[{keys}]"),
        }
    }
}
