//! Lowers a densifier program to plain Datalog, which knows nothing of templates.

use super::{Clause, Pattern, Rules};
use crate::{
    csp::Instance,
    datalog::{
        engine::Table,
        plan::Hints,
        program::{
            Atom, Column, Comparison, Expr, Literal, Program, Relation, RelationId, Rule, Term,
            Test, Type,
        },
    },
};

impl Rules {
    /// The lowered program's unary relation of all the instance's variables.
    pub(crate) fn variables_relation(&self) -> RelationId {
        self.relation_count()
    }

    /// The lowered program's nullary relation that stop rules derive.
    pub(crate) fn stop_relation(&self) -> RelationId {
        self.relation_count() + 1
    }

    /// The plain program. Relations, rules, variables and body atoms keep their numbers, and a
    /// value is the number of an instance's variable. Every relation is wanted.
    pub(crate) fn lower(&self) -> Program {
        let own =
            (0..self.relation_count()).map(|relation| (self.name(relation), self.arity(relation)));
        let relations = own.chain([(".vars", 1), (".unsat", 0)]).map(|(name, arity)| {
            let columns =
                (1..=arity).map(|at| Column { name: format!("x{at}"), ty: Type::Unsigned });
            Relation { wanted: true, ..Relation::new(name.to_owned(), columns.collect()) }
        });
        let rules = self.clauses.iter().map(|clause| self.lower_clause(clause)).collect();
        Program { relations: relations.collect(), rules, ..Program::default() }
    }

    /// What the planner may assume of [`Self::lower`].
    pub(crate) fn hints(&self) -> Hints {
        Hints { universe: Some(self.variables_relation()), halt: Some(self.stop_relation()) }
    }

    /// The facts that go with [`Self::lower`].
    pub(crate) fn facts(&self, instance: &Instance) -> Vec<Table> {
        let mut facts: Vec<_> =
            (0..self.relation_count()).map(|r| Table::new(self.arity(r))).collect();
        for constraint in &instance.constraints {
            facts[constraint.relation].push(&constraint.scope);
        }
        facts.push(Table::from_values(1, (0..instance.variables.len() as u32).collect()));
        facts.push(Table::new(0));
        if instance.unsat {
            facts[self.stop_relation()].push(&[]);
        }
        facts
    }

    fn lower_clause(&self, clause: &Clause) -> Rule {
        let atom = |relation, variables: &[usize]| Atom {
            relation,
            terms: variables.iter().map(|&var| Term::Var(var)).collect(),
        };
        let lower = |pattern: &Pattern| atom(pattern.relation, &pattern.arguments);
        let unbound = (0..clause.variables.len())
            .filter(|var| !clause.body.iter().any(|pattern| pattern.arguments.contains(var)))
            .map(|var| atom(self.variables_relation(), &[var]));
        let distinct = clause.distinct.iter().map(|&(a, b)| Test {
            op: Comparison::NotEqual,
            ty: Type::Unsigned,
            left: Expr::Var(a),
            right: Expr::Var(b),
        });
        let atoms = clause.body.iter().map(lower).chain(unbound).map(Literal::Positive);
        Rule {
            head: clause.head.as_ref().map_or_else(|| atom(self.stop_relation(), &[]), lower),
            body: atoms.chain(distinct.map(Literal::Test)).collect(),
            variables: clause.variables.clone(),
            span: clause.span.clone(),
            orders: Vec::new(),
        }
    }
}
