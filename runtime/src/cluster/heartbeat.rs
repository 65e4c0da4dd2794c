//! Noticing that a process or a connection has gone, and agreeing on which.
//!
//! Timely panics when a socket closes, and waits for ever on one that falls silent. So each pair of processes has a
//! second socket, on which they send a heartbeat every second however busy they are. A heartbeat says how many bytes
//! its sender has written to the data socket. If those don't arrive, that socket has gone silent on its own.
//!
//! A process that ends sends the reason first, so that the others blame the process that was lost and not the one that
//! noticed.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Once};
use std::thread;
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;

use super::handshake::{Sockets, name};

/// The first byte of a message. A byte below these two is the index of a process that is lost.
const FINISHED: u8 = 254;
const ALIVE: u8 = 255;
/// That byte, and the number of bytes that the sender has written to the data socket.
const MESSAGE_BYTES: usize = 9;

const BEAT: Duration = Duration::from_secs(1);
/// Beats are counted rather than time, so that a machine that was itself suspended doesn't blame the others.
const MISSED_BEATS: u32 = 6;

type OnEnd = Box<dyn Fn(Result<(), String>) + Send + Sync>;

pub(super) struct Monitor {
    addresses: Vec<String>,
    index: usize,
    heartbeats: Vec<Option<TcpStream>>,
    ended: Once,
    on_end: OnEnd,
    /// For each process, the bytes that the dataflow has sent to it, and those that it has received from it.
    sent: Vec<AtomicU64>,
    received: Vec<AtomicU64>,
}

impl Monitor {
    /// Starts the heartbeats, and returns the sockets for the dataflow.
    pub(super) fn start(
        addresses: &[String],
        index: usize,
        sockets: Sockets,
        on_end: OnEnd,
    ) -> io::Result<(Arc<Self>, Vec<Option<Link>>)> {
        for [data, heartbeat] in sockets.iter().flatten() {
            data.set_read_timeout(None).and(data.set_nodelay(true))?;
            heartbeat.set_read_timeout(Some(BEAT)).and(heartbeat.set_nodelay(true))?;
        }
        let (data, heartbeats): (Vec<_>, Vec<_>) = sockets.into_iter().map(|pair| pair.map(Into::into).unzip()).unzip();
        let [sent, received] = [(); 2].map(|()| addresses.iter().map(|_| AtomicU64::new(0)).collect());
        let (addresses, ended) = (addresses.to_vec(), Once::new());
        let monitor = Arc::new(Self { addresses, index, heartbeats, ended, on_end, sent, received });
        for peer in 0..monitor.heartbeats.len() {
            let monitor = monitor.clone();
            thread::Builder::new().name("heartbeat".into()).spawn(move || monitor.listen(peer))?;
        }
        let link = |(peer, socket): (usize, Option<_>)| Some(Link { socket: socket?, peer, monitor: monitor.clone() });
        let links = data.into_iter().enumerate().map(link).collect();
        Ok((monitor, links))
    }

    fn listen(&self, peer: usize) {
        let Some(mut socket) = self.heartbeats[peer].as_ref() else { return };
        let (mut missed, mut beaten, mut data) = (0, Instant::now(), DataProgress::default());
        let (mut message, mut filled) = ([0; MESSAGE_BYTES], 0);
        while !self.ended.is_completed() {
            if beaten.elapsed() >= BEAT / 2 {
                // If the socket has closed, reading says so, after whatever the peer said last.
                self.say(peer, ALIVE);
                beaten = Instant::now();
            }
            match socket.read(&mut message[filled..]).map_err(|error| error.kind()) {
                Ok(count @ 1..) => filled += count,
                Err(ErrorKind::Interrupted) => {}
                Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) if missed < MISSED_BEATS => missed += 1,
                Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) => self.lose(peer, "it has stopped answering"),
                _ => self.lose(peer, "its connection has closed"),
            }
            if filled < MESSAGE_BYTES {
                continue;
            }
            let [kind, sent @ ..] = message;
            (filled, missed) = (0, 0);
            match kind {
                ALIVE if data.has_stalled(u64::from_le_bytes(sent), self.received[peer].load(Relaxed)) => {
                    self.lose(peer, "its heartbeats arrive, but its data does not");
                }
                ALIVE => {}
                FINISHED => self.finish(),
                lost => self.lose(lost.into(), &format!("process {peer} has given it up")),
            }
        }
    }

    fn say(&self, peer: usize, kind: u8) {
        let mut message = [kind; MESSAGE_BYTES];
        message[1..].copy_from_slice(&self.sent[peer].load(Relaxed).to_le_bytes());
        self.heartbeats[peer].iter().for_each(|mut socket| drop(socket.write_all(&message)));
    }

    pub(super) fn finish(&self) {
        self.end(FINISHED, Ok(()));
    }

    fn lose(&self, index: usize, reason: &str) {
        self.end(index as u8, Err(format!("the cluster has lost {}: {reason}", name(&self.addresses, index))));
    }

    fn end(&self, kind: u8, outcome: Result<(), String>) {
        self.ended.call_once(|| {
            let bytes_sent: u64 = self.sent.iter().map(|sent| sent.load(Relaxed)).sum();
            tracing::debug!(process = self.index, bytes_sent, "leaving the cluster");
            (0..self.heartbeats.len()).for_each(|peer| self.say(peer, kind));
            (self.on_end)(outcome);
        });
    }

    /// Ends the cluster if the thread that holds it unwinds.
    pub(super) fn panic_guard(&self) -> impl Drop + '_ {
        struct PanicGuard<'a>(&'a Monitor);
        impl Drop for PanicGuard<'_> {
            fn drop(&mut self) {
                self.0.lose(self.0.index, "a worker thread has failed");
            }
        }
        PanicGuard(self)
    }
}

/// Follows the data from one process, heartbeat by heartbeat.
#[derive(Default)]
struct DataProgress {
    received: u64,
    /// Since when data has been owed without a byte of it arriving, and for how many heartbeats.
    stalled: Option<(Instant, u32)>,
}

impl DataProgress {
    /// Both time and heartbeats have to pass, since heartbeats pile up while a process is suspended.
    fn has_stalled(&mut self, sent: u64, received: u64) -> bool {
        if received >= sent || std::mem::replace(&mut self.received, received) != received {
            self.stalled = None;
            return false;
        }
        let (since, beats) = self.stalled.get_or_insert((Instant::now(), 0));
        *beats += 1;
        *beats > 3 && since.elapsed() >= BEAT * (MISSED_BEATS - 1)
    }
}

/// A socket of the dataflow. Its failure is reported to the monitor, and never to timely.
pub(super) struct Link {
    socket: TcpStream,
    peer: usize,
    monitor: Arc<Monitor>,
}

impl Link {
    fn guard(&self, outcome: io::Result<usize>) -> io::Result<usize> {
        if matches!(outcome, Ok(1..)) {
            return outcome;
        }
        // The other socket may be about to bring a better reason.
        thread::sleep(BEAT);
        self.monitor.lose(self.peer, "its connection has closed");
        loop {
            thread::park();
        }
    }
}

/// Signals interrupt system calls, and timely takes any error for the end.
fn persist(mut call: impl FnMut() -> io::Result<usize>) -> io::Result<usize> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

impl Read for Link {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let read = self.guard(persist(|| (&self.socket).read(bytes)))?;
        self.monitor.received[self.peer].fetch_add(read as u64, Relaxed);
        Ok(read)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.guard(persist(|| (&self.socket).write(bytes)))?;
        self.monitor.sent[self.peer].fetch_add(written as u64, Relaxed);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { socket: self.socket.try_clone()?, peer: self.peer, monitor: self.monitor.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.socket.shutdown(how)
    }
}
