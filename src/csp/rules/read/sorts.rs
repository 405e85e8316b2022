//! Tells the columns and variables that hold an instance's variables from those that hold constants.
//!
//! Places that a rule's variable connects hold the same sort of thing. A sort that reaches the
//! template holds variables; one that meets a constant or arithmetic holds constants.

use ahash::AHashMap;
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use super::{
    domain::{Constant, Domain},
    scope::{Scope, Variant},
};
use crate::{
    base::{Error, Result, Span},
    datalog::syntax::{Atom, Comparator, Condition, Kind, Node},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place<'a> {
    /// A relation and one of its columns.
    Column(usize, usize),
    /// A rule's number and the name of one of its variables.
    Variable(usize, &'a str),
}

/// The constants that each place ranges over.
pub(super) struct Sorts<'a> {
    sorts: AHashMap<Place<'a>, usize>,
    constants: AHashMap<usize, Vec<Constant>>,
}

impl<'a> Sorts<'a> {
    /// Also checks that the rules hold nothing that a densifier program may not.
    pub(super) fn infer(
        variants: &[Variant<'a>],
        scope: &Scope<'_>,
        domain: &Domain,
    ) -> Result<Self> {
        let mut survey = Survey::default();
        for variant in variants {
            if let Some(head) = variant.head {
                survey.atom(head, variant.number, scope)?;
            }
            for condition in variant.body {
                survey.condition(condition, variant.number, scope)?;
            }
        }
        survey.finish(domain)
    }

    /// The constants at `place`; `None` if it holds variables of the instance.
    pub(super) fn constants(&self, place: Place<'a>) -> Option<&[Constant]> {
        self.constants.get(self.sorts.get(&place)?).map(Vec::as_slice)
    }
}

#[derive(Default)]
struct Survey<'a> {
    places: IndexSet<Place<'a>, ahash::RandomState>,
    links: Vec<(usize, usize)>,
    /// Places that hold variables, each with the evidence.
    variable: Vec<(usize, &'a Span)>,
    /// Places that hold constants, each with the evidence and the constant, if it is one.
    constant: Vec<(usize, &'a Span, Option<Constant>)>,
}

impl<'a> Survey<'a> {
    fn place(&mut self, place: Place<'a>) -> usize {
        self.places.insert_full(place).0
    }

    fn variable(&mut self, node: &'a Node, rule: usize) -> usize {
        self.place(Place::Variable(rule, node.span.text()))
    }

    fn condition(&mut self, it: &Condition<'a>, rule: usize, scope: &Scope<'_>) -> Result<()> {
        match *it {
            Condition::Atom { atom, negated: false } => self.atom(atom, rule, scope),
            Condition::Atom { atom, negated: true } => Err(not_monotone("negation", &atom.span)),
            Condition::Compare { op: Comparator::Equal | Comparator::NotEqual, sides, .. }
                if sides.iter().all(|side| matches!(side.kind, Kind::Name)) =>
            {
                let link = (self.variable(&sides[0], rule), self.variable(&sides[1], rule));
                self.links.push(link);
                Ok(())
            }
            Condition::Compare { sides, span, .. } => {
                sides.iter().try_for_each(|side| self.computed(side, rule, span))
            }
        }
    }

    /// Notes that the comparison at `span` needs the values of the variables in `node`.
    fn computed(&mut self, node: &'a Node, rule: usize, span: &'a Span) -> Result<()> {
        match node.kind {
            Kind::Aggregate(_) => return Err(not_monotone("aggregates", &node.span)),
            Kind::Name => {
                let place = self.variable(node, rule);
                self.constant.push((place, span, None));
            }
            _ => {}
        }
        node.children().try_for_each(|child| self.computed(child, rule, span))
    }

    fn atom(&mut self, atom: &'a Atom, rule: usize, scope: &Scope<'_>) -> Result<()> {
        let relation = scope.resolve(atom)?;
        let in_template = relation < scope.template_size;
        for (column, node) in atom.arguments.iter().enumerate() {
            let constant = Constant::literal(node)?;
            match (&node.kind, constant) {
                (Kind::Wildcard, _) => {}
                (Kind::Name, _) if in_template => {
                    let place = self.variable(node, rule);
                    self.variable.push((place, &node.span));
                }
                (Kind::Name, _) => {
                    let link =
                        (self.place(Place::Column(relation, column)), self.variable(node, rule));
                    self.links.push(link);
                }
                (Kind::Aggregate(_), _) => return Err(not_monotone("aggregates", &node.span)),
                (_, Some(constant)) if !in_template => {
                    let place = self.place(Place::Column(relation, column));
                    self.constant.push((place, &node.span, Some(constant)));
                }
                _ if in_template => {
                    let name = atom.name.text();
                    return Err(Error::input(format!(
                        "the arguments of `{name}` must be variables"
                    ))
                    .at(&node.span)
                    .help("they stand for variables of the instance, not for their values")
                    .help("to fix a value, use a relation such as `.relation one(x) = { (1) }`"));
                }
                _ => {
                    return Err(Error::input(
                        "a helper's argument must be a variable or a constant",
                    )
                    .at(&node.span)
                    .help("compute it in the body, as in `d = c + 1`"));
                }
            }
        }
        Ok(())
    }

    fn finish(self, domain: &Domain) -> Result<Sorts<'a>> {
        let mut sets = UnionFind::<usize>::new(self.places.len());
        for (one, other) in self.links {
            sets.union(one, other);
        }
        let sort = sets.into_labeling();
        let variable: AHashMap<_, _> =
            self.variable.iter().rev().map(|&(place, span)| (sort[place], span)).collect();
        let mut written = AHashMap::<usize, IndexSet<Constant>>::new();
        for (place, span, constant) in self.constant {
            if let Some(other) = variable.get(&sort[place]) {
                return Err(Error::input("a variable of the instance is used as a value")
                    .at(span)
                    .see(other, "this is a variable of the instance")
                    .help("such variables can only be compared with each other, by `=` and `!=`"));
            }
            written.entry(sort[place]).or_default().extend(constant);
        }
        let constants = written.into_iter().map(|(sort, written)| {
            let in_domain = written.iter().all(|constant| domain.position(constant).is_some());
            (sort, if in_domain { domain.elements.clone() } else { written.into_iter().collect() })
        });
        Ok(Sorts {
            constants: constants.collect(),
            sorts: self.places.into_iter().zip(sort).collect(),
        })
    }
}

fn not_monotone(what: &str, at: &Span) -> Error {
    Error::input(format!("a densifier program cannot use {what}"))
        .at(at)
        .help("densification is monotone: more constraints never imply fewer")
}
