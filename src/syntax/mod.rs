//! The rule language: text to a syntax tree with spans.
