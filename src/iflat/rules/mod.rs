//! The transitions. Each has a condition on one instance and those before it, and an action.
//!
//! An action has up to three parts: what it does to storage (`shared`), to its own thread (`act`), and
//! to the threads that hear of it (`hear`). Apart, each can be remembered by a search.

mod barrier;
pub mod cache;
pub mod fetch;
pub mod read;
mod restart;
pub mod shared;
pub mod write;

use super::machine::Machine;
use super::thread::{Loaded, Progress, Stage, ThreadState};
use super::transition::Rule;
use super::view::{At, View};
use crate::error::Result;
use crate::witness::Number;
use shared::Notice;

/// The rules whose conditions an instance meets, but for requests and fetches, which `fetch` has.
pub fn enabled(at: At<'_>) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    if fetch::may_decode(at)? {
        rules.push(Rule::Decode);
    }
    if fetch::may_resolve(at) {
        rules.push(Rule::ResolveBranch);
    }
    if write::may_choose(at) {
        rules.extend([false, true].map(|choice| Rule::Choose { choice }));
    }
    if write::may_predict(at) {
        rules.extend([true, false].map(|holds| Rule::Predict { holds }));
    }
    for access in at.accesses() {
        let address = Number::from(access.extent.address);
        if at.has_finished(access) {
            continue;
        }
        if access.is_write {
            if write::may_propagate(at, access) {
                rules.push(Rule::PropagateWrite { address });
            }
        } else if at.has_done(access) {
            if read::may_finish(at, access) {
                rules.push(Rule::FinishRead { address });
            }
        } else if read::may_satisfy(at, access) {
            let is_forwarded = read::forwarded(at, access).next().is_some();
            rules.push(if is_forwarded {
                Rule::SatisfyByForwarding { address }
            } else {
                Rule::SatisfyFromMemory { address }
            });
        }
    }
    match at.instance().progress {
        Progress::Waiting if barrier::may_commit(at) => rules.push(Rule::CommitBarrier),
        Progress::Waiting if cache::may_clean(at) => rules.push(Rule::PerformDc),
        Progress::Waiting if cache::may_begin_invalidating(at) => rules.push(Rule::BeginIc),
        Progress::Begun { pending: 0 } => rules.push(Rule::CompleteIc),
        Progress::Begun { pending } => {
            rules.extend((0..64).filter(|to| pending >> to & 1 == 1).map(|to| Rule::PropagateIc { to }));
        }
        Progress::Waiting | Progress::Done => {}
    }
    Ok(rules)
}

/// The thread's part of a rule's action. `views` are those of the thread before it, up to the instance at
/// `index`, and `loaded` is what storage has for a read. Says whether anything was restarted.
pub fn act(
    machine: &Machine<'_>,
    thread: &mut ThreadState,
    views: &[View],
    index: usize,
    rule: Rule,
    loaded: &Loaded,
) -> Result<bool> {
    match rule {
        Rule::RequestFetch { address } => thread.add_child(machine, index, address.value),
        Rule::UpdateInstructionCache { .. } => {}
        Rule::Fetch { word } => thread.instances[index].stage = Stage::Fetched { word },
        Rule::FetchUnpredictable { word, .. } => {
            thread.instances[index].stage = Stage::Fetched { word };
            thread.instances[index].is_unpredictable = true;
        }
        Rule::FetchTorn { word, condition_from } => {
            let torn = machine.code.torn(thread.number, thread.instances[index].pc, [word, condition_from])?;
            thread.instances[index].stage = Stage::Fetched { word: torn.unwrap_or(word) };
        }
        Rule::Decode => fetch::decode(&mut thread.instances[index]),
        Rule::ResolveBranch => {
            if let Some(target) = (At { machine, thread, views, index }).determined_target() {
                thread.keep_child(index, target);
            }
        }
        Rule::Choose { choice } => {
            thread.instances[index].choices.push(choice);
            return restart::sweep(machine, thread, index);
        }
        Rule::Predict { holds } => {
            thread.instances[index].prediction = Some(holds);
            return restart::sweep(machine, thread, index);
        }
        Rule::SatisfyFromMemory { address } | Rule::SatisfyByForwarding { address } => {
            let Some(read) = read::satisfied(At { machine, thread, views, index }, address.value, loaded) else {
                return Ok(false);
            };
            let overtaken = restart::incoherent_reads(thread, index, &read);
            let reads = &mut thread.instances[index].reads;
            reads.insert(reads.partition_point(|other| other.extent < read.extent), read);
            return Ok(restart::sweep(machine, thread, index)? || overtaken);
        }
        Rule::FinishRead { address } => {
            for read in &mut thread.instances[index].reads {
                read.is_finished |= read.extent.address == address.value;
            }
        }
        Rule::PropagateWrite { address } => {
            let propagated = &mut thread.instances[index].propagated;
            propagated.insert(propagated.partition_point(|&other| other < address.value), address.value);
        }
        Rule::CommitBarrier => barrier::commit(thread, &views[index], index),
        Rule::BeginIc => {
            let pending = cache::threads_reached(At { machine, thread, views, index });
            thread.instances[index].progress = Progress::Begun { pending };
        }
        Rule::PropagateIc { to } => {
            if let Progress::Begun { pending } = &mut thread.instances[index].progress {
                *pending &= !(1 << to);
            }
        }
        Rule::PerformDc | Rule::CompleteIc => thread.instances[index].progress = Progress::Done,
    }
    Ok(false)
}

/// What a thread does when it hears of a change to storage.
pub fn hear(machine: &Machine<'_>, thread: &mut ThreadState, notice: Notice) -> Result<()> {
    if let Some(written) = notice.written
        && notice.from != thread.number
    {
        write::note_overwritten(machine, thread, written)?;
    }
    if let Some(lines) = notice.invalidated
        && notice.invalidated_threads >> thread.number & 1 == 1
    {
        for instance in thread.instances.iter_mut().filter(|instance| machine.covers(lines, instance.pc)) {
            instance.unfetch();
        }
    }
    Ok(())
}
