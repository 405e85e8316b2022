//! Help, completions, man pages, and the README's commands.

use std::path::Path;

use crate::support::Scratch;

fn commands(scratch: &Scratch) -> Vec<String> {
    let help = scratch.run(&["--help"]).ok();
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn every_command_has_an_example_a_completion_and_a_man_page() {
    let scratch = Scratch::new();
    let (commands, completions) = (commands(&scratch), scratch.run(&["completions", "bash"]).ok());
    assert_eq!(commands.len(), 15);
    assert!(scratch.run(&["--help"]).ok().contains("  densify --program"));
    scratch.run(&["man", "--dir", "man1"]).ok();
    assert_eq!(scratch.read("man1/densify.1"), scratch.run(&["man"]).ok());
    for command in commands {
        assert!(
            scratch.run(&[&command, "--help"]).ok().contains(&format!("  densify {command} ")),
            "{command}"
        );
        assert!(completions.contains(&format!("densify,{command})")), "{command}");
        assert!(
            scratch.read(&format!("man1/densify-{command}.1")).contains("Example"),
            "{command}"
        );
    }
}

#[test]
fn options_may_come_before_the_command() {
    let arguments = ["-j", "1", "--template", "hex.dl", "sparsify", "-"];
    assert_eq!(Scratch::new().pipe(&arguments, "imp(a, a).").ok(), ".vars a\n");
}

/// Each `$ densify …` in a `console` block of the README prints the lines that follow it.
#[test]
fn the_readme_shows_real_output() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = std::fs::read_to_string(root.join("README.md")).unwrap();
    let blocks = readme.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let runs: Vec<_> = blocks.flat_map(|block| block.split("\n$ densify ").skip(1)).collect();
    assert!(runs.len() >= 3);
    for run in runs {
        let (line, expected) = run.split_once('\n').unwrap_or((run, ""));
        let pieces = line.split('\'').enumerate();
        let words = pieces.flat_map(|(at, piece)| {
            if at % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() }
        });
        let output =
            Scratch::new().command(&words.collect::<Vec<_>>()).current_dir(root).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), expected.trim(), "{line}");
    }
}
