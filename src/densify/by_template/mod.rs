//! Densifies from the template alone, by the method that its class allows.

use crate::{
    base::Result,
    csp::{Dense, Instance},
};

/// Every constraint that `instance` implies.
pub(crate) fn by_template(_instance: &Instance) -> Result<Dense> {
    todo!()
}
