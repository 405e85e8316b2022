//! Analyses on real facts, beside compiled Soufflé and datatoad.
//!
//! `DENSIFY_PUBLIC` names a folder with checkouts of flowlog-rs/flowlog-bench, rust-lang/polonius and
//! knowsys/nemo-examples.

use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

use crate::support::{self, Figures, datatoad, public, scratch, selected, shared};

pub(crate) fn run() {
    println!("\n{:<20}{:>18}{:>27}{:>27}", "real", "densify", "Soufflé, compiled", "datatoad");
    type Inputs = fn() -> Option<(PathBuf, PathBuf)>;
    let cases: [(&str, Inputs); 3] =
        [("moves", moves), ("polonius", polonius), ("classify", galen)];
    for (name, inputs) in cases.into_iter().filter(|case| selected(&format!("real {}", case.0))) {
        let Some((program, facts)) = inputs() else { continue };
        let mut own = support::densify_run(&program, &facts);
        let first = Figures::of(&support::time_and_memory(&mut own));
        // The others derive 300 million tuples and more, which takes Soufflé too long to repeat.
        let mut souffle =
            (name == "classify").then(|| support::souffle_run(name, &program, &facts)).flatten();
        let mut toad = datatoad::command(name, &program, &facts, &first);
        let [ours, souffle, toad] =
            Figures::in_turn([Some(&mut own), souffle.as_mut(), toad.as_mut()]);
        let ours = ours.unwrap_or(first);
        println!(
            "{name:<20}{ours} {} {}",
            ours.beside(souffle.as_ref()),
            ours.beside(ours.adopted_by(toad).as_ref())
        );
    }
}

/// Writes each file of a folder, as `convert` makes it, to a `.csv` file of the same stem.
fn converted(from: &Path, name: &str, convert: impl Fn(&Path) -> Option<String>) -> PathBuf {
    let folder = scratch(name);
    for path in from.read_dir().expect("a folder").map(|entry| entry.expect("a file").path()) {
        if let Some((stem, text)) = path.file_prefix().zip(convert(&path)) {
            fs::write(folder.join(stem).with_extension("csv"), text).expect("a scratch file");
        }
    }
    folder
}

fn moves() -> Option<(PathBuf, PathBuf)> {
    shared("cases/speed/moves.dl").zip(shared("data/datalog/clap"))
}

/// With an empty `subset_base`.
fn polonius() -> Option<(PathBuf, PathBuf)> {
    let facts = public("polonius/inputs/clap-rs/app-parser-{{impl}}-add_defaults")?;
    let folder = converted(&facts, "polonius", |path| {
        Some(fs::read_to_string(path).ok()?.replace('\t', ","))
    });
    fs::write(folder.join("subset_base.csv"), "").expect("a scratch file");
    Some((public("flowlog-bench/programs/oracle/souffle/polonius_str.dl")?, folder))
}

fn galen() -> Option<(PathBuf, PathBuf)> {
    let unpack = |path: &Path| {
        let mut text = String::new();
        flate2::read::GzDecoder::new(fs::File::open(path).ok()?)
            .read_to_string(&mut text)
            .ok()
            .map(|_| text)
    };
    let facts = public("nemo-examples/examples/owl-el/from-preprocessed-csv/data")?;
    Some((shared("cases/speed/classify.dl")?, converted(&facts, "galen", unpack)))
}
