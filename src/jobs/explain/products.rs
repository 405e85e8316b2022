//! Whether every product of one formula is a product of another, whatever helpers each has.
//!
//! That asks "for all features, are there helpers", which is beyond one SAT call. Helpers tie the
//! clauses into groups, and a group that the premises have too, with other numbers, needs no test. Of
//! the rest, most helpers name an AND or an OR, and such a definition can join the premises. What is
//! left is settled by counterexample-guided abstraction refinement: find a product, find helpers that
//! suit it, and rule out all products that those helpers suit.

use ahash::{AHashMap, AHashSet};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::twins::twins;
use crate::{
    base::{Lists, SortedIndirectly, limits},
    csp::{
        Var,
        entailment::{Lit, Sat},
    },
};

/// A solution of `premises` that no values of the helpers of `goals` make a solution of those, and a
/// goal that is to blame. The two have no helper in common.
pub(super) fn difference(
    premises: &Lists<Lit>,
    goals: &Lists<Lit>,
    helpers: &[bool],
) -> Option<(Vec<bool>, usize)> {
    let twins = twins(premises, goals, helpers);
    let mut given: AHashSet<Vec<Lit>> = premises.iter().map(<[Lit]>::to_vec).collect();
    let is_copy = |goal: &usize| {
        let twin =
            |lit: &Lit| Lit::new(twins[lit.var() as usize].unwrap_or(lit.var()), lit.is_positive());
        given.contains(&goals.get(*goal).iter().map(twin).sorted_unstable().dedup().collect_vec())
    };
    let new =
        groups(goals, 0..goals.len(), helpers).into_iter().filter(|it| !it.iter().all(is_copy));
    let open = new.flatten().sorted_unstable().collect_vec();

    let (mut solver, mut hidden, mut rest) =
        (Sat::new(helpers.len()), helpers.to_vec(), Lists::default());
    premises.iter().for_each(|clause| solver.add(clause.iter().copied()));
    open.iter().for_each(|&goal| rest.push(goals.get(goal).iter().copied()));
    for clause in definitions(&rest, &mut hidden) {
        solver.add(clause.iter().copied());
        given.insert(clause);
    }
    let open = open.into_iter().filter(|&goal| !given.contains(goals.get(goal)));
    groups(goals, open, &hidden).into_iter().find_map(|group| {
        let clauses = group.iter().map(|&goal| goals.get(goal)).collect_vec();
        refute(&mut solver, &clauses, &hidden).then(|| (solver.model(hidden.len()), group[0]))
    })
}

/// The `chosen` clauses in groups that share no hidden variable, the smallest first.
fn groups(
    clauses: &Lists<Lit>,
    chosen: impl Iterator<Item = usize>,
    hidden: &[bool],
) -> Vec<Vec<usize>> {
    let node = |clause: usize| hidden.len() + clause;
    let (mut ties, chosen) = (UnionFind::new(node(clauses.len())), chosen.collect_vec());
    for &clause in &chosen {
        limits::checkpoint();
        let variables = clauses.get(clause).iter().map(|lit| lit.var() as usize);
        variables.filter(|&var| hidden[var]).for_each(|var| _ = ties.union(node(clause), var));
    }
    let groups = chosen.into_iter().into_group_map_by(|&clause| ties.find_mut(node(clause)));
    groups.into_values().sorted_indirectly_by_key(|group| (group.len(), group[0])).collect()
}

/// The clauses that make a hidden variable the AND or the OR of others, with no circle. These
/// variables are hidden no more.
fn definitions(clauses: &Lists<Lit>, hidden: &mut [bool]) -> Vec<Vec<Lit>> {
    let pairs: AHashSet<_> = clauses.iter().filter(|clause| clause.len() == 2).collect();
    let entries = clauses
        .iter()
        .enumerate()
        .flat_map(|(number, clause)| clause.iter().map(move |lit| (lit.var() as usize, number)));
    let occurrences = Lists::grouped(hidden.len(), entries);
    let count = |clause: &[Lit]| clause.iter().filter(|lit| hidden[lit.var() as usize]).count();
    let mut unknowns = clauses.iter().map(count).collect_vec();
    let mut ready = unknowns.iter().positions(|&it| it == 1).collect_vec();
    let mut found = Vec::new();
    while let Some(number) = ready.pop() {
        limits::checkpoint();
        let clause = clauses.get(number);
        let Some(&output) = clause.iter().find(|lit| hidden[lit.var() as usize]) else { continue };
        let inputs = clause.iter().filter(|&&lit| lit != output);
        let converses = inputs.map(|&input| vec![(!input).min(!output), (!input).max(!output)]);
        if converses.clone().all(|pair| pairs.contains(&pair[..])) {
            found.extend(converses.chain([clause.to_vec()]));
            hidden[output.var() as usize] = false;
            for &other in occurrences.get(output.var() as usize) {
                unknowns[other] -= 1;
                ready.extend((unknowns[other] == 1).then_some(other));
            }
        }
    }
    found
}

/// Whether `solver` finds a solution that no values of the hidden variables fit to `clauses`.
fn refute(solver: &mut Sat, clauses: &[&[Lit]], hidden: &[bool]) -> bool {
    let is_hidden = |lit: &Lit| hidden[lit.var() as usize];
    if let [only] = clauses
        && !only.iter().any(is_hidden)
    {
        return solver.solve(only.iter().map(|&lit| !lit));
    }
    let variables = clauses.iter().copied().flatten().map(|lit| lit.var()).unique().collect_vec();
    let numbers: AHashMap<Var, Var> = variables.iter().copied().zip(0..).collect();
    let local = |lit: Lit| Lit::new(numbers[&lit.var()], lit.is_positive());
    let mut extender = Sat::new(variables.len());
    // For each clause, a literal that makes all its visible literals false.
    let mut exposures = Vec::new();
    for clause in clauses {
        extender.add(clause.iter().copied().map(local));
        let exposed = solver.fresh();
        clause.iter().filter(|lit| !is_hidden(lit)).for_each(|&lit| solver.add([!exposed, !lit]));
        exposures.push(exposed);
    }
    let active = solver.fresh();
    while solver.solve([active]) {
        let visible = variables.iter().filter(|&&var| !hidden[var as usize]);
        let values = visible.map(|&var| Lit::new(var, solver.value(Lit::new(var, true))));
        if !extender.solve(values.map(local)) {
            return true;
        }
        let is_met =
            |clause: &[Lit]| clause.iter().any(|lit| is_hidden(lit) && extender.value(local(*lit)));
        let unmet = clauses.iter().zip(&exposures).filter(|it| !is_met(it.0)).map(|it| *it.1);
        solver.add(unmet.chain([!active]));
    }
    solver.add([!active]);
    false
}
