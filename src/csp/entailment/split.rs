//! Sets a formula's fixed variables, and splits what is left into independent parts.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use super::{Cnf, Lit, Reach, Sat, finder::Finder};
use crate::{base::limits, csp::Var};

/// A satisfiable formula, less its fixed variables.
pub(crate) struct Split {
    /// The value of each variable that has only one. Only those asked about are sure to be here.
    pub fixed: Vec<Option<bool>>,
    /// The parts that have a clause and a variable that is asked about.
    pub parts: Vec<Part>,
    /// A solution, unless the formula is a 2-CNF.
    pub(super) model: Option<Vec<bool>>,
}

/// Clauses that share no variable with the others.
pub(crate) struct Part {
    /// The formula's number for each variable here. Those asked about come first, ascending.
    pub variables: Vec<Var>,
    /// How many are asked about. None of those is fixed.
    pub asked: usize,
    pub cnf: Arc<Cnf>,
    /// A solution, unless the whole formula is a 2-CNF.
    pub(super) model: Vec<bool>,
}

impl Part {
    /// A literal of the part, as the whole formula numbers it.
    pub(crate) fn outer(&self, lit: Lit) -> Lit {
        Lit::new(self.variables[lit.var() as usize], lit.is_positive())
    }
}

impl Split {
    /// `None` if there is no solution. `asked` marks the variables that matter.
    pub(crate) fn new(cnf: &Arc<Cnf>, asked: &[bool]) -> Option<Self> {
        limits::working_on(format!("finding which of {} variables are fixed", cnf.variables));
        let (fixed, model) = if cnf.is_binary() {
            let reach = Reach::new(cnf)?;
            let values = (0..cnf.variables as Var).map(|var| reach.value(Lit::new(var, true)));
            (values.collect(), None)
        } else {
            let model = Sat::solution(cnf)?;
            (backbone(cnf, &model, asked), Some(model))
        };
        let parts = parts(cnf, &fixed, model.as_deref().unwrap_or_default(), asked);
        Some(Self { fixed, parts, model })
    }

    /// The literals that are known to hold in every solution, ascending.
    pub(crate) fn units(&self) -> impl Iterator<Item = Lit> + '_ {
        (0..).zip(&self.fixed).filter_map(|(var, &value)| Some(Lit::new(var, value?)))
    }
}

fn backbone(cnf: &Arc<Cnf>, model: &[bool], asked: &[bool]) -> Vec<Option<bool>> {
    let mut finder = Finder::new(cnf, model);
    cnf.forced(|_| true).into_iter().for_each(|(lit, _)| finder.repair.assume(lit));
    finder.assume_backbone(asked.to_vec());
    let mut fixed = vec![None; cnf.variables];
    finder
        .repair
        .assumptions()
        .iter()
        .for_each(|lit| fixed[lit.var() as usize] = Some(lit.is_positive()));
    fixed
}

fn parts(cnf: &Cnf, fixed: &[Option<bool>], model: &[bool], asked: &[bool]) -> Vec<Part> {
    let value = |lit: &Lit| fixed[lit.var() as usize].map(|value| value == lit.is_positive());
    let open =
        cnf.clauses.iter().filter(|clause| !clause.iter().any(|lit| value(lit) == Some(true)));
    let open = open.map(|clause| clause.iter().filter(|lit| value(lit).is_none()));
    let (mut sets, mut used) = (UnionFind::<Var>::new(cnf.variables), vec![false; cnf.variables]);
    for clause in open.clone() {
        let first = clause.clone().next().map_or(0, |lit| lit.var());
        for lit in clause {
            used[lit.var() as usize] = true;
            sets.union(first, lit.var());
        }
    }
    let roots = sets.into_labeling();
    let (mut part_of, mut inner) = (vec![None; cnf.variables], vec![0; cnf.variables]);
    let mut members: Vec<Vec<Var>> = Vec::new();
    let order = [true, false].map(|it| (0..cnf.variables).filter(move |&var| asked[var] == it));
    for var in order.into_iter().flatten().filter(|&var| used[var]) {
        let part = &mut part_of[roots[var] as usize];
        if part.is_none() && asked[var] {
            *part = Some(members.len());
            members.push(Vec::new());
        }
        if let Some(part) = *part {
            inner[var] = members[part].len() as Var;
            members[part].push(var as Var);
        }
    }
    let mut formulas: Vec<_> = members.iter().map(|it| Cnf::new(it.len())).collect();
    for clause in open {
        let first = clause.clone().next();
        if let Some(part) = first.and_then(|lit| part_of[roots[lit.var() as usize] as usize]) {
            let renumbered = |lit: &Lit| Lit::new(inner[lit.var() as usize], lit.is_positive());
            formulas[part].add(clause.map(renumbered));
        }
    }
    let part = |(variables, cnf): (Vec<Var>, Cnf)| Part {
        asked: variables.partition_point(|&var| asked[var as usize]),
        model: variables.iter().filter_map(|&var| model.get(var as usize).copied()).collect(),
        cnf: Arc::new(cnf),
        variables,
    };
    members.into_iter().zip(formulas).map(part).collect()
}
