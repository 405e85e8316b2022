//! Densifies an instance: by a program's rules if there are any, and otherwise by its template.

use std::io::Write;

use super::{DensifyOptions, Method, by_method, by_rules};
use crate::{
    base::{Error, Result, limits, setting},
    csp::{Dense, Instance, rules::Rules},
    datalog::engine::{Report, Settings},
    formats::{
        csp::{self, View},
        document::Format,
        dot,
    },
    jobs::output::OutputFormat,
};

/// The dense form of `instance`, which came in `format`.
pub(crate) fn dense_instance(
    instance: &Instance,
    format: Format,
    rules: Option<&Rules>,
    options: &DensifyOptions,
) -> Result<Dense> {
    if let Some(name) = options.width.map(|_| "width").or(options.for_features()) {
        return Err(only_for_dimacs(name, format));
    }
    check_format(instance, format, options.prime, options.to)?;
    let cluster = &options.cluster;
    let Some(rules) = rules else {
        cluster.refuse(&format!("densifying without {}", setting("program")))?;
        let method = Method::of(instance);
        limits::note(|| format!("method: {method}"));
        return by_method(instance, &method);
    };
    if options.prime || options.to == OutputFormat::Dot {
        cluster.require_whole()?;
    }
    limits::note(|| format!("method: the program's {} rules", rules.clauses.len()));
    let shows_rows = !options.to.is_counts() || options.prime;
    cluster.agree("flags for the output", || shows_rows.to_string())?;
    cluster.agree("instances", || format!("{:?}", Vec::from_iter(instance.variables.iter())))?;
    let shown = (0..instance.template.relations.len()).filter(|_| shows_rows).collect();
    let (engine, report) = (options.engine, limits::is_verbose().then(Report::default));
    let settings = cluster.settings(Settings { engine, report, ..Settings::default() }, shown)?;
    let dense = by_rules(rules, instance, &settings)?;
    settings.report.iter().flat_map(Report::summary).for_each(|line| limits::note(|| line));
    Ok(dense)
}

/// Writes what [`dense_instance`] gave.
pub(crate) fn write_instance(
    out: &mut dyn Write,
    (instance, format): (&Instance, Format),
    dense: &Dense,
    prime: bool,
    to: OutputFormat,
) -> Result<()> {
    check_format(instance, format, prime, to)?;
    match to {
        OutputFormat::Dot => dot::write_dense(out, instance, dense),
        _ => {
            csp::write_dense(out, dense, View { count: to.is_counts(), prime, json: to.is_json() })
        }
    }
}

fn check_format(instance: &Instance, format: Format, prime: bool, to: OutputFormat) -> Result<()> {
    match to {
        OutputFormat::Problem(Format::Dimacs) => Err(only_for_dimacs("to dimacs", format)),
        OutputFormat::Csv => Err(only_for_dimacs("to csv", format)),
        OutputFormat::Problem(other) if other != Format::Csp => {
            Err(to.unfit_for("a dense instance"))
        }
        OutputFormat::Dot if prime => {
            Err(Error::input(format!("{} does not apply to a drawing", setting("prime")))
                .help("leave it out"))
        }
        OutputFormat::Dot => dot::check_drawable(&instance.template),
        _ => Ok(()),
    }
}

fn only_for_dimacs(name: &str, format: Format) -> Error {
    Error::input(format!(
        "{} is for DIMACS and feature models, and this is {}",
        setting(name),
        format.noun()
    ))
    .help(format!("leave it out; {} takes csp, json or dot here", setting("to")))
}
