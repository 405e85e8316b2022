//! Why a constraint follows, or a solution that violates it.
