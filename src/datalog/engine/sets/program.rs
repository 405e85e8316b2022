//! A stratum's rules as this back end runs them, and the column in which each relation holds sets.

use ahash::AHashMap;

use super::{
    flows::Flow,
    rule::{Pattern, SetRule},
};
use crate::{
    base::limits,
    datalog::{
        plan::{self, Passage, Plan, PlannedRule, Stratum},
        program::{Literal, RelationId},
    },
};

pub(in crate::datalog::engine) struct SetProgram {
    pub(super) rules: Vec<(SetRule, Option<Flow>)>,
    /// Each symmetric and transitive relation, with its base and a rule that stands for it.
    pub(super) equivalences: Vec<(RelationId, RelationId, PlannedRule)>,
    /// For the relations whose sets pass through a recursion.
    pub(super) set_columns: AHashMap<RelationId, usize>,
    bases: Vec<RelationId>,
    flowing: f64,
    widest: usize,
}

impl SetProgram {
    /// `None` if a rule computes values, aggregates or can fail.
    pub(in crate::datalog::engine) fn new(plan: &Plan, stratum: &Stratum) -> Option<Self> {
        let mut equivalences = Vec::new();
        for &(closed, base) in &stratum.bases {
            let mirrors =
                |it: &&PlannedRule| it.rule.head.relation == closed && plan::is_symmetric(&it.rule);
            equivalences
                .extend(stratum.rules.iter().find(mirrors).map(|it| (closed, base, it.clone())));
        }
        let mut rules = stratum.linear_rules();
        rules.retain(|PlannedRule { rule, .. }| {
            let head = rule.head.relation;
            !equivalences.iter().any(|it| head == it.0 || head == it.1 && plan::is_symmetric(rule))
        });
        // To follow a transitive relation again and again is to follow its base.
        for PlannedRule { rule, .. } in &mut rules {
            if let Some(extension) = plan::extension(rule)
                && let Some(base) = stratum.base_of(extension.edge)
                && !equivalences.iter().any(|it| it.1 == base)
                && let Literal::Positive(edge) = &mut rule.body[extension.position]
            {
                edge.relation = base;
            }
        }

        let is_base = |relation| stratum.closure_of(relation).is_some();
        let recurs = |relation| stratum.derives(relation) && !is_base(relation);
        let own = rules.iter().map(|it| &it.rule).filter(|rule| recurs(rule.head.relation));
        let mut set_columns = Passage::new(own, &recurs).best_columns();
        for &(closed, base) in &stratum.bases {
            let column = *set_columns.entry(closed).or_insert(0);
            set_columns.insert(base, column);
        }
        let compile = |planned: &PlannedRule| {
            limits::checkpoint();
            let rule = SetRule::new(planned)?;
            let flow = flow(&rule, stratum, &set_columns).filter(|flow| {
                recurs(rule.head.relation) && recurs(rule.atoms[flow.source].relation)
            });
            Some((rule, flow))
        };
        let rules: Vec<_> = rules.iter().map(compile).collect::<Option<_>>()?;

        let is_recursive = |rule: &SetRule| rule.atoms.iter().any(|atom| recurs(atom.relation));
        let recursive: Vec<_> = rules.iter().filter(|(rule, _)| is_recursive(rule)).collect();
        let flows = recursive.iter().filter(|(_, flow)| flow.is_some()).count();
        // An equivalence passes sets along too, from each member of a class to the others.
        let flowing = (flows + equivalences.len()) as f64
            / (recursive.len() + equivalences.len()).max(1) as f64;
        let widest =
            stratum.relations.iter().map(|&it| plan.relations[it].arity).max().unwrap_or(0);
        let bases = stratum.bases.iter().map(|&(_, base)| base).collect();
        Some(Self { rules, equivalences, set_columns, bases, flowing, widest })
    }

    /// The column that would lie in a relation's sets, if its rules decide that.
    pub(in crate::datalog::engine) fn set_column(&self, relation: RelationId) -> Option<usize> {
        self.set_columns.get(&relation).copied()
    }

    pub(super) fn is_base(&self, relation: RelationId) -> bool {
        self.bases.contains(&relation)
    }

    /// Whether its recursion only passes sets along.
    pub(in crate::datalog::engine) fn is_flowing(&self) -> bool {
        self.flowing == 1.0
    }

    /// The share of its recursive rules that do.
    pub(in crate::datalog::engine) fn flowing(&self) -> f64 {
        self.flowing
    }

    /// Whether sets are the better start whatever the facts: the relations are binary, so their
    /// keys are no more than the values, and rows could need a round for each of those.
    pub(in crate::datalog::engine) fn is_natural(&self) -> bool {
        self.widest == 2 && (self.is_flowing() || !self.bases.is_empty())
    }
}

/// How the rule passes sets on, if all else that it reads is finished or a plain edge.
fn flow(
    rule: &SetRule,
    stratum: &Stratum,
    set_columns: &AHashMap<RelationId, usize>,
) -> Option<Flow> {
    let var = rule.head.variables[*set_columns.get(&rule.head.relation)?]?;
    let is_single = rule.patterns().all(|it| it.columns_of(var).count() <= 1);
    let (source, atom) =
        rule.positive().find(|(_, it)| stratum.derives(it.relation) && it.has(var))?;
    if !is_single
        || rule.constants[var].is_some()
        || atom.only_column_of(var) != set_columns.get(&atom.relation).copied()
    {
        return None;
    }
    let extension = plan::extension(&rule.planned.rule);
    let along =
        extension.map(|it| it.position).filter(|&at| at != source && atom.variables.len() == 2);
    let is_finished = |(at, it): (usize, &Pattern)| at == source || !stratum.derives(it.relation);
    (along.is_some() || rule.atoms.iter().enumerate().all(is_finished)).then_some(Flow {
        source,
        var,
        along,
    })
}
