//! Dense sets of small numbers. The rows of a relation use the same layout.

use smallvec::SmallVec;

#[derive(Clone, Debug, Default)]
pub struct BitSet {
    words: SmallVec<[u64; 4]>,
}

pub fn has(words: &[u64], index: usize) -> bool {
    words.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
}

pub fn put(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

pub fn clear(words: &mut [u64], index: usize) {
    words[index / 64] &= !(1 << (index % 64));
}

pub fn add_all(words: &mut [u64], others: &[u64]) {
    for (word, other) in words.iter_mut().zip(others) {
        *word |= other;
    }
}

pub fn remove_all(words: &mut [u64], others: &[u64]) {
    for (word, other) in words.iter_mut().zip(others) {
        *word &= !other;
    }
}

/// The numbers that are in both sets.
pub fn ones_in_both<'w>(a: &'w [u64], b: &'w [u64]) -> impl Iterator<Item = usize> + 'w {
    a.iter().zip(b).enumerate().flat_map(|(index, (a, b))| ones_of(index, a & b))
}

/// The numbers whose bits are set in `word`, which is the `index`th of its set.
pub fn ones_of(index: usize, mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        if word == 0 {
            return None;
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(index * 64 + bit)
    })
}

pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + Clone + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| ones_of(index, word))
}

impl BitSet {
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn contains(&self, index: usize) -> bool {
        has(&self.words, index)
    }

    pub fn insert(&mut self, index: usize) {
        self.grow(index / 64 + 1);
        put(&mut self.words, index);
    }

    pub fn add_all(&mut self, words: &[u64]) {
        self.grow(words.len());
        add_all(&mut self.words, words);
    }

    pub fn retain_all(&mut self, other: &Self) {
        self.words.truncate(other.words.len());
        for (word, other) in self.words.iter_mut().zip(&other.words) {
            *word &= other;
        }
    }

    pub fn remove_all(&mut self, other: &Self) {
        remove_all(&mut self.words, &other.words);
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        ones(&self.words)
    }

    fn grow(&mut self, words: usize) {
        if self.words.len() < words {
            self.words.resize(words, 0);
        }
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Self {
        let mut set = Self::default();
        for index in indices {
            set.insert(index);
        }
        set
    }
}
