//! Child and parent edge lists.
