//! Gives each instruction an address, and assembles it.

use super::{CODE_BASE, Code, Label, PAGE, Program, Thread};
use crate::error::{ErrorKind, Result, invalid, unsupported};
use crate::isa::{Instruction, Operand, SP};
use crate::limits;
use crate::litmus::{Format, Line, Script, Written};
use crate::text::{Span, suggestion};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// An unallocated corner of the encoding space, for instructions that have no encoding.
const STAND_IN: u32 = 0x0200_0000;

struct Placed<'s> {
    thread: Option<usize>,
    address: u64,
    text: Cow<'s, str>,
    span: Span,
}

#[derive(Default)]
struct Layout<'s> {
    placed: Vec<Placed<'s>>,
    named: FxHashSet<(Option<usize>, &'s str)>,
}

impl Program {
    pub(super) fn lay_out_code<'s>(&mut self, script: &'s Script) -> Result<()> {
        let (mut layout, mut next) = (Layout::default(), CODE_BASE);
        for (index, written) in script.threads.iter().enumerate() {
            let mut block = |lines: Option<&'s [Line]>| -> Result<u64> {
                let Some(lines) = lines else { return Ok(0) };
                let start = next;
                // A page of nothing follows, so that no branch runs on into another block.
                next = self.place(Some(index), start, lines, &mut layout)?.next_multiple_of(PAGE) + PAGE;
                Ok(start)
            };
            let entry = block(Some(&written.code[..]))?;
            let (handler, interrupt_handler) =
                (block(written.handler.as_deref())?, block(written.interrupt_handler.as_deref())?);
            let (updates_access_flag, updates_dirty_bit) = (written.updates_access_flag, written.updates_dirty_bit);
            self.threads.push(Thread {
                entry,
                handler,
                interrupt_handler,
                updates_access_flag,
                updates_dirty_bit,
                ..Thread::default()
            });
        }
        for (address, lines) in &script.sections {
            let start = self.number(address)?;
            if start % 4 != 0 || !(4..1 << 30).contains(&start) {
                return Err(self.invalid(address.span, "a section's address is a multiple of 4, between 4 and 2^30"));
            }
            self.place(None, start, lines, &mut layout)?;
        }
        self.name_symbolic_registers(script, &layout.placed)?;
        for (index, Placed { thread, address, text, span }) in layout.placed.into_iter().enumerate() {
            let instruction = self.assemble(&text, thread, address).map_err(self.source.locate(span))?;
            let word = instruction.word.unwrap_or(STAND_IN | index as u32);
            if self.code.insert(address, Code { instruction, span, word }).is_some() {
                return Err(self.invalid(span, "this section overlaps another"));
            }
        }
        self.ends.retain(|end| !self.code.contains_key(end));
        for (index, written) in script.threads.iter().enumerate() {
            if let Some(extra) = written.interrupt_labels.get(63) {
                return Err(limits::too_large("too many interrupt labels", 63).at(self.source.place(extra.span)));
            }
            let point = |label: &Written| {
                Ok((self.label(Some(index), &label.text).map_err(self.source.locate(label.span))?, label.span))
            };
            self.threads[index].interrupt_points = written.interrupt_labels.iter().map(point).collect::<Result<_>>()?;
            self.threads[index].registers = vec![0; self.isa.register_count()];
            let at_el1 = u64::from(!written.at_el0);
            self.set_register(index, "PSTATE.EL", at_el1);
            self.set_register(index, "PSTATE.SP", if script.format == Format::Herd { at_el1 } else { 0 });
        }
        Ok(())
    }

    fn set_register(&mut self, thread: usize, name: &str, value: u64) {
        if let Some(register) = self.isa.register(name) {
            self.threads[thread].registers[register] = value;
        }
    }

    /// Places one block, and gives its end.
    fn place<'s>(
        &mut self,
        thread: Option<usize>,
        mut address: u64,
        lines: &'s [Line],
        layout: &mut Layout<'s>,
    ) -> Result<u64> {
        let start = if thread.is_some() { CODE_BASE } else { address };
        for line in lines {
            let (text, span, length) = match line {
                Line::Label(label) => {
                    if !layout.named.insert((thread, &label.text)) {
                        return Err(self.invalid(label.span, format!("the label `{}` is defined twice", label.text)));
                    }
                    if self.labels.len() == limits::LABELS {
                        return Err(
                            limits::too_large("too many labels", limits::LABELS).at(self.source.place(label.span))
                        );
                    }
                    self.labels.push(Label { thread, name: label.text.clone(), address });
                    continue;
                }
                Line::Instruction(word) => (Cow::from(&word.text), word.span, 4),
                Line::PageAlign(_) if address.is_multiple_of(PAGE) => continue,
                Line::PageAlign(span) => {
                    (format!("B .+{}", PAGE - address % PAGE).into(), *span, PAGE - address % PAGE)
                }
            };
            layout.placed.push(Placed { thread, address, text, span });
            address += length;
            if layout.placed.len() > limits::STEPS || address - start > limits::CODE_BYTES {
                return Err(limits::too_large("too much code", format!("{} instructions", limits::STEPS))
                    .at(self.source.place(span)));
            }
        }
        self.ends.insert(address);
        Ok(address)
    }

    /// Gives each `%name` a register that the test does not mention.
    fn name_symbolic_registers(&mut self, script: &Script, placed: &[Placed<'_>]) -> Result<()> {
        let declared = script
            .initial
            .iter()
            .map(|declaration| (self.source.slice(declaration.target.span), declaration.target.span));
        let texts =
            placed.iter().map(|line| (&*line.text, line.span)).chain(declared).filter(|(text, _)| text.contains('%'));
        let words = |text: &str| -> Vec<String> {
            text.split(|c: char| !c.is_ascii_alphanumeric() && !"%_".contains(c)).map(str::to_owned).collect()
        };
        let mut names: Vec<(String, Span)> = Vec::new();
        for (text, span) in texts {
            for name in words(text).iter().filter_map(|word| Some(word.split_once('%')?.1)) {
                if names.len() <= SP && !names.iter().any(|known| known.0 == name) {
                    names.push((name.to_owned(), span));
                }
            }
        }
        if !names.is_empty() {
            let used: FxHashSet<usize> =
                words(&self.source.text).iter().filter_map(|word| self.isa.register(word)).collect();
            let mut free = (0..SP - 1).filter(|register| !used.contains(register));
            for (name, span) in names {
                let register = free
                    .next()
                    .ok_or_else(|| self.error(ErrorKind::TooLarge, span, format!("no register is left for %{name}")))?;
                self.symbolic_registers.push((name, register));
            }
        }
        Ok(())
    }

    pub(super) fn symbolic_register(&self, name: &str) -> Option<usize> {
        self.symbolic_registers.iter().find(|own| own.0 == name).map(|own| own.1)
    }

    fn assemble(&self, text: &str, thread: Option<usize>, address: u64) -> Result<Instruction> {
        if text.starts_with('.') {
            return Err(unsupported("eyot knows no assembler directive but .pagealign"));
        }
        self.isa.assemble(text, &|operand| match operand {
            Operand::Label(name) => Ok(self.label(thread, name)?.wrapping_sub(address)),
            Operand::Register(name) => {
                self.symbolic_register(name).map(|r| r as u64).ok_or_else(|| invalid("unknown register"))
            }
        })
    }

    /// A thread's own label, or else the one label of that name.
    pub(super) fn label(&self, thread: Option<usize>, name: &str) -> Result<u64> {
        let named: Vec<&Label> = self.labels.iter().filter(|label| label.name == name).collect();
        match (named.iter().find(|label| label.thread == thread), &named[..]) {
            (Some(label), _) | (None, [label]) => Ok(label.address),
            (None, []) => {
                Err(invalid(format!("unknown label `{name}`{}", suggestion(name, self.labels.iter().map(|l| &l.name)))))
            }
            (None, _) => Err(invalid(format!("several threads have a label `{name}`"))),
        }
    }
}
