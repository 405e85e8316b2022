//! Facts files as people save them, and round trips.

use crate::support::{Run, Scratch};

/// Copies `r.facts` to `r.csv`.
fn copy(columns: &str, options: &str, facts: impl AsRef<[u8]>) -> (Scratch, Run) {
    let scratch = Scratch::new();
    scratch.file("p.dl", format!(".decl r({columns})\n.input r({options})\n.output r"));
    let run = scratch.file("r.facts", facts).run(&["run", "p.dl"]);
    (scratch, run)
}

/// The same, where no slip is let pass.
fn copy_strictly(options: &str, facts: impl AsRef<[u8]>) -> Run {
    copy(TOWNS, options, facts).0.run(&["run", "p.dl", "--strict"])
}

const TOWNS: &str = "size: number, name: symbol";

#[test]
fn every_way_of_saving_gives_the_same_rows() {
    let clean = "1\tZürich\n2\t\"New\" York\n";
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        format!("\u{feff}{}", clean.trim_end()),
        format!("\n{}\t\n  \n", clean.replace('\n', "\n\n")),
        clean.replace('\n', "\t\n").replace('1', " +1 "),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let (scratch, run) = copy(TOWNS, "", &bytes);
        assert_eq!((run.code, run.err.as_str()), (0, ""), "{bytes:?}");
        assert_eq!(scratch.read("r.csv"), clean);
    }
    copy_strictly("", b"1\tZ\xfcrich\n").fails(2, &["--encoding"]);
}

#[test]
fn a_bad_row_names_file_line_and_column() {
    for (options, facts, parts) in [
        ("", "1\ta\n2.5\tb\n", ["r.facts:2:1", "column 1 (`size` of `r`)"]),
        ("", "1\ta\r\n99999999999\tb\r\n", ["r.facts:2:1", "2147483647"]),
        ("", "1\ta\n2\n", ["r.facts:2:2", "has 1 field, but `r` needs 2"]),
        ("", "1\ta\n2\tb\tc\n", ["r.facts:2:5", "has 3 fields"]),
        ("", "1\ta\tx\n2\tb\n", ["r.facts:2:4", "the first has 3"]),
        ("", "1;a\n", ["r.facts:1:4", "delimiter=\";\""]),
        ("", "size\tname\n1\ta\n", ["r.facts:1:1", "headers=true"]),
        ("rfc4180=true", "1,\"a\nb\"\n2,\"c\n", ["r.facts:3:3", "never closed"]),
        ("rfc4180=true", "1,\"a\"b\n", ["r.facts:1:6", "closing quote"]),
    ] {
        copy_strictly(options, facts).fails(2, &parts);
    }
}

#[test]
fn what_is_read_as_souffle_does_but_may_be_a_slip_gets_a_warning() {
    for (columns, facts, rows, warning) in [
        ("name: symbol", "a\n\nb\n", "\na\nb\n", "empty symbol"),
        ("name: symbol", "name\nb\n", "b\nname\n", "looks like a header"),
        ("size: number", "1\tx\n2\ty\n", "1\n2\n", "are ignored"),
    ] {
        let (scratch, run) = copy(columns, "", facts);
        run.fails(0, &[warning, "r.facts:"]);
        assert_eq!(scratch.read("r.csv"), rows);
    }
}

#[test]
fn awkward_symbols_survive_a_round_trip() {
    let facts = r#"r("a,b", "say \"hi\""). r("tab\there", ""). r("\"", "\\"). r(" ", "=1+1")."#;
    let line_ends = r#"r("two\nlines", "cr\r\n")."#;
    for (options, more) in [
        ("", ""),
        (", delimiter=\",\"", ""),
        (", delimiter=\" \", headers=true", ""),
        (", rfc4180=true", line_ends),
        (", rfc4180=true, delimiter=\"\\t\", headers=true", line_ends),
    ] {
        let start = format!(".decl r, back, differs(a: symbol, b: symbol)\n{facts}{more}\n");
        let scratch = Scratch::new();
        scratch.file(
            "write.dl",
            format!("{start}.output r(filename=\"x.gz\", compress=true{options})"),
        );
        scratch.run(&["run", "write.dl"]).ok();
        let compare =
            "differs(a, b) :- r(a, b), !back(a, b); back(a, b), !r(a, b). .printsize differs";
        scratch
            .file("read.dl", format!("{start}.input back(filename=\"x.gz\"{options})\n{compare}"));
        assert_eq!(scratch.run(&["run", "read.dl"]).ok(), "differs\t0\n", "{options}");
    }
}

#[test]
fn facts_come_from_standard_input_or_a_file_with_a_capital_extension() {
    let scratch = Scratch::new();
    scratch.file("p.dl", ".decl a, b(x: number)\n.input a(IO=stdin)\n.input b\n.printsize a, b");
    scratch.file("b.FACTS", "7\n");
    assert_eq!(scratch.pipe(&["run", "p.dl"], "1\n2\n").ok(), "a\t2\nb\t1\n");
}

#[test]
fn a_wrong_option_is_an_error() {
    for (options, part) in [
        ("header=true", "did you mean `headers`?"),
        ("headers=yes", "`true` or `false`"),
        ("headers=true, headers=false", "given twice"),
        ("delimiter=\"\"", "is empty"),
        ("IO=socket", "not supported"),
        ("IO=stdin, filename=\"x\"", "means nothing"),
        ("columns=\"0\"", "for each column"),
    ] {
        copy_strictly(options, "").fails(2, &[part, "p.dl:2"]);
    }
}

#[test]
fn a_report_with_line_ends_is_written_as_it_is() {
    let scratch = Scratch::new();
    scratch.file("p.dl", ".decl r(text: symbol) output r(\"graph {\\n}\").");
    scratch.run(&["run", "p.dl"]).ok();
    assert_eq!(scratch.read("r.csv"), "graph {\n}\n");
}

/// Such a file is read in runs of lines, unless something in it needs the whole.
#[test]
fn a_large_file_reads_like_a_small_one() {
    let rows: String = (0..200_000).map(|row| format!("{row}\tZürich {}\n", row % 977)).collect();
    let scratch = Scratch::new();
    scratch.file("p.dl", format!(".decl r({TOWNS})\n.input r(headers=true)\n.output r"));
    let run = |text: String| scratch.file("r.facts", text).run(&["run", "p.dl", "-j", "1"]);
    for text in [
        format!("size\tname\n{rows}"),
        format!("\u{feff}size\tname\n{}", rows.trim_end()).replace('\n', "\r\n"),
    ] {
        run(text).ok();
        assert!(scratch.read("r.csv") == rows);
    }
    run(format!("size\tname\n{rows}many\tBern\n")).fails(2, &["r.facts:200002:1"]);
}
