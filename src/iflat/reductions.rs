//! What a search leaves out, and why it loses no final state by that.

use super::instruction::{Action, Lines};
use super::machine::Machine;
use super::rules::shared::Request;
use super::rules::{self, cache, fetch, read, write};
use super::storage::words_of;
use super::thread::{Loaded, ThreadState};
use super::transition::{Rule, Transition};
use super::view::{At, View};
use crate::error::Result;
use crate::witness::Number;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy)]
pub struct Reductions {
    /// A state that has been met before is not explored again.
    pub hashing: bool,
    /// A transition that no other thread can see, and that disables none, is taken as soon as it can be.
    pub eager: bool,
    /// Only the code that has been seen both written and fetched goes through the caches, and a branch is
    /// guessed to go only where it has been seen to. The search begins again when it sees more.
    pub fixpoint: bool,
    /// An instruction cache takes in each word as soon as it can: it keeps the old ones, so it loses no fetch.
    pub full_caches: bool,
    /// An entry is fetched just as it is decoded. What it could have fetched earlier is still in the cache
    /// then, unless an IC has come between, and that would have sent the entry back too.
    pub late_fetch: bool,
    /// A thread that acts on one side of a branch gives up the other, and the run is dropped if it was wrong.
    /// What happens on a discarded path enables nothing, so the run that never went there does as well.
    pub one_path: bool,
    /// A run is dropped when it restarts anything, for the same reason.
    pub no_restarts: bool,
    /// An access that conflicts with none that another thread has been seen to make, and that nothing can
    /// restart, commutes with every other transition. So it is tried first, and alone.
    pub private_accesses: bool,
}

/// What the search has seen the program do so far.
#[derive(Default)]
pub struct Knowledge {
    /// For each word, a bit for each thread that has been seen to write it, or to read it.
    written: FxHashMap<u64, u64>,
    read: FxHashMap<u64, u64>,
    /// The words that some access has been taken to have to itself.
    private: FxHashSet<u64>,
    /// The threads that fetch each word.
    fetched: BTreeMap<u64, BTreeSet<usize>>,
    successors: BTreeMap<u64, BTreeSet<u64>>,
    /// The instructions whose successors have been guessed from that.
    guessed: BTreeSet<u64>,
    /// Whether something was seen that an earlier step of this search should have known.
    pub has_grown: bool,
}

/// A transition that the search must try both now and later.
#[derive(Clone, Copy)]
pub struct Offer {
    pub index: usize,
    /// `None` for a fetch, whose rules depend on the instruction cache.
    pub rule: Option<Rule>,
    pub request: Request,
    /// Whether it overtakes an earlier instruction, which a witness does as seldom as it can.
    pub is_early: bool,
}

/// Runs threads under the reductions.
pub struct Reducer<'m> {
    pub machine: &'m Machine<'m>,
    pub reductions: Reductions,
    pub knowledge: Knowledge,
}

impl Reducer<'_> {
    /// Whether the word at `address` goes through the caches.
    pub fn is_watched(&self, address: u64) -> bool {
        self.knowledge.fetched.contains_key(&address)
            && (!self.reductions.fixpoint || self.knowledge.written.contains_key(&address))
    }

    /// Each thread that fetches such a word, with its address.
    pub fn watched(&self) -> Vec<(usize, u64)> {
        let watched = self.knowledge.fetched.iter().filter(|(address, _)| self.is_watched(**address));
        watched.flat_map(|(&address, threads)| threads.iter().map(move |&thread| (thread, address))).collect()
    }

    /// Whether `thread`, or else any, fetches a watched word from these lines.
    fn matters(&self, thread: Option<usize>, lines: Lines) -> bool {
        let watched = self.watched().into_iter();
        watched
            .filter(|&(fetcher, _)| thread.is_none_or(|thread| thread == fetcher))
            .any(|(_, address)| self.machine.covers(lines, address))
    }

    fn learn(&mut self, at: At<'_>) {
        let pc = at.instance().pc;
        if self.knowledge.fetched.entry(pc).or_default().insert(at.thread.number) {
            self.knowledge.has_grown |= self.is_watched(pc);
        }
        for access in at.accesses() {
            for address in words_of(access.extent) {
                let was_watched = self.is_watched(address);
                let seen = if access.is_write { &mut self.knowledge.written } else { &mut self.knowledge.read };
                let threads = seen.entry(address).or_default();
                if *threads >> at.thread.number & 1 == 0 {
                    *threads |= 1 << at.thread.number;
                    self.knowledge.has_grown |=
                        self.is_watched(address) != was_watched || self.knowledge.private.contains(&address);
                }
            }
        }
        if let Some((edge, _)) = at.edge()
            && self.knowledge.successors.entry(pc).or_default().insert(edge.target)
        {
            self.knowledge.has_grown |= self.knowledge.guessed.contains(&pc);
        }
    }

    /// The addresses worth requesting after an instance.
    fn successors(&mut self, at: At<'_>) -> Vec<u64> {
        let pc = at.instance().pc;
        if let Some(target) = at.determined_target().or(at.instance().expects) {
            return vec![target];
        }
        if at.is_decoded() && !at.footprint().is_indirect {
            return at.footprint().edges.iter().map(|edge| edge.target).collect();
        }
        if !at.is_decoded() && self.reductions.late_fetch {
            return Vec::new();
        }
        self.knowledge.guessed.insert(pc);
        let mut targets = self.knowledge.successors.get(&pc).cloned().unwrap_or_default();
        if at.is_decoded() && !self.reductions.fixpoint {
            targets.extend(self.machine.program.symbols.labels.iter().map(|label| label.address));
        }
        // The queue does not run ahead round a loop, whose turns are counted only as they are decoded.
        for queued in std::iter::once(at).chain(at.earlier()).take_while(|at| !at.is_decoded()) {
            targets.remove(&queued.instance().pc);
        }
        targets.into_iter().collect()
    }

    /// Every transition of an instance that the search considers, but for a fetch of a watched word.
    fn candidates(&mut self, at: At<'_>) -> Result<Vec<Rule>> {
        let mut rules = rules::enabled(at)?;
        let pc = at.instance().pc;
        if !self.is_watched(pc) && fetch::heads_queue(at) && fetch::may_fetch(at)? {
            rules.push(Rule::Fetch { word: self.machine.program.initial_value(pc, 4).unwrap_or(0) as u32 });
        }
        for address in self.successors(at) {
            if fetch::may_request(at, address) {
                rules.push(Rule::RequestFetch { address: Number::from(address) });
            }
        }
        if self.reductions.eager {
            // A DC that cleans no code changes nothing, so it may as well wait until it cannot be restarted.
            rules.retain(|&rule| rule != Rule::PerformDc || !self.is_eager(at, rule) || cache::is_clean_for_good(at));
        }
        Ok(rules)
    }

    fn is_eager(&self, at: At<'_>, rule: Rule) -> bool {
        let Reductions { eager, late_fetch, .. } = self.reductions;
        match (rule, at.action()) {
            (Rule::Fetch { .. }, _) => true,
            (Rule::Decode, _) => eager || late_fetch || !self.is_watched(at.instance().pc),
            (Rule::RequestFetch { .. } | Rule::ResolveBranch | Rule::FinishRead { .. }, _) => eager,
            (Rule::CommitBarrier | Rule::BeginIc | Rule::CompleteIc, _) => eager,
            (Rule::PerformDc, Some(Action::Clean { address })) => eager && !self.matters(None, Lines::Of(address)),
            (Rule::PropagateIc { to }, Some(Action::Invalidate { lines, .. })) => {
                eager && !self.matters(Some(to), lines)
            }
            _ => false,
        }
    }

    /// Takes the eager transitions, adding them to `taken`. Returns the views of the thread as it is then,
    /// or `None` if the run is to be dropped.
    pub fn settle(&mut self, thread: &mut ThreadState, taken: &mut Vec<Transition>) -> Result<Option<Vec<View>>> {
        let machine = self.machine;
        let mut views = Vec::new();
        // A condition looks only at earlier instances, so one pass in program order is enough.
        while views.len() < thread.instances.len() {
            machine.view_next(thread, &mut views)?;
            let index = views.len() - 1;
            let at = At { machine, thread, views: &views, index };
            self.learn(at);
            if self.is_doomed(at) {
                return Ok(None);
            }
            let is_resolved = at.determined_target().is_some();
            if let Some(rule) = self.candidates(at)?.into_iter().find(|&rule| self.is_eager(at, rule)) {
                taken.push(Transition { thread: thread.number, instance: Some(at.instance().id), rule });
                rules::act(machine, thread, &views, index, rule, &Loaded::default())?;
                views.pop();
            } else if is_resolved {
                thread.instances[index].expects = None;
            }
        }
        Ok(Some(views))
    }

    fn is_doomed(&self, at: At<'_>) -> bool {
        let for_good = self.reductions.no_restarts;
        let target = if for_good { at.edge().map(|(edge, _)| edge.target) } else { at.determined_target() };
        let is_misled = at.instance().expects.zip(target).is_some_and(|(expected, target)| expected != target);
        // A write that has lost its atomicity can be propagated only after a restart.
        let is_stuck = |access| !at.has_done(access) && write::has_lost_atomicity(at, access);
        let cannot_succeed =
            at.has_broken_promise() && at.is_known(at.behaviour().shape) && at.behaviour().failure.is_none();
        is_misled || for_good && at.view().is_certain && (cannot_succeed || at.writes().any(is_stuck))
    }

    /// The transitions of a settled thread.
    pub fn offers(&mut self, thread: &ThreadState, views: &[View]) -> Result<Vec<Offer>> {
        let mut offers: Vec<Offer> = Vec::new();
        for index in 0..thread.instances.len() {
            let at = At { machine: self.machine, thread, views, index };
            let mut rules: Vec<Option<Rule>> = self.candidates(at)?.into_iter().map(Some).collect();
            let is_its_turn = !self.reductions.late_fetch || fetch::heads_queue(at);
            if self.is_watched(at.instance().pc) && is_its_turn && fetch::may_fetch(at)? {
                rules.push(None);
            }
            if rules.is_empty() {
                continue;
            }
            let overtakes = !at.earlier().all(At::is_finished);
            for rule in rules {
                let request = rule.map_or(Request::Nothing, |rule| Request::of(at, rule));
                let is_early = overtakes || matches!(rule, Some(Rule::Predict { .. }));
                offers.push(Offer { index, rule, request, is_early });
            }
        }
        Ok(offers)
    }

    /// The offers that are enough to try, of all that any thread has; none if this thread has no such.
    pub fn sufficient(&mut self, thread: &ThreadState, views: &[View], offers: &[Offer]) -> Result<Vec<Offer>> {
        for &offer in offers {
            let at = At { machine: self.machine, thread, views, index: offer.index };
            if self.reductions.private_accesses && self.is_private(at, offer.request) {
                return Ok(vec![offer]);
            }
        }
        self.choice(thread, views, offers)
    }

    fn is_private(&mut self, at: At<'_>, request: Request) -> bool {
        let by_others = |seen: &FxHashMap<u64, u64>, word: u64| {
            seen.get(&word).is_some_and(|threads| threads & !(1 << at.thread.number) != 0)
        };
        let Knowledge { written, read, .. } = &self.knowledge;
        let extent = match request {
            Request::Read(extent)
                if at.reads().any(|access| access.extent == extent && read::may_finish(at, access)) =>
            {
                extent
            }
            Request::Write { extent, .. }
                if !words_of(extent).any(|word| by_others(read, word) || self.is_watched(word)) =>
            {
                extent
            }
            _ => return false,
        };
        if words_of(extent).any(|word| by_others(written, word)) {
            return false;
        }
        self.knowledge.private.extend(words_of(extent));
        true
    }

    /// Where a thread has a choice to make, the offers that make it. Nothing else need be tried first, since
    /// a choice disables nothing. Of two that come to the same, one is enough.
    fn choice(&self, thread: &ThreadState, views: &[View], offers: &[Offer]) -> Result<Vec<Offer>> {
        let choices = offers.iter().filter(|offer| matches!(offer.rule, Some(Rule::Choose { .. })));
        let mut both: Vec<Offer> = choices.take(2).copied().collect();
        let Some(view) = both.first().map(|offer| &views[offer.index]).filter(|_| self.reductions.eager) else {
            return Ok(Vec::new());
        };
        let mut results = Vec::new();
        for choice in [true, false] {
            let Some(mut inputs) = view.inputs.clone() else { continue };
            inputs.choices.push(choice);
            results.push(self.machine.code.behaviour(&view.footprint, &inputs)?);
        }
        let at = At { machine: self.machine, thread, views, index: both[0].index };
        if results.first() == results.last() && at.is_determined(results[0].everything) {
            both.pop();
        }
        Ok(both)
    }

    /// Takes a transition that was offered, and says whether the run goes on.
    pub fn take(&self, thread: &mut ThreadState, index: usize, rule: Rule, loaded: &Loaded) -> Result<bool> {
        let machine = self.machine;
        let mut views = Vec::new();
        while views.len() <= index {
            machine.view_next(thread, &mut views)?;
        }
        let mut guesses: Vec<(usize, u64)> = Vec::new();
        if self.reductions.one_path && !matches!(rule, Rule::Choose { .. }) {
            let mut child = At { machine, thread, views: &views, index };
            while let Some(parent) = child.parent() {
                if parent.determined_target() != Some(child.instance().pc) {
                    guesses.push((parent.index, child.instance().pc));
                }
                child = parent;
            }
        }
        let restarted = rules::act(machine, thread, &views, index, rule, loaded)?;
        // The latest first, so that the indices of the others stay as they are.
        for (branch, pc) in guesses {
            thread.instances[branch].expects = Some(pc);
            thread.keep_child(branch, pc);
        }
        Ok(!(restarted && self.reductions.no_restarts))
    }
}
