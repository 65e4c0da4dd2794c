//! Opening the sockets between processes, and making sure that they agree.
//!
//! Timely's own start-up waits for ever, prints to standard output and believes any caller, so it is handed sockets
//! that are already open. A process calls those before it in the list, and is called by those after it.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::error::{ClusterError, failure};
use super::membership::Membership;

/// The number after the release changes with the messages, the plans or the vocabulary.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+3");
const RETRY: Duration = Duration::from_millis(5);
/// A caller that says nothing for this long is not one of ours.
const SILENCE: Duration = Duration::from_secs(2);
const LONGEST_GREETING: usize = 200;

/// For each other process, a socket for the dataflow and one for heartbeats.
pub(super) type Sockets = Vec<Option<[TcpStream; 2]>>;

/// The first line on a socket, both ways. Later versions have to keep its form, so that a mismatch can be reported.
#[derive(Clone)]
struct Greeting {
    version: String,
    processes: usize,
    workers: usize,
    index: usize,
    /// Which of the two sockets this is.
    socket: usize,
}

impl Greeting {
    fn say(&self, mut stream: &TcpStream) -> io::Result<()> {
        let Self { version, processes, workers, index, socket } = self;
        stream.write_all(format!("n3flow {version} {processes} {workers} {index} {socket}\n").as_bytes())
    }

    #[expect(clippy::unbuffered_bytes, reason = "what follows the line is timely's")]
    fn hear(stream: &TcpStream, patience: Duration) -> Option<Self> {
        stream.set_read_timeout(Some(patience.max(RETRY))).ok()?;
        let bytes = stream.bytes().map_while(Result::ok).take(LONGEST_GREETING).take_while(|byte| *byte != b'\n');
        let line = String::from_utf8(bytes.collect()).ok()?;
        let mut words = line.strip_prefix("n3flow ")?.split(' ');
        let version = words.next()?.escape_default().to_string();
        let mut number = || words.next()?.parse().ok();
        Some(Self { version, processes: number()?, workers: number()?, index: number()?, socket: number()? })
    }

    fn accept(&self, other: &Self, who: &str) -> Result<(), ClusterError> {
        let (difference, remedy) = if other.version != self.version {
            (format!("is version {}, and this one {}", other.version, self.version), "run one version everywhere")
        } else if other.processes != self.processes {
            let difference = format!("knows of {} processes, and this one of {}", other.processes, self.processes);
            (difference, "give all the same --cluster")
        } else if other.workers != self.workers {
            (format!("has {} workers, and this one {}", other.workers, self.workers), "give all the same --workers")
        } else {
            return Ok(());
        };
        Err(failure(format!("{who} {difference}")).with_help(remedy))
    }
}

pub(super) fn name(addresses: &[String], index: usize) -> String {
    addresses.get(index).map_or_else(|| format!("process {index}"), |address| format!("process {index} at {address}"))
}

struct Handshake<'a> {
    membership: &'a Membership,
    own: Greeting,
    deadline: Instant,
}

pub(super) fn connect(membership: &Membership, index: usize, workers: usize) -> Result<Sockets, ClusterError> {
    let (address, processes) = (&membership.addresses[index], membership.addresses.len());
    let listener = TcpListener::bind(address)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        .map_err(|error| ClusterError::Io { action: format!("listen on {address}"), source: error })?;
    let own = Greeting { version: VERSION.to_owned(), processes, workers, index, socket: 0 };
    let handshake = Handshake { membership, own, deadline: Instant::now() + membership.patience };
    let mut sockets: Vec<[Option<TcpStream>; 2]> = (0..processes).map(|_| [None, None]).collect();
    for (other, pair) in sockets[..index].iter_mut().enumerate() {
        *pair = [Some(handshake.call(other, 0)?), Some(handshake.call(other, 1)?)];
    }
    while let Some(awaited) = (index + 1..processes).find(|other| sockets[*other].iter().any(Option::is_none)) {
        match listener.accept() {
            _ if Instant::now() > handshake.deadline => return Err(handshake.missing(awaited, "it has not called")),
            Ok((stream, _)) => handshake.receive(stream, &mut sockets)?,
            Err(_) => sleep(RETRY),
        }
    }
    Ok(sockets.into_iter().map(|[data, watch]| Some([data?, watch?])).collect())
}

impl Handshake<'_> {
    fn name(&self, index: usize) -> String {
        name(&self.membership.addresses, index)
    }

    fn missing(&self, index: usize, reason: impl std::fmt::Display) -> ClusterError {
        failure(format!("{} is missing after {:?}: {reason}", self.name(index), self.membership.patience))
            .with_help("start every process with the same --cluster, or set a longer --cluster-wait")
    }

    fn call(&self, other: usize, socket: usize) -> Result<TcpStream, ClusterError> {
        let stream = loop {
            match dial(&self.membership.addresses[other]) {
                Ok(stream) => break stream,
                Err(error) if Instant::now() > self.deadline => return Err(self.missing(other, error)),
                Err(_) => sleep(RETRY),
            }
        };
        let said = Greeting { socket, ..self.own.clone() }.say(&stream);
        let patience = self.deadline.saturating_duration_since(Instant::now()).max(SILENCE);
        let Some(answer) = said.ok().and_then(|()| Greeting::hear(&stream, patience)) else {
            return Err(failure(format!("{} does not answer as a process of a cluster", self.name(other))));
        };
        self.own.accept(&answer, &self.name(other))?;
        if answer.index != other {
            return Err(failure(format!("{} says that it is process {}", self.name(other), answer.index))
                .with_help("give all the same --cluster, in the same order"));
        }
        Ok(stream)
    }

    fn receive(&self, stream: TcpStream, sockets: &mut [[Option<TcpStream>; 2]]) -> Result<(), ClusterError> {
        let heard = stream.set_nonblocking(false).ok().and_then(|()| Greeting::hear(&stream, SILENCE));
        let Some(caller) = heard.filter(|_| self.own.say(&stream).is_ok()) else { return Ok(()) };
        self.own.accept(&caller, &self.name(caller.index))?;
        let pair = sockets.get_mut(caller.index).filter(|_| caller.index > self.own.index);
        match pair.and_then(|pair| pair.get_mut(caller.socket)) {
            Some(place @ None) => *place = Some(stream),
            _ => return Err(failure(format!("two processes have the index {}", caller.index))),
        }
        Ok(())
    }
}

fn dial(address: &str) -> io::Result<TcpStream> {
    let mut failure = io::Error::from(io::ErrorKind::AddrNotAvailable);
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, SILENCE) {
            // Calling a free local port again and again ends in a socket that is connected to itself.
            Ok(stream) if stream.local_addr()? == address => {}
            Ok(stream) => return Ok(stream),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}
