//! Analyses on real facts, beside compiled Soufflé and datatoad.
//!
//! `DENSIFY_PUBLIC` names a folder with checkouts of flowlog-rs/flowlog-bench, rust-lang/polonius and
//! knowsys/nemo-examples.

use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

use crate::support::{self, Figures, datatoad, scratch, selected, shared};

pub(crate) fn run() {
    println!("{:<20}{:>18}{:>27}{:>27}", "real", "densify", "Soufflé, compiled", "datatoad");
    type Inputs = fn() -> Option<(PathBuf, PathBuf)>;
    let cases: [(&str, Inputs); 3] =
        [("moves", moves), ("polonius", polonius), ("classify", galen)];
    for (name, inputs) in cases.into_iter().filter(|case| selected(&format!("real {}", case.0))) {
        let Some((program, facts)) = inputs() else { continue };
        let ours = Figures::of_densify(&program, &facts);
        // The others derive 300 million tuples and more, which is too slow there to repeat.
        let souffle =
            (name == "classify").then(|| Figures::of_compiled_souffle(name, &program, &facts));
        let datatoad = datatoad::run(name, &program, &facts, &ours);
        println!(
            "{name:<20}{ours} {} {}",
            ours.beside(souffle.flatten().as_ref()),
            ours.beside(datatoad.as_ref())
        );
    }
}

fn public(path: &str) -> Option<PathBuf> {
    support::below("DENSIFY_PUBLIC", "../public", path)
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
