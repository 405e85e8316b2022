//! A join, laid out as one level for each variable.

use itertools::Itertools;

use super::{filter::Filter, numbering::Numbering, order::Request, rule::SetRule};
use crate::datalog::program::{Dictionary, Literal, VarId};

/// An atom's part in one level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Read {
    pub atom: usize,
    /// The place of the atom's present node among all of a join's nodes. Its children follow it.
    pub slot: usize,
    /// The number of columns that hold the variable.
    pub columns: usize,
    /// Whether these are the atom's last columns, but for wildcards.
    pub is_last: bool,
}

#[derive(Debug)]
pub(super) struct Level {
    pub var: VarId,
    pub positive: Vec<Read>,
    pub negated: Vec<Read>,
    pub filters: Vec<Filter>,
    /// Whether its candidates alone decide what it and the later levels add to the set.
    pub is_shared: bool,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub levels: Vec<Level>,
    /// The first levels are those of the given variables.
    pub given: usize,
    /// For each atom, the columns with which its trie has to start.
    pub columns: Vec<Vec<usize>>,
    pub slots: usize,
    /// The filters that have no variable with a level.
    pub guards: Vec<Literal>,
    /// The column of the head that the resulting sets hold, and the level of its variable.
    pub set_column: usize,
    pub member_level: usize,
    /// Whether the last level's candidates are members, all at once.
    pub is_whole: bool,
    /// The variables of the head's other columns, and the number of levels that bind them all.
    pub key: Vec<VarId>,
    pub keyed: usize,
    pub cost: f64,
}

impl Layout {
    /// `numbering` gives the numbering of a variable.
    pub(super) fn new<'a>(
        request: &Request,
        numbering: impl Fn(VarId) -> &'a Numbering,
        dictionary: &Dictionary,
    ) -> Self {
        let (rule, order) = (request.rule, request.best());
        let variables = &order.variables;
        let level_of = |var: VarId| variables.iter().position(|&it| it == var);
        let level = |&var: &VarId| Level {
            var,
            positive: Vec::new(),
            negated: Vec::new(),
            filters: Vec::new(),
            is_shared: false,
        };
        let (mut levels, mut slots) = (variables.iter().map(level).collect_vec(), 0);
        let mut columns = vec![Vec::new(); rule.atoms.len()];
        for (at, (atom, input)) in rule.atoms.iter().zip(request.inputs).enumerate() {
            let Some(input) = input else { continue };
            for level in levels.iter_mut().filter(|level| atom.has(level.var)) {
                let slot = slots + columns[at].len();
                columns[at].extend(atom.columns_by(&[level.var], &input.primary().order));
                let is_last = columns[at].len() == atom.variables.iter().flatten().count();
                let read =
                    Read { atom: at, slot, columns: atom.columns_of(level.var).count(), is_last };
                if atom.is_negated { &mut level.negated } else { &mut level.positive }.push(read);
            }
            slots += atom.variables.len() + 1;
        }
        let mut guards = Vec::new();
        for literal in &rule.filters {
            match literal.variables().into_iter().filter_map(level_of).max() {
                Some(at) => {
                    let var = variables[at];
                    levels[at].filters.push(Filter::new(literal, var, numbering(var), dictionary));
                }
                None => guards.push(literal.clone()),
            }
        }

        let given = request.given.len();
        let whole = variables[given..].last().and_then(|&var| request.whole_column(var));
        let mut key = rule.head.variables.iter().flatten().copied().collect_vec();
        let set_column = whole.or(request.set_column).unwrap_or(key.len() - 1);
        let member_level = level_of(key.remove(set_column)).unwrap_or(0);
        let keyed = key.iter().filter_map(|&var| level_of(var)).max().map_or(0, |at| at + 1);
        for (at, level) in
            levels.iter_mut().enumerate().take(member_level).skip(keyed.max(given + 1))
        {
            level.is_shared = is_self_contained(rule, variables, at);
        }
        let (is_whole, cost) = (whole.is_some(), order.cost);
        Self {
            levels,
            given,
            columns,
            slots,
            guards,
            set_column,
            member_level,
            is_whole,
            key,
            keyed,
            cost,
        }
    }

    /// One line for each loop, outermost first.
    pub(super) fn show(&self, rule: &SetRule, name: impl Fn(usize) -> String) -> Vec<String> {
        let line = |(at, level): (usize, &Level)| {
            let is_whole = self.is_whole && at + 1 == self.levels.len();
            let mut line =
                format!("{} {} in ", if is_whole { "all" } else { "for" }, rule.name(level.var));
            line += &level.positive.iter().map(|read| name(read.atom)).join(" and ");
            level.negated.iter().for_each(|read| line += &format!(", not in {}", name(read.atom)));
            line + if level.filters.is_empty() { "" } else { ", filtered" }
        };
        self.levels.iter().enumerate().skip(self.given).map(line).collect()
    }
}

/// Whether nothing after level `at` depends on a variable before it, constants aside.
fn is_self_contained(rule: &SetRule, variables: &[VarId], at: usize) -> bool {
    let links = |mentioned: Vec<VarId>| {
        let is_outer =
            |var: &VarId| variables[..at].contains(var) && rule.constants[*var].is_none();
        mentioned.iter().any(is_outer)
            && mentioned.iter().any(|it| variables[at + 1..].contains(it))
    };
    let is_simple = rule.atoms.iter().all(|atom| atom.columns_of(variables[at]).count() <= 1);
    let atoms = rule.atoms.iter().map(|atom| atom.variables.iter().flatten().copied().collect());
    is_simple && !atoms.chain(rule.filters.iter().map(Literal::variables)).any(links)
}
