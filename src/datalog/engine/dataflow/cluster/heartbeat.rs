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
    connect::Sockets,
    link::{self, Link},
};
use crate::{
    base::{Error, Result, limits, lock},
    datalog::engine::dataflow::context::no_threads,
};

/// How often a process shows that it is alive.
const BEAT: Duration = Duration::from_millis(200);
/// How often a thread that waits for the others looks for a stop.
const TICK: Duration = Duration::from_millis(20);
/// How long a process that stops waits for the others to hear why.
const ABORT_WAIT: Duration = Duration::from_secs(2);

/// Why a run ends early, as the other processes say it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Failure {
    pub message: String,
    pub is_limit: bool,
}

/// Each message goes to every process, its sender too.
#[derive(Clone, Serialize, Deserialize)]
enum Message {
    Alive,
    Words(Vec<u64>),
    Failed(Failure),
}

#[derive(Default)]
struct State {
    outbox: Vec<Message>,
    /// Links that broke, and what that means; it counts once their last messages are read.
    broken: Vec<(usize, Failure)>,
    /// By process: its words that no exchange has taken yet, and whether it will send no more.
    inbox: Vec<VecDeque<Vec<u64>>>,
    gone: Vec<bool>,
    failure: Option<Failure>,
}

impl State {
    fn fail(&mut self, failure: Failure) {
        if self.failure.is_none() {
            self.outbox.push(Message::Failed(failure.clone()));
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
struct Mailbox {
    state: Mutex<State>,
    changed: Condvar,
    thread: OnceLock<Thread>,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Changes the state, and wakes the heartbeat thread to act on it.
    fn post(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.thread.get().into_iter().for_each(Thread::unpark);
    }

    /// Waits for a state, or until the run must stop. It looks at least once a [`TICK`].
    fn wait_until(&self, is_ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        while !is_ready(&state) && !limits::is_stopped() {
            state =
                self.changed.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0;
        }
        state
    }
}

pub(super) struct Heartbeat {
    mailbox: Arc<Mailbox>,
    addresses: Vec<String>,
    timeout: Duration,
}

impl Heartbeat {
    pub(super) fn start(
        addresses: &[String],
        process: usize,
        sockets: Sockets,
        timeout: Duration,
    ) -> Result<Self> {
        for socket in sockets.iter().flatten() {
            let timed = socket.set_read_timeout(Some(timeout));
            timed.map_err(|cause| Error::limit(format!("cannot watch a connection: {cause}")))?;
        }
        let heartbeat = Self { mailbox: Arc::default(), addresses: addresses.to_vec(), timeout };
        heartbeat.mailbox.post(|state| {
            state.inbox = vec![VecDeque::new(); addresses.len()];
            state.gone = vec![false; addresses.len()];
        });
        let channels = link::channels(heartbeat.watch(sockets), process, 1)?;
        let mailbox = heartbeat.mailbox.clone();
        let threads = initialize_from(channels, Box::new(()), move |it| serve(&mailbox, it));
        let threads = threads.map_err(no_threads)?;
        heartbeat.mailbox.thread.get_or_init(|| threads.guards()[0].thread().clone());
        // Dropping it would wait for the heartbeat, which never ends.
        std::mem::forget(threads);
        Ok(heartbeat)
    }

    /// Links whose break ends the run.
    pub(super) fn watch(&self, sockets: Sockets) -> Vec<Option<Link>> {
        let link = |process: usize, socket| {
            let (mailbox, timeout) = (self.mailbox.clone(), self.timeout.as_secs_f64());
            let name = format!("process {process} ({})", self.addresses[process]);
            let report = move |cause: io::Error| {
                let cause = match cause.kind() {
                    io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                        format!("it was silent for {timeout} s")
                    }
                    _ => "it ended, or the connection broke".to_owned(),
                };
                let failure = Failure { message: format!("lost {name}: {cause}"), is_limit: true };
                mailbox.post(|state| state.broken.push((process, failure)));
            };
            Link { socket: Arc::new(socket), report: Arc::new(report) }
        };
        sockets.into_iter().enumerate().map(|(at, it)| it.map(|it| link(at, it))).collect()
    }

    pub(super) fn check(&self) -> Result<()> {
        self.mailbox.lock().check()
    }

    pub(super) fn exchange(&self, words: Vec<u64>) -> Result<Vec<Vec<u64>>> {
        self.check()?;
        self.mailbox.post(|state| state.outbox.push(Message::Words(words)));
        let mut state = self.mailbox.wait_until(|it| it.has_all_words() || it.failure.is_some());
        if !state.has_all_words() {
            limits::checkpoint();
            state.check()?;
        }
        Ok(state.inbox.iter_mut().filter_map(VecDeque::pop_front).collect())
    }

    /// Waits until no process needs this one: each has either said so, or left.
    pub(super) fn leave(&self) {
        self.mailbox.post(|state| state.outbox.push(Message::Words(Vec::new())));
        drop(self.mailbox.wait_until(|state| {
            state.inbox.iter().zip(&state.gone).all(|(words, &gone)| gone || !words.is_empty())
        }));
    }

    pub(super) fn abort(&self, failure: Failure) {
        self.mailbox.post(|state| state.fail(failure));
        let deadline = Instant::now() + ABORT_WAIT;
        drop(self.mailbox.wait_until(|it| !it.gone.contains(&false) || Instant::now() > deadline));
    }
}

/// Sends and receives messages for as long as the process lives.
fn serve(mailbox: &Mailbox, mut channels: Allocator) {
    let (mut sender, mut receiver) = channels.broadcast::<Bincode<(usize, Message)>>(0);
    let (me, mut last_beat) = (channels.index(), Instant::now());
    loop {
        let mut state = mailbox.lock();
        channels.receive();
        channels.events().borrow_mut().clear();
        while let Some(Bincode { payload: (from, message) }) = receiver.recv() {
            match message {
                Message::Alive => {}
                Message::Words(words) => state.inbox[from].push_back(words),
                Message::Failed(failure) => {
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
            state.outbox.push(Message::Alive);
        }
        state.outbox.drain(..).for_each(|message| sender.send((me, message).into()));
        sender.done();
        channels.release();
        drop(state);
        mailbox.changed.notify_all();
        channels.await_events(Some(BEAT));
    }
}
