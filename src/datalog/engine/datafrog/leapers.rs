//! Leapers whose number is known only at run time. The crate has them for tuples of two to seven.

use datafrog::{Leaper, Leapers};

/// A leapjoin asks each leaper how many values it has for a tuple. The one with the fewest proposes
/// them, and the others strike out those that they lack.
pub(super) struct LeaperList<L>(pub Vec<L>);

impl<'leap, Tuple, Value, L: Leaper<'leap, Tuple, Value>> Leapers<'leap, Tuple, Value>
    for LeaperList<L>
{
    fn for_each_count(&mut self, tuple: &Tuple, mut report: impl FnMut(usize, usize)) {
        for (index, leaper) in self.0.iter_mut().enumerate() {
            report(index, leaper.count(tuple));
        }
    }

    fn propose(&mut self, tuple: &Tuple, fewest: usize, values: &mut Vec<&'leap Value>) {
        self.0[fewest].propose(tuple, values);
    }

    fn intersect(&mut self, tuple: &Tuple, fewest: usize, values: &mut Vec<&'leap Value>) {
        for (_, leaper) in self.0.iter_mut().enumerate().filter(|&(index, _)| index != fewest) {
            leaper.intersect(tuple, values);
        }
    }
}
