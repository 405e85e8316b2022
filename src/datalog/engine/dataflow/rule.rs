//! Turns the steps of a join into operators.
//!
//! A stream holds the assignments so far. Each atom moves them to the owner of their key, and
//! variables that no later step reads are left behind on the way.

use itertools::Itertools;

use super::{
    graph::{Graph, View},
    operators::{Computation, Local, Match, Read, Rows},
    wire::{Made, Route},
};
use crate::datalog::{
    plan::{Access, Step},
    program::{Aggregate, Atom, Expr, Literal, Rule, Term, VarId, made_variables},
};

/// The rows that a rule derives, with repeats.
pub(super) fn derive<'s>(graph: &mut Graph<'s, '_>, rule: &Rule, steps: &[Step]) -> Rows<'s> {
    let mut builder = Builder { made: made_variables(rule, graph.made), graph };
    let wanted: Vec<_> = rule.head.variables().collect();
    let flow = builder.run(Flow::default(), steps, Some(&wanted));
    let value = |term: &Term| match *term {
        Term::Var(var) => Expr::Var(var),
        Term::Const(value) => Expr::Const(value),
        Term::Any => unreachable!("a head has no wildcard"),
    };
    builder.write(flow, rule.head.terms.iter().map(value).collect())
}

/// A step, as this back end runs it.
enum Stage<'a> {
    Atom(Atom, Match),
    Local(Local),
    Aggregate(&'a Aggregate, &'a [Step<'a>]),
}

impl<'a> Stage<'a> {
    fn of(step: &'a Step<'a>) -> Vec<Self> {
        let local = match *step {
            Step::Scan(ref scan) => {
                let free = scan.binds.iter().chain(&scan.repeats).copied();
                return vec![Self::Atom(atom(&scan.access, free), Match::Each)];
            }
            // The first source offers the values, and the others test them.
            Step::Intersect { var, ref sources, .. } => {
                let source = |it: &Access| atom(it, [(it.key.len(), var)]);
                return sources.iter().map(|it| Self::Atom(source(it), Match::Each)).collect();
            }
            Step::Probe { ref access, present } => {
                let wanted = if present { Match::Each } else { Match::None };
                return vec![Self::Atom(atom(access, []), wanted)];
            }
            Step::Aggregate { aggregate, ref steps, .. } => {
                return vec![Self::Aggregate(aggregate, steps)];
            }
            // `Flow::repeats` finds these places, and more.
            Step::Distinct(_) => return Vec::new(),
            Step::Assign(var, value) => Local::Assign(var, value.clone()),
            Step::Equal(left, right) => Local::Equal(left.clone(), right.clone()),
            Step::Test(test) => Local::Test(test.clone()),
            Step::Range { range, binds: true } => Local::Range(range.clone()),
            Step::Range { range, binds: false } => Local::InRange(range.clone()),
        };
        vec![Self::Local(local)]
    }

    fn variables(&self) -> Vec<VarId> {
        let literal = match self {
            Self::Atom(atom, _) => return atom.variables().collect(),
            Self::Aggregate(it, _) => return [&it.inputs[..], &[it.result]].concat(),
            Self::Local(Local::Assign(var, it)) => Literal::Equal(Expr::Var(*var), it.clone()),
            Self::Local(Local::Equal(left, right)) => Literal::Equal(left.clone(), right.clone()),
            Self::Local(Local::Test(test)) => Literal::Test(test.clone()),
            Self::Local(Local::Range(it) | Local::InRange(it)) => Literal::Range(it.clone()),
        };
        literal.variables()
    }
}

/// The atom that a lookup matches, given the variables at some of its positions.
fn atom(access: &Access, free: impl IntoIterator<Item = (usize, VarId)>) -> Atom {
    let mut terms = vec![Term::Any; access.order.len()];
    let free = free.into_iter().map(|(position, var)| (position, Term::Var(var)));
    for (position, term) in access.key.iter().copied().enumerate().chain(free) {
        terms[access.order[position]] = term;
    }
    Atom { relation: access.relation, terms }
}

/// The reads that match `terms`, where `name` renames a variable by its first column.
fn reads(terms: &[Term], name: impl Fn(VarId, usize) -> VarId) -> Vec<Read> {
    let read = |(column, term): (usize, &Term)| match *term {
        Term::Var(var) => match terms[..column].iter().position(|other| other == term) {
            Some(first) => Read::Repeat(name(var, first)),
            None => Read::Bind(name(var, column)),
        },
        Term::Const(value) => Read::Expect(value),
        Term::Any => Read::Skip,
    };
    terms.iter().enumerate().map(read).collect()
}

/// The assignments so far: rows, and what is still to be done to each.
#[derive(Clone, Default)]
struct Flow<'s> {
    /// `None` stands for the one empty assignment.
    rows: Option<Rows<'s>>,
    /// What the columns must match.
    terms: Vec<Term>,
    steps: Vec<Local>,
    /// Whether an assignment may come several times, because a variable was left behind.
    repeats: bool,
}

impl<'s> Flow<'s> {
    fn over(rows: Rows<'s>, variables: impl IntoIterator<Item = VarId>, repeats: bool) -> Self {
        let terms = variables.into_iter().map(Term::Var).collect();
        Self { rows: Some(rows), terms, steps: Vec::new(), repeats }
    }

    fn bound(&self) -> Vec<VarId> {
        let read = self.terms.iter().filter_map(|term| term.variable());
        let computed = self.steps.iter().filter_map(|step| match step {
            Local::Assign(var, _) => Some(*var),
            Local::Range(range) => Some(range.var),
            _ => None,
        });
        read.chain(computed).unique().collect()
    }
}

struct Builder<'s, 'a, 'g> {
    graph: &'g mut Graph<'s, 'a>,
    /// By variable.
    made: Made,
}

impl<'s> Builder<'s, '_, '_> {
    /// With no `wanted` variables named, every assignment comes exactly once.
    fn run(&mut self, mut flow: Flow<'s>, steps: &[Step], wanted: Option<&[VarId]>) -> Flow<'s> {
        let stages: Vec<_> = steps.iter().flat_map(Stage::of).collect();
        let mut last_use = vec![usize::MAX; self.made.len()];
        if let Some(wanted) = wanted {
            for (at, stage) in stages.iter().enumerate() {
                stage.variables().into_iter().for_each(|var| last_use[var] = at);
            }
            wanted.iter().for_each(|&var| last_use[var] = usize::MAX);
        }
        for (at, stage) in stages.into_iter().enumerate() {
            let is_live = |var: VarId| last_use[var] > at;
            match stage {
                Stage::Local(step) => flow.steps.push(step),
                Stage::Atom(atom, wanted) => flow = self.atom(flow, &atom, wanted, &is_live),
                Stage::Aggregate(it, steps) => flow = self.aggregate(flow, it, steps, &is_live),
            }
        }
        flow
    }

    fn write(&self, flow: Flow<'s>, writes: Vec<Expr>) -> Rows<'s> {
        let made = writes.iter().map(|value| value.may_be_made(&self.made)).collect();
        let (variables, reads) = (self.made.len(), reads(&flow.terms, |var, _| var));
        let rows = flow.rows.unwrap_or_else(|| self.graph.unit());
        rows.compute(Computation { variables, reads, steps: flow.steps, writes }, made)
    }

    fn project(&self, flow: Flow<'s>, variables: &[VarId]) -> Rows<'s> {
        self.write(flow, variables.iter().copied().map(Expr::Var).collect())
    }

    fn atom(
        &mut self,
        flow: Flow<'s>,
        atom: &Atom,
        wanted: Match,
        is_live: &dyn Fn(VarId) -> bool,
    ) -> Flow<'s> {
        let bound = flow.bound();
        let (key, mut new): (Vec<_>, Vec<_>) =
            atom.variables().unique().partition(|var| bound.contains(var));
        new.retain(|&var| is_live(var));
        if flow.rows.is_none() && flow.steps.is_empty() && !new.is_empty() {
            let (rows, terms) = (Some(self.graph.relation(atom.relation)), atom.terms.clone());
            return Flow { rows, repeats: terms.contains(&Term::Any), terms, steps: Vec::new() };
        }
        let others = bound.iter().copied().filter(|&var| is_live(var) && !key.contains(&var));
        let kept: Vec<_> = key.iter().copied().chain(others).collect();
        let mut repeats = flow.repeats || kept.len() < bound.len();
        let mut rows = self.project(flow, &kept);

        let grows = self.graph.stratum.derives(atom.relation);
        // Repeats that a scan multiplied could grow exponentially along a body.
        if !grows && !new.is_empty() && std::mem::take(&mut repeats) {
            rows = rows.distinct();
        }
        // With no key, each row must meet all of the other side. One side is spread over the
        // workers, and the other passes by them all or, if it has to be kept, is copied.
        let (own_route, route) = match key.len() {
            0 if new.is_empty() || grows && new.len() < kept.len() => (None, Route::Everyone),
            0 => (Some(Route::Everyone), Route::By(new.len())),
            width => (Some(Route::By(width)), Route::By(width)),
        };
        if let Some(route) = own_route {
            rows = rows.send(route);
        }
        let column = |&var: &VarId| atom.terms.iter().position(|&term| term == Term::Var(var));
        let index = self.graph.index(View {
            relation: atom.relation,
            reads: reads(&atom.terms, |_, column| column),
            columns: key.iter().chain(&new).filter_map(column).collect(),
            key: key.len(),
            route,
        });
        let rows = if grows { rows.join(index) } else { rows.look_up(index, wanted) };
        Flow::over(rows, kept.into_iter().chain(new), repeats && !grows)
    }

    /// Runs the aggregate's body once for each assignment of its inputs, and joins the results.
    fn aggregate(
        &mut self,
        flow: Flow<'s>,
        aggregate: &Aggregate,
        steps: &[Step],
        is_live: &dyn Fn(VarId) -> bool,
    ) -> Flow<'s> {
        let inputs: Vec<_> = aggregate.inputs.iter().copied().unique().collect();
        let others =
            flow.bound().into_iter().filter(|&var| is_live(var) || var == aggregate.result);
        let kept: Vec<_> = inputs.iter().copied().chain(others).unique().collect();
        let rows = self.project(flow, &kept);

        let all = Flow::over(rows.clone(), kept.iter().copied(), false);
        let asked = self.project(all, &inputs).distinct();
        let body = self.run(Flow::over(asked.clone(), inputs.iter().copied(), false), steps, None);
        let writes = inputs.iter().copied().map(Expr::Var).chain([aggregate.value.clone()]);
        let values = self.write(body, writes.collect());
        let results = asked.fold(values, aggregate.clone(), self.made[aggregate.result]);

        let (rows, results) = match inputs.len() {
            0 => (rows.send(Route::By(kept.len())), results.send(Route::Everyone)),
            width => (rows.send(Route::By(width)), results),
        };
        // If the result is bound already, its two columns are compared.
        let variables = kept.into_iter().chain([aggregate.result]);
        Flow::over(rows.join(results.index(inputs.len())), variables, false)
    }
}
