//! The `ground` command.

use std::{io::Write, path::PathBuf, sync::Arc};

use super::keys::write_count;
use crate::{
    base::{Error, Names, Result},
    cli::{Context, Outcome, input::InputArgs},
    csp::{Template, rules::Rules},
    formats::{csp, fd},
    jobs::ground::{self, Atom, Grounding},
};

/// The most variables that `--vars` takes.
const MAX_VARIABLES: i64 = 10_000_000;
/// The default of `--max-size`: some tens of gigabytes of output.
const MAX_SIZE: f64 = 1e9;

/// Print the implicational system of a program or template, as a .fd file
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify ground --program 2sat.dl --vars 3")]
pub(super) struct Args {
    /// Print only the part inside this instance's closure
    #[arg(required_unless_present = "vars")]
    instance: Option<PathBuf>,
    /// Print the whole system over the variables v0 to vN-1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=MAX_VARIABLES))]
    #[arg(conflicts_with_all = ["instance", "format", "exclusive_siblings"])]
    vars: Option<u32>,
    #[command(flatten)]
    input: InputArgs,
    /// Refuse a system that is estimated at more than N implications
    #[arg(long, value_name = "N", default_value_t = MAX_SIZE, value_parser = size)]
    max_size: f64,
    /// Print only the number of implications
    #[arg(long)]
    count: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn size(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&size| size > 0.0).ok_or("give a positive number, such as 1e10")
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let problem =
        args.instance.as_ref().map(|path| args.input.load_problem(path, context)).transpose()?;
    let instance = problem.as_ref().map(|problem| {
        problem.document.instance().ok_or_else(|| {
            Error::input("`ground` needs constraints over a template, and DIMACS has none")
                .help("`densify sparsify` and `densify explain` take DIMACS as it is")
        })
    });
    let instance = instance.transpose()?;
    let rules = match (args.input.rules(context)?, instance) {
        (Some(rules), _) if args.input.has_program() => rules,
        (Some(Rules { template, .. }), _) => basis(&template, context)?,
        (None, Some(instance)) => basis(&instance.template, context)?,
        (None, None) => {
            return Err(Error::input("`ground --vars` needs rules or a template")
                .help("add `--program P` or `--template T`, as in `--program 2sat.dl`"));
        }
    };
    let variables = args.vars.unwrap_or(0) as usize;
    let grounding = match instance {
        Some(instance) => Grounding::within(&rules, instance)?,
        None => Grounding::whole(&rules, variables),
    };
    check_size(grounding.estimate(), args.max_size, context)?;
    let names = instance.map_or_else(|| Names::numbered(variables), |it| it.variables.clone());
    let show = |atom: &Atom| csp::show(rules.name(atom.relation), &atom.scope, &names);
    context.write(|out| match (args.count, args.json) {
        (true, json) => write_count(out, count(&grounding)?, json),
        (false, true) => {
            write_json(out, &grounding, &|atom| serde_json::Value::from(show(atom)).to_string())
        }
        (false, false) => write_text(out, &grounding, &|atom| fd::quote(&show(atom)).into_owned()),
    })?;
    Ok(Outcome::Done)
}

fn basis(template: &Arc<Template>, context: &Context) -> Result<Rules> {
    let (rules, class) = ground::basis(template)?;
    context.detail(|| {
        let (count, helpers) = (rules.clauses.len(), rules.helpers.len());
        format!("the template is {class}: grounding {count} rules with {helpers} helper relations")
    });
    Ok(rules)
}

fn check_size(estimate: f64, limit: f64, context: &Context) -> Result<()> {
    let figure = |size: f64| if size < 1e6 { format!("{size:.0}") } else { format!("{size:.1e}") };
    let size = format!("about {} implications, counting repeats", figure(estimate));
    if estimate <= limit {
        context.detail(|| size);
        return Ok(());
    }
    Err(Error::limit(format!("the system would have {size}; the limit is {}", figure(limit)))
        .help("`--max-size` sets the limit")
        .help("`sparsify`, `implies` and `explain` need no ground system"))
}

fn count(grounding: &Grounding) -> Result<u64> {
    let mut count = 0;
    grounding.each_implication(&mut |_, _| {
        count += 1;
        Ok(())
    })?;
    Ok(count)
}

type Show<'a> = dyn Fn(&Atom) -> String + 'a;

fn write_list(out: &mut dyn Write, atoms: impl Iterator<Item = Atom>, show: &Show) -> Result<()> {
    for (index, atom) in atoms.enumerate() {
        out.write_all(if index == 0 { b"" } else { b", " })?;
        out.write_all(show(&atom).as_bytes())?;
    }
    Ok(())
}

fn write_text(out: &mut dyn Write, grounding: &Grounding, show: &Show) -> Result<()> {
    write!(out, ".attributes ")?;
    write_list(out, grounding.atoms(), show)?;
    writeln!(out)?;
    grounding.each_implication(&mut |premise, conclusion| {
        write_list(out, premise.iter().cloned(), show)?;
        out.write_all(if premise.is_empty() { b"-> " } else { b" -> " })?;
        write_list(out, conclusion, show)?;
        Ok(out.write_all(b"\n")?)
    })
}

fn write_json(out: &mut dyn Write, grounding: &Grounding, show: &Show) -> Result<()> {
    write!(out, "{{\"attributes\":[")?;
    write_list(out, grounding.atoms(), show)?;
    write!(out, "],\"dependencies\":[")?;
    let mut separator = "";
    grounding.each_implication(&mut |premise, conclusion| {
        write!(out, "{}\n{{\"from\":[", std::mem::replace(&mut separator, ","))?;
        write_list(out, premise.iter().cloned(), show)?;
        write!(out, "],\"to\":[")?;
        write_list(out, conclusion, show)?;
        Ok(write!(out, "]}}")?)
    })?;
    Ok(writeln!(out, "\n]}}")?)
}
