//! Lists and counts all keys.
//!
//! Once all minimal cuts are known, keys come at a few microseconds each. But there can be
//! exponentially many cuts, so a listing does not wait for them: it finds a few for each key that
//! it gets by shrinking, and changes method if they run out.

use std::ops::ControlFlow;

use ahash::AHashSet;
use itertools::Itertools;
use num_bigint::BigUint;

use super::{
    choices::{Choices, Class, Shrinker},
    cuts::{CutFinder, Search},
    hitting::HittingSets,
    items::Items,
};
use crate::{
    base::{Result, limits},
    csp::entailment::{Lit, Sat},
};

/// How many cuts are sought after each key, while some are unknown.
const CUTS_PER_KEY: usize = 4;
/// How many cuts or keys are found between two notes of progress.
const PROGRESS_STEP: usize = 1 << 12;

/// Visits each key once, as a mark for each condition, starting with [`Items::irredundant`]'s.
///
/// The conditions that `spared` marks are in every key. Plain repeats count as one condition.
pub(crate) fn each_minimal(
    items: &dyn Items,
    spared: &[bool],
    visit: &mut dyn FnMut(&[bool]) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let first = items.irredundant(spared)?;
    if visit(&first)?.is_break() {
        return Ok(());
    }
    let Some(choices) = items.choices(spared, &first, None)? else { return Ok(()) };
    let (mut kept, mut listed) = (choices.spared.clone(), 0);
    each_key(&choices, &mut |key| {
        each_selection(&choices.classes(key).collect_vec(), &mut kept, &mut |kept| {
            if listed % PROGRESS_STEP == 0 {
                limits::working_on(format!("listing minimal instances ({listed} so far)"));
            }
            listed += 1;
            if kept == first { Ok(ControlFlow::Continue(())) } else { visit(kept) }
        })
    })
}

/// The number of keys that [`each_minimal`] visits. Independent choices are multiplied out.
pub(crate) fn count_minimal(items: &dyn Items, spared: &[bool]) -> Result<BigUint> {
    let first = items.irredundant(spared)?;
    let Some(choices) = items.choices(spared, &first, None)? else { return Ok(1u8.into()) };
    let (mut finder, mut cuts) = (CutFinder::new(&choices)?, Vec::new());
    while let Search::Found(cut) = finder.next(&[], None) {
        limits::working_on(format!(
            "finding ways to violate the constraints ({} so far)",
            cuts.len()
        ));
        cuts.push(cut);
    }
    let count_component = |mut sets: HittingSets| {
        let (mut total, mut steps) = (BigUint::default(), 0);
        while sets.advance() {
            if steps % PROGRESS_STEP == 0 {
                limits::working_on(format!("counting minimal instances (at least {total})"));
            }
            total += selections(sets.current().map(|class| &choices.open[class]));
            steps += 1;
        }
        total
    };
    let components = HittingSets::of_components(choices.open.len(), &cuts);
    Ok(selections(choices.needed.iter())
        * components.into_iter().map(count_component).product::<BigUint>())
}

/// The number of ways to take one member of each class.
fn selections<'a>(classes: impl Iterator<Item = &'a Class>) -> BigUint {
    classes.map(Class::len).filter(|&size| size > 1).map(BigUint::from).product()
}

/// Visits each way to mark one member of each class, and leaves `kept` as it was.
fn each_selection(
    classes: &[&Class],
    kept: &mut [bool],
    visit: &mut dyn FnMut(&[bool]) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    classes.iter().for_each(|class| kept[class[0]] = true);
    let mut dials =
        classes.iter().filter(|class| class.len() > 1).map(|class| (class, 0)).collect_vec();
    let flow = loop {
        limits::checkpoint();
        let flow = visit(kept)?;
        let mut turns = dials.iter_mut().rev().map(|(class, at)| {
            kept[class[*at]] = false;
            *at = (*at + 1) % class.len();
            kept[class[*at]] = true;
            *at
        });
        if flow.is_break() || turns.all(|at| at == 0) {
            break flow;
        }
    };
    classes.iter().copied().flatten().for_each(|&member| kept[member] = false);
    Ok(flow)
}

/// Visits the open classes of each key, ascending.
fn each_key(
    choices: &Choices,
    visit: &mut dyn FnMut(&[usize]) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let mut explorer = Explorer::new(choices)?;
    let mut next = Some(choices.first.clone());
    while let Some(key) = next {
        if visit(&key)?.is_break() {
            return Ok(());
        }
        next = explorer.key_after(key);
    }
    if !explorer.knows_all_cuts {
        return Ok(());
    }
    let visited: AHashSet<_> = explorer.keys.into_iter().collect();
    let mut components = HittingSets::of_components(choices.open.len(), &explorer.cuts);
    components.iter_mut().for_each(|sets| _ = sets.advance());
    loop {
        let key = components.iter().flat_map(HittingSets::current).sorted_unstable().collect_vec();
        if !visited.contains(&key) && visit(&key)?.is_break() {
            return Ok(());
        }
        // As on an odometer, a search that runs out starts again and moves the next one on.
        if components.iter_mut().all(|sets| !sets.advance() && sets.advance()) {
            return Ok(());
        }
    }
}

/// Finds keys without knowing all cuts. A set that meets the known cuts and holds no known key
/// either misses a new cut or holds a new key.
struct Explorer<'a> {
    finder: CutFinder,
    shrinker: Shrinker<'a>,
    /// Its solutions are those sets. A variable says that an open class is left out.
    unexplored: Sat,
    keys: Vec<Vec<usize>>,
    /// For each open class, the known keys that hold it.
    keys_of: Vec<Vec<usize>>,
    cuts: Vec<Vec<usize>>,
    knows_all_cuts: bool,
}

fn left_out(class: usize) -> Lit {
    Lit::new(class as u32, true)
}

impl<'a> Explorer<'a> {
    fn new(choices: &'a Choices) -> Result<Self> {
        Ok(Self {
            finder: CutFinder::new(choices)?,
            shrinker: Shrinker::new(choices)?,
            unexplored: Sat::new(choices.open.len()),
            keys: Vec::new(),
            keys_of: vec![Vec::new(); choices.open.len()],
            cuts: Vec::new(),
            knows_all_cuts: false,
        })
    }

    /// Notes a key and gives a new one, or `None` once all keys or all cuts are known.
    fn key_after(&mut self, key: Vec<usize>) -> Option<Vec<usize>> {
        self.unexplored.add(key.iter().copied().map(left_out));
        key.iter().for_each(|&class| self.keys_of[class].push(self.keys.len()));
        self.keys.push(key);
        self.knows_all_cuts = !(0..CUTS_PER_KEY).all(|_| self.find_cut(&[]));
        while !self.knows_all_cuts && self.unexplored.solve([]) {
            let set = self.largest_unexplored();
            if !self.find_cut(&set) {
                return Some(self.shrinker.shrink(&set));
            }
        }
        None
    }

    fn find_cut(&mut self, avoided: &[usize]) -> bool {
        let Search::Found(cut) = self.finder.next(avoided, None) else { return false };
        self.unexplored.add(cut.iter().map(|&class| !left_out(class)));
        self.cuts.push(cut);
        true
    }

    /// The solver's set, grown as far as can be, since a large set is likelier to hold a key.
    fn largest_unexplored(&self) -> Vec<usize> {
        let mut out = self.unexplored.model(self.keys_of.len());
        let mut lacking = self
            .keys
            .iter()
            .map(|key| key.iter().filter(|&&class| out[class]).count())
            .collect_vec();
        for (out, keys) in out.iter_mut().zip(&self.keys_of) {
            if *out && keys.iter().all(|&key| lacking[key] > 1) {
                *out = false;
                keys.iter().for_each(|&key| lacking[key] -= 1);
            }
        }
        out.iter().positions(|&out| !out).collect()
    }
}
