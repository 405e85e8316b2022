//! Whole-process times of `check`, `synthesize`, `classify` and the check before a run.

#[path = "../support/mod.rs"]
mod support;

use std::fs;

use support::{densify, median, scratch, selected};

const SHIPPED: [&str; 4] = ["horn.dl", "dual-horn.dl", "2sat.dl", "hex.dl"];
const BOUNDS: &str = ".domain 0, 1, 2
.relation le(x, y) where x <= y
.relation max0(x) where x <= 0
.relation max1(x) where x <= 1
.relation min1(x) where x >= 1
.relation min2(x) where x >= 2
";
const COLOURS: &str = ".domain 0, 1, 2\n.relation differ(x, y) where x != y\n";
/// Templates of the tests, for which a program is found and proven, or constructed.
const TEMPLATES: [&str; 6] = ["lt6", "diff5", "horn4", "maxclosed4", "rps", "c6"];

fn file(name: &str, text: &str) -> String {
    let path = scratch("workbench").join(name);
    fs::write(&path, text).expect("a scratch file");
    path.display().to_string()
}

/// Times a command, and prints the size that its output says is proven.
fn row(name: &str, arguments: &[&str]) {
    if selected(name) {
        let sample = median(&mut densify(arguments), 5, 6.0);
        let size = sample.output.split("up to ").nth(1).and_then(|it| it.split(' ').next());
        let proven = if sample.output.contains("proven for all") { Some("all") } else { size };
        println!("{name:<32} {:>10.1} {:>6}", 1e3 * sample.seconds, proven.unwrap_or("-"));
    }
}

fn main() {
    println!("{:<32} {:>10} {:>6}", "case", "ms", "up to");
    for program in SHIPPED {
        row(&format!("check {program} --up-to 7"), &["check", program, "--up-to", "7"]);
        row(&format!("check {program}"), &["check", program]);
    }
    for template in ["2sat.dl", "horn.dl", "hex.dl"] {
        row(&format!("synthesize {template}"), &["synthesize", template]);
    }
    row("synthesize bounds", &["synthesize", &file("bounds.dl", BOUNDS)]);
    for name in TEMPLATES {
        let path = format!("{}/tests/workbench/templates/{name}.dl", env!("CARGO_MANIFEST_DIR"));
        row(&format!("synthesize {name}"), &["synthesize", &path]);
    }
    row("classify colours", &["classify", &file("colours.dl", COLOURS)]);

    let instance = file("one.csp", ".vars a\n");
    for program in SHIPPED {
        let name = format!("preflight {program}");
        if selected(&name) {
            let [checked, unchecked] = [&[][..], &["--unchecked"]].map(|flag| {
                median(densify(&["--program", program, &instance]).args(flag), 301, 5.0).seconds
            });
            println!("{name:<32} {:>10.2} {:>6}", 1e3 * (checked - unchecked), "-");
        }
    }
}
