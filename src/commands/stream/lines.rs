//! Splits input, which may be gzip or UTF-16, into lines of UTF-8. It never waits for bytes beyond the end of a line.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

const BUFFER_BYTES: usize = 1 << 20;

/// Replaces a lone surrogate. This byte is invalid in UTF-8, so only the line that contains it is refused.
const NOT_UTF8: u8 = 0xFF;

type Source = Box<dyn Read + Send>;

pub(crate) struct Lines {
    input: BufReader<Source>,
    /// Whether the last line ended in CR, which an LF may yet complete.
    after_return: bool,
}

impl Lines {
    /// Waits for the first two bytes, which identify gzip and UTF-16. No valid change is shorter than that.
    pub(crate) fn open(input: impl Read + Send + 'static) -> io::Result<Self> {
        let (mut start, mut input) = peek(Box::new(input))?;
        if start == [0x1F, 0x8B] {
            (start, input) = peek(Box::new(MultiGzDecoder::new(input)))?;
        }
        let input: Source = match start[..] {
            [0xFF, 0xFE] | [1..0x80, 0] => Box::new(Utf16Reader::new(input, UTF_16LE)),
            [0xFE, 0xFF] | [0, 1..0x80] => Box::new(Utf16Reader::new(input, UTF_16BE)),
            _ => input,
        };
        Ok(Self { input: BufReader::with_capacity(BUFFER_BYTES, input), after_return: false })
    }

    /// Whether a whole line has arrived, so that [`read`](Self::read) won't wait.
    pub(super) fn has_next(&self) -> bool {
        let arrived = self.input.buffer();
        let completes_pair = self.after_return && arrived.starts_with(b"\n");
        find_end(&arrived[usize::from(completes_pair)..]).is_some()
    }

    /// Reads a line without its end, or returns `false` if there is none.
    pub(crate) fn read(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        loop {
            line.clear();
            let end = self.read_until_end(line)?;
            let completes_pair = self.after_return && line.is_empty() && end == Some(b'\n');
            self.after_return = end == Some(b'\r');
            if !completes_pair {
                return Ok(end.is_some() || !line.is_empty());
            }
        }
    }

    /// Returns the character that ended the line, if any did.
    fn read_until_end(&mut self, line: &mut Vec<u8>) -> io::Result<Option<u8>> {
        loop {
            let arrived = match self.input.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            let length = find_end(arrived).unwrap_or(arrived.len());
            let end = arrived.get(length).copied();
            line.extend_from_slice(&arrived[..length]);
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() || length == 0 {
                return Ok(end);
            }
        }
    }
}

/// Transcodes UTF-16 to UTF-8. It waits for input only when it has nothing to return.
struct Utf16Reader {
    input: BufReader<Source>,
    /// `None` after the end of the input.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Utf16Reader {
    fn new(input: Source, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Self { input: BufReader::with_capacity(BUFFER_BYTES, input), decoder, decoded: Cursor::default() }
    }
}

impl Read for Utf16Reader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let arrived = self.input.fill_buf()?;
            let length = arrived.len();
            self.decoded = Cursor::new(decode(decoder, arrived));
            self.input.consume(length);
            if length == 0 {
                self.decoder = None;
            }
        }
        self.decoded.read(out)
    }
}

/// Decodes the next bytes of the input. An empty slice marks its end.
fn decode(decoder: &mut Decoder, mut bytes: &[u8]) -> Vec<u8> {
    let (is_last, mut text, mut buffer) = (bytes.is_empty(), Vec::new(), [0; 4096]);
    loop {
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(bytes, &mut buffer, is_last);
        text.extend_from_slice(&buffer[..written]);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(NOT_UTF8),
        }
    }
}

fn find_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

/// Returns the first two bytes, and a reader that still starts with them.
fn peek(mut input: Source) -> io::Result<(Vec<u8>, Source)> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}
