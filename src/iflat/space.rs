//! The states of the machine and the steps between them.
//!
//! A thread has few states of its own, however many the machine has. So each is stored once, with what it
//! can do and where that leads, and a state of the machine is a number for each thread and one for storage.

use super::ending::Stop;
use super::reductions::{Offer, Reducer};
use super::rules::shared::{Notice, Request};
use super::rules::{self, fetch, write};
use super::storage::{Cached, Storage};
use super::thread::{Instance, Loaded, Stage, ThreadState};
use super::transition::{Rule, Transition};
use super::view::At;
use crate::error::Result;
use crate::witness::Number;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// About what a table takes for an entry beside the entry itself, and what a remembered run takes.
const ENTRY_BYTES: usize = 64;
const RUN_BYTES: usize = 1024;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub storage: u32,
    pub threads: SmallVec<[u32; 4]>,
}

/// A transition that is not eager.
#[derive(Clone, Copy)]
pub struct Step {
    pub thread: usize,
    /// `None` for an update of an instruction cache.
    pub offer: Option<Offer>,
    pub rule: Rule,
}

/// What is known of one state of a thread.
pub struct Summary {
    offers: Vec<Offer>,
    /// The offers to try alone, if there are any.
    sufficient: Vec<Offer>,
    /// Whether a notice could change it.
    listens: bool,
    pub stop: Option<Stop>,
}

#[derive(PartialEq, Eq, Hash)]
enum Cause {
    Took { index: usize, rule: Rule, loaded: Loaded },
    Heard(Notice),
}

pub struct Space<'m> {
    pub reducer: Reducer<'m>,
    watched: Vec<(usize, u64)>,
    storages: IndexSet<Storage, FxBuildHasher>,
    threads: IndexSet<ThreadState, FxBuildHasher>,
    summaries: Vec<Summary>,
    /// `None` where the run is dropped.
    results: FxHashMap<(u32, Cause), Option<u32>>,
    bytes: usize,
    /// While a run is being written down, every transition of it so far.
    pub record: Option<Vec<Transition>>,
}

impl<'m> Space<'m> {
    pub fn new(mut reducer: Reducer<'m>) -> Self {
        reducer.knowledge.has_grown = false;
        Self {
            watched: reducer.watched(),
            reducer,
            storages: IndexSet::default(),
            threads: IndexSet::default(),
            summaries: Vec::new(),
            results: FxHashMap::default(),
            bytes: 0,
            record: None,
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let result = size_of::<(u32, Cause)>() + ENTRY_BYTES;
        self.bytes + self.results.len() * result + self.reducer.machine.code.size() * RUN_BYTES
    }

    pub fn storage(&self, state: &State) -> &Storage {
        &self.storages[state.storage as usize]
    }

    /// How each thread has stopped, if all have.
    pub fn stops(&self, state: &State) -> Option<Vec<&Stop>> {
        state.threads.iter().map(|&thread| self.summaries[thread as usize].stop.as_ref()).collect()
    }

    pub fn start(&mut self) -> Result<Option<State>> {
        let machine = self.reducer.machine;
        let mut state = State { storage: self.add_storage(Storage::default()), threads: SmallVec::new() };
        for number in 0..machine.program.threads.len() {
            let Some(thread) = self.add_thread(ThreadState::new(machine, number))? else { return Ok(None) };
            state.threads.push(thread);
        }
        Ok(Some(state))
    }

    fn add_storage(&mut self, mut storage: Storage) -> u32 {
        if self.reducer.reductions.full_caches {
            for &(thread, address) in &self.watched {
                for word in storage.fetchable(self.reducer.machine, address) {
                    storage.cache(Cached { thread, address, word });
                }
            }
        }
        let entries = storage.bytes.capacity() + storage.stale.capacity() + storage.instruction_caches.capacity();
        let (number, is_new) = self.storages.insert_full(storage);
        if is_new {
            self.bytes += size_of::<Storage>() + 2 * ENTRY_BYTES + entries * size_of::<Cached>();
        }
        number as u32
    }

    fn add_thread(&mut self, mut thread: ThreadState) -> Result<Option<u32>> {
        let machine = self.reducer.machine;
        let mut unrecorded = Vec::new();
        let taken = self.record.as_mut().unwrap_or(&mut unrecorded);
        let Some(views) = self.reducer.settle(&mut thread, taken)? else { return Ok(None) };
        if let Some(known) = self.threads.get_index_of(&thread) {
            return Ok(Some(known as u32));
        }
        let offers = self.reducer.offers(&thread, &views)?;
        let listens = (0..views.len()).map(|index| At { machine, thread: &thread, views: &views, index }).any(|at| {
            matches!(at.instance().stage, Stage::Fetched { .. }) || write::watched_reads(at).next().is_some()
        });
        let sufficient = self.reducer.sufficient(&thread, &views, &offers)?;
        let stop = Stop::of(machine, &thread, &views);

        thread.instances.shrink_to_fit();
        let reads: usize = thread.instances.iter().map(|instance| instance.reads.capacity()).sum();
        self.bytes += thread.instances.len() * size_of::<Instance>() + reads * 4 * ENTRY_BYTES;
        self.bytes +=
            offers.capacity() * size_of::<Offer>() + if stop.is_some() { 2 * RUN_BYTES } else { 4 * ENTRY_BYTES };
        self.summaries.push(Summary { offers, sufficient, listens, stop });
        Ok(Some(self.threads.insert_full(thread).0 as u32))
    }

    pub fn steps(&self, state: &State) -> Result<Vec<Step>> {
        let machine = self.reducer.machine;
        let storage = self.storage(state);
        let leader = state.threads.iter().position(|&thread| !self.summaries[thread as usize].sufficient.is_empty());
        let mut steps = Vec::new();
        for (thread, &number) in state.threads.iter().enumerate() {
            let summary = &self.summaries[number as usize];
            for &offer in if leader.is_some() { &summary.sufficient } else { &summary.offers } {
                if let Some(rule) = offer.rule {
                    steps.push(Step { thread, offer: Some(offer), rule });
                    continue;
                }
                let address = self.threads[number as usize].instances[offer.index].pc;
                for rule in fetch::answers(machine, thread, address, &storage.cached(thread, address))? {
                    steps.push(Step { thread, offer: Some(offer), rule });
                }
            }
            if leader == Some(thread) {
                return Ok(steps);
            }
        }
        if !self.reducer.reductions.full_caches {
            for &(thread, address) in &self.watched {
                for word in storage.fetchable(machine, address) {
                    if fetch::may_update_cache(machine, storage, Cached { thread, address, word }) {
                        let rule = Rule::UpdateInstructionCache { address: Number::from(address), word };
                        steps.push(Step { thread, offer: None, rule });
                    }
                }
            }
        }
        Ok(steps)
    }

    /// The state after a step and the eager transitions that follow it; `None` if the run is dropped.
    pub fn after(&mut self, state: &State, Step { thread, offer, rule }: Step) -> Result<Option<State>> {
        let machine = self.reducer.machine;
        let mut next = state.clone();
        let Some(Offer { index, request, .. }) = offer else {
            if let Rule::UpdateInstructionCache { address: Number { value: address }, word } = rule {
                let mut storage = self.storage(state).clone();
                storage.cache(Cached { thread, address, word });
                next.storage = self.add_storage(storage);
            }
            return Ok(Some(next));
        };

        let loaded = match request {
            Request::Read(extent) => self.storage(state).load(machine, extent),
            _ => Loaded::default(),
        };
        let Some(acted) = self.result(state.threads[thread], Cause::Took { index, rule, loaded })? else {
            return Ok(None);
        };
        next.threads[thread] = acted;
        if !request.changes_storage() {
            return Ok(Some(next));
        }

        let mut storage = self.storage(state).clone();
        let is_watched = |word: u64| self.watched.iter().any(|&(_, address)| address == word);
        let notice = request.serve(machine, &mut storage, thread, is_watched);
        next.storage = self.add_storage(storage);
        for hearer in &mut next.threads {
            if self.summaries[*hearer as usize].listens {
                let Some(heard) = self.result(*hearer, Cause::Heard(notice))? else { return Ok(None) };
                *hearer = heard;
            }
        }
        Ok(Some(next))
    }

    fn result(&mut self, number: u32, cause: Cause) -> Result<Option<u32>> {
        let key = (number, cause);
        if let Some(&known) = self.results.get(&key).filter(|_| self.record.is_none()) {
            return Ok(known);
        }
        let mut thread = self.threads[number as usize].clone();
        let (_, cause) = &key;
        let goes_on = match *cause {
            Cause::Took { index, rule, ref loaded } => {
                if let Some(record) = &mut self.record {
                    record.push(Transition { thread: thread.number, instance: Some(thread.instances[index].id), rule });
                }
                self.reducer.take(&mut thread, index, rule, loaded)?
            }
            Cause::Heard(notice) => {
                rules::hear(self.reducer.machine, &mut thread, notice)?;
                true
            }
        };
        let result = if goes_on { self.add_thread(thread)? } else { None };
        self.results.insert(key, result);
        Ok(result)
    }
}
