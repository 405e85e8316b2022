//! Files as people save them give the result of a clean file.

use std::io::Write;

use crate::support::Scratch;

/// A file's name and text, and a command that reads it.
const SAMPLES: [(&str, &str, &[&str]); 6] = [
    ("a.csp", ".vars café\n\nimp(café, \"crème brûlée\").\n", &["--program", "hex.dl", "a.csp"]),
    ("a.fd", "prénom -> âge\n\nâge -> rôle\n", &["keys", "a.fd"]),
    ("a.cnf", "c 1 café\nc 2 thé vert\np cnf 2 1\n\n-1 2 0\n", &["a.cnf", "--to", "csv"]),
    ("a.obo", "[Term]\nid: café\nis_a: thé\n\n[Term]\nid: thé\n", &["a.obo"]),
    ("a.dl", ".decl a(x: symbol)\n.output a\n\na(\"café\").\n", &["run", "a.dl", "-D", "-"]),
    ("a.facts", "café\nthé vert\n", &["run", "reads.dl", "-D", "-", "--strict"]),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.file("reads.dl", ".decl a(x: symbol)\n.input a\n.output a\n");
    scratch
}

#[test]
fn every_reader_takes_marked_encodings_and_any_line_ends() {
    let scratch = scratch();
    for (name, text, command) in SAMPLES {
        let clean = scratch.file(name, text).run(command).ok();
        assert!(clean.contains('é'), "{clean}");
        let marked = format!("\u{feff}{text}");
        let variants = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.trim_end().into(),
            gzip(text),
        ];
        for (number, bytes) in variants.iter().enumerate() {
            assert_eq!(
                scratch.file(name, bytes).run(command).ok(),
                clean,
                "{name}, variant {number}"
            );
        }
    }
}

#[test]
fn a_code_page_is_asked_for_and_never_guessed() {
    let scratch = scratch();
    for (name, text, command) in SAMPLES {
        let clean = scratch.file(name, text).run(command).ok();
        scratch.file(name, text.chars().map(|letter| letter as u8).collect::<Vec<_>>());
        scratch.run(command).fails(2, &[&format!("{name}:"), "not UTF-8", "--encoding"]);
        assert_eq!(scratch.run(&[command, &["--encoding", "windows-1252"]].concat()).ok(), clean);
    }
}

#[test]
fn what_is_not_text_is_refused() {
    let (scratch, (name, text, command)) = (scratch(), SAMPLES[0]);
    scratch
        .file(name, b"imp(a, b).\n\0\0\x01\x02 and more bytes")
        .run(command)
        .fails(2, &["a.csp:2", "zero byte"]);
    scratch.file(name, &gzip(text)[..20]).run(command).fails(2, &["cannot unpack a.csp"]);
    scratch.file(name, b"\xff\xfe\0\0a\0\0\0").run(command).fails(2, &["UTF-32"]);
}
