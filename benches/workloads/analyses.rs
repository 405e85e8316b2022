//! Large program analyses as their authors wrote them, beside the tools that people run them with.
//!
//! `DENSIFY_PUBLIC` names a folder with checkouts of plast-lab/doop, flowlog-rs/flowlog-bench and
//! GrammaTech/ddisasm. The peers are found on PATH: `ddisasm` itself, and the binaries that Soufflé
//! compiles from the two Doop programs, as `souffle-doop` and `souffle-flowlog-doop`.

use std::{
    collections::BTreeMap,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use regex::{Captures, Regex};

use crate::support::{self, Figures, public, scratch, selected, shared};

/// A back end that is forced is stopped once it has taken this many times as long as `auto`.
const PATIENCE: f64 = 3.0;

pub(crate) fn run() {
    println!("{:<24}{:>18}{:>27}  forced: sorted, sets, bitset", "analyses", "densify", "peer");
    let mut ratios = Vec::new();
    for facts in ["jdk-1112", "jdk-3916"] {
        for name in ["doop", "flowlog-doop"] {
            if selected(&format!("analyses {name} {facts}")) {
                ratios.extend(doop(name, facts));
            }
        }
    }
    if !ratios.is_empty() {
        println!("Doop, geometric mean: {:.2}x", support::geometric_mean(&ratios));
    }
    for binary in ["true", "ls"] {
        if selected(&format!("analyses ddisasm {binary}")) {
            ddisasm(binary);
        }
    }
}

/// Prints one row, and gives how many times faster densify is than compiled Soufflé.
fn doop(name: &str, facts: &str) -> Option<f64> {
    let label = format!("{name} {facts}");
    let facts = unpacked(facts)?;
    let (ours, theirs) = (emptied("doop-ours"), emptied("doop-theirs"));
    let mut own = if name == "doop" {
        let mut own = support::densify_run(&shared("faults/plans/doop.dl")?, &facts);
        own.arg("-I").arg(public("doop/souffle-logic")?);
        own
    } else {
        support::densify_run(&public("flowlog-bench/programs/oracle/souffle/doop.dl")?, &facts)
    };
    own.arg("-w").arg("-D").arg(&ours);
    let mut peer = support::on_path(&format!("souffle-{name}")).map(Command::new);
    let peer =
        peer.as_mut().map(|it| it.args(["-j", "2", "-F"]).arg(&facts).arg("-D").arg(&theirs));
    let [figures, peer] = Figures::in_turn([Some(&mut own), peer]);
    let figures = figures?;
    if peer.is_some() {
        assert_eq!(contents(&ours), contents(&theirs), "the engines disagree on {label}");
    }
    println!("{label:<24}{figures} {}{}", figures.beside(peer.as_ref()), forced(&own, &figures));
    Some(peer?.seconds / figures.seconds)
}

/// Prints one row. The peer's time is that of the whole disassembler.
fn ddisasm(name: &str) -> Option<()> {
    let (peer, binary) = (support::on_path("ddisasm")?, support::on_path(name)?);
    let (debug, ours) = (emptied("ddisasm-debug"), emptied("ddisasm-ours"));
    let disassemble = || {
        let mut command = Command::new(&peer);
        command.arg(&binary).args(["-j", "2", "-F", "--ir"]).arg(debug.join("out.gtirb"));
        command
    };
    support::time(disassemble().arg("--debug-dir").arg(&debug));
    let facts = debug.join("disassembly");
    let mut own = support::densify_run(&ddisasm_rules()?, &facts);
    own.args(["-w", "-M", "ARCH_AMD64", "--word-size", "64", "-D"]).arg(&ours);
    own.arg("-L").arg(ddisasm_functors()?).env("DD_BINARY", &binary);
    let [figures, peer] = Figures::in_turn([Some(&mut own), Some(&mut disassemble())]);
    let figures = figures?;
    let theirs = contents(&facts);
    for (file, rows) in contents(&ours) {
        assert!(theirs.get(&file).is_none_or(|it| *it == rows), "the engines disagree on {file}");
    }
    let beside = figures.beside(figures.adopted_by(peer).as_ref());
    println!("{:<24}{figures} {beside}{}", format!("ddisasm {name}"), forced(&own, &figures));
    Some(())
}

/// The time of `command` on each forced back end, as cells of a table.
fn forced(command: &Command, auto: &Figures) -> String {
    let cell = |engine: &str| {
        let mut forced = Command::new(command.get_program());
        forced.args(command.get_args()).args(["--engine", engine]);
        support::copy_surroundings(command, &mut forced);
        match support::ends_within(&forced, PATIENCE * auto.seconds) {
            // The choice of `bitset` depends on the memory, so the limit of the trial stays.
            true => {
                let figures = Figures::measure(forced.args(["--max-memory", support::MEMORY]));
                format!(" {:7.3} s", figures.seconds)
            }
            false => format!(" {:>9}", "slower"),
        }
    };
    ["sorted", "sets", "bitset"].map(cell).concat()
}

/// A scratch folder with nothing in it.
fn emptied(name: &str) -> PathBuf {
    fs::remove_dir_all(scratch(name)).expect("a scratch folder");
    scratch(name)
}

/// The folder of some public facts, which are unpacked on first use.
fn unpacked(name: &str) -> Option<PathBuf> {
    let archive = shared(&format!("data/datalog/{name}.tar.xz"))?;
    let folder = scratch("doop-facts");
    if !folder.join(name).exists() {
        support::time(Command::new("tar").arg("-xf").arg(archive).arg("-C").arg(&folder));
    }
    Some(folder.join(name))
}

/// A copy of ddisasm's rules. One functor is declared `stateful` there, and its stand-in is plain C.
fn ddisasm_rules() -> Option<PathBuf> {
    let (from, to) = (public("ddisasm/src/datalog")?, emptied("ddisasm-rules"));
    for entry in walkdir::WalkDir::new(&from) {
        let path = entry.expect("a file").into_path();
        let copy = to.join(path.strip_prefix(&from).expect("a path below the folder"));
        match fs::read_to_string(&path) {
            Ok(text) => fs::write(copy, text.replace(" stateful", "")),
            Err(_) => fs::create_dir_all(copy),
        }
        .expect("a scratch file");
    }
    Some(to.join("main.dl"))
}

/// The folder of a library with this project's stand-ins for ddisasm's functors.
fn ddisasm_functors() -> Option<PathBuf> {
    let (source, folder) = (shared("tools/ddisasm_functors.c")?, scratch("ddisasm-functors"));
    let mut compile = Command::new(support::on_path("cc")?);
    compile.args(["-O2", "-shared", "-fPIC", "-o"]).arg(folder.join("libfunctors.so")).arg(source);
    support::time(&mut compile);
    Some(folder)
}

/// For each `.csv` file of a folder, the number of its rows and a hash that ignores their order.
fn contents(folder: &Path) -> BTreeMap<String, (usize, u64)> {
    let paths = folder.read_dir().expect("a folder").map(|entry| entry.expect("a file").path());
    let summary = |path: PathBuf| {
        let rows = BufReader::new(fs::File::open(&path).expect("a file")).split(b'\n');
        let hashes = rows.map(|row| row_hash(&String::from_utf8_lossy(&row.expect("a row"))));
        let summary =
            hashes.fold((0, 0_u64), |(count, sum), hash| (count + 1, sum.wrapping_add(hash)));
        (path.file_name().unwrap_or_default().to_string_lossy().into_owned(), summary)
    };
    paths.filter(|path| path.extension().is_some_and(|it| it == "csv")).map(summary).collect()
}

/// ddisasm writes addresses in hexadecimal and records with other spacing, so both are evened out.
fn row_hash(row: &str) -> u64 {
    static HEXADECIMAL: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u:\b)0x([0-9a-f]{1,16})(?-u:\b)").expect("a pattern"));
    let decimal = |found: &Captures| u64::from_str_radix(&found[1], 16).unwrap_or(0).to_string();
    let mut hasher = DefaultHasher::new();
    HEXADECIMAL.replace_all(row, decimal).replace(", ", ",").hash(&mut hasher);
    hasher.finish()
}
