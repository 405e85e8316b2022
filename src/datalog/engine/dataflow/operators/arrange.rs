//! Differential's arrangements, and the operators on them: dropping repeats, and joining.

use differential_dataflow::{
    difference::Present,
    operators::{
        ThresholdTotal,
        arrange::{Arranged, TraceAgent, arrangement::arrange_core},
        join::join_traces,
    },
    trace::implementations::{KeyBatcher, KeySpine, ValBatcher, ValSpine},
};
use timely::dataflow::{Stream, channels::pact::Pipeline, operators::Operator};

use super::{Round, Rows};
use crate::{
    base::limits,
    datalog::{
        engine::{
            dataflow::{
                rows::Blocks,
                wire::{Made, Route},
            },
            row::Row,
        },
        program::Value,
    },
};

pub(super) type Trace = TraceAgent<ValSpine<Row, Row, Round, Present>>;

/// Rows, sorted by their first values. Every operator that reads an index shares its memory.
#[derive(Clone)]
pub(in crate::datalog::engine::dataflow) struct Index<'s> {
    pub(super) arranged: Arranged<'s, Trace>,
    /// The number of columns in the key.
    pub(super) key: usize,
    /// One entry for each column after the key.
    pub(super) rest: Made,
}

impl<'s> Rows<'s> {
    /// Each row once, at the worker that owns it.
    pub(in crate::datalog::engine::dataflow) fn distinct(self) -> Self {
        let (width, made, context) = (self.width(), self.made.clone(), self.context.clone());
        let updates = self.send(Route::By(width)).updates(|row| (Row::new(row), ()));
        let arranged = arrange_core::<_, _, _, KeySpine<Row, Round, Present>>(
            updates,
            Pipeline,
            "Seen",
            KeyBatcher::new,
        );
        let new = arranged.threshold_semigroup(|_, _, old| old.is_none().then_some(Present));
        let stream = new.inner.unary::<Blocks, _, _, _>(Pipeline, "New", |_, _| {
            move |input, output| {
                input.for_each_stamp(|time, batches| {
                    let mut session = output.session_with_builder(&time);
                    for (row, ..) in batches.flat_map(std::mem::take) {
                        session.builder().push([row.values(width)]);
                    }
                });
            }
        });
        Self { stream, made, context }
    }

    /// Indexes the rows, where they are, by their first `key` values.
    pub(in crate::datalog::engine::dataflow) fn index(self, key: usize) -> Index<'s> {
        let rest = self.made[key..].to_vec();
        let updates = self.updates(move |row| (Row::new(&row[..key]), Row::new(&row[key..])));
        Index { arranged: arrange_core(updates, Pipeline, "Index", ValBatcher::new), key, rest }
    }

    /// Each row, followed by the rest of each row of `other` that has its first values as key.
    /// Both sides may grow. Rows that match must be at one worker.
    pub(in crate::datalog::engine::dataflow) fn join(self, other: Index<'s>) -> Self {
        let (key, context) = (other.key, self.context.clone());
        let made = [&self.made[..], &other.rest].concat();
        let own = self.index(key);
        let widths = (own.rest.len(), other.rest.len());
        let stream = join_traces::<_, _, _, _, Blocks>(
            own.arranged,
            other.arranged,
            "Join",
            move |first: &Row, left: &Row, right: &Row, _, _, _, out: &mut Blocks| {
                limits::checkpoint();
                out.push([first.values(key), left.values(widths.0), right.values(widths.1)]);
            },
        );
        Self { stream, made, context }
    }

    fn updates<D: 'static>(
        self,
        datum: impl Fn(&[Value]) -> D + 'static,
    ) -> Stream<'s, Round, Vec<(D, Round, Present)>> {
        let width = self.width();
        self.stream.unary(Pipeline, "Updates", |_, _| {
            move |input, output| {
                input.for_each(|time, block| {
                    let round = time.least().copied().unwrap_or_default();
                    let updates = block.rows(width).map(|row| (datum(row), round, Present));
                    output.session(&time).give_container(&mut updates.collect::<Vec<_>>());
                });
            }
        })
    }
}
