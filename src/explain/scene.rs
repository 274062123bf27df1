//! Chooses the effects and edges of an execution that are worth showing.

use super::account::{Case, Edge, EdgeKind, Effect, Instruction, Pair, Shape};
use super::communication::Communication;
use super::derive::Deriver;
use super::names::Names;
use super::rules::{COHERENCE, Rules};
use super::show::{KEYWORDS, Show};
use crate::error::{Error, Result, invalid};
use crate::logic::BitSet;
use crate::program::ThreadSpace;
use crate::text::suggestion;
use crate::trace::{self, Instance, Kind};
use rustc_hash::FxHashSet;

pub struct Scene<'s> {
    pub names: &'s Names<'s>,
    pub rules: &'s Rules<'s>,
    pub communication: &'s Communication,
    pub show: &'s Show,
}

/// A relation to draw, before it is cut down to the effects that are shown.
struct Drawn<'n> {
    name: &'n str,
    kind: EdgeKind,
    pairs: Vec<Pair>,
}

impl Scene<'_> {
    /// Gives `case` its instructions and edges, with every effect that its steps mention.
    pub fn fill(&self, deriver: &mut Deriver<'_, '_>, case: &mut Case) -> Result<()> {
        let shown = self.shown_effects(case);
        case.edges = self.edges(deriver, &shown)?;

        // An instruction that a step passes through needs an effect to stand for it, but no words.
        let mut listed = shown.clone();
        for &id in case.steps().flat_map(|step| &step.through) {
            listed.insert(id);
        }
        let names = self.names;
        let mut instructions = self.empty_instructions();
        for id in listed.iter() {
            let mut effect = Effect { id, subject: names.subject(id), words: String::new(), source: None };
            if shown.contains(id) {
                effect.words = names.words(id);
                effect.source = names.source(id).map(|source| names.subject(source));
            }
            let place = names.effects[id].instance.map_or(0, |instance| instance + 1);
            instructions[place].effects.push(effect);
        }
        let lists_all = names.program.process.is_none();
        instructions
            .retain(|instruction| (lists_all && !instruction.text.is_empty()) || !instruction.effects.is_empty());
        case.instructions = instructions;
        Ok(())
    }

    /// The initial state and then each instance, with no effects yet.
    fn empty_instructions(&self) -> Vec<Instruction> {
        let mut instructions = vec![Instruction {
            column: "initially".into(),
            name: "initially".into(),
            text: String::new(),
            line: None,
            source: None,
            effects: Vec::new(),
        }];
        for (instance, caption) in self.names.execution.trace.instances.iter().zip(&self.names.captions) {
            instructions.push(Instruction {
                column: instance
                    .thread
                    .map_or_else(|| "hardware".to_owned(), |thread| self.names.program.thread_name(thread)),
                name: caption.name.clone(),
                text: caption.text.clone(),
                line: self.line(instance),
                source: self.names.program.source_line(instance.blamed_pc),
                effects: Vec::new(),
            });
        }
        instructions
    }

    /// The line of the test that an instance ran, if it ran one.
    fn line(&self, instance: &Instance) -> Option<usize> {
        if instance.words.is_empty() {
            return None;
        }
        Some(self.names.program.place_of(instance.blamed_pc)?.line).filter(|&line| line > 0)
    }

    fn shown_effects(&self, case: &Case) -> BitSet {
        let mut shown: Vec<usize> = (0..self.names.effects.len()).filter(|&id| self.is_always_shown(id)).collect();
        for step in case.steps() {
            shown.extend([step.from, step.to]);
            shown.extend(step.orders.iter().flat_map(|order| [order.pair.from, order.pair.to]));
        }
        for pair in case.unheld() {
            shown.extend([pair.from, pair.to]);
        }
        match case.violation.as_ref().map(|violation| violation.shape) {
            Some(Shape::Pair(pair)) => shown.extend([pair.from, pair.to]),
            Some(Shape::Member(member)) => shown.push(member),
            _ => {}
        }
        shown.into_iter().collect()
    }

    /// Whether an effect is shown even if no step mentions it.
    fn is_always_shown(&self, id: usize) -> bool {
        let names = self.names;
        let effect = &names.effects[id];
        if effect.instance.is_none() {
            return self.show.initial();
        }
        match effect.kind {
            Kind::RegisterRead | Kind::RegisterWrite => self.show.registers(),
            _ if self.show.intrinsic() => true,
            _ if names.program.process.is_some() => self.is_between_threads(id),
            Kind::Read if effect.has(names.tags.implicit) => {
                self.reads_what_changes(id) || self.reads_spelled_descriptor(id)
            }
            _ => !effect.has(names.tags.decision) && !effect.stands_for_reads(names.program),
        }
    }

    /// Whether another thread sees or overwrites what a program does here, other than to start or join one.
    fn is_between_threads(&self, id: usize) -> bool {
        let effects = self.names.effects;
        let effect = &effects[id];
        let is_rival = |other: &trace::Effect| {
            let is_write = effect.kind == Kind::Write || other.kind == Kind::Write;
            is_write
                && other.kind.is_memory()
                && other.address == effect.address
                && other.thread.is_some()
                && other.thread != effect.thread
        };
        effect.kind.is_memory() && !effect.address.is_some_and(ThreadSpace::is_control) && effects.iter().any(is_rival)
    }

    fn reads_what_changes(&self, read: usize) -> bool {
        let Some(write) = self.names.source(read) else { return false };
        self.names.effects[write].instance.is_some() || self.communication.is_overwritten(write)
    }

    /// A descriptor that the test spells out is part of the story, even if it never changes.
    fn reads_spelled_descriptor(&self, read: usize) -> bool {
        let names = self.names;
        let program = names.program;
        names.is_translation(&names.effects[read])
            && (program.tables.hierarchy.is_some() || program.source.text.contains(&names.place(read)))
    }

    fn edges(&self, deriver: &mut Deriver<'_, '_>, shown: &BitSet) -> Result<Vec<Edge>> {
        let mut relations = self.communication_relations();
        if self.show.intrinsic() {
            relations.extend(self.intrinsic_relations());
        }
        for name in self.show.relations() {
            let definition = self.rules.relation_named(name).ok_or_else(|| self.unknown_relation(name))?;
            let relation = deriver.evaluator.relation(definition.node)?;
            let pairs = relation.pairs().map(|pair| Pair { from: pair.from, to: pair.to }).collect();
            relations.push(Drawn { name, kind: EdgeKind::Shown, pairs });
        }

        let mut edges = Vec::new();
        let mut seen = FxHashSet::default();
        for Drawn { name, kind, pairs } in relations {
            let rule = self.rules.relation_named(name).map(|definition| self.rules.at(name, definition.site));
            for Pair { from, to } in pairs {
                let is_visible = from != to && shown.contains(from) && shown.contains(to);
                if is_visible && seen.insert((from, to, name)) {
                    edges.push(Edge {
                        from,
                        to,
                        name: name.to_owned(),
                        label: self.label(name, kind).to_owned(),
                        kind,
                        rule: rule.clone(),
                    });
                }
            }
        }
        Ok(edges)
    }

    fn label<'n>(&self, name: &'n str, kind: EdgeKind) -> &'n str {
        let in_full = match kind {
            EdgeKind::ReadsFrom => "reads-from",
            EdgeKind::Coherence => "coherence",
            EdgeKind::FromReads => "from-reads",
            _ => name,
        };
        if self.rules.relation_named(in_full).is_some() { in_full } else { name }
    }

    fn communication_relations(&self) -> Vec<Drawn<'_>> {
        let effects = self.names.effects;
        let communication = self.communication;
        let coherence = communication.immediate_coherence();
        let mut from_reads = communication.reads_before(&coherence);
        from_reads.retain(|pair| effects[pair.from].instance != effects[pair.to].instance);
        vec![
            Drawn { name: "rf", kind: EdgeKind::ReadsFrom, pairs: communication.reads_from.clone() },
            Drawn { name: COHERENCE, kind: EdgeKind::Coherence, pairs: coherence.pairs().collect() },
            Drawn { name: "fr", kind: EdgeKind::FromReads, pairs: from_reads },
            Drawn { name: "interrupt", kind: EdgeKind::Interrupt, pairs: communication.interrupts.clone() },
        ]
    }

    /// The intrinsic edges into each effect in turn.
    fn intrinsic_relations(&self) -> Vec<Drawn<'_>> {
        let mut relations = Vec::new();
        for (to, effect) in self.names.effects.iter().enumerate() {
            for (name, sources) in
                [("iico_data", &effect.data), ("iico_ctrl", &effect.control), ("iico_order", &effect.order)]
            {
                let pairs = sources.iter().map(|&from| Pair { from: from as usize, to }).collect();
                relations.push(Drawn { name, kind: EdgeKind::Intrinsic, pairs });
            }
        }
        relations
    }

    fn unknown_relation(&self, name: &str) -> Error {
        let defined = self.rules.model.definitions.iter().map(|definition| &*definition.name);
        let hint = suggestion(name, defined.filter(|&other| other != name).chain(KEYWORDS));
        invalid(format!("--show: `{name}` is not {} or a relation that the model defines{hint}", KEYWORDS.join(", ")))
    }
}
