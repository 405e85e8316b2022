//! The `diff` command.

use std::path::{Path, PathBuf};

use densify::{Edit, Format, ReadOptions, Result};

use crate::cli::{
    context::{Context, Outcome, output_format, usage},
    input,
};

/// Tell how two feature models differ; exit 1 if their products do
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify diff old.uvl new.uvl")]
pub(super) struct Args {
    /// A feature model in UVL, FeatureIDE's XML or DIMACS
    old: PathBuf,
    /// Its new version; features are matched by name
    new: PathBuf,
    /// The format of both, where neither extension nor content tells
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    /// Print JSON, in which no list is cut short
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    if [&args.old, &args.new] == [Path::new("-"); 2] {
        return Err(usage("standard input can be only one of the two models"));
    }
    let load = |path| input::open(path, ReadOptions::default().format(args.format), context);
    let diff = load(&args.old)?.diff(&load(&args.new)?)?;
    context.warn(diff.warnings());
    context.write(|out| diff.write(out, output_format(false, args.json)))?;
    Ok(Outcome::of(diff.edit() == Edit::Refactoring))
}
