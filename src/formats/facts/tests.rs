//! Round trips through the writer and the reader, and the reader on damaged text.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{Context, Sorted};
use crate::{
    base::{Result, Source},
    datalog::{
        engine::Table,
        program::{
            Branch, Column, Dictionary, Encoding, Layout, NIL, Relation, Shape, ShapeKind, Type,
            Value,
        },
    },
    seeded::seeded,
};

fn relation(types: &[Type]) -> Relation {
    let column = |(index, &ty)| Column { name: format!("c{index}"), ty };
    Relation::new("r".into(), types.iter().enumerate().map(column).collect())
}

fn layout(delimiter: &str, quoted: bool, headers: bool) -> Layout {
    Layout { delimiter: delimiter.into(), headers, quoted, ..Layout::default() }
}

fn read(
    text: &str,
    relation: &Relation,
    layout: &Layout,
    dictionary: &Dictionary,
) -> Result<Vec<Vec<Value>>> {
    let source = Source::new("r.facts", text);
    let table = match layout.encoding {
        Encoding::Json { .. } => super::read_json::table(&source, relation, dictionary)?,
        _ => super::read::table(
            &source,
            relation,
            layout,
            Context { dictionary, is_strict: false },
            &mut Vec::new(),
        )?,
    };
    Ok(table.rows().map(<[Value]>::to_vec).collect())
}

fn types() -> impl Strategy<Value = Vec<Type>> {
    let all = [Type::Number, Type::Unsigned, Type::Float, Type::Symbol, Type::Symbol];
    prop::collection::vec(prop::sample::select(all.to_vec()), 1..6)
}

fn layouts() -> impl Strategy<Value = Layout> {
    let delimiters = prop::sample::select(vec!["\t", ",", " ", "::", "-", "é"]);
    (delimiters, any::<bool>(), any::<bool>())
        .prop_map(|(mark, quoted, headers)| layout(mark, quoted, headers))
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn what_is_written_reads_back_in_order(
        types in types(),
        layout in layouts(),
        cells in prop::collection::vec((any::<u32>(), "[ab\t,:\" é\u{feff}\\\\-]{0,4}[\n\r]?|[a\t,\"]{0,3}"), 0..12),
    ) {
        let (relation, dictionary) = (relation(&types), Dictionary::default());
        let value = |((bits, text), ty): (&(u32, String), &Type)| match ty {
            Type::Symbol => dictionary.intern(text),
            Type::Float => (bits & !(1 << 23)) | 1,
            _ => *bits,
        };
        let rows: BTreeSet<Vec<_>> =
            cells.chunks_exact(types.len()).map(|row| row.iter().zip(&types).map(value).collect()).collect();
        let mut rows = Vec::from_iter(rows);
        let mut text = Vec::new();
        let mut sorted = Sorted::new(Table::from_values(types.len(), rows.concat()), &relation, &dictionary);
        let is_lossy = |warning: &crate::Warning| !warning.message().contains("put in quotes");
        if sorted.write_file(&layout, &mut text).is_err() || dictionary.take_warnings().iter().any(is_lossy) {
            let has_line_end = cells.iter().any(|cell| cell.1.contains(['\n', '\r']));
            prop_assert!(!layout.quoted && (has_line_end || layout.delimiter == "::"));
            return Ok(());
        }
        rows.sort_by(|a, b| {
            let orders = types.iter().enumerate().map(|(at, ty)| ty.order(a[at], b[at], &dictionary));
            orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
        });
        prop_assert_eq!(read(&String::from_utf8(text).unwrap(), &relation, &layout, &dictionary).unwrap(), rows);
    }

    #[test]
    fn any_text_gives_whole_rows_or_a_placed_error(
        types in types(),
        layout in layouts(),
        text in "[01a\t\t,:\" é\n\n\r.x-]{0,24}",
    ) {
        match read(&text, &relation(&types), &layout, &Dictionary::default()) {
            Ok(rows) => prop_assert!(rows.len() <= text.len()),
            Err(error) => prop_assert!(error.to_string().contains("r.facts:")),
        }
    }
}

#[test]
fn a_large_file_is_read_in_pieces_with_the_same_result() {
    let (relation, layout) = (relation(&[Type::Number, Type::Symbol]), layout("\t", false, false));
    let mut text: String = (0..150_000).map(|row| format!("{row}\ts{}\r\n", row / 7)).collect();
    let rows = read(&text, &relation, &layout, &Dictionary::default()).unwrap();
    assert_eq!(rows, (0..150_000).map(|row| vec![row, row / 7]).collect::<Vec<_>>());
    text += "x\ty";
    let error = read(&text, &relation, &layout, &Dictionary::default()).unwrap_err();
    assert_eq!(error.location(), Some(("r.facts", 150_001, 1)));
}

/// `List = [Tree, List]` and `Tree = Leaf {} | Node {symbol, number, List}`, with numbers of 64 bits.
fn nested() -> (Relation, Dictionary) {
    let (list, tree) = (Type::Record(0), Type::Record(1));
    let branch =
        |name: &str, types: &[Type]| Branch { name: name.into(), fields: relation(types).columns };
    let branches = vec![branch("Leaf", &[]), branch("Node", &[Type::Symbol, Type::Number64, list])];
    let shapes = vec![
        Shape {
            name: "List".into(),
            kind: ShapeKind::Record,
            branches: vec![branch("List", &[tree, list])],
        },
        Shape { name: "Tree".into(), kind: ShapeKind::Algebraic, branches },
    ];
    (relation(&[list, Type::Unsigned64, tree]), Dictionary::new(shapes))
}

fn any_value(
    ty: Type,
    depth: usize,
    letters: &str,
    random: &mut fastrand::Rng,
    dictionary: &Dictionary,
) -> Value {
    let Type::Record(id) = ty else {
        let text: String = (0..random.usize(..3))
            .filter_map(|_| random.choice(letters.chars().collect::<Vec<_>>()))
            .collect();
        return if ty == Type::Symbol {
            dictionary.intern(&text)
        } else {
            dictionary.encode(random.u64(..) >> random.u8(..64))
        };
    };
    let shape = dictionary.shape(id).unwrap();
    match (shape.branches.len() - 1, random.usize(..=depth)) {
        (0, 0) => NIL,
        (_, 0) => shape.pack(0, &[], dictionary),
        (last, _) => {
            let fields = shape.branches[last]
                .fields
                .iter()
                .map(|it| any_value(it.ty, depth - 1, letters, random, dictionary));
            shape.pack(last, &fields.collect::<Vec<_>>(), dictionary)
        }
    }
}

#[test]
fn records_read_back_and_damaged_ones_are_refused_with_a_place() {
    let ((relation, dictionary), mut random, mut refused) =
        (nested(), fastrand::Rng::with_seed(5), 0);
    let json = |objects| Layout { encoding: Encoding::Json { objects }, ..Layout::default() };
    let layouts = [
        layout("\t", false, false),
        layout(",", false, true),
        layout(",", true, false),
        json(false),
        json(true),
    ];
    for layout in layouts.iter().cycle().take(4000) {
        let letters = if layout.quoted || layout.encoding != Encoding::Delimited {
            "aé,])\"\\ \n$"
        } else {
            "aé$"
        };
        let row = |random: &mut _| {
            relation
                .columns
                .iter()
                .map(|it| any_value(it.ty, 4, letters, random, &dictionary))
                .collect::<Vec<_>>()
        };
        let rows: BTreeSet<_> = (0..3).map(|_| row(&mut random)).collect();
        let (mut text, table) =
            (Vec::new(), Table::from_values(3, rows.iter().flatten().copied().collect()));
        Sorted::new(table, &relation, &dictionary).write_file(layout, &mut text).unwrap();
        let mut text = String::from_utf8(text).unwrap();
        assert_eq!(
            BTreeSet::from_iter(read(&text, &relation, layout, &dictionary).unwrap()),
            rows,
            "{text}"
        );
        for _ in 0..4 {
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.floor_char_boundary(start + random.usize(..3));
            text.replace_range(
                start..end,
                random
                    .choice([
                        "[", "]", "(", ",", "\"", "\\", "$", "é", "nil", "null", "{", "\n", "-1e99",
                    ])
                    .unwrap(),
            );
            if let Err(error) = read(&text, &relation, layout, &dictionary) {
                assert!(error.to_string().contains("r.facts:"), "{error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 8000, "{refused}");
}

#[test]
fn a_list_of_any_length_reads_back() {
    let ((relation, dictionary), layout) = (nested(), layout("\t", false, false));
    let text = format!("{}nil{}\t1\t$Leaf\n", "[$Leaf, ".repeat(200_000), "]".repeat(200_000));
    let (rows, mut written) = (read(&text, &relation, &layout, &dictionary).unwrap(), Vec::new());
    Sorted::new(Table::from_values(3, rows.concat()), &relation, &dictionary)
        .write_file(&layout, &mut written)
        .unwrap();
    assert!(written == text.as_bytes());
}
