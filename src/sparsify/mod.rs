//! Sparsifying: removing every redundant constraint.
