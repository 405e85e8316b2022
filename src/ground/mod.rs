//! Grounds rules or a template into an implicational system.
