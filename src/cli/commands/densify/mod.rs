//! The main command: adds every implied constraint to a problem in any format.

mod formula;

use std::path::PathBuf;

use crate::{
    base::{Error, Result},
    cli::{
        Context, Outcome,
        cluster::{ClusterArgs, Member},
        input::InputArgs,
    },
    csp::{Dense, Instance, rules::Rules},
    datalog::engine::{Engine, Settings},
    formats::{
        csp::{self, View},
        document::Format,
        dot,
    },
    jobs::densify::{self, Method},
};

/// The most literals that `--width` allows.
const MAX_WIDTH: i64 = 4096;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  densify --program horn.dl instance.csp
  densify --template my-template.dl instance.csp --count
  densify model.dimacs --to csv
  densify ontology.obo --prime")]
pub(super) struct Args {
    /// A .csp instance, a DIMACS formula, an OBO ontology or an edge list; `-` is standard input
    #[arg(required = true, value_name = "INSTANCE")]
    instance: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    /// The output's format [default: dimacs for DIMACS, else csp]
    #[arg(long, value_name = "F", ignore_case = true)]
    to: Option<Target>,
    /// Print JSON: the same as --to json
    #[arg(long, conflicts_with = "to")]
    json: bool,
    /// Print sizes only
    #[arg(long)]
    count: bool,
    /// Leave out tautologies, mirror images and constraints that one other implies
    #[arg(long)]
    prime: bool,
    /// Force a back end for the rules of --program
    #[arg(long, requires = "program", conflicts_with = "template")]
    engine: Option<Engine>,
    /// DIMACS: list the prime implicates of at most K literals [default: 2]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(..=MAX_WIDTH))]
    width: Option<u16>,
    /// DIMACS: list only the implicates among these variables, as in `--only Wifi,Radio,7`
    #[arg(long, value_name = "NAMES")]
    only: Vec<String>,
    /// DIMACS: list only the implicates that mention one of these variables
    #[arg(long, value_name = "NAMES")]
    about: Vec<String>,
    #[command(flatten)]
    cluster: ClusterArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    Csp,
    #[value(alias = "cnf")]
    Dimacs,
    Csv,
    Json,
    Dot,
}

impl Args {
    fn target(&self) -> Option<Target> {
        self.to.or(self.json.then_some(Target::Json))
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let path = args.instance.as_deref().ok_or_else(|| Error::input("name a file to densify"))?;
    if args.count && matches!(args.to, Some(Target::Csv | Target::Dot)) {
        return Err(Error::input("`--count` prints plain text or JSON").help("leave out `--to`"));
    }
    let engine = args.cluster.engine(args.engine.unwrap_or_default())?;
    args.cluster.refuse_in_shares(args.prime, "--prime")?;
    args.cluster.refuse_in_shares(args.to == Some(Target::Dot), "--to dot")?;
    let problem = args.input.load_problem(path, context)?;
    let has_no_rules = problem.rules.is_none() || problem.document.formula().is_some();
    args.cluster.refuse(has_no_rules, "densifying without `--program`")?;
    if let Some(formula) = problem.document.formula() {
        formula::run(args, formula, context)?;
    } else if let Some(instance) = problem.document.instance() {
        check_flags(args, problem.format)?;
        run_instance(args, instance, problem.rules.as_ref(), engine, context)?;
    }
    Ok(Outcome::Done)
}

/// Refuses the flags that only DIMACS input takes.
fn check_flags(args: &Args, format: Format) -> Result<()> {
    let flags = [
        ("--width", args.width.is_some()),
        ("--only", !args.only.is_empty()),
        ("--about", !args.about.is_empty()),
        ("--to dimacs", args.to == Some(Target::Dimacs)),
        ("--to csv", args.to == Some(Target::Csv)),
    ];
    if let Some((flag, _)) = flags.iter().find(|flag| flag.1) {
        return Err(Error::input(format!("`{flag}` is for DIMACS, and this is {}", format.noun()))
            .help("leave the flag out; `--to` takes csp, json or dot here"));
    }
    if args.prime && args.to == Some(Target::Dot) {
        return Err(Error::input("`--prime` does not apply to a drawing").help("leave it out"));
    }
    Ok(())
}

fn run_instance(
    args: &Args,
    instance: &Instance,
    rules: Option<&Rules>,
    engine: Engine,
    context: &Context,
) -> Result<()> {
    let drawn = args.to == Some(Target::Dot);
    if drawn {
        dot::check_drawable(&instance.template)?;
    }
    args.cluster.take_part(context, |member| {
        let file = member.output_file(context)?;
        let dense = match rules {
            Some(rules) => by_rules(args, instance, rules, engine, member, context)?,
            None => {
                context.detail(|| format!("method: {}", Method::of(instance)));
                densify::by_template(instance)?
            }
        };
        let view = View {
            count: args.count,
            prime: args.prime,
            json: args.target() == Some(Target::Json),
        };
        member.publish(Vec::new(), file.as_deref(), |out| match drawn {
            true => dot::write_dense(out, instance, &dense),
            false => csp::write_dense(out, &dense, view),
        })
    })
}

fn by_rules(
    args: &Args,
    instance: &Instance,
    rules: &Rules,
    engine: Engine,
    member: &Member,
    context: &Context,
) -> Result<Dense> {
    context.detail(|| format!("method: the program's {} rules", rules.clauses.len()));
    let shows_rows = !args.count || args.prime;
    member.agree("flags for the output", || shows_rows.to_string())?;
    member.agree("instances", || format!("{:?}", Vec::from_iter(instance.variables.iter())))?;
    let shown = (0..instance.template.relations.len()).filter(|_| shows_rows).collect();
    let settings = Settings { engine, report: context.common.verbose, ..Settings::default() };
    let (dense, report) =
        densify::by_rules_with_report(rules, instance, &member.settings(settings, shown))?;
    report.summary().for_each(|line| context.detail(|| line));
    Ok(dense)
}
