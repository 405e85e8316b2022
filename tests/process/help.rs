//! Help, completions and man pages.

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
