//! Minimising a 2-CNF by transitive reduction.

use ahash::AHashSet;

use super::{Encoding, Lit, Literal, Reach, Theory, selector::Fate};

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
        clauses.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        Some(clauses.into_iter().map(|it| it.into_iter().map(Literal::from).collect()).collect())
    }
}

/// Settles each open condition that links two classes of free literals. Every condition has at
/// most one clause.
pub(super) fn reduce(encoding: &Encoding, reach: &Reach, fates: &mut [Fate]) {
    let link = |condition: usize| {
        let &[a, b] = encoding.clauses(condition).next()? else { return None };
        let [edge, mirror] =
            [(!a, b), (!b, a)].map(|it| (reach.component(it.0), reach.component(it.1)));
        let free = reach.value(a).is_none() && reach.value(b).is_none();
        (free && edge.0 != edge.1).then_some(edge.min(mirror))
    };
    let spared = (0..fates.len()).filter(|&condition| fates[condition] == Fate::Kept);
    let mut linked: AHashSet<_> = spared.filter_map(link).collect();
    for (condition, fate) in fates.iter_mut().enumerate().filter(|it| *it.1 == Fate::Open) {
        if let Some((from, to)) = link(condition) {
            let direct = reach.covers(from).binary_search(&(to as u32)).is_ok();
            *fate = if direct && linked.insert((from, to)) { Fate::Kept } else { Fate::Dropped };
        }
    }
}
