//! The explanation of a compiled program, in its own lines and on one screen.

use super::words::counted;
use crate::explain::{AboutProgram, Case, EdgeKind, Explanation, Located, Ordering, Pair, listed};
use crate::query::Verdict;
use std::collections::BTreeSet;

const MOST_PAIRS: usize = 3;
const MOST_ROWS: usize = 14;
const SOURCE_WIDTH: usize = 44;

fn shortened(source: &str) -> String {
    if source.chars().count() <= SOURCE_WIDTH {
        return source.to_owned();
    }
    source.chars().take(SOURCE_WIDTH - 3).chain("...".chars()).collect()
}

/// Rows of cells, lined up.
fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    for row in rows {
        let filled = row.iter().enumerate().filter(|&(column, _)| width(column) > 0);
        let cells: Vec<String> = filled.map(|(column, cell)| format!("{cell:0$}", width(column))).collect();
        text += &format!("  {}\n", cells.join("  ").trim_end());
    }
    text
}

fn accesses(case: &Case, effects: &[usize]) -> String {
    let row = |Located { instruction, effect }: Located<'_>| {
        let source = shortened(instruction.source.as_deref().unwrap_or(""));
        vec![instruction.name.clone(), source, instruction.text.clone(), effect.words.clone()]
    };
    table(&effects.iter().filter_map(|&effect| case.find(effect)).map(row).collect::<Vec<Vec<String>>>())
}

/// The effects that are shown, in an order that keeps to each thread and, as far as it can, to what each sees.
fn interleaved(case: &Case) -> Vec<usize> {
    struct Waiting<'c> {
        thread: &'c str,
        effect: usize,
    }
    let mut waiting: Vec<Waiting<'_>> = Vec::new();
    for instruction in &case.instructions {
        let told = instruction.effects.iter().filter(|effect| !effect.words.is_empty());
        waiting.extend(told.map(|effect| Waiting { thread: &instruction.column, effect: effect.id }));
    }
    let mut order: Vec<usize> = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |index: &usize| {
            let Waiting { thread, effect } = waiting[*index];
            let mut before = case.edges.iter().filter(|edge| edge.to == effect && edge.kind != EdgeKind::Shown);
            waiting[..*index].iter().all(|other| other.thread != thread)
                && before.all(|edge| waiting.iter().all(|other| other.effect != edge.from))
        };
        let next = (0..waiting.len()).find(is_ready).unwrap_or(0);
        order.push(waiting.remove(next).effect);
    }
    order
}

fn in_order(case: &Case) -> String {
    let order = interleaved(case);
    let first = order.len().saturating_sub(MOST_ROWS);
    match first {
        _ if order.is_empty() => "It needs no other thread.\n".to_owned(),
        0 => format!("It needs no reordering, only this interleaving:\n{}", accesses(case, &order)),
        _ => format!(
            "It needs no reordering. After {} the threads interleave so:\n{}",
            counted(first, "step"),
            accesses(case, &order[first..])
        ),
    }
}

fn out_of_order(case: &Case) -> String {
    let mut text = String::new();
    let mut told: BTreeSet<usize> = BTreeSet::new();
    // Of the accesses that overtake one, the last is the one to hold back.
    let is_last = |pair: &&Pair| !case.reordered.iter().any(|other| other.from == pair.from && other.to > pair.to);
    let reordered = case
        .reordered
        .iter()
        .filter(is_last)
        .map(|pair| (pair, "The second of these takes effect before the first, as nothing holds them in order:"));
    let stale = case
        .stale
        .iter()
        .map(|pair| (pair, "The first of these misses the second, as nothing makes that visible to it:"));
    for (&Pair { from, to }, heading) in reordered.chain(stale).take(MOST_PAIRS) {
        text += &format!("{heading}\n{}", accesses(case, &[from, to]));
        told.extend([from, to]);
    }
    let mut others: BTreeSet<usize> = case.held.iter().flat_map(|step| [step.from, step.to]).collect();
    for edge in case.edges.iter().filter(|edge| told.contains(&edge.from) || told.contains(&edge.to)) {
        others.extend([edge.from, edge.to]);
    }
    let column = |effect: usize| case.find(effect).map(|found| &found.instruction.column);
    let is_news = |effect: &usize| !told.contains(effect) && told.iter().any(|&pair| column(pair) != column(*effect));
    let others: Vec<usize> = others.into_iter().filter(is_news).take(MOST_ROWS.saturating_sub(told.len())).collect();
    if !others.is_empty() {
        text += &format!("That shows, because of these:\n{}", accesses(case, &others));
    }
    text
}

pub fn execution(case: &Case) -> String {
    if case.unheld().next().is_some() { out_of_order(case) } else { in_order(case) }
}

/// What fails, or else on what the answer rests.
pub fn summary(explanation: &Explanation, about: &AboutProgram) -> String {
    if let Some(failure) = &about.failure {
        return about.waits.first().cloned().unwrap_or_else(|| failure.to_string());
    }
    if explanation.verdict != Verdict::Forbidden {
        return format!("This execution ends with {}.", explanation.outcome);
    }
    let needed = about.orderings.iter().filter(|ordering| ordering.is_needed == Some(true)).count();
    match (needed, about.uses_dependencies) {
        (0, false) => "It relies on no one acquire, release or barrier of its own.".to_owned(),
        (0, true) => "It relies on dependencies between instructions, which a compiler need not keep.".to_owned(),
        (_, false) => format!("It relies on {}.", counted(needed, "ordering")),
        (_, true) => format!(
            "It relies on {}, and on dependencies, which a compiler need not keep.",
            counted(needed, "ordering")
        ),
    }
}

fn cited(ordering: &Ordering) -> String {
    format!("the {} at {}", ordering.kind, ordering.place)
}

fn consequence(ordering: &Ordering) -> String {
    match &ordering.without {
        Some(failure) => format!(
            "{}{}",
            failure.kind,
            failure.place.as_ref().map(|place| format!(" at {}", place.short())).unwrap_or_default()
        ),
        None => "another answer".to_owned(),
    }
}

pub fn needed_orderings(about: &AboutProgram) -> String {
    let needed = about.orderings.iter().filter(|ordering| ordering.is_needed == Some(true));
    let row = |ordering: &Ordering| {
        vec![
            ordering.place.clone(),
            shortened(&ordering.source),
            ordering.kind.to_owned(),
            format!("without it: {}", consequence(ordering)),
        ]
    };
    table(&needed.map(row).collect::<Vec<Vec<String>>>())
}

/// The other threads that wait, and the orderings that are not known to be needed.
pub fn notes(about: &AboutProgram) -> Vec<String> {
    let mut notes: Vec<String> = about.waits.iter().skip(1).cloned().collect();
    let those = |is_needed: Option<bool>| -> Vec<String> {
        about.orderings.iter().filter(|ordering| ordering.is_needed == is_needed).map(cited).collect()
    };
    if let spare @ [_, ..] = &those(Some(false))[..] {
        notes.push(format!(
            "It can do without any one of these: {}. `eyot fix --relax` says which can go together.",
            listed(spare)
        ));
    }
    if let untried @ [_, ..] = &those(None)[..] {
        notes.push(format!("A limit left it open whether it needs {}.", listed(untried)));
    }
    notes
}
