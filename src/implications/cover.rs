//! Covers: equivalent systems with nothing to spare.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Attribute, Closer, Implication, System};

pub(super) fn minimal(system: &System) -> System {
    // Dropping comes first, since it leaves far fewer left sides to shorten.
    let lean = irredundant(&sift(&split(system)));
    let reduced = left_reduced(&lean, &lean);
    if reduced == lean { lean } else { irredundant(&reduced) }
}

/// Maier's cover. Two implications whose left sides have one closure are merged whenever the
/// others lead from the first left side to the second.
pub(super) fn smallest(system: &System) -> System {
    let cover = grouped(&minimal(system));
    let mut closer = Closer::of(&cover);
    let reach: Vec<_> =
        cover.iter().map(|it| closer.close(it.premise.iter().copied()).len()).collect();
    // For each implication of `closer`, the one of `cover` whose left side it has.
    let mut owner: Vec<_> = (0..cover.len()).collect();
    let mut parts: Vec<_> = (0..cover.len()).map(|index| vec![index]).collect();
    let mut conclusions: Vec<_> = cover.iter().map(|it| it.conclusion.to_vec()).collect();
    for (index, Implication { premise, .. }) in cover.iter().enumerate() {
        parts[index].iter().for_each(|&part| closer.set_active(part, false));
        closer.close(premise.iter().copied());
        // A left side inside this closure has the same closure if it has one of the same size.
        let heir =
            closer.fired().map(|part| owner[part]).filter(|&it| reach[it] == reach[index]).min();
        let Some(heir) = heir else {
            parts[index].iter().for_each(|&part| closer.set_active(part, true));
            continue;
        };
        let conclusion = std::mem::take(&mut conclusions[index]);
        closer.add(Implication { premise: cover.get(heir).premise, conclusion: &conclusion });
        parts[heir].push(owner.len());
        owner.push(heir);
        conclusions[heir].extend(conclusion);
    }
    let merged =
        cover.iter().zip(&conclusions).map(|(it, conclusion)| Implication { conclusion, ..it });
    grouped(&irredundant(&split(&cover.with(merged))))
}

/// One implication for each attribute of a right side that its left side lacks.
pub(super) fn split(system: &System) -> System {
    system.with(system.iter().flat_map(|Implication { premise, conclusion }| {
        let news = conclusion.chunks(1).filter(|head| premise.binary_search(&head[0]).is_err());
        news.map(move |conclusion| Implication { premise, conclusion })
    }))
}

/// One implication for each left side.
fn grouped(system: &System) -> System {
    let mut groups = IndexMap::<_, Vec<Attribute>, ahash::RandomState>::default();
    for Implication { premise, conclusion } in system.iter() {
        groups.entry(premise).or_default().extend(conclusion);
    }
    system.with(groups.iter().map(|(premise, conclusion)| Implication { premise, conclusion }))
}

/// Drops from a split system what follows from shorter or earlier implications.
///
/// Closures are taken under the survivors only, so a large, redundant input is cheap.
fn sift(system: &System) -> System {
    let mut closer = Closer::new(system.attributes);
    let mut concluded = vec![false; system.attributes];
    let mut kept = Vec::new();
    for index in (0..system.len()).sorted_by_cached_key(|&index| system.get(index).premise.len()) {
        let implication = system.get(index);
        let head = implication.conclusion[0];
        let seen = std::mem::replace(&mut concluded[head as usize], true);
        if !seen || !closer.reaches(implication.premise.iter().copied(), head) {
            closer.add(implication);
            kept.push(index);
        }
    }
    system.with(kept.into_iter().sorted_unstable().map(|index| system.get(index)))
}

/// Drops from a split system, last first, each implication that the others imply.
fn irredundant(system: &System) -> System {
    let mut closer = Closer::of(system);
    let mut sources = source_counts(system);
    let mut kept = Vec::new();
    for index in (0..system.len()).rev() {
        let implication = system.get(index);
        let head = implication.conclusion[0];
        closer.set_active(index, false);
        if sources[head as usize] > 1 && closer.reaches(implication.premise.iter().copied(), head) {
            sources[head as usize] -= 1;
        } else {
            closer.set_active(index, true);
            kept.push(implication);
        }
    }
    system.with(kept.into_iter().rev())
}

/// Drops spare attributes from the left sides of a split system, to which `cover` is equivalent.
pub(super) fn left_reduced(system: &System, cover: &System) -> System {
    let mut closer = Closer::of(cover);
    let sources = source_counts(system);
    let mut reduced = System::empty(system.attributes);
    for Implication { premise, conclusion } in system.iter() {
        let mut premise = premise.to_vec();
        for at in (0..premise.len()).rev() {
            // With only this way to the head, an attribute that nothing gives is needed.
            if sources[conclusion[0] as usize] == 1 && sources[premise[at] as usize] == 0 {
                continue;
            }
            let rest = premise[..at].iter().chain(&premise[at + 1..]).copied();
            if closer.reaches(rest, conclusion[0]) {
                premise.remove(at);
            }
        }
        reduced.push(&premise, conclusion);
    }
    reduced
}

/// For each attribute, the number of implications of a split system that conclude it.
fn source_counts(system: &System) -> Vec<usize> {
    let mut counts = vec![0; system.attributes];
    system.iter().for_each(|it| counts[it.conclusion[0] as usize] += 1);
    counts
}
