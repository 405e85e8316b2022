//! The programs again for Ascent, which compiles them into this binary.
//!
//! Each run is a child process that reads the same files and prints the same sizes.
#![allow(clippy::all, unreachable_pub, reason = "Ascent's macros generate the code")]

use std::path::Path;

/// A tuple of numbers.
trait Row {
    fn take(next: &mut impl FnMut() -> i32) -> Self;
}

macro_rules! rows {
    ($(($($ty:ty),*)),*) => {$(
        impl Row for ($($ty,)*) {
            fn take(next: &mut impl FnMut() -> i32) -> Self {
                ($(<$ty>::from(next()),)*)
            }
        }
    )*};
}

rows!((i32), (i32, i32), (i32, i32, i32), (i32, i32, i32, i32));

fn read<R: Row, Rows: FromIterator<R>>(folder: &Path, relation: &str) -> Rows {
    let text = std::fs::read_to_string(folder.join(format!("{relation}.facts"))).unwrap();
    let mut fields = text.split_ascii_whitespace().peekable();
    let mut rows = Vec::new();
    while fields.peek().is_some() {
        rows.push(R::take(&mut || fields.next().unwrap().parse().unwrap()));
    }
    rows.into_iter().collect()
}

/// Prints sizes and ends the process, which like the other engines frees nothing first.
macro_rules! finish {
    ($model:ident: $($relation:ident),*) => {{
        $(println!("{}\t{}", stringify!($relation), $model.$relation.len());)*
        std::process::exit(0)
    }};
}

/// The programs, compiled by one of Ascent's macros.
macro_rules! compiled_by {
    ($module:ident, $macro:ident) => {
        pub(crate) mod $module {
            use ascent::{
                aggregators::{count, max, sum},
                $macro as ascent_run,
            };

            use super::{Path, read};

            include!("programs/ascent.rs");
        }
    };
}

compiled_by!(serial, ascent_run);
compiled_by!(parallel, ascent_run_par);
