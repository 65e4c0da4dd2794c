//! Writes an answer of millions of rows as they are read, with a second thread that spells about half of them.

use std::io::{self, Write};
use std::thread::{self, Scope};

use crossbeam_channel::{Receiver, Sender, bounded};
use n3flow_model::{Row, SharedTerms, system};

use super::json_line::JsonLine;

/// How many rows are gathered before they are spelled.
const CHUNK: usize = 4096;
/// The chunks that are spelled in order before the second thread starts, so that a small answer needs none.
const FIRST_CHUNKS: usize = 8;
/// How many pieces of text may wait to be written.
const WAITING_PIECES: usize = 32;

/// Writes a line of the stream protocol that adds the rows which `for_each` visits.
pub(crate) fn write_large_answer(
    tx: u64,
    terms: &SharedTerms,
    out: &mut dyn Write,
    for_each: impl FnOnce(&mut dyn FnMut(Row)),
) -> io::Result<()> {
    let mut line = JsonLine::begin(tx, CHUNK, terms, out);
    thread::scope(|scope| {
        let (mut chunk, mut chunks, mut second, mut written) = (Vec::new(), 0, None, Ok(()));
        for_each(&mut |row| {
            chunk.extend(written.is_ok().then_some(row));
            if chunk.len() < CHUNK {
                return;
            }
            let rows = std::mem::replace(&mut chunk, Vec::with_capacity(CHUNK));
            written = match &second {
                Some(second) => SecondThread::share(second, rows, &mut line),
                None => line.push_rows(&rows),
            };
            chunks += 1;
            if chunks == FIRST_CHUNKS {
                second = SecondThread::start(scope, terms);
            }
        });
        written?;
        line.push_rows(&chunk)?;
        second.map_or(Ok(()), |second| second.finish(&mut line))
    })?;
    line.begin_removed(terms);
    line.end()
}

struct SecondThread {
    chunks: Sender<Vec<Row>>,
    pieces: Receiver<Vec<u8>>,
}

impl SecondThread {
    /// `None` if the system has no thread to give.
    fn start<'scope>(scope: &'scope Scope<'scope, '_>, terms: &'scope SharedTerms) -> Option<Self> {
        let ((chunks, waiting), (spelled, pieces)) = (bounded::<Vec<Row>>(2), bounded(WAITING_PIECES));
        let spell = move || {
            let mut out = Pieces(spelled);
            let mut line = JsonLine::continuation(terms, &mut out);
            waiting.iter().try_for_each(|rows| line.push_rows(&rows))?;
            line.end_continuation()
        };
        thread::Builder::new().stack_size(system::stack_bytes()).spawn_scoped(scope, spell).ok()?;
        Some(Self { chunks, pieces })
    }

    /// Hands over some rows, or spells them here if the thread is busy. Then writes what the thread has finished.
    fn share(&self, rows: Vec<Row>, line: &mut JsonLine<'_>) -> io::Result<()> {
        self.chunks.try_send(rows).or_else(|refused| line.push_rows(&refused.into_inner()))?;
        self.pieces.try_iter().try_for_each(|piece| line.push_spelled(&piece))
    }

    fn finish(self, line: &mut JsonLine<'_>) -> io::Result<()> {
        drop(self.chunks);
        self.pieces.iter().try_for_each(|piece| line.push_spelled(&piece))
    }
}

/// Sends each write as one piece.
struct Pieces(Sender<Vec<u8>>);

impl Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.to_vec()).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
