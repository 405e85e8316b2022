//! Turns written rules into clauses.
//!
//! A rule gives one clause for each head, each alternative of its body, and each choice of
//! constants for its variables that hold constants. `can(x, 0)` becomes the helper `can_0(x)`.

use ahash::{AHashMap, AHashSet};
use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{
    domain::{Constant, Domain},
    formula::{Formula, Vocabulary, value_of},
    scope::{Scope, Variant},
    sorts::{Place, Sorts},
};
use crate::{
    base::{Error, Result, Span},
    csp::rules::{Clause, Helper, Pattern},
    datalog::syntax::{self, Atom, Comparator, Condition, Kind, Node},
};

/// The most clauses that a program's rules may stand for, those that a comparison rules out included.
const MAX_CLAUSES: usize = 1_000_000;

pub(super) fn build(
    rules: &[&syntax::Rule],
    scope: &Scope<'_>,
    domain: &Domain,
) -> Result<(Vec<Helper>, Vec<Clause>)> {
    let bodies: Vec<_> =
        rules.iter().map(|rule| syntax::alternatives(rule.body.as_ref())).collect::<Result<_>>()?;
    let mut variants = Vec::new();
    for (index, (rule, bodies)) in rules.iter().zip(&bodies).enumerate() {
        let heads = rule.heads.iter().map(Some).chain(rule.heads.is_empty().then_some(None));
        for (head, body) in heads.cartesian_product(bodies) {
            variants.push(Variant { head, body, number: index + 1, span: &rule.span });
            check_count(variants.len(), &rule.span)?;
        }
    }
    let sorts = Sorts::infer(&variants, scope, domain)?;
    let mut builder = Builder {
        scope,
        domain,
        sorts: &sorts,
        helpers: Vec::new(),
        numbers: AHashMap::new(),
        names: scope.numbers.keys().map(|&name| name.to_owned()).collect(),
        clauses: Vec::new(),
        tried: 0,
    };
    for (relation, &(_, arity)) in scope.relations.iter().enumerate() {
        if (0..arity).all(|column| sorts.constants(Place::Column(relation, column)).is_none()) {
            builder.specialise(relation, vec![]);
        }
    }
    variants.iter().try_for_each(|variant| builder.add(variant))?;
    Ok((builder.helpers, builder.clauses))
}

fn check_count(count: usize, span: &Span) -> Result<()> {
    if count <= MAX_CLAUSES {
        return Ok(());
    }
    Err(Error::input(format!("the rules up to here stand for more than {MAX_CLAUSES} plain rules"))
        .at(span)
        .help("use fewer heads, disjunctions, or variables that range over constants"))
}

struct Builder<'a> {
    scope: &'a Scope<'a>,
    domain: &'a Domain,
    sorts: &'a Sorts<'a>,
    helpers: Vec<Helper>,
    /// The number of each written helper with each choice of constants.
    numbers: AHashMap<(usize, Vec<Constant>), usize>,
    names: AHashSet<String>,
    clauses: Vec<Clause>,
    tried: usize,
}

/// A variant with its variables numbered, before constants are chosen.
#[derive(Default)]
struct Outline<'a> {
    /// Variables of the instance; a wildcard is named by its offset.
    variables: IndexSet<(&'a str, usize), ahash::RandomState>,
    /// The name and range of each variable that holds constants. A written constant is a nameless one.
    choices: Vec<(&'a str, Vec<Constant>)>,
    /// Each atom, the head first, with the choices for its constant columns.
    atoms: Vec<(Pattern, Vec<usize>)>,
    equal: Vec<(usize, usize)>,
    distinct: Vec<(usize, usize)>,
    /// Pairs of choices, and whether they must be equal or differ.
    agreements: Vec<(usize, usize, bool)>,
}

impl<'a> Outline<'a> {
    fn variable(&mut self, node: &'a Node) -> usize {
        let wild = matches!(node.kind, Kind::Wildcard);
        self.variables
            .insert_full((node.span.text(), if wild { node.span.range.start } else { 0 }))
            .0
    }

    fn choice(&mut self, node: &'a Node, range: &[Constant]) -> Result<usize> {
        let name = if matches!(node.kind, Kind::Name) { node.span.text() } else { "" };
        if let Some(known) = self.choices.iter().position(|it| !name.is_empty() && it.0 == name) {
            return Ok(known);
        }
        let range = Constant::literal(node)?.map_or_else(|| range.to_vec(), |only| vec![only]);
        self.choices.push((name, range));
        Ok(self.choices.len() - 1)
    }

    /// The clause's variables and the new number of each, after `=` has merged them; `None` if
    /// `!=` can then never hold.
    fn unify(&self) -> Option<(Vec<String>, Vec<usize>)> {
        let mut sets = UnionFind::<usize>::new(self.variables.len());
        for &(one, other) in &self.equal {
            sets.union(one, other);
        }
        if self.distinct.iter().any(|&(one, other)| sets.equiv(one, other)) {
            return None;
        }
        let in_atoms = self.atoms.iter().flat_map(|atom| atom.0.arguments.iter().copied());
        let used = in_atoms.chain(self.distinct.iter().flat_map(|&(one, other)| [one, other]));
        let (mut classes, mut names) = (IndexSet::new(), Vec::new());
        let mut spare = (1..)
            .map(|count| format!("_{count}"))
            .filter(|name| !self.variables.contains(&(name.as_str(), 0)));
        for variable in used.filter(|&variable| classes.insert(sets.find(variable))) {
            names.extend(match self.variables[variable].0 {
                "_" => spare.next(),
                name => Some(name.to_owned()),
            });
        }
        let number = |variable| classes.get_index_of(&sets.find(variable)).unwrap_or(0);
        Some((names, (0..self.variables.len()).map(number).collect()))
    }
}

impl<'a> Builder<'a> {
    fn add(&mut self, variant: &Variant<'a>) -> Result<()> {
        let (outline, tests) = self.outline(variant)?;
        let Some((variables, numbers)) = outline.unify() else { return Ok(()) };
        let count = outline.choices.iter().fold(1, |count, it| it.1.len().saturating_mul(count));
        self.tried = self.tried.saturating_add(count);
        check_count(self.tried, variant.span)?;
        let distinct: Vec<_> =
            outline.distinct.iter().map(|&(a, b)| (numbers[a], numbers[b])).unique().collect();
        for chosen in outline.choices.iter().map(|it| &it.1).multi_cartesian_product() {
            let agree = |&(a, b, same): &(usize, usize, bool)| (chosen[a] == chosen[b]) == same;
            if !outline.agreements.iter().all(agree) || !self.passes(&tests, &chosen)? {
                continue;
            }
            let mut patterns = outline.atoms.iter().map(|(pattern, choices)| Pattern {
                relation: self.specialise(
                    pattern.relation,
                    choices.iter().map(|&choice| chosen[choice].clone()).collect(),
                ),
                arguments: pattern.arguments.iter().map(|&variable| numbers[variable]).collect(),
            });
            let clause = Clause {
                head: variant.head.and_then(|_| patterns.next()),
                body: patterns.collect(),
                distinct: distinct.clone(),
                variables: variables.clone(),
                number: variant.number,
                span: variant.span.clone(),
            };
            self.clauses.push(clause);
        }
        Ok(())
    }

    fn passes(&self, tests: &[Formula<'_>], chosen: &[&Constant]) -> Result<bool> {
        // A name outside the domain equals nothing that a formula can write.
        let value = |constant: &&Constant| value_of(constant, self.domain).unwrap_or(i64::MIN);
        let values: Vec<_> = chosen.iter().map(value).collect();
        tests.iter().try_fold(true, |so_far, test| Ok(so_far && test.holds(&values)?))
    }

    fn outline(&self, variant: &Variant<'a>) -> Result<(Outline<'a>, Vec<Formula<'a>>)> {
        let (mut outline, mut tests) = (Outline::default(), Vec::new());
        if let Some(head) = variant.head {
            self.atom(head, &mut outline)?;
        }
        let range = |node: &'a Node| {
            self.sorts.constants(Place::Variable(variant.number, node.span.text()))
        };
        for condition in variant.body {
            match *condition {
                Condition::Atom { atom, .. } => self.atom(atom, &mut outline)?,
                Condition::Compare {
                    op: op @ (Comparator::Equal | Comparator::NotEqual),
                    sides,
                    ..
                } if sides.iter().all(|side| matches!(side.kind, Kind::Name)) => {
                    let ([left, right], same) = (sides, op == Comparator::Equal);
                    if let Some(range) = range(left) {
                        let pair = (outline.choice(left, range)?, outline.choice(right, range)?);
                        outline.agreements.push((pair.0, pair.1, same));
                    } else {
                        let pair = (outline.variable(left), outline.variable(right));
                        if same { &mut outline.equal } else { &mut outline.distinct }.push(pair);
                    }
                }
                Condition::Compare { op, sides, span } => {
                    let mut pending: Vec<_> = sides.iter().collect();
                    while let Some(node) = pending.pop() {
                        if let (Kind::Name, Some(range)) = (&node.kind, range(node)) {
                            outline.choice(node, range)?;
                        }
                        pending.extend(node.children());
                    }
                    let parameters: Vec<_> = outline.choices.iter().map(|it| it.0).collect();
                    let vocabulary = Vocabulary { parameters: &parameters, domain: self.domain };
                    tests.push(vocabulary.comparison(op, sides, span)?);
                }
            }
        }
        Ok((outline, tests))
    }

    fn atom(&self, atom: &'a Atom, outline: &mut Outline<'a>) -> Result<()> {
        let relation = self.scope.resolve(atom)?;
        let (mut arguments, mut choices) = (Vec::new(), Vec::new());
        for (column, node) in atom.arguments.iter().enumerate() {
            match self.sorts.constants(Place::Column(relation, column)) {
                Some(range) => choices.push(outline.choice(node, range)?),
                None => arguments.push(outline.variable(node)),
            }
        }
        outline.atoms.push((Pattern { relation, arguments }, choices));
        Ok(())
    }

    /// The number of the written `relation` with these constants in its constant columns.
    fn specialise(&mut self, relation: usize, constants: Vec<Constant>) -> usize {
        if relation < self.scope.template_size {
            return relation;
        }
        *self.numbers.entry((relation, constants)).or_insert_with_key(|(_, constants)| {
            let (written, arity) = self.scope.relations[relation];
            let mut name = written.text().to_owned();
            for constant in constants {
                let text = constant.to_string().replace('-', "minus");
                name = format!("{name}_{}", text.replace(|it: char| !it.is_alphanumeric(), "_"));
            }
            while !constants.is_empty() && !self.names.insert(name.clone()) {
                name.push('_');
            }
            self.helpers.push(Helper { name, arity: arity - constants.len() });
            self.scope.template_size + self.helpers.len() - 1
        })
    }
}
