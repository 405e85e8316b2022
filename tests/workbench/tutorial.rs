//! Follows docs/tutorial.md: saves its files, runs its commands and compares what they print.

use crate::support::Scratch;

#[test]
fn the_tutorial_is_true() {
    let page = include_str!("../../docs/tutorial.md").replace("\r\n", "\n");
    let (scratch, mut commands) = (Scratch::new(), 0);
    let parts: Vec<_> = page.split("```").collect();
    for pair in parts.chunks_exact(2) {
        let (kind, block) = pair[1].split_once('\n').unwrap();
        if kind != "console" {
            // The prose before a file ends with its name, as in "save this as `a.dl`:".
            let name = pair[0].trim_end().strip_suffix("`:").unwrap().rsplit('`').next().unwrap();
            scratch.file(name, block);
            continue;
        }
        for run in block.split("$ densify ").skip(1) {
            let (command, expected) = run.split_once('\n').unwrap();
            let run = scratch.run(&command.split(' ').collect::<Vec<_>>());
            assert_eq!(run.err + &run.out, expected, "densify {command}");
            commands += 1;
        }
    }
    assert!(commands >= 6);
}
