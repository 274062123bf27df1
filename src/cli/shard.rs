//! One machine's share of a batch.

use std::str::FromStr;

/// The `index`th of `count` runs of neighbouring tests, so that the shards' outputs, joined in
/// order, are the output of the whole batch.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    pub fn of<T>(self, items: &[T]) -> &[T] {
        let end = |index: u32| (items.len() as u64 * u64::from(index)).div_ceil(self.count.into()) as usize;
        &items[end(self.index - 1)..end(self.index)]
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HINT: &str = "expected K/N with K from 1 to N, such as 2/8";
        let (index, count) = text.split_once('/').ok_or(HINT)?;
        let index = index.trim().parse().map_err(|_| HINT)?;
        let count = count.trim().parse().map_err(|_| HINT)?;
        if (1..=count).contains(&index) { Ok(Self { index, count }) } else { Err(HINT) }
    }
}

#[cfg(test)]
mod tests {
    use super::Shard;

    #[test]
    fn shards_join_into_the_batch_and_differ_in_size_by_one_at_most() {
        for (length, count) in [(0, 3), (2, 5), (7, 1), (10, 4), (12, 4)] {
            let items: Vec<u32> = (0..length).collect();
            let shards: Vec<&[u32]> = (1..=count).map(|index| Shard { index, count }.of(&items)).collect();
            assert_eq!(shards.concat(), items);
            assert!(shards.iter().all(|shard| shard.len().abs_diff(items.len() / count as usize) <= 1));
        }
    }
}
