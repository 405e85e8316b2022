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

/// Runs a line of shell in the scratch folder, with `$0` for the binary.
#[cfg(unix)]
fn shell(scratch: &Scratch, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line, env!("CARGO_BIN_EXE_densify")]).current_dir(scratch.path());
    command
}

#[cfg(unix)]
#[test]
fn descriptors_are_written_through() {
    let scratch = Scratch::new();
    scratch.file("a.fd", "A -> B\n").file("log", "earlier\n");
    let line = "$0 keys a.fd -o /dev/stdout >> log && $0 keys a.fd -o /dev/fd/3 3>> log && \
                ln -s /dev/stderr link && $0 keys a.fd -o link 2>> log && \
                { echo one; $0 keys a.fd -o /dev/stdout; echo two; } > shared";
    assert!(shell(&scratch, line).status().unwrap().success());
    assert_eq!(scratch.read("log"), "earlier\nA\nA\nA\n");
    assert_eq!(scratch.read("shared"), "one\nA\ntwo\n");
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_written_through() {
    use std::os::unix::fs::symlink;
    let scratch = Scratch::new();
    scratch.file("a.fd", "A -> B\n").file("sub/other", "");
    for (target, link) in [("sub/hop", "link"), ("../real", "sub/hop"), ("loop", "loop")] {
        symlink(target, scratch.path().join(link)).unwrap();
    }
    scratch.run(&["keys", "a.fd", "-o", "link"]).ok();
    assert_eq!(scratch.read("real"), "A\n");
    assert!(
        scratch.path().join("link").is_symlink() && scratch.path().join("sub/hop").is_symlink()
    );
    scratch.run(&["keys", "a.fd", "-o", "loop"]).fails(2, &["cannot write loop"]);
}

#[cfg(unix)]
#[test]
fn an_ignored_hangup_stays_ignored() {
    use std::io::Write;
    let scratch = Scratch::new();
    shell(&scratch, "mkfifo in.csp").status().unwrap();
    let mut command = shell(&scratch, "trap '' HUP; exec $0 --program hex.dl in.csp --count");
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    // The pipe opens once the run has begun to read it.
    let mut pipe = std::fs::File::create(scratch.path().join("in.csp")).unwrap();
    shell(&scratch, &format!("kill -HUP {}; sleep 0.1", child.id())).status().unwrap();
    pipe.write_all(b"imp(a, b).").unwrap();
    drop(pipe);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stdout), (Some(0), b"imp\t3\nnand\t0\n".to_vec()));
}

#[test]
fn a_time_limit_ends_a_run_that_waits_for_input() {
    let scratch = Scratch::new();
    let mut command = scratch.command(&["keys", "-", "--timeout", "0.05"]);
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}
