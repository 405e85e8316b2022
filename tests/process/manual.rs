//! Follows each page of the manual: saves its files, runs its commands and opens its links.

use std::{
    fs,
    path::{Path, PathBuf},
};

use regex::Regex;

use crate::support::Scratch;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn text(page: &Path) -> String {
    fs::read_to_string(page).unwrap().replace("\r\n", "\n")
}

fn pages() -> Vec<PathBuf> {
    let docs = Path::new(ROOT).join("docs").read_dir().unwrap().map(|it| it.unwrap().path());
    docs.filter(|it| it.is_file()).chain([Path::new(ROOT).join("README.md")]).collect()
}

fn with_examples() -> Scratch {
    let (scratch, files) =
        (Scratch::new(), walkdir::WalkDir::new(Path::new(ROOT).join("examples")));
    for path in files.into_iter().map(|it| it.unwrap().into_path()).filter(|it| it.is_file()) {
        scratch.file(path.strip_prefix(ROOT).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
    }
    scratch
}

/// Blocks of Python are run by `python/tests`. Those marked `sh` only build or install.
#[test]
fn every_command_prints_what_is_shown() {
    let (saved, mut commands) = (Regex::new(r"as `([^`]+)`:\s*$").unwrap(), 0);
    for page in pages() {
        let (text, scratch) = (text(&page), with_examples());
        for pair in text.split("```").collect::<Vec<_>>().chunks_exact(2) {
            match pair[1].split_once('\n').unwrap() {
                ("console", block) => {
                    for run in block.split("$ densify ").skip(1) {
                        let (line, shown) = run.split_once('\n').unwrap();
                        let words = shlex::split(line).unwrap();
                        let run =
                            scratch.run(&words.iter().map(String::as_str).collect::<Vec<_>>());
                        let printed = run.err + &run.out;
                        let is_cut =
                            shown.strip_suffix("…\n").is_some_and(|it| printed.starts_with(it));
                        assert!(is_cut || printed == shown, "densify {line}\n{printed}");
                        commands += 1;
                    }
                }
                ("sh", block) => assert!(
                    block.lines().all(|it| it.starts_with("cargo ") || it.starts_with("pip "))
                ),
                (_, block) => {
                    assert!(!block.contains("$ densify"), "{block}");
                    saved.captures(pair[0]).map(|name| scratch.file(&name[1], block));
                }
            }
        }
    }
    assert!(commands >= 30);
}

#[test]
fn every_link_leads_somewhere() {
    let link = Regex::new(r"\]\(([^)#]*)#?([^)]*)\)").unwrap();
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        title.replace(|it: char| !it.is_alphanumeric() && it != '-', "")
    };
    for page in pages() {
        for (_, [file, part]) in link.captures_iter(&text(&page)).map(|it| it.extract()) {
            let target =
                if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let has_part =
                || text(&target).lines().any(|it| it.starts_with('#') && anchor(it) == part);
            assert!(target.exists() && (part.is_empty() || has_part()), "{page:?}: {file}#{part}");
        }
    }
}
