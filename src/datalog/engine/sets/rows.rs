//! A relation held as sets, read as rows of values: by the other back ends, and as a result.

use smallvec::SmallVec;

use super::{
    relation::SetRelation,
    trie::{Node, Trie},
};
use crate::{
    base::{Set, limits},
    datalog::{
        engine::{Table, sort::sort},
        plan,
        program::{Type, Value},
    },
};

type Numbers = SmallVec<[u32; 4]>;

impl SetRelation {
    /// The numbers of values for the first columns of a trie; `None` if one has none.
    fn numbers(&self, trie: &Trie, key: impl Iterator<Item = Value>) -> Option<Numbers> {
        trie.order
            .iter()
            .zip(key)
            .map(|(&column, value)| self.columns[column].number(value))
            .collect()
    }

    pub(in crate::datalog::engine) fn contains(&self, row: &[Value]) -> bool {
        let key = self.primary().order.iter().filter_map(|&column| row.get(column)).copied();
        self.has_prefix(0, &key.collect::<Numbers>())
    }

    /// Whether an index starts with these columns, in any order.
    pub(in crate::datalog::engine) fn has_index(&self, columns: &[usize]) -> bool {
        self.tries
            .iter()
            .any(|trie| trie.order[..columns.len()].iter().all(|it| columns.contains(it)))
    }

    /// The number and order of an index that starts with each group of columns in turn.
    pub(in crate::datalog::engine) fn ensure_index(
        &mut self,
        groups: &[&[usize]],
    ) -> (usize, Vec<usize>) {
        let fits = |trie: &Trie| plan::starts_with_groups(&trie.order, groups);
        let found = self.tries.iter().position(fits);
        let number = found.unwrap_or_else(|| self.ensure_trie(&groups.concat()));
        (number, self.tries[number].order.clone())
    }

    /// Whether some tuple starts with `key`, in the order of an index.
    pub(in crate::datalog::engine) fn has_prefix(&self, index: usize, key: &[Value]) -> bool {
        let trie = &self.tries[index];
        match self.numbers(trie, key.iter().copied()).as_deref().map(<[_]>::split_last) {
            None => false,
            Some(None) => self.count() > 0,
            Some(Some((&last, prefix))) => {
                trie.find(prefix).is_some_and(|it| trie.set(it).contains(last))
            }
        }
    }

    /// The numbers that follow `key` in the order of an index, if there are any. Equal sets stand for equal values.
    pub(in crate::datalog::engine) fn set_after(
        &self,
        index: usize,
        key: &[Value],
    ) -> Option<&Set> {
        let trie = &self.tries[index];
        trie.find(&self.numbers(trie, key.iter().copied())?).map(|node| trie.set(node))
    }

    /// Visits the different prefixes that start with `key` and fit `pattern`, which is longer, in the
    /// order of an index, until `visit` returns false. Returns false in that case. For each position,
    /// `pattern` has the first one that must hold the same value.
    pub(in crate::datalog::engine) fn each_prefix(
        &self,
        index: usize,
        key: &[Value],
        pattern: &[usize],
        visit: &mut dyn FnMut(&[Value]) -> bool,
    ) -> bool {
        let trie = &self.tries[index];
        let node = self.numbers(trie, key.iter().copied()).and_then(|it| trie.find(&it));
        node.is_none_or(|node| self.walk(trie, node, &mut key.into(), pattern, visit))
    }

    fn walk(
        &self,
        trie: &Trie,
        node: Node,
        row: &mut Numbers,
        pattern: &[usize],
        visit: &mut dyn FnMut(&[Value]) -> bool,
    ) -> bool {
        let (numbering, set) = (&self.columns[trie.order[row.len()]], trie.set(node));
        let repeated = row.get(pattern[row.len()]).copied();
        let descend = |number| {
            row.push(numbering.value(number));
            let goes_on = if row.len() == pattern.len() {
                visit(row)
            } else {
                trie.child(node, number).is_none_or(|it| self.walk(trie, it, row, pattern, visit))
            };
            row.pop();
            goes_on
        };
        match repeated {
            Some(value) => {
                numbering.number(value).filter(|&it| set.contains(it)).is_none_or(descend)
            }
            None => set.iter().all(descend),
        }
    }

    /// Visits every row once, in no fixed order.
    pub(in crate::datalog::engine) fn for_each(&self, mut visit: impl FnMut(&[Value])) {
        let (trie, last) = (self.primary(), self.set_column());
        let mut row = vec![0; self.columns.len()];
        trie.each_leaf(&mut |key, set| {
            for (&column, &number) in trie.order.iter().zip(key) {
                row[column] = self.columns[column].value(number);
            }
            for number in set.iter() {
                row[last] = self.columns[last].value(number);
                visit(&row[..self.arity]);
            }
        });
    }

    /// The trie in the declared order of the columns.
    fn declared(&self) -> &Trie {
        let order = Vec::from_iter(0..self.columns.len());
        if let Some(known) =
            self.find_trie(&order).map(|it| &self.tries[it]).or(self.declared.get())
        {
            return known;
        }
        // It is made outside the lock, since a thread that waits for others may come here again.
        let trie = self.arranged(order);
        self.declared.get_or_init(|| trie)
    }

    /// The rows, ascending by the bits of their values.
    pub(in crate::datalog::engine) fn into_table(self) -> Table {
        if self.arity == 0 {
            return Table::nullary(self.count() > 0);
        }
        let mut values = Vec::with_capacity(self.count() as usize * self.arity);
        self.runs(&[], &mut |prefix, lasts| {
            lasts.iter().for_each(|&last| values.extend(prefix.iter().copied().chain([last])));
        });
        Table::from_values(self.arity, values)
    }

    /// The values of a set of a column, ascending by their bits.
    fn sorted_values(&self, column: usize, set: &Set) -> Vec<Value> {
        limits::checkpoint();
        let numbering = &self.columns[column];
        let mut values = Vec::with_capacity(set.len());
        set.iter().for_each(|number| values.push(numbering.value(number)));
        if !numbering.ascends(Type::Unsigned) {
            sort(1, &mut values);
        }
        values
    }

    /// Visits in order the rows that start with `prefix`, which is shorter than they are, as their
    /// common start and their last values.
    pub(in crate::datalog::engine) fn runs(
        &self,
        prefix: &[Value],
        visit: &mut dyn FnMut(&[Value], &[Value]),
    ) {
        let trie = self.declared();
        let node = self.numbers(trie, prefix.iter().copied()).and_then(|it| trie.find(&it));
        let Some(node) = node else { return };
        let values = self.sorted_values(prefix.len(), trie.set(node));
        if prefix.len() + 1 == self.columns.len() {
            visit(prefix, &values);
        } else {
            values.into_iter().for_each(|value| self.runs(&[prefix, &[value]].concat(), visit));
        }
    }
}
