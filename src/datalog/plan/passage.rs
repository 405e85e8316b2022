//! Finds the columns whose values a recursion only passes along.
//!
//! In `path(x, z) :- path(x, y), edge(y, z)` the first column of the head has the variable that the
//! first column of the body has. So what is derived for one `x` depends on no other.

use ahash::AHashMap;

use super::variables::positive_atoms;
use crate::{
    base::limits,
    datalog::program::{Atom, RelationId, Rule, Term},
};

/// A column for each of some relations.
pub(crate) type Columns = AHashMap<RelationId, usize>;

/// A recursive atom, and the head of its rule.
struct Link {
    relations: [RelationId; 2],
    /// The pairs of their columns that hold one variable, which no other column of either holds.
    columns: Vec<[usize; 2]>,
}

pub(crate) struct Passage {
    links: Vec<Link>,
    /// The links at each relation.
    around: AHashMap<RelationId, Vec<usize>>,
}

impl Passage {
    /// `recurs` says which relations belong to the recursion.
    pub(crate) fn new<'a>(
        rules: impl Iterator<Item = &'a Rule>,
        recurs: &dyn Fn(RelationId) -> bool,
    ) -> Self {
        let mut this = Self { links: Vec::new(), around: AHashMap::new() };
        for rule in rules {
            limits::checkpoint();
            for atom in positive_atoms(rule).filter(|atom| recurs(atom.relation)) {
                let pair = |var| Some([only_column(atom, var)?, only_column(&rule.head, var)?]);
                let (relations, columns) = (
                    [atom.relation, rule.head.relation],
                    atom.variables().filter_map(pair).collect(),
                );
                for relation in &relations[usize::from(relations[0] == relations[1])..] {
                    this.around.entry(*relation).or_default().push(this.links.len());
                }
                this.links.push(Link { relations, columns });
            }
        }
        this
    }

    /// Each choice of columns that every recursive atom passes to its head.
    pub(super) fn unbroken(&self) -> impl Iterator<Item = Columns> {
        let start = self.links.first().map(|link| link.relations[0]);
        let choices = start.into_iter().flat_map(|start| self.choices(start, &Columns::new()));
        choices.filter(|&(_, kept)| kept == self.links.len()).map(|(columns, _)| columns)
    }

    /// Columns that many recursive atoms pass on. A relation that passes none has no column.
    pub(crate) fn best_columns(&self) -> Columns {
        let mut best = Columns::new();
        // Relations that read themselves choose first.
        let (loops, others): (Vec<_>, Vec<_>) =
            self.links.iter().map(|link| link.relations).partition(|[from, to]| from == to);
        for [_, relation] in loops.into_iter().chain(others) {
            if !best.contains_key(&relation)
                && let Some((columns, 1..)) =
                    self.choices(relation, &best).into_iter().max_by_key(|it| it.1)
            {
                best.extend(columns);
            }
        }
        best
    }

    /// The columns of a relation that the most of its own rules pass from it to itself.
    fn candidates(&self, relation: RelationId) -> Vec<usize> {
        let mut loops = std::collections::BTreeMap::<usize, usize>::new();
        for link in self.around[&relation].iter().map(|&at| &self.links[at]) {
            for &[from, to] in &link.columns {
                let column = if link.relations[0] == relation { from } else { to };
                *loops.entry(column).or_default() +=
                    usize::from(link.relations == [relation; 2] && from == to);
            }
        }
        let most = loops.values().copied().max();
        loops.into_iter().filter(|it| Some(it.1) == most).map(|it| it.0).collect()
    }

    /// For each candidate of `start`: the columns that it leads to outside `taken`, and the number
    /// of links that pass them.
    fn choices(&self, start: RelationId, taken: &Columns) -> Vec<(Columns, usize)> {
        let follow = |column| {
            let (mut columns, mut open, mut kept) =
                (Columns::from([(start, column)]), vec![start], 0);
            while let Some(relation) = open.pop() {
                limits::checkpoint();
                for link in self.around[&relation].iter().map(|&at| &self.links[at]) {
                    let own = usize::from(link.relations[1] == relation);
                    let Some(pair) = link.columns.iter().find(|it| it[own] == columns[&relation])
                    else {
                        continue;
                    };
                    let (other, column) = (link.relations[1 - own], pair[1 - own]);
                    if !columns.contains_key(&other)
                        && !taken.contains_key(&other)
                        && self.candidates(other).contains(&column)
                    {
                        columns.insert(other, column);
                        open.push(other);
                    }
                    kept += usize::from(own == 1 && columns.get(&other) == Some(&column));
                }
            }
            (columns, kept)
        };
        self.candidates(start).into_iter().map(follow).collect()
    }
}

fn only_column(atom: &Atom, var: usize) -> Option<usize> {
    let mut columns = (0..atom.terms.len()).filter(|&at| atom.terms[at] == Term::Var(var));
    columns.next().filter(|_| columns.next().is_none())
}
