//! Whatever goes wrong in one process ends all, with a message and no output.

use std::{io::Write, net::TcpStream, time::Duration};

use crate::{
    group::{CLOSURE, Group, chain, listing},
    support::{Run, Scratch},
};

const RUN: [&str; 4] = ["run", "closure.dl", "-D", "out{}"];

/// It gains one tuple in each of two billion rounds.
const ENDLESS: &str = "
    .decl tick(n: number)
    .output tick
    tick(0).
    tick(n + 1) :- tick(n), n >= 0.";

#[track_caller]
fn all_fail(scratch: &Scratch, runs: Vec<Run>, code: i32, parts: &[&str]) {
    for run in runs {
        assert!(run.out.is_empty() && !run.err.contains("panicked"), "{run:?}");
        run.fails(code, parts);
    }
    for process in 0..3 {
        assert_eq!(listing(scratch, &format!("out{process}")), [""; 0]);
    }
}

#[test]
fn a_killed_process_ends_the_others() {
    for (size, victim) in [(2, 0), (3, 1), (3, 2)] {
        let scratch = Scratch::new();
        scratch.file("p.dl", ENDLESS);
        let mut group = Group::new(&scratch, size);
        group.start_all(&["run", "p.dl", "-D", "out{}", "-v", "-j2"]).await_meeting();
        std::thread::sleep(Duration::from_millis(300));
        group.child(victim).kill().unwrap();
        let runs = (0..size).filter(|&it| it != victim).map(|it| group.wait(it)).collect();
        let message = format!("lost process {victim} ({})", group.addresses[victim]);
        all_fail(&scratch, runs, 3, &[&message]);
    }
}

#[cfg(unix)]
#[test]
fn a_frozen_process_ends_the_others() {
    let scratch = Scratch::new();
    scratch.file("p.dl", ENDLESS);
    let mut group = Group::new(&scratch, 2);
    group.start_all(&["run", "p.dl", "-D-", "-v", "--peer-timeout", "4"]).await_meeting();
    let freeze = format!("kill -STOP {}", group.child(1).id());
    assert!(std::process::Command::new("sh").args(["-c", &freeze]).status().unwrap().success());
    all_fail(&scratch, vec![group.wait(0)], 3, &["lost process 1", "silent for 4 s"]);
}

#[test]
fn a_process_that_never_arrives_is_named() {
    for absent in 0..2 {
        let scratch = chain();
        let mut group = Group::new(&scratch, 2);
        let run = group
            .start(1 - absent, &[&RUN[..], &["--peer-timeout", "1"]].concat())
            .wait(1 - absent);
        let message = format!("process {absent} ({}) did not arrive", group.addresses[absent]);
        all_fail(&scratch, vec![run], 3, &[&message]);
    }
}

#[test]
fn an_error_in_one_process_ends_all() {
    let scratch = Scratch::new();
    let fault = ".decl q(n: number)\n.output q\nq(n) :- tick(n).\ntick(9 / (n - 50)) :- q(n).";
    scratch.file("p.dl", format!("{ENDLESS}\n{fault}"));
    let arguments = ["run", "p.dl", "-D", "out{}"];
    let runs = Group::new(&scratch, 3).start_all(&arguments).wait_all();
    all_fail(&scratch, runs, 2, &["division by zero in `9 / (n - 50)`", "p.dl:9"]);
    let alone = scratch.run(&["run", "p.dl", "-D-", "--engine", "dataflow", "-j3"]);
    all_fail(&scratch, vec![alone], 2, &["division by zero"]);
}

#[test]
fn a_missing_input_or_a_failed_write_ends_all() {
    let scratch = chain();
    let mut group = Group::new(&scratch, 2);
    let runs = group.start(0, &RUN).start(1, &[&RUN[..], &["-F", "nowhere"]].concat()).wait_all();
    all_fail(&scratch, runs, 2, &["cannot read nowhere"]);

    // Only the process that owns the one bad row finds that it cannot write it.
    let facts = r#"r("a\nb", 1). r("c", 2). r("d", 3)."#;
    scratch.file("p.dl", format!(".decl r(s: symbol, n: number)\n.output r\n{facts}"));
    let runs = Group::new(&scratch, 3).start_all(&["run", "p.dl", "-D", "out{}"]).wait_all();
    all_fail(&scratch, runs, 2, &["cannot be written as one row"]);
}

#[test]
fn processes_notice_what_differs() {
    let scratch = chain();
    scratch.file("other/edge.facts", "1\t2\n");
    scratch.file("other.dl", CLOSURE.replace("edge(y, z)", "edge(z, y)"));
    for (name, step, word) in [("a.dl", "+", "a"), ("b.dl", "+", "b"), ("c.dl", "-", "a")] {
        let rule = format!("w(\"{word}\", x {step} 1) :- edge(x, _).");
        scratch.file(name, format!("{CLOSURE}\n.decl w(s: symbol, n: number)\n.output w\n{rule}"));
    }
    scratch.file("a.csp", "imp(a, b).").file("b.csp", "imp(a, c).");
    let cases: [(&[&str], &[&str], &str); 8] = [
        (&RUN, &["run", "other.dl", "-D-"], "different programs"),
        (&["run", "a.dl", "-D-"], &["run", "c.dl", "-D-"], "different programs"),
        (&["run", "a.dl", "-D-"], &["run", "b.dl", "-D-"], "different symbols"),
        (&RUN, &["run", "closure.dl", "-F", "other", "-D-"], "different facts for `edge`"),
        (&RUN, &["run", "closure.dl", "--count"], "flags for the output"),
        (&RUN, &["run", "closure.dl", "-D-", "--gather"], "different `--gather` flags"),
        (&["--program=hex.dl", "a.csp"], &["--program=hex.dl", "b.csp"], "different instances"),
        (&["--program=hex.dl", "a.csp"], &["--program=2sat.dl", "a.csp"], "different programs"),
    ];
    for (usual, odd, message) in cases {
        let runs = Group::new(&scratch, 3).start(0, usual).start(1, usual).start(2, odd).wait_all();
        all_fail(&scratch, runs, 2, &["processes 0 and 2", message]);
    }
}

#[test]
fn a_program_may_have_another_path_and_other_comments() {
    let scratch = chain();
    scratch.file("elsewhere/copy.dl", format!("// A copy.\n{CLOSURE}"));
    let mut group = Group::new(&scratch, 2);
    let runs = group.start(0, &RUN).start(1, &["run", "elsewhere/copy.dl", "-D-"]).wait_all();
    assert!(runs.iter().all(|run| run.code == 0), "{runs:?}");
}

#[test]
fn different_hosts_files_are_noticed() {
    let scratch = chain();
    let mut group = Group::new(&scratch, 3);
    scratch.file("two", group.addresses[..2].join("\n"));
    group.start(0, &RUN).start(1, &[&RUN[..], &["--hosts", "two"]].concat());
    all_fail(&scratch, vec![group.wait(0)], 2, &["different hosts files"]);
    all_fail(&scratch, vec![group.wait(1)], 3, &["process 0"]);
}

#[test]
fn a_stray_caller_is_ignored() {
    let scratch = chain();
    let mut group = Group::new(&scratch, 2);
    group.start(0, &RUN);
    let stray = (0..6000).find_map(|_| {
        std::thread::sleep(Duration::from_millis(10));
        TcpStream::connect(&group.addresses[0]).ok()
    });
    stray.unwrap().write_all("no densify here\n".repeat(4).as_bytes()).unwrap();
    let runs = group.start(1, &RUN).wait_all();
    assert!(runs.iter().all(|run| run.code == 0), "{runs:?}");
}

#[test]
fn what_cannot_be_distributed_is_refused_by_name() {
    let scratch = chain();
    scratch.file("i.csp", "imp(a, b).").file("f.cnf", "p cnf 1 1\n1 0\n");
    let cases: [(&[&str], &str); 8] = [
        (&["run", "closure.dl", "--explain", "path(1, 2)"], "`--explain` cannot run"),
        (&["run", "closure.dl", "--profile"], "`--profile` cannot"),
        (&["run", "closure.dl", "--engine", "bitset"], "only `--engine dataflow`"),
        (&["run", "closure.dl", "--peer-timeout", "0.5"], "at least 1 second"),
        (&["--program", "hex.dl", "i.csp", "--prime"], "`--prime` needs the whole result"),
        (&["--program", "hex.dl", "i.csp", "--to", "dot"], "`--to dot` needs the whole result"),
        (&["--template", "hex.dl", "i.csp"], "without `--program`"),
        (&["f.cnf"], "without `--program`"),
    ];
    for (arguments, message) in cases {
        Group::new(&scratch, 2).start(0, arguments).wait(0).fails(2, &[message]);
    }
    scratch.run(&["run", "closure.dl", "--gather"]).fails(2, &["--hosts"]);
    scratch.run(&["run", "closure.dl", "--hosts", "hosts"]).fails(2, &["--process"]);
}

#[test]
fn a_port_in_use_is_named() {
    let scratch = chain();
    let mut group = Group::new(&scratch, 2);
    let _holder = std::net::TcpListener::bind(&group.addresses[0]).unwrap();
    group.start(0, &RUN).wait(0).fails(2, &["cannot listen on 127.0.0.1:"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_without_hosts_has_no_socket() {
    use std::process::Stdio;

    let scratch = Scratch::new();
    scratch.file("p.dl", ENDLESS);
    let mut command = scratch.command(&["run", "p.dl", "--engine", "dataflow", "--timeout", "2"]);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let (mut child, mut open) = (command.spawn().unwrap(), Vec::new());
    while child.try_wait().unwrap().is_none() {
        let files = std::fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten();
        open.extend(files.filter_map(|it| it.ok()?.path().read_link().ok()));
        std::thread::sleep(Duration::from_millis(50));
    }
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(!open.is_empty() && !open.iter().any(|it| it.to_string_lossy().starts_with("socket:")));
}
