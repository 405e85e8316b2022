//! XCSP3 instances, against their solutions by enumeration.

use densify::{DensifyOptions, OutputFormat, Problem};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::json;

use super::{json, on, quiet, read, written};
use crate::seeded::trials;

type Function<T> = Box<dyn Fn(&[i64]) -> T>;

/// An expression on `x[0]`, `x[1]`, …, and its value where it has one.
fn term(random: &mut Rng, size: usize, depth: usize) -> (String, Function<Option<i64>>) {
    if depth == 0 || random.u8(..5) == 0 {
        let (var, constant) = (random.usize(..size), random.i64(-1..4));
        return match random.u8(..4) {
            0 => (constant.to_string(), Box::new(move |_| Some(constant))),
            _ => (format!("x[{var}]"), Box::new(move |it| Some(it[var]))),
        };
    }
    type Meaning = fn(i64, i64) -> Option<i64>;
    let operators: [(&str, Meaning); 9] = [
        ("add(A,B,1)", |a, b| Some(a + b + 1)),
        ("sub(A,neg(B))", |a, b| Some(a + b)),
        ("mul(abs(A),B)", |a, b| Some(a.abs() * b)),
        ("div(A,B)", i64::checked_div),
        ("mod(A,B)", i64::checked_rem),
        ("min(A,max(B,0))", |a, b| Some(a.min(b.max(0)))),
        ("dist(sqr(A),B)", |a, b| Some((a * a - b).abs())),
        ("if(lt(A,B),2,0)", |a, b| Some(if a < b { 2 } else { 0 })),
        ("imp(in(A,set(0,2)),xor(ge(B,1),not(0)))", |a, b| {
            Some((a != 0 && a != 2 || b < 1).into())
        }),
    ];
    let (form, meaning) = operators[random.usize(..9)];
    let ((left, a), (right, b)) = (term(random, size, depth - 1), term(random, size, depth - 1));
    (form.replace('A', &left).replace('B', &right), Box::new(move |it| meaning(a(it)?, b(it)?)))
}

fn constraint(random: &mut Rng, size: usize) -> (String, Function<bool>) {
    let scope = (0..random.usize(1..=size)).map(|_| random.usize(..size)).collect_vec();
    let list = scope.iter().map(|it| format!("x[{it}]")).join(" ");
    let length = scope.len();
    let values = move |all: &[i64]| scope.iter().map(|&it| all[it]).collect_vec();
    match random.u8(..7) {
        0 => {
            let (count, are_supports) = (random.usize(..3 << length), random.bool());
            let row = |_| (0..length).map(|_| Some(random.i64(-1..5)).filter(|&it| it < 4)).collect_vec();
            let rows = (0..count).map(row).collect_vec();
            let show = |row: &Vec<Option<i64>>| format!("({})", row.iter().map(|it| it.map_or("*".into(), |it| it.to_string())).join(","));
            let tag = if are_supports { "supports" } else { "conflicts" };
            let text = format!("<extension><list>{list}</list><{tag}>{}</{tag}></extension>", rows.iter().map(show).join(""));
            let matches = move |own: Vec<i64>| rows.iter().any(|row| row.iter().zip(&own).all(|(a, b)| a.is_none_or(|a| a == *b)));
            (text, Box::new(move |it| matches(values(it)) == are_supports))
        }
        1 => (
            format!("<allDifferent><list>{list}</list><except>0</except></allDifferent>"),
            Box::new(move |it| values(it).into_iter().filter(|&it| it != 0).all_unique()),
        ),
        2 => ("<allDifferent>add(x[0],1) x[1..2]</allDifferent>".into(), Box::new(|it| [it[0] + 1, it[1], it[2]].iter().all_unique())),
        3 => (
            format!("<ordered><list>{list}</list><lengths>-1x{}</lengths><operator>le</operator></ordered>", length - 1),
            Box::new(move |it| values(it).windows(2).all(|two| two[0] - 1 <= two[1])),
        ),
        4 => {
            let (factors, low) = ((0..size).map(|_| random.i64(-2..4)).collect_vec(), random.i64(-3..9));
            let text = format!("<sum><list>x[]</list><coeffs>{}</coeffs><condition>(in,{low}..{})</condition></sum>", factors.iter().join(" "), low + 2);
            (text, Box::new(move |it| (low..=low + 2).contains(&it.iter().zip(&factors).map(|(a, b)| a * b).sum())))
        }
        5 => (
            "<slide circular=\"true\"><list>x[]</list><intension>le(%0,add(%1,2))</intension></slide>".into(),
            Box::new(|it| (0..it.len()).all(|at| it[at] <= it[(at + 1) % it.len()] + 2)),
        ),
        _ => {
            let ((left, a), (right, b)) = (term(random, size, 3), term(random, size, 2));
            let text = format!("<group><intension>le(%0,%1)</intension><args>{left} {right}</args></group>");
            (text, Box::new(move |it| a(it).zip(b(it)).is_some_and(|(a, b)| a <= b)))
        }
    }
}

fn dense(problem: &Problem, to: OutputFormat) -> String {
    written(|out| problem.densify(&DensifyOptions::default().width(2))?.write(out, to))
}

#[test]
fn every_job_agrees_with_enumeration() {
    let random = &mut Rng::with_seed(1);
    // The largest have too many assignments for an expression to be made a table.
    for size in
        [3, 4, 5].repeat(trials(120) as usize).into_iter().chain(vec![7; trials(6) as usize])
    {
        let domain =
            |_| (-1..4).filter(|&it| it == 1 || size == 7 || random.u8(..4) > 0).collect_vec();
        let domains = (0..size).map(domain).collect_vec();
        let constraints = (0..random.usize(1..5)).map(|_| constraint(random, size)).collect_vec();
        let file = |kept: &[bool]| {
            let parts = domains.iter().enumerate().map(|(at, it)| {
                format!("<domain for=\"x[{at}]\">{}</domain>", it.iter().join(" "))
            });
            let lines =
                constraints.iter().zip(kept).filter(|it| *it.1).map(|it| format!("{}\n", it.0.0));
            format!(
                "<instance format=\"XCSP3\" type=\"CSP\"><variables><array id=\"x\" size=\"[{size}]\">{}</array></variables>\n<constraints>\n{}</constraints></instance>",
                parts.format(""),
                lines.format("")
            )
        };
        let solutions = |kept: &[bool]| {
            let all = domains.iter().cloned().multi_cartesian_product();
            all.filter(|it| constraints.iter().zip(kept).all(|(one, &kept)| !kept || one.1(it)))
                .collect_vec()
        };
        let mut kept = vec![true; constraints.len()];
        let (text, all) = (file(&kept), solutions(&kept));
        let (problem, column) =
            (read(&text), |var: usize| all.iter().map(|it| it[var]).sorted().dedup().collect_vec());
        let found = json(&dense(&problem, OutputFormat::Json));
        assert!(
            (0..size).all(|var| found["domains"][format!("x[{var}]")] == json!(column(var))),
            "{text}"
        );
        let relation = |[x, y]: [usize; 2]| {
            let pairs = column(x).into_iter().cartesian_product(column(y));
            let conflicts = pairs
                .filter(|&(a, b)| !all.iter().any(|it| it[x] == a && it[y] == b))
                .collect_vec();
            (!conflicts.is_empty()).then(
                || json!({"scope": [format!("x[{x}]"), format!("x[{y}]")], "conflicts": conflicts}),
            )
        };
        assert_eq!(
            found["relations"],
            json!((0..size).array_combinations().filter_map(relation).collect_vec()),
            "{text}"
        );
        let again = read(&dense(&problem, OutputFormat::Text));
        assert!(
            json(&dense(&again, OutputFormat::Json)) == found
                && again.equiv(&problem).unwrap().holds(),
            "{text}"
        );

        let (var, value) = (random.usize(..size), random.i64(-1..4));
        let lacks = |kept: &[bool]| solutions(kept).iter().all(|it| it[var] != value);
        let answer = problem.explain(Some(&format!("x[{var}] != {value}"))).unwrap();
        assert_eq!(answer.holds(), lacks(&kept), "{text}");
        if let Some(proof) = answer.proof() {
            let is_cited = |at: usize| {
                proof.steps.iter().any(|it| it.location == Some(format!("<problem>:{}", at + 3)))
            };
            let cited = (0..kept.len()).map(is_cited).collect_vec();
            let less =
                |left_out| (0..cited.len()).map(|at| cited[at] && at != left_out).collect_vec();
            assert!(
                lacks(&cited) && cited.iter().positions(|&it| it).all(|at| !lacks(&less(at))),
                "{text}"
            );
        }
        for at in (0..kept.len()).rev() {
            kept[at] = false;
            kept[at] = solutions(&kept) != all;
        }
        let sparse =
            written(|out| problem.sparsify(&Default::default())?.write(out, OutputFormat::Text));
        assert!(
            if all.is_empty() {
                read(&sparse).explain(None).unwrap().holds()
            } else {
                sparse == file(&kept)
            },
            "{text}"
        );
        let free = vec![false; kept.len()];
        assert_eq!(
            read(&file(&free)).implies(&again).unwrap().holds(),
            solutions(&free) == all,
            "{text}"
        );
    }
}

fn instance(variables: &str, constraints: &str) -> String {
    format!(
        "<instance format=\"XCSP3\" type=\"CSP\">\n<variables>{variables}</variables>\n<constraints>\n{constraints}</constraints></instance>"
    )
}

#[test]
fn symbols_matrices_and_shared_domains_are_read_and_written() {
    let text = instance(
        r#"<var id="a" type="symbolic"> red green blue </var><var id="b" as="a"/>
           <array id="m" size="[2][2]"> 1 2 </array><array id="h" size="[3]"><domain for="h[0] h[2]"> 0..9 </domain></array>"#,
        r#"<block><extension><list> a </list><conflicts> red </conflicts></extension><intension> eq(b,a,blue) </intension></block>
           <allDifferent><matrix> m[][] </matrix></allDifferent>
           <instantiation><list> m[0][] </list><values> * 2 </values></instantiation>
           <group><sum><list> %... </list><condition> (gt,%0) </condition></sum><args> 15 h[] </args></group>"#,
    );
    let domains = json!({"a": ["blue"], "b": ["blue"], "h[0]": [7, 8, 9], "h[2]": [7, 8, 9],
        "m[0][0]": [1], "m[0][1]": [2], "m[1][0]": [2], "m[1][1]": [1]});
    let dense = quiet(on("i.xml", &text, ""));
    assert!(dense.contains(r#"<var id="b" type="symbolic"> blue </var>"#), "{dense}");
    for text in [text, dense] {
        assert_eq!(json(&quiet(on("i.xml", &text, "--json")))["domains"], domains);
        assert_eq!(quiet(on("i.xml", &text, "--count --width 2")), "values\t12\nrelations\t1\n");
    }
}

#[test]
fn anything_else_is_refused_by_name_with_its_place() {
    for (constraint, cause) in [
        ("<circuit> x[] </circuit>", "the constraint `circuit` is not supported"),
        ("<intension reifiedBy=\"x[0]\"> eq(x[1],1) </intension>", "`reifiedBy`"),
        (
            "<allDifferent><list> x[0] </list><list> x[1] </list></allDifferent>",
            "a second `<list>`",
        ),
        ("<sum><list> x[] </list><index> 1 </index></sum>", "`<index>` is not supported"),
        (
            "<sum><list> x[] </list><coeffs> 1 </coeffs><condition> (eq,1) </condition></sum>",
            "needs 3 members",
        ),
        ("<slide circular=\"yes\"></slide>", "`true` or `false`"),
        ("<intension> card(x[0]) </intension>", "the operator `card`"),
        ("<intension> eq(x[3],1) </intension>", "`x[3]` is not a variable"),
        ("<intension> eq(x[0],1)) </intension>", "brackets"),
        ("<intension> lt(s,a) </intension>", "only be tested for equality"),
        ("<intension> eq(pow(9,mul(x[0],99)),1) </intension>", "62 bits"),
        ("<intension> eq(x[0],&e;) </intension>", "`&e;` is not followed"),
        (
            "<extension><list> x[] </list><supports> (1,2) </supports></extension>",
            "no tuple of 3 values",
        ),
        ("<group><intension> eq(%0,%1) </intension><args> x[] </args></group>", "with 2 arguments"),
    ] {
        let text = instance(
            r#"<array id="x" size="[3]"> 0..2 </array><var id="s" type="symbolic"> a b </var>"#,
            constraint,
        );
        on("i.xml", &text, "").fails(2, &["i.xml:4:", cause]);
    }
    on("i.xml", &instance("", "").replace("\"CSP", "\"COP"), "")
        .fails(2, &["`COP` is not supported"]);
    on("i.xml", &instance("<var id=\"r\" type=\"real\"> 1 </var>", ""), "")
        .fails(2, &["i.xml:2:", "`real`"]);
    on("i.xml", &instance("<var id=\"n\"> 0..999999999999 </var>", ""), "")
        .fails(2, &["i.xml:2:", "at most"]);
}

#[test]
fn damaged_instances_are_read_or_refused() {
    let (mut random, mut read) = (Rng::with_seed(2), 0);
    for _ in 0..trials(1500) {
        let mut bytes = (0..3).map(|_| constraint(&mut random, 3).0).join("").into_bytes();
        let at = random.usize(..bytes.len());
        bytes[at] = b"0123456789%.x[](),* -"[random.usize(..21)];
        let text = instance(
            "<array id=\"x\" size=\"[3]\"> 0..2 </array>",
            str::from_utf8(&bytes).unwrap(),
        );
        read += Problem::parse(&text, &Default::default())
            .map_or(0, |it| dense(&it, OutputFormat::Text).len().min(1));
    }
    assert!(read > trials(30) as usize, "{read}");
}

#[test]
fn the_sudoku_has_one_solution_and_clues_to_spare() {
    let text = include_str!("../../examples/sudoku.xml");
    assert_eq!(quiet(on("s.xml", text, "--count")), "values\t16\n");
    let sparse = quiet(on("s.xml", text, "sparsify"));
    assert!(
        sparse.contains("<args> x[3][3] 4") && !sparse.contains("<args> x[3][0] 2"),
        "{sparse}"
    );
    assert_eq!(quiet(on("s.xml", &sparse, "--count")), "values\t16\n");
}

#[test]
fn a_slide_closes_and_the_other_arguments_follow_an_expression() {
    let count = |constraint: &str| {
        quiet(on(
            "i.xml",
            &instance(r#"<array id="x" size="[3]"> 0..2 </array>"#, constraint),
            "--count",
        ))
    };
    let slide = r#"<slide circular="1"><list>x[]</list><intension>lt(%0,%1)</intension></slide>"#;
    assert_eq!(count(slide), "values\t0\n");
    let group = "<group><allDifferent>add(%0,1) %...</allDifferent><args>x[]</args></group>";
    assert_eq!(count(group), "values\t9\n");
}
