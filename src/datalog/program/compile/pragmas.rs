//! What `.pragma` says. Its keys are the long names of Soufflé's flags.

use std::path::PathBuf;

use super::warnings::Warnings;
use crate::{
    base::{Error, Source, Span, setting},
    datalog::syntax::Item,
};

/// With these Soufflé does something other than run the program.
const OTHER_JOBS: [&str; 7] =
    ["dl-program", "generate", "generate-many", "swig", "show", "parse-errors", "provenance"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Pragmas {
    pub fact_dir: Option<PathBuf>,
    pub output_dir: Option<PathBuf>,
    pub libraries: Vec<String>,
    pub library_dirs: Vec<PathBuf>,
    pub no_warn: bool,
    /// A head's argument need not be of a subtype of its column's type.
    pub(super) legacy: bool,
    pub(super) magic: Vec<String>,
    pub(super) no_magic: Vec<String>,
}

impl Pragmas {
    /// Those that the caller has `given` replace the program's own of the same key.
    pub(super) fn read(
        items: &[Item],
        given: &[(String, String)],
        warnings: &mut Warnings,
    ) -> Self {
        let mut pragmas = Self::default();
        for item in items {
            if let Item::Pragma(key, value) = item
                && given.iter().all(|it| it.0 != key.spelling())
            {
                pragmas.set(
                    key.spelling(),
                    value.as_ref().map_or("", |it| it.spelling()),
                    &key.span,
                    warnings,
                );
            }
        }
        for (key, value) in given {
            let span = Source::new("<pragmas>", key).span(0..key.len());
            pragmas.set(key, value, &span, warnings);
        }
        pragmas
    }

    fn set(&mut self, key: &str, value: &str, at: &Span, warnings: &mut Warnings) {
        let names = || value.split(',').map(|name| name.trim().to_owned());
        // Soufflé passes these two through a shell.
        let words = || shlex::split(value).unwrap_or_else(|| vec![value.to_owned()]);
        match key {
            "fact-dir" => self.fact_dir = Some(value.into()),
            "output-dir" => self.output_dir = Some(value.into()),
            "libraries" => self.libraries.extend(words()),
            "library-dir" => self.library_dirs.extend(words().into_iter().map(PathBuf::from)),
            "no-warn" => self.no_warn = true,
            "legacy" => self.legacy = true,
            "magic-transform" => self.magic.extend(names()),
            "magic-transform-exclude" => self.no_magic.extend(names()),
            _ if OTHER_JOBS.contains(&key) && value != "none" => warnings.add(at, || {
                let advice = format!("{} prints the proof of a fact", setting("explain"));
                Error::input(format!(
                    "the pragma `{key}` has no effect: the program is run, and nothing else"
                ))
                .maybe_help((key == "provenance").then_some(advice))
            }),
            _ => {}
        }
    }
}
