//! Checks a rule against the declared subtypes and unions.
//!
//! A variable has the values that all its columns in the body and its fields share, and those must fit its column
//! in the head. Constants and computed values fit any type over their primitive type.

use ahash::AHashMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{
    draft::{Draft, Form, Goal, Operand},
    schema::Schema,
    types::Extent,
};
use crate::{
    base::{Error, Result, SortIndirectly, Span},
    datalog::program::{Fold, Type},
};

/// What is known of some operands that have one type.
struct Known<'a> {
    extent: Extent,
    /// Each type that they have, by name, and the operand that has it.
    reasons: Vec<(&'a str, &'a Span)>,
}

/// `types` has the type of each slot. In a `legacy` program, any value fits the head.
pub(super) fn check<'a>(
    draft: &Draft<'a>,
    types: &[Type],
    schema: &Schema<'a>,
    legacy: bool,
) -> Result<()> {
    let mut sets = UnionFind::<usize>::new(draft.slots);
    let mut demands: Vec<(&Operand<'_>, &Span, &Extent)> = Vec::new();
    for goal in draft.goals() {
        match goal {
            Goal::Atom { atom, negated: false } => {
                let columns = atom.arguments.iter().zip(&schema.declared[atom.relation].columns);
                demands.extend(columns.filter_map(|(it, ty)| Some((it.as_ref()?, ty.0, &ty.1))));
            }
            Goal::Compare { sides: [left, right], .. } => _ = sets.union(left.slot, right.slot),
            Goal::Aggregate(folding) if folding.fold != Fold::Mean => {
                folding
                    .value
                    .iter()
                    .for_each(|value| _ = sets.union(value.slot, folding.result.slot));
            }
            _ => {}
        }
    }
    for operand in draft.operands() {
        let (fields, branch) = match &operand.form {
            Form::Cast(name, _) => {
                demands.push((operand, name, schema.types.get(name)?));
                continue;
            }
            Form::Record(fields) => (fields, 0),
            Form::Branch(_, number, fields) => (fields, *number),
            _ => continue,
        };
        if let Type::Record(shape) = types[operand.slot]
            && let Some(declared) = schema.types.fields.get(shape as usize)
        {
            demands.extend(fields.iter().zip(&declared[branch]).map(|(it, ty)| (it, ty.0, &ty.1)));
        }
    }
    demands.sort_indirectly_by_key(|&(operand, name, _)| (name.text(), operand.span.text()));

    let mut known = AHashMap::<usize, Known<'_>>::new();
    for (operand, name, extent) in demands {
        let entry = known.entry(sets.find(operand.slot));
        let known = entry.or_insert_with(|| Known { extent: extent.clone(), reasons: vec![] });
        known.extent = schema.types.meet(&known.extent, extent).ok_or_else(|| {
            let (text, name, others) = (operand.span.text(), name.text(), known.names());
            let error = Error::input(format!("`{text}` cannot be both {others} and `{name}`"));
            known
                .explain(error.at(operand.span))
                .help("these types share no value; `as(x, T)` casts")
        })?;
        known.reasons.push((name.text(), operand.span));
    }
    let columns = &schema.declared[draft.head.relation].columns;
    for (operand, (name, extent)) in draft.head.arguments.iter().flatten().zip(columns) {
        let Some(known) = known.get(&sets.find(operand.slot)) else { continue };
        if !legacy && !schema.types.is_subtype(&known.extent, extent) {
            let (text, ty, has) = (operand.span.text(), name.text(), known.names());
            let error = Error::input(format!(
                "`{text}` has the type {has}, which is not a subtype of `{ty}`"
            ));
            return Err(known
                .explain(error.at(operand.span))
                .see(name, "the column's type")
                .help(format!("cast it with `as({text}, {ty})`, or widen the column's type")));
        }
    }
    Ok(())
}

impl Known<'_> {
    fn names(&self) -> String {
        self.reasons.iter().map(|reason| format!("`{}`", reason.0)).dedup().join(" and ")
    }

    fn explain(&self, error: Error) -> Error {
        let reasons = self.reasons.iter().dedup_by(|one, other| one.0 == other.0).take(3);
        reasons.fold(error, |error, (name, span)| error.see(span, format!("this is `{name}`")))
    }
}
