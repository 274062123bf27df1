//! What stays the same while the machine runs one test.

use super::instruction::{Code, Lines, no_rule};
use super::storage::words_of;
use super::thread::InstanceId;
use crate::error::Result;
use crate::isa::Decoded;
use crate::limits::{self, Deadline};
use crate::program::Program;
use crate::text::Span;
use crate::trace::Settings;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cell::RefCell;

/// The threads that an IC has yet to reach are bits of a word.
const MOST_THREADS: usize = 64;

/// What tells an instance from every other: the way to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Origin {
    pub thread: usize,
    pub parent: Option<InstanceId>,
    pub pc: u64,
}

pub struct Machine<'p> {
    pub program: &'p Program,
    pub settings: Settings,
    pub deadline: Deadline,
    pub(super) code: Code<'p>,
    origins: RefCell<IndexSet<Origin, FxBuildHasher>>,
}

impl<'p> Machine<'p> {
    /// Refuses a program that is set up for what the machine lacks. An instruction is refused when it runs.
    pub fn new(program: &'p Program, settings: Settings, deadline: Deadline) -> Result<Self> {
        let refuse = |feature, span| Err(no_rule(feature).at(program.source.place(span)));
        if settings.vmsa || program.tables.are_needed {
            return refuse("translation", Span::default());
        }
        if settings.memtag {
            return refuse("memory tagging", Span::default());
        }
        if program.question.mentions_faults {
            return refuse("exceptions", Span::default());
        }
        for thread in &program.threads {
            if let Some(point) = thread.interrupt_points.first() {
                return refuse("interrupts", point.span);
            }
            for (handler, feature) in [(thread.interrupt_handler, "interrupts"), (thread.handler, "exceptions")] {
                if handler != 0 {
                    return Err(program.blame(handler, no_rule(feature)));
                }
            }
        }
        if program.threads.len() > MOST_THREADS {
            return Err(limits::too_large("the test has too many threads for iflat", MOST_THREADS));
        }
        let code = Code::new(program, &settings, deadline);
        Ok(Self { program, settings, deadline, code, origins: RefCell::default() })
    }

    pub(super) fn instance_id(&self, origin: Origin) -> InstanceId {
        let (number, _) = self.origins.borrow_mut().insert_full(origin);
        InstanceId { number: number as u32 }
    }

    pub(super) fn origin(&self, id: InstanceId) -> Origin {
        self.origins.borrow()[id.number as usize]
    }

    pub(super) fn line(&self, address: u64) -> u64 {
        self.program.line_of(address, self.settings.cache_line)
    }

    pub(super) fn covers(&self, lines: Lines, address: u64) -> bool {
        match lines {
            Lines::Of(operand) => self.line(operand) == self.line(address),
            Lines::Over(extent) => words_of(extent).any(|word| self.line(word) == self.line(address)),
            Lines::All => true,
        }
    }

    /// Whether a fetch that could return either of two words is unpredictable. It is not if both are among
    /// the few instructions that may be modified concurrently, or if both are conditional branches.
    pub(super) fn are_rivals(&self, a: u32, b: u32) -> bool {
        let isa = self.program.isa;
        let is_one_of = |word: u32, kinds: &[&Vec<usize>]| match isa.decode(word) {
            Decoded::Known(instruction) => kinds.iter().any(|kind| kind.contains(&instruction.entry)),
            _ => false,
        };
        let both_are = |kinds: &[&Vec<usize>]| is_one_of(a, kinds) && is_one_of(b, kinds);
        let entries = &isa.known.entries;
        let permitted = [&entries.branch, &entries.call, &entries.isb, &entries.nop, &entries.supervisor_call];
        a != b && !both_are(&permitted) && !both_are(&[&entries.conditional_branch])
    }
}
