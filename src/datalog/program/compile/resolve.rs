//! Resolves the names in a rule, and lifts its aggregates and ranges out of their expressions.
//!
//! A name in an aggregate is the outer variable if the outer body binds it without that aggregate,
//! unless it is a part of the value folded and the aggregate binds it too. A name that `min` or
//! `max` binds and the outer body needs is a witness: a copy of the aggregate's body binds it there.

use ahash::AHashMap;

use super::{
    binding::{self, Level, Mentions, NameSet},
    draft::{Application, Draft, Folding, Form, Goal, Operand, Variable},
    schema::Schema,
};
use crate::{
    base::{Error, Result, Span, counted, did_you_mean},
    datalog::{
        program::{Fold, RelationId, Type, VarId, expr::Functor},
        syntax::{Aggregate, Atom, Comparator, Condition, Kind, Node},
    },
};

/// The most variables in a rule, with those that stand for wildcards, aggregates and ranges.
pub(super) const MAX_VARIABLES: usize = 10_000;
/// The deepest that aggregates may nest.
const MAX_AGGREGATE_DEPTH: usize = 32;

/// The functors that are written as calls, each with its fewest and most arguments.
const FUNCTORS: [(&str, Functor, usize, usize); 10] = [
    ("min", Functor::Min, 2, usize::MAX),
    ("max", Functor::Max, 2, usize::MAX),
    ("cat", Functor::Concatenate, 1, usize::MAX),
    ("strlen", Functor::Length(Type::Number), 1, 1),
    ("substr", Functor::Substring(Type::Number), 3, 3),
    ("ord", Functor::Ordinal, 1, 1),
    ("to_number", Functor::Convert(Type::Number), 1, 1),
    ("to_unsigned", Functor::Convert(Type::Unsigned), 1, 1),
    ("to_float", Functor::Convert(Type::Float), 1, 1),
    ("to_string", Functor::Convert(Type::Symbol), 1, 1),
];

pub(super) fn draft<'a>(
    head: &'a Atom,
    body: &[Condition<'a>],
    schema: &Schema<'_>,
) -> Result<Draft<'a>> {
    let relation = schema.resolve(head)?;
    if let Some(wildcard) = head.arguments.iter().find(|it| matches!(it.kind, Kind::Wildcard)) {
        return Err(Error::input("a head cannot hold `_`")
            .at(&wildcard.span)
            .help("give it a value, or a variable that the body binds"));
    }
    with_head(relation, &head.arguments, body, schema)
}

/// The same for a head of `relation` with these arguments, be they all or none.
pub(super) fn with_head<'a>(
    relation: RelationId,
    arguments: &'a [Node],
    body: &[Condition<'a>],
    schema: &Schema<'_>,
) -> Result<Draft<'a>> {
    let mut resolver = Resolver { schema, scopes: Vec::new(), variables: Vec::new(), slots: 0 };
    let level = Level::new(body.to_vec(), arguments, schema);
    let (results, body) = resolver.level(level, AHashMap::new(), false)?;
    let head = Application { relation, arguments: results.into_iter().map(Some).collect() };
    Ok(Draft { head, body, variables: resolver.variables, slots: resolver.slots })
}

struct Resolver<'a, 's> {
    schema: &'s Schema<'s>,
    /// The levels being resolved, outermost first.
    scopes: Vec<Scope<'a>>,
    variables: Vec<Variable<'a>>,
    slots: usize,
}

struct Scope<'a> {
    level: Level<'a>,
    /// The variable of each name that the level mentions.
    variables: AHashMap<&'a str, VarId>,
    /// The names that stand for outer variables.
    inherited: NameSet<'a>,
    /// The names that are bound once every aggregate has a value.
    bound: NameSet<'a>,
    /// The names that are bound without the aggregate being resolved.
    bound_before: NameSet<'a>,
    counts_wildcards: bool,
    goals: Vec<Goal<'a>>,
    /// The variable of each aggregate resolved so far.
    results: Vec<(&'a Aggregate, VarId)>,
}

impl<'a> Resolver<'a, '_> {
    fn scope(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("operands are resolved inside a level")
    }

    /// The results and goals of a level, in which the names in `variables` are outer ones.
    fn level(
        &mut self,
        level: Level<'a>,
        mut variables: AHashMap<&'a str, VarId>,
        counts_wildcards: bool,
    ) -> Result<(Vec<Operand<'a>>, Vec<Goal<'a>>)> {
        let inherited: NameSet<'_> = variables.keys().copied().collect();
        for node in level.mentions().variables {
            let name = node.span.text();
            if !variables.contains_key(name) {
                variables.insert(name, self.variable(Some(name), &node.span)?);
            }
        }
        let bound = level.bound(inherited.clone(), None);
        let needed = variables.keys().copied().filter(|name| !bound.contains(name)).collect();
        let mut witnesses = Vec::new();
        binding::witnesses(&level, &bound, &needed, self.schema, &mut witnesses)?;

        let (conditions, results) = (level.conditions.clone(), level.results);
        self.scopes.push(Scope {
            level,
            variables,
            inherited,
            bound,
            bound_before: NameSet::new(),
            counts_wildcards,
            goals: Vec::new(),
            results: Vec::new(),
        });
        conditions.into_iter().try_for_each(|condition| self.condition(condition))?;
        let results = self.operands(results)?;
        witnesses.iter().try_for_each(|(aggregate, names)| self.witness(aggregate, names))?;
        Ok((results, self.scopes.pop().map_or_else(Vec::new, |scope| scope.goals)))
    }

    fn variable(&mut self, name: Option<&'a str>, span: &'a Span) -> Result<VarId> {
        if self.variables.len() == MAX_VARIABLES {
            return Err(too_many_variables(span));
        }
        self.variables.push(Variable { name, span, slot: self.slots });
        self.slots += 1;
        Ok(self.variables.len() - 1)
    }

    fn occurrence(&self, variable: VarId, span: &'a Span) -> Operand<'a> {
        Operand { form: Form::Variable(variable), slot: self.variables[variable].slot, span }
    }

    fn condition(&mut self, condition: Condition<'a>) -> Result<()> {
        let goal = match condition {
            Condition::Compare { op, sides: [left, right], span } => {
                Goal::Compare { op, sides: [self.operand(left)?, self.operand(right)?], span }
            }
            Condition::Atom { atom, negated } if binding::is_search(atom, self.schema) => {
                check_arguments(atom, 2, 2)?;
                let regular = atom.name.text() == "match";
                Goal::Search { regular, negated, sides: self.operands(&atom.arguments)? }
            }
            Condition::Atom { atom, negated } => {
                let relation = self.schema.resolve(atom)?;
                let counted = !negated && self.scope().counts_wildcards;
                let arguments = atom.arguments.iter().map(|node| match node.kind {
                    Kind::Wildcard if !counted => Ok(None),
                    _ => self.operand(node).map(Some),
                });
                let arguments = arguments.collect::<Result<_>>()?;
                Goal::Atom { atom: Application { relation, arguments }, negated }
            }
        };
        self.scope().goals.push(goal);
        Ok(())
    }

    fn operands(&mut self, nodes: impl IntoIterator<Item = &'a Node>) -> Result<Vec<Operand<'a>>> {
        nodes.into_iter().map(|node| self.operand(node)).collect()
    }

    fn operand(&mut self, node: &'a Node) -> Result<Operand<'a>> {
        let span = &node.span;
        let form = match (&node.kind, node.number()) {
            (_, Some(number)) => Form::Number(number),
            (Kind::Text(text), _) => Form::Text(text),
            (Kind::Name, _) if span.text() == "nil" => Form::Nil,
            (Kind::Name, _) => Form::Variable(self.scope().variables[span.text()]),
            (Kind::Wildcard, _) => Form::Variable(self.variable(None, span)?),
            (Kind::Aggregate(aggregate), _) => Form::Variable(self.aggregate(aggregate, span)?),
            (Kind::Call(call), _) => self.call(call)?,
            (Kind::UserCall(call), _) => {
                let number = self.schema.find_functor(&call.name)?;
                let arity = self.schema.functors[number].parameters.len();
                check_arguments(call, arity, arity)?;
                Form::Call(Functor::User(number), self.operands(&call.arguments)?)
            }
            (Kind::Record(fields), _) => Form::Record(self.operands(fields)?),
            (Kind::Branch(branch), _) => {
                let (shape, number, defined) = self.schema.types.branch(&branch.name)?;
                let arity = self.schema.types.fields[shape as usize][number].len();
                check_arguments(branch, arity, arity)
                    .map_err(|it| it.see(defined, "defined here"))?;
                Form::Branch(shape, number, self.operands(&branch.arguments)?)
            }
            (Kind::Counter, _) => self.counter(Goal::Counter, span)?,
            (Kind::Infix(op, sides), _) => Form::Infix(*op, self.operands(&sides[..])?),
            (Kind::Prefix(op, _), _) => {
                Form::Call(Functor::Prefix(*op), self.operands(node.children())?)
            }
            _ => return Err(not_a_value(node)),
        };
        if let Form::Variable(variable) = form {
            return Ok(self.occurrence(variable, span));
        }
        self.slots += 1;
        Ok(Operand { form, slot: self.slots - 1, span })
    }

    fn call(&mut self, call: &'a Atom) -> Result<Form<'a>> {
        match (call.name.text(), &call.arguments[..]) {
            ("as", [value, ty]) if matches!(ty.kind, Kind::Name) => {
                Ok(Form::Cast(&ty.span, Box::new(self.operand(value)?)))
            }
            ("as", _) => Err(Error::input("`as` takes a value and a type").at(&call.span)),
            (name @ ("autoinc" | "recursive_iteration_cnt"), _) => {
                check_arguments(call, 0, 0)?;
                self.counter(
                    if name == "autoinc" { Goal::Counter } else { Goal::Round },
                    &call.span,
                )
            }
            ("range", bounds) => {
                check_arguments(call, 2, 3)?;
                let (bounds, variable) = (self.operands(bounds)?, self.variable(None, &call.span)?);
                let result = self.occurrence(variable, &call.span);
                self.scope().goals.push(Goal::Range { result, bounds });
                Ok(Form::Variable(variable))
            }
            (name, arguments) => {
                let &(_, functor, least, most) = (FUNCTORS.iter().find(|known| known.0 == name))
                    .ok_or_else(|| unknown_functor(call, self.schema))?;
                check_arguments(call, least, most)?;
                Ok(Form::Call(functor, self.operands(arguments)?))
            }
        }
    }

    fn counter(&mut self, goal: fn(Operand<'a>) -> Goal<'a>, span: &'a Span) -> Result<Form<'a>> {
        if self.scopes.len() > 1 {
            return Err(Error::input("a counter cannot stand in an aggregate")
                .at(span)
                .help("give its value to a variable outside the aggregate"));
        }
        let variable = self.variable(None, span)?;
        let goal = goal(self.occurrence(variable, span));
        self.scope().goals.push(goal);
        Ok(Form::Variable(variable))
    }

    /// Adds the goal of an aggregate, and gives the variable of its result.
    fn aggregate(&mut self, aggregate: &'a Aggregate, span: &'a Span) -> Result<VarId> {
        let fold = check_aggregate(aggregate, self.scopes.len())?;
        let variable = self.variable(None, span)?;
        let first_local = self.variables.len();
        let (value, body) = match Level::inside(aggregate, self.schema)? {
            Some(level) => {
                let inherited = self.inherited(aggregate, &level);
                let counts_wildcards = level.counts_wildcards(fold);
                let (mut results, body) = self.level(level, inherited, counts_wildcards)?;
                (results.pop(), body)
            }
            None => (None, vec![Goal::Never]),
        };
        let result = self.occurrence(variable, span);
        let scope = self.scope();
        scope.goals.push(Goal::Aggregate(Folding { result, fold, value, body, first_local }));
        scope.results.push((aggregate, variable));
        Ok(variable)
    }

    /// The names in `level`, the inside of `aggregate`, that stand for outer variables.
    fn inherited(&mut self, aggregate: &Aggregate, level: &Level<'a>) -> AHashMap<&'a str, VarId> {
        let scope = self.scope();
        scope.bound_before = scope.level.bound(scope.inherited.clone(), Some(aggregate));
        let owner = |name| self.scopes.iter().rfind(|scope| scope.variables.contains_key(name));
        let shared: Vec<_> =
            level.mentions().names().filter_map(|it| Some((it, owner(it)?))).collect();
        let folded: NameSet<'_> = Mentions::of(level.results).names().collect();
        let ready = shared.iter().filter(|(name, scope)| scope.bound_before.contains(name));
        let ready: NameSet<'_> =
            ready.map(|it| it.0).filter(|name| !folded.contains(name)).collect();
        let bound_inside = level.bound(ready.clone(), None);
        let has_witnesses = matches!(binding::fold(aggregate), Fold::Min | Fold::Max);
        let is_outer = |(name, scope): &(&str, &Scope<'_>)| {
            let is_local = folded.contains(name) || has_witnesses || scope.bound.contains(name);
            ready.contains(name) || !bound_inside.contains(name) || !is_local
        };
        shared
            .into_iter()
            .filter(is_outer)
            .map(|(name, scope)| (name, scope.variables[name]))
            .collect()
    }

    /// Binds `names` by a copy of the aggregate's body whose value equals the aggregate's.
    fn witness(&mut self, aggregate: &'a Aggregate, names: &NameSet<'a>) -> Result<()> {
        let span = &aggregate.fold;
        let known = self.scope().results.iter().find(|it| std::ptr::eq(it.0, aggregate));
        let result = match known {
            Some(&(_, result)) => result,
            None => self.aggregate(aggregate, span)?,
        };
        let Some(level) = Level::inside(aggregate, self.schema)? else { return Ok(()) };
        let mut outer = self.inherited(aggregate, &level);
        outer.extend(names.iter().map(|&name| (name, self.scope().variables[name])));
        let (values, mut goals) = self.level(level, outer, false)?;
        goals.extend(values.into_iter().map(|value| Goal::Compare {
            op: Comparator::Equal,
            sides: [value, self.occurrence(result, span)],
            span,
        }));
        self.scope().goals.extend(goals);
        Ok(())
    }
}

fn check_aggregate(aggregate: &Aggregate, depth: usize) -> Result<Fold> {
    let (fold, word) = (binding::fold(aggregate), aggregate.fold.text());
    let (fault, advice) = match (fold, &aggregate.value) {
        (Fold::Count, Some(_)) => {
            ("`count` takes no value".to_owned(), "write `count : { ... }`".to_owned())
        }
        (Fold::Sum | Fold::Min | Fold::Max | Fold::Mean, None) => {
            (format!("`{word}` needs a value"), format!("write `{word} x : {{ ... }}`"))
        }
        _ if depth > MAX_AGGREGATE_DEPTH => (
            format!("aggregates nest more than {MAX_AGGREGATE_DEPTH} deep"),
            "move the inner ones into relations of their own".to_owned(),
        ),
        _ => return Ok(fold),
    };
    Err(Error::input(fault).at(&aggregate.fold).help(advice))
}

fn check_arguments(call: &Atom, least: usize, most: usize) -> Result<()> {
    let count = call.arguments.len();
    if (least..=most).contains(&count) {
        return Ok(());
    }
    let takes = match most {
        usize::MAX => format!("at least {}", counted(least, "argument")),
        _ if least == most => counted(least, "argument"),
        _ => format!("{least} or {most} arguments"),
    };
    Err(Error::input(format!("`{}` takes {takes}, not {count}", call.name.text())).at(&call.span))
}

fn unknown_functor(call: &Atom, schema: &Schema<'_>) -> Error {
    let name = call.name.text();
    let advice = if schema.has(name) || binding::is_search(call, schema) {
        Some(format!("`{name}` is a condition, so it has no value"))
    } else if schema.find_functor(&call.name).is_ok() {
        Some(format!("a functor of the program's own is called as `@{name}`"))
    } else if matches!(name, "count" | "sum" | "mean") {
        Some("an aggregate is written as in `sum x : { price(_, x) }`".to_owned())
    } else {
        did_you_mean(name, FUNCTORS.iter().map(|known| known.0).chain(["range"]))
    };
    Error::input(format!("unknown functor `{name}`")).at(&call.name).maybe_help(advice)
}

fn not_a_value(node: &Node) -> Error {
    Error::input("expected a value, but found a condition").at(&node.span).help(match node.kind {
        Kind::Compare(..) => "make each comparison a condition of its own, as in `x < y, y < z`",
        Kind::Not(_) => "`!` negates a condition, and `lnot` a number",
        _ => "give each value a column or a comparison of its own",
    })
}

pub(super) fn too_many_variables(span: &Span) -> Error {
    Error::input(format!("this rule needs more than {MAX_VARIABLES} variables"))
        .at(span)
        .help("move a part of it into a relation of its own")
}
