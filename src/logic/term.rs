//! Boolean terms as a graph of shared conjunctions, with negation on the edges.

use super::postponed::Postponed;
use crate::error::Result;
use crate::limits::{self, Deadline};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::hash::BuildHasher;

/// A node of a [`Logic`], or its negation. A node is always newer than its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit {
    /// Twice the node, plus one if it is negated.
    code: u32,
}

impl Bit {
    pub const TRUE: Bit = Bit { code: 0 };
    pub const FALSE: Bit = Bit { code: 1 };

    pub fn of_node(node: usize) -> Self {
        Self { code: (node as u32) << 1 }
    }

    pub fn node(self) -> usize {
        (self.code >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.code & 1 == 1
    }

    pub fn constant(self) -> Option<bool> {
        (self.node() == 0).then_some(self == Self::TRUE)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

impl std::ops::Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self { code: self.code ^ 1 }
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Where the children are; a variable has none.
    start: u32,
    end: u32,
    /// Variables that share a group other than 0 exclude each other.
    group: u32,
}

/// The factory that owns every term of one query, and the facts that hold of them.
pub struct Logic {
    nodes: Vec<Node>,
    children: Vec<Bit>,
    table: HashTable<u32>,
    facts: Vec<Bit>,
    pub(super) postponed: Vec<Postponed>,
    pub deadline: Deadline,
}

impl Logic {
    pub fn new(deadline: Deadline) -> Self {
        Self {
            nodes: vec![Node::default()],
            children: Vec::new(),
            table: HashTable::new(),
            facts: Vec::new(),
            postponed: Vec::new(),
            deadline,
        }
    }

    /// Fails once time or memory has run out. Every long loop calls this.
    pub fn check_limits(&self) -> Result<()> {
        if self.nodes.len() + self.children.len() / 4 > limits::TERMS {
            return Err(limits::exhausted("the formula has too many terms", limits::TERMS));
        }
        self.deadline.check()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The conjuncts of a node; none for a variable.
    pub fn children(&self, node: usize) -> &[Bit] {
        let Node { start, end, .. } = self.nodes[node];
        &self.children[start as usize..end as usize]
    }

    /// Variables of one group exclude each other.
    pub(super) fn group_of(&self, node: usize) -> Option<u32> {
        Some(self.nodes[node].group).filter(|&group| group != 0)
    }

    pub fn facts(&self) -> &[Bit] {
        &self.facts
    }

    pub fn require(&mut self, fact: Bit) {
        if fact != Bit::TRUE {
            self.facts.push(fact);
        }
    }

    /// Requires that `bits` do not all hold.
    pub fn forbid(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let all = self.all(bits);
        self.require(!all);
    }

    pub fn variable(&mut self) -> Bit {
        self.nodes.push(Node::default());
        Bit::of_node(self.nodes.len() - 1)
    }

    /// `count` new terms, of which exactly one holds.
    pub fn one_of(&mut self, count: usize) -> Vec<Bit> {
        match count {
            1 => return vec![Bit::TRUE],
            2 => {
                let choice = self.variable();
                return vec![!choice, choice];
            }
            _ => {}
        }
        let bits: Vec<Bit> = (0..count).map(|_| self.variable()).collect();
        self.forbid(bits.iter().map(|&b| !b));
        self.at_most_one(Bit::TRUE, &bits);
        // Only now, or the facts above would fold away.
        for bit in &bits {
            self.nodes[bit.node()].group = bits[0].code;
        }
        bits
    }

    /// Requires that no two of `bits` hold, whenever `condition` does.
    pub fn at_most_one(&mut self, condition: Bit, bits: &[Bit]) {
        let mut earlier = Bit::FALSE;
        for block in bits.chunks(8) {
            for (i, &bit) in block.iter().enumerate() {
                for &other in block[..i].iter().chain([&earlier]) {
                    self.forbid([condition, bit, other]);
                }
            }
            earlier = self.any(block.iter().copied().chain([earlier]));
        }
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::TRUE, other) => other,
            (Bit::FALSE, _) => Bit::FALSE,
            (low, high) if low == high => low,
            (low, high) if low == !high => Bit::FALSE,
            (low, high) => self.and_of_distinct(low, high),
        }
    }

    fn and_of_distinct(&mut self, low: Bit, high: Bit) -> Bit {
        let group = self.nodes[low.node()].group;
        if group != 0 && group == self.nodes[high.node()].group {
            match (low.is_negated(), high.is_negated()) {
                (false, false) => return Bit::FALSE,
                (false, true) => return low,
                (true, false) => return high,
                (true, true) => {}
            }
        }
        if let &[x, y] = self.children(high.node()) {
            if x == low || y == low {
                return if high.is_negated() { self.intern(&[low, high]) } else { high };
            }
            if x == !low || y == !low {
                return if high.is_negated() { low } else { Bit::FALSE };
            }
        }
        if low.is_negated()
            && high.is_negated()
            && let Some(common) = self.rejoin(!low, !high)
        {
            return !common;
        }
        self.intern(&[low, high])
    }

    /// If `a` is `g ∧ c` and `b` is `g ∧ ¬c`, gives `g`: the guard at which two paths parted.
    pub fn rejoin(&self, a: Bit, b: Bit) -> Option<Bit> {
        if a == !b {
            return Some(Bit::TRUE);
        }
        if a.is_negated() || b.is_negated() {
            return None;
        }
        let (&[p, q], &[r, s]) = (self.children(a.node()), self.children(b.node())) else { return None };
        for (common, branch) in [(p, q), (q, p)] {
            if (r == common && s == !branch) || (s == common && r == !branch) {
                return Some(common);
            }
        }
        None
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a, !b, b)
    }

    pub fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let yes = self.and(condition, then);
        let no = self.and(!condition, otherwise);
        self.or(yes, no)
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let mut bits: SmallVec<[Bit; 8]> = bits.into_iter().filter(|&b| b != Bit::TRUE).collect();
        bits.sort_unstable();
        bits.dedup();
        match bits[..] {
            [] => Bit::TRUE,
            [only] => only,
            [a, b] => self.and(a, b),
            _ if bits[0] == Bit::FALSE || bits.windows(2).any(|pair| pair[0] == !pair[1]) => Bit::FALSE,
            _ => self.intern(&bits),
        }
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(|b| !b))
    }

    fn intern(&mut self, bits: &[Bit]) -> Bit {
        let Self { nodes, children, table, .. } = self;
        let hash = FxBuildHasher.hash_one(bits);
        let children_of = |node: &u32| {
            let Node { start, end, .. } = nodes[*node as usize];
            &children[start as usize..end as usize]
        };
        if let Some(&node) = table.find(hash, |node| children_of(node) == bits) {
            return Bit::of_node(node as usize);
        }
        table.insert_unique(hash, nodes.len() as u32, |node| FxBuildHasher.hash_one(children_of(node)));
        let start = children.len() as u32;
        children.extend_from_slice(bits);
        nodes.push(Node { start, end: children.len() as u32, group: 0 });
        Bit::of_node(nodes.len() - 1)
    }
}
