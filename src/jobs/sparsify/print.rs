//! The forms in which `sparsify` prints a result.

use std::io::Write;

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Value, json};

use super::review::{Entry, Reason, Review};
use crate::{
    base::{Error, Result, setting},
    csp::entailment::{Condition, Encoding, Lit},
    formats::{
        dimacs::{self, number},
        document::{Document, Format},
        dot::{self, Origin},
        json::{self, Spacing, Streamed},
    },
    jobs::output::OutputFormat,
};

/// A result as JSON.
#[derive(Serialize)]
struct Report<'a, Kept, Dropped> {
    variables: Vec<&'a str>,
    kept: Kept,
    dropped: Dropped,
}

pub(super) struct Printer {
    /// `Text` for the format that the constraints came in.
    to: OutputFormat,
    own: Format,
}

impl Printer {
    /// Refuses a form that cannot hold `document`, whose results are in the format `own`.
    pub(super) fn new(to: OutputFormat, own: Format, document: &dyn Document) -> Result<Self> {
        use OutputFormat::{Dot, Json, Problem, Text};
        let is_own = to == Problem(own)
            || matches!((to, own), (OutputFormat::Csv, Format::Edges) | (Dot, Format::Dot));
        let to = if is_own { Text } else { to };
        let others = [
            (Problem(Format::Csp), "csp", document.instance().is_some()),
            (
                Problem(Format::Dimacs),
                "dimacs",
                document.domain().len() == 2 && document.xcsp().is_none(),
            ),
            (Json, "json", true),
            (Dot, "dot", document.model().is_none() && document.xcsp().is_none()),
        ];
        let others = others.into_iter().filter(|it| it.2 && it.0 != Problem(own)).collect_vec();
        if to != Text && !to.is_counts() && others.iter().all(|it| it.0 != to) {
            let (name, choices) = (format!("{own:?}").to_lowercase(), others.iter().map(|it| it.1));
            let message = format!("the result is {}, which that format cannot hold", own.noun());
            let advice = format!("{} takes {name}, {} here", setting("to"), choices.format(", "));
            return Err(Error::input(message).help(advice));
        }
        if let (Dot, Some(instance)) = (to, document.instance()) {
            dot::check_drawable(&instance.template)?;
        }
        Ok(Self { to, own })
    }

    fn is_json(&self) -> bool {
        self.to.is_json()
    }

    /// Writes a result. Only JSON has room for `reasons`.
    pub(super) fn write(
        &self,
        out: &mut dyn Write,
        review: &Review,
        reasons: Option<&[Reason]>,
    ) -> Result<()> {
        match (self.to, review.pool().instance()) {
            (OutputFormat::Counts | OutputFormat::JsonCounts, _) => self.write_sizes(out, review),
            (OutputFormat::Json, _) => self.write_json(out, review, reasons.unwrap_or_default()),
            (OutputFormat::Dot, _) => self.write_dot(out, review),
            (OutputFormat::Problem(Format::Dimacs), _) => {
                let clauses = review.theory().plain_cnf()?.clauses;
                dimacs::write_cnf(out, review.input.variables(), clauses.len(), clauses.iter())
            }
            (OutputFormat::Problem(Format::Csp), Some(instance)) => {
                instance.write_subset(out, review.kept)
            }
            _ => review.pool().write_subset(out, review.kept),
        }
    }

    /// Writes one of many results: whole lines or, as JSON, a list of constraints.
    pub(super) fn write_listed(&self, text: &mut Vec<u8>, review: &Review) -> Result<()> {
        if self.is_json() {
            let items = review.kept.iter().positions(|&kept| kept).zip(review.theory().conditions);
            let list: Value =
                items.map(|(item, it)| self.describe(review.pool(), item, &it)).collect();
            return Ok(write!(text, "{list}")?);
        }
        self.write(text, review, None)?;
        if text.last().is_some_and(|&last| last != b'\n') {
            text.push(b'\n');
        }
        Ok(())
    }

    /// Writes the number of constraints of each relation, or of clauses of each width.
    fn write_sizes(&self, out: &mut dyn Write, review: &Review) -> Result<()> {
        let sizes: Vec<(String, usize)> = if let Some(instance) = review.pool().instance() {
            let kept = instance.constraints.iter().zip(review.kept).filter(|it| *it.1);
            let counts = kept.counts_by(|it| it.0.relation);
            let relations = instance.template.relations.iter().enumerate();
            relations
                .map(|(at, it)| (it.name.clone(), counts.get(&at).copied().unwrap_or(0)))
                .collect()
        } else if review.pool().model().is_some() || review.pool().xcsp().is_some() {
            let kept = review.kept[review.pool().model().map_or(0, |it| it.tree_items())..]
                .iter()
                .filter(|&&it| it);
            vec![("constraints".to_owned(), kept.count())]
        } else {
            let widths =
                Encoding::new(&review.theory())?.cnf.clauses.iter().counts_by(<[Lit]>::len);
            widths
                .into_iter()
                .sorted_unstable()
                .map(|(width, count)| (width.to_string(), count))
                .collect()
        };
        if self.is_json() {
            return Ok(writeln!(out, "{}", json!({"counts": Value::from_iter(sizes)}))?);
        }
        Ok(sizes.iter().try_for_each(|(name, count)| writeln!(out, "{name}\t{count}"))?)
    }

    fn write_json(&self, out: &mut dyn Write, review: &Review, reasons: &[Reason]) -> Result<()> {
        let entries = review.entries();
        let kept = entries.partition_point(|entry| entry.origin != Origin::Dropped);
        let object = |index: usize| {
            let Entry { document, item, condition, .. } = &entries[index];
            let mut object = self.describe(*document, *item, condition);
            if let Some((_, support)) = index.checked_sub(kept).and_then(|at| reasons.get(at)) {
                object["because"] = json!(support);
            }
            object
        };
        let report = Report {
            variables: review.input.variables().iter().collect(),
            kept: Streamed(|| (0..kept).map(&object)),
            dropped: Streamed(|| (kept..entries.len()).map(&object)),
        };
        let mut lists = [Spacing::TIGHT].into_iter();
        let layout = |depth, _| match depth {
            0 => Spacing { first: "", next: ",\n", last: "" },
            1 => lists.next().unwrap_or(Spacing { first: "\n", next: ",\n", last: "" }),
            _ => Spacing::TIGHT,
        };
        json::write_compact(out, layout, &report)
    }

    fn describe(&self, document: &dyn Document, item: usize, condition: &Condition) -> Value {
        let (text, names) = (document.show(item), document.variables());
        let in_model = || {
            let (location, tree) =
                (document.place(item), document.model().map(|it| it.tree_items()));
            json!({"text": text, "location": location.map(|it| it.to_string()), "in_tree": Some(item) < tree})
        };
        match condition {
            Condition::Proposition(_) => in_model(),
            Condition::Circuit(_) => {
                json!({"text": text, "location": document.place(item).map(|it| it.to_string())})
            }
            Condition::Clause(_) if document.model().is_some() => in_model(),
            Condition::Table(relation, scope) => {
                let scope = scope.iter().map(|&var| names.name(var)).collect_vec();
                json!({"text": text, "relation": relation.name, "scope": scope})
            }
            Condition::Clause(clause) if self.own == Format::Fd => {
                let side = |sign| {
                    clause.iter().filter(|it| it.1 == sign).map(|it| names.name(it.0)).collect_vec()
                };
                json!({"text": text, "from": side(false), "to": side(true)})
            }
            Condition::Clause(clause) => {
                json!({"text": text, "clause": clause.iter().map(|&it| number(it.into())).collect_vec()})
            }
        }
    }

    fn write_dot(&self, out: &mut dyn Write, review: &Review) -> Result<()> {
        let entries = review.entries();
        if let Some(instance) = review.input.instance() {
            let constraints = entries.iter().filter_map(|it| {
                Some((it.document.instance()?.constraints.get(it.item)?, it.origin))
            });
            return dot::write_constraints(out, instance, constraints);
        }
        let clauses = entries.iter().filter_map(|entry| match &entry.condition {
            Condition::Clause(clause) => Some((&clause[..], entry.origin)),
            _ => None,
        });
        let arrow = if self.own == Format::Fd { "determines" } else { "requires" };
        dot::write_clauses(out, review.input.variables(), arrow, clauses)
    }
}

/// Writes a line for each dropped constraint, with the kept ones that imply it below. With `notes`,
/// each has its place, and those of a reason follow it.
pub(super) fn write_reasons(
    out: &mut dyn Write,
    review: &Review,
    reasons: &[Reason],
    notes: Option<&[Vec<String>]>,
) -> Result<()> {
    let entries = review.entries();
    let cite = |entry: usize| entries[entry].cite(notes.is_some());
    for (at, (dropped, support)) in reasons.iter().enumerate() {
        let verdict = if support.is_empty() { "always holds" } else { "follows from" };
        writeln!(out, "{}  {verdict}", cite(*dropped))?;
        let notes = notes.and_then(|it| it.get(at)).into_iter().flatten().cloned();
        let mut lines = support.iter().map(|&kept| cite(kept)).chain(notes);
        lines.try_for_each(|line| writeln!(out, "    {line}"))?;
    }
    Ok(())
}
