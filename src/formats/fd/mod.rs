//! Dependency files.
