//! The magic-set rewriting: a relation is derived only for the arguments that its users ask about.
//!
//! A relation keeps its number and its facts. Each of its rules gains a guard on the columns that
//! all its users bind, and each use gains a rule that fills the guard's relation. Bindings pass
//! through atoms and plain equations only, so demands make no new values and the run still ends.

use itertools::Itertools;

use super::{
    Atom, Dependencies, Literal, Program, Relation, RelationId, Rule, Term,
    dependencies::{Use, uses},
};
use crate::base::limits;

/// Ends the name of a guard's relation. No written name has a space.
const SUFFIX: &str = " (demand)";

impl Program {
    /// Guards those of the `allowed` relations that can be. The wanted ones keep their contents.
    pub(super) fn restrict_to_demand(&mut self, allowed: &[bool]) {
        if !allowed.contains(&true) {
            return;
        }
        let mut rules_of = vec![Vec::new(); self.relations.len()];
        self.rules.iter().for_each(|rule| rules_of[rule.head.relation].push(rule));
        let mut demand = Demand::new(self, &rules_of, allowed);
        demand.narrow(&rules_of);

        let mut relations = self.relations.clone();
        for (id, relation) in self.relations.iter().enumerate() {
            let columns: Vec<_> =
                demand.keys[id].iter().map(|&at| relation.columns[at].clone()).collect();
            if !columns.is_empty() {
                demand.guards[id] = Some(relations.len());
                relations.push(Relation::new(format!("{}{SUFFIX}", relation.name), columns));
            }
        }
        let guarded = self.rules.iter().map(|rule| {
            let guard = demand.guard(&rule.head).map(Literal::Positive);
            Rule {
                body: guard.into_iter().chain(rule.body.iter().cloned()).collect(),
                ..rule.clone()
            }
        });
        let live = self.rules.iter().filter(|rule| demand.live[rule.head.relation]);
        self.rules = guarded.chain(live.flat_map(|rule| demand.requests(rule))).collect();
        self.relations = relations;
    }

    /// The program as it was before [`Self::restrict_to_demand`].
    pub(crate) fn unrestricted(&self) -> Self {
        let count = self.relations.iter().take_while(|it| !it.name.ends_with(SUFFIX)).count();
        let mut program = self.clone();
        program.relations.truncate(count);
        program.rules.retain(|rule| rule.head.relation < count);
        for rule in &mut program.rules {
            rule.body.retain(|it| !matches!(it, Literal::Positive(atom) if atom.relation >= count));
        }
        program
    }
}

struct Demand {
    /// Whether a wanted relation depends on each relation.
    live: Vec<bool>,
    derived: Vec<bool>,
    /// The columns of each relation that all its users bind; none if it must be whole.
    keys: Vec<Vec<usize>>,
    guards: Vec<Option<RelationId>>,
}

impl Demand {
    fn new(program: &Program, rules_of: &[Vec<&Rule>], allowed: &[bool]) -> Self {
        let (relations, live) = (&program.relations, program.needed());
        let used = program.rules.iter().flat_map(|rule| uses(&rule.body));
        let strict = used.filter(|it| it.0 != Use::Plain).map(|it| it.1);
        // A guard below a negation could depend on what is above it, and break the strata. One below
        // a stepwise relation could change its rounds.
        let stepwise = program.stepwise().into_iter().positions(|is| is);
        let whole = Dependencies::new(program).cone(strict.chain(stepwise));
        let derived: Vec<_> = rules_of.iter().map(|rules| !rules.is_empty()).collect();
        let keys = relations.iter().enumerate().map(|(id, relation)| {
            let fits = allowed.get(id) == Some(&true)
                && live[id]
                && derived[id]
                && !whole[id]
                && !relation.wanted;
            (0..relation.columns.len()).filter(|_| fits).collect()
        });
        Self { keys: keys.collect(), live, derived, guards: vec![None; relations.len()] }
    }

    /// Drops keys until every use of a relation binds all that are left.
    fn narrow(&mut self, rules_of: &[Vec<&Rule>]) {
        let mut pending: Vec<_> = (0..self.live.len()).filter(|&id| self.live[id]).collect();
        while let Some(relation) = pending.pop() {
            for rule in &rules_of[relation] {
                for (literal, bound) in self.passage(rule) {
                    let Literal::Positive(atom) = literal else { continue };
                    let keys = &mut self.keys[atom.relation];
                    if keys.iter().any(|&column| !bound[column]) {
                        keys.retain(|&column| bound[column]);
                        pending.push(atom.relation);
                    }
                }
            }
        }
    }

    /// The atoms and plain equations of a rule in the order in which they pass bindings on, each
    /// atom with whether its columns are bound by then.
    fn passage<'a>(&self, rule: &'a Rule) -> Vec<(&'a Literal, Vec<bool>)> {
        let mut known = vec![false; rule.variables.len()];
        for &column in &self.keys[rule.head.relation] {
            if let Term::Var(variable) = rule.head.terms[column] {
                known[variable] = true;
            }
        }
        let mut rest: Vec<_> = rule.body.iter().filter_map(|it| Some((it, terms(it)?))).collect();
        let mut passage = Vec::new();
        loop {
            limits::checkpoint();
            let is_bound = |term: &Term| match *term {
                Term::Var(variable) => known[variable],
                other => other != Term::Any,
            };
            // First what is connected to the bindings so far, and stored relations before derived ones.
            let ranks = rest.iter().enumerate().filter_map(|(at, (literal, terms))| {
                let apart = !terms.iter().any(is_bound);
                match literal {
                    Literal::Positive(atom) => Some((apart, self.derived[atom.relation], at)),
                    _ => (!apart).then_some((false, false, at)),
                }
            });
            let Some((.., at)) = ranks.min() else { return passage };
            let (literal, terms) = rest.remove(at);
            passage.push((literal, terms.iter().map(is_bound).collect()));
            for term in terms {
                if let Term::Var(variable) = term {
                    known[variable] = true;
                }
            }
        }
    }

    /// The atom that says that `atom` is asked about.
    fn guard(&self, atom: &Atom) -> Option<Atom> {
        let terms = self.keys[atom.relation].iter().map(|&column| atom.terms[column]).collect();
        Some(Atom { relation: self.guards[atom.relation]?, terms })
    }

    /// The rules by which `rule` asks about the relations in its body.
    fn requests(&self, rule: &Rule) -> Vec<Rule> {
        let mut body: Vec<_> = self.guard(&rule.head).map(Literal::Positive).into_iter().collect();
        let mut requests = Vec::new();
        for (literal, _) in self.passage(rule) {
            if let Literal::Positive(atom) = literal
                && let Some(head) = self.guard(atom)
            {
                let (variables, span) = (rule.variables.clone(), rule.span.clone());
                requests.push(Rule {
                    head,
                    body: body.clone(),
                    variables,
                    span,
                    orders: Vec::new(),
                });
            }
            body.push(literal.clone());
        }
        requests
    }
}

/// The terms of an atom, or of an equation with no functor.
fn terms(literal: &Literal) -> Option<Vec<Term>> {
    match literal {
        Literal::Positive(atom) => Some(atom.terms.clone()),
        Literal::Equal(left, right) => Some(vec![left.term()?, right.term()?]),
        _ => None,
    }
}
