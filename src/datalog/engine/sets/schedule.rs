//! Runs a stratum's rules until none has anything new to read.
//!
//! Each rule keeps the changes that it has not seen. A stop rule goes first whenever it has some,
//! and else the rule with the fewest variables. Flows are solved together, on their graph; after a
//! small change they run as ordinary rules, until that has cost as much as solving did.

use std::{collections::BTreeSet, sync::Arc};

use ahash::AHashMap;
use itertools::Itertools;

use super::{
    equivalence::Equivalence,
    evaluate::{Evaluator, Planned},
    flows::Flow,
    keyed::KeyedSets,
    meter::steps,
    relation::{Change, SetRelation},
    rule::SetRule,
};
use crate::{
    base::Set,
    datalog::{
        engine::job::{Ending, Job, note_rule},
        plan::{self, PlannedRule},
        program::RelationId,
    },
};

/// The steps that a turn takes before it reads anything.
const STEPS_FOR_A_TURN: u64 = 100;
/// A step of building and solving a graph takes about as long as this many of a join.
const SOLVING: u64 = 2;
/// A stratum may go to rows after this many turns for each task,
const LEAST_TURNS: usize = 32;
/// if it has taken this many steps for each tuple.
const STEPS_FOR_A_TUPLE: u64 = 16;

/// The rule that runs is named in the progress line again after this many steps.
const NOTABLE_STEPS: u64 = 1 << 14;

enum Work<'a> {
    /// With a layout for each atom as the delta, and one for none.
    Rule(&'a SetRule, Option<Flow>, Vec<Planned>),
    /// With the relation's base.
    Equivalence(RelationId, Equivalence),
}

struct Task<'a> {
    work: Work<'a>,
    planned: &'a PlannedRule,
    head: RelationId,
    /// Lower ranks go first.
    rank: usize,
    last_turn: usize,
    /// The changes that it has not seen; `None` if it has to read everything.
    unseen: Option<Vec<(RelationId, Arc<KeyedSets>)>>,
}

impl<'a> Task<'a> {
    fn flow(&self) -> Option<(&'a SetRule, Flow)> {
        if let Work::Rule(rule, Some(flow), _) = self.work { Some((rule, flow)) } else { None }
    }
}

pub(super) struct Schedule<'a> {
    evaluator: Evaluator<'a>,
    tasks: Vec<Task<'a>>,
    readers: AHashMap<RelationId, Vec<usize>>,
    /// The tasks that have something to read: by rank, and then the longest idle.
    agenda: BTreeSet<(usize, usize, usize)>,
    /// The steps of the last try to solve the flows, whether it failed, and their steps as rules since.
    solving: u64,
    has_failed: bool,
    since_solving: u64,
}

impl<'a> Schedule<'a> {
    /// `equivalences` hold the facts of those of the program.
    pub(super) fn new(
        evaluator: Evaluator<'a>,
        equivalences: Vec<Equivalence>,
        halt: Option<RelationId>,
    ) -> Self {
        let (program, mut tasks) = (evaluator.program, Vec::new());
        let mut readers = AHashMap::<_, Vec<_>>::new();
        let task = |work, planned, head, rank| Task {
            work,
            planned,
            head,
            rank,
            last_turn: 0,
            unseen: None,
        };
        for (rule, flow) in &program.rules {
            let flow = flow
                .filter(|&it| it.along.is_some() || evaluator.layout_of_flow(rule, it).is_some());
            let is_stop = Some(rule.head.relation) == halt;
            let rank = if is_stop {
                0
            } else {
                2 * rule.variables().count() - usize::from(flow.is_some())
            };
            for relation in rule.positive().map(|(_, atom)| atom.relation).unique() {
                readers.entry(relation).or_default().push(tasks.len());
            }
            let layouts = (0..=rule.atoms.len()).map(|_| None).collect();
            tasks.push(task(
                Work::Rule(rule, flow, layouts),
                &rule.planned,
                rule.head.relation,
                rank,
            ));
        }
        for ((closed, base, planned), classes) in program.equivalences.iter().zip(equivalences) {
            /// That of a flow along a binary relation.
            const RANK: usize = 5;
            readers.entry(*base).or_default().push(tasks.len());
            tasks.push(task(Work::Equivalence(*base, classes), planned, *closed, RANK));
        }
        let agenda = tasks.iter().enumerate().map(|(at, task)| (task.rank, 0, at)).collect();
        Self { evaluator, tasks, readers, agenda, solving: 0, has_failed: false, since_solving: 0 }
    }

    /// Runs to the fixed point, or until the meter runs out. If it `may_give_up`, it also does so
    /// once short sets grow too slowly.
    pub(super) fn run(&mut self, job: &mut Job, may_give_up: bool) -> Ending {
        let (meter, touched) = (self.evaluator.meter, job.stratum.touched());
        let halt = job.hints.halt.filter(|halt| touched.contains(halt));
        let mut noted_at = 0;
        for turn in 1.. {
            let Some((.., at)) = self.agenda.pop_first() else { break };
            let (planned, before) = (self.tasks[at].planned, self.tuples(at));
            let timer = job.report.map(|report| report.time(planned));
            if turn <= self.tasks.len() || meter.spent() > noted_at + NOTABLE_STEPS {
                note_rule(&job.plan.relations[planned.rule.head.relation].name, &planned.rule);
                noted_at = meter.spent();
            }
            self.tasks[at].last_turn = turn;
            self.take_turn(at, job);
            drop(timer);
            job.report.inspect(|report| report.add_tuples(planned, self.tuples(at) - before));
            let relations = &self.evaluator;
            job.end_round(Some(&planned.rule), |relation| {
                let trie = relations.get(relation).primary();
                (trie.tuples() as usize, trie.leaves() as usize * size_of::<Set>())
            });
            if halt.is_some_and(|halt| relations.get(halt).count() > 0) {
                break;
            }
            let tuples = || touched.iter().map(|&it| relations.get(it).count()).sum::<u64>();
            let is_reviewed = may_give_up && turn % (LEAST_TURNS * self.tasks.len()) == 0;
            if !meter.charge(STEPS_FOR_A_TURN)
                || job.is_dismissed()
                || is_reviewed && meter.spent() > STEPS_FOR_A_TUPLE * tuples()
            {
                return Ending::GaveUp;
            }
        }
        Ending::Finished
    }

    fn tuples(&self, task: usize) -> u64 {
        let head = self.tasks[task].head;
        let is_base = self.evaluator.program.is_base(head);
        if is_base { 0 } else { self.evaluator.get(head).count() }
    }

    fn take_turn(&mut self, at: usize, job: &mut Job) {
        let (meter, is_flow) = (self.evaluator.meter, self.tasks[at].flow().is_some());
        let is_due = self.since_solving >= self.solving
            || self.tasks[at].unseen.is_none() && !self.has_failed;
        if is_flow && is_due && self.solve_flows(job) {
            return;
        }
        let (before, task) = (meter.spent(), &mut self.tasks[at]);
        let (head, unseen) = (task.head, task.unseen.replace(Vec::new()));
        match &mut task.work {
            Work::Equivalence(base, classes) => {
                let pairs = match unseen {
                    Some(changes) => united(changes.iter().map(|change| &*change.1)),
                    None => self.evaluator.get(*base).primary().to_keyed(),
                };
                if let Some(report) = job.report {
                    report.describe(task.planned, None, 0.0, || {
                        vec!["unite classes in a union-find".into()]
                    });
                }
                classes.unite_all(&pairs);
                let classes = classes.take_classes(self.evaluator.get(head).primary());
                meter.charge(classes.iter().map(|class| class.len() as u64).sum());
                self.change(
                    head,
                    |_, _| false,
                    |it, is_watched| it.replace_classes(classes, is_watched),
                );
            }
            Work::Rule(rule, _, layouts) => {
                let found = run_rule(&mut self.evaluator, rule, unseen, layouts);
                describe(job, rule, layouts);
                let Some(found) = found else { return };
                meter.charge(found.sets.iter().map(steps).sum());
                let is_idempotent = plan::is_symmetric(&rule.planned.rule);
                let knows = |reader, _: &Task| is_idempotent && reader == at;
                self.change(head, knows, |it, is_watched| it.absorb(found, is_watched));
            }
        }
        if is_flow {
            self.since_solving += STEPS_FOR_A_TURN + meter.spent() - before;
        }
    }

    /// False if their graph is too large.
    fn solve_flows(&mut self, job: &mut Job) -> bool {
        let (meter, flows) =
            (self.evaluator.meter, self.tasks.iter().filter_map(Task::flow).collect_vec());
        let before = meter.spent();
        let grounding = self.evaluator.ground(&flows, 2 * std::mem::take(&mut self.since_solving));
        meter.charge(grounding.as_ref().map_or_else(|&size| size, |it| it.size()));
        self.has_failed = grounding.is_err();
        if let Ok(grounding) = grounding {
            self.agenda.retain(|&(.., at)| self.tasks[at].flow().is_none());
            for task in self.tasks.iter_mut().filter(|task| task.flow().is_some()) {
                task.unseen = Some(Vec::new());
            }
            for (relation, sets) in grounding.solve(meter) {
                // A flow has to see what was added to the relation that it follows.
                let follows = |(rule, flow): (&SetRule, Flow)| {
                    flow.along.is_some_and(|at| rule.atoms[at].relation == relation)
                };
                let knows = |_, task: &Task| task.flow().is_some_and(|flow| !follows(flow));
                self.change(relation, knows, |it, is_watched| it.replace(sets, is_watched));
            }
            for (rule, flow) in flows {
                let line = || {
                    vec![format!(
                        "let all {} flow from key to key, in topological order",
                        rule.name(flow.var)
                    )]
                };
                job.report.iter().for_each(|it| it.describe(&rule.planned, None, f64::MAX, line));
            }
        }
        self.solving = SOLVING * (meter.spent() - before);
        !self.has_failed
    }

    /// Changes a relation, and tells its readers, but for those of which `knows` holds.
    fn change(
        &mut self,
        relation: RelationId,
        knows: impl Fn(usize, &Task) -> bool,
        apply: impl FnOnce(&mut SetRelation, bool) -> Option<Change>,
    ) {
        let readers = self.readers.get(&relation).into_iter().flatten().copied();
        let readers = readers.filter(|&at| !knows(at, &self.tasks[at])).collect_vec();
        let is_watched = readers.iter().any(|&at| self.tasks[at].unseen.is_some());
        let Some(change) = apply(self.evaluator.get_mut(relation), is_watched) else {
            return;
        };
        for at in readers {
            let task = &mut self.tasks[at];
            match (&change, &mut task.unseen) {
                (Change::Tuples(tuples), Some(unseen)) => unseen.push((relation, tuples.clone())),
                (_, unseen) => *unseen = None,
            }
            self.agenda.insert((task.rank, task.last_turn, at));
        }
    }
}

/// Runs a rule on all tuples, or once for each atom that has some `unseen`. `None` if it cannot match.
fn run_rule(
    evaluator: &mut Evaluator,
    rule: &SetRule,
    unseen: Option<Vec<(RelationId, Arc<KeyedSets>)>>,
    layouts: &mut [Planned],
) -> Option<KeyedSets> {
    if rule.positive().any(|(_, atom)| evaluator.get(atom.relation).count() == 0) {
        return None;
    }
    let Some(unseen) = unseen else {
        return Some(evaluator.join(rule, None, &mut layouts[rule.atoms.len()]));
    };
    let mut found = None::<KeyedSets>;
    for relation in unseen.iter().map(|change| change.0).unique() {
        let changes = unseen.iter().filter(|change| change.0 == relation).map(|change| &*change.1);
        let mut delta = evaluator.get(relation).alike(united(changes));
        for (at, _) in rule.positive().filter(|(_, atom)| atom.relation == relation) {
            let more = evaluator.join(rule, Some((at, &mut delta)), &mut layouts[at]);
            match &mut found {
                Some(found) => found.append(more),
                None => found = Some(more),
            }
        }
    }
    found.iter_mut().for_each(KeyedSets::normalise);
    found
}

/// The normal union of one or more changes to a relation.
fn united<'a>(mut changes: impl Iterator<Item = &'a KeyedSets>) -> KeyedSets {
    let mut all = changes.next().cloned().unwrap_or_else(|| KeyedSets::new(1));
    changes.for_each(|change| all.append(change.clone()));
    all.normalise();
    all
}

fn describe(job: &mut Job, rule: &SetRule, layouts: &[Planned]) {
    let Some(report) = job.report else { return };
    for (delta, layout) in
        layouts.iter().enumerate().filter_map(|(at, it)| Some((at, &it.as_ref()?.1)))
    {
        let name = |at: usize| {
            let name = &job.plan.relations[rule.atoms[at].relation].name;
            if at == delta { format!("new {name}") } else { name.clone() }
        };
        report.describe(&rule.planned, Some(delta), layout.cost, || layout.show(rule, name));
    }
}
