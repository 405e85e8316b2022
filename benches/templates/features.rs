//! The whole analysis of UVL models against flamapy, and the largest Kconfig models.

use std::{fs, path::Path, process::Command};

use regex::Regex;

use crate::support::{self, densify, median, selected, shared, time, time_and_memory};

const MODELS: [&str; 5] =
    ["berkeleydb", "e_shop", "financialservices01", "busybox-1.18.0", "automotive01"];
/// flamapy takes minutes on this one.
const LINUX: &str = "linux-2.6.33.3";
/// Its command takes one operation at a time, so its library is called, which reads the model once.
const FLAMAPY: &str = "import sys
from flamapy.interfaces.python.flamapy_feature_model import FLAMAFeatureModel
model = FLAMAFeatureModel(sys.argv[1])
model.false_optional_features(), model.atomic_sets()
print(len(model.core_features()), len(model.dead_features()))";

pub(super) fn against_flamapy() {
    let (peer, folder) = (support::on_path("flamapy"), support::scratch("features"));
    println!("\n{:<34} {:>9} {:>8} {:>10} {:>8}", "case", "seconds", "MB", "flamapy", "ratio");
    for name in MODELS.into_iter().chain([LINUX]) {
        let (case, file) = (format!("uvl {name}"), format!("data/feature-models/{name}.uvl"));
        let Some(path) = selected(&case).then(|| shared(&file)).flatten() else { continue };
        let mut command = densify(&[&path.display().to_string()]);
        let ((ours, memory), seconds) =
            (time_and_memory(&mut command), median(&mut command, 9, 5.0).seconds);
        print!("{case:<34} {seconds:>9.3} {memory:>8.0}");
        if let Some(peer) = peer.as_ref().filter(|_| name != LINUX) {
            let mut command = Command::new(peer.with_file_name("python"));
            let theirs = time(command.args(["-c", FLAMAPY]).arg(for_flamapy(&path, &folder)));
            let counts =
                ours.output.lines().skip(1).take(2).filter_map(|it| it.split_whitespace().nth(1));
            assert!(counts.eq(theirs.output.split_whitespace()), "they disagree on {name}");
            print!(" {:>10.2} {:>8.1}", theirs.seconds, theirs.seconds / seconds);
        }
        println!();
    }
}

/// A copy without what flamapy rejects: strings in double quotes, and a keyword as a bare name.
fn for_flamapy(model: &Path, folder: &Path) -> std::path::PathBuf {
    let (text, copy) =
        (fs::read_to_string(model).expect("the model is read"), folder.join("model.uvl"));
    let pattern = |text| Regex::new(text).expect("the pattern is valid");
    let text = pattern(r#" \{\w+ "[^"]*"\}"#).replace_all(&text, "");
    fs::write(&copy, &*pattern(r"(?m)\tType$").replace_all(&text, "\t\"Type\""))
        .expect("the copy is written");
    copy
}

pub(super) fn kconfig() {
    println!("\n{:<50} {:>9} {:>8}  result", "case", "seconds", "MB");
    for (name, job) in [
        ("linux-nieke2022", "--about USB_STORAGE"),
        ("linux-nieke2022", "--width 2"),
        ("linux-nieke2022", "sparsify"),
        ("freetz", "--features"),
        ("linux-2013-11-06", "--width 1"),
    ] {
        let (case, file) =
            (format!("kconfig {name} {job}"), format!("data/feature-models/{name}.dimacs.xz"));
        let Some(path) = selected(&case).then(|| shared(&file)).flatten() else { continue };
        let path = path.display().to_string();
        let arguments: Vec<_> = job.split(' ').chain([&*path, "--count"]).collect();
        let (sample, memory) = time_and_memory(&mut densify(&arguments));
        let result: Vec<_> = sample.output.split_whitespace().take(4).collect();
        println!("{case:<50} {:>9.3} {memory:>8.0}  {}", sample.seconds, result.join(" "));
    }
}
