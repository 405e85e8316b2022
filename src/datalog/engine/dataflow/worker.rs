//! One worker's run: a dataflow for each stratum, in step with all other workers.

use std::{
    rc::Rc,
    time::{Duration, Instant},
};

use ahash::AHashMap;
use timely::worker::Worker;

use super::{
    context::Context,
    graph::Graph,
    operators::{Round, Rows},
    rows::Block,
    task::Task,
    wire::{Made, Route},
};
use crate::{
    base::limits,
    datalog::{
        engine::sizes::{Sizes, Sketch},
        plan::Stratum,
        program::{RelationId, Value},
    },
};

/// How long a worker with nothing to do sleeps before it looks for a stop.
const TICK: Duration = Duration::from_millis(10);

/// The payload with which a worker unwinds out of an abandoned run.
struct Abandoned;

/// What a worker ends with.
pub(super) struct Outcome {
    /// Its share of each relation; only the wanted ones are sure to be there.
    pub shares: Vec<Block>,
    /// The size of each whole relation.
    pub counts: Vec<u64>,
    /// The strata that ran.
    pub strata: Vec<Log>,
}

/// How a stratum ran.
pub(super) struct Log {
    pub time: Duration,
    /// If a report is wanted, the steps of each of [`Stratum::linear_rules`].
    pub joins: Vec<Vec<String>>,
}

pub(super) fn run(
    worker: &mut Worker,
    task: &Task,
    context: &Context,
    facts: Vec<Block>,
) -> Outcome {
    let relations = &task.plan.relations;
    let mut shares: Vec<_> = facts.into_iter().map(Rc::new).collect();
    shares.resize(relations.len(), Rc::default());
    let sketches = relations.iter().map(|relation| Sketch::empty(relation.arity)).collect();
    let mut run = Run { worker, task, context, shares, sketches };
    let mut goes_on = run.share_sizes(&(0..relations.len()).collect::<Vec<_>>());
    let mut strata = Vec::new();
    for stratum in &task.plan.strata {
        if !goes_on || task.halt.is_some_and(|halt| run.sketches[halt].count > 0) {
            break;
        }
        strata.push(run.stratum(stratum));
        goes_on = run.share_sizes(&stratum.relations);
    }
    for &relation in task.gathered.iter().filter(|_| goes_on) {
        let share = std::mem::take(&mut run.shares[relation]);
        run.shares[relation] = Rc::new(run.send(share, task.made[relation].clone(), Route::First));
    }
    Outcome {
        shares: run.shares.into_iter().map(Rc::unwrap_or_clone).collect(),
        counts: run.sketches.iter().map(|sketch| sketch.count).collect(),
        strata,
    }
}

struct Run<'a> {
    worker: &'a mut Worker,
    task: &'a Task,
    context: &'a Context,
    shares: Vec<Rc<Block>>,
    /// Of the whole relations.
    sketches: Vec<Sketch>,
}

impl Run<'_> {
    fn stratum(&mut self, stratum: &Stratum) -> Log {
        let (started, Task { plan, made, halt, .. }) = (Instant::now(), self.task);
        limits::working_on(format!("deriving `{}`", plan.relations[stratum.relations[0]].name));
        let rules = stratum.linear_rules();
        let mut sizes = Sizes::new(stratum, |relation| self.sketches[relation].clone());
        let joins: Vec<_> = rules
            .iter()
            .map(|it| (&it.rule, sizes.join(&it.rule, crate::datalog::plan::Fallible::Guarded)))
            .collect();
        let results = self.worker.dataflow(|scope| {
            let (context, shares) = (self.context, &self.shares[..]);
            let (relations, indexes) = (AHashMap::new(), AHashMap::new());
            Graph { scope, context, stratum, shares, made, relations, indexes }.build(&joins, *halt)
        });
        // The dataflow holds what it reads, and lets go of it as soon as it can.
        for &relation in stratum.relations.iter().chain(&stratum.finishes) {
            self.shares[relation] = Rc::default();
        }
        self.finish_dataflow();
        for (relation, rows) in results {
            if !stratum.finishes.contains(&relation) {
                self.shares[relation] = Rc::new(rows.take());
            }
        }
        let values: usize = stratum.relations.iter().map(|&it| self.shares[it].values.len()).sum();
        limits::holding((values * size_of::<Value>()) as u64);
        let shown = joins.iter().filter(|_| self.task.reports);
        let joins = shown.map(|(rule, join)| join.show(plan, rule)).collect();
        Log { time: started.elapsed(), joins }
    }

    /// Tells every worker the sizes of `relations`, and whether all can go on.
    fn share_sizes(&mut self, relations: &[RelationId]) -> bool {
        const FAILED: Value = Value::MAX;
        let mut news = Block::default();
        for &relation in relations {
            let arity = self.task.plan.relations[relation].arity;
            self.sketches[relation] = Sketch::empty(arity);
            let mut own = Sketch::empty(arity);
            self.shares[relation].rows(arity).for_each(|row| own.insert(row));
            own.write(|slot, number| news.push([relation as Value, slot, number]));
        }
        if self.context.check().is_err() {
            news.push([FAILED; 3]);
        }
        let mut goes_on = true;
        for row in self.send(Rc::new(news), vec![false; 3], Route::Everyone).rows(3) {
            match row[0] {
                FAILED => goes_on = false,
                relation => self.sketches[relation as usize].add(row[1], row[2]),
            }
        }
        goes_on
    }

    /// Sends rows, as all workers do now, and gives those that arrive.
    fn send(&mut self, rows: Rc<Block>, made: Made, route: Route) -> Block {
        let arrived = self.worker.dataflow::<Round, _, _>(|scope| {
            Rows::of(scope, rows, made, self.context).send(route).collect()
        });
        self.finish_dataflow();
        arrived.take()
    }

    fn finish_dataflow(&mut self) {
        while self.worker.step_or_park(Some(TICK)) {
            limits::checkpoint();
            if self.context.is_abandoned() {
                std::panic::resume_unwind(Box::new(Abandoned));
            }
        }
    }
}
