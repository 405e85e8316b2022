//! Implicational systems: closure, keys, covers and projection.
