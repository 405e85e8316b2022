//! Runs the strata of a plan, several at a time where they do not depend on each other.
//!
//! A stratum runs on a *lane*: a database of its own, into which the relations that it touches are
//! checked out. Finished rows are shared between lanes. A relation that is held as sets or bits changes
//! its form as it is read, so only one lane has it at a time.
//!
//! If strata fail, the error is that of the first one in the plan, as it would be on one thread.

use std::{
    collections::BTreeSet,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Instant,
};

use super::{
    Engine, Settings, choice,
    database::Database,
    job::{Job, note_rule},
    report::Ending,
};
use crate::{
    base::{Error, Result, limits, lock},
    datalog::{
        plan::{Part, Plan},
        program::{Dictionary, RelationId},
    },
};

/// Runs every stratum on the facts in `database`, and gives it back with the wanted relations.
pub(super) fn run(
    plan: &Plan,
    dictionary: &Dictionary,
    mut database: Database,
    settings: &Settings,
) -> Result<Database> {
    // A run that can halt should do no work that an earlier stratum could spare it.
    let is_sequential = settings.engine == Engine::Datafrog || settings.hints.halt.is_some();
    let lanes = if is_sequential { 1 } else { rayon::current_num_threads() };
    let graph = Graph::new(plan);
    for (id, relation) in plan.relations.iter().enumerate() {
        if graph.users[id] == 0 && !relation.wanted {
            database.clear(id);
        }
        database.stores[id].settle(Part::Stable);
    }
    let board = Board {
        lanes: Vec::new(),
        unopened_lanes: lanes,
        ready: (0..plan.strata.len()).filter(|&it| graph.prerequisites[it] == 0).collect(),
        prerequisites: graph.prerequisites.clone(),
        users: graph.users.clone(),
        is_away: vec![false; plan.relations.len()],
        failure: None,
        database,
    };
    let is_dismissed = plan.strata.iter().map(|_| AtomicBool::new(false)).collect();
    let runner = Runner { plan, dictionary, settings, graph, board: board.into(), is_dismissed };
    if lanes == 1 {
        while let Some((number, lane)) = runner.start_next() {
            runner.run_stratum(number, lane);
        }
    } else {
        rayon::scope(|scope| runner.start_all(scope));
    }
    let board = runner.board.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
    board.failure.map_or(Ok(board.database), |(_, error)| Err(error))
}

/// How the strata depend on each other.
struct Graph {
    /// For each stratum, the relations that it reads or derives.
    touched: Vec<Vec<RelationId>>,
    /// For each stratum, the strata that wait for it.
    dependents: Vec<Vec<usize>>,
    /// For each stratum, the number of strata that it waits for.
    prerequisites: Vec<usize>,
    /// For each relation, the number of strata that touch it.
    users: Vec<usize>,
    /// For each relation, whether it is freed after its last use.
    is_temporary: Vec<bool>,
}

impl Graph {
    fn new(plan: &Plan) -> Self {
        let (strata, relations) = (plan.strata.len(), plan.relations.len());
        let mut graph = Self {
            touched: plan.strata.iter().map(|stratum| stratum.touched()).collect(),
            dependents: vec![Vec::new(); strata],
            prerequisites: vec![0; strata],
            users: vec![0; relations],
            is_temporary: vec![false; relations],
        };
        let mut derived_by = vec![None; relations];
        for (number, stratum) in plan.strata.iter().enumerate() {
            let declared = stratum.relations.iter().filter_map(|&id| plan.declared.get(id));
            let awaited = declared.flat_map(|relation| &relation.policy.awaits);
            let earlier: BTreeSet<usize> = graph.touched[number]
                .iter()
                .chain(awaited)
                .filter_map(|&id| derived_by[id])
                .collect();
            graph.prerequisites[number] = earlier.len();
            earlier.into_iter().for_each(|earlier| graph.dependents[earlier].push(number));
            graph.touched[number].iter().for_each(|&id| graph.users[id] += 1);
            stratum.finishes.iter().for_each(|&id| graph.is_temporary[id] = true);
            stratum.relations.iter().for_each(|&id| derived_by[id] = Some(number));
        }
        graph
    }
}

/// The state that the lanes share. No thread holds its lock while it waits for another.
struct Board {
    /// Every relation that no lane has taken away.
    database: Database,
    /// The lanes that are free, and how many more may be made.
    lanes: Vec<Database>,
    unopened_lanes: usize,
    /// The strata that wait for no other, and have not started.
    ready: BTreeSet<usize>,
    /// As in [`Graph`], less the strata that have finished.
    prerequisites: Vec<usize>,
    users: Vec<usize>,
    /// For each relation, whether a lane has taken it away.
    is_away: Vec<bool>,
    /// The first stratum that has failed, and its error.
    failure: Option<(usize, Error)>,
}

/// The database on which one stratum runs.
struct Lane {
    database: Database,
    /// The relations that it has taken away, and not only shares.
    owned: Vec<RelationId>,
}

struct Runner<'a> {
    plan: &'a Plan,
    dictionary: &'a Dictionary,
    settings: &'a Settings,
    graph: Graph,
    board: Mutex<Board>,
    /// For each stratum, whether an earlier one has failed.
    is_dismissed: Vec<AtomicBool>,
}

impl Runner<'_> {
    /// Starts a task for each stratum that can run now. Each task does the same when it ends.
    fn start_all<'s>(&'s self, scope: &rayon::Scope<'s>) {
        while let Some((number, lane)) = self.start_next() {
            scope.spawn(move |scope| {
                self.run_stratum(number, lane);
                self.start_all(scope);
            });
        }
    }

    /// The first stratum that can run now, and a lane with its relations.
    fn start_next(&self) -> Option<(usize, Lane)> {
        let board = &mut *lock(&self.board);
        let has_halted = self.settings.hints.halt.is_some_and(|it| board.database.count(it) > 0);
        if has_halted || board.lanes.is_empty() && board.unopened_lanes == 0 {
            return None;
        }
        let can_start = |&number: &usize| {
            !self.is_dismissed[number].load(Relaxed)
                && self.graph.touched[number].iter().all(|&id| !board.is_away[id])
        };
        let number = board.ready.iter().copied().find(can_start)?;
        board.ready.remove(&number);
        let mut database = board.lanes.pop().unwrap_or_else(|| {
            board.unopened_lanes -= 1;
            board.database.empty_alike()
        });
        let mut owned = Vec::new();
        for &id in &self.graph.touched[number] {
            if self.plan.strata[number].derives(id) || !board.database.is_in_rows(id) {
                database.swap(id, &mut board.database);
                board.is_away[id] = true;
                owned.push(id);
            } else {
                database.stores[id] = board.database.stores[id].clone();
            }
        }
        Some((number, Lane { database, owned }))
    }

    fn run_stratum(&self, number: usize, mut lane: Lane) {
        let (plan, stratum) = (self.plan, &self.plan.strata[number]);
        let started = Instant::now();
        let mut job = Job {
            hints: self.settings.hints,
            report: self.settings.report.as_ref().map(|report| report.begin_stratum(plan, number)),
            is_dismissed: &self.is_dismissed[number],
            ..Job::new(plan, stratum, self.dictionary)
        };
        let first = &stratum.rules[0].rule;
        note_rule(&plan.relations[first.head.relation].name, first);
        let outcome = choice::run_stratum(&mut job, &mut lane.database, self.settings.engine);
        limits::holding(0);
        // Rows can be shared only once they lie in one batch, with their columns as declared.
        for &id in lane.owned.iter().filter(|&&id| self.graph.users[id] > 1) {
            lane.database.stores[id].restore_order();
            lane.database.stores[id].settle(Part::Stable);
        }
        let outcome = outcome.map(|back_end| {
            let sizes = stratum.relations.iter().map(|&id| lane.database.count(id)).collect();
            let ending = Ending { back_end, rounds: job.rounds, time: started.elapsed(), sizes };
            job.report.into_iter().zip([ending]).for_each(|(report, ending)| report.end(ending));
        });
        self.check_in(number, lane, outcome);
    }

    /// Takes back the relations of a stratum that has ended, and frees those that nothing else needs.
    fn check_in(&self, number: usize, lane: Lane, outcome: Result<()>) {
        let Lane { mut database, owned } = lane;
        let board = &mut *lock(&self.board);
        for &id in &self.graph.touched[number] {
            if owned.binary_search(&id).is_ok() {
                database.swap(id, &mut board.database);
                board.is_away[id] = false;
            } else {
                board.database.stores[id].adopt_indexes(&database.stores[id]);
            }
            database.clear(id);
            board.users[id] -= 1;
            if board.users[id] == 0 && self.graph.is_temporary[id] {
                board.database.clear(id);
            } else if board.users[id] == 0 {
                board.database.stores[id].retire_indexes(|_| None);
            }
        }
        board.lanes.push(database);
        match outcome {
            _ if self.is_dismissed[number].load(Relaxed) => {}
            Err(error) => {
                self.is_dismissed[number + 1..].iter().for_each(|later| later.store(true, Relaxed));
                board.failure = Some((number, error));
            }
            Ok(()) => {
                for &dependent in &self.graph.dependents[number] {
                    board.prerequisites[dependent] -= 1;
                    if board.prerequisites[dependent] == 0 {
                        board.ready.insert(dependent);
                    }
                }
            }
        }
    }
}
