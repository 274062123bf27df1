//! The effects of one execution, in the test's own terms.

use super::caption::{Caption, captions};
use crate::program::{Program, page_described_at};
use crate::trace::{Effect, Kind};
use crate::witness::Concrete;

pub struct Names<'n> {
    pub program: &'n Program,
    pub execution: &'n Concrete,
    pub effects: &'n [Effect],
    /// That of each instance.
    pub captions: Vec<Caption>,
}

impl<'n> Names<'n> {
    pub fn new(program: &'n Program, execution: &'n Concrete) -> Self {
        Self { program, execution, effects: &execution.trace.effects, captions: captions(program, &execution.trace) }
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

    fn caption(&self, effect: usize) -> Option<&Caption> {
        self.effects[effect].instance.map(|instance| &self.captions[instance])
    }

    /// Such as `P0:3`.
    pub fn name(&self, effect: usize) -> &str {
        self.caption(effect).map_or("the initial state", |caption| &caption.name)
    }

    /// Such as `DMB SY (P0:3)`.
    pub fn cited(&self, effect: usize) -> String {
        let name = self.name(effect);
        if self.has(&self.effects[effect], "TakeInterrupt") {
            return format!("the interrupt ({name})");
        }
        match self.caption(effect) {
            Some(caption) if !caption.text.is_empty() => format!("{} ({name})", caption.text),
            _ => name.to_owned(),
        }
    }

    /// The effect as the subject of a sentence.
    pub fn subject(&self, id: usize) -> String {
        let effect = &self.effects[id];
        let name = self.name(id);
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
        let mut edges = communication.reads_from.iter().chain(&communication.interrupts);
        edges.find(|edge| edge.to == effect).map(|edge| edge.from)
    }

    pub fn place(&self, effect: usize) -> String {
        self.effects[effect].location(self.program).unwrap_or_default()
    }

    /// What the effect does, such as `reads x=1`.
    pub fn words(&self, id: usize) -> String {
        let effect = &self.effects[id];
        let place = self.place(id);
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
