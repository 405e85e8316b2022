//! Starts the processes of a run on free ports of 127.0.0.1, and ends those that are left.

use std::{
    fs::File,
    net::TcpListener,
    process::{Child, Stdio},
    time::{Duration, Instant},
};

use wait_timeout::ChildExt;

use crate::support::{Run, Scratch};

/// Far longer than any run here takes, even on a busy machine.
const BOUND: Duration = Duration::from_secs(120);

pub(crate) struct Group<'a> {
    scratch: &'a Scratch,
    pub addresses: Vec<String>,
    /// By process; `None` until it is started.
    children: Vec<Option<Child>>,
}

impl<'a> Group<'a> {
    /// Writes the file `hosts`.
    pub(crate) fn new(scratch: &'a Scratch, size: usize) -> Self {
        let ports: Vec<_> = (0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        let addresses: Vec<_> =
            ports.iter().map(|it| it.local_addr().unwrap().to_string()).collect();
        scratch.file("hosts", addresses.join("\n"));
        Self { scratch, addresses, children: (0..size).map(|_| None).collect() }
    }

    /// Starts a process; `{}` in an argument stands for its number.
    pub(crate) fn start(&mut self, process: usize, arguments: &[&str]) -> &mut Self {
        let number = process.to_string();
        let log = |kind| File::create(self.scratch.path().join(format!("{kind}{process}.log")));
        let mut command = self.scratch.command(&[]);
        command.args(arguments.iter().map(|it| it.replace("{}", &number)));
        if !arguments.contains(&"--hosts") {
            command.args(["--hosts", "hosts"]);
        }
        command.args(["--process", &number]).stdin(Stdio::null());
        command.stdout(log("out").unwrap()).stderr(log("err").unwrap());
        self.children[process] = Some(command.spawn().unwrap());
        self
    }

    pub(crate) fn start_all(&mut self, arguments: &[&str]) -> &mut Self {
        (0..self.children.len()).fold(self, |group, process| group.start(process, arguments))
    }

    pub(crate) fn child(&mut self, process: usize) -> &mut Child {
        self.children[process].as_mut().unwrap()
    }

    /// Waits until every process, started with `-v`, has met the others.
    pub(crate) fn await_meeting(&mut self) -> &mut Self {
        let deadline = Instant::now() + BOUND;
        for process in 0..self.children.len() {
            let line = format!("process {process} of");
            while !self.scratch.read(&format!("err{process}.log")).contains(&line) {
                assert!(Instant::now() < deadline, "process {process} never met the others");
                std::thread::sleep(Duration::from_millis(10));
            }
        }
        self
    }

    pub(crate) fn wait(&mut self, process: usize) -> Run {
        let status = self.child(process).wait_timeout(BOUND).unwrap().expect("the process ends");
        let log = |kind| self.scratch.read(&format!("{kind}{process}.log"));
        Run { code: status.code().unwrap_or(-1), out: log("out"), err: log("err") }
    }

    pub(crate) fn wait_all(&mut self) -> Vec<Run> {
        (0..self.children.len()).map(|process| self.wait(process)).collect()
    }
}

impl Drop for Group<'_> {
    fn drop(&mut self) {
        for child in self.children.iter_mut().flatten() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

/// What each of `size` processes prints; all must succeed.
pub(crate) fn printed(scratch: &Scratch, size: usize, arguments: &[&str]) -> Vec<String> {
    Group::new(scratch, size).start_all(arguments).wait_all().into_iter().map(Run::ok).collect()
}

/// The names in a folder, hidden ones too, in order.
pub(crate) fn listing(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = scratch.path().join(folder).read_dir().into_iter().flatten();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

pub(crate) const CLOSURE: &str = "
    .decl edge(a: number, b: number)
    .input edge
    .decl path(a: number, b: number)
    .output path
    path(x, y) :- edge(x, y).
    path(x, z) :- path(x, y), edge(y, z).";

/// A folder with `closure.dl` and the edges of a chain of 60 steps.
pub(crate) fn chain() -> Scratch {
    let scratch = Scratch::new();
    let edges: String = (0..60).map(|node| format!("{node}\t{}\n", node + 1)).collect();
    scratch.file("closure.dl", CLOSURE).file("edge.facts", edges);
    scratch
}
