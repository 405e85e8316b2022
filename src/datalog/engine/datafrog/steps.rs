//! Makes a datafrog operator of each step of a join.
//!
//! | step | operator |
//! | --- | --- |
//! | scan or probe an atom | `from_join` |
//! | probe a negated atom | `from_antijoin` |
//! | intersect atoms | `from_leapjoin`, with a leaper for each |
//! | compare | `from_leapjoin`, with a filter |
//! | assign | `from_map` |
//! | range | `extend` |
//! | aggregate | an `Iteration` of its own, a fold, and `from_join` |
//!
//! A chain is built from its end. Each method takes the stream that a step must fill, and gives the
//! one that the step reads. So a stream holds just the variables that later steps need.

use std::collections::BTreeMap;

use datafrog::{JoinInput, PrefixFilter, Relation, RelationLeaper};
use itertools::Itertools;

use super::{
    index::{Indexes, View},
    leapers::LeaperList,
    network::{Context, Network, Stream},
    tuple::{self, Layout, Row, Tuple},
};
use crate::{
    base::Result,
    datalog::{
        plan::{Access, Scan, Step},
        program::{Aggregate, Dictionary, Expr, Range, Term, Value, VarId},
    },
};

pub(super) struct Compiler<'a, 'b, 'c> {
    pub network: &'b mut Network<'a>,
    pub indexes: &'b mut Indexes<'c>,
}

impl<'a> Compiler<'a, '_, '_> {
    /// Adds the operators for `steps`, which end in `output`, and gives the stream that starts them.
    pub(super) fn chain(&mut self, steps: &'a [Step], output: Stream) -> Stream {
        steps.iter().rev().fold(output, |output, step| self.step(step, output))
    }

    fn step(&mut self, step: &'a Step, output: Stream) -> Stream {
        match *step {
            Step::Scan(ref scan) => self.scan(scan, output),
            Step::Probe { ref access, present: true } => self.semijoin(access, None, output),
            Step::Probe { ref access, present: false } => self.antijoin(access, output),
            Step::Intersect { var, ref sources, .. } => self.intersect(var, sources, output),
            Step::Assign(var, value) => self.assign(var, value, output),
            Step::Equal(left, right) => {
                let reads = Expr::variables_of([left, right]);
                self.filter(reads, output, |values, dictionary| {
                    left.equals(right, values, dictionary)
                })
            }
            Step::Test(test) => {
                let reads = Expr::variables_of([&test.left, &test.right]);
                self.filter(reads, output, |values, dictionary| test.holds(values, dictionary))
            }
            Step::Range { range, binds: false } => {
                let reads = [range.inputs(), vec![range.var]].concat();
                self.filter(reads, output, |values, dictionary| range.holds(values, dictionary))
            }
            Step::Range { range, binds: true } => self.range(range, output),
            Step::Aggregate { aggregate, ref steps, binds } => {
                self.aggregate(aggregate, steps, binds, output)
            }
            // A variable drops the repeats of a round by itself.
            Step::Distinct(_) => output,
        }
    }

    fn scan(&mut self, scan: &Scan, output: Stream) -> Stream {
        let Scan { access, binds, repeats, .. } = scan;
        let needed = binds.iter().filter(|&&(_, var)| output.layout.held().contains(&var));
        let (positions, needed): (Vec<_>, Vec<_>) = needed.copied().unzip();
        let mut view = View::of(access, access.key.len(), positions);
        for (&(first, var), &(again, repeated)) in binds.iter().cartesian_product(repeats) {
            if var == repeated {
                view.equal.push((access.order[first], access.order[again]));
            }
        }
        self.join(view, access.key.clone(), needed, output)
    }

    /// Passes the assignments that have a match, in which `next` follows the lookup's key.
    fn semijoin(&mut self, access: &Access, next: Option<VarId>, output: Stream) -> Stream {
        let key = [access.key.clone(), tuple::terms(next)].concat();
        self.join(View::of(access, key.len(), []), key, Vec::new(), output)
    }

    /// Looks `key` up in `view`, whose other columns give the values of `binds`.
    fn join(&mut self, view: View, key: Vec<Term>, binds: Vec<VarId>, output: Stream) -> Stream {
        let layout = input_layout(&output, key, &[], &binds);
        let binds = tuple::terms(binds);
        if self.indexes.grows(view.relation) {
            // Old assignments are kept, to meet the relation's new tuples.
            let input = Stream { variable: self.network.variable(), layout };
            let (source, index) = (input.clone(), self.indexes.variable(view, self.network));
            self.network.add(move |_| join(&source, &index, &binds, &output));
            input
        } else {
            let index = self.indexes.relation(view);
            self.operator(layout, move |input, _| join(input, &*index, &binds, &output))
        }
    }

    /// Strata see to it that a negated relation is finished.
    fn antijoin(&mut self, access: &Access, output: Stream) -> Stream {
        let index = self.indexes.relation(View::of(access, access.key.len(), []));
        let keys: Relation<Row> = index.iter().map(|(key, _)| key.clone()).collect();
        self.operator(input_layout(&output, access.key.clone(), &[], &[]), move |input, _| {
            output.variable.from_antijoin(&input.variable, &keys, |key, rest| {
                output.layout.pack(&input.layout.unpack(key, rest))
            });
        })
    }

    fn intersect(&mut self, var: VarId, sources: &'a [Access], output: Stream) -> Stream {
        let view = |source: &Access| View::of(source, source.key.len(), [source.key.len()]);
        // A leaper cannot see its relation grow. Then one atom gives values and the others test them.
        if sources.iter().any(|source| self.indexes.grows(source.relation)) {
            let test = |output, source| self.semijoin(source, Some(var), output);
            let tested = sources[1..].iter().fold(output, test);
            return self.join(view(&sources[0]), sources[0].key.clone(), vec![var], tested);
        }
        let indexes = sources.iter().map(|it| self.indexes.relation(view(it))).collect_vec();
        let keys = sources.iter().flat_map(|source| &source.key);
        let reads = keys.filter_map(|term| term.variable()).collect_vec();
        self.operator(input_layout(&output, Vec::new(), &reads, &[var]), move |input, _| {
            let leapers = sources.iter().zip(&indexes).map(|(source, index)| {
                index.extend_with(|(key, rest): &Tuple| {
                    tuple::row(&source.key, &input.layout.unpack(key, rest))
                })
            });
            let leapers = LeaperList(leapers.collect());
            output.variable.from_leapjoin(&input.variable, leapers, |(key, rest), value| {
                let mut assignment = input.layout.unpack(key, rest);
                tuple::bind(&[Term::Var(var)], value, &mut assignment);
                output.layout.pack(&assignment)
            });
        })
    }

    fn assign(&mut self, var: VarId, value: &'a Expr, output: Stream) -> Stream {
        let layout = input_layout(&output, Vec::new(), &Expr::variables_of([value]), &[var]);
        self.operator(layout, move |input, context| {
            output.variable.from_map(&input.variable, |(key, rest)| {
                let mut assignment = input.layout.unpack(key, rest);
                let result = context.attempt(|dictionary| value.eval(&assignment, dictionary));
                assignment[var] = result.unwrap_or_default();
                output.layout.pack(&assignment)
            });
        })
    }

    fn filter(
        &mut self,
        reads: Vec<VarId>,
        output: Stream,
        holds: impl Fn(&[Value], &Dictionary) -> Result<bool> + 'a,
    ) -> Stream {
        self.operator(input_layout(&output, Vec::new(), &reads, &[]), move |input, context| {
            let filter = PrefixFilter::from(|(key, rest): &Tuple| {
                let assignment = input.layout.unpack(key, rest);
                context.attempt(|dictionary| holds(&assignment, dictionary)) == Some(true)
            });
            output.variable.from_leapjoin(&input.variable, filter, |(key, rest), ()| {
                output.layout.pack(&input.layout.unpack(key, rest))
            });
        })
    }

    fn range(&mut self, range: &'a Range, output: Stream) -> Stream {
        let layout = input_layout(&output, Vec::new(), &range.inputs(), &[range.var]);
        self.operator(layout, move |input, context| {
            let recent = input.variable.recent.borrow();
            output.variable.extend(recent.iter().flat_map(|(key, rest)| {
                let (mut assignment, layout) = (input.layout.unpack(key, rest), &output.layout);
                let values = context.attempt(|dictionary| range.values(&assignment, dictionary));
                values.into_iter().flatten().map(move |value| {
                    assignment[range.var] = value;
                    layout.pack(&assignment)
                })
            }));
        })
    }

    /// An aggregate reads finished relations only. So its body runs to the end within one round of
    /// the rule, on the groups that the recent assignments ask about.
    fn aggregate(
        &mut self,
        aggregate: &'a Aggregate,
        steps: &'a [Step],
        binds: bool,
        output: Stream,
    ) -> Stream {
        let (variables, group) = (output.layout.variables, tuple::terms(aggregate.inputs.clone()));
        // Holding every local variable keeps the matches apart, so that each is folded once.
        let locals = tuple::terms(steps.iter().flat_map(Step::binds));
        let mut body = Network::new();
        let matches = body.stream(Layout { key: group.clone(), rest: locals, variables });
        let start =
            Compiler { network: &mut body, indexes: self.indexes }.chain(steps, matches.clone());

        // A result that is bound already is a part of the key, so the join compares it.
        let result = vec![aggregate.result];
        let (compared, bound) = if binds { (Vec::new(), result) } else { (result, Vec::new()) };
        let key = [group.clone(), tuple::terms(compared)].concat();
        let layout = input_layout(&output, key.clone(), &[], &bound);
        let results = Layout { key, rest: tuple::terms(bound), variables };

        self.operator(layout, move |input, context| {
            let mut folds = BTreeMap::new();
            start.variable.extend(input.variable.recent.borrow().iter().map(|(key, rest)| {
                let assignment = input.layout.unpack(key, rest);
                folds.insert(tuple::row(&group, &assignment), aggregate.accumulator());
                start.layout.pack(&assignment)
            }));
            while body.changed() && body.run(0..body.len(), context).is_ok() {
                for (key, rest) in matches.variable.recent.borrow().iter() {
                    let fold = folds.get_mut(key).expect("a match extends its group");
                    context.attempt(|dictionary| {
                        let value =
                            aggregate.value.eval(&matches.layout.unpack(key, rest), dictionary)?;
                        fold.add(value, dictionary);
                        Ok(())
                    });
                }
            }
            let folded = folds.into_iter().filter_map(|(key, fold)| {
                let mut assignment = vec![0; variables];
                tuple::bind(&group, &key, &mut assignment);
                assignment[aggregate.result] = fold.finish(context.dictionary)?;
                Some(results.pack(&assignment))
            });
            join(input, &Relation::from_iter(folded), &results.rest, &output);
        })
    }

    /// Adds an operator that reads only the recent tuples of its input, and gives that input.
    fn operator(&mut self, layout: Layout, mut run: impl FnMut(&Stream, &Context) + 'a) -> Stream {
        let input = self.network.stream(layout);
        let source = input.clone();
        self.network.add(move |context| {
            if !source.variable.recent.borrow().is_empty() {
                run(&source, context);
            }
        });
        input
    }
}

/// What a step needs: its `key`, what else it `reads`, and all of its output that it does not bind.
fn input_layout(output: &Stream, key: Vec<Term>, reads: &[VarId], binds: &[VarId]) -> Layout {
    let passed_on = output.layout.held().filter(|var| !binds.contains(var));
    let rest = passed_on.chain(reads.iter().copied()).unique().map(Term::Var);
    let rest = rest.filter(|term| !key.contains(term)).collect();
    Layout { key, rest, variables: output.layout.variables }
}

/// Extends each assignment by each tuple of `index` that has its key.
fn join<'i>(input: &'i Stream, index: impl JoinInput<'i, Tuple>, binds: &[Term], output: &Stream) {
    output.variable.from_join(&input.variable, index, |key, rest, found| {
        let mut assignment = input.layout.unpack(key, rest);
        tuple::bind(binds, found, &mut assignment);
        output.layout.pack(&assignment)
    });
}
