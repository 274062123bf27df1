//! Dense sets of small numbers. The rows of a relation use the same layout.

use smallvec::SmallVec;

#[derive(Clone, Debug, Default)]
pub struct BitSet(SmallVec<[u64; 4]>);

pub fn has(words: &[u64], index: usize) -> bool {
    words.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
}

pub fn put(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

pub fn add_all(words: &mut [u64], others: &[u64]) {
    words.iter_mut().zip(others).for_each(|(word, other)| *word |= other);
}

/// The numbers whose bits are set in `word`, which is the `index`th of its set.
pub fn ones_of(index: usize, mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(index * 64 + bit)
    })
}

pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + Clone + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| ones_of(index, word))
}

impl BitSet {
    pub fn words(&self) -> &[u64] {
        &self.0
    }

    pub fn contains(&self, index: usize) -> bool {
        has(&self.0, index)
    }

    pub fn insert(&mut self, index: usize) {
        self.grow(index / 64 + 1);
        put(&mut self.0, index);
    }

    pub fn add_all(&mut self, words: &[u64]) {
        self.grow(words.len());
        add_all(&mut self.0, words);
    }

    pub fn retain_all(&mut self, other: &Self) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
    }

    pub fn remove_all(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        ones(&self.0)
    }

    fn grow(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Self {
        let mut set = Self::default();
        indices.into_iter().for_each(|index| set.insert(index));
        set
    }
}
