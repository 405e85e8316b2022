//! How to run rules.

use crate::{
    base::{Result, Run, thread_pool},
    datalog::engine::{Engine, Settings},
};

/// How to run rules. No option changes the result of a sound program.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    engine: Engine,
    threads: Option<usize>,
    pub(super) unchecked: bool,
}

impl Options {
    /// Forces a back end. The default is [`Engine::Auto`].
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Runs on this many new threads, or one for each core if it is 0.
    /// The default is the caller's [rayon](https://docs.rs/rayon) pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Runs a densifier's rules without first testing them against the template.
    pub fn unchecked(self) -> Self {
        Self { unchecked: true, ..self }
    }

    /// Runs `job` on the chosen threads.
    pub(super) fn install<T: Send>(
        &self,
        job: impl FnOnce(&Settings) -> Result<T> + Send,
    ) -> Result<T> {
        let job = || job(&Settings { engine: self.engine, ..Settings::default() });
        let Some(threads) = self.threads else { return job() };
        thread_pool(Run::current(), threads)?.install(job)
    }
}
