//! Grounds a program's rules into an implicational system whose attributes are constraints.
//!
//! Nothing is stored: each implication is made, tested for being the first of its kind, and passed
//! on. So memory does not grow with the size of the system.

use std::ops::ControlFlow;

use super::{
    binding::{Atom, instantiate, is_distinct},
    estimate, first,
};
use crate::{
    base::{Result, limits},
    csp::{Instance, Var, rules::Rules, tuples},
    datalog::{
        engine::{self, Settings, Table},
        program::Program,
    },
};

/// Receives a premise, which ascends, and what follows from it, which is not empty.
pub(crate) type Visit<'a> = dyn FnMut(&[Atom], &mut dyn Iterator<Item = Atom>) -> Result<()> + 'a;

/// A program's rules over some variables.
pub(crate) struct Grounding {
    pub rules: Rules,
    variables: usize,
    /// The lowered program and the only atoms that take part; `None` where all do.
    within: Option<(Program, Vec<Table>)>,
}

impl Grounding {
    /// The whole system over this many variables.
    pub(crate) fn whole(rules: &Rules, variables: usize) -> Self {
        Self { rules: rules.clone(), variables, within: None }
    }

    /// The part of the system that lies inside the closure of `instance`.
    pub(crate) fn within(rules: &Rules, instance: &Instance) -> Result<Self> {
        let program = rules.lower();
        let whole = Self::whole(rules, instance.variables.len());
        let mut model = engine::run(&program, rules.facts(instance), &Settings::default())?;
        if instance.unsat || model.count(rules.stop_relation()) > 0 {
            return Ok(whole);
        }
        let counts =
            (0..rules.relation_count()).map(|it| (model.count(it) as f64, rules.arity(it) as f64));
        let (atoms, values) =
            counts.fold((0.0, 0.0), |sum, (count, arity)| (sum.0 + count, sum.1 + count * arity));
        limits::afford(16.0 * values, || format!("the {atoms} constraints of the closure"))?;
        let mut tables: Vec<_> = (0..rules.relation_count()).map(|it| model.take(it)).collect();
        tables.extend(rules.facts(instance).drain(rules.relation_count()..));
        Ok(Self { within: Some((program, tables)), ..whole })
    }

    /// Roughly how many atoms and ground rules there are to go through.
    pub(crate) fn estimate(&self) -> f64 {
        let power = |exponent: usize| (self.variables as f64).powi(exponent as i32);
        let relations = 0..self.rules.relation_count();
        let clauses = self.rules.clauses.iter();
        match &self.within {
            None => relations
                .map(|it| self.rules.arity(it))
                .chain(clauses.map(|it| it.variables.len()))
                .map(power)
                .sum(),
            Some((_, tables)) => {
                let atoms = relations.map(|relation| tables[relation].len() as f64);
                atoms.chain(clauses.map(|it| estimate::matches(it, tables, self.variables))).sum()
            }
        }
    }

    /// The attributes: constraints in output order, then helper literals.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        (0..self.rules.relation_count()).flat_map(|relation| -> Box<dyn Iterator<Item = Atom>> {
            match &self.within {
                Some((_, tables)) => {
                    Box::new(tables[relation].rows().map(move |row| Atom::new(relation, row)))
                }
                None => Box::new(
                    tuples(self.variables, self.rules.arity(relation))
                        .map(move |row| Atom::new(relation, &row)),
                ),
            }
        })
    }

    /// Visits the implications, rule by rule. None is trivial, and none comes twice.
    ///
    /// A stop rule implies every atom. Only its first premise is given that long right side; the
    /// other premises of stop rules imply that first one, which comes to the same.
    pub(crate) fn each_implication(&self, visit: &mut Visit) -> Result<()> {
        let mut first_stop: Option<Vec<Atom>> = None;
        let mut finder = first::Finder::new(&self.rules, self.variables);
        let mut premise = Vec::new();
        for (index, clause) in self.rules.clauses.iter().enumerate() {
            limits::working_on(format!("grounding rule {}", clause.number));
            self.each_binding(index, &mut |binding| {
                limits::checkpoint();
                premise.clear();
                premise.extend(clause.body.iter().map(|pattern| instantiate(pattern, binding)));
                premise.sort_unstable();
                premise.dedup();
                let head = clause.head.as_ref().map(|pattern| instantiate(pattern, binding));
                if head.as_ref().is_some_and(|head| premise.contains(head))
                    || finder.has_earlier(&premise, head.as_ref(), Some((index, binding)))
                {
                    return Ok(());
                }
                if let Some(head) = head {
                    return visit(&premise, &mut std::iter::once(head));
                }
                let implied: Box<dyn Iterator<Item = Atom>> = match &first_stop {
                    Some(first) => Box::new(first.clone().into_iter()),
                    None => Box::new(self.atoms()),
                };
                first_stop.get_or_insert_with(|| premise.clone());
                let is_new = |atom: &Atom| {
                    !premise.contains(atom) && !finder.has_earlier(&premise, Some(atom), None)
                };
                let mut news = implied.filter(is_new).peekable();
                if news.peek().is_some() { visit(&premise, &mut news) } else { Ok(()) }
            })?;
        }
        Ok(())
    }

    /// Visits each assignment of a clause's variables whose body takes part.
    fn each_binding(
        &self,
        index: usize,
        visit: &mut dyn FnMut(&[Var]) -> Result<()>,
    ) -> Result<()> {
        let clause = &self.rules.clauses[index];
        let Some((program, tables)) = &self.within else {
            let bindings = tuples(self.variables, clause.variables.len());
            return bindings
                .filter(|binding| is_distinct(clause, binding))
                .try_for_each(|it| visit(&it));
        };
        let mut outcome = Ok(());
        engine::matches(program, tables, &program.rules[index], &mut |binding| {
            outcome = visit(binding);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome
    }
}
