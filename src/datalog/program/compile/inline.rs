//! Substitutes the rules of `inline` relations where those are used.
//!
//! A rule that cannot run alone, such as `lt(x, y) :- x < y.`, must be substituted. The others are
//! kept, and substituted too while the result stays small, which may spare a large relation.

use std::sync::Arc;

use itertools::Itertools;

use super::{
    lower::{self, Lowered, check_rule_count},
    resolve::{MAX_VARIABLES, too_many_variables},
    safety,
    schema::{Declared, Schema},
};
use crate::{
    base::{Error, Result, SortIndirectly, Span, limits},
    datalog::{
        program::{
            Atom, Comparison, Expr, Literal, Relation, RelationId, Rule, Term, Test, Type, VarId,
            expr::Arithmetic,
        },
        syntax::{Infix, MAX_BODY, MAX_NESTING},
    },
};

/// The most rules, and the longest one, that a substitution which is not needed may work with.
const SMALL: usize = 32;

/// Whether each relation is `inline`, and need not be stored.
pub(super) fn relations(schema: &Schema<'_>, relations: &[Relation]) -> Vec<bool> {
    let is_inline = |(declared, relation): (&Declared<'_>, &Relation)| {
        declared.qualifier("inline").is_some()
            && declared.qualifier("eqrel").is_none()
            && !relation.wanted
            && relation.policy.is_plain()
    };
    schema
        .declared
        .iter()
        .zip(relations)
        .map(is_inline)
        .pad_using(relations.len(), |_| false)
        .collect()
}

/// Safe rules that mean what `rules` do, in their order. `given` relations have facts or input.
pub(super) fn expand(
    rules: Vec<Lowered>,
    relations: &[Relation],
    inline: &[bool],
    given: &[bool],
) -> Result<Vec<Rule>> {
    let mut inliner = Inliner {
        relations,
        waiting: vec![Vec::new(); relations.len()],
        bodies: vec![Arc::default(); relations.len()],
        definitions: vec![Arc::default(); relations.len()],
        stored: given.to_vec(),
        open: Vec::new(),
        safe: Vec::new(),
    };
    let (waiting, plain): (Vec<_>, _) =
        rules.into_iter().enumerate().partition(|it| inline[it.1.rule.head.relation]);
    for (position, lowered) in waiting {
        inliner.waiting[lowered.rule.head.relation].push((position, lowered));
    }
    (0..relations.len()).try_for_each(|relation| inliner.settle(relation))?;
    for (position, lowered) in plain {
        for lowered in inliner.substitute(lowered)? {
            safety::check(&lowered)?;
            inliner.keep(position, lowered)?;
        }
    }
    inliner.safe.sort_indirectly_by_key(|it| it.0);
    Ok(inliner.safe.into_iter().map(|it| it.1).collect())
}

struct Inliner<'a> {
    relations: &'a [Relation],
    /// The rules of each `inline` relation that have not been looked at, with their positions.
    waiting: Vec<Vec<(usize, Lowered)>>,
    /// The rules of each relation that must be substituted.
    bodies: Vec<Arc<Vec<Lowered>>>,
    /// The rules of each relation that may be substituted, if they are small and all there is to it.
    definitions: Vec<Arc<Vec<Lowered>>>,
    /// Whether each relation has tuples of its own as well.
    stored: Vec<bool>,
    /// The relations being settled, each with whether it was met again meanwhile.
    open: Vec<(RelationId, bool)>,
    safe: Vec<(usize, Rule)>,
}

impl Inliner<'_> {
    fn keep(&mut self, position: usize, lowered: Lowered) -> Result<()> {
        check_rule_count(self.safe.len(), &lowered.rule.span)?;
        self.stored[lowered.rule.head.relation] = true;
        self.safe.push((position, lowered.rule));
        Ok(())
    }

    /// Sorts the rules of an `inline` relation into those that run alone and those that do not.
    fn settle(&mut self, relation: RelationId) -> Result<()> {
        if let Some(open) = self.open.iter_mut().find(|open| open.0 == relation) {
            open.1 = true;
        }
        let rules = std::mem::take(&mut self.waiting[relation]);
        let Some((_, first)) = rules.first() else { return Ok(()) };
        if self.open.len() > MAX_NESTING {
            let error =
                Error::input(format!("`inline` relations nest more than {MAX_NESTING} deep"));
            return Err(error.at(&first.rule.span));
        }
        self.open.push((relation, false));
        let (mut bodies, mut kept, given) = (Vec::new(), Vec::new(), self.stored[relation]);
        for (position, lowered) in rules {
            for lowered in self.substitute(lowered)? {
                match safety::check(&lowered) {
                    Ok(()) => {
                        kept.push(lowered.clone());
                        self.keep(position, lowered)?;
                    }
                    Err(_) => bodies.push(lowered),
                }
            }
        }
        if let (Some((_, true)), Some(body)) = (self.open.pop(), bodies.first()) {
            let advice = "the relation is recursive, so `inline` cannot bind it from outside";
            safety::check(body).map_err(|error| error.help(advice))?;
        }
        let is_small = |it: &Lowered| it.rule.body.len().max(it.places.len()) <= SMALL;
        if !given && bodies.is_empty() && kept.iter().all(is_small) {
            self.definitions[relation] = Arc::new(kept);
        }
        self.bodies[relation] = Arc::new(bodies);
        Ok(())
    }

    /// The rules that `lowered` stands for, none of which uses a rule that must be substituted.
    fn substitute(&mut self, mut lowered: Lowered) -> Result<Vec<Lowered>> {
        limits::checkpoint();
        let mut bodies = vec![Vec::new()];
        for literal in std::mem::take(&mut lowered.rule.body) {
            for choices in self.choices(literal, &mut lowered, &bodies)? {
                check_rule_count(bodies.len() * choices.len(), &lowered.rule.span)?;
                if let [only] = &choices[..] {
                    bodies.iter_mut().for_each(|body| body.extend_from_slice(only));
                } else {
                    let pairs = bodies.iter().cartesian_product(&choices);
                    bodies = pairs.map(|(body, choice)| [&body[..], choice].concat()).collect();
                    let size: usize = bodies.iter().map(Vec::len).sum();
                    check_rule_count(size, &lowered.rule.span)?;
                }
            }
            let too_long = bodies.iter().any(|body| body.len() > MAX_BODY + MAX_VARIABLES);
            if too_long || lowered.places.len() > MAX_VARIABLES {
                return Err(too_many_variables(&lowered.rule.span));
            }
        }
        let with = |(mut lowered, body): (Lowered, _)| {
            lowered.rule.body = body;
            lowered
        };
        Ok(std::iter::repeat_n(lowered, bodies.len()).zip(bodies).map(with).collect())
    }

    /// What replaces a literal: a conjunction of disjunctions of conjunctions.
    fn choices(
        &mut self,
        literal: Literal,
        host: &mut Lowered,
        so_far: &[Vec<Literal>],
    ) -> Result<Vec<Vec<Vec<Literal>>>> {
        let (Literal::Positive(atom) | Literal::Negative(atom)) = &literal else {
            self.check_not_folded(&literal, host)?;
            return Ok(vec![vec![vec![literal]]]);
        };
        self.settle(atom.relation)?;
        let all = &self.definitions[atom.relation];
        if matches!(literal, Literal::Positive(_))
            && (1..=SMALL).contains(&(all.len() * so_far.len()))
            && so_far.iter().all(|body| body.len() <= SMALL)
        {
            return Ok(vec![all.iter().map(|rule| copy(rule, atom, host)).collect()]);
        }
        let rules = self.bodies[atom.relation].clone();
        let own = (rules.is_empty() || self.stored[atom.relation]).then(|| vec![literal.clone()]);
        if matches!(literal, Literal::Positive(_)) {
            let copies = rules.iter().map(|rule| copy(rule, atom, host));
            return Ok(vec![own.into_iter().chain(copies).collect()]);
        }
        let name = &self.relations[atom.relation].name;
        let denials = rules.iter().map(|rule| {
            let first_new = host.places.len();
            denial(copy(rule, atom, host), first_new).ok_or_else(|| {
                Error::input(format!("`{name}` cannot be both inlined and negated"))
                    .at(&host.rule.span)
                    .see(
                        &rule.rule.span,
                        "this rule has variables that the negated atom leaves open",
                    )
                    .help("bind the variables of its head in its own body")
            })
        });
        own.map(|own| Ok(vec![own])).into_iter().chain(denials).collect()
    }

    fn check_not_folded(&mut self, literal: &Literal, host: &Lowered) -> Result<()> {
        let Literal::Aggregate(aggregate) = literal else { return Ok(()) };
        for inner in &aggregate.body {
            if let Literal::Positive(atom) | Literal::Negative(atom) = inner {
                self.settle(atom.relation)?;
                if let Some(rule) = self.bodies[atom.relation].first() {
                    let advice = "it cannot be inlined into an aggregate";
                    safety::check(rule)
                        .map_err(|error| error.see(&host.places[aggregate.result], advice))?;
                }
            }
            self.check_not_folded(inner, host)?;
        }
        Ok(())
    }
}

/// The body of `rule` on new variables of `host`, after equations between its head and `atom`.
fn copy(rule: &Lowered, atom: &Atom, host: &mut Lowered) -> Vec<Literal> {
    limits::checkpoint();
    let offset = host.places.len();
    for (name, place, &ty) in itertools::izip!(&rule.rule.variables, &rule.places, &rule.types) {
        host.variable(Some(name), place, ty);
    }
    let expr = |term: &Term, offset: usize| match *term {
        Term::Var(variable) => Some(Expr::Var(variable + offset)),
        Term::Const(value) => Some(Expr::Const(value)),
        Term::Any => None,
    };
    let pairs = rule.rule.head.terms.iter().zip(&atom.terms);
    let equations =
        pairs.filter_map(|(own, given)| Some(Literal::Equal(expr(own, offset)?, expr(given, 0)?)));
    let mut body = rule.rule.body.clone();
    body.iter_mut().for_each(|literal| shift(literal, offset));
    equations.chain(body).collect()
}

fn shift(literal: &mut Literal, offset: usize) {
    let rename = |expr: &mut Expr| expr.rename(&|variable| variable + offset);
    match literal {
        Literal::Positive(atom) | Literal::Negative(atom) => {
            for term in &mut atom.terms {
                if let Term::Var(variable) = term {
                    *variable += offset;
                }
            }
        }
        Literal::Equal(left, right) => [left, right].into_iter().for_each(rename),
        Literal::Test(test) => [&mut test.left, &mut test.right].into_iter().for_each(rename),
        Literal::Range(range) => {
            range.var += offset;
            [&mut range.from, &mut range.to].into_iter().chain(&mut range.step).for_each(rename);
        }
        Literal::Aggregate(aggregate) => {
            aggregate.result += offset;
            aggregate.inputs.iter_mut().for_each(|input| *input += offset);
            rename(&mut aggregate.value);
            aggregate.body.iter_mut().for_each(|inner| shift(inner, offset));
        }
    }
}

/// The ways in which `body` can fail, if equations fix all its variables from `first_new` on.
///
/// Each way has the literals before the one that fails, so that they still guard it.
fn denial(mut body: Vec<Literal>, first_new: VarId) -> Option<Vec<Vec<Literal>>> {
    let (mut defined, mut held, mut ways) = (Vec::new(), Vec::new(), Vec::new());
    while !body.is_empty() {
        let known = |variable: &VarId| *variable < first_new || defined.contains(variable);
        let is_closed = |literal: &Literal| literal.variables().iter().all(known);
        if let Some(at) = body.iter().position(is_closed) {
            let literal = body.remove(at);
            let failures = not_a_number(&literal).into_iter().chain([opposite(literal.clone())?]);
            ways.extend(failures.map(|failure| [&held[..], &[failure]].concat()));
            held.push(literal);
            continue;
        }
        let (at, variable) = body.iter().enumerate().find_map(|(at, literal)| {
            let mut ways = safety::definitions(literal).into_iter();
            let way = ways.find(|(_, needs)| needs.iter().all(known))?;
            matches!(literal, Literal::Equal(..)).then_some((at, way.0))
        })?;
        defined.push(variable);
        held.push(body.remove(at));
    }
    Some(if ways.is_empty() { vec![vec![lower::never()]] } else { ways })
}

/// For a comparison of floats by size: that either side is NaN, when it fails and so does its opposite.
fn not_a_number(literal: &Literal) -> Vec<Literal> {
    let Literal::Test(Test { op, ty, left, right }) = literal else { return Vec::new() };
    if !ty.is_float() || *op == Comparison::NotEqual {
        return Vec::new();
    }
    let (operands, span) = ([Expr::Const(0), Expr::Const(0)], Span::generated());
    let nan = Expr::Arithmetic(Box::new(Arithmetic { op: Infix::Divide, ty: *ty, operands, span }));
    Vec::from([left, right].map(|side| Literal::Equal(side.clone(), nan.clone())))
}

fn opposite(literal: Literal) -> Option<Literal> {
    Some(match literal {
        Literal::Positive(atom) => Literal::Negative(atom),
        Literal::Negative(atom) => Literal::Positive(atom),
        Literal::Equal(left, right) => {
            Literal::Test(Test { op: Comparison::NotEqual, ty: Type::Unsigned, left, right })
        }
        Literal::Test(test) => {
            let op = match test.op {
                Comparison::NotEqual => return Some(Literal::Equal(test.left, test.right)),
                Comparison::Less => Comparison::GreaterOrEqual,
                Comparison::LessOrEqual => Comparison::Greater,
                Comparison::Greater => Comparison::LessOrEqual,
                Comparison::GreaterOrEqual => Comparison::Less,
                Comparison::Matches(wanted) => Comparison::Matches(!wanted),
                Comparison::Contains(wanted) => Comparison::Contains(!wanted),
            };
            Literal::Test(Test { op, ..test })
        }
        Literal::Range(_) | Literal::Aggregate(_) => return None,
    })
}
