//! An explanation for a person to read. The pictures and the page take their sentences from here too.

use super::text::warning;
use crate::Verdict;
use crate::explain::{Case, Explanation, Pair, Shape, Step, Unreachable, listed};
use std::fmt::Write;

/// Lines are folded at this width.
const WIDTH: usize = 100;
/// Later cases take one line each, so that the first stay on the screen.
const CASES_IN_FULL: usize = 3;
/// Cases after these are left to the formats that can hold them all.
pub const CASES_TOLD: usize = 8;

pub fn title(explanation: &Explanation) -> String {
    let what = if explanation.one_execution { "this execution is " } else { "" };
    format!("{}: {what}{} under {}", explanation.test, explanation.verdict, explanation.model)
}

/// The sentence that stands before the cases.
pub fn summary(explanation: &Explanation) -> String {
    let (outcome, count) = (&explanation.outcome, explanation.cases.len());
    let is_required = explanation.verdict == Verdict::Required;
    let ends = if is_required { format!("ends without {outcome}") } else { format!("ends with {outcome}") };
    match &explanation.unreachable {
        Some(Unreachable::Parts(parts)) => {
            let blame = match &parts[..] {
                _ if is_required => {
                    return format!("Every execution ends with {outcome}, in whatever order its accesses happen.");
                }
                [] => "none runs to its end".to_owned(),
                [only] => format!("the program cannot produce {only}"),
                _ => format!("the program cannot produce {} together", listed(parts)),
            };
            format!("No execution {ends}, in whatever order its accesses happen: {blame}.")
        }
        Some(Unreachable::Choices(choices)) => format!(
            "No execution {ends}: in those that would, the model has nothing to choose from for {}.",
            choices.join(" or ")
        ),
        None if explanation.one_execution && outcome.is_empty() => "It observes nothing.".to_owned(),
        None if explanation.one_execution => format!("It ends in {}.", outcome.trim_end_matches(';')),
        None if explanation.verdict == Verdict::Allowed && count == 1 => format!("This execution {ends}."),
        None if explanation.verdict == Verdict::Allowed => format!("Some executions end with {outcome}, but not all."),
        None if !explanation.complete => format!(
            "Every execution that {ends} breaks an axiom. The search for cases stopped at its limit, so these \
             {count} do not cover them all."
        ),
        None if count == 1 => format!("Every execution that {ends} fails in the same way."),
        None => format!("Every execution that {ends} falls under one of {count} cases."),
    }
}

fn is_spelled_out(outcome: &str, state: &str) -> bool {
    state.split_terminator(';').all(|item| outcome.split(" /\\ ").any(|part| part == item.trim()))
}

/// The sentence that introduces one case; it may be empty.
pub fn heading(explanation: &Explanation, index: usize) -> String {
    let case = &explanation.cases[index];
    let Some(violation) = &case.violation else {
        let is_news = !explanation.one_execution
            && (explanation.cases.len() > 1 || !is_spelled_out(&explanation.outcome, &case.state));
        return if is_news { format!("Final state: {}", case.state) } else { String::new() };
    };
    let axiom = format!("the axiom `{}` ({})", violation.axiom.name, violation.axiom.place());
    let breach = match violation.shape {
        Shape::Cycle => format!("his cycle breaks {axiom}"),
        Shape::Pair(pair) if name(case, pair.from) == name(case, pair.to) => {
            format!("he instruction {} breaks {axiom}", name(case, pair.from))
        }
        Shape::Pair(pair) => format!("he pair of {} and {} breaks {axiom}", name(case, pair.from), name(case, pair.to)),
        Shape::Member(member) => format!("he effect of {} breaks {axiom}", cited(case, member)),
        Shape::Absence => format!("here is nothing of the kind that {axiom} asks for"),
    };
    match (explanation.cases.len(), &case.assumes[..]) {
        (1, []) => format!("T{breach}."),
        (1, assumes) => format!("If {}, t{breach}.", listed(assumes)),
        (_, []) => format!("Case {}: t{breach}.", index + 1),
        (_, assumes) => format!("Case {}: if {}, t{breach}.", index + 1, listed(assumes)),
    }
}

pub fn untold(explanation: &Explanation) -> Option<String> {
    let count = explanation.cases.len();
    (count > CASES_TOLD)
        .then(|| format!("These are the first {CASES_TOLD} cases; --format html and json have all {count}."))
}

pub fn notes(explanation: &Explanation) -> Vec<String> {
    let is_cut = explanation.bounded && explanation.verdict != Verdict::Allowed;
    let cut = is_cut.then(|| "The loop bound (--unroll) cut a path, so this holds only of shorter runs.".to_owned());
    cut.into_iter().chain(explanation.flags.iter().map(|flag| warning(flag))).collect()
}

fn name(case: &Case, effect: usize) -> &str {
    case.find(effect).map_or("", |found| &found.0.name)
}

fn cited(case: &Case, effect: usize) -> String {
    case.find(effect).map(|(own, _)| format!("{} ({})", own.text, own.name)).unwrap_or_default()
}

/// Appends `text`, folded between words, with `first` before its first line and `rest` before the others.
fn fold(page: &mut String, first: &str, rest: &str, text: &str) {
    fold_at(WIDTH, page, first, rest, text);
}

pub fn fold_at(width: usize, page: &mut String, first: &str, rest: &str, text: &str) {
    let (mut line, mut is_fresh) = (first.to_owned(), true);
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        if !is_fresh && line.chars().count() + 1 + word.chars().count() > width {
            let _ = writeln!(page, "{}", std::mem::replace(&mut line, rest.to_owned()));
            is_fresh = true;
        }
        line += if std::mem::take(&mut is_fresh) { "" } else { " " };
        line += word;
    }
    let _ = writeln!(page, "{}", line.trim_end());
}

/// The words of a step, then its rule. A no-break space keeps the rule and its place on one line.
fn reason(step: &Step) -> String {
    format!("{} [{},\u{a0}{}]", step.words.join("; "), step.rule.name, step.rule.place())
}

/// Lines up the name, text and doings of instructions.
struct Table<'t> {
    case: &'t Case,
    widths: [usize; 2],
}

impl<'t> Table<'t> {
    fn new(case: &'t Case, rows: impl Iterator<Item = (&'t str, &'t str)>) -> Self {
        let widen =
            |[a, b]: [usize; 2], (name, text): (&str, &str)| [a.max(name.chars().count()), b.max(text.chars().count())];
        Self { case, widths: rows.fold([0, 0], widen) }
    }

    fn row(&self, page: &mut String, name: &str, text: &str, words: &str) {
        let [first, second] = self.widths.map(|width| width.min(WIDTH));
        let _ = writeln!(page, "{}", format!("  {name:first$}  {text:second$}  {words}").trim_end());
    }

    fn effect(&self, page: &mut String, id: usize) {
        self.case.find(id).inspect(|(own, effect)| self.row(page, &own.name, &own.text, &effect.words));
    }
}

fn steps(page: &mut String, case: &Case, steps: &[Step], is_cycle: bool) {
    let ends = steps.iter().flat_map(|step| [step.from, step.to]).filter_map(|id| case.find(id));
    let (table, mut at) = (Table::new(case, ends.map(|(own, _)| (&*own.name, &*own.text))), None);
    for (index, step) in steps.iter().enumerate() {
        if at.replace(step.to) != Some(step.from) {
            page.push_str(if index == 0 { "" } else { "  and\n" });
            table.effect(page, step.from);
        }
        match &step.words[..] {
            [] | [_] => fold(page, "    | ", "    |   ", &reason(step)),
            phrases => {
                fold(page, "    | ", "", &format!("[{}, {}]", step.rule.name, step.rule.place()));
                phrases.iter().for_each(|phrase| fold(page, "    |   - ", "    |     ", phrase));
            }
        }
        for cause in &step.because {
            let order = format!("{} must come before {}:", name(case, cause.from), name(case, cause.to));
            fold(page, "    |   ", "    |     ", &format!("{order} {}", reason(cause)));
        }
        match is_cycle && index + 1 == steps.len() {
            true => fold(page, "  back to ", "", name(case, step.to)),
            false => table.effect(page, step.to),
        }
    }
}

fn allowed(page: &mut String, case: &Case) {
    let table = Table::new(case, case.instructions.iter().map(|own| (&*own.name, &*own.text)));
    for instruction in &case.instructions {
        let mut lead = (&*instruction.name, &*instruction.text);
        for effect in instruction.effects.iter().filter(|effect| !effect.words.is_empty()) {
            let source = effect.source.as_ref().map(|source| format!(" from {source}")).unwrap_or_default();
            let (name, text) = std::mem::take(&mut lead);
            table.row(page, name, text, &format!("{}{source}", effect.words));
        }
        if !lead.0.is_empty() {
            table.row(page, lead.0, lead.1, "");
        }
    }
    page.push('\n');
    if case.reordered.is_empty() && case.stale.is_empty() {
        return page.push_str("No two accesses appear out of program order.\n");
    }
    let part = |id: usize| {
        case.find(id).map_or(String::new(), |(own, effect)| effect.subject.replace(&own.name, &cited(case, id)))
    };
    let overtakes = |pair: &Pair| format!("{} overtakes {}", part(pair.to), part(pair.from));
    let misses = |pair: &Pair| format!("{} misses {}", part(pair.from), part(pair.to));
    let holds = |step: &Step| format!("{} before {}: {}", name(case, step.from), name(case, step.to), reason(step));
    let lists: [(&str, Vec<String>); 3] = [
        ("Out of program order, with nothing to hold them:", case.reordered.iter().map(overtakes).collect()),
        ("Stale, with nothing to make the newer write visible:", case.stale.iter().map(misses).collect()),
        ("Held in order, which is not enough:", case.held.iter().map(holds).collect()),
    ];
    for (heading, items) in lists.iter().filter(|list| !list.1.is_empty()) {
        fold(page, "", "", heading);
        items.iter().for_each(|item| fold(page, "  ", "    ", item));
    }
}

/// What follows a case's heading.
pub fn body(case: &Case) -> String {
    let mut page = String::new();
    match &case.violation {
        Some(violation) => steps(&mut page, case, &violation.steps, violation.shape == Shape::Cycle),
        None => allowed(&mut page, case),
    }
    page.replace('\u{a0}', " ")
}

pub fn render(explanation: &Explanation) -> String {
    let mut page = title(explanation) + "\n";
    fold(&mut page, "", "", &summary(explanation));
    for (index, case) in explanation.cases.iter().enumerate().take(CASES_TOLD) {
        page.push('\n');
        Some(heading(explanation, index)).filter(|own| !own.is_empty()).inspect(|own| fold(&mut page, "", "", own));
        match case.violation.as_ref().filter(|_| index >= CASES_IN_FULL) {
            None => page += &body(case),
            Some(violation) => {
                let (mut chain, mut at) = (String::new(), None);
                for step in &violation.steps {
                    if at.replace(step.to) != Some(step.from) {
                        chain += &format!("{}{}", if chain.is_empty() { "" } else { ", and " }, name(case, step.from));
                    }
                    chain += &format!(" -{}-> {}", step.rule.name, name(case, step.to));
                }
                fold(&mut page, "  ", "    ", &chain);
            }
        }
    }
    untold(explanation).iter().chain(&notes(explanation)).for_each(|note| fold(&mut page, "\n", "", note));
    // Text from a test or a model must not drive the terminal.
    page.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}
