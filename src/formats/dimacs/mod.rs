//! DIMACS CNF, with `c 7 Name` comments that name variables.
//!
//! | Found in the file | Treatment |
//! | --- | --- |
//! | Clauses across lines or several on one; tabs; any line ends; a last clause with no `0`; `c` after a clause | Read |
//! | Repeated literals, tautologies, `p cnf 0 0` | Read |
//! | A `%` line | Ends the formula. Text after it, other than `0`, gets a warning. |
//! | Wrong counts in the header, or no header | A warning |
//! | A final `0` beyond the declared count | A warning; not an empty clause |
//! | `c 7 Name with spaces`, `c 7$ Name` | Names variable 7. An unnamed variable goes by its number. |
//! | `c 7 CONFIG_NET bool`, `c kconfig_variable 7 CONFIG_HZ int 100` | kmax's type and default are no part of the name |
//! | `c 3575 clauses` | A remark, if the word is a count's (`clauses`, `variables` and the like) and the variable has another name, or no list of names leaves room for it. `c 1 Feature 1` is a name. |
//! | A list of names that starts at 0, or runs past the last variable | A warning |
//! | Two variables with one name | A warning; the second goes by `Name#7` |
//! | More than 16,777,216 variables, or 2³¹ declared clauses | An error |

mod clauses;
mod document;
mod formula;
mod helpers;
mod names;
mod read;

pub(crate) use clauses::{number, write_cnf};
pub(crate) use formula::Formula;
pub(crate) use read::read;
