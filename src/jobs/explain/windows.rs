//! Proofs by rules that never build the closure of an instance.
//!
//! A proof by propagation supposes something of the goal's variables, the *anchors*, and carries it
//! along one constraint at a time. Each of its steps stays inside a *window*: the anchors, and the
//! variables of one constraint. Each of its lemmas is about the anchors and one more variable. So
//! the rules are run in each window on its own, and only such lemmas pass between windows. That
//! takes linear time, where the closure takes a power.
//!
//! For Horn and 2-CNF templates this finds a proof whenever there is one. For others it may not.
//!
//! It is all a rewritten program. Each relation has one copy whose first column is a window, and
//! one, for lemmas, whose first column is the variable that they are about:
//!
//! ```text
//! imp_in(w, x, z) :- imp_in(w, x, y), imp_in(w, y, z).
//! imp_about(v, x, y) :- imp_in(w, x, y), vars_in(w, v), allowed(w, v, x), allowed(w, v, y).
//! imp_in(w, x, y) :- imp_about(v, x, y), vars_in(w, v).
//! ```
//!
//! Here `allowed(w, v, x)` says that `x` is `v` or an anchor. Every join has a window or a variable
//! in its key, so no order of atoms is slow.

use ahash::AHashMap;

use crate::{
    base::Result,
    csp::{Instance, Var, rules::Rules},
    datalog::{
        engine::{Fact, ProofSearch, ProofStep, Table},
        program::{Atom, Column, Literal, Program, Relation, RelationId, Rule, Term, Type},
    },
};

/// A proof by the lowered `rules` of one of `goals`, which mention only `anchors`. Each step stays
/// among those and the variables of one constraint.
pub(super) fn prove(
    rules: &Rules,
    instance: &Instance,
    anchors: &[Var],
    goals: &[Fact],
) -> Result<Option<Vec<ProofStep>>> {
    let rewriting = Rewriting { rules, relations: rules.stop_relation() + 1 };
    let program = rewriting.program();
    let facts = rewriting.facts(&program, instance, anchors);
    // A goal with variables is a lemma about the first of them.
    let as_lemma =
        |(relation, row): &Fact| (*relation, row.first().into_iter().chain(row).copied().collect());
    let goals: Vec<Fact> = goals.iter().map(as_lemma).collect();
    let search = ProofSearch { program: &program, halt: rules.hints().halt, most_rows_read: None };
    Ok(search.run(facts, &goals)?.proof().map(|steps| rewriting.undo(steps)))
}

/// The lemmas have the numbers of the lowered program's relations, and the stop relation stays as
/// it is. Then come the copies inside windows, and last `allowed`.
struct Rewriting<'a> {
    rules: &'a Rules,
    /// The number of the lowered program's relations.
    relations: usize,
}

impl Rewriting<'_> {
    fn inside(&self, relation: RelationId) -> RelationId {
        self.relations + relation
    }

    fn members(&self) -> RelationId {
        self.inside(self.rules.variables_relation())
    }

    fn allowed(&self) -> RelationId {
        2 * self.relations
    }

    /// The lowered rules with their numbers, each inside a window; then those that move lemmas.
    fn program(&self) -> Program {
        let (mut program, stop) = (self.rules.lower(), self.rules.stop_relation());
        let column = Column { name: String::new(), ty: Type::Unsigned };
        program.relations[..stop].iter_mut().for_each(|it| it.columns.push(column.clone()));
        program.relations.extend_from_within(..);
        let columns = vec![column; 3];
        program.relations.push(Relation::new("allowed".to_owned(), columns));

        for rule in &mut program.rules {
            let window = Term::Var(rule.variables.len());
            rule.variables.push("window".to_owned());
            let enter = |it: &mut Atom| *it = atom(self.inside(it.relation), window, &it.terms);
            for literal in &mut rule.body {
                if let Literal::Positive(atom) = literal {
                    enter(atom);
                }
            }
            if rule.body.is_empty() {
                rule.body.push(Literal::Positive(atom(self.members(), window, &[Term::Any])));
            }
            if rule.head.relation != stop {
                enter(&mut rule.head);
            }
        }
        if let Some(model) = program.rules.first().cloned() {
            let relations = 0..self.rules.relation_count();
            program.rules.extend(relations.flat_map(|relation| self.moves(relation, &model)));
        }
        program
    }

    /// The rules by which a relation's lemmas leave a window and enter others, placed as `model` is.
    fn moves(&self, relation: RelationId, model: &Rule) -> [Rule; 2] {
        let arity = self.rules.arity(relation);
        let terms: Vec<_> = (0..arity).map(Term::Var).collect();
        let (window, subject) = (Term::Var(arity), Term::Var(arity + 1));
        let (lemma, inside) =
            (atom(relation, subject, &terms), atom(self.inside(relation), window, &terms));
        let is_member = atom(self.members(), window, &[subject]);
        let are_allowed = terms.iter().map(|&term| atom(self.allowed(), window, &[subject, term]));

        let leaving = [inside.clone(), is_member.clone()].into_iter().chain(are_allowed).collect();
        [(lemma.clone(), leaving), (inside, vec![lemma, is_member])].map(
            |(head, body): (_, Vec<_>)| Rule {
                head,
                body: body.into_iter().map(Literal::Positive).collect(),
                variables: vec![String::new(); arity + 2],
                span: model.span.clone(),
                orders: Vec::new(),
            },
        )
    }

    /// A window for each constraint, which holds that constraint, and one for the anchors alone.
    fn facts(&self, program: &Program, instance: &Instance, anchors: &[Var]) -> Vec<Table> {
        let mut facts: Vec<_> =
            program.relations.iter().map(|it| Table::new(it.columns.len())).collect();
        facts[self.rules.stop_relation()] = Table::nullary(instance.unsat);
        for (window, constraint) in (0..).zip(&instance.constraints) {
            facts[self.inside(constraint.relation)]
                .push(&[&[window], &constraint.scope[..]].concat());
        }
        let scopes = instance.constraints.iter().map(|constraint| &constraint.scope[..]);
        for (window, scope) in (0..).zip(scopes.chain([anchors])) {
            for &subject in scope.iter().chain(anchors) {
                facts[self.members()].push(&[window, subject]);
                for &variable in anchors.iter().chain([&subject]) {
                    facts[self.allowed()].push(&[window, subject, variable]);
                }
            }
        }
        facts
    }

    /// The same proof by the lowered program. A fact keeps its first derivation, so a step that only
    /// moves a lemma goes, and with it what `allowed` says.
    fn undo(&self, steps: Vec<ProofStep>) -> Vec<ProofStep> {
        let (mut plain, mut numbers) = (Vec::new(), Vec::new());
        let mut number_of = AHashMap::<Fact, usize>::new();
        for mut step in steps {
            if step.relation != self.rules.stop_relation() {
                step.row.remove(0);
            }
            if step.relation >= self.relations {
                step.relation -= self.relations;
            }
            let number = *number_of.entry((step.relation, step.row.clone())).or_insert_with(|| {
                step.premises.iter_mut().for_each(|premise| *premise = numbers[*premise]);
                plain.push(step);
                plain.len() - 1
            });
            numbers.push(number);
        }
        plain.truncate(numbers.last().map_or(0, |goal| goal + 1));
        needed_for_last(plain)
    }
}

fn atom(relation: RelationId, first: Term, rest: &[Term]) -> Atom {
    Atom { relation, terms: [&[first], rest].concat() }
}

/// The steps that the last one rests on.
fn needed_for_last(steps: Vec<ProofStep>) -> Vec<ProofStep> {
    let mut is_needed = vec![false; steps.len()];
    for (number, step) in steps.iter().enumerate().rev() {
        is_needed[number] |= number + 1 == steps.len();
        if is_needed[number] {
            step.premises.iter().for_each(|&premise| is_needed[premise] = true);
        }
    }
    let (mut kept, mut numbers) = (Vec::new(), Vec::new());
    for (mut step, is_needed) in steps.into_iter().zip(is_needed) {
        numbers.push(kept.len());
        if is_needed {
            step.premises.iter_mut().for_each(|premise| *premise = numbers[*premise]);
            kept.push(step);
        }
    }
    kept
}
