//! Satisfying a read, and finishing it.

use crate::iflat::instruction::Access;
use crate::iflat::thread::{Loaded, Read};
use crate::iflat::view::{At, Certainty};
use crate::trace::Extent;

/// A byte that a read takes from a write of its own thread, before that is propagated.
#[derive(Clone, Copy)]
pub struct Forwarded<'a> {
    pub address: u64,
    pub store: At<'a>,
    pub write: &'a Access,
}

/// The bytes of a read whose nearest earlier write, of those with known addresses, is not yet propagated.
pub fn forwarded<'a>(at: At<'a>, read: &Access) -> impl Iterator<Item = Forwarded<'a>> {
    let stores = at.earlier().filter(|earlier| earlier.footprint().stores);
    let mut writes = Vec::new();
    for store in stores {
        writes.extend(store.writes().filter(|write| write.extent.overlaps(read.extent)).map(|write| (store, write)));
    }
    (read.extent.address..read.extent.end()).filter_map(move |address| {
        let &(store, write) = writes.iter().find(|(_, write)| write.extent.overlaps(Extent::new(address, 1)))?;
        (!store.has_done(write)).then_some(Forwarded { address, store, write })
    })
}

/// **Satisfy read**, from memory or by forwarding. Its address is known, and
///
/// 1. every earlier barrier that orders loads is committed;
/// 2. every earlier load-acquire is satisfied;
/// 3. if it is a load-acquire, every earlier store-release is propagated;
/// 4. the value of each write that it would be forwarded is known, and if it acquires, no such write is
///    atomic or exclusive.
///
/// It need not wait for earlier branches, nor for the addresses of earlier accesses.
pub fn may_satisfy(at: At<'_>, read: &Access) -> bool {
    let has_released =
        |store: At<'_>| store.shape() >= Certainty::Known && store.writes().all(|write| store.has_done(write));
    let lets_pass = |earlier: At<'_>| {
        !earlier.waiting_barrier().is_some_and(|barrier| barrier.orders_loads)
            && (!earlier.footprint().acquires || earlier.has_satisfied_reads())
            && (!read.is_acquire || !earlier.footprint().releases || has_released(earlier))
    };
    let acquires = read.is_acquire || read.is_acquire_pc;
    let can_forward =
        |byte: Forwarded<'_>| byte.store.is_known(byte.write.whole) && !(acquires && byte.write.is_atomic);
    at.before(read).all(|earlier| at.has_done(earlier))
        && at.earlier().all(lets_pass)
        && forwarded(at, read).all(can_forward)
}

/// The read takes each byte from the write that is forwarded to it, or else from `in_storage`.
pub fn satisfied(at: At<'_>, address: u64, in_storage: &Loaded) -> Option<Read> {
    let read = at.reads().find(|read| read.extent.address == address)?;
    let mut loaded = in_storage.clone();
    for Forwarded { address, store, write } in forwarded(at, read) {
        let offset = address - read.extent.address;
        let byte = write.value >> (8 * (address - write.extent.address)) & 0xff;
        loaded.value = loaded.value & !(0xff << (8 * offset)) | byte << (8 * offset);
        loaded.writers[offset as usize] = Some(store.instance().id);
    }
    Some(Read { extent: read.extent, loaded, is_finished: false, is_overwritten: false })
}

/// **Finish read.** Nothing can restart or discard it any more:
///
/// 1. its address and every earlier branch are determined;
/// 2. every earlier load-acquire is finished, and if it is one itself, so is every earlier store-release;
/// 3. no earlier access can still turn out to conflict with it.
pub fn may_finish(at: At<'_>, read: &Access) -> bool {
    let lets_finish = |earlier: At<'_>| {
        (!earlier.footprint().acquires || earlier.has_finished_reads())
            && (!read.is_acquire || !earlier.footprint().releases || earlier.has_propagated_writes())
    };
    at.view().is_certain
        && at.is_determined(read.place)
        && at.before(read).all(|earlier| at.has_finished(earlier))
        && at.earlier().all(lets_finish)
        && is_coherent_for_good(at, read.extent)
}

/// Back as far as the nearest write to each byte, every access has a determined address and every read of
/// that byte is finished. That write is propagated or, if it was forwarded, determined.
fn is_coherent_for_good(at: At<'_>, extent: Extent) -> bool {
    let mut open: Vec<u64> = (extent.address..extent.end()).collect();
    let touches = |access: &Access, byte: u64| access.extent.overlaps(Extent::new(byte, 1));
    for earlier in at.earlier().filter(|earlier| earlier.footprint().accesses_memory()) {
        if !earlier.has_determined_addresses() {
            return false;
        }
        for write in earlier.writes() {
            if open.iter().any(|&byte| touches(write, byte)) && !earlier.is_determined(write.whole) {
                return false;
            }
            open.retain(|&byte| !touches(write, byte));
        }
        // An atomic that has not settled whether it writes may yet write where it reads.
        let may_yet_write = earlier.footprint().stores && earlier.shape() != Certainty::Determined;
        for read in earlier.reads() {
            if open.iter().any(|&byte| touches(read, byte)) && (may_yet_write || !earlier.has_finished(read)) {
                return false;
            }
        }
        if open.is_empty() {
            break;
        }
    }
    true
}
