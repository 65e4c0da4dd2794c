//! Starts a live reasoner and gives its first answer, which is often far larger than all the others.

use std::io::{self, Write};

use crate::api::{Builder, Changes, Error, Facts, JsonLine};
use crate::reasoner::Reasoner;
use crate::session::Session;
use n3flow_runtime::Mode;

/// How many conclusions are copied out of the dataflow before they are written.
const CHUNK: usize = 4096;

/// As [`Builder::start`], without the first answer.
pub fn start(builder: Builder) -> Result<Reasoner, Error> {
    let mut session = Session::load(builder, Mode::Counted)?;
    session.materialise()?;
    session.go_live();
    Ok(Reasoner::new(session, 0, None))
}

/// All the conclusions, as if the latest transaction had added them.
pub fn conclusions(reasoner: &Reasoner) -> Changes {
    Changes::new(reasoner.tx, reasoner.conclusions(), Facts::new(reasoner.session.lexicon(), Vec::new()))
}

/// Writes [`conclusions`] as a line of the stream protocol, without holding a copy of them all.
pub fn write_conclusions(reasoner: &Reasoner, out: &mut dyn Write) -> io::Result<()> {
    let terms = reasoner.session.terms();
    let (mut line, mut chunk, mut written) = (JsonLine::begin(reasoner.tx, CHUNK, &terms, out), Vec::new(), Ok(()));
    reasoner.session.for_each_conclusion(|row| {
        chunk.extend(written.is_ok().then_some(row));
        if chunk.len() == CHUNK {
            written = line.push_rows(&chunk);
            chunk.clear();
        }
    });
    written?;
    line.push_rows(&chunk)?;
    line.begin_removed();
    line.end()
}
