//! The `explain` command.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use super::closure::read_dependencies;
use crate::{
    base::{Error, Names, Result, Source},
    cli::{
        Context, Outcome,
        input::{Input, InputArgs, Problem},
    },
    csp::{Element, entailment::Condition},
    formats::{
        csp,
        document::{Document, Format},
        dot, fd,
    },
    jobs::explain::{Explanation, Method, NO_SOLUTION, Proof, explain},
};

/// Show why a constraint follows, or a solution that violates it
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  densify explain --program hex.dl animals.csp 'nand(husky, cat)'"
)]
pub(super) struct Args {
    /// A .csp instance, a DIMACS formula, an ontology, an edge list or a .fd file
    instance: PathBuf,
    /// Such as 'imp(a, c)', the clause '-3 7' or 'A, B -> C'; with none, why there is no solution
    #[arg(allow_hyphen_values = true, value_parser = not_a_flag)]
    constraint: Option<String>,
    #[command(flatten)]
    input: InputArgs,
    /// The form of the output
    #[arg(long, value_name = "F", ignore_case = true, default_value = "text")]
    to: Form,
    /// The same as `--to json`
    #[arg(long, conflicts_with = "to")]
    json: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Form {
    Text,
    Json,
    Dot,
}

/// A clause may start with one hyphen, so clap would take a misspelt flag for one.
fn not_a_flag(text: &str) -> Result<String, &'static str> {
    match text.strip_prefix("--") {
        Some(rest) if !rest.starts_with('>') => Err("there is no such flag"),
        _ => Ok(text.to_owned()),
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let Problem { document, rules, .. } = load(&args.input, &args.instance, context)?;
    let goal = match &args.constraint {
        Some(text) => document.read_condition(&Source::new("<constraint>", text))?,
        None => Condition::Clause(Vec::new()),
    };
    let label = match (&goal, &args.constraint) {
        (Condition::Table(relation, scope), _) => {
            csp::show(&relation.name, scope, document.variables())
        }
        (_, Some(text)) => text.trim().to_owned(),
        (_, None) => NO_SOLUTION.to_owned(),
    };
    let explanation = explain(&*document, rules.as_ref(), &goal, &label)?;
    let asked = args.constraint.is_some().then_some(label.as_str());
    let form = if args.json { Form::Json } else { args.to };
    let (method, proof) = match explanation {
        Explanation::Implied(method, proof) => (method, proof),
        Explanation::Violated(solution) => {
            context.write(|out| write_violation(out, form, asked, &*document, &solution))?;
            return Ok(Outcome::No);
        }
    };
    if rules.is_some() && method != Method::Rules {
        let gap = Error::input("the rules do not derive this, so the template supplies the proof");
        context.warn([gap.help("`densify check` shows what the rules miss").into_warning()]);
    }
    context.detail(|| format!("a proof of {} steps, by {}", proof.steps.len(), name(method)));
    context.write(|out| write_proof(out, form, asked, method, &proof))?;
    Ok(Outcome::Done)
}

/// Loads a file of any format; dependencies come as Horn clauses.
pub(super) fn load(input: &InputArgs, path: &Path, context: &Context) -> Result<Problem> {
    match input.load(path, context)? {
        Input::Problem(problem) => Ok(problem),
        Input::Dependencies(source) => {
            let document = Box::new(fd::Clauses::of(&read_dependencies(&source, &[], context)?));
            Ok(Problem { document, format: Format::Fd, rules: None })
        }
    }
}

fn name(method: Method) -> &'static str {
    match method {
        Method::Rules => "rules",
        Method::Chain => "chain",
        Method::Premises => "premises",
    }
}

fn write_proof(
    out: &mut dyn Write,
    form: Form,
    asked: Option<&str>,
    method: Method,
    proof: &Proof,
) -> Result<()> {
    match form {
        Form::Text if method == Method::Chain => proof.write_list(out),
        Form::Text => proof.write_text(out),
        Form::Dot => proof.write_dot(out),
        Form::Json => {
            let report = json!({"constraint": asked, "implied": true, "method": name(method), "steps": proof.to_json()});
            Ok(writeln!(out, "{report}")?)
        }
    }
}

fn write_violation(
    out: &mut dyn Write,
    form: Form,
    asked: Option<&str>,
    document: &dyn Document,
    values: &[Element],
) -> Result<()> {
    let solution = Solution { variables: document.variables(), domain: document.domain(), values };
    let heading = match asked {
        Some(label) => format!("{label} does not follow. This solution violates it:"),
        None => "There is a solution:".to_owned(),
    };
    match form {
        Form::Text => solution.write(out, &heading),
        Form::Json => Ok(writeln!(
            out,
            "{}",
            json!({"constraint": asked, "implied": false, "solution": solution.to_json()})
        )?),
        Form::Dot => {
            let mut text = Vec::new();
            solution.write(&mut text, &heading)?;
            let label = dot::quote(&String::from_utf8_lossy(&text));
            Ok(writeln!(
                out,
                "digraph {{\n  solution [shape=box, fontname=Helvetica, label={label}];\n}}"
            )?)
        }
    }
}

/// A value for each variable, with the names of both.
pub(super) struct Solution<'a> {
    pub variables: &'a Names,
    pub domain: &'a [String],
    pub values: &'a [Element],
}

impl Solution<'_> {
    fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.variables
            .iter()
            .zip(self.values.iter().map(|&it| self.domain[usize::from(it)].as_str()))
    }

    /// Writes `heading`, then `name = value` a line.
    pub(super) fn write(&self, out: &mut dyn Write, heading: &str) -> Result<()> {
        writeln!(out, "{heading}")?;
        Ok(self
            .entries()
            .try_for_each(|(name, value)| writeln!(out, "{} = {value}", csp::quote(name)))?)
    }

    pub(super) fn to_json(&self) -> Value {
        self.entries().collect()
    }
}
