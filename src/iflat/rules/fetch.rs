//! From a request to a decoded instruction, and the end of a path that was wrongly guessed.

use crate::error::Result;
use crate::iflat::instruction::Action;
use crate::iflat::machine::Machine;
use crate::iflat::storage::{Cached, Storage};
use crate::iflat::thread::{Instance, Progress, Stage};
use crate::iflat::transition::Rule;
use crate::iflat::view::At;

/// **Request fetch.** Any address may be guessed as a successor of an instance, unless it has been
/// already or the instance is determined to go elsewhere. The request joins the fetch queue.
pub fn may_request(at: At<'_>, address: u64) -> bool {
    !at.view().is_cut
        && !at.halts()
        && at.failure().is_none()
        && at.determined_target().is_none_or(|target| target == address)
        && at.thread.child_at(at.index, address).is_none()
}

/// **Update instruction cache.** At any time, a thread's instruction cache may take in the word that
/// memory has for an address, or any that the data cache has. It keeps those that it had.
pub fn may_update_cache(machine: &Machine<'_>, storage: &Storage, entry: Cached) -> bool {
    storage.fetchable(machine, entry.address).contains(&entry.word)
        && !storage.cached(entry.thread, entry.address).contains(&entry.word)
}

/// A request may be answered at any time, and out of order.
pub fn may_fetch(at: At<'_>) -> Result<bool> {
    let Instance { stage, pc, .. } = *at.instance();
    Ok(stage == Stage::Requested && !at.view().is_cut && at.machine.code.has_word(at.thread.number, pc)?)
}

/// The ways to answer a request for `address`, from the words that the instruction cache has for it.
///
/// **Fetch** takes any of them. **Fetch (unpredictable)** takes its place if another is a rival of that
/// word: the architecture then promises nothing, so the execution is flagged, and goes on with the word.
/// **Fetch (torn)** makes one conditional branch of two.
pub fn answers(machine: &Machine<'_>, thread: usize, address: u64, cached: &[u32]) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for &word in cached {
        rules.push(match cached.iter().find(|&&other| machine.are_rivals(word, other)) {
            Some(&rival) => Rule::FetchUnpredictable { word, rival },
            None => Rule::Fetch { word },
        });
        for &other in cached.iter().filter(|&&other| other != word) {
            if machine.code.torn(thread, address, [word, other])?.is_some() {
                rules.push(Rule::FetchTorn { word, condition_from: other });
            }
        }
    }
    Ok(rules)
}

/// Instructions leave the queue in program order, and none passes an ISB that is not committed.
pub fn heads_queue(at: At<'_>) -> bool {
    let Some(parent) = at.parent() else { return true };
    let is_waiting_isb = parent.behaviour().action == Some(Action::Isb) && parent.instance().progress != Progress::Done;
    parent.is_decoded() && !is_waiting_isb
}

/// **Decode.** The entry at the head of the queue has been fetched, or is at the end of the code.
pub fn may_decode(at: At<'_>) -> Result<bool> {
    if at.is_decoded() || at.view().is_cut || !heads_queue(at) {
        return Ok(false);
    }
    Ok(!may_fetch(at)?)
}

/// From now on, nothing changes which instruction the instance is.
pub fn decode(instance: &mut Instance) {
    let word = if let Stage::Fetched { word } = instance.stage { word } else { 0 };
    instance.stage = Stage::Decoded { word };
}

/// **Resolve branch.** Once an instance's successor is determined, the other subtrees are discarded.
pub fn may_resolve(at: At<'_>) -> bool {
    let Some(target) = at.determined_target() else { return false };
    at.thread.children(at.index).any(|child| at.thread.instances[child].pc != target)
}
