//! User-defined functors, from a C library and as closures.

use std::process::Command;

use densify::{
    Error, ErrorKind,
    datalog::{Program, Value},
};

use crate::support::Scratch;

#[cfg(unix)]
#[test]
fn functors_come_from_c_libraries_at_either_word_size() {
    let scratch = Scratch::new();
    scratch.file(
        "f.c",
        r#"#include <stdio.h>
           WORD seven(void) { return -7; }
           REAL mix(WORD a, REAL b, unsigned WORD c) { return a * b + c; }
           const char *label(const char *s, WORD n) {
               static char text[64];
               snprintf(text, sizeof text, "%s#%ld", s, (long) n);
               return n == 99999 ? 0 : text;
           }"#,
    );
    scratch.file(
        "p.dl",
        r#".functor seven(): number  .functor mix(number, float, unsigned): float  .functor label(s: symbol, n: number): symbol
           .functor unused(): number stateful  .decl idle(x: number)  idle(@unused()).
           .decl r(x: float, s: symbol) output  r(@mix(@seven(), 0.5, 2), @label("é", @seven())).
           .decl wrong() printsize  wrong() :- n = range(0, MOST), @label("a", n) != cat("a#", to_string(n))."#,
    );
    for (bits, word, real) in [("32", "int", "float"), ("64", "long", "double")] {
        let library =
            format!("{}f{bits}{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX);
        let mut compile = Command::new("cc");
        compile.args([
            "-shared",
            "-fPIC",
            "f.c",
            "-o",
            &library,
            &format!("-DWORD={word}"),
            &format!("-DREAL={real}"),
        ]);
        assert!(compile.current_dir(scratch.path()).status().unwrap().success());
        let run = |most: &str| {
            scratch.run(&[
                "run",
                "p.dl",
                "-L.",
                &format!("-lf{bits}"),
                "--word-size",
                bits,
                "-M",
                most,
            ])
        };
        assert_eq!(run("MOST=20000").ok(), "wrong\t0\n");
        assert_eq!(scratch.read("r.csv"), "-1.5\té#-7\n");
        run("MOST=100000").fails(2, &["p.dl:4", "null pointer"]);
    }
    scratch.run(&["run", "p.dl", "-MMOST=1", "--check"]).ok();
    scratch.run(&["run", "p.dl", "-MMOST=1"]).fails(2, &["p.dl:3", "nothing defines it", "-l"]);
    scratch
        .run(&["run", "p.dl", "-MMOST=1", "-lnone"])
        .fails(2, &["cannot load the library `none`"]);
    scratch
        .file("q.dl", ".functor seven(): number stateful .decl r(x: number) output r(@seven()).");
    scratch.run(&["run", "q.dl", "-lf32"]).fails(2, &["q.dl:1", "`stateful`", "not supported"]);
}

#[test]
fn a_closure_takes_records_waits_for_its_guards_and_can_fail() {
    let text = r#".type P = [s: symbol, n: number]  .type T = Some {p: P} | None {n: number}
        .functor twice(P): P stateful  .decl t(t: T)  .decl r(p: P) output
        t($Some(["a,\"", 1])). t($None(12345)). t($Some(nil)).  r(@twice(p)) :- t($Some(p)), p != nil."#;
    let mut program = Program::parse(text).unwrap();
    let run = |program: &Program| program.run(&Default::default());
    assert!(run(&program).unwrap_err().message().contains("nothing defines it"));
    let undefined = program.clone();
    program
        .define_functor("twice", |arguments| {
            assert_eq!(arguments, [Value::Record(r#"["a,\"", 1]"#)]);
            Ok(Value::Record("[b, 2]"))
        })
        .unwrap();
    assert_eq!(run(&program).unwrap().tuples("r").unwrap(), [[Value::Record(r#"["b", 2]"#)]]);
    assert!(program.prove(r#"r(["b", 2])"#).unwrap().is_some() && run(&undefined).is_err());

    program.define_functor("twice", |_| Ok(3)).unwrap();
    assert!(
        run(&program)
            .unwrap_err()
            .message()
            .contains("the result of `twice` takes the type record")
    );
    program
        .define_functor("twice", |_| Err::<i32, _>(Error::new(ErrorKind::Input, "no luck")))
        .unwrap();
    assert_eq!(run(&program).unwrap_err().location().map(|it| it.1), Some(3));
    assert!(
        program.define_functor("twise", |_| Ok(1)).unwrap_err().to_string().contains("`twice`?")
    );
}
