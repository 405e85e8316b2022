//! Reads a problem in any format, and says why each of its redundant constraints is redundant.

use std::time::Duration;

use densify::{Budget, Problem, ReadOptions, SparsifyOptions};

fn main() -> densify::Result<()> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "examples/animals.obo".to_owned());
    Budget::default().timeout(Duration::from_secs(10)).run(|| {
        let problem = Problem::open(path, &ReadOptions::default())?;
        let sparse = problem.sparsify(&SparsifyOptions::default().why(true))?;
        problem.warnings().iter().chain(sparse.warnings()).for_each(|it| eprintln!("{it}"));
        sparse.write_reasons(std::io::stdout())
    })
}
