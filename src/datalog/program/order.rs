//! Total orders on values, none of which depends on timing.

use std::cmp::Ordering;

use super::{Column, Dictionary, Type, Value};

impl Type {
    /// Numbers go by size, symbols by text, and records by branch and then by field, after `nil`.
    #[inline]
    pub(crate) fn order(self, a: Value, b: Value, dictionary: &Dictionary) -> Ordering {
        self.compare(a, b, dictionary, 0)
    }

    /// The same, but symbols below `first_by_text` come first, by their codes.
    #[inline]
    fn compare(
        mut self,
        mut a: Value,
        mut b: Value,
        dictionary: &Dictionary,
        first_by_text: Value,
    ) -> Ordering {
        loop {
            let wide = |value| dictionary.decode(value);
            return match self {
                Self::Number => a.cast_signed().cmp(&b.cast_signed()),
                Self::Unsigned => a.cmp(&b),
                Self::Float => f32::from_bits(a).total_cmp(&f32::from_bits(b)),
                Self::Symbol if a.min(b) < first_by_text => a.cmp(&b),
                Self::Symbol => dictionary.text(a).cmp(dictionary.text(b)),
                Self::Number64 => wide(a).cast_signed().cmp(&wide(b).cast_signed()),
                Self::Unsigned64 => wide(a).cmp(&wide(b)),
                Self::Float64 => f64::from_bits(wide(a)).total_cmp(&f64::from_bits(wide(b))),
                Self::Record(id) => {
                    // An anonymous record is made of values that stand beside it.
                    let Some(shape) = dictionary.shape(id) else { return Ordering::Equal };
                    match (shape.unpack(a, dictionary), shape.unpack(b, dictionary)) {
                        // Equal fields have equal codes, so the first that differs decides.
                        (Some((branch, ours)), Some((same, theirs))) if branch == same => {
                            let Some(at) = ours.iter().zip(theirs).position(|(x, y)| x != y) else {
                                return Ordering::Equal;
                            };
                            (self, a, b) =
                                (shape.branches[branch].fields[at].ty, ours[at], theirs[at]);
                            continue;
                        }
                        (ours, theirs) => ours.map(|it| it.0).cmp(&theirs.map(|it| it.0)),
                    }
                }
            };
        }
    }
}

/// The order in which a choice or a counter takes the rows of one round. It is that of the values,
/// except that the symbols of the program and its input go by their first appearance.
pub(crate) fn arrival_order(
    columns: &[Column],
    a: &[Value],
    b: &[Value],
    dictionary: &Dictionary,
) -> Ordering {
    let first_made = dictionary.first_made(Type::Symbol);
    let mut orders = itertools::izip!(columns, a, b)
        .filter(|(_, a, b)| a != b)
        .map(|(column, &a, &b)| column.ty.compare(a, b, dictionary, first_made));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
