//! Chooses a back end for each stratum, from its rules' shape and the sizes seen as it runs.
//!
//! Rows are best while a key has few tuples, sets once it has many, and bits once a relation fills a
//! share of its cube in no order that sets could compress. No formula foretells which it will be.
//! So a stratum starts where it risks least, and moves on when it has done as much work as the next
//! back end would need.
//!
//! | a stratum | starts on | moves |
//! | --- | --- | --- |
//! | binary, with a recursion that only passes sets along or is transitive | `sets` | to `sorted`, if short sets grow slowly; to `bitset`, after a step for every 512 bits |
//! | with few facts, outside a densifier | `sorted`, for a short trial | on as below, unless it has ended |
//! | with cubes of at most 4 MB in all, or dense facts | `bitset` | to the others, if it stays sparse and grows slowly |
//! | reading long sets | `sets` | as in the first row |
//! | any other | `sorted` | to `sets`, once a sample shows long sets and the busy rules suit them; to `bitset`, at a tuple for every 128 bits or a row read for every 16, and three times sooner with three columns or more |
//!
//! A move to sets is watched too. If their joins take more steps than their matches are worth, the
//! stratum goes back to rows with what it has derived, and stays off sets. Sets get two turns at most.

use std::{cell::LazyCell, sync::Arc};

use super::{
    Engine,
    bitset::{self, Circuit, Domain},
    database::Database,
    datafrog,
    job::{Ending, Job},
    sets::{self, Outcome, SetProgram, StepLimits},
    sorted::{self, Allowance, Progress, Renewal, Stepwise, Store},
    stops,
};
use crate::{
    base::{Result, limits, lock},
    datalog::{
        plan::Join,
        program::{RelationId, Rule},
    },
};

/// A stratum that starts with fewer tuples than this is first tried on rows, unless it is known to suit
/// another back end. Most end there sooner than another could be set up.
const TRIAL_BELOW: u64 = 1 << 15;
/// The trial may derive this many tuples.
const TRIAL_TUPLES: u64 = 1 << 12;
/// Joins on sets may take this many steps more than their matches are worth, and so many more for each
/// tuple that the stratum starts with.
const WASTED_STEPS: u64 = 1 << 16;
const WASTED_STEPS_FOR_A_FACT: u64 = 2;
/// Circuits of up to this many bits start on bits.
const SMALL: f64 = (1u64 << 25) as f64;
/// No tensor gets larger than this.
const LARGEST: f64 = (1u64 << 36) as f64;
/// A run holds each tensor about this many times: old versions, transposes and results.
const COPIES: f64 = 5.0;
/// Bits take over when there is a tuple for this many of them,
const BITS_FOR_A_TUPLE: f64 = 128.0;
/// or when a row has been read for this many,
const BITS_FOR_A_ROW_READ: f64 = 16.0;
/// both this many times sooner for wider relations, whose rows are slower to look up,
const SOONER_IF_WIDE: f64 = 3.0;
/// or when sets have taken a step for this many.
const BITS_FOR_A_STEP: f64 = 512.0;
/// Sets get this many more for each tuple at the start.
const STEPS_FOR_A_FACT: u64 = 16;
/// A stratum that bits gave up may do this many times as much before it goes back to them.
const SECOND_CHANCE: f64 = 8.0;
/// Sets may take over from rows at this many tuples, and as many as there were at the start,
const SETS_AFTER: u64 = 1 << 17;
/// if a key has this many: where at least half of the recursive rules only pass sets along, and elsewhere.
const LONG_IN_A_FLOW: f64 = 16.0;
const LONG_IN_A_JOIN: f64 = 96.0;
/// The rules that suit sets must also have read this share of the rows,
const SUITED_SHARE: f64 = 0.75;
/// or else the stratum must have grown this many times as large.
const GROWTH_IF_UNSUITED: u64 = 32;
/// That is judged between rounds, and within one only once it has done this many times as much.
const WITHIN_A_ROUND: u64 = 16;

/// Runs a stratum, and says on which back ends and why.
pub(super) fn run_stratum(
    job: &mut Job,
    database: &mut Database,
    engine: Engine,
) -> Result<String> {
    if job.stratum.is_stepwise {
        return stepwise(job, database, engine == Engine::Datafrog);
    } else if engine == Engine::Datafrog {
        return datafrog::run(job, database).map(|()| "datafrog".into());
    }
    for (stage, allowance) in stops::stages(job, database) {
        job.for_part(&stage, |job| {
            on_rows_within(job, database, allowance, &mut |_, _| Some(allowance))
        })?;
        restore_orders(job, database);
        if job.hints.halt.is_some_and(|halt| database.count(halt) > 0) {
            return Ok("sorted, until its cheap rules reached a stop".into());
        }
    }
    match engine {
        Engine::Sorted => return on_rows(job, database).map(|()| "sorted".into()),
        Engine::Sets => {}
        _ => {
            for relation in job.stratum.touched() {
                if database.sets[relation].as_ref().is_some_and(|it| !it.is_compressed()) {
                    database.hold_as_rows(relation, &job.plan.relations[relation].name)?;
                }
            }
        }
    }
    // Rules that compute values often only start a recursion off, and leave the rest to others.
    let is_recursive = |rule: &Rule| !job.stratum.recursive_atoms(rule).is_empty();
    let stays = |rule: &Rule| {
        is_recursive(rule)
            || Circuit::can_run(rule)
            || engine != Engine::Bitset && job.stratum.rules.len() == 1
    };
    if job.stratum.rules.iter().all(|planned| stays(&planned.rule)) {
        return Choice { job, database, trail: Vec::new() }.run(engine);
    }
    let [entry, rest] = job.stratum.split(|planned| !stays(&planned.rule));
    job.for_part(&entry, |job| on_rows(job, database))?;
    if rest.rules.is_empty() {
        return Ok("sorted, since its rules compute values".into());
    }
    job.for_part(&rest, |job| Choice { job, database, trail: Vec::new() }.run(engine))
}

/// Runs a stratum in fixed rounds, whose joins are those of `sorted` or of `datafrog`.
fn stepwise(job: &mut Job, database: &mut Database, on_datafrog: bool) -> Result<String> {
    let (touched, dictionary) = (lend_sets(job, database)?, job.dictionary);
    let reference = |join: &Join, rule: &Rule, stores: &[Store]| {
        datafrog::join_once(join, rule, stores, dictionary)
    };
    let reference = on_datafrog.then_some(&reference as &_);
    let first = *lock(&database.counter);
    let mut counter = first;
    Stepwise { counter: &mut counter, reference, keeps_lost: false, after_round: &mut |_| () }
        .run(job, &mut database.stores)?;
    if counter != first {
        *lock(&database.counter) = counter;
    }
    take_back_sets(touched, database);
    let feature =
        job.stratum.relations.iter().find_map(|&id| job.plan.declared[id].policy.feature());
    Ok(format!(
        "{}, in fixed rounds for {}",
        if on_datafrog { "datafrog" } else { "sorted" },
        feature.unwrap_or("counters")
    ))
}

/// A stratum's circuit, with the values that it would range over.
struct Cubes<'a> {
    circuit: Circuit<'a>,
    domain: Arc<Domain>,
    /// The bits in its tensors, and as many more as its comparisons are worth.
    bits: f64,
}

impl Cubes<'_> {
    fn allowance(&self, times: f64) -> Allowance {
        let times = if self.circuit.widest() > 2 { times / SOONER_IF_WIDE } else { times };
        Allowance {
            tuples: (times * self.bits / BITS_FOR_A_TUPLE) as u64,
            rows_read: (times * self.bits / BITS_FOR_A_ROW_READ) as u64,
        }
    }
}

struct Choice<'a, 'b> {
    job: &'a mut Job<'b>,
    database: &'a mut Database,
    /// The back ends that have had a turn.
    trail: Vec<&'static str>,
}

impl<'b> Choice<'_, 'b> {
    fn run(mut self, engine: Engine) -> Result<String> {
        let (plan, stratum) = (self.job.plan, self.job.stratum);
        let program = || SetProgram::new(plan, stratum);
        let reason = match engine {
            Engine::Sets => match program() {
                Some(program) => {
                    self.on_sets(&program, StepLimits::NONE, false);
                    ""
                }
                None => self.finish_on_rows("its rules compute values or are too wide")?,
            },
            Engine::Bitset => match self.cubes(true) {
                Ok(cubes) => self.finish_on_bits(&cubes, ""),
                Err(reason) => self.finish_on_rows(reason)?,
            },
            _ => self.automatic()?,
        };
        self.trail.dedup();
        let since = if reason.is_empty() { "" } else { ", since " };
        Ok(format!("{}{since}{reason}", self.trail.join(", then ")))
    }

    /// Gives the reason for the last back end, if that needs one.
    fn automatic(&mut self) -> Result<&'static str> {
        let (plan, stratum) = (self.job.plan, self.job.stratum);
        let touched = stratum.touched();
        let tuples: u64 = touched.iter().map(|&it| self.database.count(it)).sum();
        let reads_sets = touched.iter().any(|&it| self.database.sets[it].is_some());
        let is_large_matrix = |&it: &RelationId| {
            self.database.matrices[it].is_some() && self.database.count(it) >= SETS_AFTER
        };
        let reads_bits = touched.iter().any(is_large_matrix);
        let program = LazyCell::new(|| SetProgram::new(plan, stratum));
        let recurs = stratum.rules.iter().any(|it| !stratum.recursive_atoms(&it.rule).is_empty());
        let is_pinned = stratum.rules.iter().any(|it| !it.rule.orders.is_empty());
        let is_natural =
            recurs && !is_pinned && program.as_ref().is_some_and(SetProgram::is_natural);

        // The rules of a densifier range over all values, so their relations are dense from the start.
        if tuples < TRIAL_BELOW && !is_natural && self.job.hints.universe.is_none() {
            let computes = !stratum.rules.iter().all(|it| Circuit::can_run(&it.rule));
            if computes && program.is_none() {
                return self.finish_on_rows("its rules compute values");
            }
            let trial = Allowance::of(TRIAL_TUPLES);
            if self.on_rows_within(trial, &mut |_, _| Some(trial))? {
                return Ok("it stayed sparse");
            }
        }
        let program = program.as_ref();
        let cubes = match program {
            _ if reads_sets => Err("its rules compute values"),
            Some(program) if is_natural && program.is_flowing() => Err(""),
            _ => self.cubes(false),
        };
        let mut times = 1.0;
        let mut reason = match (&cubes, program) {
            (Err(reason), None) => reason,
            _ => "it stayed sparse",
        };
        if let Ok(cubes) = &cubes
            && (!is_pinned || !self.trail.is_empty())
            && (cubes.bits <= SMALL && (recurs || reads_bits)
                || tuples >= cubes.allowance(1.0).tuples)
        {
            let has_grown = !self.trail.is_empty();
            self.trail.push("bitset");
            if bitset::run(self.job, &cubes.circuit, &cubes.domain, self.database, true)
                == Ending::Finished
            {
                return Ok(if has_grown { "it grew dense" } else { "" });
            }
            times = SECOND_CHANCE;
            reason = "it grew slowly";
        }
        let for_bits = cubes.as_ref().map_or(Allowance::UNLIMITED, |cubes| cubes.allowance(times));
        let steps = StepLimits {
            steps: cubes.as_ref().map_or(u64::MAX, |it| {
                (times * it.bits / BITS_FOR_A_STEP) as u64 + STEPS_FOR_A_FACT * tuples
            }),
            wasted_steps: WASTED_STEPS + WASTED_STEPS_FOR_A_FACT * tuples,
        };

        // `None` once sets have had their last turn.
        let mut for_sets = program;
        let mut is_due = is_natural || reads_sets || reads_bits && cubes.is_err();
        let is_flowing = program.is_some_and(SetProgram::is_flowing);
        let has_long_sets =
            |stores: &mut [Store]| program.is_some_and(|it| has_long_sets(stores, &touched, it));
        let mut due_at = SETS_AFTER.max(tuples);
        loop {
            if let Some(program) = for_sets.filter(|_| is_due) {
                let is_first_turn = !self.trail.contains(&"sets");
                match self.on_sets(program, steps, true) {
                    Outcome::Finished => {
                        return Ok(if self.trail.len() > 1 { "its sets grew long" } else { "" });
                    }
                    Outcome::Costly => break,
                    Outcome::Slow => {
                        reason = "it grew slowly";
                        for_sets = for_sets.filter(|_| is_first_turn);
                    }
                    Outcome::Wasteful => {
                        reason = "its joins found few matches on sets";
                        for_sets = None;
                    }
                }
            }
            // Where bits are about as near, sets would only be a detour. So they would for keys of
            // several columns, of which a dense relation has too many.
            let are_bits_next = for_sets.is_none()
                || cubes.as_ref().is_ok_and(|it| it.circuit.widest() > 2 && !is_flowing)
                || for_bits.tuples <= due_at.saturating_mul(WITHIN_A_ROUND);
            let allowance = |progress: u64| match are_bits_next {
                true => for_bits,
                false => {
                    for_bits.min(Allowance::of(progress.max(due_at).saturating_mul(WITHIN_A_ROUND)))
                }
            };
            let mut would_gain = true;
            let mut renew = |stores: &mut [Store], progress: Progress| {
                would_gain = progress.share_suiting_sets >= SUITED_SHARE
                    || progress.tuples >= due_at.saturating_mul(GROWTH_IF_UNSUITED);
                let leaves = !are_bits_next
                    && would_gain
                    && progress.tuples >= due_at
                    && has_long_sets(stores);
                (!leaves).then(|| if would_gain { allowance(progress.tuples) } else { for_bits })
            };
            if self.on_rows_within(allowance(0), &mut renew)? {
                return Ok(reason);
            } else if are_bits_next || !would_gain && cubes.is_ok() {
                break;
            }
            is_due = has_long_sets(&mut self.database.stores);
            due_at = due_at.saturating_mul(WITHIN_A_ROUND);
        }
        match &cubes {
            Ok(cubes) => Ok(self.finish_on_bits(cubes, "it grew dense")),
            Err(reason) => self.finish_on_rows(reason),
        }
    }

    /// Gives rows a turn, and says whether nothing is left to do.
    fn on_rows_within(&mut self, allowance: Allowance, renew: Renewal) -> Result<bool> {
        self.trail.push("sorted");
        let ending = on_rows_within(self.job, self.database, allowance, renew)?;
        Ok(ending == Ending::Finished || self.job.is_dismissed())
    }

    /// `Err` says why bits cannot, or unless they are forced should not, run the stratum.
    fn cubes(&self, is_forced: bool) -> Result<Cubes<'b>, &'static str> {
        let (stratum, database) = (self.job.stratum, &*self.database);
        let circuit = Circuit::new(self.job.plan, stratum).ok_or("its rules compute values")?;
        let has_bits = stratum.touched().iter().any(|&it| database.matrices[it].is_some());
        let joins = circuit.widest() > 1 && stratum.rules.iter().any(|it| it.rule.body.len() > 1);
        if !is_forced && !has_bits && !joins {
            return Err("it joins no wide relations");
        }
        let fitting =
            circuit.domain(database, LARGEST).map(|domain| (circuit.bits(&domain), domain));
        let fitting =
            fitting.filter(|&(bits, _)| bits <= SMALL || limits::fits(COPIES * bits / 8.0));
        let (bits, domain) = fitting.ok_or("bit matrices would be too large")?;
        Ok(Cubes { bits: bits + circuit.tabulating(&domain), circuit, domain })
    }

    fn finish_on_bits(&mut self, cubes: &Cubes, reason: &'static str) -> &'static str {
        self.trail.push("bitset");
        bitset::run(self.job, &cubes.circuit, &cubes.domain, self.database, false);
        reason
    }

    fn finish_on_rows(&mut self, reason: &'static str) -> Result<&'static str> {
        self.trail.push("sorted");
        on_rows(self.job, self.database).map(|()| reason)
    }

    fn on_sets(&mut self, program: &SetProgram, steps: StepLimits, may_give_up: bool) -> Outcome {
        self.trail.push("sets");
        sets::run(self.job, program, self.database, steps, may_give_up)
    }
}

/// Whether most tuples of the largest of some relations would lie in long sets. A binary relation can
/// be turned cheaply, so either of its columns will do. A wider one needs long sets in the column that
/// the rules pass along.
fn has_long_sets(stores: &mut [Store], relations: &[RelationId], program: &SetProgram) -> bool {
    let length = if program.flowing() >= 0.5 { LONG_IN_A_FLOW } else { LONG_IN_A_JOIN };
    let wide = relations.iter().copied().filter(|&it| stores[it].arity() > 1);
    wide.max_by_key(|&it| stores[it].len()).is_some_and(|largest| {
        let column = program.set_column(largest).filter(|_| stores[largest].arity() > 2);
        stores[largest].has_long_sets(length, column)
    })
}

fn on_rows(job: &mut Job, database: &mut Database) -> Result<()> {
    on_rows_within(job, database, Allowance::UNLIMITED, &mut |_, _| Some(Allowance::UNLIMITED))
        .map(drop)
}

fn on_rows_within(
    job: &mut Job,
    database: &mut Database,
    allowance: Allowance,
    renew: Renewal,
) -> Result<Ending> {
    let touched = lend_sets(job, database)?;
    let ending = sorted::run(job, &mut database.stores, allowance, renew)?;
    if ending == Ending::GaveUp {
        restore_orders(job, database);
    }
    take_back_sets(touched, database);
    job.stratum.bases.iter().for_each(|&(_, base)| database.clear(base));
    Ok(ending)
}

/// Gives the stores all relations that the stratum touches, and says which those are. Those that
/// earlier strata left as sets are read as they are.
fn lend_sets(job: &Job, database: &mut Database) -> Result<Vec<RelationId>> {
    let touched = job.stratum.touched();
    for &relation in &touched {
        let is_only_read = !job.stratum.derives(relation) && job.plan.relations[relation].arity > 0;
        match database.sets[relation].take_if(|_| is_only_read) {
            Some(sets) => database.stores[relation].lend(sets),
            None => database.hold_as_rows(relation, &job.plan.relations[relation].name)?,
        }
    }
    Ok(touched)
}

/// Readies the stratum's relations for another back end.
fn restore_orders(job: &Job, database: &mut Database) {
    job.stratum.relations.iter().for_each(|&relation| database.stores[relation].restore_order());
}

fn take_back_sets(touched: Vec<RelationId>, database: &mut Database) {
    touched
        .into_iter()
        .for_each(|relation| database.sets[relation] = database.stores[relation].take_lent());
}
