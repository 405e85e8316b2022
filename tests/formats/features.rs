//! Feature models in UVL and FeatureIDE's XML, against their products by enumeration.

use std::io::Write;

use densify::{DensifyOptions, Edit, OutputFormat, Problem};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::json;

use super::{Scratch, json, on, quiet, read, run, written};

/// A constraint in both notations, and the products that satisfy it.
struct Rule {
    uvl: String,
    xml: String,
    table: Vec<bool>,
}

/// A model of features `f0`, `f1`, …; a product is a bit for each.
struct Model {
    size: usize,
    /// The parent, the heading and the members.
    groups: Vec<(usize, &'static str, Vec<usize>)>,
    rules: Vec<Rule>,
}

fn rule(random: &mut Rng, size: usize, depth: usize) -> Rule {
    let kind = if depth == 0 { 0 } else { random.usize(..6) };
    if kind == 0 {
        let it = random.usize(..size);
        let table = (0..1 << size).map(|product| product >> it & 1 == 1).collect();
        return Rule { uvl: format!("f{it}"), xml: format!("<var>f{it}</var>"), table };
    }
    let (a, b) = (rule(random, size, depth - 1), rule(random, size, depth - 1));
    let (sign, tag, meaning): (_, _, fn(bool, bool) -> bool) = match kind {
        1 => {
            let table = a.table.iter().map(|it| !it).collect();
            return Rule {
                uvl: format!("!{}", a.uvl),
                xml: format!("<not>{}</not>", a.xml),
                table,
            };
        }
        2 => ("&", "conj", |a, b| a && b),
        3 => ("|", "disj", |a, b| a || b),
        4 => ("=>", "imp", |a, b| !a || b),
        _ => ("<=>", "eq", |a, b| a == b),
    };
    Rule {
        uvl: format!("({} {sign} {})", a.uvl, b.uvl),
        xml: format!("<{tag}>{}{}</{tag}>", a.xml, b.xml),
        table: a.table.iter().zip(b.table).map(|(&a, b)| meaning(a, b)).collect(),
    }
}

impl Model {
    fn random(random: &mut Rng, size: usize) -> Self {
        let headings =
            ["mandatory", "optional", "optional", "or", "alternative", "[2..3]", "[0..1]"];
        let mut groups: Vec<(usize, &str, Vec<usize>)> = Vec::new();
        for feature in 1..size {
            if groups.is_empty() || random.u8(..3) == 0 {
                groups.push((random.usize(..feature), headings[random.usize(..7)], Vec::new()));
            }
            groups.last_mut().unwrap().2.push(feature);
        }
        let rules = (0..random.usize(..4)).map(|depth| rule(random, size, 1 + depth)).collect();
        Self { size, groups, rules }
    }

    fn products(&self, kept: impl Fn(usize) -> bool) -> Vec<usize> {
        let fits = |product: usize, (parent, heading, members): &(usize, &str, Vec<usize>)| {
            let count = members.iter().filter(|&&it| has(product, it)).count();
            match *heading {
                _ if !has(product, *parent) => count == 0,
                "mandatory" => count == members.len(),
                "or" => count > 0,
                "alternative" => count == 1,
                "[2..3]" => count == 2 || count == 3,
                "[0..1]" => count < 2,
                _ => true,
            }
        };
        let all = (1..1 << self.size)
            .step_by(2)
            .filter(|&it| self.groups.iter().all(|group| fits(it, group)));
        all.filter(|&it| {
            self.rules.iter().enumerate().all(|(at, rule)| !kept(at) || rule.table[it])
        })
        .collect()
    }

    fn tree(&self, feature: usize, margin: &str) -> String {
        let groups =
            self.groups.iter().filter(|it| it.0 == feature).map(|(_, heading, members)| {
                let members =
                    members.iter().map(|&it| self.tree(it, &format!("{margin}\t\t"))).join("");
                format!("{margin}\t{heading}\n{members}")
            });
        format!("{margin}f{feature}\n{}", groups.format(""))
    }

    fn uvl(&self, kept: impl Fn(usize) -> bool) -> String {
        let rules = self.rules.iter().enumerate().filter(|it| kept(it.0));
        let rules = rules.map(|it| format!("\t{}\n", it.1.uvl)).join("");
        let heading = if rules.is_empty() { "" } else { "constraints\n" };
        format!("features\n{}{heading}{rules}", self.tree(0, "\t"))
    }

    /// `None` for groups that FeatureIDE lacks.
    fn element(&self, feature: usize, is_mandatory: bool) -> Option<String> {
        let groups = self.groups.iter().filter(|it| it.0 == feature).collect_vec();
        let tag = match groups[..] {
            [] => "feature",
            [(_, "or", _)] => "or",
            [(_, "alternative", _)] => "alt",
            _ => {
                groups.iter().all(|it| matches!(it.1, "mandatory" | "optional")).then_some("and")?
            }
        };
        let children = groups
            .iter()
            .flat_map(|it| it.2.iter().map(|&child| self.element(child, it.1 == "mandatory")));
        let children: String = children.collect::<Option<_>>()?;
        Some(format!("<{tag} name=\"f{feature}\" mandatory=\"{is_mandatory}\">{children}</{tag}>"))
    }
}

fn has(product: usize, feature: usize) -> bool {
    product >> feature & 1 == 1
}

fn dense(problem: &Problem, options: DensifyOptions, to: OutputFormat) -> String {
    written(|out| problem.densify(&options)?.write(out, to))
}

fn number(name: &serde_json::Value) -> usize {
    name.as_str().unwrap()[1..].parse().unwrap()
}

#[test]
fn anomalies_and_edges_are_those_of_the_products() {
    let random = &mut Rng::with_seed(1);
    for size in (2..9).cycle().take(400) {
        let model = Model::random(random, size);
        let (text, about) =
            (model.uvl(|_| true), Some(random.usize(..size)).filter(|_| random.bool()));
        let options =
            DensifyOptions::default().about(Vec::from_iter(about.map(|it| format!("f{it}"))));
        let found = json(&dense(&read(&text), options, OutputFormat::Json));
        let all = model.products(|_| true);
        assert_eq!(found["satisfiable"], !all.is_empty(), "{text}");
        let Some(&first) = all.first() else { continue };
        let always = |holds: &dyn Fn(usize) -> bool| all.iter().all(|&it| holds(it));
        let is_free = |it: usize| !always(&|product| has(product, it) == has(first, it));
        let agree = |kind: &str, expected: Vec<Vec<usize>>| {
            let members = |it: &serde_json::Value| {
                it.as_array()
                    .map_or_else(|| vec![number(it)], |all| all.iter().map(number).collect())
            };
            let normal = |it: Vec<usize>| {
                if kind == "requires" { it } else { it.into_iter().sorted().collect() }
            };
            let ours = found[kind]
                .as_array()
                .unwrap()
                .iter()
                .map(members)
                .map(normal)
                .sorted()
                .collect_vec();
            let wanted =
                expected.into_iter().filter(|it| about.is_none_or(|about| it.contains(&about)));
            assert_eq!(
                ours,
                wanted.map(normal).sorted().dedup().collect_vec(),
                "{kind} about {about:?}\n{text}"
            );
        };
        let singles = |holds: &dyn Fn(usize) -> bool| {
            (0..size).filter(|&it| holds(it)).map(|it| vec![it]).collect()
        };
        let pairs = |holds: fn(bool, bool) -> bool| {
            let free = (0..size).filter(|&it| is_free(it)).permutations(2);
            free.filter(|it| always(&|product| holds(has(product, it[0]), has(product, it[1]))))
                .collect()
        };
        agree("core", singles(&|it| always(&|product| has(product, it))));
        agree("dead", singles(&|it| always(&|product| !has(product, it))));
        agree("requires", pairs(|a, b| !a || b));
        agree("excludes", pairs(|a, b| !a || !b));
        agree("either", pairs(|a, b| a || b));
        agree(
            "false_optional",
            singles(&|it| {
                let group = model
                    .groups
                    .iter()
                    .find(|group| group.1 == "optional" && group.2.contains(&it));
                group.is_some_and(|group| {
                    always(&|p| has(p, it) == has(p, group.0)) && !always(&|p| !has(p, it))
                })
            }),
        );
        let class = |a| (0..size).filter(|&b| always(&|it| has(it, a) == has(it, b))).collect();
        agree("atomic_sets", (0..size).map(class).collect());
    }
}

#[test]
fn every_form_of_a_model_has_its_products_and_proofs_name_only_features() {
    let random = &mut Rng::with_seed(2);
    for size in (2..9).cycle().take(300) {
        let model = Model::random(random, size);
        let (text, all) = (model.uvl(|_| true), model.products(|_| true));
        let problem = read(&text);
        let dimacs = read(&dense(
            &problem,
            Default::default(),
            OutputFormat::Problem(densify::Format::Dimacs),
        ));
        assert!(
            dimacs.variables().count() == size && problem.equiv(&dimacs).unwrap().holds(),
            "{text}"
        );
        if let Some(tree) = model.element(0, true) {
            let rules = model.rules.iter().map(|it| format!("<rule>{}</rule>", it.xml)).join("\n");
            let xml = read(&format!(
                "<featureModel><struct>{tree}</struct><constraints>{rules}</constraints></featureModel>"
            ));
            assert!(xml.equiv(&problem).unwrap().holds(), "{text}");
            let sparse = xml.sparsify(&Default::default()).unwrap();
            assert!(
                read(&written(|out| sparse.write(out, OutputFormat::Text)))
                    .equiv(&problem)
                    .unwrap()
                    .holds()
            );
            // What is shown of a rule reads back as one that follows.
            assert!(sparse.dropped().iter().all(|it| problem.explain(Some(it)).unwrap().holds()));
        }
        let mut kept = vec![true; model.rules.len()];
        for at in (0..kept.len()).rev() {
            kept[at] = model.products(|it| kept[it] && it != at) != all;
        }
        let sparse = problem.sparsify(&densify::SparsifyOptions::default().why(true)).unwrap();
        assert!(
            all.is_empty()
                || written(|out| sparse.write(out, OutputFormat::Text)) == model.uvl(|it| kept[it]),
            "{text}"
        );

        let goal = rule(random, size, 4);
        let answer = problem.explain(Some(&goal.uvl)).unwrap();
        assert_eq!(answer.holds(), all.iter().all(|&it| goal.table[it]), "{}\n{text}", goal.uvl);
        let steps = answer.proof().iter().flat_map(|it| &it.steps).collect_vec();
        assert!(steps.iter().all(|it| !it.reason.contains("one value")), "{steps:#?}");
    }
}

#[test]
fn an_edit_is_classified_by_its_products() {
    let random = &mut Rng::with_seed(3);
    for size in (2..7).cycle().take(300) {
        let old = Model::random(random, size);
        let (new, dropped) = (Model::random(random, 3), random.usize(..4));
        let (new, kept) = if random.bool() { (&new, 9) } else { (&old, dropped) };
        let [before, after] = [old.products(|_| true), new.products(|it| it != kept)];
        let diff = read(&old.uvl(|_| true)).diff(&read(&new.uvl(|it| it != kept))).unwrap();
        for (found, ours, theirs) in
            [(diff.lost_product(), &before, &after), (diff.gained_product(), &after, &before)]
        {
            let bits = found.map(|it| {
                it.iter().filter(|it| it.1 == "1").map(|it| 1 << number(&json!(it.0))).sum()
            });
            let mut only = ours.iter().filter(|it| !theirs.contains(it));
            assert!(bits.map_or(only.clone().count() == 0, |bits: usize| only.contains(&bits)));
        }
        assert_eq!(diff.edit() == Edit::Refactoring, before == after);
    }
}

const SHOP: &str = r#"namespace shop // a remark
include
  Boolean.*
/* features
   of a shop */
features
  Shop {abstract, price -1.5e3, note "it's // no comment", tags ['a', {deep true}]}
    mandatory
      Type
    optional
      "Gift card" {constraint "Gift card" => Type, cost 2}
      Boolean Café {constraints [Café => Type, Café => "Gift card", Café => Shop]}
      Post

constraints
  shop.Post => (Café
    | Café) // two lines
  Post => "Gift card"
  Type
"#;

#[test]
fn a_file_is_read_as_people_save_it_and_loses_only_its_redundant_constraints() {
    let sparse = SHOP
        .replace("constraint \"Gift card\" => Type, ", "")
        .replace("Café => Type, ", "")
        .replace(", Café => Shop", "")
        .replace("  Post => \"Gift card\"\n  Type\n", "");
    let forms: [fn(&str) -> String; 3] = [
        str::to_owned,
        |it| format!("\u{feff}{}", it.replace('\n', "\r\n")),
        |it| it.replace("  ", "\t"),
    ];
    for form in forms {
        assert_eq!(quiet(on("m.txt", &form(SHOP), "sparsify")), form(&sparse));
        assert_eq!(quiet(on("m.uvl", &form(SHOP), "sparsify --count")), "constraints\t2\n");
    }
    let why = quiet(on("m.uvl", SHOP, "sparsify --why"));
    assert!(why.contains("m.uvl:18: Post => \"Gift card\"  follows from\n    m.uvl:12: Café => \"Gift card\"\n    m.uvl:16: Post => Café | Café\n"), "{why}");
}

#[test]
fn assumptions_propagate_or_show_their_smallest_conflict() {
    let assume = |flags: &str| on("m.uvl", SHOP, &format!("--assume {flags}"));
    assert_eq!(
        json(&quiet(assume("Post --json")))["core"],
        json!(["Shop", "Type", "Gift card", "Café", "Post"])
    );
    assert_eq!(
        json(&quiet(assume("'-Gift card' --json")))["dead"],
        json!(["Gift card", "Café", "Post"])
    );
    let text = quiet(assume("Shop,Post,Type,-Café"));
    assert!(
        text.starts_with("conflict: no product has Post,-Café\n") && text.contains("m.uvl:16"),
        "{text}"
    );
    let report = json(&assume("Shop,Post,Type,-Café --json").ok());
    assert_eq!(report["conflict"], json!({"selected": ["Post"], "deselected": ["Café"]}));
    assume("Pots").fails(2, &["did you mean `Post`?"]);
    on("f.cnf", "1 2 0\n-2 0", "--assume=-1").fails(0, &["no product has -1"]);
}

#[test]
fn imports_are_placed_by_their_roots() {
    let scratch = Scratch::new();
    scratch
        .file("main.uvl", "imports\n\tparts.engine as e\nfeatures\n\tCar\n\t\tmandatory\n\t\t\te.Engine\nconstraints\n\te.fuel.Tank\n\te.Engine\n")
        .file("parts/engine.uvl", "imports\n\tfuel\nfeatures\n\tEngine\n\t\toptional\n\t\t\tfuel.Tank\n\t\t\tTurbo\nconstraints\n\t!Turbo\n\t!Turbo\n")
        .file("parts/fuel.uvl", "features\n\tTank\n");
    let found = json(&quiet(run(&scratch, "main.uvl --json")));
    assert_eq!(
        [&found["dead"], &found["false_optional"]],
        [&json!(["e.Turbo"]), &json!(["e.fuel.Tank"])]
    );
    assert_eq!(
        quiet(run(&scratch, "sparsify main.uvl")),
        scratch.read("main.uvl").replace("Tank\n\te.Engine", "Tank")
    );
    assert!(
        quiet(run(&scratch, "explain main.uvl 'dead(e.Turbo)'")).contains("engine.uvl:9: !e.Turbo")
    );
    scratch.file("parts/fuel.uvl", "imports\n\tfuel\nfeatures\n\tTank\n\t\tor\n\t\t\tfuel.Tank\n");
    run(&scratch, "main.uvl").fails(2, &["fuel.uvl:2", "import itself"]);
}

#[test]
fn a_fault_is_named_with_its_place() {
    for (rest, line, cause) in [
        ("\t\t\tInteger B", 5, "of the type `Integer` is not supported"),
        ("\t\t\tB cardinality [1..3]", 5, "cardinality is not supported"),
        ("constraints\n\tA.cost > 3", 6, "arithmetic is not supported"),
        ("constraints\n\tsum(cost) > 3", 6, "the function `sum`"),
        ("constraints\n\tA => Aa", 6, "no feature `Aa`"),
        ("constraints\n\t(A => R", 6, "`(` is never closed"),
        ("constraints\n\tA R", 6, "the end of the line"),
        ("\t\t\tA", 5, "two features named `A`"),
        ("\t\t\tB C", 5, "double quotes"),
        ("\t\t\toptional", 5, "this is a group"),
        ("\t\toptinal\n\t\t\tB", 5, "did you mean `optional`?"),
        ("\t\tor", 5, "has no feature"),
        ("\t\t[3..2]\n\t\t\tB", 5, "lower bound"),
        ("\t\t  B", 5, "indentation"),
        ("\tS", 5, "one root"),
        ("\t\t\tB {a 1 b 2}", 5, "`,` or `}`"),
    ] {
        let text = format!("features\n\tR\n\t\toptional\n\t\t\tA\n{rest}\n");
        on("m.uvl", &text, "").fails(2, &[&format!("m.uvl:{line}:"), cause]);
    }
    for (rule, cause) in [
        ("<var>&x;</var>", "`&x;` is not followed"),
        ("<var>B</var>", "no feature `B`"),
        ("<imp><var>A</var></imp>", "takes 2 formulas, and has 1"),
        ("<xor/>", "`<xor>` is not supported"),
        ("<not>", "bad XML"),
    ] {
        let text = format!(
            "<!DOCTYPE m [<!ENTITY x SYSTEM \"m.xml\">]><featureModel><struct><feature name=\"A\"/></struct>\n\
             <constraints><rule>{rule}</rule></constraints></featureModel>"
        );
        on("m.xml", &text, "").fails(2, &["m.xml:2:", cause]);
    }
}

#[test]
fn long_and_deep_constraints_and_wide_groups_are_read() {
    let features = (0..400).map(|it| format!("\t\t\tf{it}\n")).join("");
    let deep = (0..30_000).map(|it| format!("(f{} {} ", it % 7, ["&", "|"][it % 2])).join("");
    let text = format!(
        "features\n\tR\n\t\talternative\n{features}constraints\n\t!{deep}R{}\n",
        ")".repeat(30_000)
    );
    let found = json(&quiet(on("m.uvl", &text, "--json --only f0,f1,f399")));
    assert_eq!(found["excludes"].as_array().unwrap().len(), 3);
}

#[test]
fn damaged_models_are_read_or_refused() {
    let xml = "<featureModel><struct><alt name=\"a\"><feature name=\"b&amp;\"/></alt></struct><constraints><rule><not><var>b&amp;</var></not></rule></constraints></featureModel>";
    let (mut random, mut read) = (Rng::with_seed(4), 0);
    for text in [SHOP, xml].repeat(2000) {
        let mut letters = text.chars().collect_vec();
        for _ in 0..random.usize(1..4) {
            let (at, other) =
                (random.usize(..letters.len()), letters[random.usize(..letters.len())]);
            if random.bool() { letters[at] = other } else { _ = letters.remove(at) }
        }
        if let Ok(problem) = Problem::parse(&String::from_iter(letters), &Default::default()) {
            read += usize::from(
                problem
                    .sparsify(&Default::default())
                    .and_then(|it| it.write(std::io::sink(), OutputFormat::Text))
                    .is_ok(),
            );
        }
    }
    assert!(read > 300, "{read}");
}

fn zip(files: &[&str]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for &name in files {
        let (mut entry, config) = archive.new_file(name).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        writer.write_all(SHOP.as_bytes()).unwrap();
        let descriptor = writer.finish().unwrap().1;
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

#[test]
fn a_zip_archive_gives_its_one_model() {
    let count = |bytes: Vec<u8>| run(Scratch::new().file("m.zip", bytes), "sparsify --count m.zip");
    assert_eq!(quiet(count(zip(&["README", "in/m.uvl", "__MACOSX/._m.uvl"]))), "constraints\t2\n");
    count(zip(&["a.uvl", "b.uvl"])).fails(2, &["2 files", "b.uvl"]);
    let mut damaged = zip(&["m.uvl"]);
    damaged[60] ^= 1;
    count(damaged).fails(2, &["cannot unpack m.zip"]);
}
