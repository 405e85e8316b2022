//! An instance as a problem. Its variables are a Boolean for each value, and its items its constraints.

use std::{io::Write, sync::Arc};

use itertools::Itertools;

use super::{encode::encode, expression::Operator, instance::Xcsp, network::Predicate};
use crate::{
    base::{Error, Names, Result, SortedIndirectly, Source, Span},
    csp::entailment::{Condition, Theory},
    formats::document::{Document, booleans, without},
};

impl Document for Xcsp {
    fn variables(&self) -> &Names {
        &self.booleans
    }

    fn domain(&self) -> &[String] {
        booleans()
    }

    fn theory(&self) -> Theory {
        Theory { variables: self.booleans.len(), domain_size: 2, conditions: self.circuits.clone() }
    }

    fn xcsp(&self) -> Option<&Self> {
        Some(self)
    }

    fn show(&self, item: usize) -> String {
        self.constraints[item].text.clone()
    }

    fn place(&self, item: usize) -> Option<Span> {
        Some(self.constraints[item].span.clone())
    }

    /// An expression, or a comparison such as `x != 3`.
    fn read_condition(&self, source: &Source) -> Result<Condition> {
        let signs = [
            ("!=", Operator::Ne),
            ("≠", Operator::Ne),
            ("<=", Operator::Le),
            (">=", Operator::Ge),
            ("==", Operator::Eq),
            ("=", Operator::Eq),
            ("<", Operator::Lt),
            (">", Operator::Gt),
        ];
        let (text, read) = (source.text(), |text| self.variables.expression(text));
        let circuit = || {
            let expression = match signs.iter().find_map(|it| Some((it.1, text.split_once(it.0)?)))
            {
                Some((operator, (left, right))) => operator.of(read(left)?, read(right)?),
                None => read(text)?,
            };
            encode(&[Predicate::Intension(expression)], &self.variables.domains, &self.choices)
        };
        let fault = |error: Error| {
            error.at(&source.span_of(text)).help("write it as in `x[2] != 5` or `lt(x,y)`")
        };
        Ok(Condition::Circuit(Arc::new(circuit().map_err(fault)?)))
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.constraints.len()]
    }

    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        let gone = self
            .layout
            .cuts
            .iter()
            .filter(|(_, items)| !items.is_empty() && !kept[items.clone()].contains(&true));
        let cuts = gone.map(|it| it.0.clone()).sorted_indirectly_by_key(|cut| cut.start);
        let outermost =
            cuts.coalesce(
                |outer, next| if next.end <= outer.end { Ok(outer) } else { Err((outer, next)) },
            );
        Ok(out.write_all(&self.source.encode(&without(self.source.text(), outermost)))?)
    }
}
