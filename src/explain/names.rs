//! The instructions and effects of one execution, in the test's own terms.

use crate::program::{Program, page_described_at};
use crate::trace::{Effect, Instance, Kind};
use crate::witness::Concrete;
use rustc_hash::FxHashMap;

pub struct Names<'n> {
    pub program: &'n Program,
    pub execution: &'n Concrete,
    pub effects: &'n [Effect],
    /// The name and text of each instance.
    pub instances: Vec<(String, String)>,
}

/// `P0:3` is the third instruction of P0, `P0.F:3` of its handler, and `P0.I:3` of its interrupt handler.
fn position(program: &Program, addresses: &[u64], thread: usize, pc: u64) -> String {
    let own = &program.threads[thread];
    let blocks = [("", own.entry), (".F", own.handler), (".I", own.interrupt_handler)];
    let holds_pc = |&(_, start): &(&str, u64)| {
        (1..=pc).contains(&start) && !program.ends.iter().any(|end| (start..pc).contains(end))
    };
    let rank = |address: u64| addresses.partition_point(|&own| own < address);
    match blocks.into_iter().find(holds_pc) {
        Some((suffix, start)) => format!("P{thread}{suffix}:{}", rank(pc) - rank(start) + 1),
        None => format!("P{thread}@{}", program.address_name(pc)),
    }
}

impl<'n> Names<'n> {
    pub fn new(program: &'n Program, execution: &'n Concrete) -> Self {
        let mut names = Self { program, execution, effects: &execution.trace.effects, instances: Vec::new() };
        let mut addresses: Vec<u64> = program.code.keys().copied().collect();
        addresses.sort_unstable();
        let interrupted: Vec<usize> =
            names.effects.iter().filter(|own| names.has(own, "TakeInterrupt")).filter_map(|own| own.instance).collect();
        let mut runs = FxHashMap::<String, usize>::default();
        let name = |(index, instance): (usize, &Instance)| {
            let Some(thread) = instance.thread else { return ("hardware".to_owned(), String::new()) };
            let at = position(program, &addresses, thread, instance.pc);
            let (name, text) = match instance.text(program) {
                _ if interrupted.contains(&index) && program.ends.contains(&instance.pc) => {
                    (format!("P{thread}:irq"), "(interrupt at the end)".to_owned())
                }
                _ if interrupted.contains(&index) => (format!("P{thread}:irq"), format!("(interrupt before {at})")),
                text => (at, text),
            };
            let run = *runs.entry(name.clone()).and_modify(|run| *run += 1).or_insert(1);
            (if run == 1 { name } else { format!("{name}#{run}") }, text)
        };
        names.instances = execution.trace.instances.iter().enumerate().map(name).collect();
        names
    }

    pub fn has(&self, effect: &Effect, tag: &str) -> bool {
        effect.has(self.program.isa, tag)
    }

    pub fn is_fetch(&self, effect: &Effect) -> bool {
        effect.kind == Kind::Read && self.has(effect, "Fetch")
    }

    pub fn is_translation(&self, effect: &Effect) -> bool {
        effect.kind == Kind::Read && self.has(effect, "NExp") && effect.address.and_then(page_described_at).is_some()
    }

    /// Whether the effect is part of taking or handling an interrupt.
    pub fn is_in_interrupt(&self, id: usize) -> bool {
        let Effect { thread, instance, .. } = self.effects[id];
        // For each exception that has not returned, whether it is an interrupt.
        let mut open = Vec::new();
        for effect in self.effects.iter().filter(|effect| effect.thread == thread && effect.instance <= instance) {
            if self.has(effect, "EXC-ENTRY") {
                open.push(self.has(effect, "TakeInterrupt"));
            } else if self.has(effect, "EXC-RET") && effect.instance < instance {
                open.pop();
            }
        }
        open.contains(&true)
    }

    /// Such as `P0:3`.
    pub fn name(&self, effect: usize) -> &str {
        self.effects[effect].instance.map_or("the initial state", |instance| &self.instances[instance].0)
    }

    /// Such as `DMB SY (P0:3)`.
    pub fn cited(&self, effect: usize) -> String {
        match self.effects[effect].instance.map(|instance| &self.instances[instance]) {
            _ if self.has(&self.effects[effect], "TakeInterrupt") => format!("the interrupt ({})", self.name(effect)),
            Some((name, text)) if !text.is_empty() => format!("{text} ({name})"),
            _ => self.name(effect).to_owned(),
        }
    }

    /// The effect as the subject of a sentence.
    pub fn subject(&self, id: usize) -> String {
        let (effect, name) = (&self.effects[id], self.name(id));
        match effect.kind {
            _ if self.is_fetch(effect) => format!("the fetch of {name}"),
            _ if self.is_translation(effect) => format!("the translation for {name}"),
            Kind::Write if effect.instance.is_some() && effect.thread.is_none() => "a hardware update".to_owned(),
            Kind::Write if self.has(effect, "NExp") => format!("the hardware update for {name}"),
            _ => name.to_owned(),
        }
    }

    /// The write or the generation that an effect took its value from.
    pub fn source(&self, effect: usize) -> Option<usize> {
        let communication = &self.execution.communication;
        communication
            .reads_from
            .iter()
            .chain(&communication.interrupts)
            .find(|edge| edge.to == effect)
            .map(|edge| edge.from)
    }

    pub fn place(&self, effect: usize) -> String {
        self.effects[effect].location(self.program).unwrap_or_default()
    }

    pub fn words(&self, id: usize) -> String {
        let (effect, place) = (&self.effects[id], self.place(id));
        let value = || effect.value_name(self.program, effect.value.constant().unwrap_or(0));
        let has = |tag: &str| self.has(effect, tag);
        let has_family = |prefix: &str| effect.tag_names(self.program).any(|tag| tag.starts_with(prefix));
        match effect.kind {
            Kind::Read if self.is_fetch(effect) => format!("fetches {}", value()),
            Kind::Read if self.is_translation(effect) => format!("translates by {place}={}", value()),
            Kind::Read | Kind::RegisterRead => format!("reads {place}={}", value()),
            Kind::Write if effect.instance.is_none() => format!("{place}={}", value()),
            Kind::Write if has("NExp") => format!("updates {place}={}", value()),
            Kind::Write => format!("writes {place}={}", value()),
            Kind::RegisterWrite => format!("sets {place}={}", value()),
            Kind::Send => {
                format!("sends interrupt {} to {}", value(), if place.is_empty() { "nobody" } else { &place })
            }
            _ if has("TakeInterrupt") => "takes an interrupt".to_owned(),
            _ if has("FAULT") => {
                let on = if place.is_empty() { place } else { format!(" on {place}") };
                format!("takes an exception: {}{on}", self.program.fault_kind(effect.tags))
            }
            _ if has("EXC-RET") => "returns from the exception".to_owned(),
            _ if has("Acknowledge") => format!("acknowledges interrupt {}", value()),
            _ if has("DropPriority") => "drops the priority".to_owned(),
            _ if has("Deactivate") => format!("deactivates interrupt {}", value()),
            _ if has("TLBI") || has_family("IC.") => {
                format!("invalidates {}", if place.is_empty() { "everything" } else { &place })
            }
            _ if has_family("DC.") => format!("cleans {place}"),
            _ if has("BCC") => "decides the branch".to_owned(),
            _ if has("B") => "decides how to go on".to_owned(),
            _ => String::new(),
        }
    }
}
