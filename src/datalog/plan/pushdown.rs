//! Pushes a filter into a recursion that only passes the filtered argument along.
//!
//! If every use of `past(a, b)` outside its recursion also asks for `shown(b)`, and the recursion
//! never changes `b`, then the rules that start it off may ask for `shown(b)` too. All that they
//! then lose is tuples that nobody reads.

use ahash::{AHashMap, AHashSet};

use super::{
    passage::{Columns, Passage},
    stratum::{PlannedRelation, PlannedRule, Stratum},
    variables::{atoms, positive_atoms},
};
use crate::{
    base::limits,
    datalog::program::{Atom, Literal, RelationId, Rule, Term, VarId},
};

/// A starting rule is copied for each use of its recursion, and for this many at most.
const MOST_USES: usize = 8;

/// What one use asks of the argument.
enum Filter {
    Constant(Term),
    /// Their one variable stands for the argument.
    Literals(Vec<Literal>),
}

/// Says whether any rule has changed. The strata then have to be found anew.
pub(super) fn push_filters(relations: &[PlannedRelation], strata: &mut [Stratum]) -> bool {
    let mut readers = Readers::new();
    strata.iter().enumerate().for_each(|(at, stratum)| note_reads(&mut readers, at, stratum));
    let mut has_changed = false;
    for at in (0..strata.len()).rev() {
        limits::checkpoint();
        let stratum = &strata[at];
        if stratum.is_stepwise || stratum.relations.iter().any(|&id| relations[id].wanted) {
            continue;
        }
        let passage =
            Passage::new(stratum.rules.iter().map(|it| &it.rule), &|id| stratum.derives(id));
        let pushed = passage
            .unbroken()
            .filter_map(|columns| Some((filters(strata, at, &columns, &readers)?, columns)));
        for (filters, columns) in pushed.take(2).collect::<Vec<_>>() {
            let rules = std::mem::take(&mut strata[at].rules).into_iter();
            let rules =
                rules.flat_map(|planned| match strata[at].recursive_atoms(&planned.rule)[..] {
                    [] => filters.iter().map(|it| filtered(&planned, &columns, it)).collect(),
                    _ => vec![planned],
                });
            strata[at].rules = rules.collect();
            note_reads(&mut readers, at, &strata[at]);
            has_changed = true;
        }
    }
    has_changed
}

/// The strata that read each relation without deriving it.
type Readers = AHashMap<RelationId, Vec<usize>>;

fn note_reads(readers: &mut Readers, at: usize, stratum: &Stratum) {
    for relation in stratum.touched().into_iter().filter(|&it| !stratum.derives(it)) {
        let readers = readers.entry(relation).or_default();
        if readers.last() != Some(&at) {
            readers.push(at);
        }
    }
}

/// A filter from each use of a stratum's relations, unless some use has none.
fn filters(
    strata: &[Stratum],
    own: usize,
    columns: &Columns,
    readers: &Readers,
) -> Option<Vec<Filter>> {
    let readers_of =
        |at: usize| strata[at].relations.iter().filter_map(|id| readers.get(id)).flatten().copied();
    let mut users: Vec<_> = readers_of(own).collect();
    users.sort_unstable();
    users.dedup();
    // A filter must not depend on what it filters. Most recursions never get as far as to ask.
    let dependent = std::cell::LazyCell::new(|| {
        let (mut seen, mut open) = (AHashSet::from([own]), vec![own]);
        while let Some(at) = open.pop() {
            limits::checkpoint();
            open.extend(readers_of(at).filter(|&reader| seen.insert(reader)));
        }
        seen.into_iter()
            .flat_map(|at| strata[at].relations.iter().copied())
            .collect::<AHashSet<_>>()
    });
    let mut filters = Vec::new();
    for PlannedRule { rule, .. } in users.into_iter().flat_map(|at| &strata[at].rules) {
        for atom in atoms(&rule.body).into_iter().filter(|atom| strata[own].derives(atom.relation))
        {
            filters.push(match atom.terms[*columns.get(&atom.relation)?] {
                Term::Var(var) => conditions(rule, var, &|it| {
                    !strata[own].derives(it) && !dependent.contains(&it)
                })?,
                Term::Any => return None,
                constant => Filter::Constant(constant),
            });
        }
    }
    (1..=MOST_USES).contains(&filters.len()).then_some(filters)
}

/// What a rule asks of `var` alone, by comparisons and by relations that are `usable`.
fn conditions(rule: &Rule, var: VarId, usable: &dyn Fn(RelationId) -> bool) -> Option<Filter> {
    let is_alone = |literal: &Literal| {
        let variables = literal.variables();
        !variables.is_empty() && variables.iter().all(|&it| it == var)
    };
    let tests = rule.body.iter().filter(|literal| match literal {
        Literal::Negative(atom) => is_alone(literal) && usable(atom.relation),
        Literal::Equal(..) | Literal::Test(_) => is_alone(literal) && !literal.can_fail(),
        _ => false,
    });
    let projection = |atom: &Atom| {
        let term = |&term: &Term| {
            if term.variable().is_some_and(|it| it != var) { Term::Any } else { term }
        };
        Literal::Positive(Atom {
            relation: atom.relation,
            terms: atom.terms.iter().map(term).collect(),
        })
    };
    let atoms =
        positive_atoms(rule).filter(|it| it.terms.contains(&Term::Var(var)) && usable(it.relation));
    let literals: Vec<_> = atoms.map(projection).chain(tests.cloned()).collect();
    (!literals.is_empty()).then_some(Filter::Literals(literals))
}

fn filtered(planned: &PlannedRule, columns: &Columns, filter: &Filter) -> PlannedRule {
    let mut filtered = planned.clone();
    let argument = planned.rule.head.terms[columns[&planned.rule.head.relation]];
    let body = &mut filtered.rule.body;
    match filter {
        Filter::Constant(constant) => {
            body.push(Literal::Equal(argument.into(), (*constant).into()))
        }
        Filter::Literals(literals) => {
            body.extend(literals.iter().map(|it| it.renamed(&|_| argument)))
        }
    }
    filtered
}
