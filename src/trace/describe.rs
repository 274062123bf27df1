//! Effects and traces in words.

use super::{Effect, Instance, Kind, Trace};
use crate::logic::{Bit, Word};
use crate::program::{Program, Type};
use crate::text::on_one_line;
use std::fmt::Write;

impl Effect {
    pub fn tag_names<'p>(&self, program: &'p Program) -> impl Iterator<Item = &'p str> + use<'p> {
        let (names, tags) = (program.isa.tag_names(self.kind.family()), self.tags);
        names.iter().enumerate().filter(move |(bit, _)| tags >> bit & 1 == 1).map(|(_, name)| name.as_str())
    }

    /// The register, the location, or the threads that an interrupt is sent to.
    pub fn location(&self, program: &Program) -> Option<String> {
        let address = self.address?;
        let targets = (0..program.threads.len().min(64))
            .filter(|thread| address >> thread & 1 == 1)
            .map(|thread| format!("P{thread}"));
        Some(match self.kind {
            Kind::RegisterRead | Kind::RegisterWrite => program.isa.register_name(address as usize),
            Kind::Send => targets.collect::<Vec<String>>().join(","),
            _ => program.address_name(address),
        })
    }

    /// One of its values, as a descriptor, an instruction or a pointer where it is one.
    pub fn value_name(&self, program: &Program, value: u64) -> String {
        let is_code =
            self.kind.is_memory() && self.bytes == 4 && self.address.is_some_and(|address| program.is_code(address));
        let instruction = is_code.then(|| program.instruction_text(value)).flatten();
        instruction.unwrap_or_else(|| program.value_name(value, Type::WORD64, false))
    }

    pub fn describe(&self, program: &Program) -> String {
        let value = match &self.value {
            Word::Constant(value) => self.value_name(program, *value),
            Word::Cases(cases) => {
                let cases: Vec<String> = cases
                    .iter()
                    .map(|case| format!("{} if {}", self.value_name(program, case.value), term_name(case.holds)))
                    .collect();
                format!("{{{}}}", cases.join(", "))
            }
            Word::Bits(_) => "any value".to_owned(),
        };
        let verb = match self.kind {
            Kind::RegisterRead => "get",
            Kind::RegisterWrite => "set",
            Kind::Read => "read",
            Kind::Write => "write",
            Kind::Signal => "signal",
            Kind::Send => "send",
            Kind::Receive => "receive",
        };
        let mut text =
            [Some(verb.to_owned()), self.location(program)].into_iter().flatten().collect::<Vec<String>>().join(" ");
        if self.kind != Kind::Signal || self.value != Word::default() {
            text += &format!(" = {value}");
        }
        let tags: Vec<&str> = self.tag_names(program).collect();
        if tags.is_empty() { text } else { format!("{text} [{}]", tags.join(" ")) }
    }
}

/// The name that `--dump smt` gives a term.
fn term_name(bit: Bit) -> String {
    bit.constant().map_or_else(
        || format!("{}b{}", if bit.is_negated() { "!" } else { "" }, bit.node()),
        |value| value.to_string(),
    )
}

impl Instance {
    /// What it ran: as the test wrote it, if that is what it was.
    pub fn text(&self, program: &Program) -> String {
        let written = program.code.get(&self.pc);
        let spell = |&(word, _): &(u32, Bit)| match written.filter(|code| code.word == word) {
            Some(code) => on_one_line(program.source.slice(code.span)),
            None => program.instruction_text(word.into()).unwrap_or_else(|| format!(".inst {word:#010x}")),
        };
        self.words.iter().map(spell).collect::<Vec<String>>().join(" or ")
    }
}

impl Trace {
    pub fn describe(&self, program: &Program) -> String {
        let guarded = |guard: Bit, outer: Bit| {
            if guard == outer { String::new() } else { format!("  when {}", term_name(guard)) }
        };
        let mut effects = self.effects.iter().enumerate().peekable();
        let (mut text, mut thread) = ("initially\n".to_owned(), None);
        for index in [None].into_iter().chain((0..self.instances.len()).map(Some)) {
            let instance = index.map(|index| &self.instances[index]);
            let has_effects = effects.peek().is_some_and(|(_, effect)| effect.instance == index);
            if let Some(instance) = instance.filter(|instance| has_effects || !instance.words.is_empty()) {
                if thread.replace(instance.thread) != Some(instance.thread) {
                    text +=
                        &instance.thread.map_or_else(|| "spontaneously\n".to_owned(), |thread| format!("P{thread}\n"));
                }
                let _ = writeln!(
                    text,
                    "  {}: {}{}",
                    program.address_name(instance.pc),
                    instance.text(program),
                    guarded(instance.guard, Bit::TRUE)
                );
            }
            while let Some((number, effect)) = effects.next_if(|(_, effect)| effect.instance == index) {
                let _ = write!(text, "    e{number}: {}", effect.describe(program));
                for (kind, sources) in [("data", &effect.data), ("control", &effect.control), ("order", &effect.order)]
                {
                    text.extend(
                        sources.iter().enumerate().map(|(i, source)| {
                            if i == 0 { format!("  {kind} e{source}") } else { format!(",e{source}") }
                        }),
                    );
                }
                let _ =
                    writeln!(text, "{}", guarded(effect.guard, instance.map_or(Bit::TRUE, |instance| instance.guard)));
            }
        }
        text.extend(self.cuts.iter().map(|&cut| format!("the loop bound cuts a path when {}\n", term_name(cut))));
        text
    }
}
