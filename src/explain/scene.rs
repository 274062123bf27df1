//! Chooses the effects and edges of an execution that are worth showing.

use super::communication::Communication;
use super::derive::Deriver;
use super::names::Names;
use super::rules::Rules;
use super::{Case, Edge, EdgeKind, Effect, Instruction, Rule, Shape};
use crate::cat::Sort;
use crate::error::{Result, invalid};
use crate::logic::BitSet;
use crate::text::suggestion;
use crate::trace::Kind;
use rustc_hash::FxHashSet;

/// What `--show` accepts beside the names of the model's relations.
const KEYWORDS: [&str; 4] = ["registers", "intrinsic", "initial", "all"];

/// What to show that is hidden by default: keywords, and names of relations.
#[derive(Clone, Debug, Default)]
pub struct Show(pub Vec<String>);

impl Show {
    fn has(&self, keyword: &str) -> bool {
        self.0.iter().any(|own| own == keyword || own == "all")
    }
}

pub struct Scene<'s> {
    pub names: &'s Names<'s>,
    pub rules: &'s Rules<'s>,
    pub communication: &'s Communication,
    pub show: &'s Show,
}

impl Scene<'_> {
    fn is_shown(&self, id: usize) -> bool {
        let (names, effect) = (self.names, &self.names.effects[id]);
        let may_change = || {
            names.source(id).is_some_and(|write| {
                names.effects[write].instance.is_some() || !self.communication.later[write].is_empty()
            })
        };
        // A descriptor that the test spells out is part of the story, even if it never changes.
        let is_spelled = || names.is_translation(effect) && names.program.source.text.contains(&names.place(id));
        match effect.kind {
            _ if effect.instance.is_none() => self.show.has("initial"),
            Kind::RegisterRead | Kind::RegisterWrite => self.show.has("registers"),
            Kind::Read if names.has(effect, "NExp") => self.show.has("intrinsic") || may_change() || is_spelled(),
            _ => self.show.has("intrinsic") || !names.has(effect, "B"),
        }
    }

    fn definition(&self, name: &str) -> Option<(usize, Rule)> {
        let definition = self.rules.model.definitions.iter().rfind(|own| &*own.name == name)?;
        let node = &self.rules.model.graph[definition.node];
        (node.sort == Sort::Relation && node.free.is_empty())
            .then(|| (definition.node, self.rules.at(name, definition.site)))
    }

    fn edges(&self, deriver: &mut Deriver<'_, '_>, shown: &BitSet) -> Result<Vec<Edge>> {
        let (effects, communication, mut edges) = (self.names.effects, self.communication, Vec::new());
        let mut add = |name: &str, kind: EdgeKind, pairs: &mut dyn Iterator<Item = (usize, usize)>| {
            let rule = self.definition(name).map(|definition| definition.1);
            let visible = pairs.filter(|&(from, to)| from != to && shown.contains(from) && shown.contains(to));
            edges.extend(visible.map(|(from, to)| Edge { from, to, name: name.to_owned(), kind, rule: rule.clone() }));
        };
        let next =
            |from: usize, write: usize| communication.next(write).iter().map(|to| (from, to)).collect::<Vec<_>>();
        add("rf", EdgeKind::ReadsFrom, &mut communication.reads_from.iter().copied());
        add("co", EdgeKind::Coherence, &mut (0..effects.len()).flat_map(|write| next(write, write)));
        let from_reads = communication.reads_from.iter().flat_map(|&(write, read)| next(read, write));
        add("fr", EdgeKind::FromReads, &mut from_reads.filter(|&(a, b)| effects[a].instance != effects[b].instance));

        add("interrupt", EdgeKind::Interrupt, &mut communication.interrupts.iter().copied());
        for (to, effect) in effects.iter().enumerate().filter(|_| self.show.has("intrinsic")) {
            for (name, sources) in
                [("iico_data", &effect.data), ("iico_ctrl", &effect.control), ("iico_order", &effect.order)]
            {
                add(name, EdgeKind::Intrinsic, &mut sources.iter().map(|&from| (from as usize, to)));
            }
        }
        let registers = self.show.has("registers").then_some("rf-reg");
        let asked = self.show.0.iter().map(String::as_str).filter(|name| !KEYWORDS.contains(name));
        for name in registers.into_iter().chain(asked) {
            let (node, _) = self.definition(name).ok_or_else(|| {
                let known = self.rules.model.definitions.iter().map(|own| &*own.name).filter(|own| *own != name);
                let hint = suggestion(name, known.chain(KEYWORDS));
                invalid(format!(
                    "--show: `{name}` is not {} or a relation that the model defines{hint}",
                    KEYWORDS.join(", ")
                ))
            })?;
            add(name, EdgeKind::Shown, &mut deriver.evaluator.relation(node)?.pairs().map(|pair| (pair.from, pair.to)));
        }
        let mut seen = FxHashSet::default();
        edges.retain(|edge| seen.insert((edge.from, edge.to, edge.name.clone())));
        Ok(edges)
    }

    /// Gives `case` its instructions and edges, with every effect that its steps mention.
    pub fn fill(&self, deriver: &mut Deriver<'_, '_>, case: &mut Case) -> Result<()> {
        let (names, program) = (self.names, self.names.program);
        let mut shown: BitSet = (0..names.effects.len()).filter(|&id| self.is_shown(id)).collect();
        let offenders = match case.violation.as_ref().map(|violation| violation.shape) {
            Some(Shape::Pair(pair)) => vec![pair.from, pair.to],
            Some(Shape::Member(member)) => vec![member],
            _ => case.reordered.iter().chain(&case.stale).flat_map(|pair| [pair.from, pair.to]).collect(),
        };
        case.steps().flat_map(|step| [step.from, step.to]).chain(offenders).for_each(|id| shown.insert(id));
        case.edges = self.edges(deriver, &shown)?;
        // An instruction that a step passes through needs an effect to stand for it, but no words.
        let mut listed = shown.clone();
        case.steps().flat_map(|step| &step.through).for_each(|&id| listed.insert(id));

        let instances = &names.execution.trace.instances;
        let initial = Instruction {
            column: "initially".into(),
            name: "initially".into(),
            text: String::new(),
            line: None,
            effects: Vec::new(),
        };
        let executed = instances.iter().zip(&names.instances).map(|(instance, (name, text))| Instruction {
            column: instance.thread.map_or_else(|| "hardware".to_owned(), |thread| format!("P{thread}")),
            name: name.clone(),
            text: text.clone(),
            line: program
                .code
                .get(&instance.pc)
                .filter(|_| !instance.words.is_empty())
                .map(|code| program.source.place(code.span).line),
            effects: Vec::new(),
        });
        case.instructions = [initial].into_iter().chain(executed).collect();
        for id in listed.iter() {
            let (words, source) = match shown.contains(id) {
                true => (names.words(id), names.source(id).map(|source| names.subject(source))),
                false => (String::new(), None),
            };
            let place = names.effects[id].instance.map_or(0, |instance| instance + 1);
            case.instructions[place].effects.push(Effect { id, subject: names.subject(id), words, source });
        }
        case.instructions.retain(|own| !own.text.is_empty() || !own.effects.is_empty());
        Ok(())
    }
}
