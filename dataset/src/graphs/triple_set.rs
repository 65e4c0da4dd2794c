//! A sorted set of triples that takes about the memory of an array, but is cheap to edit.

use foldhash::HashSet;
use n3flow_terms::{TermId, Terms, Triple};

use super::blank_index::BlankIndex;
use crate::blanks;

/// Up to this size, a set is one array, and scanning it costs less than keeping an index of it.
const SMALL: usize = 64;
/// From this size, building an index on first use would be a noticeable pause.
const LARGE: usize = 10_000;
/// The most triples in a chunk.
const CHUNK: usize = 256;

/// Sorted triples, in one array or in chunks. An edit moves part of one chunk, so none costs much more than another.
#[derive(Clone)]
pub(crate) struct TripleSet(Layout);

#[derive(Clone)]
enum Layout {
    /// `subjects` is a 64-bit Bloom filter, with which a search skips most sets without reading their triples.
    Array {
        sorted: Box<[Triple]>,
        subjects: u64,
    },
    Chunked(Box<Chunked>),
}

#[derive(Clone, Default)]
struct Chunked {
    /// No chunk is empty.
    chunks: Vec<Vec<Triple>>,
    len: usize,
    /// A Bloom filter of the subjects. Deletions leave their bits set.
    subjects: u64,
    index: Option<BlankIndex>,
}

impl Default for TripleSet {
    fn default() -> Self {
        Self::of_sorted(Vec::new())
    }
}

impl TripleSet {
    pub(crate) fn new(mut triples: Vec<Triple>) -> Self {
        if triples.len() < LARGE {
            triples.sort_unstable_by_key(key);
        } else {
            triples = sorted_by_buckets(&triples);
        }
        triples.dedup();
        Self::of_sorted(triples)
    }

    fn of_sorted(sorted: Vec<Triple>) -> Self {
        let filter = || sorted.iter().fold(0, |filter, triple| filter | bloom_bits(triple[0]));
        let subjects = if sorted.len() < LARGE { filter() } else { u64::MAX };
        if sorted.len() <= SMALL {
            return Self(Layout::Array { sorted: sorted.into(), subjects });
        }
        let chunks = sorted.chunks(CHUNK).map(<[_]>::to_vec).collect();
        Self(Layout::Chunked(Box::new(Chunked { chunks, len: sorted.len(), subjects, index: None })))
    }

    /// Adds triples in bulk. The set may only be iterated until it is [sealed](Self::seal).
    pub(crate) fn append(&mut self, triples: Vec<Triple>) {
        match &mut self.0 {
            Layout::Array { sorted, .. } if sorted.is_empty() => *sorted = triples.into(),
            Layout::Array { sorted, .. } => {
                let chunks = vec![std::mem::take(sorted).into(), triples];
                self.0 = Layout::Chunked(Box::new(Chunked { chunks, ..Chunked::default() }));
            }
            Layout::Chunked(chunked) => chunked.chunks.push(triples),
        }
    }

    pub(crate) fn seal(&mut self) {
        *self = Self::new(match std::mem::take(self).0 {
            Layout::Array { sorted, .. } => sorted.into(),
            Layout::Chunked(chunked) => chunked.chunks.concat(),
        });
    }

    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Layout::Array { sorted, .. } => sorted.len(),
            Layout::Chunked(chunked) => chunked.len,
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Triple> {
        let (array, chunks): (&[Triple], &[Vec<Triple>]) = match &self.0 {
            Layout::Array { sorted, .. } => (sorted, &[]),
            Layout::Chunked(chunked) => (&[], &chunked.chunks),
        };
        array.iter().chain(chunks.iter().flatten()).copied()
    }

    /// The triples in order, as runs, from the run where `first` belongs.
    pub(crate) fn runs_from(&self, first: Triple) -> impl Iterator<Item = &[Triple]> {
        let (array, chunks) = match &self.0 {
            Layout::Array { sorted, .. } => (Some(&**sorted).filter(|sorted| !sorted.is_empty()), &[][..]),
            Layout::Chunked(chunked) => (None, &chunked.chunks[chunked.chunk_for(first)..]),
        };
        array.into_iter().chain(chunks.iter().map(Vec::as_slice))
    }

    /// The triples with this subject, and with this predicate if one is given.
    pub(crate) fn about(&self, subject: TermId, predicate: Option<TermId>) -> impl Iterator<Item = Triple> {
        let least = TermId::from_bits(0);
        let first = [subject, predicate.unwrap_or(least), least];
        let later = self.runs_from(first).flat_map(move |run| &run[run.partition_point(|&triple| triple < first)..]);
        later.copied().take_while(move |triple| triple[0] == subject && predicate.is_none_or(|it| it == triple[1]))
    }

    /// The triples that have one of these blank nodes. There may be duplicates.
    ///
    /// A set that is not much larger than the `work` already spent on a change is scanned, which saves its index.
    pub(crate) fn mentioning(&mut self, terms: &Terms, nodes: &HashSet<TermId>, work: usize) -> Vec<Triple> {
        if nodes.is_empty() {
            Vec::new()
        } else if self.len() <= SMALL.max(8 * work) {
            self.iter().filter(|&triple| blanks::of(terms, triple).iter().any(|node| nodes.contains(node))).collect()
        } else {
            self.with_index(terms, |index| nodes.iter().flat_map(|&node| index.with(node, None)).collect())
        }
    }

    /// False only if no triple has a subject with these [`bloom_bits`].
    pub(crate) fn may_have(&self, bits: u64) -> bool {
        let subjects = match &self.0 {
            Layout::Array { subjects, .. } => *subjects,
            Layout::Chunked(chunked) => chunked.subjects,
        };
        subjects & bits == bits
    }

    pub(crate) fn contains(&self, triple: Triple) -> bool {
        self.runs_from(triple).next().is_some_and(|run| search(run, triple).is_ok())
    }

    /// Makes `triple` present or absent, and tells whether that changed anything.
    pub(crate) fn set(&mut self, terms: &Terms, triple: Triple, present: bool) -> bool {
        match &mut self.0 {
            Layout::Array { sorted, .. } => {
                let edited = match (search(sorted, triple), present) {
                    (Ok(place), false) => [&sorted[..place], &sorted[place + 1..]].concat(),
                    (Err(place), true) => [&sorted[..place], &[triple], &sorted[place..]].concat(),
                    _ => return false,
                };
                *self = Self::of_sorted(edited);
            }
            Layout::Chunked(chunked) => {
                if !chunked.set(triple, present) {
                    return false;
                }
                if let Some(index) = &mut chunked.index {
                    index.set(terms, triple, present);
                }
                if chunked.len < SMALL / 2 {
                    *self = Self::of_sorted(chunked.chunks.concat());
                }
            }
        }
        true
    }

    pub(crate) fn prepare_for_edits(&mut self, terms: &Terms) {
        if self.len() >= LARGE {
            self.with_index(terms, |_| ());
        }
    }

    /// Calls `search` with the index of the triples that have blank nodes, which is built on first use.
    pub(crate) fn with_index<T>(&mut self, terms: &Terms, search: impl FnOnce(&BlankIndex) -> T) -> T {
        match &mut self.0 {
            Layout::Array { sorted, .. } => search(&BlankIndex::new(terms, sorted.iter().copied())),
            Layout::Chunked(chunked) => {
                let Chunked { chunks, index, .. } = &mut **chunked;
                search(index.get_or_insert_with(|| BlankIndex::new(terms, chunks.iter().flatten().copied())))
            }
        }
    }
}

impl Chunked {
    /// The last chunk that starts no later than `triple`, or else the first.
    fn chunk_for(&self, triple: Triple) -> usize {
        self.chunks[1..].partition_point(|chunk| key(&chunk[0]) <= key(&triple))
    }

    fn set(&mut self, triple: Triple, present: bool) -> bool {
        let number = self.chunk_for(triple);
        let chunk = &mut self.chunks[number];
        match (search(chunk, triple), present) {
            (Ok(place), false) => {
                chunk.remove(place);
                self.len -= 1;
                if chunk.is_empty() {
                    self.chunks.remove(number);
                } else if chunk.len() < chunk.capacity() / 2 {
                    chunk.shrink_to_fit();
                }
            }
            (Err(place), true) => {
                if chunk.len() == chunk.capacity() {
                    // Doubling would leave most chunks half empty.
                    chunk.reserve_exact(chunk.len() / 8 + 1);
                }
                chunk.insert(place, triple);
                self.len += 1;
                self.subjects |= bloom_bits(triple[0]);
                if chunk.len() > CHUNK {
                    let upper = chunk.split_off(CHUNK / 2);
                    chunk.shrink_to_fit();
                    self.chunks.insert(number + 1, upper);
                }
            }
            _ => return false,
        }
        true
    }
}

/// The three bits that a subject sets in a set's Bloom filter.
pub(crate) fn bloom_bits(subject: TermId) -> u64 {
    let hash = u64::from(subject.bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    [58, 52, 46].iter().fold(0, |bits, shift| bits | 1 << (hash >> shift & 63))
}

fn search(sorted: &[Triple], triple: Triple) -> Result<usize, usize> {
    sorted.binary_search_by_key(&key(&triple), key)
}

/// Packs a triple into one integer, so that comparing two takes one comparison.
/// Sorts many triples, by dealing them to buckets of neighbouring subjects and sorting each of those.
///
/// Ids are given out in the order of a text, so the buckets fill one after the other, and this is several times as fast as
/// one sort. Ids lie in a few ranges that are far apart, so each range has buckets of its own.
fn sorted_by_buckets(triples: &[Triple]) -> Vec<Triple> {
    const OFFSET_BITS: u32 = 29;
    let split = |triple: &Triple| ((triple[0].bits() >> OFFSET_BITS) as usize, triple[0].bits() % (1 << OFFSET_BITS));
    let mut ranges = [(0_usize, 0_u32); 1 << (32 - OFFSET_BITS)];
    for (range, offset) in triples.iter().map(split) {
        ranges[range] = (ranges[range].0 + 1, ranges[range].1.max(offset));
    }
    let mut buckets = 0;
    let layouts = ranges.map(|(count, highest)| {
        let (first, shift) = (buckets, (highest as usize / (count / 4 + 1) + 1).next_power_of_two().ilog2());
        buckets += (highest >> shift) as usize + 1;
        (first, shift)
    });
    let bucket = |(range, offset): (usize, u32)| layouts[range].0 + (offset >> layouts[range].1) as usize;
    let mut places = vec![0; buckets];
    triples.iter().for_each(|triple| places[bucket(split(triple))] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    let mut sorted = triples.to_vec();
    for triple in triples {
        let place = &mut places[bucket(split(triple))];
        sorted[*place] = *triple;
        *place += 1;
    }
    places.into_iter().fold(0, |start, end| {
        sorted[start..end].sort_unstable_by_key(key);
        end
    });
    sorted
}

fn key(triple: &Triple) -> u128 {
    triple.iter().fold(0, |packed, term| packed << 32 | u128::from(term.bits()))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_large_set_is_sorted_whatever_the_ids_of_its_subjects() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut term = || {
            let bits = [rng.u32(..3_000), 7, rng.u32(..u32::MAX), (1 << 31) + rng.u32(..50)][rng.usize(..4)];
            TermId::from_bits(bits)
        };
        let triples: Vec<Triple> = (0..2 * LARGE).map(|_| [term(), term(), term()]).collect();
        assert!(TripleSet::new(triples.clone()).iter().eq(BTreeSet::from_iter(triples)));
    }

    #[test]
    fn agrees_with_a_plain_set_as_it_grows_and_shrinks() {
        let (terms, mut rng) = (Terms::new(), fastrand::Rng::with_seed(1));
        let triple = |n: u16| [n / 100, n / 10 % 10, n % 10].map(TermId::number);
        let (mut set, mut model) = (TripleSet::default(), BTreeSet::new());
        for piece in [0..40, 20..30, 500..900] {
            set.append(piece.clone().rev().map(triple).collect());
            model.extend(piece.map(triple));
        }
        set.seal();
        for share in [0.9, 0.5, 0.0, 0.0, 0.02, 0.7] {
            for _ in 0..6_000 {
                let (triple, present) = (triple(rng.u16(..2_000)), rng.f64() < share);
                let changed = if present { model.insert(triple) } else { model.remove(&triple) };
                assert_eq!(set.set(&terms, triple, present), changed);
                assert_eq!((set.contains(triple), set.len()), (present, model.len()));
            }
            assert!(set.iter().eq(model.iter().copied()));
            assert!(model.iter().all(|triple| set.may_have(bloom_bits(triple[0]))));
        }
    }
}
