//! Turns the bytes of a file into text: unpacks gzip, and detects and decodes the character encoding.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::string::FromUtf8Error;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, mem::decode_latin1};
use flate2::bufread::MultiGzDecoder;

use crate::Location;

const GZIP: &[u8] = b"\x1F\x8B";
/// `Encoding::for_label` follows browsers in reading these as Windows-1252.
const LATIN_1: [&str; 5] = ["iso-8859-1", "iso8859-1", "iso_8859-1", "latin1", "latin-1"];

/// The magic numbers of files that are often mistaken for text, each with a message and a remedy.
const NOT_TEXT: [(&[u8], &str, &str); 7] = [
    (b"\xFF\xFE\0\0", "the text is UTF-32, which is not read", "save it as UTF-8"),
    (b"\0\0\xFE\xFF", "the text is UTF-32, which is not read", "save it as UTF-8"),
    (GZIP, "this is gzip data, not text", "unpack it first, with `gunzip`"),
    (b"PK\x03\x04", "this is a zip archive, not text", "unpack it first, with `unzip`"),
    (b"BZh91AY", "this is bzip2 data, not text", "unpack it first, with `bunzip2`"),
    (b"\xFD7zXZ\0", "this is xz data, not text", "unpack it first, with `unxz`"),
    (b"\x28\xB5\x2F\xFD", "this is Zstandard data, not text", "unpack it first, with `unzstd`"),
];

/// Bytes that are not text in an encoding that is read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DecodeError {
    /// Where the first bad byte is.
    pub location: Location,
    /// What is wrong, without the place.
    pub message: String,
    /// A remedy, where one is known.
    pub help: Option<String>,
}

impl DecodeError {
    fn new(text: &str, offset: usize, message: impl Into<String>, help: &str) -> Self {
        Self { location: Location::of(text, offset), message: message.into(), help: Some(help.to_owned()) }
    }
}

/// Unpacks gzip data, and passes any other bytes through. Gives `None` for data that unpacks to more than `most` bytes.
///
/// # Errors
///
/// The data is damaged or cut short.
pub fn unpack(bytes: Vec<u8>, most: u64) -> Result<Option<Vec<u8>>, DecodeError> {
    if !bytes.starts_with(GZIP) {
        return Ok(Some(bytes));
    }
    let mut unpacked = Vec::new();
    match MultiGzDecoder::new(&bytes[..]).take(most.saturating_add(1)).read_to_end(&mut unpacked) {
        Ok(length) => Ok((length as u64 <= most).then_some(unpacked)),
        Err(error) => {
            let message = format!("the gzip data is damaged or cut short: {error}");
            Err(DecodeError::new("", 0, message, "fetch or pack it again"))
        }
    }
}

/// As [`unpack`], for bytes that are read as they are needed.
///
/// # Errors
///
/// The first bytes can't be read.
pub fn unpacking(mut input: impl Read + Send + 'static) -> io::Result<Box<dyn BufRead + Send>> {
    let mut start = Vec::new();
    input.by_ref().take(GZIP.len() as u64).read_to_end(&mut start)?;
    let (is_packed, input) = (start == GZIP, BufReader::new(Cursor::new(start).chain(input)));
    Ok(if is_packed { Box::new(BufReader::new(MultiGzDecoder::new(input))) } else { Box::new(input) })
}

/// Reads UTF-8 or UTF-16, and drops a byte order mark. XML may also declare Latin-1 or Windows-1252.
///
/// # Errors
///
/// Any other encoding is refused, since a wrong guess would silently change names and strings.
pub fn decode(mut bytes: Vec<u8>) -> Result<String, DecodeError> {
    if let Some((_, message, help)) = NOT_TEXT.iter().find(|(start, ..)| bytes.starts_with(start)) {
        return Err(DecodeError::new("", 0, *message, help));
    }
    if let Some(encoding) = declared_encoding(&bytes).filter(|name| !name.starts_with("utf") && !bytes.is_ascii()) {
        return legacy(&bytes, &encoding);
    }
    match bytes.as_slice() {
        [0xFF, 0xFE, rest @ ..] => return utf16(rest, UTF_16LE),
        [0xFE, 0xFF, rest @ ..] => return utf16(rest, UTF_16BE),
        [1..0x80, 0, 1..0x80, 0, ..] => return utf16(&bytes, UTF_16LE),
        [0, 1..0x80, 0, 1..0x80, ..] => return utf16(&bytes, UTF_16BE),
        [0xEF, 0xBB, 0xBF, ..] => drop(bytes.drain(..3)),
        _ => {}
    }
    String::from_utf8(bytes).map_err(|error| not_utf8(&error))
}

/// The error for bytes that have been taken for UTF-8.
pub fn not_utf8(error: &FromUtf8Error) -> DecodeError {
    let (bytes, offset) = (error.as_bytes(), error.utf8_error().valid_up_to());
    let message = format!("the text is not UTF-8: byte 0x{:02X} suggests Latin-1 or Windows-1252", bytes[offset]);
    let help = "save it as UTF-8, for example with `iconv -f latin1 -t utf-8`";
    DecodeError::new(&String::from_utf8_lossy(bytes), offset, message, help)
}

/// Reads text in the `charset` of its media type. As on the web, only a byte order mark overrides that.
///
/// # Errors
///
/// The charset is unknown, or the bytes are not text in it.
pub fn decode_as(bytes: Vec<u8>, charset: &str) -> Result<String, DecodeError> {
    let charset = charset.to_ascii_lowercase();
    let encoding = Encoding::for_label_no_replacement(charset.as_bytes());
    if Encoding::for_bom(&bytes).is_some() || encoding == Some(UTF_8) || matches!(&*charset, "utf-16" | "us-ascii") {
        return decode(bytes);
    }
    match encoding {
        Some(encoding) if !LATIN_1.contains(&&*charset) => {
            let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes);
            match text.find(char::REPLACEMENT_CHARACTER).filter(|_| is_malformed) {
                Some(offset) => {
                    let message = format!("the text is not {}, as its charset says", encoding.name());
                    Err(DecodeError::new(&text, offset, message, "serve it with the right charset"))
                }
                None => Ok(text.into_owned()),
            }
        }
        None if bytes.is_ascii() => decode(bytes),
        _ => legacy(&bytes, &charset),
    }
}

/// The encoding in an XML declaration, in lower case.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1).map(str::to_ascii_lowercase)
}

fn legacy(bytes: &[u8], encoding: &str) -> Result<String, DecodeError> {
    match encoding {
        _ if LATIN_1.contains(&encoding) => Ok(decode_latin1(bytes).into_owned()),
        "windows-1252" | "cp1252" => Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()),
        _ => {
            let offset = bytes.iter().take_while(|byte| byte.is_ascii()).count();
            let message = format!("the text declares the encoding {encoding:?}, which is not read beyond ASCII");
            Err(DecodeError::new(&String::from_utf8_lossy(bytes), offset, message, "save it as UTF-8"))
        }
    }
}

fn utf16(mut bytes: &[u8], encoding: &'static Encoding) -> Result<String, DecodeError> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        // Enough for the rest if it is ASCII, and always enough for one character.
        text.reserve(bytes.len() / 2 + 4);
        match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
            (DecoderResult::InputEmpty, _) => return Ok(text),
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            (DecoderResult::Malformed(..), _) => {
                let message = "the text is UTF-16, but this character is incomplete";
                return Err(DecodeError::new(&text, text.len(), message, "save it as UTF-8"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standard library's decoder is the reference, on every short run of plain characters and surrogates.
    #[test]
    fn utf16_is_read_up_to_its_first_incomplete_character() {
        const UNITS: [u16; 6] = [0x61, 0x0A, 0x20AC, 0xFEFF, 0xD83D, 0xDE00];
        for (length, number) in (0..=5).flat_map(|length| (0..6usize.pow(length)).map(move |number| (length, number))) {
            let units: Vec<u16> = (0..length).map(|place| UNITS[number / 6usize.pow(place) % 6]).collect();
            let good: String = char::decode_utf16(units.iter().copied()).map_while(Result::ok).collect();
            let broken = Err(Location::of(&good, good.len()));
            let expected = String::from_utf16(&units).or_else(|_| broken.clone());
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = [0xFEFF].into_iter().chain(units.iter().copied()).flat_map(order).collect();
                assert_eq!(decode(bytes.clone()).map_err(|error| error.location), expected, "{units:x?}");
                assert_eq!(decode([bytes, vec![0x61]].concat()).map_err(|error| error.location), broken, "{units:x?}");
            }
        }
    }

    #[test]
    fn latin_1_and_windows_1252_differ() {
        let read = |name: &str| decode([b"<?xml encoding='", name.as_bytes(), b"'?>\x80\x81\xE9"].concat()).unwrap();
        assert!(read("latin1").ends_with("\u{80}\u{81}é"));
        assert!(read("cp1252").ends_with("€\u{81}é"));
    }
}
