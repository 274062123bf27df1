//! Makes what a search did into a run of the machine as its rules state it.

use super::machine::{Machine, Origin};
use super::replay::Run;
use super::thread::InstanceId;
use super::transition::{Numbered, Rule, Transition};
use crate::error::Result;
use crate::witness::Number;

/// Keeps the transitions of the instances on `paths`, one for each thread, and adds the updates of the
/// instruction caches that their fetches need.
pub fn complete(machine: &Machine<'_>, taken: &[Transition], paths: &[&[InstanceId]]) -> Result<Vec<Numbered>> {
    let mut kept: Vec<Numbered> = Vec::new();
    for &Transition { thread, instance, rule } in taken {
        let path = paths[thread];
        let Some(position) = path.iter().position(|&id| Some(id) == instance) else { continue };
        let is_on_path = match rule {
            Rule::RequestFetch { address } => {
                let requested = machine.instance_id(Origin { thread, parent: instance, pc: address.value });
                path.get(position + 1) == Some(&requested)
            }
            // With no other path, there is nothing to discard.
            Rule::ResolveBranch => false,
            _ => true,
        };
        if is_on_path {
            kept.push(Numbered { thread, instance: Some(position), rule });
        }
    }

    // Each word is cached at the last moment before its fetch at which it can be.
    let mut run = Run::new(machine);
    let mut history = Vec::new();
    let mut updates: Vec<Vec<Numbered>> = vec![Vec::new(); kept.len()];
    for &transition in &kept {
        history.push(run.storage.clone());
        let Numbered { thread, instance, rule } = transition;
        let address = machine.origin(paths[thread][instance.unwrap_or(0)]).pc;
        for word in rule.cached_words() {
            if let Some(moment) = history.iter().rposition(|then| then.fetchable(machine, address).contains(&word)) {
                let rule = Rule::UpdateInstructionCache { address: Number::from(address), word };
                updates[moment].push(Numbered { thread, instance: None, rule });
            }
        }
        run.apply(transition)?;
    }

    let mut run = Run::new(machine);
    let mut sequence = Vec::new();
    for (updates, transition) in updates.into_iter().zip(kept) {
        // A word that an earlier fetch took may be in the cache still.
        for update in updates {
            if run.is_enabled(update)? {
                run.apply(update)?;
                sequence.push(update);
            }
        }
        let transition = run.as_cache_answers(transition)?;
        run.apply(transition)?;
        sequence.push(transition);
    }
    Ok(sequence)
}
