//! Cuts input into lines of UTF-8, without waiting for anything after the end of a line.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

const BUFFER_BYTES: usize = 1 << 20;

/// Stands for half a character of UTF-16, so that its line is refused as any other that is not text.
const NOT_UTF8: u8 = 0xFF;

type Source = Box<dyn Read + Send>;

pub(super) struct Lines {
    input: BufReader<Source>,
    /// How to read two bytes, if the input is UTF-16.
    utf16: Option<fn([u8; 2]) -> u16>,
    /// Whether the last line ended in CR, which an LF may yet complete.
    after_return: bool,
}

impl Lines {
    /// Waits for two bytes, which tell gzip and UTF-16. No change is shorter.
    pub(super) fn open(input: impl Read + Send + 'static) -> io::Result<Self> {
        let (mut start, mut input) = peek(Box::new(input))?;
        if start == [0x1F, 0x8B] {
            (start, input) = peek(Box::new(MultiGzDecoder::new(input)))?;
        }
        let utf16: Option<fn([u8; 2]) -> u16> = match start[..] {
            [0xFF, 0xFE] | [1..0x80, 0] => Some(u16::from_le_bytes),
            [0xFE, 0xFF] | [0, 1..0x80] => Some(u16::from_be_bytes),
            _ => None,
        };
        Ok(Self { input: BufReader::with_capacity(BUFFER_BYTES, input), utf16, after_return: false })
    }

    /// Whether a whole line has arrived, so that [`read`](Self::read) won't wait.
    pub(super) fn has_next(&self) -> bool {
        let arrived = self.input.buffer();
        let completes_pair = |first: Option<u16>| usize::from(self.after_return && first == Some(b'\n'.into()));
        let Some(unit) = self.utf16 else {
            return find_end(&arrived[completes_pair(arrived.first().copied().map(u16::from))..]).is_some();
        };
        let units = arrived.as_chunks().0.iter().copied().map(unit);
        units
            .clone()
            .skip(completes_pair(units.clone().next()))
            .any(|next| u8::try_from(next).is_ok_and(|byte| is_end(&byte)))
    }

    /// Reads a line without its end, or returns `false` if there is none.
    pub(super) fn read(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        loop {
            line.clear();
            let end = match self.utf16 {
                Some(unit) => self.read_utf16(line, unit)?,
                None => self.read_utf8(line)?,
            };
            let completes_pair = self.after_return && line.is_empty() && end == Some(b'\n');
            self.after_return = end == Some(b'\r');
            if !completes_pair {
                return Ok(end.is_some() || !line.is_empty());
            }
        }
    }

    /// Returns the character that ended the line, if any did.
    fn read_utf8(&mut self, line: &mut Vec<u8>) -> io::Result<Option<u8>> {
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

    fn read_utf16(&mut self, line: &mut Vec<u8>, unit: fn([u8; 2]) -> u16) -> io::Result<Option<u8>> {
        let (mut units, mut bytes) = (Vec::new(), (&mut self.input).bytes());
        let mut end = None;
        while let Some(first) = bytes.next().transpose()? {
            // A lone surrogate stands in for a last byte that has no second.
            let next = bytes.next().transpose()?.map_or(0xD800, |second| unit([first, second]));
            end = u8::try_from(next).ok().filter(is_end);
            if end.is_some() {
                break;
            }
            units.push(next);
        }
        for character in char::decode_utf16(units) {
            match character {
                Ok(character) => line.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
                Err(_) => line.push(NOT_UTF8),
            }
        }
        Ok(end)
    }
}

fn find_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

fn is_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The first two bytes, and all of the input again.
fn peek(mut input: Source) -> io::Result<(Vec<u8>, Source)> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}
