//! Looks rows up in the index of a finished relation. Unlike a join, this keeps none of them.

use std::collections::VecDeque;

use differential_dataflow::trace::TraceReader;
use timely::dataflow::{
    channels::pact::Pipeline,
    operators::{CapabilitySet, Operator},
};

use super::{FUEL, Index, Round, Rows, arrange::Trace};
use crate::datalog::engine::{
    dataflow::rows::{Block, Blocks},
    row::Row,
};

type Batch = <Trace as TraceReader>::Batch;

/// What becomes of a row that is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::datalog::engine::dataflow) enum Match {
    /// It is followed by the rest of each row that has its key.
    Each,
    /// It passes if no row has its key.
    None,
}

/// A block, and how many of its rows are done.
struct Waiting {
    time: CapabilitySet<Round>,
    block: Block,
    done: usize,
}

impl<'s> Rows<'s> {
    /// `index` gets all its rows in round 0. Rows that match must be at one worker.
    pub(in crate::datalog::engine::dataflow) fn look_up(
        self,
        index: Index<'s>,
        wanted: Match,
    ) -> Self {
        let (width, key, rest) = (self.width(), index.key, index.rest.len());
        let (scope, context) = (self.stream.scope(), self.context.clone());
        let batches = index.arranged.stream;
        let stream = self.stream.binary_frontier::<_, Blocks, _, _, _, _>(
            batches,
            Pipeline,
            Pipeline,
            "LookUp",
            |_, info| {
                let activator = scope.activator_for(info.address);
                let (mut queue, mut whole) = (VecDeque::new(), None::<Batch>);
                move |(rows, _), (batches, pending), output| {
                    // One round makes at most one batch.
                    batches.for_each(|_, spans| {
                        whole = spans.drain(..).find_map(|span| span.inner).or(whole.take());
                    });
                    rows.for_each(|time, block| {
                        let (time, block) = (time.retain_stamp(0), std::mem::take(block));
                        queue.push_back(Waiting { time, block, done: 0 });
                    });
                    if context.is_stopped() {
                        queue.clear();
                    }
                    let mut work = 0;
                    while pending.is_empty()
                        && let Some(Waiting { time, block, done }) = queue.front_mut()
                    {
                        let mut session = output.session_with_builder(&*time);
                        while *done < block.len && work < FUEL {
                            let row = block.row(*done, width);
                            let found = find(whole.as_ref(), &Row::new(&row[..key]));
                            let out = session.builder();
                            match wanted {
                                Match::Each => {
                                    found.iter().for_each(|it| out.push([row, it.values(rest)]));
                                }
                                Match::None if found.is_empty() => out.push([row]),
                                Match::None => {}
                            }
                            *done += 1;
                            work += 1 + found.len();
                        }
                        drop(session);
                        if *done < block.len {
                            return activator.activate();
                        }
                        queue.pop_front();
                    }
                }
            },
        );
        Self { stream, made: [self.made, index.rest].concat(), context: self.context }
    }
}

fn find<'a>(batch: Option<&'a Batch>, key: &Row) -> &'a [Row] {
    let Some(storage) = batch.map(|batch| &batch.storage) else { return &[] };
    let Ok(position) = storage.keys.binary_search(key) else { return &[] };
    let (start, end) = storage.vals.bounds(position);
    &storage.vals.vals[start..end]
}
