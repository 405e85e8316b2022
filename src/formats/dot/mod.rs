//! Graphviz pictures.
