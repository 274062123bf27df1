//! Restarts, which undo what an instance did too early. They are part of the action that shows the need.

use super::{cache, read};
use crate::error::Result;
use crate::iflat::instruction::Action;
use crate::iflat::machine::Machine;
use crate::iflat::thread::{InstanceId, Progress, Read, ThreadState};
use crate::iflat::view::{At, View};

/// A read that is satisfied restarts each later one that took one of its bytes from another write, unless
/// that write comes between the two. Says whether there was any.
pub fn incoherent_reads(thread: &mut ThreadState, index: usize, read: &Read) -> bool {
    let later = thread.later(index);
    let own: Vec<InstanceId> = thread.instances[index..later.end].iter().map(|instance| instance.id).collect();
    let is_incoherent = |other: &Read| {
        let mut shared = read.extent.address.max(other.extent.address)..read.extent.end().min(other.extent.end());
        shared.any(|address| {
            let writer = other.writer_of(address);
            writer != read.writer_of(address) && !writer.is_some_and(|writer| own.contains(&writer))
        })
    };
    let mut restarted = false;
    for instance in &mut thread.instances[later] {
        let before = instance.reads.len();
        instance.reads.retain(|other| other.is_finished || !is_incoherent(other));
        restarted |= instance.reads.len() < before;
    }
    restarted
}

/// Restarts whatever, from the instance at `index` on, no longer meets the condition that it was done under:
/// an input has been restarted, a prediction was wrong, or an earlier access has turned out to be in its way.
/// Says whether any did.
pub fn sweep(machine: &Machine<'_>, thread: &mut ThreadState, index: usize) -> Result<bool> {
    let mut restarted = false;
    loop {
        let (undone, views) = undo(machine, thread, index)?;
        restarted |= undone;
        // A prediction lasts until its condition is known, and what leaned on a wrong one is undone.
        let mut instances = (index..views.len()).map(|index| At { machine, thread, views: &views, index });
        let is_over = |at: &At<'_>| at.instance().prediction.is_some() && at.is_known(at.behaviour().condition);
        let Some(at) = instances.find(is_over) else { return Ok(restarted) };
        restarted |= at.instance().prediction != at.behaviour().holds;
        let predicted = at.index;
        thread.instances[predicted].prediction = None;
    }
}

fn undo(machine: &Machine<'_>, thread: &mut ThreadState, index: usize) -> Result<(bool, Vec<View>)> {
    let mut restarted = false;
    let mut views = Vec::new();
    let end = thread.later(index).end;
    while views.len() < end {
        machine.view_next(thread, &mut views)?;
        let current = views.len() - 1;
        if current < index {
            continue;
        }
        let at = At { machine, thread, views: &views, index: current };
        let instance = at.instance();
        if let Some(lost) = instance.reads.iter().position(|read| !read.is_finished && !still_stands(at, read)) {
            thread.instances[current].reads.remove(lost);
        } else if !instance.choices.is_empty()
            && !at.footprint().is_store_exclusive()
            && !at.is_known(at.behaviour().shape)
        {
            thread.instances[current].choices.clear();
        } else if instance.progress != Progress::Waiting && !action_still_stands(at) {
            thread.instances[current].progress = Progress::Waiting;
        } else {
            continue;
        }
        restarted = true;
        views.pop();
    }
    Ok((restarted, views))
}

/// It is forwarded exactly the bytes that it would be now.
fn still_stands(at: At<'_>, satisfied: &Read) -> bool {
    let Some(access) = at.reads().find(|access| access.extent == satisfied.extent) else { return false };
    let is_from_lost_write = |address: u64| {
        let store = at.earlier().find(|earlier| Some(earlier.instance().id) == satisfied.writer_of(address));
        store.is_some_and(|store| {
            !store.writes().any(|write| (write.extent.address..write.extent.end()).contains(&address))
        })
    };
    read::may_satisfy(at, access)
        && read::forwarded(at, access).all(|byte| satisfied.writer_of(byte.address) == Some(byte.store.instance().id))
        && !(satisfied.extent.address..satisfied.extent.end()).any(is_from_lost_write)
}

fn action_still_stands(at: At<'_>) -> bool {
    match at.behaviour().action {
        Some(Action::Barrier(_) | Action::Isb) => true,
        _ => cache::may_clean(at) || cache::may_begin_invalidating(at),
    }
}
