//! What a test's instructions do on any path, which decides where edits are worth offering and safe to make.

use super::listing::{Listing, words};
use crate::cat::vocabulary::BaseSet;
use crate::fix::forms::relative_offset;
use crate::program::Program;
use crate::query::formula::Formula;
use crate::trace::{Effect, Kind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// Scratch registers are taken from these, which have no special use.
const GENERAL: [RangeInclusive<usize>; 2] = [9..=28, 0..=8];

#[derive(Default)]
pub struct Survey {
    /// The addresses that some path comes to, and those of them that make an effect which can be ordered.
    pub reached: FxHashSet<u64>,
    pub significant: FxHashSet<u64>,
    /// The tags of the signals that each instruction makes.
    pub signals: FxHashMap<u64, Vec<u64>>,
    /// The words of code that are read or written as data, and those that are written.
    pub accessed: BTreeSet<u64>,
    pub patched: BTreeSet<u64>,
    /// The pages whose descriptors are written.
    pub remapped: BTreeSet<u64>,
    /// Nothing may be put before these addresses, since the test counts on the distances between them.
    rigid: Vec<RangeInclusive<u64>>,
    /// The registers that each thread writes.
    pub written: FxHashSet<(usize, usize)>,
    pub unused: Vec<usize>,
    /// Whether the model tells a barrier for the whole system from one for the inner domain.
    pub tells_domains: bool,
}

impl Survey {
    pub fn of(formula: &Formula<'_>, listing: &Listing) -> Self {
        let program = formula.executions.program;
        let trace = formula.executions.trace;
        let mut survey = Self {
            reached: trace.instances.iter().map(|instance| instance.pc).collect(),
            tells_domains: formula.setup.compiled.reads(BaseSet::Tag(program.isa.known.tags.whole_system)),
            ..Self::default()
        };
        let mut used: FxHashSet<usize> =
            words(&program.source.text).filter_map(|word| program.isa.register(word)).collect();
        used.extend(program.symbols.symbolic_registers.values());
        for effect in &trace.effects {
            let Some(pc) = trace.pc_of(effect) else { continue };
            if effect.kind.is_register() {
                let register = effect.address.unwrap_or(0) as usize;
                used.insert(register);
                if effect.kind == Kind::RegisterWrite {
                    survey.written.insert((effect.thread.unwrap_or(0), register));
                }
            } else {
                survey.note(program, pc, effect);
            }
        }
        survey.unused = GENERAL.into_iter().flatten().filter(|register| !used.contains(register)).collect();

        for site in listing.sites() {
            let is_numeric = site.text.starts_with(".inst") || survey.accessed.contains(&site.address);
            let word = program.initial_value(site.address, 4).filter(|_| is_numeric);
            survey.hold_offset(
                site.address,
                &word.and_then(|word| program.instruction_text(word)).unwrap_or(site.text.clone()),
            );
        }
        // A word with no label of its own is found by counting from one.
        for &address in &survey.accessed {
            let labels = program.symbols.labels.iter().map(|label| label.address).filter(|&label| label <= address);
            let start = if survey.accessed.contains(&address.wrapping_sub(4)) {
                address - 4
            } else {
                labels.max().unwrap_or(address)
            };
            survey.rigid.push(start + 1..=address);
        }
        survey
    }

    fn note(&mut self, program: &Program, pc: u64, effect: &Effect) {
        let tags = &program.isa.known.tags;
        if effect.kind == Kind::Signal && effect.tags != 0 && !effect.has(tags.predicate) {
            self.signals.entry(pc).or_default().push(effect.tags);
            self.significant.insert(pc);
        }
        // Hardware writes descriptors too.
        if let Some(describes) = effect.describes().filter(|_| effect.kind == Kind::Write) {
            self.remapped.insert(describes.page);
        }
        let Some(address) = effect.address.filter(|_| effect.kind.is_memory() && !effect.has(tags.implicit)) else {
            return;
        };
        self.significant.insert(pc);
        if !effect.accesses_code() {
            return;
        }
        for word in (address & !3..address + effect.bytes).step_by(4) {
            self.accessed.insert(word);
            self.significant.insert(word);
            if effect.kind == Kind::Write {
                self.patched.insert(word);
                for case in effect.value.cases().unwrap_or_default() {
                    let stored = case.value >> (8 * word.saturating_sub(address)) & u64::from(u32::MAX);
                    self.hold_offset(word, &program.instruction_text(stored).unwrap_or_default());
                }
            }
        }
    }

    fn hold_offset(&mut self, address: u64, instruction: &str) {
        let Some(offset) = relative_offset(instruction) else { return };
        let target = address.wrapping_add_signed(offset);
        self.rigid.push(if offset > 0 { address + 1..=target.saturating_sub(1) } else { target..=address });
        self.significant.insert(target.wrapping_sub(4));
    }

    pub fn is_rigid(&self, address: u64) -> bool {
        self.rigid.iter().any(|range| range.contains(&address))
    }
}
