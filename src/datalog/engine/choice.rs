//! Chooses a back end for each stratum, from its rules' shape and the sizes seen as it runs.
//!
//! Rows are best while a key has few tuples, sets once it has many, and bits once a relation fills a
//! share of its cube in no order that sets could compress. No formula foretells which it will be.
//! So a stratum starts where it risks least, and moves on when it has done as much work as the next
//! back end would need.
//!
//! | a stratum | starts on | moves |
//! | --- | --- | --- |
//! | binary, with a recursion that only passes sets along | `sets` | to `sorted`, if short sets grow slowly |
//! | with cubes of at most 4 MB in all, or dense facts | `bitset` | to the others, if it stays sparse and grows slowly |
//! | with a transitive relation, or reading long sets | `sets` | to `bitset`, after a step for every 512 bits |
//! | any other | `sorted` | to `sets`, once a sample shows long sets; to `bitset`, at a tuple for every 128 bits or a row read for every 16, and three times sooner with three columns or more |

use std::sync::Arc;

use super::{
    Engine,
    bitset::{self, Circuit, Domain},
    database::Database,
    datafrog,
    job::{Ending, Job},
    sets::{self, Outcome, SetProgram},
    sorted::{self, Allowance, Review, Stepwise, Store},
    stops,
};
use crate::{
    base::{Result, limits},
    datalog::{
        plan::Join,
        program::{RelationId, Rule},
    },
};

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
    Stepwise {
        counter: &mut database.counter,
        reference,
        keeps_lost: false,
        after_round: &mut |_| (),
    }
    .run(job, &mut database.stores)?;
    take_back_sets(touched, database);
    let feature =
        job.stratum.relations.iter().find_map(|&id| job.plan.declared[id].policy.feature());
    Ok(format!(
        "{}, in fixed rounds for {}",
        if on_datafrog { "datafrog" } else { "sorted" },
        feature.unwrap_or("counters")
    ))
}

/// A stratum's circuit, with the values and the number of bits that it would have.
struct Cubes<'a> {
    circuit: Circuit<'a>,
    domain: Arc<Domain>,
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
                    self.on_sets(&program, u64::MAX, false);
                    ""
                }
                None => self.finish_on_rows("its rules compute values or are too wide")?,
            },
            Engine::Bitset => match self.cubes(true) {
                Ok(cubes) => self.finish_on_bits(&cubes, ""),
                Err(reason) => self.finish_on_rows(reason)?,
            },
            _ => self.automatic(program().as_ref())?,
        };
        self.trail.dedup();
        let since = if reason.is_empty() { "" } else { ", since " };
        Ok(format!("{}{since}{reason}", self.trail.join(", then ")))
    }

    /// Gives the reason for the last back end, if that needs one.
    fn automatic(&mut self, program: Option<&SetProgram>) -> Result<&'static str> {
        let touched = self.job.stratum.touched();
        let reads_sets = touched.iter().any(|&it| self.database.sets[it].is_some());
        let cubes = match program {
            _ if reads_sets => Err("its rules compute values"),
            Some(program) if program.is_natural() && program.is_flowing() => Err(""),
            _ => self.cubes(false),
        };
        let tuples: u64 = touched.iter().map(|&it| self.database.count(it)).sum();
        let (mut times, mut slow) = (1.0, None);
        if let Ok(cubes) = &cubes
            && (cubes.bits <= SMALL || tuples >= cubes.allowance(1.0).tuples)
        {
            self.trail.push("bitset");
            if bitset::run(self.job, &cubes.circuit, &cubes.domain, self.database, true)
                == Ending::Finished
            {
                return Ok("");
            }
            (times, slow) = (SECOND_CHANCE, Some("it grew slowly"));
        }
        let for_bits = cubes.as_ref().map_or(Allowance::UNLIMITED, |cubes| cubes.allowance(times));

        let steps = cubes.as_ref().map_or(u64::MAX, |it| {
            (times * it.bits / BITS_FOR_A_STEP) as u64 + STEPS_FOR_A_FACT * tuples
        });
        let reads_bits =
            cubes.is_err() && touched.iter().any(|&it| self.database.matrices[it].is_some());
        let mut is_due = program.is_some_and(|it| it.is_natural() || reads_sets || reads_bits);
        let is_flowing = program.is_some_and(SetProgram::is_flowing);
        let length = match program.map_or(0.0, SetProgram::flowing) {
            0.5.. => LONG_IN_A_FLOW,
            _ => LONG_IN_A_JOIN,
        };
        let mut due_at = program.map_or(u64::MAX, |_| SETS_AFTER.max(tuples));
        loop {
            if let Some(program) = program.filter(|_| is_due) {
                match self.on_sets(program, steps, true) {
                    Outcome::Finished => {
                        return Ok(if self.trail.len() > 1 { "its sets grew long" } else { "" });
                    }
                    Outcome::Costly => break,
                    Outcome::Slow => slow = Some("it grew slowly"),
                }
            }
            // Where bits are about as near, sets would only be a detour. So they would for keys of
            // several columns, of which a dense relation has too many.
            let are_bits_next =
                cubes.as_ref().is_ok_and(|it| it.circuit.widest() > 2 && !is_flowing)
                    || for_bits.tuples <= due_at.saturating_mul(WITHIN_A_ROUND);
            let allowance = |progress: u64| match are_bits_next {
                true => for_bits,
                false => {
                    for_bits.min(Allowance::of(progress.max(due_at).saturating_mul(WITHIN_A_ROUND)))
                }
            };
            let mut review = |stores: &mut [Store], progress: u64| {
                let leaves =
                    !are_bits_next && progress >= due_at && has_long_sets(stores, &touched, length);
                (!leaves).then(|| allowance(progress))
            };
            self.trail.push("sorted");
            if on_rows_within(self.job, self.database, allowance(0), &mut review)?
                == Ending::Finished
            {
                return Ok(slow.unwrap_or(match (&cubes, program) {
                    (Err(reason), None) => reason,
                    _ => "it stayed sparse",
                }));
            } else if are_bits_next {
                break;
            }
            is_due = has_long_sets(&mut self.database.stores, &touched, length);
            due_at = due_at.saturating_mul(WITHIN_A_ROUND);
        }
        match &cubes {
            Ok(cubes) => Ok(self.finish_on_bits(cubes, "it grew dense")),
            Err(reason) => self.finish_on_rows(reason),
        }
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
        Ok(Cubes { circuit, domain, bits })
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

    fn on_sets(&mut self, program: &SetProgram, steps: u64, may_give_up: bool) -> Outcome {
        self.trail.push("sets");
        sets::run(self.job, program, self.database, steps, may_give_up)
    }
}

/// Whether most tuples of the largest of some relations would lie in sets of about this `length`.
fn has_long_sets(stores: &mut [Store], relations: &[RelationId], length: f64) -> bool {
    let wide = relations.iter().copied().filter(|&it| stores[it].arity() > 1);
    wide.max_by_key(|&it| stores[it].len())
        .is_some_and(|largest| stores[largest].has_long_sets(length))
}

fn on_rows(job: &mut Job, database: &mut Database) -> Result<()> {
    on_rows_within(job, database, Allowance::UNLIMITED, &mut |_, _| Some(Allowance::UNLIMITED))
        .map(drop)
}

fn on_rows_within(
    job: &mut Job,
    database: &mut Database,
    allowance: Allowance,
    review: Review,
) -> Result<Ending> {
    let touched = lend_sets(job, database)?;
    let ending = sorted::run(job, &mut database.stores, allowance, review)?;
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

fn take_back_sets(touched: Vec<RelationId>, database: &mut Database) {
    touched
        .into_iter()
        .for_each(|relation| database.sets[relation] = database.stores[relation].take_lent());
}
