//! `crypto:`: digests of the UTF-8 of a string.

use md5::Md5;
use n3flow_terms::TermId;
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha512};

use crate::Arg;
use crate::entry::{Entry, function};
use crate::limits::Outcome;
use crate::values::text::text;
use crate::values::zone::ZonedTerms;

pub(super) const TABLE: &[Entry] = &[
    function("md5", "The MD5 digest of a string's UTF-8, in lower-case hexadecimal.", digest::<Md5>),
    function("sha", "Its SHA-1 digest.", digest::<Sha1>),
    function("sha256", "Its SHA-256 digest.", digest::<Sha256>),
    function("sha512", "Its SHA-512 digest.", digest::<Sha512>),
];

fn digest<D: Digest>(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    Ok(terms.string(&hexadecimal(&D::digest(text(terms, subject)?.as_bytes()))))
}

pub(super) fn hexadecimal(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}
