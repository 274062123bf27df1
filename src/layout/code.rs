//! Gives each instruction an address, and each thread its start.

use super::assembly::Placed;
use super::builder::{Builder, THREAD_BASE};
use crate::error::{ErrorKind, Result};
use crate::isa::SP;
use crate::limits;
use crate::litmus::{Line, Script, ThreadScript, Written};
use crate::program::{InterruptPoint, InterruptReset, Label, Thread};
use crate::text::Span;
use crate::translation::PAGE;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// Each takes one bit of a word.
const MOST_INTERRUPT_LABELS: usize = 63;

struct Placing<'s> {
    placed: Vec<Placed<'s>>,
    /// Each label so far, with its thread.
    named: FxHashSet<(Option<usize>, &'s str)>,
    /// Where the next column goes.
    next: u64,
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && !"%_".contains(c))
}

impl Builder {
    /// Gives back the instructions that name a location, which has no address yet.
    pub fn lay_out_code<'s>(&mut self, script: &'s Script) -> Result<Vec<Placed<'s>>> {
        let mut placing = Placing { placed: Vec::new(), named: FxHashSet::default(), next: self.code_base() };
        for (index, written) in script.threads.iter().enumerate() {
            let thread = Thread {
                entry: self.place_column(index, Some(&written.code), &mut placing)?,
                handler: self.place_column(index, written.handler.as_deref(), &mut placing)?,
                interrupt_handler: self.place_column(index, written.interrupt_handler.as_deref(), &mut placing)?,
                updates_access_flag: written.updates_access_flag,
                updates_dirty_bit: written.updates_dirty_bit,
                ..Thread::default()
            };
            self.program.threads.push(thread);
        }
        for (address, lines) in &script.sections {
            let start = self.number(address)?;
            if start % 4 != 0 || !(4..1 << 30).contains(&start) {
                return Err(self.invalid(address.span, "a section's address is a multiple of 4, between 4 and 2^30"));
            }
            self.place(None, start, lines, &mut placing)?;
        }
        self.name_symbolic_registers(script, &placing.placed)?;
        let waiting = self.assemble_without_locations(placing.placed)?;
        for (index, written) in script.threads.iter().enumerate() {
            self.start_thread(index, written)?;
        }
        Ok(waiting)
    }

    fn code_base(&self) -> u64 {
        if self.program.tables.hierarchy.is_some() { THREAD_BASE } else { self.placement.code }
    }

    /// Places one of a thread's columns, and gives its address, or 0 if the thread lacks it.
    fn place_column<'s>(&mut self, thread: usize, lines: Option<&'s [Line]>, placing: &mut Placing<'s>) -> Result<u64> {
        let Some(lines) = lines else { return Ok(0) };
        let start = placing.next;
        let end = self.place(Some(thread), start, lines, placing)?;
        // A page of nothing follows, so that no branch runs on into another block.
        placing.next = end.next_multiple_of(PAGE) + PAGE;
        if self.program.tables.hierarchy.is_some() {
            placing.next = (end + 4).next_multiple_of(PAGE);
        }
        Ok(start)
    }

    /// Places one block, and gives its end.
    fn place<'s>(
        &mut self,
        thread: Option<usize>,
        start: u64,
        lines: &'s [Line],
        placing: &mut Placing<'s>,
    ) -> Result<u64> {
        let counted_from = if thread.is_some() { self.code_base() } else { start };
        let mut address = start;
        for line in lines {
            let number = placing.placed.len();
            let placed = |text: Cow<'s, str>, span: Span| Placed { number, thread, address, text, span };
            let (instruction, next) = match line {
                Line::Label(label) => {
                    self.add_label(thread, label, address, placing)?;
                    continue;
                }
                Line::Instruction(written) => (placed(Cow::from(&written.text), written.span), address + 4),
                Line::PageAlign(_) if address.is_multiple_of(PAGE) => continue,
                Line::PageAlign(span) => {
                    let next = address.next_multiple_of(PAGE);
                    (placed(format!("B .+{}", next - address).into(), *span), next)
                }
            };
            if placing.placed.len() == limits::STEPS || next - counted_from > limits::CODE_BYTES {
                let error = limits::too_large("too much code", format!("{} instructions", limits::STEPS));
                return Err(self.at(instruction.span, error));
            }
            self.program.tables.map(address, 4);
            placing.placed.push(instruction);
            address = next;
        }
        self.program.image.ends.insert(address);
        Ok(address)
    }

    fn add_label<'s>(
        &mut self,
        thread: Option<usize>,
        label: &'s Written,
        address: u64,
        placing: &mut Placing<'s>,
    ) -> Result<()> {
        let is_numbered = label.text.bytes().all(|byte| byte.is_ascii_digit());
        if !is_numbered && !placing.named.insert((thread, &label.text)) {
            return Err(self.invalid(label.span, format!("the label `{}` is defined twice", label.text)));
        }
        if self.program.symbols.labels.len() == limits::LABELS {
            return Err(self.at(label.span, limits::too_large("too many labels", limits::LABELS)));
        }
        self.program.symbols.labels.push(Label { thread, name: label.text.clone(), address });
        self.program.tables.map(address, 1);
        Ok(())
    }

    /// Gives each `%name` a register that the test does not mention.
    fn name_symbolic_registers(&mut self, script: &Script, placed: &[Placed<'_>]) -> Result<()> {
        let in_code = placed.iter().map(|line| (&*line.text, line.span));
        let targets = script.initial.iter().map(|declaration| declaration.target.span);
        let mut first_uses: IndexMap<&str, Span> = IndexMap::new();
        for (text, span) in in_code.chain(targets.map(|span| (self.source.slice(span), span))) {
            if !text.contains('%') {
                continue;
            }
            for (_, name) in words_of(text).filter_map(|word| word.split_once('%')) {
                first_uses.entry(name).or_insert(span);
            }
        }
        if first_uses.is_empty() {
            return Ok(());
        }
        let used: FxHashSet<usize> = words_of(&self.source.text).filter_map(|word| self.isa.register(word)).collect();
        let mut free = (0..SP - 1).filter(|register| !used.contains(register));
        for (name, span) in first_uses {
            let Some(register) = free.next() else {
                return Err(self.source.error(ErrorKind::TooLarge, span, format!("no register is left for %{name}")));
            };
            self.program.symbols.symbolic_registers.insert(name.to_owned(), register);
        }
        Ok(())
    }

    pub fn reset_at_interrupts(&mut self, script: &Script) -> Result<()> {
        for (point, reset) in script.threads.iter().flat_map(|thread| &thread.interrupt_resets) {
            let (Some(target), Some(value)) = (self.thread_register(&reset.target)?, &reset.value) else { continue };
            let value = self.value(value, Some(target.thread), None)?;
            let reset = InterruptReset { point: *point, register: target.register, value };
            self.program.threads[target.thread].interrupt_resets.push(reset);
        }
        Ok(())
    }

    /// Finds a thread's interrupt labels, and gives it the registers that the initial state may then change.
    fn start_thread(&mut self, index: usize, written: &ThreadScript) -> Result<()> {
        if let Some(extra) = written.interrupt_labels.get(MOST_INTERRUPT_LABELS) {
            return Err(self.at(extra.span, limits::too_large("too many interrupt labels", MOST_INTERRUPT_LABELS)));
        }
        for label in &written.interrupt_labels {
            let address =
                self.program.symbols.label(Some(index), &label.text).map_err(self.source.locate(label.span))?;
            self.program.threads[index].interrupt_points.push(InterruptPoint { address, span: label.span });
        }
        let at_el1 = !written.at_el0;
        let mut registers: Vec<u64> = vec![0; self.isa.register_count()];
        registers[self.isa.known.registers.exception_level] = at_el1.into();
        registers[self.isa.known.registers.stack_selector] = (at_el1 && !self.is_isla()).into();
        for &(register, value) in &self.isa.known.usual_controls {
            registers[register] = value;
        }
        self.program.threads[index].registers = registers;
        Ok(())
    }
}
