//! Triples that are only read in order, at under half their size.
//!
//! Each id is stored as its difference from the id above it, in as many bytes as that needs. Neighbouring triples of
//! a text mostly have the same subject, and predicates and objects that were first met at about the same time.

use n3flow_model::roots::{Holder, Marker};
use n3flow_terms::{TermId, Triple};

/// The triples of a block. Each block is decoded by itself, so that a sweep can stop between two.
const BLOCK: usize = 1024;

#[derive(Default)]
pub(crate) struct PackedTriples {
    blocks: Vec<Box<[u8]>>,
    len: usize,
}

impl FromIterator<Triple> for PackedTriples {
    fn from_iter<I: IntoIterator<Item = Triple>>(triples: I) -> Self {
        let (mut packed, mut bytes, mut above) = (Self::default(), Vec::new(), [0_u32; 3]);
        for triple in triples {
            for (above, term) in above.iter_mut().zip(triple) {
                let difference = term.bits().wrapping_sub(std::mem::replace(above, term.bits())).cast_signed();
                let mut rest = (difference << 1 ^ difference >> 31).cast_unsigned();
                while rest >= 0x80 {
                    bytes.push(rest as u8 | 0x80);
                    rest >>= 7;
                }
                bytes.push(rest as u8);
            }
            packed.len += 1;
            if packed.len.is_multiple_of(BLOCK) {
                packed.blocks.push(bytes[..].into());
                bytes.clear();
                above = [0; 3];
            }
        }
        packed.blocks.push(bytes.into());
        packed
    }
}

fn decode(block: &[u8]) -> impl Iterator<Item = Triple> {
    let (mut numbers, mut above) = (block.split_inclusive(|byte| *byte < 0x80), [0_u32; 3]);
    std::iter::from_fn(move || {
        for bits in &mut above {
            let folded = numbers.next()?.iter().rfold(0, |high, byte| high << 7 | u32::from(byte & 0x7F));
            *bits = bits.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
        }
        Some(above.map(TermId::from_bits))
    })
}

impl PackedTriples {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        self.blocks.iter().map(|block| block.len()).sum()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Triple> {
        self.blocks.iter().flat_map(|block| decode(block))
    }
}

impl Holder for PackedTriples {
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool {
        marker.mark_each(&self.blocks, position, |marker, block| decode(block).for_each(|triple| marker.mark(&triple)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_back_what_it_was_given() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [0, 1, BLOCK, 3 * BLOCK + 5] {
            let mut term = || TermId::from_bits(random.u32(..u32::MAX) >> random.u32(..32));
            let triples: Vec<Triple> = (0..len).map(|_| [term(), term(), term()]).collect();
            let packed: PackedTriples = triples.iter().copied().collect();
            assert_eq!((packed.len(), packed.iter().collect()), (len, triples));
        }
    }
}
