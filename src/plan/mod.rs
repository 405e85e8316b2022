//! Strata, join orders and indexes, the same for every back end.
