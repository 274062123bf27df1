//! Propagating a write, and what keeps an atomic or an exclusive pair atomic.

use super::read::forwarded;
use crate::error::Result;
use crate::iflat::instruction::Access;
use crate::iflat::machine::Machine;
use crate::iflat::thread::ThreadState;
use crate::iflat::view::{At, Certainty};
use crate::trace::Extent;

/// **Choose.** The instruction has come to something that the architecture leaves open, such as whether a
/// store-exclusive succeeds. Success is promised early: a run that cannot keep the promise never ends.
pub fn may_choose(at: At<'_>) -> bool {
    at.behaviour().wants_choice && (at.footprint().is_store_exclusive() || at.is_known(at.behaviour().shape))
}

/// **Predict.** The condition of a CSEL, a CCMP or a CAS picks a value and does not flow into it, so it may
/// be guessed while it is unknown. What follows from the guess is known, and not determined.
pub fn may_predict(at: At<'_>) -> bool {
    at.instance().prediction.is_none() && !at.is_known(at.behaviour().condition)
}

/// **Propagate write.** Its address, its value and every earlier branch are determined, and
///
/// 1. every earlier address is determined, of a cache operation too;
/// 2. every earlier barrier is committed, and every earlier load-acquire is finished;
/// 3. if it is a store-release, every earlier access is finished;
/// 4. every earlier access to any of its bytes is finished;
/// 5. if it is atomic or exclusive, its read is finished and no other thread has overwritten what that read.
///
/// The write goes into the data cache, and every data read sees it from then on.
pub fn may_propagate(at: At<'_>, write: &Access) -> bool {
    let overlaps = |access: &&Access| access.extent.overlaps(write.extent);
    let lets_pass = |earlier: At<'_>| {
        let may_yet_write = earlier.footprint().stores && earlier.shape() != Certainty::Determined;
        earlier.has_determined_addresses()
            && earlier.waiting_barrier().is_none()
            && (!earlier.footprint().acquires || earlier.has_finished_reads())
            && (!write.is_release || earlier.has_finished_accesses())
            && earlier.accesses().filter(overlaps).all(|access| earlier.has_finished(access) && !may_yet_write)
    };
    at.view().is_certain
        && at.is_determined(write.whole)
        && at.before(write).all(|earlier| at.has_finished(earlier))
        && at.reads().all(|read| at.has_finished(read))
        && at.earlier().all(lets_pass)
        && !has_lost_atomicity(at, write)
}

/// The read of an atomic write is that of its own instruction, or else of the nearest load-exclusive.
pub fn has_lost_atomicity(at: At<'_>, write: &Access) -> bool {
    let is_exclusive = |load: &At<'_>| !load.footprint().stores && load.reads().any(|read| read.is_atomic);
    let load = if at.footprint().loads { Some(at) } else { at.earlier().find(is_exclusive) };
    write.is_atomic && load.is_some_and(|load| load.instance().reads.iter().any(|read| read.is_overwritten))
}

/// Another thread's write overwrites what an atomic or exclusive read took from storage. What it was
/// forwarded has yet to get there.
pub fn note_overwritten(machine: &Machine<'_>, thread: &mut ThreadState, written: Extent) -> Result<()> {
    let views = machine.views(thread)?;
    for index in 0..thread.instances.len() {
        let at = At { machine, thread, views: &views, index };
        let mut overwritten: Vec<Extent> = Vec::new();
        for read in watched_reads(at).filter(|read| read.extent.overlaps(written)) {
            let is_written = |address: u64| written.overlaps(Extent::new(address, 1));
            let shared = (read.extent.address..read.extent.end()).filter(|&address| is_written(address)).count();
            if forwarded(at, read).filter(|byte| is_written(byte.address)).count() < shared {
                overwritten.push(read.extent);
            }
        }
        for read in &mut thread.instances[index].reads {
            read.is_overwritten |= overwritten.contains(&read.extent);
        }
    }
    Ok(())
}

/// The satisfied reads of an instance that an atomic write may still be paired with.
pub fn watched_reads(at: At<'_>) -> impl Iterator<Item = &Access> {
    at.reads().filter(move |read| read.is_atomic && at.has_done(read) && !is_pair_over(at))
}

/// Whether the write that goes with an instance's atomic read has been propagated, or is determined not to be.
fn is_pair_over(at: At<'_>) -> bool {
    if at.footprint().stores {
        return at.has_propagated_writes();
    }
    let ends_pair = |later: &At<'_>| later.halts() && later.is_finished() || later.footprint().is_store_exclusive();
    let later = at.thread.later(at.index).map(|index| At { index, ..at });
    later.filter(|later| later.view().is_certain).find(ends_pair).is_some_and(At::has_propagated_writes)
}
