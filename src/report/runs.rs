//! What the machine `iflat` did, for a person to read.

use super::fold::{Indent, fold};
use super::words::counted;
use crate::explain::{Explanation, Runs};
use crate::iflat::{Story, Told};
use crate::query::Verdict;

const WIDTH: usize = 100;
const STATES_LISTED: usize = 16;

/// The sentence that stands before the runs.
pub fn summary(explanation: &Explanation, runs: &Runs) -> String {
    let outcome = &explanation.outcome;
    let searched = counted(runs.searched.unwrap_or(0), "state");
    match (explanation.verdict, runs.stories.len()) {
        (Verdict::Allowed, 1) => format!("This run of the machine ends with {outcome}."),
        (Verdict::Allowed, _) => format!("Some runs of the machine end with {outcome}, but not all."),
        (Verdict::Required, _) => {
            format!("Every run of the machine ends with {outcome}: the search went through {searched}.")
        }
        (Verdict::Forbidden, _) => format!(
            "No run of the machine ends with {outcome}: the search went through {searched}. For a reason in terms \
             of ordering, ask --model ifetch-esop20."
        ),
    }
}

/// The final states that there are, in place of a run that there is not.
pub fn states(runs: &Runs) -> String {
    if runs.states.iter().all(String::is_empty) {
        return String::new();
    }
    let mut text = "It can end only in:\n".to_owned();
    text.extend(runs.states.iter().take(STATES_LISTED).map(|state| format!("  {state}\n")));
    if runs.states.len() > STATES_LISTED {
        text += &format!("  and {} more, which `eyot states` lists\n", runs.states.len() - STATES_LISTED);
    }
    text
}

pub fn ending(story: &Story) -> String {
    let untold = counted(story.transitions - story.steps.len(), "other transition");
    let state = if story.state.is_empty() { String::new() } else { format!("Final state: {} ", story.state) };
    format!("{state}({untold} decide nothing)")
}

pub fn story(story: &Story) -> String {
    let width =
        |part: fn(&Told) -> &str| story.steps.iter().map(|step| part(step).chars().count()).max().unwrap_or(0).min(32);
    let name_width = width(|step| &step.name);
    let text_width = width(|step| &step.text);
    let mut text = String::new();
    for (index, step) in story.steps.iter().enumerate() {
        let first = format!("{:>3}. {:name_width$}  {:text_width$}  ", index + 1, step.name, step.text);
        let rest = " ".repeat(first.chars().count());
        text += &fold(&step.words, WIDTH, Indent { first: &first, rest: &rest });
    }
    text + &fold(&ending(story), WIDTH, Indent::NONE)
}
