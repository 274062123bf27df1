//! A sequence of transitions in plain words, without those that decide nothing.

use super::instruction::{Action, Lines};
use super::machine::Machine;
use super::replay::Run;
use super::rules::read;
use super::snapshot::{Shown, Snapshot};
use super::storage::words_of;
use super::thread::{InstanceId, Progress};
use super::transition::{Numbered, Rule};
use super::view::At;
use crate::error::Result;
use crate::trace::Extent;
use serde::Serialize;

#[derive(Clone, Serialize)]
pub struct Story {
    pub state: String,
    /// How many transitions the run has, told or not.
    pub transitions: usize,
    #[serde(skip)]
    pub start: Snapshot,
    pub steps: Vec<Told>,
}

#[derive(Clone, Serialize)]
pub struct Told {
    /// Its number in the witness.
    pub transition: usize,
    /// Such as `P0:3`, or `P0` for what a cache does by itself.
    pub name: String,
    pub text: String,
    /// Its line in the test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    pub words: String,
    /// The machine just before the next step that is told.
    #[serde(skip)]
    pub after: Snapshot,
}

/// `sequence` has been replayed, and ends in `state`.
pub fn tell<'m>(machine: &'m Machine<'m>, sequence: &[Numbered], state: String) -> Result<Story> {
    let mut run = Run::new(machine);
    for &transition in sequence {
        run.apply(transition)?;
    }
    let shown = Shown::of(&run)?;

    let mut run = Run::new(machine);
    let mut story = Story { state, transitions: sequence.len(), start: Snapshot::of(&run, &shown)?, steps: Vec::new() };
    for (number, &transition) in sequence.iter().enumerate() {
        machine.deadline.check()?;
        let teller = Teller { run: &run, shown: &shown };
        if let Some(words) = teller.words(transition, sequence.get(number + 1))? {
            let now = Snapshot::of(&run, &shown)?;
            *story.latest() = now.clone();
            let mut told = Told {
                transition: number,
                name: format!("P{}", transition.thread),
                text: String::new(),
                line: None,
                words,
                after: now,
            };
            if let Some(index) = run.index_of(transition) {
                let instance = &run.threads[transition.thread].instances[index];
                told.name = machine.name_of(instance.id);
                told.text = machine.text_of(instance);
                told.line = machine.program.place_of(instance.pc).map(|place| place.line);
            }
            story.steps.push(told);
        }
        run.apply(transition)?;
    }
    *story.latest() = Snapshot::of(&run, &shown)?;
    Ok(story)
}

impl Story {
    fn latest(&mut self) -> &mut Snapshot {
        self.steps.last_mut().map_or(&mut self.start, |step| &mut step.after)
    }
}

/// Looks at the machine just before a transition.
struct Teller<'t> {
    run: &'t Run<'t>,
    shown: &'t Shown,
}

impl Teller<'_> {
    fn words(&self, transition: Numbered, next: Option<&Numbered>) -> Result<Option<String>> {
        let machine = self.run.machine;
        if let Rule::UpdateInstructionCache { address, word } = transition.rule {
            // A word that is fetched at once is told of there.
            let is_fetched_next = next.is_some_and(|next| next.rule.cached_words().contains(&word));
            if is_fetched_next || !self.shown.modified.contains(&(address.value, transition.thread)) {
                return Ok(None);
            }
            let entry = machine.spell_value(Extent::new(address.value, 4), word.into());
            return Ok(Some(format!("takes {entry} into its instruction cache")));
        }
        let Some(index) = self.run.index_of(transition) else { return Ok(None) };
        let thread = &self.run.threads[transition.thread];
        let views = machine.views(thread)?;
        let at = At { machine, thread, views: &views, index };
        let deed = match transition.rule {
            Rule::Fetch { .. } | Rule::FetchUnpredictable { .. } | Rule::FetchTorn { .. } => {
                self.fetch(at, transition.rule)?
            }
            Rule::SatisfyFromMemory { address } | Rule::SatisfyByForwarding { address } => self.read(at, address.value),
            Rule::PropagateWrite { address } => self.write(at, address.value),
            Rule::Choose { choice } if at.footprint().is_store_exclusive() => {
                return Ok(Some(if choice { "is promised success" } else { "fails, as it always may" }.to_owned()));
            }
            Rule::Predict { holds } => {
                Some(format!("guesses that its condition {}", if holds { "holds" } else { "fails" }))
            }
            Rule::PerformDc => self.clean(at),
            Rule::PropagateIc { to } => self.invalidate(at, to),
            _ => None,
        };
        Ok(deed.map(|deed| deed + &overtaking(at)))
    }

    fn fetch(&self, at: At<'_>, rule: Rule) -> Result<Option<String>> {
        let machine = at.machine;
        let pc = at.instance().pc;
        let spell = |word: u32| format!("\"{}\"", machine.spell_word(pc, word));
        let Some(&word) = rule.cached_words().first().filter(|_| self.shown.modified.contains(&(pc, at.thread.number)))
        else {
            return Ok(None);
        };
        if let Rule::FetchTorn { condition_from, .. } = rule {
            let torn = spell(machine.code.torn(at.thread.number, pc, [word, condition_from])?.unwrap_or(word));
            return Ok(Some(format!(
                "fetches {torn}: {} with the condition of {}",
                spell(word),
                spell(condition_from)
            )));
        }
        let storage = &self.run.storage;
        let mut words = format!("fetches {}", spell(word));
        if word != storage.latest_word(machine, pc) {
            words += if storage.fetchable(machine, pc).contains(&word) {
                ", which is stale: the newer word has not been cleaned from the data cache"
            } else {
                ", which is stale: the line was still in its instruction cache"
            };
        }
        if let Rule::FetchUnpredictable { rival, .. } = rule {
            words += &format!("; it could have fetched {} too, so the fetch is unpredictable", spell(rival));
        }
        Ok(Some(words))
    }

    fn read(&self, at: At<'_>, address: u64) -> Option<String> {
        let machine = at.machine;
        let access = at.reads().find(|read| read.extent.address == address)?;
        let written = self.shown.data.iter().copied().chain(self.shown.code().map(|word| Extent::new(word, 4)));
        // What nothing writes is the same whenever it is read.
        written.into_iter().find(|extent| extent.overlaps(access.extent))?;
        let loaded = read::satisfied(at, address, &self.run.storage.load(machine, access.extent))?.loaded;
        let name =
            |writer: &Option<InstanceId>| writer.map_or("the initial state".to_owned(), |id| machine.name_of(id));
        let mut sources: Vec<String> = loaded.writers.iter().map(name).collect();
        sources.dedup();
        let mut words =
            format!("reads {} from {}", machine.spell_value(access.extent, loaded.value), sources.join(" and "));
        if read::forwarded(at, access).next().is_some() {
            words += " by forwarding, before any other thread can";
        }
        Some(words)
    }

    fn write(&self, at: At<'_>, address: u64) -> Option<String> {
        let write = at.writes().find(|write| write.extent.address == address)?;
        let is_code = self.shown.code().any(|code| words_of(write.extent).any(|word| word == code));
        let place = if is_code && !at.machine.settings.idc { " into the data cache" } else { "" };
        Some(format!("writes {}{place}", at.machine.spell_value(write.extent, write.value)))
    }

    /// The modified words on some lines that `thread`, or else any, fetches.
    fn words_on(&self, lines: Lines, thread: Option<usize>) -> Option<String> {
        let machine = self.run.machine;
        let is_fetched = |address: u64| thread.is_none_or(|thread| self.shown.modified.contains(&(address, thread)));
        let addresses = self.shown.code().filter(|&address| machine.covers(lines, address) && is_fetched(address));
        let names: Vec<String> = addresses.map(|address| machine.program.address_name(address)).collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }

    fn clean(&self, at: At<'_>) -> Option<String> {
        let Some(Action::Clean { address }) = at.action() else { return None };
        let lines = Lines::Of(address);
        let names = self.words_on(lines, None)?;
        Some(if self.run.storage.stale.iter().any(|stale| at.machine.covers(lines, stale.address)) {
            format!("cleans {names} from the data cache into memory")
        } else {
            format!("finds nothing to clean at {names}")
        })
    }

    fn invalidate(&self, at: At<'_>, to: usize) -> Option<String> {
        let Some(Action::Invalidate { lines, .. }) = at.action() else { return None };
        Some(format!("invalidates {} in the instruction cache of P{to}", self.words_on(lines, Some(to))?))
    }
}

/// What the instance is running ahead of, if anything.
fn overtaking(at: At<'_>) -> String {
    let has_work_left = |earlier: &At<'_>| {
        let is_maintaining =
            matches!(earlier.behaviour().action, Some(Action::Clean { .. } | Action::Invalidate { .. }));
        !earlier.has_satisfied_reads()
            || !earlier.has_propagated_writes()
            || is_maintaining && earlier.instance().progress != Progress::Done
    };
    let mut names: Vec<String> =
        at.earlier().filter(has_work_left).map(|earlier| at.machine.name_of(earlier.instance().id)).collect();
    names.reverse();
    let mut words = String::new();
    if !names.is_empty() {
        words += &format!("; it runs ahead of {}", names.join(", "));
    }
    if let Some(branch) = at.earlier().filter(|earlier| earlier.determined_target().is_none()).last() {
        let joint = if names.is_empty() { "; it runs" } else { "," };
        words += &format!("{joint} on a guess at the branch {}", at.machine.name_of(branch.instance().id));
    }
    words
}
