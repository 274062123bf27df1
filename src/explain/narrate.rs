//! Tells a derived pair in words. The words come from the edges and effects under it, not from the
//! names that a model uses, so they are as good for any model.

use super::breach::Leg;
use super::derive::{Hop, Link};
use super::names::Names;
use super::rules::Rules;
use super::{EdgeKind, Step};
use crate::trace::Kind;

/// Of a long chain of instructions, this many are named at each end.
const CITED: usize = 3;

pub struct Narrator<'n> {
    pub names: &'n Names<'n>,
    pub rules: &'n Rules<'n>,
}

/// One thing that happens along a path.
enum Passage<'p> {
    Local(&'p [Hop]),
    ReadsFrom {
        write: usize,
        read: usize,
    },
    /// The read took a value older than the write's.
    Misses {
        read: usize,
        write: usize,
    },
    Before {
        choice: &'p str,
        first: usize,
        second: usize,
    },
    Delivers {
        send: usize,
        receive: usize,
    },
}

/// Such as `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

impl<'n> Narrator<'n> {
    fn link(&self, hop: &Hop) -> Link {
        Link::of(&self.rules.model.graph[hop.node].op)
    }

    fn choice(&self, hop: &Hop) -> Option<&'n str> {
        if let Link::Choice(index) = self.link(hop) { Some(&self.rules.model.choices[index].name) } else { None }
    }

    fn passages<'p>(&self, mut path: &'p [Hop]) -> Vec<Passage<'p>>
    where
        'n: 'p,
    {
        let is_local = |hop: &&Hop| !matches!(self.link(hop), Link::ReadsFrom | Link::Interrupt | Link::Choice(_));
        let mut passages = Vec::new();
        while let Some(hop) = path.first() {
            let (_, from, to) = hop.cell();
            let overwriter = path.get(1).filter(|next| !next.reversed && self.choice(next) == Some("co"));
            let (passage, length) = match (self.link(hop), self.choice(hop), overwriter) {
                (Link::ReadsFrom, _, Some(next)) if hop.reversed => (Passage::Misses { read: to, write: next.to }, 2),
                (Link::ReadsFrom, ..) => (Passage::ReadsFrom { write: from, read: to }, 1),
                (Link::Interrupt, ..) => (Passage::Delivers { send: from, receive: to }, 1),
                (_, Some(choice), _) => (Passage::Before { choice, first: from, second: to }, 1),
                _ => {
                    let length = path.iter().take_while(is_local).count();
                    (Passage::Local(&path[..length]), length)
                }
            };
            passages.push(passage);
            path = &path[length..];
        }
        passages
    }

    /// An effect of each instruction that `hops` visits between its ends.
    fn between(&self, hops: &[Hop]) -> Vec<usize> {
        let instance = |effect: usize| self.names.effects[effect].instance;
        let ends = hops.first().zip(hops.last()).map(|(first, last)| [instance(first.from), instance(last.to), None]);
        let mut visited: Vec<usize> = hops.iter().map(|hop| hop.to).collect();
        visited.retain(|&effect| ends.is_some_and(|ends| !ends.contains(&instance(effect))));
        visited.dedup_by_key(|effect| instance(*effect));
        visited
    }

    /// What a value that flows along `hops`, from one instruction to another, is used for.
    fn dependency(&self, hops: &[Hop]) -> Option<&'static str> {
        let (names, effects) = (self.names, self.names.effects);
        let flows = |hop: &Hop| {
            (effects[hop.from].kind, effects[hop.to].kind) == (Kind::RegisterWrite, Kind::RegisterRead) && !hop.reversed
        };
        let last = hops.iter().rposition(flows)?;
        let register = &effects[hops[last].to];
        Some(match () {
            () if hops[last..].iter().any(|hop| names.has(&effects[hop.to], "BCC")) => "a control dependency",
            () if names.has(register, "ADDR") => "an address dependency",
            () if names.has(register, "DATA") => "a data dependency",
            () => "a dependency",
        })
    }

    /// The subject of a sentence, with the mnemonic of maintenance, such as `the TLBI at P0:4`.
    fn actor(&self, effect: usize) -> String {
        let names = self.names;
        match names.cited(effect).split_once(' ') {
            Some((mnemonic, _))
                if names.effects[effect].kind == Kind::Signal && !names.has(&names.effects[effect], "EXC-ENTRY") =>
            {
                format!("the {mnemonic} at {}", names.name(effect))
            }
            _ => names.subject(effect),
        }
    }

    fn local(&self, hops: &[Hop], alone: bool) -> Option<(EdgeKind, String)> {
        let (names, (first, last)) = (self.names, hops.first().zip(hops.last())?);
        let (from, to) = (&names.effects[first.from], &names.effects[last.to]);
        let between = self.between(hops);
        let mut through: Vec<String> = between.iter().map(|&effect| names.cited(effect)).collect();
        if through.len() > 2 * CITED + 1 {
            through.splice(CITED..between.len() - CITED, [format!("{} more", between.len() - 2 * CITED)]);
        }
        let through = listed(&through);
        let is_barrier = |hop: &Hop| {
            let tags = ["F", "A", "Q", "L", "EXC-ENTRY", "EXC-RET"];
            tags.iter().any(|tag| names.has(&names.effects[hop.from], tag) || names.has(&names.effects[hop.to], tag))
        };
        let kind = if hops.iter().any(is_barrier) { EdgeKind::Barrier } else { EdgeKind::Local };
        let is_later = from.thread == to.thread && first.from < last.to;
        Some(match self.dependency(hops) {
            Some(what) if between.is_empty() => (EdgeKind::Dependency, what.to_owned()),
            Some(what) => (EdgeKind::Dependency, format!("{what}, through {through}")),
            None if !between.is_empty() && !alone => {
                (kind, format!("{} comes before {}, through {through}", self.actor(first.from), self.actor(last.to)))
            }
            None if !between.is_empty() => (kind, format!("through {through}")),
            None if from.instance == to.instance => {
                (EdgeKind::Intrinsic, alone.then(|| "within one instruction".into())?)
            }
            None if !is_later => (EdgeKind::Local, alone.then(String::new)?),
            None if !alone => (kind, format!("{} follows {}", names.name(last.to), names.name(first.from))),
            None if names.has(from, "A") || names.has(from, "Q") => (kind, "program order after an acquire".into()),
            None if names.has(to, "L") => (kind, "program order before a release".into()),
            None if from.address.is_some() && from.address == to.address && from.kind != Kind::RegisterWrite => {
                (kind, format!("program order, both at {}", names.place(first.from)))
            }
            None => (kind, "program order".to_owned()),
        })
    }

    fn tell(&self, passage: &Passage<'_>, alone: bool) -> Option<(EdgeKind, String)> {
        let names = self.names;
        let subject = |effect: usize| names.subject(effect);
        Some(match *passage {
            Passage::Local(hops) => return self.local(hops, alone),
            Passage::ReadsFrom { write, read } => {
                (EdgeKind::ReadsFrom, format!("{} reads from {}", subject(read), subject(write)))
            }
            Passage::Misses { read, write } => {
                (EdgeKind::FromReads, format!("{} reads a value that {} overwrites", subject(read), subject(write)))
            }
            Passage::Before { choice: "co", first, second } => {
                (EdgeKind::Coherence, format!("{} overwrites {}", subject(second), subject(first)))
            }
            Passage::Before { first, second, .. } => {
                (EdgeKind::Chosen, format!("{} comes before {}", self.actor(first), self.actor(second)))
            }
            Passage::Delivers { send, receive } => {
                (EdgeKind::Interrupt, format!("{} receives the interrupt from {}", subject(receive), subject(send)))
            }
        })
    }

    pub fn step(&self, leg: &Leg<'_>) -> Step {
        let passages = self.passages(&leg.path);
        let told: Vec<(EdgeKind, String)> =
            passages.iter().filter_map(|passage| self.tell(passage, passages.len() == 1)).collect();
        let chosen = told.iter().map(|told| told.0).find(|&kind| kind == EdgeKind::Chosen);
        Step {
            from: leg.from,
            to: leg.to,
            rule: self.rules.rule(&leg.named),
            kind: chosen.or(told.iter().map(|told| told.0).min()).unwrap_or(EdgeKind::Local),
            through: self.between(&leg.path),
            words: told.into_iter().map(|told| told.1).filter(|words| !words.is_empty()).collect(),
            because: leg.because.iter().map(|leg| self.step(leg)).collect(),
        }
    }

    /// Program order between an interrupt's handler and the code that it interrupts depends on when it arrives.
    fn timing(&self, hop: &Hop) -> Option<String> {
        let (names, (_, first, second)) = (self.names, hop.cell());
        let thread = names.effects[first].thread.filter(|_| self.link(hop) == Link::ProgramOrder)?;
        match [first, second].map(|effect| names.is_in_interrupt(effect)) {
            [false, true] => Some(format!("P{thread} takes the interrupt after {}", names.name(first))),
            [true, false] => Some(format!("P{thread} takes the interrupt before {}", names.name(second))),
            _ => None,
        }
    }

    /// What a leg takes for granted that another execution may not do: each fact in words, with its edges.
    pub fn premises(&self, leg: &Leg<'_>) -> Vec<(String, Vec<Hop>)> {
        let (mut premises, mut rest) = (Vec::new(), &leg.path[..]);
        for passage in self.passages(&leg.path) {
            let length = match passage {
                Passage::Local(hops) => hops.len(),
                Passage::Misses { .. } => 2,
                _ => 1,
            };
            let (hops, later) = rest.split_at(length);
            match passage {
                Passage::Local(_) => {
                    premises.extend(hops.iter().filter_map(|hop| Some((self.timing(hop)?, vec![*hop]))))
                }
                _ => premises.extend(self.tell(&passage, true).map(|told| (told.1, hops.to_vec()))),
            }
            rest = later;
        }
        premises
    }
}
