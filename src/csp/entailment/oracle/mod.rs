//! Bulk implication tests: which values a few assumptions rule out, for all variables at once.

mod forms;
mod lanes;
mod network;
mod probe;
mod search;

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use fixedbitset::FixedBitSet;
pub(crate) use forms::Forms;
pub(crate) use lanes::Horn;
pub(crate) use network::MinimalNetwork;
pub(crate) use probe::{Oracle, Probe};
pub(crate) use search::Search;

use super::{Cnf, Coding, Lit, Reach};
use crate::{
    base::{Result, parallel},
    csp::Element,
};

impl dyn Oracle + '_ {
    /// The oracle that suits a Boolean formula; `None` if there is no solution.
    pub(crate) fn of(cnf: &Arc<Cnf>) -> Result<Option<Box<dyn Oracle>>> {
        Ok(match [true, false].into_iter().find(|&sign| cnf.is_horn(sign)) {
            Some(sign) => Horn::new(cnf, sign)?.map(|it| Box::new(it) as _),
            None => Search::new(cnf, Coding(2))?.map(|it| Box::new(it) as _),
        })
    }

    /// The results of `task` on each number below `count`, in order. Each thread has one probe.
    pub(crate) fn map<T: Send>(
        &self,
        count: usize,
        task: impl Fn(&mut dyn Probe, usize) -> T + Sync,
    ) -> Vec<T> {
        let next = AtomicUsize::new(0);
        let work = |_| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let mut probe = None;
            let run =
                |number| (number, task(&mut **probe.get_or_insert_with(|| self.probe()), number));
            numbers.take_while(|&number| number < count).map(run).collect::<Vec<_>>()
        };
        let threads = 0..rayon::current_num_threads().min(count);
        let mut results: Vec<_> = parallel::map(threads, work).into_iter().flatten().collect();
        results.sort_by_cached_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}

impl Oracle for Reach {
    fn probe(&self) -> Box<dyn Probe + '_> {
        Box::new(self)
    }
}

/// In a 2-CNF, literals together imply only what each does alone, unless two of them clash.
impl Probe for &Reach {
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet) {
        if cube.iter().any(|&a| cube.iter().any(|&b| self.implies(a, !b))) {
            return;
        }
        let mut excluded = FixedBitSet::with_capacity(row.len());
        excluded.extend(self.constants(value == 0).iter().map(|&var| var as usize));
        for &lit in cube {
            self.for_each(lit, value == 0, |var| excluded.insert(var as usize));
        }
        row.intersect_with(&excluded);
    }
}
