//! Tells a derived pair in words. The words come from the edges and effects under it, not from the
//! names that a model uses, so they are as good for any model.

use super::account::{ChosenOrder, EdgeKind, Pair, Step};
use super::hop::{Fact, Hop, Link};
use super::leg::Leg;
use super::names::Names;
use super::passage::{Happening, Passage, passages};
use super::rules::Rules;
use crate::trace::Kind;

/// Of a long chain of instructions, this many are named at each end.
const CITED: usize = 3;

pub struct Narrator<'n> {
    pub names: &'n Names<'n>,
    pub rules: &'n Rules<'n>,
}

/// Something that a leg takes for granted, and that another execution may not do.
pub struct Premise {
    pub words: String,
    pub hops: Vec<Hop>,
}

/// A passage in words. They may be empty, if there is only a kind to give.
struct Phrase {
    kind: EdgeKind,
    words: String,
}

impl Phrase {
    fn new(kind: EdgeKind, words: impl Into<String>) -> Self {
        Self { kind, words: words.into() }
    }
}

/// Such as `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

impl Narrator<'_> {
    pub fn steps(&self, legs: &[Leg<'_>]) -> Vec<Step> {
        legs.iter().map(|leg| self.step(leg)).collect()
    }

    fn step(&self, leg: &Leg<'_>) -> Step {
        let passages = passages(self.rules, &leg.path);
        let is_alone = passages.len() == 1;
        let mut kinds = Vec::new();
        let mut words = Vec::new();
        for phrase in passages.iter().filter_map(|passage| self.tell(passage, is_alone)) {
            kinds.push(phrase.kind);
            if !phrase.words.is_empty() {
                words.push(phrase.words);
            }
        }
        let kind = if kinds.contains(&EdgeKind::Chosen) {
            EdgeKind::Chosen
        } else {
            kinds.into_iter().min().unwrap_or(EdgeKind::Local)
        };
        Step {
            from: leg.from,
            to: leg.to,
            rule: self.rules.rule(&leg.named),
            kind,
            through: self.between(&leg.path),
            words,
            orders: self.orders(leg),
            because: self.steps(&leg.because),
        }
    }

    fn orders(&self, leg: &Leg<'_>) -> Vec<ChosenOrder> {
        let mut orders = Vec::new();
        for passage in passages(self.rules, &leg.path) {
            if let Happening::Before { first, second } = passage.happening {
                orders.push(ChosenOrder {
                    pair: Pair { from: first, to: second },
                    words: self.comes_before(first, second),
                });
            }
        }
        orders
    }

    pub fn premises(&self, leg: &Leg<'_>) -> Vec<Premise> {
        let mut premises = Vec::new();
        for passage in passages(self.rules, &leg.path) {
            if passage.happening == Happening::Local {
                for hop in passage.hops {
                    if let Some(words) = self.timing(hop) {
                        premises.push(Premise { words, hops: vec![*hop] });
                    }
                }
            } else if let Some(phrase) = self.tell(&passage, true) {
                premises.push(Premise { words: phrase.words, hops: passage.hops.to_vec() });
            }
        }
        premises
    }

    /// Program order between an interrupt's handler and the code that it interrupts depends on when it arrives.
    fn timing(&self, hop: &Hop) -> Option<String> {
        if self.rules.link(hop) != Link::ProgramOrder {
            return None;
        }
        let names = self.names;
        let Fact { from, to, .. } = hop.fact();
        let thread = names.effects[from].thread?;
        match (names.is_in_interrupt(from), names.is_in_interrupt(to)) {
            (false, true) => Some(format!("P{thread} takes the interrupt after {}", names.name(from))),
            (true, false) => Some(format!("P{thread} takes the interrupt before {}", names.name(to))),
            _ => None,
        }
    }

    /// `None` if the passage is not worth telling. One that `is_alone` in its step need not name its ends.
    fn tell(&self, passage: &Passage<'_>, is_alone: bool) -> Option<Phrase> {
        let subject = |effect: usize| self.names.subject(effect);
        Some(match passage.happening {
            Happening::Local => return self.local(passage.hops, is_alone),
            Happening::ReadsFrom { write, read } => {
                Phrase::new(EdgeKind::ReadsFrom, format!("{} reads from {}", subject(read), subject(write)))
            }
            Happening::Misses { read, write } => {
                let words = format!("{} reads a value that {} overwrites", subject(read), subject(write));
                Phrase::new(EdgeKind::FromReads, words)
            }
            Happening::Overwrites { earlier, later } => {
                Phrase::new(EdgeKind::Coherence, format!("{} overwrites {}", subject(later), subject(earlier)))
            }
            Happening::Before { first, second } => Phrase::new(EdgeKind::Chosen, self.comes_before(first, second)),
            Happening::Delivers { send, receive } => {
                let words = format!("{} receives the interrupt from {}", subject(receive), subject(send));
                Phrase::new(EdgeKind::Interrupt, words)
            }
        })
    }

    fn local(&self, hops: &[Hop], is_alone: bool) -> Option<Phrase> {
        let names = self.names;
        let from = hops.first()?.from;
        let to = hops.last()?.to;
        let through = self.through(hops);
        if let Some(dependency) = self.dependency(hops) {
            return Some(match through {
                Some(through) => Phrase::new(EdgeKind::Dependency, format!("{dependency}, {through}")),
                None => Phrase::new(EdgeKind::Dependency, dependency),
            });
        }
        let has_barrier = hops.iter().any(|hop| self.is_barrier(hop.from) || self.is_barrier(hop.to));
        let kind = if has_barrier { EdgeKind::Barrier } else { EdgeKind::Local };
        if let Some(through) = through {
            let words = if is_alone { through } else { format!("{}, {through}", self.comes_before(from, to)) };
            return Some(Phrase::new(kind, words));
        }
        if names.effects[from].instance == names.effects[to].instance {
            return is_alone.then(|| Phrase::new(EdgeKind::Intrinsic, "within one instruction"));
        }
        let is_in_program_order = names.effects[from].thread == names.effects[to].thread && from < to;
        if !is_in_program_order {
            return is_alone.then(|| Phrase::new(EdgeKind::Local, ""));
        }
        if !is_alone {
            return Some(Phrase::new(kind, format!("{} follows {}", names.name(to), names.name(from))));
        }
        Some(Phrase::new(kind, self.program_order(from, to)))
    }

    /// Program order, with what is special about its ends.
    fn program_order(&self, from: usize, to: usize) -> String {
        let names = self.names;
        let earlier = &names.effects[from];
        let later = &names.effects[to];
        if earlier.has(names.tags.acquire) || earlier.has(names.tags.acquire_pc) {
            "program order after an acquire".to_owned()
        } else if later.has(names.tags.release) {
            "program order before a release".to_owned()
        } else if earlier.address.is_some() && earlier.address == later.address && earlier.kind != Kind::RegisterWrite {
            format!("program order, both at {}", names.place(from))
        } else {
            "program order".to_owned()
        }
    }

    fn is_barrier(&self, effect: usize) -> bool {
        let known = self.names.tags;
        let tags = [
            known.barrier,
            known.acquire,
            known.acquire_pc,
            known.release,
            known.exception_entry,
            known.exception_return,
        ];
        tags.into_iter().any(|tag| self.names.effects[effect].has(tag))
    }

    /// An effect of each instruction that `hops` visits between its ends.
    fn between(&self, hops: &[Hop]) -> Vec<usize> {
        let (Some(first), Some(last)) = (hops.first(), hops.last()) else { return Vec::new() };
        let instance = |effect: usize| self.names.effects[effect].instance;
        let left_out = [instance(first.from), instance(last.to), None];
        let mut visited: Vec<usize> = hops.iter().map(|hop| hop.to).collect();
        visited.retain(|&effect| !left_out.contains(&instance(effect)));
        visited.dedup_by_key(|effect| instance(*effect));
        visited
    }

    /// Such as `through DSB ISH (P0:5) and ISB (P0:6)`; `None` if `hops` visits nothing between its ends.
    fn through(&self, hops: &[Hop]) -> Option<String> {
        let mut cited: Vec<String> = self.between(hops).into_iter().map(|effect| self.names.cited(effect)).collect();
        if cited.is_empty() {
            return None;
        }
        if cited.len() > 2 * CITED + 1 {
            let middle = CITED..cited.len() - CITED;
            let summary = format!("{} more", middle.len());
            cited.splice(middle, [summary]);
        }
        Some(format!("through {}", listed(&cited)))
    }

    /// What a value that flows along `hops`, from one instruction to another, is used for.
    fn dependency(&self, hops: &[Hop]) -> Option<&'static str> {
        let names = self.names;
        let effects = names.effects;
        let is_through_register = |hop: &Hop| {
            !hop.reversed && effects[hop.from].kind == Kind::RegisterWrite && effects[hop.to].kind == Kind::RegisterRead
        };
        let last = hops.iter().rposition(is_through_register)?;
        let register = &effects[hops[last].to];
        Some(if hops[last..].iter().any(|hop| effects[hop.to].has(names.tags.branch)) {
            "a control dependency"
        } else if register.has(names.tags.address_operand) {
            "an address dependency"
        } else if register.has(names.tags.data_operand) {
            "a data dependency"
        } else {
            "a dependency"
        })
    }

    fn comes_before(&self, first: usize, second: usize) -> String {
        format!("{} comes before {}", self.actor(first), self.actor(second))
    }

    /// The subject of a sentence, with the mnemonic of maintenance, such as `the TLBI at P0:4`.
    fn actor(&self, id: usize) -> String {
        let names = self.names;
        let effect = &names.effects[id];
        if effect.kind == Kind::Signal
            && !effect.has(names.tags.exception_entry)
            && let Some((mnemonic, _)) = names.cited(id).split_once(' ')
        {
            return format!("the {mnemonic} at {}", names.name(id));
        }
        names.subject(id)
    }
}
