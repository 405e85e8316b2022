//! Chooses a back end for each stratum, from its rules' shape and the sizes seen as it runs.
//!
//! Bits win once a relation fills a small share of its cube, and lose badly before that. No formula
//! foretells that share, so unless the cubes are small anyway, a stratum starts on sorted batches
//! and moves to bits when it has done as much work as bits would need.

use super::{
    Ending, Engine, Job,
    bitset::{self, Circuit},
    database::Database,
    datafrog::{self, Allowance},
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

/// Runs a stratum, and says how it ended and on which back end.
pub(super) fn run_stratum(
    job: &mut Job,
    database: &mut Database,
    engine: Engine,
) -> Result<(Ending, &'static str)> {
    let stratum = job.stratum;
    let is_forced = engine == Engine::Bitset;
    let circuit = if engine == Engine::Datafrog { None } else { Circuit::new(job.plan, stratum) };
    let Some(circuit) = circuit else {
        let reason = if engine == Engine::Datafrog {
            "datafrog"
        } else {
            "datafrog, since its rules compute values"
        };
        return Ok((on_rows(job, database, Allowance::UNLIMITED)?, reason));
    };
    let has_bits = stratum.touched().iter().any(|&relation| database.matrices[relation].is_some());
    let joins =
        circuit.widest() > 1 && stratum.rules.iter().any(|planned| planned.rule.body.len() > 1);
    if !is_forced && !has_bits && !joins {
        return Ok((
            on_rows(job, database, Allowance::UNLIMITED)?,
            "datafrog, since it joins no wide relations",
        ));
    }
    let domain = circuit.domain(database, LARGEST).map(|domain| (circuit.bits(&domain), domain));
    let Some((bits, domain)) =
        domain.filter(|&(bits, _)| bits <= SMALL || limits::fits(COPIES * bits / 8.0))
    else {
        return Ok((
            on_rows(job, database, Allowance::UNLIMITED)?,
            "datafrog, since bit matrices would be too large",
        ));
    };

    let tuples: u64 = stratum.touched().iter().map(|&relation| database.count(relation)).sum();
    let allowance = Allowance {
        tuples: (bits / BITS_FOR_A_TUPLE) as u64,
        rows_read: (bits / BITS_FOR_A_ROW_READ) as u64,
    };
    let starts_on_rows = !is_forced && bits > SMALL && tuples < allowance.tuples;
    if starts_on_rows {
        match on_rows(job, database, allowance)? {
            Ending::GaveUp => stratum.bases.iter().for_each(|&(_, base)| database.clear(base)),
            ending => return Ok((ending, "datafrog, since it stayed sparse")),
        }
    }
    Ok(match bitset::run(job, &circuit, &domain, database, !is_forced) {
        Ending::GaveUp => (
            on_rows(job, database, Allowance::UNLIMITED)?,
            "bitset, then datafrog, since it grew slowly",
        ),
        ending if starts_on_rows => (ending, "datafrog, then bitset, since it grew dense"),
        ending => (ending, "bitset"),
    })
}

fn on_rows(job: &mut Job, database: &mut Database, allowance: Allowance) -> Result<Ending> {
    for relation in job.stratum.touched() {
        database.hold_as_rows(relation, &job.plan.relations[relation].name)?;
    }
    datafrog::run(job, &mut database.stores, allowance)
}
