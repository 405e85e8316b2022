//! Fact files of plain Datalog.
