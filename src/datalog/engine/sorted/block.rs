//! Many assignments of a rule's variables, as a column of values for each variable.

use super::batch::Found;
use crate::datalog::{
    plan::Scan,
    program::{Term, Value, VarId},
};

#[derive(Default)]
pub(super) struct Block {
    pub len: usize,
    /// The variables whose columns count.
    pub live: Vec<VarId>,
    /// By variable.
    pub columns: Vec<Vec<Value>>,
}

/// What one step needs while it works on a block.
#[derive(Default)]
pub(super) struct Workspace {
    /// The assignments that a scan gives.
    pub block: Block,
    pub keys: Vec<Value>,
    pub found: Vec<Found>,
}

impl Block {
    /// Makes it ready for the assignments after a scan, in a rule with so many `variables`.
    pub(super) fn clear(&mut self, scan: &Scan, variables: usize) {
        self.columns.resize_with(variables, Vec::new);
        self.live.clone_from(&scan.carried);
        self.live.extend(scan.binds.iter().map(|bind| bind.1));
        self.live.iter().for_each(|&var| self.columns[var].clear());
        self.len = 0;
    }

    /// Copies one assignment to `bindings`.
    #[inline(always)]
    pub(super) fn load(&self, nth: usize, bindings: &mut [Value]) {
        self.live.iter().for_each(|&var| bindings[var] = self.columns[var][nth]);
    }

    pub(super) fn retain(&mut self, passes: &[bool]) {
        let count = passes.iter().filter(|&&it| it).count();
        for &var in self.live.iter().filter(|_| count < self.len) {
            let (column, mut kept) = (&mut self.columns[var][..passes.len()], 0);
            for (nth, &passes) in passes.iter().enumerate() {
                column[kept] = column[nth];
                kept += usize::from(passes);
            }
            self.columns[var].truncate(count);
        }
        self.len = count;
    }

    /// Leaves in `rows`, from `start` on, a row of the values of `terms` for each assignment.
    pub(super) fn project(
        &self,
        terms: impl ExactSizeIterator<Item = Term>,
        rows: &mut Vec<Value>,
        start: usize,
    ) {
        let width = terms.len();
        rows.resize(start + self.len * width, 0);
        for (position, term) in terms.enumerate() {
            let rows = rows[start..].chunks_exact_mut(width);
            match term {
                Term::Var(var) => {
                    rows.zip(&self.columns[var]).for_each(|(row, &value)| row[position] = value)
                }
                constant => rows.for_each(|row| row[position] = constant.value(&[])),
            }
        }
    }
}
