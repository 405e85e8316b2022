//! Drops the `relationship:` lines of an ontology that its other lines give.
//!
//! `a r b` follows from a path of `is_a` links with one link of a role below r among them, or with
//! several of a transitive role below r. Definitions, conditions and other chains play no part.

use std::collections::VecDeque;

use ahash::AHashMap;
use itertools::Itertools;

use super::review::Reason;
use crate::{
    base::{Lists, SortedIndirectly, limits},
    csp::{Constraint, Var, entailment::components},
    el::{Axiom, Role},
    formats::document::{Document, Hierarchy, Ontology},
};

/// The axioms that lead from each role below some role up to that one.
type Ways = AHashMap<Role, Vec<usize>>;

/// An ontology's items and its relationships together.
pub(super) struct Relations {
    pub document: Hierarchy,
    pub kept: Vec<bool>,
    pub reasons: Vec<Reason>,
    /// For each reason, the axioms on roles that it needs, as they are cited.
    pub notes: Vec<Vec<String>>,
}

impl Relations {
    /// `kept` and `reasons` are those of the links alone. With no reasons, none are found here.
    pub(super) fn new(
        (input, ontology): (&Hierarchy, &Ontology),
        kept: &[bool],
        reasons: Option<&[Reason]>,
        keep_annotated: bool,
    ) -> Self {
        limits::working_on(format!("testing {} relationships", ontology.relationships.len()));
        let document = input.with_relationships(ontology);
        let (items, first_role) =
            (&document.instance.constraints, input.instance.template.relations.len());
        let (links, lines): (Vec<_>, Vec<_>) =
            (0..items.len()).partition(|&it| items[it].relation < first_role);
        let mut search = Search::new(&document, ontology, first_role);
        links.iter().zip(kept).for_each(|(&item, &mark)| search.kept[item] = mark);
        let annotated = document.annotated();
        for &item in lines.iter().rev().filter(|&&it| !(keep_annotated && annotated[it])) {
            search.kept[item] = false;
            search.kept[item] = search.support(item).is_none();
        }
        // A reason counts entries, of which the kept ones come first.
        let entries =
            |kept: &[bool]| (0..kept.len()).sorted_indirectly_by_key(|&it| !kept[it]).collect_vec();
        let (before, mut entry_of) = (entries(kept), vec![0; items.len()]);
        entries(&search.kept)
            .into_iter()
            .enumerate()
            .for_each(|(entry, item)| entry_of[item] = entry);
        let moved = |entry: &usize| entry_of[links[before[*entry]]];
        let of_links = reasons.into_iter().flatten().map(|(dropped, support)| {
            ((moved(dropped), support.iter().map(moved).collect()), Vec::new())
        });
        let dropped =
            lines.into_iter().filter(|&it| reasons.is_some() && !search.kept[it]).collect_vec();
        let cite = |&at: &usize| {
            let text =
                ontology.terminology.show(ontology.terminology.axioms[at], &ontology.classes);
            format!("{}: {text}", ontology.place(at))
        };
        let of_lines = dropped.into_iter().filter_map(|item| {
            let (path, axioms) = search.support(item)?;
            let support = path.into_iter().map(|it| entry_of[it]).collect();
            Some(((entry_of[item], support), axioms.iter().unique().map(cite).collect()))
        });
        let (reasons, notes) = of_links.chain(of_lines).sorted_unstable().unzip();
        let kept = search.kept;
        Self { document, kept, reasons, notes }
    }
}

struct Search<'a> {
    items: &'a [Constraint],
    first_role: usize,
    /// The links and relationships of each class, exclusions aside.
    outgoing: Lists<usize>,
    /// No item leads to a higher rank.
    rank: Vec<u32>,
    kept: Vec<bool>,
    ways: Vec<Ways>,
    /// Each transitive role, with the axiom that says so.
    transitive: Vec<(Role, usize)>,
}

impl<'a> Search<'a> {
    fn new(document: &'a Hierarchy, ontology: &Ontology, first_role: usize) -> Self {
        let (items, classes) = (&document.instance.constraints, document.variables().len());
        let is_a = document.is_a();
        let edges = items
            .iter()
            .enumerate()
            .filter(|it| it.1.relation == is_a || it.1.relation >= first_role);
        let (mut children, mut transitive) = (AHashMap::<_, Vec<_>>::new(), Vec::new());
        for (at, axiom) in ontology.terminology.axioms.iter().enumerate() {
            match *axiom {
                Axiom::SubRole(lower, upper) => {
                    children.entry(upper).or_default().push((lower, at))
                }
                Axiom::Chain(roles) if roles.iter().all_equal() => transitive.push((roles[0], at)),
                _ => {}
            }
        }
        let ways = |role: Role| {
            let (mut ways, mut waiting) =
                (Ways::from([(role, Vec::new())]), VecDeque::from([role]));
            while let Some(upper) = waiting.pop_front() {
                for &(lower, axiom) in children.get(&upper).into_iter().flatten() {
                    if !ways.contains_key(&lower) {
                        ways.insert(lower, [&[axiom], &ways[&upper][..]].concat());
                        waiting.push_back(lower);
                    }
                }
            }
            ways
        };
        Self {
            outgoing: Lists::grouped(
                classes,
                edges.clone().map(|(at, it)| (it.scope[0] as usize, at)),
            ),
            rank: components(classes, edges.map(|(_, it)| (it.scope[0], it.scope[1]))).1,
            kept: vec![true; items.len()],
            ways: (0..ontology.terminology.roles.len() as Role).map(ways).collect(),
            items,
            first_role,
            transitive,
        }
    }

    fn role(&self, item: usize) -> Option<Role> {
        self.items[item].relation.checked_sub(self.first_role).map(|it| it as Role)
    }

    /// Kept items and axioms on roles that give a relationship, if there are any.
    fn support(&self, item: usize) -> Option<(Vec<usize>, Vec<usize>)> {
        let role = self.role(item)?;
        let below = &self.ways[role as usize];
        let transitive = self.transitive.iter().filter(|it| below.contains_key(&it.0));
        let mut tries = [(role, None)].into_iter().chain(transitive.map(|it| (it.0, Some(it.1))));
        tries.find_map(|(through, transitivity)| {
            let ways = &self.ways[through as usize];
            let path = self.path(item, ways, transitivity.is_some())?;
            let used = path.iter().filter_map(|&it| self.role(it)).flat_map(|it| &ways[&it]);
            let axioms = used.chain(&transitivity).chain(&below[&through]).copied().collect();
            Some((path, axioms))
        })
    }

    /// A shortest path between the ends of `item`, with one link of `roles` or, if `repeats`, more.
    fn path(&self, item: usize, roles: &Ways, repeats: bool) -> Option<Vec<usize>> {
        limits::checkpoint();
        // A class, and whether the path to it has such a link.
        let [start, goal] = [(self.items[item].scope[0], false), (self.items[item].scope[1], true)];
        let (mut steps, mut waiting) = (AHashMap::<(Var, bool), _>::new(), VecDeque::from([start]));
        while let Some(from) = waiting.pop_front() {
            for &edge in self.outgoing.get(from.0 as usize).iter().filter(|&&it| self.kept[it]) {
                let (role, class) = (self.role(edge), self.items[edge].scope[1]);
                let to = (class, from.1 || role.is_some());
                let fits = role.is_none_or(|it| roles.contains_key(&it) && (repeats || !from.1));
                if !fits
                    || self.rank[class as usize] < self.rank[goal.0 as usize]
                    || to == start
                    || steps.contains_key(&to)
                {
                    continue;
                }
                steps.insert(to, (from, edge));
                if to == goal {
                    let back = std::iter::successors(steps.get(&goal), |it| steps.get(&it.0));
                    return Some(back.map(|it| it.1).collect_vec().into_iter().rev().collect());
                }
                waiting.push_back(to);
            }
        }
        None
    }
}
