//! Disagreements between two models, for a person to read.

use super::prose;
use super::words::{counted, safe_for_terminal};
use crate::error::Result;
use crate::explain::{self, Explanation, Show};
use crate::query::{Diff, Difference};

/// The two models' names with their variants.
pub type Titles = [String; 2];

/// How many of a test's differing states are listed for each side.
const LISTED: usize = 10;

/// What a comparison of many tests came to.
#[derive(Default)]
pub struct Counts {
    pub differ: usize,
    pub agree: usize,
    /// Of those that agree.
    pub bounded: usize,
    pub unanswered: usize,
}

fn objection(difference: &Difference, other: &str) -> String {
    match difference.rejected {
        Some(_) => format!("it breaks the axiom `{}` of {other}", difference.violates()),
        None => format!("under {other} {}", difference.violates()),
    }
}

/// The objection and, if it can be worked out in the time left, the steps that break the axiom.
pub(super) fn objection_in_full(difference: &Difference, other: &str) -> Vec<String> {
    let mut steps = String::new();
    if let Some(rejected) = &difference.rejected
        && let Ok(explanation) = explain::execution(rejected, &Show::default())
    {
        steps.extend(explanation.cases.iter().map(prose::body));
    }
    let colon = if steps.is_empty() { "" } else { ":" };
    let mut lines = vec![objection(difference, other) + colon];
    lines.extend(steps.lines().map(safe_for_terminal));
    lines
}

/// For each model that allows more, one such execution as the first model sees it, beside the second's view.
pub fn side_by_side(diff: &Diff) -> Result<Vec<Vec<Explanation>>> {
    let mut rows = Vec::new();
    for side in 0..2 {
        let Some(difference) = diff.foremost_of(side) else { continue };
        let mut views = vec![explain::evidence(&difference.allowed, &Show::default())?];
        if let Some(rejected) = &difference.rejected {
            views.push(explain::execution(rejected, &Show::default())?);
        }
        if side == 1 {
            views.reverse();
        }
        rows.push(views);
    }
    Ok(rows)
}

/// One test on which the models differ. One state of each side is explained.
pub fn test(name: &str, file: &str, diff: &Diff, titles: &Titles) -> String {
    let mut lines = vec![if file == name { name.to_owned() } else { format!("{name} ({file})") }];
    for (side, differences) in diff.sides().into_iter().enumerate() {
        let Some(foremost) = diff.foremost_of(side) else { continue };
        let allows = &titles[side];
        let forbids = &titles[1 - side];
        lines.push(format!("  only {allows} allows {}", state(foremost)));
        lines.extend(objection_in_full(foremost, forbids).iter().map(|line| format!("    {line}")));
        let others = differences.iter().filter(|difference| difference.state() != foremost.state());
        for difference in others.take(LISTED - 1) {
            lines.push(format!("  only {allows} allows {}", state(difference)));
            lines.push(format!("    {}", objection(difference, forbids)));
        }
        if differences.len() > LISTED {
            let rest = counted(differences.len() - LISTED, "more state");
            lines.push(format!("  only {allows} allows {rest}; --format json lists them all"));
        }
    }
    if diff.bounded {
        lines.push("  the loop bound cut a path, so this holds only of shorter runs".to_owned());
    }
    lines.join("\n") + "\n\n"
}

fn state(difference: &Difference) -> String {
    let state = difference.state().to_string();
    if state.is_empty() { "the test to finish".to_owned() } else { state }
}

pub fn summary(counts: &Counts, [first, second]: &Titles) -> String {
    let Counts { differ, agree, bounded, unanswered } = *counts;
    let mut text = format!("{first} and {second} differ on {differ} of {}", counted(differ + agree, "test"));
    if unanswered > 0 {
        text += &format!("; {unanswered} more could not be compared");
    }
    if bounded > 0 {
        text += &format!("; on {bounded} they agree only as far as the loop bound");
    }
    text + "\n"
}
