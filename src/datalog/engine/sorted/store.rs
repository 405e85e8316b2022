//! One relation: its tuples in each order of columns that some join needs.
//!
//! A clone of a store shares its indexes. So strata that run at the same time read a finished relation
//! without copying it, and each can add the indexes that it needs.

use std::{cmp::Reverse, sync::Arc};

use itertools::Itertools;
use smallvec::SmallVec;

use super::{batch::Batch, bitmap::Bitmap, sample::Sample, spine::Spine};
use crate::{
    base::{limits, parallel},
    datalog::{
        engine::{
            Table,
            rows::{STRETCH, WORTH_A_THREAD},
            sets::SetRelation,
            sort::sort_in_parallel,
        },
        plan::{self, Part},
        program::Value,
    },
};

/// Batches this small are always merged, which keeps lookups in tiny rounds short.
const TINY: usize = 24;
/// An index should not start with a column that has fewer values than this.
const FEW_VALUES: f64 = 16.0;

/// The tuples in one order of columns. A nullary tuple is stored as the row `[0]`.
#[derive(Clone, Debug)]
pub(super) struct Index {
    order: Vec<usize>,
    /// Which tuples it keeps: `All`, only the `Recent` ones, or none while no join uses it.
    keeps: Option<Part>,
    /// The part in which joins look keys up, so that its batches need directories.
    searched: Option<Part>,
    stable: Spine,
    recent: Batch,
}

impl Index {
    pub(super) fn order(&self) -> &[usize] {
        &self.order
    }

    pub(super) fn width(&self) -> usize {
        self.order.len().max(1)
    }

    #[inline(always)]
    pub(super) fn batches(&self, part: Part) -> impl Iterator<Item = &Batch> {
        let stable = if part == Part::Recent { &[] } else { self.stable.batches() };
        stable.iter().chain((part != Part::Stable && self.recent.len() > 0).then_some(&self.recent))
    }

    fn empty(order: Vec<usize>, keeps: Option<Part>) -> Arc<Self> {
        let recent = Batch::new(order.len().max(1), Vec::new());
        Arc::new(Self { order, keeps, searched: None, stable: Spine::default(), recent })
    }

    /// Makes `new` the recent tuples. Merging batches of up to `cheap` rows counts as free.
    fn advance(&mut self, new: Batch, cheap: usize) {
        let old = std::mem::replace(&mut self.recent, new);
        if self.keeps == Some(Part::All) {
            self.stable.push(old, cheap.max(TINY));
        }
    }

    /// The position in its rows of a declared column.
    pub(super) fn position(&self, column: usize) -> usize {
        self.order.iter().position(|&other| other == column).unwrap_or(0)
    }

    /// The tuples of `batches`, whose columns are in the order `from`, in this index's order.
    pub(super) fn arrange<'a>(
        &self,
        from: &[usize],
        batches: impl Iterator<Item = &'a Batch>,
    ) -> Batch {
        let batches: SmallVec<[_; 4]> = batches.map(Batch::values).collect();
        let mut values = Vec::with_capacity(batches.iter().map(|rows| rows.len()).sum());
        for stretch in batches.iter().flat_map(|rows| rows.chunks(STRETCH * self.width())) {
            limits::checkpoint();
            let start = values.len();
            values.extend_from_slice(stretch);
            let sources =
                self.order.iter().filter_map(|column| from.iter().position(|it| it == column));
            for (position, column) in sources.enumerate().filter(|(at, column)| at != column) {
                let rows = values[start..].chunks_exact_mut(self.width());
                rows.zip(stretch.chunks_exact(self.width()))
                    .for_each(|(to, from)| to[position] = from[column]);
            }
        }
        sort_in_parallel(self.width(), &mut values);
        Batch::new(self.width(), values)
    }
}

#[derive(Clone, Debug)]
pub(in crate::datalog::engine) struct Store {
    /// The first keeps all tuples, and new tuples come in its order. That is the declared order, except
    /// after [`Self::reorder`].
    indexes: Vec<Arc<Index>>,
    len: usize,
    bitmap: Option<Arc<Bitmap>>,
    sample: Arc<Sample>,
    /// A finished relation that is held as sets. Joins read it in place of the indexes, which are empty.
    lent: Option<Box<SetRelation>>,
}

impl Store {
    /// The number of the first index.
    pub(super) const PRIMARY: usize = 0;

    pub(in crate::datalog::engine) fn new(arity: usize) -> Self {
        let indexes = vec![Index::empty((0..arity).collect(), Some(Part::All))];
        Self { indexes, len: 0, bitmap: None, sample: Arc::new(Sample::default()), lent: None }
    }

    /// A store whose recent tuples are the table's.
    pub(in crate::datalog::engine) fn from_table(table: Table) -> Self {
        let mut store = Self::new(table.arity());
        let mut values =
            if table.arity() == 0 { vec![0; table.len().min(1)] } else { table.into_values() };
        sort_in_parallel(store.width(), &mut values);
        store.advance(Batch::new(store.width(), values), 0);
        store
    }

    pub(in crate::datalog::engine) fn into_table(mut self) -> Table {
        let arity = self.arity();
        self.restore_order();
        match self.take().into_values() {
            values if arity > 0 => Table::from_values(arity, values),
            values => Table::nullary(!values.is_empty()),
        }
    }

    /// Gives the first index this order of columns, and drops the others. Only joins, [`Self::for_each`],
    /// [`Self::holds`] and [`Self::into_table`] may read the store until its order is restored.
    pub(super) fn reorder(&mut self, order: Vec<usize>) {
        if self.indexes[0].order == order {
            return;
        }
        let is_wanted = |index: &Arc<Index>| index.order == order && index.keeps == Some(Part::All);
        if let Some(ready) = self.indexes.iter().position(is_wanted) {
            self.indexes.swap(0, ready);
            self.indexes.truncate(1);
        } else {
            self.indexes.truncate(1);
            let sources: Vec<_> =
                order.iter().map(|&column| self.indexes[0].position(column)).collect();
            let mut values = self.take().into_values();
            let mut old = vec![0; order.len()];
            for row in values.chunks_exact_mut(order.len()) {
                limits::checkpoint();
                old.iter_mut().zip(&*row).for_each(|(old, &value)| *old = value);
                row.iter_mut().zip(&sources).for_each(|(value, &source)| *value = old[source]);
            }
            sort_in_parallel(order.len(), &mut values);
            self.indexes[0] = Index::empty(order, Some(Part::All));
            self.advance(Batch::new(self.width(), values), 0);
        }
    }

    /// Brings the first index back to the declared order of columns.
    pub(in crate::datalog::engine) fn restore_order(&mut self) {
        self.reorder((0..self.arity()).collect());
    }

    /// Visits every tuple once, with its columns as declared.
    pub(in crate::datalog::engine) fn for_each(&self, mut visit: impl FnMut(&[Value])) {
        let first = &self.indexes[0];
        if first.order.is_sorted() {
            return self.rows().for_each(visit);
        }
        let mut tuple = vec![0; self.arity()];
        for row in first.batches(Part::All).flat_map(|it| it.values().chunks_exact(self.width())) {
            first.order.iter().zip(row).for_each(|(&column, &value)| tuple[column] = value);
            visit(&tuple);
        }
    }

    /// Whether the store has a tuple whose columns are as declared.
    pub(in crate::datalog::engine) fn holds(&self, tuple: &[Value]) -> bool {
        let row: SmallVec<[_; 8]> = self.indexes[0].order.iter().map(|&it| tuple[it]).collect();
        self.contains(&row)
    }

    /// Lets an empty store stand for a relation that is held as sets.
    pub(in crate::datalog::engine) fn lend(&mut self, sets: SetRelation) {
        (self.len, self.lent) = (sets.count() as usize, Some(Box::new(sets)));
    }

    pub(in crate::datalog::engine) fn take_lent(&mut self) -> Option<SetRelation> {
        self.lent.take().map(|sets| *sets).inspect(|_| self.len = 0)
    }

    #[inline(always)]
    pub(super) fn lent(&self) -> Option<&SetRelation> {
        self.lent.as_deref()
    }

    pub(in crate::datalog::engine) fn arity(&self) -> usize {
        self.indexes[0].order.len()
    }

    pub(super) fn width(&self) -> usize {
        self.arity().max(1)
    }

    /// The least that a tuple takes.
    pub(super) fn tuple_bytes(&self) -> usize {
        self.width() * size_of::<Value>()
    }

    pub(in crate::datalog::engine) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn len_of(&self, part: Part) -> usize {
        match part {
            Part::All => self.len,
            Part::Recent => self.indexes[0].recent.len(),
            Part::Stable => self.len - self.indexes[0].recent.len(),
        }
    }

    #[inline(always)]
    pub(super) fn index(&self, number: usize) -> &Index {
        &self.indexes[number]
    }

    pub(super) fn has_bitmap(&self) -> bool {
        self.bitmap.is_some()
    }

    /// Whether some row of the first index starts with `row`.
    pub(super) fn contains(&self, row: &[Value]) -> bool {
        let by_bit =
            self.bitmap.as_ref().zip(row.first()).and_then(|(bitmap, &it)| bitmap.contains(it));
        by_bit.unwrap_or_else(|| {
            self.indexes[0].batches(Part::All).any(|batch| !batch.find(row).is_empty())
        })
    }

    /// Removes the store's tuples from `values`, which holds sorted rows.
    pub(super) fn subtract_from(&self, values: &mut Vec<Value>) {
        match self.bitmap {
            Some(_) => values.retain(|&value| !self.contains(&[value])),
            None => {
                self.indexes[0].batches(Part::All).for_each(|batch| batch.subtract_from(values))
            }
        }
    }

    /// Every tuple once; ascending after [`Self::settle`].
    pub(in crate::datalog::engine) fn rows(&self) -> impl Iterator<Item = &[Value]> {
        self.rows_from(&[])
    }

    /// The same for those that start with `prefix`.
    pub(in crate::datalog::engine) fn rows_from(
        &self,
        prefix: &[Value],
    ) -> impl Iterator<Item = &[Value]> {
        debug_assert!(self.indexes[0].order.is_sorted(), "the order has been restored");
        let (width, arity) = (self.width(), self.arity());
        let rows = self.indexes[0]
            .batches(Part::All)
            .flat_map(move |it| it.find(prefix).chunks_exact(width));
        rows.map(move |row| &row[..arity])
    }

    /// The tuples of one part.
    pub(in crate::datalog::engine) fn rows_of(&self, part: Part) -> impl Iterator<Item = &[Value]> {
        let rows =
            self.indexes[0].batches(part).flat_map(|it| it.values().chunks_exact(self.width()));
        rows.map(|row| &row[..self.arity()])
    }

    /// The tuples that start with `prefix`, end to end, of a settled store.
    pub(in crate::datalog::engine) fn find(&self, prefix: &[Value]) -> &[Value] {
        self.indexes[0].batches(Part::All).next().map_or(&[], |batch| batch.find(prefix))
    }

    /// Ends a round: `new`, which is disjoint from the store, becomes the recent part.
    pub(super) fn advance(&mut self, new: Batch, cheap: usize) {
        self.len += new.len();
        if self.has_bitmap() || self.arity() == 1 && self.len >= Bitmap::WORTHWHILE {
            self.bitmap.iter_mut().for_each(|bitmap| Arc::make_mut(bitmap).add(new.values()));
            if self.bitmap.as_deref().is_none_or(Bitmap::is_full) {
                let all = self.indexes[0].batches(Part::All).chain([&new]).map(Batch::values);
                self.bitmap = Some(Arc::new(Bitmap::new(&all.collect::<Vec<_>>())));
            }
        }
        let (first, others) = self.indexes.split_first_mut().expect("a store has an index");
        let first = Arc::make_mut(first);
        let from: SmallVec<[usize; 8]> = first.order.as_slice().into();
        let advance = |index: &mut Arc<Index>| {
            if index.keeps.is_some() {
                let index = Arc::make_mut(index);
                index.advance(index.arrange(&from, std::iter::once(&new)), cheap);
            }
        };
        if new.values().len() < WORTH_A_THREAD / 8 || others.is_empty() {
            others.iter_mut().for_each(advance);
        } else {
            let empty = Batch::new(first.width(), Vec::new());
            rayon::join(|| parallel::for_each(others, advance), || first.advance(empty, cheap));
        }
        first.advance(new, cheap);
        if cheap > WORTH_A_THREAD / 64 {
            let searched =
                self.indexes.iter().filter_map(|index| Some(index.batches(index.searched?)));
            searched.flatten().for_each(Batch::prepare);
        }
    }

    /// Takes out some tuples, all of which are in the `Recent` part, or all in the `Stable` one.
    pub(super) fn remove(&mut self, rows: &Batch, part: Part) {
        self.len -= rows.len();
        self.bitmap.iter_mut().for_each(|bitmap| Arc::make_mut(bitmap).remove(rows.values()));
        let from = self.indexes[0].order.clone();
        for (number, index) in self.indexes.iter_mut().enumerate() {
            if index.keeps == Some(Part::All) || index.keeps == Some(part) {
                let index = Arc::make_mut(index);
                let arranged =
                    (number != Self::PRIMARY).then(|| index.arrange(&from, std::iter::once(rows)));
                let rows = arranged.as_ref().unwrap_or(rows);
                if part == Part::Recent {
                    index.recent.remove(rows)
                } else {
                    index.stable.remove(rows)
                }
            }
        }
    }

    /// Empties the store into one batch.
    pub(super) fn take(&mut self) -> Batch {
        self.settle(Part::Recent);
        let first = std::mem::replace(self, Self::new(self.arity())).indexes.swap_remove(0);
        Arc::unwrap_or_clone(first).recent
    }

    pub(super) fn recent(&self) -> &Batch {
        &self.indexes[0].recent
    }

    /// Leaves one batch in each index, as its `Recent` or its `Stable` part.
    pub(in crate::datalog::engine) fn settle(&mut self, part: Part) {
        for index in &mut self.indexes {
            let is_settled = match part {
                Part::Recent => index.stable.batches().is_empty(),
                _ => index.stable.batches().len() <= 1 && index.recent.len() == 0,
            };
            if index.keeps == Some(Part::Recent) {
                *index = Index::empty(index.order.clone(), None);
            }
            if index.keeps.is_none() || is_settled {
                continue;
            }
            let index = Arc::make_mut(index);
            index.advance(Batch::new(index.width(), Vec::new()), 0);
            match index.stable.take() {
                Some(all) if part == Part::Recent => index.recent = all,
                Some(all) => index.stable.push(all, 0),
                None => {}
            }
        }
    }

    /// The index that starts with each group of columns in turn, preferring one that is in use.
    pub(super) fn find_index(&self, groups: &[&[usize]]) -> Option<usize> {
        let fits = |index: &Index| plan::starts_with_groups(&index.order, groups);
        let fitting = (0..self.indexes.len()).filter(|&number| fits(&self.indexes[number]));
        fitting.min_by_key(|&number| {
            // The more values the first column has, the fewer rows its directory leaves to be searched.
            let index = &self.indexes[number];
            let values = index.order.first().map_or(0.0, |&column| self.spread(&[column]));
            let has_key = groups.first().is_some_and(|key| key.len() > 1);
            (index.keeps != Some(Part::All), Reverse(if has_key { values as u64 / 2 } else { 0 }))
        })
    }

    /// An index that starts with `columns`, in any order, and that holds `part` already.
    pub(super) fn filled_index(&self, columns: &[usize], part: Part) -> Option<&Index> {
        let is_filled =
            |index: &&Arc<Index>| index.keeps == Some(Part::All) || index.keeps == Some(part);
        let mut filled = self.indexes.iter().filter(is_filled);
        filled
            .find(|index| plan::starts_with_groups(&index.order, &[columns]))
            .map(|index| &**index)
    }

    /// Takes over the indexes and the sample that a clone of this finished store has made.
    pub(in crate::datalog::engine) fn adopt_indexes(&mut self, clone: &Self) {
        if !Arc::ptr_eq(&self.indexes[0], &clone.indexes[0]) {
            return;
        }
        for index in clone.indexes.iter().filter(|index| index.keeps == Some(Part::All)) {
            match self.indexes.iter_mut().find(|own| own.order == index.order) {
                Some(own) if own.keeps == Some(Part::All) => {}
                Some(own) => *own = index.clone(),
                None => self.indexes.push(index.clone()),
            }
        }
        if clone.sample.population > self.sample.population {
            self.sample = clone.sample.clone();
        }
    }

    /// The number and order of an index for `groups` that holds `part`, made or filled if need be.
    pub(super) fn ensure_index(&mut self, part: Part, groups: &[&[usize]]) -> (usize, Vec<usize>) {
        if let Some(sets) = &mut self.lent {
            return sets.ensure_index(groups);
        }
        let number = self.find_index(groups).unwrap_or_else(|| {
            let mut order = groups.concat();
            let key = &mut order[..groups.first().map_or(0, |key| key.len())];
            // A directory is of little use on a column that has only a few values.
            if key.len() > 1
                && self.spread(&key[..1]) < FEW_VALUES
                && let Some(best) = key.iter().map(|&it| self.spread(&[it]) as u64).position_max()
            {
                key[..=best].rotate_right(1);
            }
            let rest: Vec<_> = (0..self.arity()).filter(|column| !order.contains(column)).collect();
            order.extend(rest);
            self.indexes.push(Index::empty(order, None));
            self.indexes.len() - 1
        });
        if let Ok([first, index]) = self.indexes.get_disjoint_mut([0, number]) {
            if index.keeps.is_none() {
                let index = Arc::make_mut(index);
                index.recent = index.arrange(&first.order, first.batches(Part::Recent));
                index.keeps = Some(Part::Recent);
            }
            if part != Part::Recent && index.keeps != Some(Part::All) {
                let index = Arc::make_mut(index);
                index.stable.push(index.arrange(&first.order, first.batches(Part::Stable)), 0);
                index.keeps = Some(Part::All);
            }
        }
        let index = &mut self.indexes[number];
        // An index that is shared is finished, so it gets no new batches to prepare.
        if groups.first().is_some_and(|key| !key.is_empty())
            && let Some(index) = Arc::get_mut(index)
        {
            index.searched =
                Some(if index.searched.is_none_or(|it| it == part) { part } else { Part::All });
        }
        (number, index.order.clone())
    }

    /// Frees what `needs` does not name, given an index's number, of all indexes but the first.
    pub(in crate::datalog::engine) fn retire_indexes(
        &mut self,
        needs: impl Fn(usize) -> Option<Part>,
    ) {
        for (number, index) in self.indexes.iter_mut().enumerate().skip(1) {
            match needs(number) {
                None if index.keeps.is_some() => *index = Index::empty(index.order.clone(), None),
                Some(Part::Recent) => {
                    let index = Arc::make_mut(index);
                    index.keeps = Some(Part::Recent);
                    index.stable = Spine::default();
                }
                _ => {}
            }
        }
    }

    pub(super) fn spread(&self, columns: &[usize]) -> f64 {
        self.lent().map_or_else(|| self.sample.spread(columns), |sets| sets.distinct(columns))
    }

    /// Whether a tuple typically has `length` others that differ only in the `given` column, or else in
    /// some column.
    pub(in crate::datalog::engine) fn has_long_sets(
        &mut self,
        length: f64,
        given: Option<usize>,
    ) -> bool {
        /// So that a few hubs do not decide, no set counts as more than this many times as long.
        const MOST: f64 = 3.0;
        self.measure();
        let all_but = |column| Vec::from_iter((0..self.arity()).filter(|&it| it != column));
        given
            .map_or(0..self.arity(), |column| column..column + 1)
            .any(|column| self.sample.group_size(&all_but(column), MOST * length) >= length)
    }

    /// Draws a new sample for [`Self::spread`], if the relation has outgrown the last.
    pub(super) fn measure(&mut self) {
        if self.len > self.sample.population * 2 && self.lent.is_none() {
            let batches = self.indexes[0].batches(Part::All);
            self.sample = Arc::new(Sample::new(&self.indexes[0].order, batches, self.len));
        }
    }
}
