//! Round trips through the writer and the reader, and the reader on damaged text.

use std::collections::BTreeSet;

use proptest::{prelude::*, test_runner::RngSeed};

use super::Sorted;
use crate::{
    base::{Result, Source},
    datalog::{
        engine::Table,
        program::{Column, Dictionary, Layout, Relation, Type, Value},
    },
};

fn relation(types: &[Type]) -> Relation {
    let column = |(index, &ty)| Column { name: format!("c{index}"), ty };
    Relation {
        name: "r".into(),
        columns: types.iter().enumerate().map(column).collect(),
        wanted: true,
    }
}

fn layout(delimiter: &str, quoted: bool, headers: bool) -> Layout {
    Layout { delimiter: delimiter.into(), headers, quoted, columns: None, compressed: false }
}

fn read(
    text: &str,
    relation: &Relation,
    layout: &Layout,
    dictionary: &Dictionary,
) -> Result<Vec<Vec<Value>>> {
    let source = Source::new("r.facts", text);
    let table = super::read::table(&source, relation, layout, dictionary, &mut Vec::new())?;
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
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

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
        let sorted = Sorted::new(Table::from_values(types.len(), rows.concat()), &relation, &dictionary);
        if sorted.write_file(&layout, &mut text).is_err() || !dictionary.take_warnings().is_empty() {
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
