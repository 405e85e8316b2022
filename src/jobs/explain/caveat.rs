//! What a verdict owes to the axioms that a reader ignored.

use std::fmt;

use serde_json::{Value, json};

use crate::{
    base::{Names, Span},
    csp::Element,
    formats::document::{Document, Ignored},
};

/// The ignored axioms of the problems of one question.
#[derive(Debug, Default)]
pub(crate) struct Caveat {
    summaries: Vec<String>,
    kinds: Vec<Value>,
    /// An axiom that could overturn the verdict, with its place.
    obstacle: Option<(String, String)>,
}

impl Caveat {
    pub(crate) fn new(documents: &[&dyn Document]) -> Self {
        Self::of(documents.iter().filter_map(|it| it.ignored()))
    }

    pub(crate) fn of<'a>(all: impl IntoIterator<Item = &'a Ignored>) -> Self {
        let mut caveat = Self::default();
        for ignored in all.into_iter().filter(|it| !it.is_empty()) {
            caveat.summaries.push(ignored.summary());
            let kind =
                |(kind, count)| json!({"file": ignored.file(), "kind": kind, "count": count});
            caveat.kinds.extend(ignored.counts().into_iter().map(kind));
        }
        caveat
    }

    pub(crate) fn is_decided(&self) -> bool {
        self.obstacle.is_none()
    }

    /// Whether a solution of the constraints of `document` is sure to suit its other axioms too. If
    /// it is not, the verdict is undecided.
    pub(crate) fn admits(
        &mut self,
        document: &dyn Document,
        variables: &Names,
        values: &[Element],
    ) -> bool {
        let is_in =
            |class: &str| variables.find(class).is_some_and(|var| values[var as usize] == 1);
        self.note(document.ignored().and_then(|it| it.against(is_in, |_| false)))
    }

    /// Makes the verdict undecided, unless `premises` states each ignored axiom of `goals`.
    pub(crate) fn require_stated(&mut self, premises: &dyn Document, goals: &dyn Document) {
        self.note(goals.ignored().and_then(|it| it.beyond(premises.ignored())));
    }

    /// Keeps the first obstacle. Gives whether there is none here.
    pub(crate) fn note(&mut self, obstacle: Option<Span>) -> bool {
        /// How much of a long line is shown.
        const SHOWN: usize = 120;
        let Some(place) = obstacle else { return true };
        let text = place.text().trim();
        self.obstacle.get_or_insert_with(|| {
            (text[..text.floor_char_boundary(SHOWN)].to_owned(), place.to_string())
        });
        false
    }

    /// The verdict no longer rests on the ignored axioms.
    pub(crate) fn settle(&mut self) {
        self.obstacle = None;
    }

    /// Adds `ignored` and `depends_on` to an object, where they apply.
    pub(crate) fn annotate(&self, mut report: Value) -> Value {
        if !self.kinds.is_empty() {
            report["ignored"] = self.kinds.clone().into();
        }
        if let Some((axiom, location)) = &self.obstacle {
            report["depends_on"] = json!({"axiom": axiom, "location": location});
        }
        report
    }
}

/// The lines that explain an undecided verdict.
impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((axiom, location)) = &self.obstacle {
            writeln!(
                f,
                "The answer may depend on axioms that were ignored, such as `{axiom}` ({location})."
            )?;
        }
        self.summaries.iter().try_for_each(|summary| writeln!(f, "Ignored {summary}."))
    }
}
