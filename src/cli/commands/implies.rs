//! The `implies` command, and the comparison that `equiv` runs both ways.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::explain::{Solution, load};
use crate::{
    base::{Error, Result},
    cli::{Context, Outcome, input::InputArgs},
    jobs::explain::{Difference, Pair},
};

/// Tell whether every solution of A is a solution of B
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify implies new.cnf old.cnf")]
pub(super) struct Args {
    #[command(flatten)]
    comparison: Comparison,
}

#[derive(Debug, clap::Args)]
pub(super) struct Comparison {
    /// A .csp instance, a DIMACS formula, an ontology, an edge list or a .fd file
    a: PathBuf,
    /// Another; variables are matched by name
    b: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    args.comparison.run(&[0], context)
}

impl Comparison {
    /// Tests that each of `sides`, where 0 is A and 1 is B, implies the other.
    pub(super) fn run(&self, sides: &[usize], context: &Context) -> Result<Outcome> {
        let paths = [&self.a, &self.b];
        if paths == [Path::new("-"); 2] {
            return Err(Error::input("standard input can be only one of the two problems"));
        }
        let documents = [
            load(&self.input, &self.a, context)?.document,
            load(&self.input, &self.b, context)?.document,
        ];
        let pair = Pair::new(&*documents[0], &*documents[1])?;
        if pair.shared == 0 && documents.iter().all(|it| !it.variables().is_empty()) {
            let doubt = Error::input("the two problems have no variable in common");
            context.warn([doubt.help("variables are matched by name").into_warning()]);
        }
        for &side in sides {
            let Some(Difference { solution, item }) = pair.difference(side)? else { continue };
            let solution = Solution {
                variables: &pair.variables,
                domain: documents[side].domain(),
                values: &solution,
            };
            let (solved, other) =
                (paths[side].to_string_lossy(), paths[1 - side].to_string_lossy());
            let constraint = documents[1 - side].show(item);
            context.write(|out| {
                if !self.json {
                    return solution.write(out, &format!("no\nThis solution of {solved} violates `{constraint}` of {other}:"));
                }
                let report = json!({"answer": false, "satisfies": solved, "violates": other, "constraint": constraint, "solution": solution.to_json()});
                Ok(writeln!(out, "{report}")?)
            })?;
            return Ok(Outcome::No);
        }
        context.write(|out| {
            Ok(writeln!(out, "{}", if self.json { r#"{"answer":true}"# } else { "yes" })?)
        })?;
        Ok(Outcome::Done)
    }
}
