//! Which names a body mentions and which it binds: what decides the scope of a variable.

use ahash::AHashSet;
use itertools::Itertools;

use super::schema::Schema;
use crate::{
    base::{Error, Result},
    datalog::{
        program::Fold,
        syntax::{self, Aggregate, Atom, Comparator, Condition, Kind, Node},
    },
};

pub(super) type NameSet<'a> = AHashSet<&'a str>;

/// A rule or an aggregate, without the insides of the aggregates in it.
pub(super) struct Level<'a> {
    pub conditions: Vec<Condition<'a>>,
    /// The head's arguments, or the value that is folded.
    pub results: &'a [Node],
    /// The atoms that are relations and not negated.
    atoms: Vec<&'a Atom>,
}

/// The variables and aggregates under some nodes, outside any aggregate.
#[derive(Clone, Default)]
pub(super) struct Mentions<'a> {
    pub variables: Vec<&'a Node>,
    pub aggregates: Vec<&'a Aggregate>,
    wildcard: bool,
    range: bool,
}

impl<'a> Mentions<'a> {
    pub(super) fn of(nodes: impl IntoIterator<Item = &'a Node>) -> Self {
        let mut mentions = Self::default();
        nodes.into_iter().for_each(|node| mentions.add(node));
        mentions
    }

    fn add(&mut self, node: &'a Node) {
        match &uncast(node).kind {
            Kind::Name if uncast(node).span.text() == "nil" => {}
            Kind::Name => self.variables.push(uncast(node)),
            Kind::Wildcard => self.wildcard = true,
            Kind::Aggregate(aggregate) => self.aggregates.push(aggregate),
            kind => {
                self.range |= matches!(kind, Kind::Call(call) if call.name.text() == "range");
                uncast(node).children().for_each(|child| self.add(child));
            }
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.variables.iter().map(|node| node.span.text())
    }
}

/// The node without the `as` around it.
fn uncast(mut node: &Node) -> &Node {
    while let Kind::Call(call) = &node.kind
        && let ("as", [inner, _]) = (call.name.text(), &call.arguments[..])
    {
        node = inner;
    }
    node
}

/// The names that take their values from that of `node`: its own, or those of its fields.
fn pattern_names<'a>(node: &'a Node, names: &mut Vec<&'a str>) {
    match &uncast(node).kind {
        Kind::Name => names.push(uncast(node).span.text()),
        Kind::Record(_) | Kind::Branch(_) => {
            uncast(node).children().for_each(|it| pattern_names(it, names))
        }
        _ => {}
    }
}

/// The pairs of nodes that an equation makes equal: its sides, or the fields of two records.
fn equated<'a>(left: &'a Node, right: &'a Node) -> Vec<[&'a Node; 2]> {
    match (&left.kind, &right.kind) {
        (Kind::Record(_), Kind::Record(_)) | (Kind::Branch(_), Kind::Branch(_)) => {
            left.children().zip(right.children()).flat_map(|(a, b)| equated(a, b)).collect()
        }
        _ => vec![[left, right]],
    }
}

/// Whether the atom is `match` or `contains`, and no relation has taken that name.
pub(super) fn is_search(atom: &Atom, schema: &Schema<'_>) -> bool {
    matches!(atom.name.text(), "match" | "contains") && !schema.has(atom.name.text())
}

pub(super) fn fold(aggregate: &Aggregate) -> Fold {
    match aggregate.fold.text() {
        "count" => Fold::Count,
        "sum" => Fold::Sum,
        "min" => Fold::Min,
        "max" => Fold::Max,
        _ => Fold::Mean,
    }
}

impl<'a> Level<'a> {
    pub(super) fn new(
        conditions: Vec<Condition<'a>>,
        results: &'a [Node],
        schema: &Schema<'_>,
    ) -> Self {
        let atoms = conditions.iter().filter_map(|condition| match *condition {
            Condition::Atom { atom, negated: false } if !is_search(atom, schema) => Some(atom),
            _ => None,
        });
        Self { atoms: atoms.collect(), conditions, results }
    }

    /// The inside of an aggregate; `None` if its body is `false`.
    pub(super) fn inside(aggregate: &'a Aggregate, schema: &Schema<'_>) -> Result<Option<Self>> {
        let mut bodies = syntax::alternatives(Some(&aggregate.body))?;
        if bodies.len() > 1 {
            return Err(Error::input("the body of an aggregate cannot have alternatives")
                .at(&aggregate.body.span)
                .help("move the disjunction into a relation of its own"));
        }
        // An atom that is written twice is one atom, which decides whether wildcards count.
        let identity = |(at, condition): &(usize, Condition<'a>)| match condition {
            Condition::Atom { atom, negated: false } => {
                Ok((atom.name.text(), atom.arguments.iter().map(|it| it.span.text()).collect_vec()))
            }
            _ => Err(*at),
        };
        let distinct = |body: Vec<_>| {
            body.into_iter().enumerate().unique_by(identity).map(|it| it.1).collect()
        };
        Ok(bodies.pop().map(|body| Self::new(distinct(body), aggregate.value.as_slice(), schema)))
    }

    pub(super) fn mentions(&self) -> Mentions<'a> {
        let nodes = self.conditions.iter().flat_map(|condition| match *condition {
            Condition::Atom { atom, .. } => &atom.arguments[..],
            Condition::Compare { sides, .. } => &sides[..],
        });
        Mentions::of(self.results.iter().chain(nodes))
    }

    /// `known`, and the names that then have values, if every aggregate but `without` has one.
    pub(super) fn bound(&self, mut known: NameSet<'a>, without: Option<&Aggregate>) -> NameSet<'a> {
        let mut names = Vec::new();
        self.atoms
            .iter()
            .flat_map(|atom| &atom.arguments)
            .for_each(|it| pattern_names(it, &mut names));
        known.extend(names.drain(..));
        let mut definitions = Vec::new();
        for condition in &self.conditions {
            let Condition::Compare { op: Comparator::Equal, sides: [left, right], .. } = *condition
            else {
                continue;
            };
            for (target, value) in
                equated(left, right).into_iter().flat_map(|[a, b]| [(a, b), (b, a)])
            {
                let needs = Mentions::of([value]);
                let barred =
                    |&it: &&Aggregate| without.is_some_and(|other| std::ptr::eq(it, other));
                if !needs.wildcard && !needs.aggregates.iter().any(barred) {
                    pattern_names(target, &mut names);
                    definitions.extend(names.drain(..).map(|name| (name, needs.clone())));
                }
            }
        }
        loop {
            let before = known.len();
            definitions.retain(|(name, needs)| {
                if needs.names().all(|need| known.contains(need)) {
                    known.insert(name);
                }
                !known.contains(name)
            });
            if known.len() == before {
                return known;
            }
        }
    }

    /// Whether tuples that differ only under a wildcard are folded once each.
    ///
    /// Soufflé folds straight over the tuples of a lone atom, and otherwise over the distinct values
    /// of the named variables.
    pub(super) fn counts_wildcards(&self, fold: Fold) -> bool {
        match (fold, &self.atoms[..]) {
            (Fold::Count | Fold::Sum | Fold::Mean, [atom]) => {
                let (all, own) = (self.mentions(), Mentions::of(&atom.arguments));
                let distinct = own.names().collect::<NameSet<'_>>().len() == own.variables.len();
                distinct && all.aggregates.is_empty() && !all.range
            }
            _ => false,
        }
    }
}

/// A `min` or `max`, and the names that it binds for a body around it.
pub(super) type Witnesses<'a> = (&'a Aggregate, NameSet<'a>);

/// Finds the `min` and `max` aggregates, at any depth below `level`, that bind names in `needed`.
pub(super) fn witnesses<'a>(
    level: &Level<'a>,
    bound: &NameSet<'a>,
    needed: &NameSet<'a>,
    schema: &Schema<'_>,
    found: &mut Vec<Witnesses<'a>>,
) -> Result<()> {
    if needed.is_empty() {
        return Ok(());
    }
    for aggregate in level.mentions().aggregates {
        let Some(inner) = Level::inside(aggregate, schema)? else { continue };
        let bound = inner.bound(bound.clone(), None);
        let (own, rest): (NameSet<'_>, _) = needed.iter().partition(|name| bound.contains(*name));
        if !own.is_empty() && matches!(fold(aggregate), Fold::Min | Fold::Max) {
            found.push((aggregate, own));
        }
        witnesses(&inner, &bound, &rest, schema, found)?;
    }
    Ok(())
}
