//! The thread that keeps in touch with the other processes.
//!
//! It passes on the first failure that it hears of, so that all processes name the same cause, and
//! so that the one which failed knows when it has been heard.

use std::{
    collections::VecDeque,
    io,
    sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError},
    thread::Thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};
use timely::{
    Bincode,
    communication::{Allocator, initialize_from},
};

use super::{
    dial::Sockets,
    link::{self, Link},
};
use crate::{
    base::{Error, Result},
    datalog::engine::dataflow::team::no_threads,
};

/// How often a process shows that it is alive.
const BEAT: Duration = Duration::from_millis(200);
/// How long a process that stops waits for the others to hear why.
const FAREWELL: Duration = Duration::from_secs(2);

/// Why a run ends early, as the other processes say it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Failure {
    pub message: String,
    pub is_limit: bool,
}

/// Each note goes to every process, its sender too.
#[derive(Clone, Serialize, Deserialize)]
enum Note {
    Alive,
    Words(Vec<u64>),
    Failed(Failure),
}

#[derive(Default)]
struct State {
    outbox: Vec<Note>,
    /// Links that broke, and what that means; it counts once their last notes are read.
    broken: Vec<(usize, Failure)>,
    /// By process: its words that no exchange has taken yet, and whether it will send no more.
    inbox: Vec<VecDeque<Vec<u64>>>,
    gone: Vec<bool>,
    failure: Option<Failure>,
}

impl State {
    fn fail(&mut self, failure: Failure) {
        if self.failure.is_none() {
            self.outbox.push(Note::Failed(failure.clone()));
            self.failure = Some(failure);
        }
    }

    fn check(&self) -> Result<()> {
        let Some(Failure { message, is_limit }) = self.failure.clone() else { return Ok(()) };
        Err(if is_limit { Error::limit(message) } else { Error::input(message) })
    }

    fn has_all_words(&self) -> bool {
        self.inbox.iter().all(|words| !words.is_empty())
    }
}

#[derive(Default)]
struct Desk {
    state: Mutex<State>,
    changed: Condvar,
    thread: OnceLock<Thread>,
}

impl Desk {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes the steward to act on it.
    fn post(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.thread.get().into_iter().for_each(Thread::unpark);
    }

    fn wait_until(&self, mut is_ready: impl FnMut(&State) -> bool) -> MutexGuard<'_, State> {
        let state = self.changed.wait_while(self.lock(), |state| !is_ready(state));
        state.unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Steward {
    desk: Arc<Desk>,
    addresses: Vec<String>,
    patience: Duration,
}

impl Steward {
    pub(super) fn start(
        addresses: &[String],
        process: usize,
        sockets: Sockets,
        patience: Duration,
    ) -> Result<Self> {
        for socket in sockets.iter().flatten() {
            let timed = socket.set_read_timeout(Some(patience));
            timed.map_err(|cause| Error::limit(format!("cannot watch a connection: {cause}")))?;
        }
        let steward = Self { desk: Arc::default(), addresses: addresses.to_vec(), patience };
        steward.desk.post(|state| {
            state.inbox = vec![VecDeque::new(); addresses.len()];
            state.gone = vec![false; addresses.len()];
        });
        let channels = link::channels(steward.watch(sockets), process, 1)?;
        let desk = steward.desk.clone();
        let threads = initialize_from(channels, Box::new(()), move |it| serve(&desk, it));
        let threads = threads.map_err(no_threads)?;
        steward.desk.thread.get_or_init(|| threads.guards()[0].thread().clone());
        // Dropping it would wait for the steward, who never ends.
        std::mem::forget(threads);
        Ok(steward)
    }

    /// Links whose break ends the run.
    pub(super) fn watch(&self, sockets: Sockets) -> Vec<Option<Link>> {
        let link = |process: usize, socket| {
            let (desk, patience) = (self.desk.clone(), self.patience.as_secs_f64());
            let name = format!("process {process} ({})", self.addresses[process]);
            let report = move |cause: io::Error| {
                let cause = match cause.kind() {
                    io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                        format!("it was silent for {patience} s")
                    }
                    _ => "it ended, or the connection broke".to_owned(),
                };
                let failure = Failure { message: format!("lost {name}: {cause}"), is_limit: true };
                desk.post(|state| state.broken.push((process, failure)));
            };
            Link { socket: Arc::new(socket), report: Arc::new(report) }
        };
        sockets.into_iter().enumerate().map(|(at, it)| it.map(|it| link(at, it))).collect()
    }

    pub(super) fn check(&self) -> Result<()> {
        self.desk.lock().check()
    }

    pub(super) fn exchange(&self, words: Vec<u64>) -> Result<Vec<Vec<u64>>> {
        self.check()?;
        self.desk.post(|state| state.outbox.push(Note::Words(words)));
        let mut state = self.desk.wait_until(|it| it.has_all_words() || it.failure.is_some());
        if !state.has_all_words() {
            state.check()?;
        }
        Ok(state.inbox.iter_mut().filter_map(VecDeque::pop_front).collect())
    }

    /// Waits until no process needs this one: each has either said so, or left.
    pub(super) fn leave(&self) {
        self.desk.post(|state| state.outbox.push(Note::Words(Vec::new())));
        drop(self.desk.wait_until(|state| {
            state.inbox.iter().zip(&state.gone).all(|(words, &gone)| gone || !words.is_empty())
        }));
    }

    pub(super) fn abort(&self, failure: Failure) {
        self.desk.post(|state| state.fail(failure));
        let deadline = Instant::now() + FAREWELL;
        drop(self.desk.wait_until(|it| !it.gone.contains(&false) || Instant::now() > deadline));
    }
}

/// Sends and receives notes for as long as the process lives. Waiters wake at least once a beat.
fn serve(desk: &Desk, mut channels: Allocator) {
    let (mut sender, mut receiver) = channels.broadcast::<Bincode<(usize, Note)>>(0);
    let (me, mut last_beat) = (channels.index(), Instant::now());
    loop {
        let mut state = desk.lock();
        channels.receive();
        channels.events().borrow_mut().clear();
        while let Some(Bincode { payload: (from, note) }) = receiver.recv() {
            match note {
                Note::Alive => {}
                Note::Words(words) => state.inbox[from].push_back(words),
                Note::Failed(failure) => {
                    state.gone[from] = true;
                    state.fail(failure);
                }
            }
        }
        for (process, failure) in std::mem::take(&mut state.broken) {
            state.gone[process] = true;
            state.fail(failure);
        }
        if last_beat.elapsed() >= BEAT {
            last_beat = Instant::now();
            state.outbox.push(Note::Alive);
        }
        state.outbox.drain(..).for_each(|note| sender.send((me, note).into()));
        sender.done();
        channels.release();
        drop(state);
        desk.changed.notify_all();
        channels.await_events(Some(BEAT));
    }
}
