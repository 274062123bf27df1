//! The arrows of one case.

use crate::explain::{Case, ChosenOrder, Edge, EdgeKind, Pair, Rule, Step};

/// The name on an arrow from a read to a write that it misses.
const STALE: &str = "stale";

pub struct Arrow<'a> {
    pub from: usize,
    pub to: usize,
    pub name: &'a str,
    pub kind: EdgeKind,
    pub rule: Option<&'a Rule>,
    pub words: String,
    /// Whether it is part of what breaks the axiom.
    pub is_picked_out: bool,
}

/// Those that the text tells of, and then the other edges of the execution.
pub fn arrows(case: &Case) -> Vec<Arrow<'_>> {
    let mut arrows = Vec::new();
    for step in case.steps() {
        arrows.push(Arrow::of_step(step, case.violation.is_some()));
    }
    for pair in &case.reordered {
        arrows.push(Arrow::of_unheld(pair, "unordered", "no rule keeps these in program order"));
    }
    for pair in &case.stale {
        arrows.push(Arrow::of_unheld(pair, STALE, "no rule makes this read see the newer write"));
    }
    // A step may pass through an order that the case assumes, without beginning or ending there.
    for ChosenOrder { pair, words } in case.steps().flat_map(|step| &step.orders) {
        if !arrows.iter().any(|arrow| (arrow.from, arrow.to) == (pair.from, pair.to)) {
            let name = if case.assumes.contains(words) { "assumed" } else { "before" };
            arrows.push(Arrow { kind: EdgeKind::Chosen, ..Arrow::of_unheld(pair, name, words) });
        }
    }
    let told = arrows.len();
    for edge in &case.edges {
        if !arrows[..told].iter().any(|arrow| arrow.stands_for(edge)) {
            arrows.push(Arrow::of_edge(edge));
        }
    }
    arrows
}

impl<'a> Arrow<'a> {
    fn of_step(step: &'a Step, is_picked_out: bool) -> Self {
        Self {
            from: step.from,
            to: step.to,
            name: &step.rule.name,
            kind: step.kind,
            rule: Some(&step.rule),
            words: step.words.join("; "),
            is_picked_out,
        }
    }

    fn of_unheld(pair: &Pair, name: &'a str, words: &str) -> Self {
        Self {
            from: pair.from,
            to: pair.to,
            name,
            kind: EdgeKind::Unordered,
            rule: None,
            words: words.to_owned(),
            is_picked_out: false,
        }
    }

    fn of_edge(edge: &'a Edge) -> Self {
        Self {
            from: edge.from,
            to: edge.to,
            name: &edge.label,
            kind: edge.kind,
            rule: edge.rule.as_ref(),
            words: String::new(),
            is_picked_out: false,
        }
    }

    /// Whether an arrow for `edge` would only repeat this one.
    fn stands_for(&self, edge: &Edge) -> bool {
        self.from == edge.from && self.to == edge.to && (self.kind == edge.kind || self.name == STALE)
    }
}
