//! An explanation as text for a person to read.

use super::fold::{Indent, fold};
use super::sentences::{self, CASES_TOLD};
use super::words::safe_for_terminal;
use super::{program, runs};
use crate::explain::{Case, Explanation, Instruction, Pair, Shape, Step, Violation};

/// Lines are folded at this width.
const WIDTH: usize = 100;
/// Later cases take one line each, so that the first stay on the screen.
const CASES_IN_FULL: usize = 3;
/// No line is folded at this, and it becomes a space afterwards.
const NO_BREAK_SPACE: char = '\u{a0}';

const ITEM: Indent = Indent { first: "  ", rest: "    " };
const NOTE: Indent = Indent { first: "\n", rest: "" };
// A bar joins the two instructions of a step, and the reasons for the step stand beside it.
const REASON: Indent = Indent { first: "    | ", rest: "    |   " };
const RULE_ALONE: Indent = Indent { first: "    | ", rest: "" };
const PHRASE: Indent = Indent { first: "    |   - ", rest: "    |     " };
const CAUSE: Indent = Indent { first: "    |   ", rest: "    |     " };
const END_OF_CYCLE: Indent = Indent { first: "  back to ", rest: "" };

pub fn render(explanation: &Explanation) -> String {
    let compiled = explanation.program.as_ref().filter(|about| about.is_compiled);
    let mut page = sentences::title(explanation) + "\n";
    page += &paragraph(&sentences::summary(explanation), Indent::NONE);
    for (index, case) in explanation.told().take(CASES_TOLD) {
        page.push('\n');
        let heading = sentences::heading(explanation, index);
        if !heading.is_empty() {
            page += &paragraph(&heading, Indent::NONE);
        }
        page += &match &case.violation {
            _ if explanation.folds(case) => String::new(),
            Some(violation) if index >= CASES_IN_FULL && explanation.only_case.is_none() => {
                paragraph(&steps_in_brief(case, violation), ITEM)
            }
            None if compiled.is_some() => program::execution(case),
            _ => body(case),
        };
    }
    page.extend(compiled.map(program::needed_orderings));
    if let Some(machine) = &explanation.machine {
        page.extend(machine.stories.iter().map(|story| format!("\n{}", runs::story(story))));
        page += &runs::states(machine);
    }
    for note in sentences::closing_notes(explanation) {
        page += &paragraph(&note, NOTE);
    }
    page.extend(sentences::advice(explanation).map(|advice| paragraph(advice, NOTE)));
    safe_for_terminal(&page)
}

/// What follows a case's heading.
pub fn body(case: &Case) -> String {
    let text = match &case.violation {
        Some(violation) => steps_in_full(case, violation),
        None => listing(case) + "\n" + &reorderings(case),
    };
    text.replace(NO_BREAK_SPACE, " ")
}

fn paragraph(text: &str, indent: Indent) -> String {
    fold(text, WIDTH, indent)
}

/// Lines up the name, text and doings of instructions.
#[derive(Default)]
struct Table {
    name_width: usize,
    text_width: usize,
}

impl Table {
    fn fitting<'i>(instructions: impl IntoIterator<Item = &'i Instruction>) -> Self {
        let mut table = Self::default();
        for instruction in instructions {
            table.name_width = table.name_width.max(instruction.name.chars().count()).min(WIDTH);
            table.text_width = table.text_width.max(instruction.text.chars().count()).min(WIDTH);
        }
        table
    }

    fn row(&self, name: &str, text: &str, doing: &str) -> String {
        let Self { name_width, text_width } = *self;
        let row = format!("  {name:name_width$}  {text:text_width$}  {doing}");
        format!("{}\n", row.trim_end())
    }

    fn row_of_effect(&self, case: &Case, effect: usize) -> String {
        let Some(found) = case.find(effect) else { return String::new() };
        self.row(&found.instruction.name, &found.instruction.text, &found.effect.words)
    }
}

/// Whether a step starts where the one before it ended.
fn continues(steps: &[Step], index: usize) -> bool {
    index > 0 && steps[index - 1].to == steps[index].from
}

/// Such as `P0:1 -po-> P0:2 -rfe-> P1:1`.
fn steps_in_brief(case: &Case, violation: &Violation) -> String {
    let mut chain = String::new();
    for (index, step) in violation.steps.iter().enumerate() {
        if !continues(&violation.steps, index) {
            if index > 0 {
                chain += ", and ";
            }
            chain += case.name_of(step.from);
        }
        chain += &format!(" -{}-> {}", step.rule.name, case.name_of(step.to));
    }
    chain
}

/// A row for the instruction at each end of a step, with the step's reasons between them.
fn steps_in_full(case: &Case, violation: &Violation) -> String {
    let steps = &violation.steps;
    let ends = steps.iter().flat_map(|step| [step.from, step.to]);
    let table = Table::fitting(ends.filter_map(|effect| case.find(effect)).map(|found| found.instruction));
    let mut text = String::new();
    for (index, step) in steps.iter().enumerate() {
        if !continues(steps, index) {
            if index > 0 {
                text += "  and\n";
            }
            text += &table.row_of_effect(case, step.from);
        }
        text += &reasons_beside_bar(case, step);
        let closes_cycle = violation.shape == Shape::Cycle && index + 1 == steps.len();
        if closes_cycle {
            text += &paragraph(case.name_of(step.to), END_OF_CYCLE);
        } else {
            text += &table.row_of_effect(case, step.to);
        }
    }
    text
}

fn reasons_beside_bar(case: &Case, step: &Step) -> String {
    let mut text = String::new();
    if step.words.len() <= 1 {
        text += &paragraph(&reason(step), REASON);
    } else {
        text += &paragraph(&format!("[{}, {}]", step.rule.name, step.rule.place()), RULE_ALONE);
        for phrase in &step.words {
            text += &paragraph(phrase, PHRASE);
        }
    }
    for cause in &step.because {
        let order = format!("{} must come before {}", case.name_of(cause.from), case.name_of(cause.to));
        text += &paragraph(&format!("{order}: {}", reason(cause)), CAUSE);
    }
    text
}

/// The words of a step, then its rule.
fn reason(step: &Step) -> String {
    format!("{} [{},{NO_BREAK_SPACE}{}]", step.words.join("; "), step.rule.name, step.rule.place())
}

/// Every instruction of an allowed execution, with a row for each thing that it does.
fn listing(case: &Case) -> String {
    let table = Table::fitting(&case.instructions);
    let mut text = String::new();
    for instruction in &case.instructions {
        let told = instruction.effects.iter().filter(|effect| !effect.words.is_empty());
        let mut doings = told.map(|effect| match &effect.source {
            Some(source) => format!("{} from {source}", effect.words),
            None => effect.words.clone(),
        });
        text += &table.row(&instruction.name, &instruction.text, &doings.next().unwrap_or_default());
        for doing in doings {
            text += &table.row("", "", &doing);
        }
    }
    text
}

/// What makes an allowed execution surprising.
fn reorderings(case: &Case) -> String {
    if case.reordered.is_empty() && case.stale.is_empty() {
        return "No two accesses appear out of program order.\n".to_owned();
    }
    let overtakes = |pair: &Pair| format!("{} overtakes {}", subject(case, pair.to), subject(case, pair.from));
    let misses = |pair: &Pair| format!("{} misses {}", subject(case, pair.from), subject(case, pair.to));
    let holds = |step: &Step| format!("{} before {}: {}", case.name_of(step.from), case.name_of(step.to), reason(step));

    let mut text = list("Out of program order, with nothing to hold them:", &case.reordered, overtakes);
    text += &list("Stale, with nothing to make the newer write visible:", &case.stale, misses);
    text += &list("Held in order, which is not enough:", &case.held, holds);
    text
}

/// An effect with its instruction's text, such as `the fetch of NOP (P0:3)`.
fn subject(case: &Case, effect: usize) -> String {
    let Some(found) = case.find(effect) else { return String::new() };
    found.effect.subject.replace(&found.instruction.name, &found.instruction.cited())
}

/// Items under a heading, or nothing if there are none.
fn list<T>(heading: &str, items: &[T], tell: impl Fn(&T) -> String) -> String {
    if items.is_empty() {
        return String::new();
    }
    let mut text = paragraph(heading, Indent::NONE);
    for item in items {
        text += &paragraph(&tell(item), ITEM);
    }
    text
}
