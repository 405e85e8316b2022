//! Chooses a back end for each stratum, from its rules' shape and the sizes seen as it runs.
//!
//! Bits win once a relation fills a small share of its cube, and lose badly before that. No formula
//! foretells that share, so unless the cubes are small anyway, a stratum starts on sorted batches
//! and moves to bits when it has done as much work as bits would need.

use super::{
    Engine,
    bitset::{self, Circuit},
    database::Database,
    datafrog,
    job::{Ending, Job},
    sorted::{self, Allowance},
};
use crate::base::{Result, limits};

/// Circuits of up to this many bits start on bits.
const SMALL: f64 = (1u64 << 25) as f64;
/// No tensor gets larger than this.
const LARGEST: f64 = (1u64 << 36) as f64;
/// A run holds each tensor about this many times: old versions, transposes and results.
const COPIES: f64 = 5.0;
/// Bits take over when there is a tuple for this many of them,
const BITS_FOR_A_TUPLE: f64 = 128.0;
/// or when a row has been read for this many.
const BITS_FOR_A_ROW_READ: f64 = 16.0;
/// A stratum that bits gave up may do this many times as much before it goes back to them.
const SECOND_CHANCE: f64 = 8.0;

/// Runs a stratum, and says on which back end and why.
pub(super) fn run_stratum(
    job: &mut Job,
    database: &mut Database,
    engine: Engine,
) -> Result<&'static str> {
    match engine {
        Engine::Datafrog => return datafrog::run(job, database).map(|()| "datafrog"),
        Engine::Sorted => return only_on_rows(job, database, "sorted"),
        _ => {}
    }
    if let Some(circuit) = Circuit::new(job.plan, job.stratum) {
        return choose(job, &circuit, database, engine == Engine::Bitset);
    }
    // Rules that compute values often only start a recursion off, and leave the rest to bits.
    let [entry, recursion] = job.stratum.entry_and_loop();
    let Some(circuit) = Circuit::new(job.plan, &recursion).filter(|_| !recursion.rules.is_empty())
    else {
        return only_on_rows(job, database, "sorted, since its rules compute values");
    };
    let mut part = Job { stratum: &entry, report: job.report.as_deref_mut(), ..*job };
    on_rows(&mut part, database, Allowance::UNLIMITED)?;
    part.stratum = &recursion;
    let back_end = choose(&mut part, &circuit, database, engine == Engine::Bitset);
    job.rounds = part.rounds;
    back_end
}

/// Runs a stratum that either back end could run.
fn choose(
    job: &mut Job,
    circuit: &Circuit,
    database: &mut Database,
    is_forced: bool,
) -> Result<&'static str> {
    let stratum = job.stratum;
    let has_bits = stratum.touched().iter().any(|&relation| database.matrices[relation].is_some());
    let joins =
        circuit.widest() > 1 && stratum.rules.iter().any(|planned| planned.rule.body.len() > 1);
    if !is_forced && !has_bits && !joins {
        return only_on_rows(job, database, "sorted, since it joins no wide relations");
    }
    let domain = circuit.domain(database, LARGEST).map(|domain| (circuit.bits(&domain), domain));
    let Some((bits, domain)) =
        domain.filter(|&(bits, _)| bits <= SMALL || limits::fits(COPIES * bits / 8.0))
    else {
        return only_on_rows(job, database, "sorted, since bit matrices would be too large");
    };

    let tuples: u64 = stratum.touched().iter().map(|&relation| database.count(relation)).sum();
    let allowance = |times: f64| Allowance {
        tuples: (times * bits / BITS_FOR_A_TUPLE) as u64,
        rows_read: (times * bits / BITS_FOR_A_ROW_READ) as u64,
    };
    let starts_on_rows = !is_forced && bits > SMALL && tuples < allowance(1.0).tuples;
    if starts_on_rows && on_rows(job, database, allowance(1.0))? == Ending::Finished {
        return Ok("sorted, since it stayed sparse");
    }
    if bitset::run(job, circuit, &domain, database, !is_forced) == Ending::Finished {
        return Ok(if starts_on_rows {
            "sorted, then bitset, since it grew dense"
        } else {
            "bitset"
        });
    }
    if on_rows(job, database, allowance(SECOND_CHANCE))? == Ending::Finished {
        return Ok("bitset, then sorted, since it grew slowly");
    }
    bitset::run(job, circuit, &domain, database, false);
    Ok("bitset, with a spell on sorted while it grew slowly")
}

fn only_on_rows(
    job: &mut Job,
    database: &mut Database,
    reason: &'static str,
) -> Result<&'static str> {
    on_rows(job, database, Allowance::UNLIMITED).map(|_| reason)
}

fn on_rows(job: &mut Job, database: &mut Database, allowance: Allowance) -> Result<Ending> {
    for relation in job.stratum.touched() {
        database.hold_as_rows(relation, &job.plan.relations[relation].name)?;
    }
    let ending = sorted::run(job, &mut database.stores, allowance)?;
    job.stratum.bases.iter().for_each(|&(_, base)| database.clear(base));
    Ok(ending)
}
