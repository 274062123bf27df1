//! Numbers the threads of a compiled program and places its blocks, the same way in every round.

use crate::interpret::Request;
use crate::limits;
use crate::program::{POOL_BYTES, Pool};
use crate::trace::Extent;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Left free before each block, so that an overrun lands in none.
const GAP: u64 = 64;

/// The blocks of the heap. None is ever used again, so a stale pointer always points into freed memory.
#[derive(Clone, Default)]
pub struct Heap {
    sizes: BTreeMap<u64, u64>,
}

impl Heap {
    /// The block that `address` is in, or that is empty and lies there.
    pub fn block_at(&self, address: u64) -> Option<Extent> {
        let (&start, &bytes) = self.sizes.range(..=address).next_back()?;
        (address - start < bytes.max(1)).then_some(Extent::new(start, bytes))
    }

    /// The first address at which a block could follow those below `limit`.
    fn free_below(&self, pool: Pool, limit: u64) -> u64 {
        self.sizes.range(pool.start()..limit).next_back().map_or(pool.start(), |(start, bytes)| start + bytes) + GAP
    }

    /// Adds a block above the others of its pool, and says whether there is room for it there.
    pub fn add(&mut self, block: Extent) -> bool {
        let Some(pool) = Pool::at(block.address) else { return false };
        let end = pool.start() + POOL_BYTES;
        let fits =
            block.address >= self.free_below(pool, end) && block.end() <= end && self.sizes.len() < limits::BLOCKS;
        if fits {
            self.sizes.insert(block.address, block.bytes);
        }
        fits
    }

    fn allocate(&mut self, pool: Pool, bytes: u64, alignment: u64) -> Option<u64> {
        let address = self.free_below(pool, pool.start() + POOL_BYTES).next_multiple_of(alignment.max(16));
        self.add(Extent::new(address, bytes)).then_some(address)
    }
}

#[derive(Default)]
pub struct Names {
    pub heap: Heap,
    given: FxHashMap<Request, u64>,
    threads: usize,
}

impl Names {
    /// The number of a thread or the address of a block; `None` if there are too many.
    pub fn give(&mut self, request: Request) -> Option<u64> {
        if let Some(&known) = self.given.get(&request) {
            return Some(known);
        }
        let name = match request {
            Request::Block { pool, bytes, alignment, .. } => self.heap.allocate(pool, bytes, alignment)?,
            Request::Thread { .. } if self.threads + 1 < limits::THREADS => {
                self.threads += 1;
                self.threads as u64
            }
            _ => return None,
        };
        self.given.insert(request, name);
        Some(name)
    }
}
