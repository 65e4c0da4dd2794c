//! Storage for many short lists of entries that grow and shrink.
//!
//! A list is known by its *header*: its length, followed by its only entry if that fits, or else by the start and the
//! class of its block. A block of class `c` has room for `2^c` entries.

/// The longest entry that can lie in a header.
const MAX_INLINE: usize = 3;

pub(super) struct Arena {
    words: Vec<u32>,
    /// The words in an entry.
    pub(super) stride: usize,
    /// For each class, the starts of the free blocks.
    free: Vec<Vec<u32>>,
    free_words: usize,
}

impl Arena {
    pub(super) fn new(stride: usize) -> Self {
        Self { words: Vec::new(), stride, free: Vec::new(), free_words: 0 }
    }

    pub(super) fn header_words(&self) -> usize {
        1 + if self.stride <= MAX_INLINE { self.stride.max(2) } else { 2 }
    }

    /// The bytes in use.
    pub(super) fn bytes(&self) -> usize {
        4 * (self.words.len() - self.free_words)
    }

    #[inline(always)]
    pub(super) fn is_inline(&self, len: u32) -> bool {
        len == 0 || len == 1 && self.stride <= MAX_INLINE
    }

    #[inline(always)]
    pub(super) fn entries<'a>(&'a self, header: &'a [u32]) -> &'a [u32] {
        let words = header[0] as usize * self.stride;
        if self.is_inline(header[0]) { &header[1..][..words] } else { &self.words[self.start(header)..][..words] }
    }

    #[inline(always)]
    pub(super) fn entries_mut<'a>(&'a mut self, header: &'a mut [u32]) -> &'a mut [u32] {
        let (start, words) = (self.start(header), header[0] as usize * self.stride);
        if self.is_inline(header[0]) { &mut header[1..][..words] } else { &mut self.words[start..][..words] }
    }

    #[inline(always)]
    fn start(&self, header: &[u32]) -> usize {
        header[1] as usize * self.stride
    }

    /// The place among a list's words of the entry that starts with these columns.
    #[inline(always)]
    pub(super) fn position(&self, header: &[u32], columns: &[u32]) -> Option<usize> {
        let (entries, mut start) = (self.entries(header), 0);
        while start < entries.len() {
            if entries[start..start + columns.len()].iter().zip(columns).all(|(a, b)| a == b) {
                return Some(start);
            }
            start += self.stride;
        }
        None
    }

    fn allocate(&mut self, class: u32) -> u32 {
        let start = self.free.get_mut(class as usize).and_then(Vec::pop);
        start.inspect(|_| self.free_words -= self.stride << class).unwrap_or_else(|| {
            let start = self.words.len();
            self.words.resize(start + (self.stride << class), 0);
            u32::try_from(start / self.stride).expect("the memory limit stops an index short of four billion entries")
        })
    }

    fn release(&mut self, header: &[u32]) {
        let class = header[2] as usize;
        if self.free.len() <= class {
            self.free.resize_with(class + 1, Vec::new);
        }
        self.free[class].push(header[1]);
        self.free_words += self.stride << class;
    }

    /// Gives a list a new number of entries, keeping those that remain.
    #[inline(always)]
    pub(super) fn set_len(&mut self, header: &mut [u32], len: u32) {
        let class = len.next_power_of_two().trailing_zeros();
        match (self.is_inline(header[0]), self.is_inline(len)) {
            (true, true) => {}
            (false, false) if (header[2].saturating_sub(1)..=header[2]).contains(&class) => {}
            _ => self.relocate(header, len, class),
        }
        header[0] = len;
    }

    fn relocate(&mut self, header: &mut [u32], len: u32, class: u32) {
        let (from, kept) = (self.start(header), header[0].min(len) as usize * self.stride);
        if self.is_inline(len) {
            self.release(header);
            return header[1..][..kept].copy_from_slice(&self.words[from..from + kept]);
        }
        let start = self.allocate(class);
        let to = start as usize * self.stride;
        if self.is_inline(header[0]) {
            self.words[to..to + kept].copy_from_slice(&header[1..][..kept]);
        } else {
            self.words.copy_within(from..from + kept, to);
            self.release(header);
        }
        (header[1], header[2]) = (start, class);
    }

    /// Whether free blocks take enough room to be worth a [`compact`](Self::compact).
    pub(super) fn is_wasteful(&self) -> bool {
        self.free_words > (self.words.len() / 6).max(1 << 14)
    }

    /// Closes the gaps between the blocks in use, and returns a function from a block's old start to its new one.
    pub(super) fn compact(&mut self) -> impl Fn(u32) -> u32 + use<> {
        let (stride, entries) = (self.stride, self.words.len() / self.stride);
        // One bit for each entry that is free, and for each word of bits, the number of free entries before it.
        let mut free = vec![0_u64; entries.div_ceil(64)];
        for (class, starts) in std::mem::take(&mut self.free).into_iter().enumerate() {
            let places = starts.into_iter().flat_map(|start| start as usize..start as usize + (1 << class));
            places.for_each(|place| free[place / 64] |= 1 << (place % 64));
        }
        let running_total = |total: &mut u32, bits: &u64| Some(std::mem::replace(total, *total + bits.count_ones()));
        let free_before: Vec<u32> = free.iter().scan(0, running_total).collect();
        let mut to = 0;
        for (first, bits) in (0..).step_by(64).zip(&free) {
            let mut used = !bits & (u64::MAX >> (first + 64_usize).saturating_sub(entries));
            while used != 0 {
                let skipped = used.trailing_zeros();
                let len = (used >> skipped).trailing_ones() as usize;
                let from = (first + skipped as usize) * stride;
                self.words.copy_within(from..from + len * stride, to);
                to += len * stride;
                // Adding its lowest bit carries through the run of ones, and so clears it.
                used &= used.wrapping_add(1 << skipped);
            }
        }
        self.words.truncate(to);
        self.words.shrink_to_fit();
        self.free_words = 0;
        move |start| {
            let word = start as usize / 64;
            start - free_before[word] - (free[word] & ((1 << (start % 64)) - 1)).count_ones()
        }
    }
}
