//! The built-in programs for Ascent and, from the same text, for Soufflé.
//!
//! Horn has the 8 rules that imply the others, which spares both peers the redundant 11.
//! Ascent needs a variable bound before an atom repeats it, hence `bound(x)` in such rules, which
//! Soufflé does not get.

use std::{collections::HashMap, path::Path};

use itertools::Itertools;

/// Facts by relation; `var` lists all variables.
pub(crate) type Facts = HashMap<String, Vec<Vec<u32>>>;

pub(crate) struct Peer {
    /// The template's relations with their arities.
    pub relations: &'static [(&'static str, usize)],
    /// In Ascent's syntax.
    rules: &'static str,
    /// Run Ascent on one thread and on all, and give the size of each relation.
    pub ascent: [fn(&Facts) -> Vec<usize>; 2],
}

macro_rules! peer {
    ($module:ident: $($relation:ident($($column:ident),*)),*; $($rules:tt)*) => {
        #[allow(clippy::all, unreachable_pub, unused_variables, reason = "Ascent generates this code")]
        mod $module {
            use itertools::Itertools;

            macro_rules! program {
                ($macro:ident, $name:ident) => {{
                    ascent::$macro! {
                        struct $name;
                        relation var(u32);
                        relation bound(u32);
                        relation stop();
                        $(relation $relation($($column),*);)*
                        $($rules)*
                    }
                    |facts| {
                        let rows = |name: &str| facts[name].iter().map(|row| row.iter().copied());
                        let mut program = $name::default();
                        program.var = rows("var").filter_map(Itertools::collect_tuple).collect();
                        program.bound = rows("var").filter_map(Itertools::collect_tuple).collect();
                        $(program.$relation = rows(stringify!($relation)).filter_map(Itertools::collect_tuple).collect();)*
                        program.run();
                        vec![$(program.$relation.len()),*]
                    }
                }};
            }

            pub(super) const PEER: super::Peer = super::Peer {
                relations: &[$((stringify!($relation), [$(stringify!($column)),*].len())),*],
                rules: stringify!($($rules)*),
                ascent: [program!(ascent, Serial), program!(ascent_par, Parallel)],
            };
        }
    };
}

peer! { two_sat: or(u32, u32), imp(u32, u32), nand(u32, u32);
    imp(x, x) <-- var(x);
    or(y, x) <-- or(x, y);
    nand(y, x) <-- nand(x, y);
    imp(x, z) <-- imp(x, y), imp(y, z);
    or(x, z) <-- or(x, y), imp(y, z);
    nand(x, z) <-- nand(x, y), imp(z, y);
    imp(x, z) <-- nand(x, y), or(y, z);
    stop() <-- or(x, y), imp(x, y), nand(x, y), imp(y, x);
    stop() <-- bound(x), or(x, x), nand(x, x);
    or(x, y) <-- bound(x), or(x, x), var(y);
    imp(y, x) <-- bound(x), or(x, x), var(y);
    nand(x, y) <-- bound(x), nand(x, x), var(y);
    imp(x, y) <-- bound(x), nand(x, x), var(y);
}

peer! { hex: imp(u32, u32), nand(u32, u32);
    imp(x, x) <-- var(x);
    imp(x, z) <-- imp(x, y), imp(y, z);
    nand(y, x) <-- nand(x, y);
    nand(x, z) <-- nand(x, y), imp(z, y);
    nand(x, y) <-- bound(x), nand(x, x), var(y);
    imp(x, y) <-- bound(x), nand(x, x), var(y);
}

peer! { horn: zero(u32), one(u32), imp(u32, u32, u32);
    imp(y, x, u) <-- imp(x, y, u);
    imp(z, y, u) <-- one(x), imp(x, y, u), var(z);
    one(u) <-- one(x), one(y), imp(x, y, u);
    zero(x) <-- bound(x), zero(y), imp(x, x, y);
    stop() <-- zero(x), one(x);
    imp(x, y, u) <-- imp(x, y, z), imp(x, y, t), imp(z, t, u);
    imp(x, y, x) <-- var(x), var(y);
    imp(x, y, u) <-- zero(z), imp(x, y, z), var(u);
}

impl Peer {
    pub(crate) fn of(kind: &str) -> &'static Self {
        match kind {
            "2sat" => &two_sat::PEER,
            "hex" => &hex::PEER,
            _ => &horn::PEER,
        }
    }

    fn inputs(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.relations.iter().copied().chain([("var", 1)])
    }

    /// The program in Soufflé's language. It prints the size of each relation.
    pub(crate) fn souffle(&self) -> String {
        let declarations = self.inputs().map(|(name, arity)| {
            let columns = (0..arity).map(|column| format!("c{column}: number")).join(", ");
            format!(".decl {name}({columns})\n.input {name}\n.printsize {name}\n")
        });
        let rules = self
            .rules
            .split_whitespace()
            .join("")
            .replace("bound(x),", "")
            .replace("<--", " :- ")
            .replace(';', ".\n");
        format!("{}.decl stop()\n.printsize stop\n{rules}", declarations.format(""))
    }

    pub(crate) fn read(&self, folder: &Path) -> Facts {
        let read = |name: &str| {
            let text =
                std::fs::read_to_string(folder.join(format!("{name}.facts"))).expect("facts");
            text.lines()
                .map(|line| line.split('\t').map(|it| it.parse().expect("a number")).collect())
                .collect()
        };
        self.inputs().map(|(name, _)| (name.to_owned(), read(name))).collect()
    }
}
