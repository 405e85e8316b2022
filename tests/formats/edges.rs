//! The columns, cells and types of edge lists.

use itertools::Itertools;

use super::{Run, cases, on, quiet, run};

/// The links of a `.csp` file, as in `dog<animal pug<dog`.
fn links(csp: &str) -> String {
    let scopes = csp.lines().filter_map(|line| line.strip_prefix("imp(")?.strip_suffix(")."));
    scopes.map(|scope| scope.replace(", ", "<").replace('"', "")).join(" ")
}

fn sparse(text: &str, flags: &str) -> Run {
    on("f.csv", text, &format!("sparsify --to csp {flags}"))
}

#[test]
fn tables_are_read_as_meant() {
    let folder = cases("edges");
    for (name, expected) in [
        ("shop.csv", "2<1 3<1 4<2 5<3 6<4 7<4"),
        ("label_id_parent.csv", "2<1 3<2"),
        ("hash_header.tsv", "dog<animal pug<dog"),
        ("float_parent.csv", "2<1 3<2"),
        ("null_parent.csv", "2<1 4<3"),
        ("multi_parents.csv", "dog<animal dog<pet pug<dog"),
    ] {
        assert_eq!(links(&quiet(run(&folder, &format!("sparsify --to csp {name}")))), expected);
    }
    for name in ["shop.csv", "label_id_parent.csv", "typed.csv"] {
        assert_eq!(quiet(run(&folder, &format!("sparsify {name}"))), folder.read(name));
    }
    assert_eq!(quiet(run(&folder, "sparsify nfd_once.csv --count")), "imp\t4\nnand\t0\n");
    run(&folder, "hash_name.csv").fails(0, &["skipped 2 rows", "hash_name.csv:2", "double quotes"]);
}

#[test]
fn ids_go_with_ids_and_names_with_names() {
    for (text, expected) in [
        ("name,id,parent_id\na,1,\nb,2,1\n", "2<1"),
        ("id,name,parent\n1,a,\n2,b,a\n", "b<a"),
        ("id,name,parent\n1,a,\n2,b,1\n", "2<1"),
        ("id,name,parent_name\n1,a,\n2,b,a\n", "b<a"),
        ("id,child,parent\n1,3,1\n2,4,2\n", "3<1 4<2"),
        ("child_name,child_id,parent_id\nb,2,1\n", "2<1"),
        ("child_name,child_id,parent_id,parent_name\nb,2,1,a\n", "b<a"),
        ("child_name,child_id,parent_id,parent_name\nb,2,1,a\nb,3,2,b\n", "2<1 3<2"),
        ("tax_id,rank,parent_tax_id\n1,x,1\n2,y,1\n", "2<1"),
        ("CategoryID,CategoryName,ParentCategoryID\n1,a,-1\n2,b,1\n", "2<1"),
        ("id,parent_id,type\n1,\\N,folder\n2,1,file\n", "2<1"),
        ("id,parent_id\n1,NA\n2,1\n", "2<1"),
        ("id,parents\na,[]\nb,['a']\nc,\"['a', 'b']\"\n", "b<a c<b"),
        ("id,parent\n1,\n2,\n3,1;2\n", "3<1 3<2"),
        ("child,parent\nNULL,literal\nx,NULL\n", "NULL<literal x<NULL"),
        ("# A graph\n# FromNodeId\tToNodeId\n1\t2\n", "1<2"),
        ("```csv\nchild,parent\na,b\n```\n", "a<b"),
        ("child,parent,note\na,b,\"one,\ntwo\"\nb,c,\n", "a<b b<c"),
        ("# cats, dogs and more\na,b\nb,c\n", "a<b b<c"),
        ("child,parent\n\"#if\",directive\n", "#if<directive"),
    ] {
        assert_eq!(links(&quiet(sparse(text, ""))), expected, "{text}");
    }
    assert_eq!(links(&sparse("child,parent\n1.0,1\n1.1,1\n", "").ok()), "1.0<1 1.1<1");
}

#[test]
fn what_may_mean_two_things_is_warned_of() {
    for (text, warning) in [
        ("name,parent_id\na,7\nb,7\n", "share no value"),
        ("id,code,parent\n1,2,\n2,1,1\n", "`--columns id,parent`"),
        ("child,parent\na,b\n,c\n", "no child"),
        ("child,parent\n", "no row below"),
        ("child,parent\n\x1b[32ma,b\n", "control character"),
        ("child,parent\nUS,NA\n", "null marker"),
        ("child,parent\na,b|c\n", "several parents"),
        ("child,parent\na,c\nb,c\nd,a;b\n", "several parents"),
        ("child,parent,parent2\na,b,c\n", "`parent2` is not read"),
        ("child,parent\n2,1.0\n3,2\n1,0\n", "almost alike: 1.0, 1"),
        ("child,parent,kind\na,b,x\na,c,x\nb,c,y\n", "`--columns child,parent,kind`"),
        ("Kind,Eltern\na,b\n", "`--columns Kind,Eltern`"),
    ] {
        sparse(text, "").fails(0, &[warning]);
    }
    for text in ["child,parent,note\na,b,\"x\nb,c,\"y\n", "child,parent\n\"a\nb\",c\n"] {
        sparse(text, "").fails(2, &["not closed", "f.csv:2"]);
    }
}

#[test]
fn columns_can_be_chosen() {
    let text = "Notiz,Eltern,Kind\nx,a,b\ny,b,c\n";
    assert_eq!(links(&quiet(sparse(text, "--columns kind,Eltern"))), "b<a c<b");
    assert_eq!(links(&quiet(sparse(text, "--columns Kind,2"))), "b<a c<b");
    assert_eq!(links(&quiet(sparse("a,b,0.5\nb,c,0.7\n", "--columns 2,1"))), "b<a c<b");
    assert_eq!(links(&quiet(sparse("source,target\na,b\n", "--columns 2,1"))), "b<a");
    sparse(text, "--columns 3,2").fails(0, &["may be a heading"]);
    sparse(text, "--columns Knid,Eltern").fails(2, &["no column `Knid`", "did you mean `Kind`"]);
    sparse(text, "--columns 1,4").fails(2, &["no column `4`"]);
    sparse(text, "--columns 1,1").fails(2, &["twice"]);
    sparse(text, "--columns Kind").fails(2, &["one for the parent"]);
    on("f.obo", "[Term]\nid: a\n", "--columns 1,2").fails(2, &["`--columns` does not apply"]);
}

#[test]
fn a_redundant_parent_leaves_its_cell_and_nothing_else() {
    let text = "id\tparents\tnote\nb\ta\t\nc\tb | a\tx\nd\ta|b|c\ty\ne\ta|d|b\tz\ne\ta|b\t\n";
    let expected = "id\tparents\tnote\nb\ta\t\nc\tb\tx\nd\tc\ty\ne\td\tz\n";
    assert_eq!(quiet(on("f.tsv", text, "sparsify")), expected);
}

#[test]
fn each_type_of_edge_is_a_graph_of_its_own() {
    let triangle = |kind: &str| format!("a,b,{kind}\nb,c,{kind}\na,c,{kind}\n");
    let text =
        format!("from,to,type\n{}{}{}", triangle("is a"), triangle("partOf"), triangle("eats"));
    let found = on("f.csv", &text, "sparsify");
    assert_eq!(found.out, text.replace("a,c,is a\n", "").replace("a,c,partOf\n", ""));
    found.fails(0, &["eats (3)", "`--transitive TYPES`"]);
    assert_eq!(quiet(on("f.csv", &text, "sparsify --transitive eats")).matches("a,c").count(), 0);
    on("f.csv", &text, "--transitive eat").fails(2, &["did you mean `eats`"]);

    let folder = cases("edges");
    assert_eq!(run(&folder, "explain typed.csv 'imp(finger, hand)'").code, 1);
    folder.file("kind.csv", "child,parent,relation\nfinger,hand,is_a\n");
    folder.file("part.csv", "child,parent,relation\nfinger,hand,part_of\n");
    assert_eq!(run(&folder, "implies typed.csv part.csv").code, 0);
    assert_eq!(run(&folder, "implies typed.csv kind.csv").code, 1);
    assert_eq!(run(&folder, "equiv kind.csv part.csv").code, 1);
}
