//! DIMACS CNF files.
