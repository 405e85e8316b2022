//! A ground system as a caller gets it: with names for its attributes, to count or to write.

use std::{cell::RefCell, fmt, io::Write};

use serde::{
    Serialize, Serializer,
    ser::{Error as _, SerializeSeq},
};

use super::{Grounding, basis, binding::Atom};
use crate::{
    base::{Error, Names, Result, limits, options, setting},
    csp::{Instance, Template, rules::Rules},
    formats::{
        csp,
        document::Format,
        fd,
        json::{self, Bracket, Spacing, Streamed},
    },
    jobs::output::{OutputFormat, write_count},
};

/// Some tens of gigabytes of output.
const DEFAULT_MAX_SIZE: f64 = 1e9;

options! {
    /// Limits on grounding.
    pub struct GroundOptions {
        /// Refuses a system that is estimated at more implications than this. The default is 1e9.
        max_size: Option<f64>,
    }
}

/// An implicational system whose attributes are constraints and helper literals. Its implications
/// are made as they are visited, so it takes little memory.
pub struct GroundSystem {
    grounding: Grounding,
    variables: Names,
}

/// Complete rules for a template.
pub(crate) fn rules_for(template: &std::sync::Arc<Template>) -> Result<Rules> {
    let (rules, class) = basis(template)?;
    limits::note(|| {
        let (count, helpers) = (rules.clauses.len(), rules.helpers.len());
        format!("the template is {class}: grounding {count} rules with {helpers} helper relations")
    });
    Ok(rules)
}

impl GroundSystem {
    /// The whole system over this many variables.
    pub(crate) fn whole(rules: &Rules, variables: usize, options: &GroundOptions) -> Result<Self> {
        let grounding = Grounding::whole(rules, variables);
        check_size(grounding.estimate().max(variables as f64), options)?;
        Ok(Self { grounding, variables: Names::numbered(variables) })
    }

    /// The part inside the closure of `instance`.
    pub(crate) fn within(
        rules: &Rules,
        instance: &Instance,
        options: &GroundOptions,
    ) -> Result<Self> {
        let grounding = Grounding::within(rules, instance)?;
        check_size(grounding.estimate(), options)?;
        Ok(Self { grounding, variables: instance.variables.clone() })
    }

    /// The constraints, as a `.csp` file writes them, and then the helper literals.
    pub fn attributes(&self) -> impl Iterator<Item = String> {
        self.grounding.atoms().map(|atom| self.show(&atom))
    }

    /// The attributes that are helper literals. No minimal instance holds one.
    pub fn helpers(&self) -> impl Iterator<Item = String> {
        let has_helpers = !self.grounding.rules.helpers.is_empty();
        let atoms = self.grounding.atoms().take_while(move |_| has_helpers);
        atoms
            .filter(|it| self.grounding.rules.helper(it.relation).is_some())
            .map(|it| self.show(&it))
    }

    /// Visits the premise and the conclusion of each implication. None is trivial or comes twice.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(&[String], &[String]) -> Result<()>,
    ) -> Result<()> {
        self.grounding.each_implication(&mut |premise, conclusion| {
            let premise: Vec<_> = premise.iter().map(|atom| self.show(atom)).collect();
            visit(&premise, &conclusion.map(|atom| self.show(&atom)).collect::<Vec<_>>())
        })
    }

    /// Streams the system as a `.fd` file or as JSON, or writes the number of its implications.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        match to {
            OutputFormat::Text | OutputFormat::Problem(Format::Fd) => self.write_text(&mut out),
            OutputFormat::Json => self.write_json(&mut out),
            OutputFormat::Counts | OutputFormat::JsonCounts => {
                let mut count = 0u64;
                self.grounding.each_implication(&mut |_, _| {
                    count += 1;
                    Ok(())
                })?;
                write_count(&mut out, count, to)
            }
            _ => Err(to.unfit_for("a ground system")),
        }
    }

    fn show(&self, atom: &Atom) -> String {
        csp::show(self.grounding.rules.name(atom.relation), &atom.scope, &self.variables)
    }

    fn write_text(&self, out: &mut dyn Write) -> Result<()> {
        let quote = |name: String| fd::quote(&name).into_owned();
        write!(out, ".attributes ")?;
        write_list(out, self.attributes().map(quote))?;
        if self.helpers().next().is_some() {
            write!(out, "\n.helpers ")?;
            write_list(out, self.helpers().map(quote))?;
        }
        writeln!(out)?;
        self.grounding.each_implication(&mut |premise, conclusion| {
            write_list(out, premise.iter().map(|atom| quote(self.show(atom))))?;
            out.write_all(if premise.is_empty() { b"-> " } else { b" -> " })?;
            write_list(out, conclusion.map(|atom| quote(self.show(&atom))))?;
            Ok(out.write_all(b"\n")?)
        })
    }

    fn write_json(&self, out: &mut dyn Write) -> Result<()> {
        let has_helpers = self.helpers().next().is_some();
        let report = Report {
            attributes: Streamed(|| self.attributes()),
            helpers: has_helpers.then_some(Streamed(|| self.helpers())),
            dependencies: Implications(self),
        };
        let mut lists = std::iter::repeat_n(Spacing::INLINE, 1 + usize::from(has_helpers));
        let layout = |depth, bracket| match (depth, bracket) {
            (_, Bracket::Object) => Spacing::TIGHT,
            (1, _) => lists.next().unwrap_or(Spacing { first: "\n", next: ",\n", last: "\n" }),
            _ => Spacing::INLINE,
        };
        json::write_compact(out, layout, &report)
    }
}

/// A system as JSON.
#[derive(Serialize)]
struct Report<'a, Attributes, Helpers> {
    attributes: Attributes,
    #[serde(skip_serializing_if = "Option::is_none")]
    helpers: Option<Helpers>,
    dependencies: Implications<'a>,
}

#[derive(Serialize)]
struct Sides<From, To> {
    from: From,
    to: To,
}

struct Implications<'a>(&'a GroundSystem);

impl Serialize for Implications<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut list, mut failure) = (serializer.serialize_seq(None)?, None);
        let outcome = self.0.grounding.each_implication(&mut |premise, conclusion| {
            let conclusion = RefCell::new(conclusion.map(|atom| self.0.show(&atom)));
            let from = Streamed(|| premise.iter().map(|atom| self.0.show(atom)));
            let to = Streamed(|| std::iter::from_fn(|| conclusion.borrow_mut().next()));
            list.serialize_element(&Sides { from, to }).map_err(|cause| {
                failure = Some(cause);
                Error::input("the output failed")
            })
        });
        outcome.map_err(|error| failure.unwrap_or_else(|| S::Error::custom(error.message())))?;
        list.end()
    }
}

impl fmt::Debug for GroundSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GroundSystem")
            .field("variables", &self.variables.len())
            .finish_non_exhaustive()
    }
}

fn write_list(out: &mut dyn Write, names: impl Iterator<Item = String>) -> Result<()> {
    for (index, name) in names.enumerate() {
        limits::checkpoint();
        out.write_all(if index == 0 { b"" } else { b", " })?;
        out.write_all(name.as_bytes())?;
    }
    Ok(())
}

fn check_size(estimate: f64, options: &GroundOptions) -> Result<()> {
    let limit = options.max_size.unwrap_or(DEFAULT_MAX_SIZE);
    let figure = |size: f64| if size < 1e6 { format!("{size:.0}") } else { format!("{size:.1e}") };
    let size = format!("about {} implications, counting repeats", figure(estimate));
    if estimate <= limit {
        limits::note(|| size);
        return Ok(());
    }
    Err(Error::limit(format!("the system would have {size}; the limit is {}", figure(limit)))
        .help(format!("{} sets the limit", setting("max_size")))
        .help("`sparsify`, `implies` and `explain` need no ground system"))
}
