//! The `sparsify` command: which constraints to choose among, and how to choose.

mod print;
mod review;

use std::{num::NonZeroUsize, ops::ControlFlow, path::PathBuf};

use super::{
    closure::read_dependencies,
    keys::{Stream, write_count},
};
use crate::{
    base::{Error, Result, Source, limits},
    cli::{
        Context, Outcome,
        input::{Input, InputArgs, Problem},
        output,
    },
    formats::{
        document::{Document, Format},
        fd,
    },
    jobs::sparsify::{self, pool},
};
use print::{Form, Printer};
use review::Review;

/// Remove every redundant constraint; for dependencies, give a minimal cover
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify sparsify --template hex.dl animals.csp\n  \
    densify sparsify ontology.obo --why -o pruned.obo\n  densify sparsify --smallest address.fd")]
pub(super) struct Args {
    /// A .csp instance, a DIMACS formula, an ontology, an edge list or a .fd file
    instance: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// Print every irredundant instance, with a line `---` between them
    #[arg(long, conflicts_with_all = ["smallest", "why"])]
    all: bool,
    /// Stop after N instances
    #[arg(long, value_name = "N", requires = "all", conflicts_with_all = ["smallest", "why"])]
    limit: Option<NonZeroUsize>,
    /// Print one with the fewest constraints; at --timeout, the best so far
    #[arg(long)]
    smallest: bool,
    /// The constraints to choose among
    #[arg(long, value_name = "SET", default_value = "input", ignore_case = true)]
    from: Pool,
    /// Print what implies each dropped constraint; the instance then goes only to -o
    #[arg(long, conflicts_with = "count")]
    why: bool,
    /// Keep the redundant lines of an ontology that carry qualifiers
    #[arg(long)]
    keep_annotated: bool,
    /// Project dependencies onto these attributes, as in A,B,C
    #[arg(long, value_name = "ATTRIBUTES", conflicts_with = "why")]
    onto: Vec<String>,
    /// Print only sizes; with --all, the number of instances
    #[arg(long, conflicts_with = "to")]
    count: bool,
    /// The format of the output [default: the input's]
    #[arg(long, value_name = "F", ignore_case = true)]
    to: Option<Form>,
    /// The same as `--to json`
    #[arg(long, conflicts_with = "to")]
    json: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Pool {
    /// The given ones
    Input,
    /// All that the input implies
    Dense,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    if args.why && args.to.is_some_and(|form| form != Form::Json) && !writes_file(context) {
        return Err(Error::input("`--why` prints reasons, so the result of `--to` needs a file")
            .help("add `-o FILE`"));
    }
    match args.input.load(&args.instance, context)? {
        Input::Problem(problem) => thin(args, problem, context),
        Input::Dependencies(source) => cover(args, &source, context),
    }
}

fn writes_file(context: &Context) -> bool {
    context.common.output.as_ref().is_some_and(|path| path.as_os_str() != "-")
}

impl Args {
    /// Refuses the flags that do not suit `format`, before any work is done.
    fn printer(&self, format: Format, document: &dyn Document) -> Result<Printer> {
        let dense = self.from == Pool::Dense;
        let unfit = match format {
            Format::Csp | Format::Dimacs | Format::Fd if self.keep_annotated => {
                Some("--keep-annotated")
            }
            Format::Fd => dense.then_some("--from dense"),
            _ => (!self.onto.is_empty()).then_some("--onto"),
        };
        if let Some(flag) = unfit {
            let message = format!("`{flag}` does not apply to {}", format.noun());
            return Err(Error::input(message).help("leave the flag out"));
        }
        if dense && self.keep_annotated {
            return Err(Error::input(
                "`--keep-annotated` keeps lines, and `--from dense` writes new ones",
            )
            .help("leave one of them out"));
        }
        let own = if dense && format != Format::Dimacs { Format::Csp } else { format };
        Printer::new(if self.json { Some(Form::Json) } else { self.to }, own, document)
    }
}

/// Sparsifies a constraint problem.
fn thin(args: &Args, problem: Problem, context: &Context) -> Result<Outcome> {
    let input = &*problem.document;
    let printer = args.printer(problem.format, input)?;
    let dense = args.from == Pool::Dense;
    if dense
        && args.smallest
        && let Some(best) = pool::smallest_of_two_cnf(input)?
    {
        context.detail(|| "a satisfiable 2-CNF: the smallest form follows from its graph".into());
        return report(args, &printer, &Review::of_new(input, &*best), context);
    }
    let implied = dense.then(|| pool::dense(input)).transpose()?;
    let pool = implied.as_deref().unwrap_or(input);
    let spared = if args.keep_annotated { pool.annotated() } else { Vec::new() };
    if args.all {
        return list(args, &printer, input, implied.as_deref(), &spared, context);
    }
    let (kept, at_least) = if args.smallest {
        let best = sparsify::smallest(&pool.theory(), &spared, context.take_deadline())?;
        (best.kept, Some(best.at_least))
    } else {
        (pool.theory().irredundant(&spared)?, None)
    };
    let size = kept.iter().filter(|&&it| it).count();
    context.detail(|| format!("kept {size} of {} constraints, by implication tests", kept.len()));
    report(args, &printer, &Review::new(input, implied.as_deref(), &kept), context)?;
    let Some(bound) = at_least.filter(|&bound| bound < size) else { return Ok(Outcome::Done) };
    let message = format!(
        "reached the time limit: this instance of {size} constraints is not proven smallest"
    );
    let advice =
        format!("it is irredundant, and none has fewer than {bound}; `--timeout` sets the limit");
    context.warn([Error::limit(message).help(advice).into_warning()]);
    Ok(Outcome::Limited)
}

/// Sparsifies dependencies.
fn cover(args: &Args, source: &Source, context: &Context) -> Result<Outcome> {
    let dependencies = read_dependencies(source, &args.onto, context)?;
    let input = fd::Clauses::of(&dependencies);
    let printer = args.printer(Format::Fd, &input)?;
    let system = &dependencies.system;
    if args.all {
        let pool = fd::Clauses::of(&dependencies.with(system.left_reduced()));
        return list(args, &printer, &input, Some(&pool), &[], context);
    }
    let cover = dependencies.with(if args.smallest {
        system.smallest_cover()
    } else {
        system.minimal_cover()
    });
    if args.count {
        context.write(|out| write_count(out, cover.system.len(), args.json))?;
        return Ok(Outcome::Done);
    }
    report(args, &printer, &Review::of_new(&input, &fd::Clauses::of(&cover)), context)
}

/// Prints one result.
fn report(args: &Args, printer: &Printer, review: &Review, context: &Context) -> Result<Outcome> {
    let reasons = args.why.then(|| review.reasons()).transpose()?;
    let in_prose = reasons.as_ref().filter(|_| !printer.is_json());
    if args.count {
        context.write(|out| printer.write_sizes(out, review))?;
    } else if in_prose.is_none() || writes_file(context) {
        context.write(|out| printer.write(out, review, reasons.as_deref()))?;
    }
    if let Some(reasons) = in_prose {
        output::write_to(None, |out| print::write_reasons(out, review, reasons))?;
    }
    Ok(Outcome::Done)
}

/// Prints or counts every result. They are subsets of `other`, if it is given, or else of `input`.
fn list(
    args: &Args,
    printer: &Printer,
    input: &dyn Document,
    other: Option<&dyn Document>,
    spared: &[bool],
    context: &Context,
) -> Result<Outcome> {
    let theory = other.unwrap_or(input).theory();
    context.detail(|| {
        format!("choosing among {} constraints, by implication tests", theory.conditions.len())
    });
    limits::working_on("listing minimal instances");
    let limit = args.limit.map_or(usize::MAX, NonZeroUsize::get);
    context.write(|out| {
        if args.count && args.limit.is_none() {
            return write_count(out, sparsify::count_minimal(&theory, spared)?, args.json);
        }
        let mut stream = Stream::new(printer.is_json().then_some("instances"), "---\n");
        let (mut listed, mut text) = (0, Vec::new());
        sparsify::each_minimal(&theory, spared, &mut |kept| {
            if !args.count {
                text.clear();
                printer.write_listed(&mut text, &Review::new(input, other, kept))?;
                stream.item(out, |out| Ok(out.write_all(&text)?))?;
            }
            listed += 1;
            Ok(if listed < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        if args.count { write_count(out, listed, args.json) } else { stream.finish(out) }
    })?;
    Ok(Outcome::Done)
}
