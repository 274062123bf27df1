//! The machine at one moment, in the test's own terms.

use super::machine::Machine;
use super::replay::Run;
use super::storage::{Cached, words_of};
use super::thread::{Instance, InstanceId, Progress, Stage};
use super::view::At;
use crate::error::Result;
use crate::program::Type;
use crate::text::on_one_line;
use crate::trace::Extent;
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Snapshot {
    pub threads: Vec<ThreadSnapshot>,
    /// Writes to code that have not been cleaned, oldest first.
    pub data_cache: Vec<String>,
    pub memory: Vec<String>,
}

#[derive(Clone, Default)]
pub struct ThreadSnapshot {
    pub decoded: Vec<Row>,
    pub queue: Vec<Row>,
    /// Only its words of code that is modified.
    pub instruction_cache: Vec<String>,
}

#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub text: String,
    pub status: &'static str,
}

/// The parts of storage that are worth showing.
#[derive(Default)]
pub struct Shown {
    /// The words that are both written and fetched, each with a thread that fetches it.
    pub modified: BTreeSet<(u64, usize)>,
    /// The other ranges that are written.
    pub data: BTreeSet<Extent>,
}

impl Shown {
    /// From a run that is over.
    pub fn of(run: &Run<'_>) -> Result<Self> {
        let machine = run.machine;
        let mut shown = Self::default();
        for thread in &run.threads {
            let views = machine.views(thread)?;
            for index in 0..views.len() {
                shown.data.extend(At { machine, thread, views: &views, index }.writes().map(|write| write.extent));
            }
        }
        let written: BTreeSet<u64> = shown.data.iter().copied().flat_map(words_of).collect();
        for thread in &run.threads {
            let modified = thread.instances.iter().filter(|instance| written.contains(&instance.pc));
            shown.modified.extend(modified.map(|instance| (instance.pc, thread.number)));
        }
        let code: BTreeSet<u64> = shown.code().collect();
        shown.data.retain(|&extent| !words_of(extent).any(|word| code.contains(&word)));
        Ok(shown)
    }

    pub fn code(&self) -> impl Iterator<Item = u64> + use<> {
        self.modified.iter().map(|&(address, _)| address).collect::<BTreeSet<u64>>().into_iter()
    }
}

impl Machine<'_> {
    /// Such as `P0:3`.
    pub(super) fn name_of(&self, id: InstanceId) -> String {
        let origin = self.origin(id);
        let earlier = std::iter::successors(origin.parent, |&parent| self.origin(parent).parent);
        let name = self.program.instruction_name(origin.thread, origin.pc);
        match earlier.filter(|&earlier| self.origin(earlier).pc == origin.pc).count() {
            0 => name,
            before => format!("{name}#{}", before + 1),
        }
    }

    /// As the test spells it, if it is the word that the test has there.
    pub(super) fn spell_word(&self, address: u64, word: u32) -> String {
        let program = self.program;
        match program.image.written_at(address) {
            Some(written) if written.word == word => on_one_line(program.source.slice(written.span)),
            _ => program.instruction_text(word.into()).unwrap_or_else(|| format!(".inst {word:#010x}")),
        }
    }

    pub(super) fn text_of(&self, instance: &Instance) -> String {
        match instance.stage {
            Stage::Fetched { word } | Stage::Decoded { word } => self.spell_word(instance.pc, word),
            Stage::Requested => format!("at {}", self.program.address_name(instance.pc)),
        }
    }

    /// Such as `x=1`, or `P0:f="NOP"`.
    pub(super) fn spell_value(&self, extent: Extent, value: u128) -> String {
        let value = match u64::try_from(value) {
            Ok(word) if extent.bytes == 4 && self.program.image.has_instruction(extent.address) => {
                format!("\"{}\"", self.spell_word(extent.address, word as u32))
            }
            Ok(value) => self.program.value_name(value, Type::WORD64, false),
            Err(_) => format!("{value:#x}"),
        };
        format!("{}={value}", self.program.address_name(extent.address))
    }
}

fn status(at: At<'_>) -> &'static str {
    match at.instance().stage {
        Stage::Requested => "requested",
        Stage::Fetched { .. } => "fetched",
        Stage::Decoded { .. } if at.is_finished() => "finished",
        Stage::Decoded { .. } => match at.instance().progress {
            Progress::Begun { .. } => "under way",
            Progress::Done => "done early",
            Progress::Waiting if !at.instance().reads.is_empty() => "satisfied",
            Progress::Waiting if !at.view().is_certain => "speculative",
            Progress::Waiting => "waiting",
        },
    }
}

impl Snapshot {
    pub(super) fn of(run: &Run<'_>, shown: &Shown) -> Result<Self> {
        let machine = run.machine;
        let spell_code = |address: u64, word: u32| machine.spell_value(Extent::new(address, 4), word.into());
        let mut snapshot = Self { threads: Vec::new(), data_cache: Vec::new(), memory: Vec::new() };
        for thread in &run.threads {
            let views = machine.views(thread)?;
            let mut part = ThreadSnapshot::default();
            for (index, instance) in thread.instances.iter().enumerate() {
                if !machine.code.has_word(thread.number, instance.pc)? {
                    continue;
                }
                let at = At { machine, thread, views: &views, index };
                let row =
                    Row { name: machine.name_of(instance.id), text: machine.text_of(instance), status: status(at) };
                if at.is_decoded() { &mut part.decoded } else { &mut part.queue }.push(row);
            }
            for &Cached { thread: owner, address, word } in &run.storage.instruction_caches {
                if owner == thread.number && shown.modified.contains(&(address, owner)) {
                    part.instruction_cache.push(spell_code(address, word));
                }
            }
            snapshot.threads.push(part);
        }
        for address in shown.code() {
            let words = run.storage.fetchable(machine, address);
            snapshot.memory.push(spell_code(address, words[0]));
            snapshot.data_cache.extend(words[1..].iter().map(|&word| spell_code(address, word)));
        }
        for &extent in &shown.data {
            snapshot.memory.push(machine.spell_value(extent, run.storage.load(machine, extent).value));
        }
        Ok(snapshot)
    }
}
