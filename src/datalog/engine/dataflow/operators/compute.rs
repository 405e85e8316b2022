//! The steps of a rule that need one row alone: matching, arithmetic, tests and ranges.

use timely::dataflow::{channels::pact::Pipeline, operators::Operator};

use super::Rows;
use crate::{
    base::{Result, limits},
    datalog::{
        engine::dataflow::{context::Context, rows::Blocks, wire::Made},
        program::{Expr, Range, Test, Value, VarId},
    },
};

/// What is done with a column of the incoming rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::datalog::engine::dataflow) enum Read {
    Bind(VarId),
    /// It must equal a variable that an earlier column binds.
    Repeat(VarId),
    Expect(Value),
    Skip,
}

#[derive(Clone, Debug)]
pub(in crate::datalog::engine::dataflow) enum Local {
    Assign(VarId, Expr),
    Equal(Expr, Expr),
    Test(Test),
    /// Binds the range's variable to each of its values.
    Range(Range),
    InRange(Range),
}

/// Turns a row into any number of others.
pub(in crate::datalog::engine::dataflow) struct Computation {
    /// The number of variables.
    pub variables: usize,
    pub reads: Vec<Read>,
    pub steps: Vec<Local>,
    pub writes: Vec<Expr>,
}

impl Rows<'_> {
    /// `made` describes the columns that are written. Once the run is stopped, nothing comes out.
    pub(in crate::datalog::engine::dataflow) fn compute(
        self,
        what: Computation,
        made: Made,
    ) -> Self {
        let width = self.width();
        let (bindings, row) = (vec![0; what.variables], vec![0; what.writes.len()]);
        let mut evaluator =
            Evaluator { context: self.context.clone(), bindings, row, writes: what.writes };
        let stream = self.stream.unary::<Blocks, _, _, _>(Pipeline, "Compute", |_, _| {
            move |input, output| {
                input.for_each_stamp(|time, blocks| {
                    let mut session = output.session_with_builder(&time);
                    for block in blocks.map(std::mem::take) {
                        limits::checkpoint();
                        if evaluator.context.is_stopped() {
                            continue;
                        }
                        let result = block.rows(width).try_for_each(|row| {
                            match evaluator.read(&what.reads, row) {
                                true => evaluator.run(&what.steps, session.builder()),
                                false => Ok(()),
                            }
                        });
                        result.unwrap_or_else(|error| evaluator.context.fail(error));
                    }
                });
            }
        });
        Self { stream, made, context: self.context }
    }
}

struct Evaluator {
    context: Context,
    bindings: Vec<Value>,
    writes: Vec<Expr>,
    row: Vec<Value>,
}

impl Evaluator {
    #[inline]
    fn read(&mut self, reads: &[Read], row: &[Value]) -> bool {
        reads.iter().zip(row).all(|(&read, &value)| match read {
            Read::Bind(var) => {
                self.bindings[var] = value;
                true
            }
            Read::Repeat(var) => self.bindings[var] == value,
            Read::Expect(expected) => expected == value,
            Read::Skip => true,
        })
    }

    fn run(&mut self, steps: &[Local], out: &mut Blocks) -> Result<()> {
        let (bindings, dictionary) = (&mut self.bindings[..], &*self.context.wire.dictionary);
        for (at, step) in steps.iter().enumerate() {
            let passes = match step {
                Local::Assign(var, value) => {
                    bindings[*var] = value.eval(bindings, dictionary)?;
                    true
                }
                Local::Equal(left, right) => left.equals(right, bindings, dictionary)?,
                Local::Test(test) => test.holds(bindings, dictionary)?,
                Local::InRange(range) => range.holds(bindings, dictionary)?,
                Local::Range(range) => return self.each_value(range, &steps[at + 1..], out),
            };
            if !passes {
                return Ok(());
            }
        }
        for (cell, value) in self.row.iter_mut().zip(&self.writes) {
            *cell = value.eval(bindings, dictionary)?;
        }
        out.push([&self.row]);
        Ok(())
    }

    fn each_value(&mut self, range: &Range, rest: &[Local], out: &mut Blocks) -> Result<()> {
        let dictionary = self.context.wire.dictionary.clone();
        for value in range.values(&self.bindings, &dictionary)? {
            limits::checkpoint();
            if self.context.is_stopped() {
                break;
            }
            self.bindings[range.var] = value;
            self.run(rest, out)?;
        }
        Ok(())
    }
}
