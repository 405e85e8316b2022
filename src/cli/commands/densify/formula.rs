//! The main command on DIMACS input.

use std::io::Write;

use itertools::Itertools;

use super::{Args, Target};
use crate::{
    base::{Error, Result, Source},
    cli::Context,
    csp::entailment::Lit,
    formats::{dimacs::Formula, document::Document},
    jobs::densify::{self, Implicates},
};

const DEFAULT_WIDTH: usize = 2;

pub(super) fn run(args: &Args, formula: &Formula, context: &Context) -> Result<()> {
    let width = args.width.map_or(DEFAULT_WIDTH, usize::from);
    let target = args.target().unwrap_or(Target::Dimacs);
    if target == Target::Csp {
        return Err(Error::input(
            "a DIMACS formula has no template, so it cannot be written as csp",
        )
        .help("`--to` takes dimacs, csv, json or dot here"));
    }
    if width > 2 && matches!(target, Target::Csv | Target::Dot) {
        return Err(Error::input("csv and dot have no form for more than two literals")
            .help("lower `--width` to 2, or use `--to dimacs` or `--to json`"));
    }
    let only = marks(formula, "--only", &args.only)?;
    let about = marks(formula, "--about", &args.about)?;
    let cnf = formula.cnf();
    let found = densify::implicates(&cnf, width, only.as_deref())?;
    context.detail(|| method(&found));

    let wanted = |clause: &[Lit]| {
        let mentions = |about: &Vec<bool>| clause.iter().any(|lit| about[lit.var() as usize]);
        clause.is_empty() || about.as_ref().is_none_or(mentions)
    };
    let listed = || found.iter().filter(|clause| wanted(clause));
    let mut counts = vec![0; width + 1];
    match about {
        Some(_) => listed().for_each(|clause| counts[clause.len()] += 1),
        None => counts = (0..=width).map(|width| found.count(width)).collect(),
    }
    context.write(|out| match target {
        _ if args.count => write_counts(out, &counts, target == Target::Json),
        Target::Csv => formula.write_csv(out, listed),
        Target::Json => formula.write_json(out, listed),
        Target::Dot => formula.write_dot(out, listed),
        Target::Dimacs | Target::Csp => {
            let whole = only.is_none() && about.is_none() && !args.prime;
            let rest = if whole { found.remainder(&cnf) } else { Vec::new() };
            let count = counts.iter().sum::<usize>() + rest.len();
            formula.write(out, count, listed().chain(rest.into_iter().map(Into::into)))
        }
    })
}

/// The variables that the values of a flag name, if it was given.
fn marks(formula: &Formula, flag: &str, lists: &[String]) -> Result<Option<Vec<bool>>> {
    let mut marks = vec![false; formula.variables().len()];
    for list in lists {
        let variables = formula.read_variables(&Source::new(flag, list))?;
        if variables.is_empty() {
            return Err(Error::input(format!("`{flag}` names no variable")));
        }
        variables.into_iter().for_each(|var| marks[var as usize] = true);
    }
    Ok((!lists.is_empty()).then_some(marks))
}

fn method(found: &Implicates) -> String {
    let (all, binary) = found.parts;
    if !found.satisfiable {
        return "the formula has no solution".to_owned();
    }
    format!(
        "method: setting the fixed variables leaves {all} independent parts: {binary} by components \
         and reachability, because they are 2-CNFs, and {} by propagation and SAT search",
        all - binary
    )
}

/// The count for each width. Width 0 is listed only when the empty clause is implied.
fn write_counts(out: &mut dyn Write, counts: &[usize], json: bool) -> Result<()> {
    let mut listed = counts.iter().enumerate().skip(1 - counts[0]);
    if json {
        let members = listed.map(|(width, count)| format!("\"{width}\": {count}")).join(", ");
        return Ok(writeln!(
            out,
            "{{\"satisfiable\": {}, \"counts\": {{{members}}}}}",
            counts[0] == 0
        )?);
    }
    Ok(listed.try_for_each(|(width, count)| writeln!(out, "{width}\t{count}"))?)
}
