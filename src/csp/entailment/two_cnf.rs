//! Minimising a 2-CNF by transitive reduction.

use ahash::AHashSet;
use itertools::Itertools;

use super::{Encoding, Lit, Literal, Reach, Theory, paths::Paths, selector::Fate};
use crate::base::SortIndirectly;

impl Theory {
    /// The conditions of a smallest equivalent formula, as clauses, if this is a satisfiable 2-CNF.
    ///
    /// That is a unit for each fixed variable, a cycle through each class of equivalent literals,
    /// and the transitive reduction between the classes.
    pub(crate) fn smallest_two_cnf(&self) -> Option<Vec<Vec<Literal>>> {
        let cnf = (self.domain_size == 2).then(|| Encoding::new(self).ok())??.cnf;
        let reach = cnf.is_binary().then(|| Reach::new(&cnf))??;
        let units = Lit::all(self.variables).filter(|&lit| reach.value(lit) == Some(true));
        let mut clauses: Vec<_> = units.map(|lit| vec![lit]).collect();
        let classes = reach.members();
        for (component, class) in classes.iter().enumerate() {
            // A class and its mirror image give the same clauses, so one of them is skipped.
            if class.len() > 1 && class[0].is_positive() {
                let next = class.iter().cycle().skip(1);
                clauses.extend(class.iter().zip(next).map(|(&from, &to)| vec![!from, to]));
            }
            let covers = reach.covers(component).iter().map(|&it| classes.get(it as usize)[0]);
            clauses.extend(covers.filter(|&to| class[0] < to).map(|to| vec![!class[0], to]));
        }
        clauses.iter_mut().for_each(|clause| clause.sort_unstable());
        clauses.sort_indirectly_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        Some(clauses.into_iter().map(|it| it.into_iter().map(Literal::from).collect()).collect())
    }
}

/// Settles each open condition whose variables are free, if the theory is a satisfiable 2-CNF with
/// at most one clause in each condition. Then gives the fixed literals, and clauses that fix them.
pub(super) fn reduce(encoding: &Encoding, fates: &mut [Fate]) -> Option<Vec<(Lit, usize)>> {
    let single = (0..fates.len()).all(|condition| encoding.range(condition).len() <= 1);
    let plain = single && encoding.axioms().is_empty() && encoding.cnf.is_binary();
    let reach = plain.then(|| Reach::new(&encoding.cnf))??;
    // The edges of a condition's clause between components, the lesser of the two mirror images.
    let link = |condition: usize| {
        let &[a, b] = encoding.clauses(condition).next()? else { return None };
        let edges = [(!a, b), (!b, a)].map(|it| (reach.component(it.0), reach.component(it.1)));
        (reach.value(a).is_none() && reach.value(b).is_none()).then_some(edges[0].min(edges[1]))
    };
    let spared = fates.iter().positions(|&fate| fate == Fate::Kept);
    let mut linked: AHashSet<_> = spared.filter_map(link).collect();
    let mut cyclic = Vec::new();
    for (condition, fate) in fates.iter_mut().enumerate().filter(|it| *it.1 != Fate::Dropped) {
        match link(condition) {
            Some((from, to)) if from == to => cyclic.push(condition),
            Some((from, to)) if *fate == Fate::Open => {
                let direct = reach.covers(from).binary_search(&(to as u32)).is_ok();
                *fate =
                    if direct && linked.insert((from, to)) { Fate::Kept } else { Fate::Dropped };
            }
            _ => {}
        }
    }
    thin_cycles(encoding, &cyclic, fates);
    if !fates.contains(&Fate::Open) {
        return None;
    }
    let left = fates.iter().positions(|&fate| fate != Fate::Dropped);
    let clauses = left.flat_map(|condition| encoding.range(condition)).collect_vec();
    Some(Paths::new(&encoding.cnf, &clauses).grounds(&reach))
}

/// Settles the conditions within classes of equivalent literals: one goes if a path goes round it.
fn thin_cycles(encoding: &Encoding, conditions: &[usize], fates: &mut [Fate]) {
    let numbers = conditions.iter().map(|&it| encoding.range(it).start).collect_vec();
    let mut paths = Paths::new(&encoding.cnf, &numbers);
    for (&condition, &number) in conditions.iter().zip(&numbers).rev() {
        if fates[condition] == Fate::Open {
            let clause = encoding.cnf.clauses.get(number);
            paths.enabled[number] = false;
            paths.enabled[number] = !paths.connects(!clause[0], clause[1]);
            fates[condition] = if paths.enabled[number] { Fate::Kept } else { Fate::Dropped };
        }
    }
}
