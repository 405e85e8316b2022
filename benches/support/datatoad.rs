//! Runs a plain program on datatoad, at two workers.
//!
//! datatoad gets its symbols as numbers, made before the clock starts. The program has one
//! declaration or directive on a line, and negates only what earlier rules have finished.

use std::{collections::HashMap, fmt::Write, fs, path::Path, process::Command};

use itertools::Itertools;
use regex::{Captures, Regex};

use super::{Figures, on_path, scratch};

/// A command that fails unless datatoad finds the sizes of `ours`. `None` if it is missing, or if the
/// program compares by size or computes.
pub fn command(name: &str, program: &Path, facts: &Path, ours: &Figures) -> Option<Command> {
    let pattern = |text: &str| Regex::new(text).expect("a pattern");
    let text = fs::read_to_string(program).expect("the program is read");
    let (directives, rules): (Vec<_>, Vec<_>) =
        text.lines().filter(|it| !it.starts_with("//")).partition(|it| it.starts_with('.'));
    let mut numbers = HashMap::<String, usize>::new();
    let mut number = |value: &str| {
        let next = numbers.len();
        numbers.entry(value.to_owned()).or_insert(next).to_string()
    };
    let rules = rules.join(" ");
    let rules = pattern(r#""([^"]*)""#).replace_all(&rules, |it: &Captures| number(&it[1]));
    let rules = pattern(r"(\w+) != (\w+)").replace_all(&rules, ":noteq($1, $2)");
    if rules.contains(['<', '>', '=', '*']) {
        return None;
    }
    let mut wildcards = 0..;
    let rules = pattern(r"\b_\b")
        .replace_all(&rules, |_: &Captures| format!("_{}", wildcards.next().unwrap_or(0)));

    let (binary, folder) = (on_path("datatoad")?, scratch(&format!("datatoad/{name}")));
    let mut script = String::new();
    for line in directives.iter().filter_map(|line| line.strip_prefix(".input ")) {
        let (names, options) = line.split_once('(').unwrap_or((line, ""));
        for relation in names.split(", ") {
            let (extension, mark) = if options.is_empty() { ("facts", '\t') } else { ("csv", ',') };
            let rows =
                fs::read_to_string(facts.join(format!("{relation}.{extension}"))).expect("facts");
            let rows: String =
                rows.lines().map(|row| row.split(mark).map(&mut number).join(",") + "\n").collect();
            fs::write(folder.join(relation), rows).expect("a scratch file");
            let _ = writeln!(script, ".flow {relation} {relation}");
        }
    }
    rules.split_inclusive('.').for_each(|rule| _ = writeln!(script, "{}", rule.trim()));
    ours.sizes
        .iter()
        .filter(|it| !it.ends_with(" 0"))
        .for_each(|size| _ = writeln!(script, ".test {size}"));
    fs::write(folder.join("script.dt"), script + ".quit\n").expect("a scratch file");
    let mut command = Command::new(binary);
    command.args(["-w", "2", "script.dt"]).current_dir(folder);
    Some(command)
}
