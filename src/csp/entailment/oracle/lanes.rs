//! The oracle for Horn formulas: propagation, with one more premise in each bit lane.
//!
//! A dual Horn formula is the same with true and false swapped. Here "on" is the value that
//! propagates.

use std::{collections::VecDeque, sync::Arc};

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::{Oracle, Probe};
use crate::{
    base::{Lists, Result, limits},
    csp::{
        Element, Var,
        entailment::{
            Cnf, Lit,
            matrix::{self, Matrix},
        },
    },
};

/// The memory that a thread may fill with propagations that it may need again.
const CACHE_BYTES: f64 = 128e6;

pub(crate) struct Horn {
    cnf: Arc<Cnf>,
    on: bool,
    occurrences: Lists<u32>,
}

/// The propagation of some premises. Lane v assumes variable v too; the last lane, nothing more.
struct Lanes {
    /// A row of lanes for each variable or, once transposed, a row of variables for each lane.
    on: Matrix,
    conflict: Vec<usize>,
}

impl Horn {
    /// `None` if there is no solution. No clause has two literals with the sign `on`.
    pub(crate) fn new(cnf: &Arc<Cnf>, on: bool) -> Result<Option<Self>> {
        let variables = cnf.variables;
        let bytes = 2.0 * Matrix::bytes(variables + 1) * rayon::current_num_threads() as f64;
        limits::afford(bytes, || format!("propagating {variables} variables side by side"))?;
        let horn = Self { cnf: cnf.clone(), on, occurrences: cnf.occurrences() };
        Ok((!matrix::has(&horn.propagate(&[]).conflict, variables)).then_some(horn))
    }

    fn propagate(&self, premises: &[Var]) -> Lanes {
        let (variables, clauses) = (self.cnf.variables, &self.cnf.clauses);
        let mut on = Matrix::new(variables + 1);
        (0..variables).for_each(|var| matrix::flip(on.row_mut(var), var));
        premises.iter().for_each(|&var| on.row_mut(var as usize).fill(!0));
        let (mut conflict, mut fired) = (vec![0; on.width], vec![0; on.width]);
        let mut queue: VecDeque<_> = (0..clauses.len()).collect();
        let mut queued = vec![true; clauses.len()];
        while let Some(number) = queue.pop_front() {
            limits::checkpoint();
            queued[number] = false;
            fired.iter_mut().zip(&conflict).for_each(|(lanes, ended): (_, &usize)| *lanes = !ended);
            let mut head = None;
            for lit in clauses.get(number) {
                match lit.is_positive() == self.on {
                    true => head = Some(*lit),
                    false => matrix::and(&mut fired, on.row(lit.var() as usize)),
                }
            }
            let target = head.map_or(&mut conflict[..], |head| on.row_mut(head.var() as usize));
            if fired.iter().zip(&*target).all(|(new, old)| new & !old == 0) {
                continue;
            }
            matrix::or(target, &fired);
            for &next in head.map_or(&[][..], |head| self.occurrences.get((!head).index())) {
                if !std::mem::replace(&mut queued[next as usize], true) {
                    queue.push_back(next as usize);
                }
            }
        }
        Lanes { on, conflict }
    }
}

impl Oracle for Horn {
    fn probe(&self) -> Box<dyn Probe + '_> {
        Box::new(Cache { horn: self, lanes: AHashMap::new() })
    }
}

type Premises = SmallVec<[Var; 4]>;

struct Cache<'a> {
    horn: &'a Horn,
    /// By premises, and by whether they are transposed.
    lanes: AHashMap<(Premises, bool), Lanes>,
}

impl Cache<'_> {
    fn lanes(&mut self, premises: Premises, transposed: bool) -> &Lanes {
        let key = (premises, transposed);
        let bytes = self.lanes.len() as f64 * Matrix::bytes(self.horn.cnf.variables + 1);
        // The few that the current questions alternate between must fit, however large they are.
        if bytes > CACHE_BYTES && self.lanes.len() > 8 && !self.lanes.contains_key(&key) {
            self.lanes.clear();
        }
        self.lanes.entry(key).or_insert_with_key(|(premises, _)| {
            let mut lanes = self.horn.propagate(premises);
            if transposed {
                lanes.on.transpose();
            }
            lanes
        })
    }
}

impl Probe for Cache<'_> {
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet) {
        let (on, variables) = (self.horn.on, self.horn.cnf.variables);
        let having =
            |sign| cube.iter().filter(move |it| it.is_positive() == sign).map(|it| it.var());
        let (mut premises, mut off) = (having(on).collect::<Premises>(), having(!on));
        if (value == 1) == on {
            let lanes = self.lanes(premises, false);
            let mut excluded = lanes.conflict.clone();
            off.for_each(|var| matrix::or(&mut excluded, lanes.on.row(var as usize)));
            return matrix::and(row.as_mut_slice(), &excluded);
        }
        // The last premise changes most often, so it is the one that runs across the lanes.
        let lane = premises.pop().map_or(variables, |var| var as usize);
        let lanes = self.lanes(premises, true);
        let closure = lanes.on.row(lane);
        if !matrix::has(&lanes.conflict, lane) && !off.any(|var| matrix::has(closure, var as usize))
        {
            matrix::and(row.as_mut_slice(), closure);
        }
    }
}
