//! The preprocessor against what C says, and on damaged text.

use super::*;
use crate::seeded::trials;

fn run(text: &str) -> Result<Source> {
    let preprocessor = Preprocessor {
        macros: &["GIVEN=7".into()],
        continues_comments: true,
        ..Default::default()
    };
    preprocessor.run(&Source::new("p.dl", text), &mut Vec::new())
}

/// Each result is that of `gcc -E`, but for spaces.
const CASES: [(&str, &str); 20] = [
    ("#define N 3\nN N1 \"N\" 1N ?N", "3 N1 \"N\" 1N ?3"),
    ("#define f(x, y) y-x\nf((a, b), f(1, 2)) f", "2-1-(a, b) f"),
    ("#define f (x)\nf(1)", "(x)(1)"),
    ("#define a a b\n#define b a\na b", "a a a b"),
    ("#define f(x) x*g\n#define g(x) f(x)\nf(2)(9)", "2*9*g"),
    ("#define s(x) #x\n#define t(x) s(x)\ns( GIVEN  \"\\n\" ) t(GIVEN)", r#""GIVEN \"\\n\"" "7""#),
    (
        "#define c(a, b) a##b\n#define xy 1\nc(x, y) c(, y) c(x,) c(,) c(GIVEN, 2) c(<, =)",
        "1 y x GIVEN2 <=",
    ),
    ("#define c(a, b, d) a##b##d\nc(x,,z) c(,,z) c(p q, r, s t)", "xz z p qrs t"),
    ("#define v(a, ...) a(__VA_ARGS__)\nv(f) v(f, 1, (2, 3))", "f() f(1, (2, 3))"),
    ("#define v(a, rest...) f(a, ## rest)\nv(1) v(1, 2)", "f(1) f(1,2)"),
    ("#define v(...) f(0 __VA_OPT__(,) __VA_ARGS__)\nv() v(1)", "f(0) f(0, 1)"),
    ("#define m(x) a(x) :- \\\n  b(x). // note \\\n more\nm(\n1\n)", "a(1) :- b(1)."),
    ("#if GIVEN > 3 && !defined(X) && (1 || 1/0)\na\n#else\nb\n#endif", "a"),
    ("#if 0\n\"\n#if 1/0\n#bad\n#endif\n#elif defined GIVEN\na\n#elif 1/0\n#else\nb\n#endif", "a"),
    ("#if 1 + 2 * 3 == 7 ? 010 >> 3 : 0\na\n#endif\n#if -1 < UNKNOWN - 0x1\nb\n#endif", "a"),
    ("#undef GIVEN\n#ifndef GIVEN\n  # define X\n#endif\n#ifdef X\n[X]\n#endif", "[]"),
    ("/*\n#define a b\n*/ a\n\n__LINE__ __FILE__", "/* #define a b */ a 5 \"p.dl\""),
    ("a // b \\\nc\nd\\\ne \"f\\\ng\"", "a de \"fg\""),
    ("#define e()\n#define i(x) x\ni(a)b i(/)/ e()c", "a b / / c"),
    ("#define l (\n#define f(x) [x]\n#define i(x) x\ni(f l 1)) f\r\n(2)", "[1] [2]"),
];

#[test]
fn macros_and_conditionals_mean_what_they_do_in_c() {
    for (text, expected) in CASES {
        let words =
            run(text).unwrap().text().split_whitespace().map(str::to_owned).collect::<Vec<_>>();
        assert_eq!(words.join(" "), expected, "{text}");
    }
}

#[test]
fn a_place_is_the_users_own_and_the_macros() {
    let source = run("#define f(x) \\\n  left x\n\n  f(\n   mine) plain").unwrap();
    let error = |word: &str| {
        let at = source.text().find(word).unwrap();
        Error::input("here").at(&source.span(at..at + word.len()))
    };
    assert_eq!(error("left").location(), Some(("p.dl", 4, 3)));
    assert!(error("left").to_string().contains("2 |   left x"), "{}", error("left"));
    assert_eq!(error("mine").location(), Some(("p.dl", 5, 4)));
    assert_eq!(error("plain").location(), Some(("p.dl", 5, 10)));
}

#[test]
fn expansion_has_limits() {
    let chain = |body: &str| {
        (0..300)
            .map(|n| format!("#define m{n} {}\n", body.replace('@', &format!("m{}", n + 1))))
            .collect::<String>()
    };
    for (text, cause) in [
        (chain("@") + "m0", "nest more than 200"),
        (chain("@ @") + "m260", "more than 2000000 tokens"),
        (format!("#define f(x) x\n{}{}", "f(".repeat(300), ")".repeat(300)), "nest more than 200"),
        (
            format!("#define c(x) x##x\n#define d(x) c(x)\n{}a{}", "d(".repeat(60), ")".repeat(60)),
            "more than 2000000 tokens",
        ),
        (format!("#if {}1\n#endif", "(".repeat(600)), "nest more than 500"),
    ] {
        let error = run(&text).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn damaged_text_is_expanded_or_refused_with_a_place() {
    let parts = [
        "#",
        "##",
        "(",
        ")",
        ",",
        "\\",
        "\n",
        "\r",
        "\"",
        "/*",
        "//",
        "...",
        "é",
        "f",
        "x",
        " ",
        "#if ",
        "#else",
        "#endif",
        "defined",
        "#include <",
        ".once",
        "__VA_OPT__(",
    ];
    let (mut random, mut counts) = (fastrand::Rng::with_seed(4), [0; 2]);
    for round in 0..trials(40_000) {
        let mut text = CASES[round as usize % CASES.len()].0.to_owned();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.usize(..3));
            text.replace_range(start..end, parts[random.usize(..parts.len())]);
        }
        match run(&text) {
            Ok(source) => {
                let start = source.text().floor_char_boundary(random.usize(..=source.text().len()));
                let place = source.span(start..source.text().len()).written();
                assert!(place.range.end <= place.source.text().len(), "{text:?}");
                counts[0] += 1;
            }
            Err(error) => {
                assert!(
                    error.to_string().contains(".dl:") || error.to_string().contains("<macros>"),
                    "{error}\n{text:?}"
                );
                counts[1] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > trials(4000)), "{counts:?}");
}
