//! The implied constraints of a problem, as a document to choose among.

use itertools::Itertools;

use crate::{
    base::{Error, Result, limits},
    csp::{
        Constraint, Element, Instance, Template,
        entailment::{Condition, Literal, Reasoner, Theory},
        rules::Rules,
        tuples,
    },
    datalog::engine::Settings,
    formats::document::Document,
    jobs::densify,
};

/// About what one constraint takes on its way through a search.
const BYTES_PER_CONSTRAINT: f64 = 400.0;
/// The width to which a DIMACS formula is densified.
const WIDTH: usize = 2;

/// What densifying gives, with every constraint spelt out even if there is no solution. It uses
/// `rules` if there are any.
pub(crate) fn dense(document: &dyn Document, rules: Option<&Rules>) -> Result<Box<dyn Document>> {
    if let Some(formula) = document.formula() {
        let cnf = formula.cnf();
        let implicates = densify::implicates(&cnf, WIDTH, None)?;
        let clauses = implicates
            .dense_clauses(&cnf)
            .map(|clause| clause.into_iter().map(Literal::from).collect());
        return Ok(Box::new(formula.with_clauses(&clauses.collect_vec())?));
    }
    let instance =
        document.instance().ok_or_else(|| Error::input("this format has no dense form"))?;
    let densified = |instance: &Instance| match rules {
        Some(rules) => densify::by_rules(rules, instance, &Settings::default()),
        None => densify::by_method(instance, &densify::Method::of(instance)),
    };
    let (dense, relations) = (densified(instance)?, &instance.template.relations);
    let count: f64 = (0..relations.len()).map(|relation| dense.count(relation) as f64).sum();
    limits::afford(count * BYTES_PER_CONSTRAINT, || {
        format!("choosing among {count} implied constraints")
    })?;
    let mut pool = Instance::new(instance.template.clone(), instance.variables.clone());
    if let Some(constraints) = dense.constraints() {
        pool.constraints = constraints;
        return Ok(Box::new(pool));
    }
    for (index, relation) in relations.iter().enumerate() {
        let scopes = tuples(instance.variables.len(), relation.arity());
        pool.constraints.extend(scopes.map(|scope| Constraint::new(index, &scope)));
    }
    // Over some templates no constraints conflict, and only `.unsat` can say that there is no solution.
    pool.unsat = match rules {
        Some(_) => densified(&pool)?.implied.is_some(),
        None => !Reasoner::new(&Theory::of(&pool))?.implies(&Condition::Clause(Vec::new())),
    };
    Ok(Box::new(pool))
}

/// A smallest equivalent problem in polynomial time, if this one is a satisfiable 2-CNF.
pub(crate) fn smallest_of_two_cnf(document: &dyn Document) -> Result<Option<Box<dyn Document>>> {
    if let Some(formula) = document.formula() {
        let Some(clauses) = document.theory().smallest_two_cnf() else { return Ok(None) };
        return Ok(Some(Box::new(formula.with_clauses(&clauses)?)));
    }
    Ok(document.instance().and_then(smallest_two_clause_instance).map(|it| Box::new(it) as _))
}

/// A smallest instance that is equivalent to `instance`, in polynomial time. `None` unless it has
/// a solution and each relation is one clause of at most two literals.
pub(super) fn smallest_two_clause_instance(instance: &Instance) -> Option<Instance> {
    let template = &instance.template;
    let mut relations = template.relations.iter();
    if template.domain.len() != 2
        || relations.any(|it| it.arity() > 2 || it.forbidden().count() > 1)
    {
        return None;
    }
    let clauses = Theory::of(instance).smallest_two_cnf()?;
    let mut constraints =
        clauses.iter().map(|clause| express(clause, template)).collect::<Option<Vec<_>>>()?;
    constraints.sort_unstable();
    Some(Instance { constraints, ..Instance::new(template.clone(), instance.variables.clone()) })
}

/// A constraint that says just what `clause` says, where each relation lacks at most one tuple.
fn express(clause: &[Literal], template: &Template) -> Option<Constraint> {
    template.relations.iter().enumerate().find_map(|(index, relation)| {
        let forbidden = relation.forbidden().next()?;
        let choices = forbidden
            .iter()
            .map(|&value| clause.iter().filter(move |it| Element::from(it.1) != value));
        let literals = choices
            .multi_cartesian_product()
            .find(|used| clause.iter().all(|it| used.contains(&it)))?;
        Some(Constraint {
            relation: index,
            scope: literals.iter().map(|literal| literal.0).collect(),
        })
    })
}
