//! What earlier runs of the threads found out: how memory is cut into cells, and what each can hold.

use super::{Kind, Settings, Trace};
use crate::logic::low_bits;
use crate::program::{Program, page_described_at};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Past this many values, a cell is taken to hold anything.
const MOST_VALUES: usize = 256;
/// Handlers that send interrupts could go on for ever; each thread takes this many more than `unroll`.
const EXTRA_INTERRUPTS: u64 = 2;

/// A range of bytes that every access covers wholly or not at all.
#[derive(Clone)]
pub struct Cell {
    pub bytes: u64,
    pub initial: u64,
    /// In order; `None` if there are too many to list.
    pub values: Option<Vec<u64>>,
}

#[derive(Default)]
pub struct Survey {
    pub cells: BTreeMap<u64, Cell>,
    /// How many interrupts each thread may be sent, and their INTIDs.
    pub interrupts: FxHashMap<usize, u64>,
    pub intids: BTreeSet<u64>,
    /// The rounds in which nothing was new but values computed from other loaded values.
    computed_rounds: usize,
}

/// What a witness says that each thread saw and chose. Spontaneous updates are thread `None`.
#[derive(Clone, Default)]
pub struct Recording {
    /// The address and size of each cell.
    pub cells: Vec<(u64, u64)>,
    pub reads: FxHashMap<(Option<usize>, u64), VecDeque<u64>>,
    /// For each thread, the choices of each of its steps.
    pub choices: FxHashMap<Option<usize>, VecDeque<VecDeque<bool>>>,
    pub intids: FxHashMap<Option<usize>, VecDeque<u64>>,
    /// For each thread, how many interrupts it was offered: choices to take one are made only below this.
    pub interrupts: Vec<u64>,
}

impl Survey {
    pub fn of_recording(program: &Program, recording: &Recording) -> Self {
        let mut survey =
            Self { interrupts: recording.interrupts.iter().copied().enumerate().collect(), ..Self::default() };
        for &(address, bytes) in recording.cells.iter().filter(|cell| (1..=8).contains(&cell.1)) {
            if program.initial_value(address, bytes).is_some() {
                survey.cover(program, address, bytes);
            }
        }
        survey
    }

    pub fn overlaps(&self, address: u64, bytes: u64) -> bool {
        self.cells
            .range(..address.saturating_add(bytes))
            .next_back()
            .is_some_and(|(start, cell)| start + cell.bytes > address)
    }

    /// The address and size of each cell, or gap between cells, in a range.
    pub fn parts(&self, address: u64, bytes: u64) -> impl Iterator<Item = (u64, u64)> + '_ {
        let (mut at, end) = (address, address + bytes);
        std::iter::from_fn(move || {
            let start = (at < end).then_some(at)?;
            let inside = self
                .cells
                .range(..=start)
                .next_back()
                .map(|(own, cell)| own + cell.bytes)
                .filter(|&limit| limit > start);
            at = inside.or_else(|| self.cells.range(start..end).next().map(|(&next, _)| next)).unwrap_or(end).min(end);
            Some((start, at - start))
        })
    }

    fn cut(&mut self, at: u64) {
        let Some((&start, cell)) =
            self.cells.range_mut(..at).next_back().filter(|(start, cell)| *start + cell.bytes > at)
        else {
            return;
        };
        let slice = |lowest: u64, bytes: u64| {
            let part = |value: u64| value >> (8 * lowest) & low_bits(8 * bytes);
            let values = cell
                .values
                .as_ref()
                .map(|values| values.iter().map(|&v| part(v)).collect::<BTreeSet<u64>>().into_iter().collect());
            Cell { bytes, initial: part(cell.initial), values }
        };
        let (low, high) = (slice(0, at - start), slice(at - start, start + cell.bytes - at));
        *cell = low;
        self.cells.insert(at, high);
    }

    /// Makes the range a whole number of cells, and says whether it was not exactly one already.
    fn cover(&mut self, program: &Program, address: u64, bytes: u64) -> bool {
        if self.cells.get(&address).is_some_and(|cell| cell.bytes == bytes) {
            return false;
        }
        self.cut(address);
        self.cut(address + bytes);
        for (start, bytes) in self.parts(address, bytes).collect::<Vec<(u64, u64)>>() {
            let initial = program.initial_value(start, bytes).unwrap_or(0);
            self.cells.entry(start).or_insert_with(|| Cell { bytes, initial, values: Some(vec![initial]) });
        }
        true
    }

    /// Takes in one run of the threads, and says whether they must run again.
    pub fn learn(&mut self, program: &Program, settings: &Settings, trace: &mut Trace, symbolic: bool) -> bool {
        let mut discovered = false;
        let accesses = || {
            trace
                .effects
                .iter()
                .filter(|e| e.kind.is_memory() && e.instance.is_some())
                .filter_map(|e| Some((e.address?, e)))
        };
        for (address, access) in accesses() {
            discovered |= self.cover(program, address, access.bytes);
        }
        if !symbolic {
            return discovered;
        }
        let writes_descriptor =
            accesses().any(|(address, access)| access.kind == Kind::Write && page_described_at(address).is_some());
        discovered |= self.cover_unaccessed(program, settings, writes_descriptor);
        // A value that is computed from a read can feed another such write, and so on without
        // end; but no execution has a longer chain of them than there are such writes.
        let (mut computed, mut chain) = (Vec::new(), 0);
        for (address, write) in accesses().filter(|(_, access)| access.kind == Kind::Write) {
            chain += usize::from(write.varies);
            for (start, bytes) in self.parts(address, write.bytes).collect::<Vec<(u64, u64)>>() {
                let part = |value: u64| value >> (8 * (start - address)) & low_bits(8 * bytes);
                let values: Option<Vec<u64>> =
                    write.value.cases().map(|cases| cases.iter().map(|case| part(case.value)).collect());
                if write.varies { computed.push((start, values)) } else { discovered |= self.admit(start, values) }
            }
        }
        discovered |= self.count_interrupts(program, settings, trace);
        if !discovered && self.computed_rounds >= chain {
            return false;
        }
        self.computed_rounds += usize::from(!discovered);
        computed.into_iter().fold(discovered, |grew, (start, values)| self.admit(start, values) | grew)
    }

    /// Makes the cells that matter although no instruction accesses them.
    fn cover_unaccessed(&mut self, program: &Program, settings: &Settings, writes_descriptor: bool) -> bool {
        let mut discovered = false;
        // Hardware may set the access flag of a descriptor that nothing uses.
        if settings.vmsa && program.threads.iter().any(|thread| thread.updates_access_flag) {
            for entry in program.own_descriptors() {
                discovered |= !self.overlaps(entry, 8) && self.cover(program, entry, 8);
            }
        }
        // Whether a new descriptor needs break-before-make depends on what its page holds, read or not.
        if writes_descriptor {
            for variable in program.variables.values() {
                if !self.overlaps(variable.address, variable.bytes()) {
                    discovered |= self.cover(program, variable.address, variable.ty.bytes);
                }
            }
        }
        discovered
    }

    fn admit(&mut self, address: u64, new: Option<Vec<u64>>) -> bool {
        let Some(slot) = self.cells.get_mut(&address).map(|cell| &mut cell.values) else { return false };
        let (Some(values), Some(new)) = (slot.as_mut(), new) else { return slot.take().is_some() };
        let before = values.len();
        values.extend(new);
        values.sort_unstable();
        values.dedup();
        let grew = values.len() > before;
        slot.take_if(|values| values.len() > MOST_VALUES);
        grew
    }

    fn count_interrupts(&mut self, program: &Program, settings: &Settings, trace: &mut Trace) -> bool {
        let sends: Vec<(usize, &super::Effect)> =
            trace.effects.iter().enumerate().filter(|(_, e)| e.kind == Kind::Send).collect();
        let before = (self.interrupts.values().sum::<u64>(), self.intids.len());
        self.intids.extend(sends.iter().flat_map(|(_, send)| {
            send.value.cases().map_or_else(|| (0..16).collect(), |c| c.iter().map(|c| c.value).collect::<Vec<u64>>())
        }));
        for target in (0..program.threads.len().min(64)).filter(|_| !sends.is_empty()) {
            // For each sender, the most that one of its paths sends.
            let (mut longest, mut by_sender) = (Vec::<(usize, u64)>::new(), FxHashMap::<Option<usize>, u64>::default());
            for &(index, send) in
                sends.iter().filter(|(_, send)| send.address.is_some_and(|targets| targets >> target & 1 == 1))
            {
                let count = 1 + longest
                    .iter()
                    .filter(|earlier| send.history.contains(earlier.0))
                    .map(|earlier| earlier.1)
                    .max()
                    .unwrap_or(0);
                longest.push((index, count));
                by_sender.entry(send.thread).and_modify(|most| *most = count.max(*most)).or_insert(count);
            }
            let (sent, most) = (by_sender.values().sum::<u64>(), settings.unroll.saturating_add(EXTRA_INTERRUPTS));
            trace.interrupts_bounded |= sent > most;
            let known = self.interrupts.entry(target).or_default();
            *known = sent.min(most).max(*known);
        }
        trace.interrupts_offered =
            (0..program.threads.len()).map(|thread| self.interrupts.get(&thread).copied().unwrap_or(0)).collect();
        before != (self.interrupts.values().sum(), self.intids.len())
    }
}
