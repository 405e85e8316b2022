//! Real analyses, and shapes on which an engine could fall off a cliff.
//!
//! `cargo bench --bench workloads -- [CASE...]`. The groups are `analyses`, `real`, `small`,
//! `instances` and `growth`.

mod analyses;
mod growth;
mod real;
#[path = "../support/mod.rs"]
mod support;

use std::process::Command;

use support::{Figures, selected, shared};

fn main() {
    analyses::run();
    real::run();
    println!("\n{:<20}{:>18}{:>27}{:>27}", "small", "densify", "Soufflé, interpreted", "compiled");
    for name in ["skip", "classes", "intervals", "patterns"] {
        if selected(&format!("small {name}")) {
            small(name);
        }
    }
    println!("\n{:<28}{:>10}{:>20}", "instances", "densify", "ten times the size");
    for (program, shape, size) in [
        ("2sat", "conflict", 100_000),
        ("2sat", "chain", 100_000),
        ("horn", "horn-conflict", 500),
        ("horn", "horn-chain", 300),
        ("horn", "horn-packages", 1000),
    ] {
        if selected(&format!("instances {shape}")) {
            instance(program, shape, size);
        }
    }
    growth::run();
}

fn small(name: &str) -> Option<()> {
    let (program, facts) = (shared(&format!("cases/speed/{name}.dl"))?, support::scratch("none"));
    // Soufflé would derive all 8·10¹⁰ tuples of `skip`.
    let mut interpreter = support::on_path("souffle").filter(|_| name != "skip").map(Command::new);
    let interpreter = interpreter.as_mut().map(|it| it.args(["-j", "2"]).arg(&program));
    let mut compiled =
        interpreter.as_ref().and_then(|_| support::souffle_run(name, &program, &facts));
    let mut own = support::densify_run(&program, &facts);
    let [ours, interpreted, compiled] =
        Figures::in_turn([Some(&mut own), interpreter, compiled.as_mut()]);
    let ours = ours?;
    println!(
        "{name:<20}{ours} {} {}",
        ours.beside(interpreted.as_ref()),
        ours.beside(compiled.as_ref())
    );
    Some(())
}

fn instance(program: &str, shape: &str, size: usize) -> Option<()> {
    print!("{:<20}", format!("{shape} {size}"));
    for size in [size, 10 * size] {
        let instance = support::generated("shapes.py", shape, size)?;
        let mut command =
            support::densify(&["--program", &format!("{program}.dl"), &instance, "--count"]);
        match support::within_limits(&mut command) {
            true => print!("{}  ", Figures::measure(&mut command)),
            false => print!("{:>18}  ", "over the limit"),
        }
    }
    println!();
    Some(())
}
