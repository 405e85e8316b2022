//! A connection as timely sees it: one that never fails.
//!
//! Timely meets a broken connection with a panic on every thread. A link reports the break instead,
//! and then blocks the thread that met it, while the process ends with a message.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpStream},
    sync::Arc,
};

use timely::communication::{
    AllocatorBuilder, Hooks,
    allocator::{
        ProcessBuilder,
        zero_copy::{initialize::initialize_networking_from_sockets, stream::Stream},
    },
};

use crate::{base::Result, datalog::engine::dataflow::context::no_threads};

#[derive(Clone)]
pub(super) struct Link {
    pub socket: Arc<TcpStream>,
    /// Is told why the connection broke.
    pub report: Arc<dyn Fn(io::Error) + Send + Sync>,
}

/// Hands the links to timely, and gives the channels of `threads` threads.
pub(super) fn channels(
    links: Vec<Option<Link>>,
    process: usize,
    threads: usize,
) -> Result<Vec<AllocatorBuilder>> {
    let hooks = Hooks::default();
    let local = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), None);
    let (builders, guard) =
        initialize_networking_from_sockets(local, links, process, threads, hooks)
            .map_err(no_threads)?;
    // Dropping it would wait for threads that a broken link blocks.
    std::mem::forget(guard);
    Ok(builders.into_iter().map(AllocatorBuilder::Tcp).collect())
}

impl Link {
    fn transfer(&self, mut attempt: impl FnMut(&TcpStream) -> io::Result<usize>) -> usize {
        let cause = loop {
            match attempt(&self.socket) {
                Ok(0) => break io::ErrorKind::UnexpectedEof.into(),
                Ok(bytes) => return bytes,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => break cause,
            }
        };
        (self.report)(cause);
        loop {
            std::thread::park();
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.transfer(|mut socket| socket.read(buffer)))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.transfer(|mut socket| socket.write(bytes)))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    /// A link lasts as long as its process.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
