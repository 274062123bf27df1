//! The arrows of one case, and their colours.

use crate::explain::{Case, EdgeKind, Pair, Rule};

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

/// Each kind with its class in a style sheet, and its colour on a light ground and on a dark one.
pub const PALETTE: [(EdgeKind, &str, &str, &str); 11] = [
    (EdgeKind::ReadsFrom, "rf", "#d1242f", "#ff7b72"),
    (EdgeKind::Coherence, "co", "#0b5cd5", "#6cb6ff"),
    (EdgeKind::FromReads, "fr", "#c76a00", "#ffa657"),
    (EdgeKind::Barrier, "barrier", "#1a7f37", "#56d364"),
    (EdgeKind::Dependency, "dependency", "#6639ba", "#c9a0ff"),
    (EdgeKind::Local, "local", "#3d444d", "#c9d1d9"),
    (EdgeKind::Chosen, "chosen", "#08808c", "#4fd1dc"),
    (EdgeKind::Interrupt, "interrupt", "#bf3989", "#f78fc9"),
    (EdgeKind::Intrinsic, "intrinsic", "#6e7781", "#9198a1"),
    (EdgeKind::Unordered, "unordered", "#59636e", "#b1bac4"),
    (EdgeKind::Shown, "shown", "#7d5a00", "#e3c05a"),
];

impl Arrow<'_> {
    /// Its class, and its colour on a light ground.
    pub fn paint(&self) -> (&'static str, &'static str) {
        PALETTE.iter().find(|own| own.0 == self.kind).map_or(("", "black"), |own| (own.1, own.2))
    }
}

pub fn arrows(case: &Case) -> Vec<Arrow<'_>> {
    let steps = case.steps().map(|step| Arrow {
        from: step.from,
        to: step.to,
        name: &step.rule.name,
        kind: step.kind,
        rule: Some(&step.rule),
        words: step.words.join("; "),
        is_picked_out: case.violation.is_some(),
    });
    let loose = |pair: &Pair, name, words: &str| Arrow {
        from: pair.from,
        to: pair.to,
        name,
        kind: EdgeKind::Unordered,
        rule: None,
        words: words.to_owned(),
        is_picked_out: false,
    };
    let reordered = case.reordered.iter().map(|pair| loose(pair, "unordered", "no rule keeps these in program order"));
    let stale = case.stale.iter().map(|pair| loose(pair, "stale", "no rule makes this read see the newer write"));
    let mut arrows: Vec<Arrow<'_>> = steps.chain(reordered).chain(stale).collect();
    let told = arrows.len();
    for edge in &case.edges {
        let repeats = |own: &Arrow<'_>| {
            (own.from, own.to) == (edge.from, edge.to) && (own.kind == edge.kind || own.name == "stale")
        };
        if !arrows[..told].iter().any(repeats) {
            let (from, to, rule) = (edge.from, edge.to, edge.rule.as_ref());
            arrows.push(Arrow {
                from,
                to,
                name: &edge.name,
                kind: edge.kind,
                rule,
                words: String::new(),
                is_picked_out: false,
            });
        }
    }
    arrows
}

/// How much of the story an instruction carries: `end` of a step, passed `through` by one, or neither.
pub fn role(case: &Case, instruction: usize) -> &'static str {
    let holds = |id: usize| case.instructions[instruction].effects.iter().any(|effect| effect.id == id);
    let is_loose = case.reordered.iter().chain(&case.stale).any(|pair| holds(pair.from) || holds(pair.to));
    match () {
        () if is_loose || case.steps().any(|step| holds(step.from) || holds(step.to)) => "end",
        () if case.steps().any(|step| step.through.iter().any(|&id| holds(id))) => "through",
        () => "plain",
    }
}
