//! Limits, interrupts and failed writes end a command cleanly.

use std::{
    io::Read,
    process::{Command, Stdio},
    time::Duration,
};

use crate::support::Scratch;

/// Derives tuples without end.
const ENDLESS: &str = ".decl pair(x: number, y: number)\n.output pair\n\
    pair(0, y) :- y = range(0, 20000).\npair(x + 1, y) :- pair(x, y).\n";

/// A folder with `big.csp`, whose dense form has 64 million lines.
fn with_big_instance() -> Scratch {
    let scratch = Scratch::new();
    scratch.file("big.csp", (0..400).map(|var| format!("one(v{var}).\n")).collect::<String>());
    scratch
}

fn files(scratch: &Scratch) -> Vec<String> {
    let names = std::fs::read_dir(scratch.path()).unwrap().map(|entry| entry.unwrap().file_name());
    itertools::sorted(names.map(|name| name.into_string().unwrap())).collect()
}

#[test]
fn limits_name_what_grew_and_leave_no_file() {
    let scratch = Scratch::new();
    scratch.file("p.dl", ENDLESS);
    scratch.run(&["run", "p.dl", "--max-memory", "80M"]).fails(3, &["memory limit", "`pair`"]);
    scratch.run(&["run", "p.dl", "--timeout", "1.5"]).fails(3, &["time limit of 1.5 s"]);
    assert_eq!(files(&scratch), ["p.dl"]);
}

#[test]
fn a_closed_pipe_is_silent() {
    let scratch = with_big_instance();
    let mut command = scratch.command(&["--program", "horn.dl", "big.csp"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_limit() {
    let arguments = ["--program", "hex.dl", "-", "-o", "/dev/full"];
    Scratch::new().pipe(&arguments, "imp(a, b).").fails(3, &["cannot write /dev/full"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_old_output() {
    let scratch = Scratch::new();
    scratch.file("out.fd", "earlier");
    let mut command =
        scratch.command(&["ground", "--program", "2sat.dl", "--vars", "250", "-o", "out.fd"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    while files(&scratch).len() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(130), Vec::new()));
    assert_eq!(
        (files(&scratch), scratch.read("out.fd")),
        (vec!["out.fd".to_owned()], "earlier".to_owned())
    );
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_mode_and_its_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let scratch = Scratch::new();
    let real = scratch.file("real.csp", "earlier").path().join("real.csp");
    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&real, scratch.path().join("link.csp")).unwrap();
    scratch.pipe(&["--program", "hex.dl", "-", "-o", "link.csp"], ".vars a").ok();
    assert_eq!(scratch.read("real.csp"), ".vars a\nimp(a, a).\n");
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
