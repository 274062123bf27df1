//! Effects and traces in words.

use super::effect::{Effect, Kind};
use super::endings::{Failing, Failure, Wait};
use super::whole::{Instance, Trace};
use crate::logic::{Bit, Case, Word};
use crate::program::{Program, Type};
use crate::text::on_one_line;

/// The name that `--dump smt` gives a term.
fn term_name(bit: Bit) -> String {
    match bit.constant() {
        Some(value) => value.to_string(),
        None if bit.is_negated() => format!("!b{}", bit.node()),
        None => format!("b{}", bit.node()),
    }
}

/// Says `guard`, unless it is that of what encloses it.
fn guarded(guard: Bit, outer: Bit) -> String {
    if guard == outer { String::new() } else { format!("  when {}", term_name(guard)) }
}

impl Effect {
    pub fn tag_names<'p>(&self, program: &'p Program) -> impl Iterator<Item = &'p str> + use<'p> {
        let tags = self.tags;
        let names = program.isa.tag_names(self.kind.family()).iter().enumerate();
        names.filter(move |(bit, _)| tags >> bit & 1 == 1).map(|(_, name)| name.as_str())
    }

    /// The register, the location, or the threads that an interrupt is sent to.
    pub fn location(&self, program: &Program) -> Option<String> {
        let address = self.address?;
        Some(match self.kind {
            Kind::RegisterRead | Kind::RegisterWrite => program.isa.register_name(address as usize),
            Kind::Send => {
                let targets = (0..program.threads.len()).filter(|&thread| self.is_sent_to(thread));
                targets.map(|thread| format!("P{thread}")).collect::<Vec<String>>().join(",")
            }
            _ => program.address_name(address),
        })
    }

    /// One of its values, as a descriptor, an instruction or a pointer where it is one.
    pub fn value_name(&self, program: &Program, value: u64) -> String {
        if self.accesses_tag() {
            return program.tagging.tag_name(value);
        }
        if self.accesses_code()
            && self.bytes == 4
            && let Some(instruction) = program.instruction_text(value)
        {
            return instruction;
        }
        program.value_name(value, Type::WORD64, false)
    }

    fn values_name(&self, program: &Program) -> String {
        let case_name = |case: &Case| format!("{} if {}", self.value_name(program, case.value), term_name(case.holds));
        match &self.value {
            Word::Constant(value) => self.value_name(program, *value),
            Word::Cases(cases) => format!("{{{}}}", cases.iter().map(case_name).collect::<Vec<String>>().join(", ")),
            Word::Bits(_) => "any value".to_owned(),
        }
    }

    pub fn describe(&self, program: &Program) -> String {
        let mut text = String::from(match self.kind {
            Kind::RegisterRead => "get",
            Kind::RegisterWrite => "set",
            Kind::Read => "read",
            Kind::Write => "write",
            Kind::Signal => "signal",
            Kind::Send => "send",
            Kind::Receive => "receive",
        });
        if let Some(location) = self.location(program) {
            text += &format!(" {location}");
        }
        if self.kind != Kind::Signal || self.value != Word::default() {
            text += &format!(" = {}", self.values_name(program));
        }
        if let Some(context) = self.context_name(program) {
            text += &format!(" ({context})");
        }
        let tags: Vec<&str> = self.tag_names(program).collect();
        if tags.is_empty() { text } else { format!("{text} [{}]", tags.join(" ")) }
    }

    /// Its line of a dump, with its intrinsic edges.
    fn line(&self, program: &Program, number: usize, outer: Bit) -> String {
        let mut line = format!("    e{number}: {}", self.describe(program));
        for (kind, sources) in [("data", &self.data), ("control", &self.control), ("order", &self.order)] {
            if !sources.is_empty() {
                let names: Vec<String> = sources.iter().map(|source| format!("e{source}")).collect();
                line += &format!("  {kind} {}", names.join(","));
            }
        }
        line + &guarded(self.guard, outer) + "\n"
    }
}

impl Instance {
    /// What it ran: as the test wrote it, if that is what it was.
    pub fn text(&self, program: &Program) -> String {
        let spell = |&word: &u32| match program.image.written_at(self.pc) {
            Some(written) if written.word == word => on_one_line(program.source.slice(written.span)),
            _ => program.instruction_text(word.into()).unwrap_or_else(|| format!(".inst {word:#010x}")),
        };
        self.words.iter().map(spell).collect::<Vec<String>>().join(" or ")
    }
}

impl Failing {
    pub fn describe(&self, program: &Program, trace: &Trace) -> Failure {
        let place = program.place_of(trace.instances[self.instance].blamed_pc);
        Failure { kind: self.kind, message: self.message.clone(), place }
    }
}

impl Wait {
    /// Such as "thread 1 waits for ever, since `ready` stays 0".
    pub fn describe(&self, program: &Program) -> String {
        let who = program.thread_name(self.thread);
        let mut reasons: Vec<String> = Vec::new();
        for poll in &self.polls {
            let reason = match (program.thread_finished_at(poll.cell.address), poll.value.constant()) {
                (Some(other), _) => format!("{} does not finish", program.thread_name(other)),
                (None, Some(value)) => {
                    let value = program.value_name(value, Type::WORD64, false);
                    format!("`{}` stays {value}", program.address_name(poll.cell.address))
                }
                (None, None) => continue,
            };
            let is_elsewhere = self.polls.len() > 1 && program.process.is_some();
            match program.place_of(poll.pc).filter(|place| is_elsewhere && place.line > 0) {
                Some(place) => reasons.push(format!("{reason} (line {})", place.line)),
                None => reasons.push(reason),
            }
        }
        for &address in &self.unchanging {
            reasons.push(match program.thread_finished_at(address) {
                Some(other) => format!("{} does not finish", program.thread_name(other)),
                None => format!("nothing changes `{}`", program.address_name(address)),
            });
        }
        if reasons.is_empty() {
            return format!("{who} goes round this loop for ever");
        }
        format!("{who} waits for ever, since {}", reasons.join(" and "))
    }
}

impl Trace {
    pub fn describe(&self, program: &Program) -> String {
        let mut text = "initially\n".to_owned();
        let mut effects = self.effects.iter().enumerate().peekable();
        let mut lines_of = |instance: Option<usize>, outer: Bit| {
            let mut lines = String::new();
            while let Some((number, effect)) = effects.next_if(|(_, effect)| effect.instance == instance) {
                lines += &effect.line(program, number, outer);
            }
            lines
        };
        text += &lines_of(None, Bit::TRUE);
        let mut last_heading = String::new();
        for (index, instance) in self.instances.iter().enumerate() {
            let lines = lines_of(Some(index), instance.guard);
            if lines.is_empty() && instance.words.is_empty() {
                continue;
            }
            let heading = instance.thread.map_or_else(|| "spontaneously\n".to_owned(), |thread| format!("P{thread}\n"));
            if heading != last_heading {
                text += &heading;
                last_heading = heading;
            }
            let at = program.address_name(instance.pc);
            text += &format!("  {at}: {}{}\n{lines}", instance.text(program), guarded(instance.guard, Bit::TRUE));
        }
        for &cut in &self.cuts {
            text += &format!("the loop bound cuts a path when {}\n", term_name(cut));
        }
        text
    }
}
