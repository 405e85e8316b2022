//! Runs a corpus of cases against their expected outputs.
