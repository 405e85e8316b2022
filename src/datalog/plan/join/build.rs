//! Turns an order of literals into steps, choosing an index for each lookup.

use std::cmp::Reverse;

use super::{Access, Join, Scan, Step};
use crate::{
    base::limits,
    datalog::{
        plan::{
            bounds::{self, Bound},
            order::{Order, Placed},
            request::{Fallible, Indexer, Part, Request},
            variables::{Readiness, readiness},
        },
        program::{Aggregate, Atom, Expr, Fold, Literal, Term, Type, VarId},
    },
};

/// Below this fan-out, scanning one atom and probing the others beats an intersection.
const WORTH_INTERSECTING: f64 = 6.0;
/// From this fan-out on, it is worth another index of a growing relation.
const WORTH_AN_INDEX: f64 = 64.0;
/// An atom takes part in one if it offers at most one in so many of a column's values, or so few.
const WORTH_NARROWING: f64 = 8.0;
const FEW_VALUES: f64 = 64.0;
/// It also does if it seems to offer this many times more than there are, which shows a few very large keys.
const SKEWED: f64 = 2.0;
/// From this fan-out of a whole join on, sorting the delta to bring repeats together pays.
const WORTH_GROUPING: f64 = 8.0;
/// Threads share out the first scan that has this many assignments.
const WORTH_SPLITTING: f64 = 32.0;

impl<'a> Join<'a> {
    /// The join in the order that the catalog's estimates suggest.
    pub(crate) fn new(request: Request<'a, '_>, catalog: &mut dyn Indexer) -> Self {
        Self::in_order(request, &Order::estimated(request, catalog), catalog)
    }

    /// The join in an order that was found for this request.
    pub(crate) fn in_order(
        request: Request<'a, '_>,
        chosen: &Order,
        catalog: &mut dyn Indexer,
    ) -> Self {
        let order = &chosen.placed[..];
        let mut last_use = vec![0; request.bound.len()];
        for (place, placed) in order.iter().enumerate() {
            request.body[placed.literal]
                .variables()
                .into_iter()
                .for_each(|var| last_use[var] = place);
        }
        match request.wanted {
            Some(wanted) => wanted.iter().for_each(|&var| last_use[var] = usize::MAX),
            None => last_use.fill(usize::MAX),
        }
        let mut builder = Builder {
            request,
            catalog,
            order,
            last_use,
            bound: request.bound.to_vec(),
            done: vec![false; request.body.len()],
            join: Join {
                steps: Vec::new(),
                cut: 0,
                split: None,
                body: request.body,
                order: chosen.clone(),
                places: Vec::new(),
                speculates: request.fallible == Fallible::Early,
                calls_user: request
                    .body
                    .iter()
                    .flat_map(Literal::expressions)
                    .any(Expr::calls_user),
                given: (0..request.bound.len()).filter(|&var| request.bound[var]).collect(),
            },
            splittable: Vec::new(),
        };
        for place in 0..order.len() {
            builder.add(place);
            builder.join.places.resize(builder.join.steps.len(), place);
        }
        let Builder { mut join, splittable, .. } = builder;
        if request.wanted.is_none() {
            join.cut = join.steps.len();
        }
        let scans = splittable.iter().filter(|&&(step, _)| step < join.cut);
        let large = scans.clone().find(|&&(_, rows)| rows >= WORTH_SPLITTING);
        join.split = large.or(scans.clone().next()).map(|&(step, _)| step);
        join
    }
}

/// Marks the first loop of a minimum or maximum of integers, if it meets them in order.
fn note_extreme(aggregate: &Aggregate, steps: &mut [Step]) {
    let Aggregate {
        fold: fold @ (Fold::Min | Fold::Max),
        ty: ty @ (Type::Number | Type::Unsigned | Type::Number64 | Type::Unsigned64),
        value: Expr::Var(var),
        ..
    } = *aggregate
    else {
        return;
    };
    let is_loop = |step: &&mut Step| {
        matches!(step, Step::Scan(_) | Step::Intersect { .. } | Step::Range { .. })
    };
    // Stopping early must not hide an error.
    if let Some(Step::Scan(scan)) = steps.iter_mut().find(is_loop)
        && scan.binds.contains(&(scan.access.key.len(), var))
        && !aggregate.body.iter().any(Literal::can_fail)
    {
        scan.extreme = Some((ty, fold == Fold::Max));
    }
}

struct Builder<'a, 'b> {
    request: Request<'a, 'b>,
    catalog: &'b mut dyn Indexer,
    order: &'b [Placed],
    /// For each variable, the last place in the order that reads it.
    last_use: Vec<usize>,
    bound: Vec<bool>,
    /// The atoms that an intersection has already checked in full.
    done: Vec<bool>,
    join: Join<'a>,
    /// The scans that threads could share out, with their estimated assignments.
    splittable: Vec<(usize, f64)>,
}

impl<'a> Builder<'a, '_> {
    fn add(&mut self, place: usize) {
        limits::checkpoint();
        let at = self.order[place].literal;
        let literal = &self.request.body[at];
        let target = match readiness(literal, |var| self.bound[var]) {
            Readiness::Binds(var) => Some(var),
            _ => None,
        };
        let step = match (literal, target) {
            (Literal::Positive(atom), _) => return self.add_atom(place, atom),
            (Literal::Negative(atom), _) => {
                Step::Probe { access: self.access(at, atom, &[]), present: false }
            }
            (
                Literal::Equal(Expr::Var(var), value) | Literal::Equal(value, Expr::Var(var)),
                Some(target),
            ) if *var == target => Step::Assign(target, value),
            (Literal::Equal(left, right), _) if self.is_implied(left, right) => return,
            (Literal::Equal(left, right), _) => Step::Equal(left, right),
            (Literal::Test(test), _) => Step::Test(test),
            (Literal::Range(range), _) => Step::Range { range, binds: target.is_some() },
            (Literal::Aggregate(aggregate), _) => {
                let bound = aggregate.bound_inputs(self.bound.len());
                let request = Request::exhaustive(&aggregate.body, &bound);
                let order = self.order[place].inner.as_ref().expect("an aggregate has an order");
                let mut steps = Join::in_order(request, order, self.catalog).steps;
                note_extreme(aggregate, &mut steps);
                Step::Aggregate { aggregate, steps, binds: target.is_some() }
            }
        };
        self.push(step, target);
    }

    /// A pattern has equations both ways between a record and its fields. Whether this is one that the
    /// other way settles: it tests a record that was built of these fields, or whose fields are all tested.
    fn is_implied(&self, left: &Expr, right: &Expr) -> bool {
        let built = |record: VarId| {
            self.join.steps.iter().find_map(|step| match *step {
                Step::Assign(var, value) if var == record && value.is_record() => {
                    Some(value.operands())
                }
                _ => None,
            })
        };
        if let (Some((record, at)), Some(term)) = (right.field_of(), left.term()) {
            return built(record).and_then(|fields| fields.get(at)?.term()) == Some(term);
        }
        let Expr::Var(record) = *left else { return false };
        let is_tested = |(at, field): (usize, &Expr)| {
            self.request.body.iter().any(|literal| {
                matches!(literal, Literal::Equal(value, other) if other.field_of() == Some((record, at)) && value.term().is_some() && value.term() == field.term())
            })
        };
        right.is_record()
            && !right.operands().is_empty()
            && right.operands().iter().enumerate().all(is_tested)
    }

    fn push(&mut self, step: Step<'a>, binds: impl IntoIterator<Item = VarId>) {
        self.join.steps.push(step);
        for var in binds {
            self.bound[var] = true;
            if self.last_use[var] == usize::MAX {
                self.join.cut = self.join.steps.len();
            }
        }
    }

    fn add_atom(&mut self, place: usize, atom: &'a Atom) {
        let at = self.order[place].literal;
        if self.order[place].fanout >= WORTH_INTERSECTING && self.is_anchored(atom) {
            for var in atom.variables() {
                if !self.bound[var] {
                    self.intersect(place, var);
                }
            }
        }
        if self.done[at] {
            return;
        }
        if atom.variables().all(|var| self.bound[var]) {
            let access = self.access(at, atom, &[]);
            return self.push(Step::Probe { access, present: true }, None);
        }
        self.drop_repeats(place);
        self.scan(place, atom);
    }

    /// Whether an atom can offer the values that go with the bound variables, in order.
    fn is_anchored(&self, atom: &Atom) -> bool {
        self.catalog.is_sorted(atom.relation) && atom.variables().any(|var| self.bound[var])
    }

    /// Whether the bound variables leave an atom few of the values of a column, for most keys.
    fn narrows(&self, atom: &Atom, column: usize) -> bool {
        let spread = |columns: &[usize]| self.catalog.spread(atom.relation, columns);
        let key = self.key(atom);
        let offered = spread(&[&key[..], &[column]].concat()) / spread(&key);
        let values = spread(&[column]);
        offered <= FEW_VALUES.max(values / WORTH_NARROWING) || offered > SKEWED * values
    }

    /// Whether an intersection at this place saves more than it costs to keep up an index for `atom`.
    fn repays_index(&self, place: usize, atom: &Atom) -> bool {
        let upkeep = self.catalog.upkeep(atom.relation, &self.key(atom));
        upkeep == 0.0
            || self.order[place].fanout >= WORTH_AN_INDEX && self.order[place].rows >= upkeep
    }

    /// Whether a scan should read the tuples of `atom` that differ only in wildcards, and spare the index
    /// that would let it skip them. They must be few, or else go straight to the head.
    fn reads_repeats(&self, atom: &Atom) -> bool {
        let used: Vec<_> =
            (0..atom.terms.len()).filter(|&it| atom.terms[it] != Term::Any).collect();
        let is_alone = self.order.len() == 1 && self.request.delta.is_none();
        let distinct = || self.catalog.spread(atom.relation, &used);
        used.len() < atom.terms.len()
            && self.request.wanted.is_some()
            && self.catalog.scans_wildcards(atom.relation)
            && !self.catalog.has_index(atom.relation, &used, Part::All)
            && (is_alone || 2.0 * distinct() >= self.catalog.rows(atom.relation, false))
    }

    /// The columns of an atom that have values.
    fn key(&self, atom: &Atom) -> Vec<usize> {
        let is_key = |column: &usize| match atom.terms[*column] {
            Term::Var(var) => self.bound[var],
            Term::Const(_) => true,
            Term::Any => false,
        };
        (0..atom.terms.len()).filter(is_key).collect()
    }

    /// Binds `var` from all atoms that link it to bound variables, if it closes a cycle.
    fn intersect(&mut self, place: usize, var: VarId) {
        let linked = self.order[place..].iter().filter_map(|placed| {
            match &self.request.body[placed.literal] {
                Literal::Positive(atom) if self.is_anchored(atom) => {
                    let column = atom.terms.iter().position(|&term| term == Term::Var(var))?;
                    let is_own = placed.literal == self.order[place].literal;
                    (is_own || self.narrows(atom, column) && self.repays_index(place, atom))
                        .then_some((placed.literal, atom, column))
                }
                _ => None,
            }
        });
        let linked: Vec<_> = linked.collect();
        if linked.len() < 2 {
            return;
        }
        let sources =
            linked.iter().map(|&(at, atom, column)| self.access(at, atom, &[&[column]])).collect();
        for (at, atom, _) in linked {
            self.done[at] = atom.variables().filter(|&other| !self.bound[other]).count() == 1;
        }
        self.push(Step::Intersect { var, sources, bounds: self.plain_bounds(var) }, Some(var));
    }

    /// Before a scan multiplies them, drops assignments that differ only in dead variables.
    fn drop_repeats(&mut self, place: usize) {
        let bound = || (0..self.bound.len()).filter(|&var| self.bound[var]);
        let live: Vec<_> = bound().filter(|&var| self.last_use[var] >= place).collect();
        // Threads must agree on everything before the scan that they share out.
        let is_split = self.splittable.iter().any(|&(_, rows)| rows >= WORTH_SPLITTING);
        let ahead = self.order[place..].iter().map(|placed| placed.rows).fold(0.0, f64::max);
        if is_split && live.len() < bound().count() && ahead >= 2.0 * self.order[place - 1].rows {
            self.push(Step::Distinct(live), None);
        }
    }

    fn scan(&mut self, place: usize, atom: &'a Atom) {
        let at = self.order[place].literal;
        let free = |column: usize| match atom.terms[column] {
            Term::Var(var) if !self.bound[var] => Some((column, var)),
            _ => None,
        };
        let mut free: Vec<_> = (0..atom.terms.len()).filter_map(free).collect();
        let key = self.key(atom);
        let keys = if key.is_empty() { 1.0 } else { self.catalog.spread(atom.relation, &key) };
        let rows = self.catalog.rows(atom.relation, self.request.delta == Some(at)) / keys;
        let mut limits = bounds::limits(self.request.body, atom, &|var| self.bound[var], rows);
        limits.retain(|_| self.catalog.is_sorted(atom.relation));
        let limited = limits.first().map(|limit| limit.column);
        let limited = limited.and_then(|column| free.iter().copied().find(|it| it.0 == column));
        let most = self.order.iter().map(|placed| placed.rows).fold(0.0, f64::max);
        let groups_repeats =
            self.request.delta == Some(at) && most >= WORTH_GROUPING * self.order[place].rows;
        let lead = limited.or_else(|| {
            let longest_lived = free.iter().min_by_key(|&&(_, var)| Reverse(self.last_use[var]));
            longest_lived.copied().filter(|_| groups_repeats)
        });
        let rest: Vec<_> = free.iter().filter(|&&it| Some(it) != lead).map(|it| it.0).collect();
        let reads_repeats = self.reads_repeats(atom);
        let rest = if reads_repeats { &[] } else { &rest[..] };
        let access = self.access(at, atom, &[lead.map(|it| it.0).as_slice(), rest]);

        let used = if reads_repeats { atom.terms.len() } else { access.key.len() + free.len() };
        for (place, _) in &mut free {
            *place = access.order.iter().position(|column| column == place).unwrap_or_default();
        }
        let (mut binds, mut repeats) = (Vec::<(usize, VarId)>::new(), Vec::new());
        for (position, var) in free {
            let is_repeat = binds.iter().any(|bind| bind.1 == var);
            if is_repeat { &mut repeats } else { &mut binds }.push((position, var));
        }
        let mut limits = limits.into_iter();
        let bounds = limits.next().map_or_else(Vec::new, |limit| limit.bounds);
        let skips_by = limits.next().and_then(|limit| {
            Some((access.order.iter().position(|&column| column == limit.column)?, limit.bounds))
        });
        let bound: Vec<_> = binds.iter().map(|bind| bind.1).collect();
        self.splittable.push((self.join.steps.len(), self.order[place].rows));
        self.push(
            Step::Scan(Scan {
                access,
                binds,
                repeats,
                used,
                bounds,
                skips_by,
                extreme: None,
                carried: (0..self.bound.len())
                    .filter(|&var| self.bound[var] && self.last_use[var] > place)
                    .collect(),
            }),
            bound,
        );
    }

    /// The comparisons in which `var` stands alone on its side.
    fn plain_bounds(&self, var: VarId) -> Vec<Bound<'a>> {
        bounds::bounds(self.request.body, var, &|input| self.bound[input], 0.0)
    }

    /// A lookup by all that is bound of an atom, in an index that goes on with the groups of `next`.
    fn access(&mut self, at: usize, atom: &Atom, next: &[&[usize]]) -> Access {
        let key = self.key(atom);
        let part = self.request.part(at);
        let (index, order) = self.catalog.index(atom.relation, part, &[&[&key[..]], next].concat());
        let key = order[..key.len()].iter().map(|&column| atom.terms[column]).collect();
        Access { relation: atom.relation, part, index, order, key }
    }
}
