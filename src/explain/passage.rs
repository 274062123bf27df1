//! Cuts a path into the things that happen along it.

use super::hop::{Fact, Hop, Link};
use super::rules::Rules;

/// Some hops that are told as one thing.
pub struct Passage<'p> {
    pub hops: &'p [Hop],
    pub happening: Happening,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Happening {
    /// Anything that is neither communication nor a choice of the model.
    Local,
    ReadsFrom {
        write: usize,
        read: usize,
    },
    /// The read took a value older than the write's.
    Misses {
        read: usize,
        write: usize,
    },
    Overwrites {
        earlier: usize,
        later: usize,
    },
    /// The model chose this order.
    Before {
        first: usize,
        second: usize,
    },
    Delivers {
        send: usize,
        receive: usize,
    },
}

pub fn passages<'p>(rules: &Rules<'_>, mut path: &'p [Hop]) -> Vec<Passage<'p>> {
    let mut passages = Vec::new();
    while !path.is_empty() {
        let passage = first_passage(rules, path);
        path = &path[passage.hops.len()..];
        passages.push(passage);
    }
    passages
}

fn first_passage<'p>(rules: &Rules<'_>, path: &'p [Hop]) -> Passage<'p> {
    let hop = &path[0];
    let Fact { from, to, .. } = hop.fact();
    // Back along reads-from and then on along coherence is from-reads.
    if rules.link(hop) == Link::ReadsFrom
        && hop.reversed
        && let Some(next) = path.get(1)
        && rules.is_coherence(next)
        && !next.reversed
    {
        return Passage { hops: &path[..2], happening: Happening::Misses { read: to, write: next.to } };
    }
    let happening = match rules.link(hop) {
        Link::ReadsFrom => Happening::ReadsFrom { write: from, read: to },
        Link::Interrupt => Happening::Delivers { send: from, receive: to },
        Link::Choice if rules.is_coherence(hop) => Happening::Overwrites { earlier: from, later: to },
        Link::Choice => Happening::Before { first: from, second: to },
        _ => {
            let is_local = |hop: &Hop| !matches!(rules.link(hop), Link::ReadsFrom | Link::Interrupt | Link::Choice);
            let length = path.iter().take_while(|hop| is_local(hop)).count();
            return Passage { hops: &path[..length], happening: Happening::Local };
        }
    };
    Passage { hops: &path[..1], happening }
}
