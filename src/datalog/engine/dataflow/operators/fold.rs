//! Folds the values of an aggregate, for each assignment of its inputs.

use std::collections::BTreeMap;

use ahash::AHashMap;
use timely::dataflow::{
    channels::pact::Pipeline,
    operators::{Capability, Operator},
};

use super::{Round, Rows};
use crate::{
    base::limits,
    datalog::{
        engine::{
            dataflow::{rows::Blocks, wire::Route},
            row::Row,
        },
        program::Aggregate,
    },
};

impl Rows<'_> {
    /// Each row that has a result, followed by it.
    ///
    /// The rows are distinct, and at their owners. A row of `values` is one of them followed by a
    /// value, and comes no later: the body of an aggregate reads finished relations only.
    pub(in crate::datalog::engine::dataflow) fn fold(
        self,
        values: Self,
        aggregate: Aggregate,
        is_made: bool,
    ) -> Self {
        let (width, dictionary) = (self.width(), self.context.wire.dictionary.clone());
        let stream = self.stream.binary_frontier::<_, Blocks, _, _, _, _>(
            values.send(Route::By(width)).stream,
            Pipeline,
            Pipeline,
            "Fold",
            |_, _| {
                let mut folds = AHashMap::<Row, _>::new();
                let mut asked = BTreeMap::<Round, (Capability<Round>, Vec<Row>)>::new();
                move |(keys, _), (values, pending), output| {
                    keys.for_each(|time, block| {
                        let Some(time) = time.retain_least(0) else { return };
                        let entry = asked.entry(*time.time()).or_insert((time, Vec::new()));
                        entry.1.extend(block.rows(width).map(Row::new));
                    });
                    values.for_each(|_, block| {
                        limits::checkpoint();
                        for row in block.rows(width + 1) {
                            let fold = folds.entry(Row::new(&row[..width]));
                            fold.or_insert_with(|| aggregate.accumulator())
                                .add(row[width], &dictionary);
                        }
                    });
                    while let Some(due) = asked.first_entry()
                        && !pending.less_equal(due.key())
                    {
                        let (time, keys) = due.remove();
                        let mut session = output.session_with_builder(&time);
                        for key in keys {
                            let fold = folds.remove(&key);
                            let fold = fold.unwrap_or_else(|| aggregate.accumulator());
                            if let Some(result) = fold.finish(&dictionary) {
                                session.builder().push([key.values(width), &[result]]);
                            }
                        }
                    }
                }
            },
        );
        Self { stream, made: [self.made, vec![is_made]].concat(), context: self.context }
    }
}
