//! Takes a given sequence of transitions, with no reductions, and checks the condition of each.

use super::ending::{Ending, Stop};
use super::machine::{Machine, Origin};
use super::rules::shared::Request;
use super::rules::{self, fetch};
use super::storage::{Cached, Storage};
use super::thread::{InstanceId, Loaded, ThreadState};
use super::transition::{Numbered, Rule};
use super::view::At;
use crate::error::{Result, rejected};
use crate::witness::Number;

/// The machine, part of the way through a sequence.
pub struct Run<'m> {
    pub machine: &'m Machine<'m>,
    pub threads: Vec<ThreadState>,
    pub storage: Storage,
    /// For each thread, its instances in the order that they were requested.
    requested: Vec<Vec<InstanceId>>,
}

/// What the sequence comes to.
pub fn replay<'m>(machine: &'m Machine<'m>, sequence: &[Numbered]) -> Result<Ending> {
    let mut run = Run::new(machine);
    for (number, &transition) in sequence.iter().enumerate() {
        machine.deadline.check()?;
        if !run.is_enabled(transition)? {
            let spelled = serde_json::to_string(&transition).unwrap_or_default();
            return Err(rejected(format!("the machine cannot take transition {number}, {spelled}")));
        }
        run.apply(transition)?;
    }
    let mut stops = Vec::new();
    for thread in &run.threads {
        let stop = Stop::of(machine, thread, &machine.views(thread)?);
        stops.push(stop.ok_or_else(|| rejected(format!("P{} has not finished", thread.number)))?);
    }
    let stops: Vec<&Stop> = stops.iter().collect();
    let ending = Ending::of(&stops, &run.storage).map_err(|error| rejected(format!("the replay fails: {error}")))?;
    ending.ok_or_else(|| rejected("the loop bound cuts the replay"))
}

impl<'m> Run<'m> {
    pub fn new(machine: &'m Machine<'m>) -> Self {
        let threads: Vec<ThreadState> =
            (0..machine.program.threads.len()).map(|number| ThreadState::new(machine, number)).collect();
        let requested = threads.iter().map(|thread| vec![thread.instances[0].id]).collect();
        Self { machine, threads, storage: Storage::default(), requested }
    }

    /// The place in its thread of a transition's instance, if there is such.
    pub fn index_of(&self, transition: Numbered) -> Option<usize> {
        let id = *self.requested.get(transition.thread)?.get(transition.instance?)?;
        self.threads[transition.thread].index_of(id)
    }

    fn answers(&self, thread: usize, index: usize) -> Result<Vec<Rule>> {
        let address = self.threads[thread].instances[index].pc;
        fetch::answers(self.machine, thread, address, &self.storage.cached(thread, address))
    }

    /// A fetch under the rule that this cache gives its word, which may hold other words than the search's did.
    pub fn as_cache_answers(&self, transition: Numbered) -> Result<Numbered> {
        let (Rule::Fetch { word } | Rule::FetchUnpredictable { word, .. }) = transition.rule else {
            return Ok(transition);
        };
        let Some(index) = self.index_of(transition) else { return Ok(transition) };
        let answers = self.answers(transition.thread, index)?;
        let rule = answers.into_iter().find(|answer| answer.cached_words().first() == Some(&word));
        Ok(Numbered { rule: rule.unwrap_or(transition.rule), ..transition })
    }

    pub fn is_enabled(&self, transition: Numbered) -> Result<bool> {
        let machine = self.machine;
        let Some(thread) = self.threads.get(transition.thread) else { return Ok(false) };
        if let Rule::UpdateInstructionCache { address: Number { value: address }, word } = transition.rule {
            let entry = Cached { thread: thread.number, address, word };
            let is_word = address.is_multiple_of(4) && machine.program.initial_value(address, 4).is_some();
            return Ok(transition.instance.is_none()
                && is_word
                && fetch::may_update_cache(machine, &self.storage, entry));
        }
        let Some(index) = self.index_of(transition) else { return Ok(false) };
        let at = At { machine, thread, views: &machine.views(thread)?, index };
        Ok(match transition.rule {
            Rule::RequestFetch { address } => fetch::may_request(at, address.value),
            Rule::Fetch { .. } | Rule::FetchUnpredictable { .. } | Rule::FetchTorn { .. } => {
                fetch::may_fetch(at)? && self.answers(thread.number, index)?.contains(&transition.rule)
            }
            rule => rules::enabled(at)?.contains(&rule),
        })
    }

    /// The action of a transition, whatever its condition says.
    pub fn apply(&mut self, transition: Numbered) -> Result<()> {
        let machine = self.machine;
        let Numbered { thread: number, rule, .. } = transition;
        if let Rule::UpdateInstructionCache { address: Number { value: address }, word } = rule {
            self.storage.cache(Cached { thread: number, address, word });
        }
        let Some(index) = self.index_of(transition) else { return Ok(()) };
        let thread = &mut self.threads[number];
        if let Rule::RequestFetch { address } = rule {
            let origin = Origin { thread: number, parent: Some(thread.instances[index].id), pc: address.value };
            self.requested[number].push(machine.instance_id(origin));
        }

        let views = machine.views(thread)?;
        let request = Request::of(At { machine, thread, views: &views, index }, rule);
        let loaded = match request {
            Request::Read(extent) => self.storage.load(machine, extent),
            _ => Loaded::default(),
        };
        rules::act(machine, thread, &views, index, rule, &loaded)?;
        if request.changes_storage() {
            let notice = request.serve(machine, &mut self.storage, number, |_| true);
            for thread in &mut self.threads {
                rules::hear(machine, thread, notice)?;
            }
        }
        Ok(())
    }
}
