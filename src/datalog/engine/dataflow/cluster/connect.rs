//! Opens the connections that timely is then given. Its own way waits for ever, and prints.
//!
//! A process calls those before it in the list, and is called by those after it.

use std::{
    io::{self, Read, Write},
    net::{TcpListener, TcpStream, ToSocketAddrs},
    time::{Duration, Instant},
};

use itertools::Itertools;

use crate::base::{Error, Result, limits, setting};

/// The first word of a call. It changes whenever the messages between processes do.
const GREETING: u64 = u64::from_be_bytes(*b"densify1");
/// The pause between attempts.
const RETRY: Duration = Duration::from_millis(20);
/// The longest wait for one address to answer, or for a caller to say who it is.
const ATTEMPT: Duration = Duration::from_secs(2);

/// A connection to each other process, by number.
pub(super) type Sockets = Vec<Option<TcpStream>>;

/// What a caller says first.
struct Hello {
    from: usize,
    to: usize,
    processes: usize,
    /// Which of the two connections this is.
    channel: usize,
}

/// Two connections to each other process.
pub(super) fn all(addresses: &[String], me: usize, timeout: Duration) -> Result<[Sockets; 2]> {
    let (deadline, processes) = (Instant::now() + timeout, addresses.len());
    let missing = |missing: &[usize], cause: String| {
        let names =
            missing.iter().map(|&it| format!("process {it} ({})", addresses[it])).join(", ");
        Error::limit(format!("{names} did not arrive within {} s{cause}", timeout.as_secs_f64()))
            .help(format!(
                "start every process of the hosts file; {} sets the wait",
                setting("peer_timeout")
            ))
    };
    let cannot_listen = |cause: io::Error| {
        Error::input(format!("cannot listen on {}: {cause}", addresses[me])).help(format!(
            "{} must name an address of this machine, with a free port",
            setting("process")
        ))
    };
    let listener = (me + 1 < processes).then(|| listen(&addresses[me]));
    let listener = listener.transpose().map_err(cannot_listen)?;

    let mut connections: [Sockets; 2] = [(); 2].map(|()| (0..processes).map(|_| None).collect());
    for (to, channel) in (0..me).cartesian_product(0..2) {
        let hello = Hello { from: me, to, processes, channel };
        connections[channel][to] = loop {
            match call(&addresses[to], &hello) {
                Ok(socket) => break Some(socket),
                Err(_) if Instant::now() < deadline => pause(),
                Err(cause) => return Err(missing(&[to], format!(": {cause}"))),
            }
        };
    }
    let Some(listener) = listener else { return Ok(connections) };
    loop {
        let is_absent = |&other: &usize| connections.iter().any(|channel| channel[other].is_none());
        let absent: Vec<_> = (me + 1..processes).filter(is_absent).collect();
        if absent.is_empty() {
            return Ok(connections);
        }
        match answer(&listener) {
            Some((hello, socket)) => admit(&hello, socket, me, &mut connections)?,
            None if Instant::now() < deadline => pause(),
            None => return Err(missing(&absent, String::new())),
        }
    }
}

fn pause() {
    limits::checkpoint();
    std::thread::sleep(RETRY);
}

fn listen(address: &str) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

fn call(address: &str, hello: &Hello) -> io::Result<TcpStream> {
    let mut socket = Err(io::Error::other("the name has no address"));
    for address in address.to_socket_addrs()? {
        socket = socket.or_else(|_| TcpStream::connect_timeout(&address, ATTEMPT));
    }
    let mut socket = socket?;
    // TCP lets a call to a free port of this machine answer itself.
    if socket.local_addr()? == socket.peer_addr()? {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    socket.set_nodelay(true)?;
    let numbers = [hello.from, hello.to, hello.processes, hello.channel].map(|it| it as u64);
    let words = [GREETING].into_iter().chain(numbers);
    socket.write_all(&words.flat_map(u64::to_be_bytes).collect::<Vec<_>>())?;
    Ok(socket)
}

/// The next caller, unless there is none or it is not densify.
fn answer(listener: &TcpListener) -> Option<(Hello, TcpStream)> {
    let (mut socket, _) = listener.accept().ok()?;
    socket.set_nonblocking(false).ok()?;
    socket.set_nodelay(true).ok()?;
    socket.set_read_timeout(Some(ATTEMPT)).ok()?;
    let mut words = [[0; 8]; 5];
    socket.read_exact(words.as_flattened_mut()).ok()?;
    socket.set_read_timeout(None).ok()?;
    let [greeting, numbers @ ..] = words.map(u64::from_be_bytes);
    let [from, to, processes, channel] = numbers.map(|it| it as usize);
    (greeting == GREETING && channel < 2)
        .then_some((Hello { from, to, processes, channel }, socket))
}

fn admit(
    hello: &Hello,
    socket: TcpStream,
    me: usize,
    connections: &mut [Sockets; 2],
) -> Result<()> {
    let (from, channel) = (hello.from, &mut connections[hello.channel]);
    if hello.to != me
        || hello.processes != channel.len()
        || !(me + 1..channel.len()).contains(&from)
    {
        return Err(Error::input(format!("processes {me} and {from} have different hosts files"))
            .help("list the same hosts in the same order for each process"));
    }
    match channel[from].replace(socket) {
        None => Ok(()),
        Some(_) => Err(Error::input(format!(
            "two processes were started with {}",
            setting(&format!("process {from}"))
        ))
        .help("give each process the number of its own line, counting from 0")),
    }
}
