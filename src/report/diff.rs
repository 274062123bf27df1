//! Disagreements between two models, for a person to read.

use super::prose;
use crate::Result;
use crate::explain::{self, Explanation, Show};
use crate::query::{Diff, Difference, Separator, Tally};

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

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn objection(difference: &Difference, other: &str) -> String {
    match difference.rejected {
        Some(_) => format!("it breaks the axiom `{}` of {other}", difference.violates()),
        None => format!("under {other} {}", difference.violates()),
    }
}

/// The objection and, if it can be worked out in the time left, the steps that break the axiom.
fn objection_in_full(difference: &Difference, other: &str) -> Vec<String> {
    let explanation = difference.rejected.as_ref().and_then(|own| explain::execution(own, &Show::default()).ok());
    let steps: String = explanation.iter().flat_map(|own| &own.cases).map(prose::body).collect();
    let printable = |line: &str| line.replace(char::is_control, "\u{fffd}");
    let objection = objection(difference, other) + if steps.is_empty() { "" } else { ":" };
    [objection].into_iter().chain(steps.lines().map(printable)).collect()
}

/// For each model that allows more, one such execution as the first model sees it, beside the second's view.
pub fn side_by_side(diff: &Diff) -> Result<Vec<Vec<Explanation>>> {
    let row = |(side, difference): (usize, &Difference)| {
        let mut views = [Some(&difference.allowed), difference.rejected.as_ref()];
        views.rotate_left(side);
        views.into_iter().flatten().map(|view| explain::execution(view, &Show::default())).collect()
    };
    (0..2).filter_map(|side| Some((side, diff.foremost_of(side)?))).map(row).collect()
}

/// One test on which the models differ. One state of each side is explained.
pub fn test(name: &str, file: &str, diff: &Diff, titles: &Titles) -> String {
    let mut lines = vec![if file == name { name.to_owned() } else { format!("{name} ({file})") }];
    for (side, differences) in diff.sides().into_iter().enumerate() {
        let Some(foremost) = diff.foremost_of(side) else { continue };
        let (allows, forbids) = (&titles[side], &titles[1 - side]);
        lines.push(format!("  only {allows} allows {}", state(foremost)));
        lines.extend(objection_in_full(foremost, forbids).iter().map(|line| format!("    {line}")));
        for difference in differences.iter().filter(|own| own.state() != foremost.state()).take(LISTED - 1) {
            lines.push(format!("  only {allows} allows {}", state(difference)));
            lines.push(format!("    {}", objection(difference, forbids)));
        }
        if differences.len() > LISTED {
            let rest = counted(differences.len() - LISTED, "more state", "more states");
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

pub fn summary(counts: &Counts, titles: &Titles) -> String {
    let Counts { differ, agree, bounded, unanswered } = *counts;
    let mut text =
        format!("{} and {} differ on {differ} of {}", titles[0], titles[1], counted(differ + agree, "test", "tests"));
    if unanswered > 0 {
        text += &format!("; {unanswered} more could not be compared");
    }
    if bounded > 0 {
        text += &format!("; on {bounded} they agree only as far as the loop bound");
    }
    text + "\n"
}

/// The test that a search found, ready to run, with the reason in a comment below its header.
pub fn separator(found: &Separator, titles: &Titles) -> String {
    let text = &*found.test.program.source.text;
    let Some((side, difference)) = found.diff.foremost() else { return text.to_owned() };
    let (allows, forbids) = (&titles[side], &titles[1 - side]);
    let mut lines = vec![format!("{allows} allows this outcome and {forbids} forbids it;")];
    lines.extend(objection_in_full(difference, forbids));
    // Nothing in the comment may open or close another, or a string.
    let comment = lines.join("\n   ").replace("(*", "( *").replace("*)", "* )").replace('"', "'");
    let (header, rest) = text.split_at(text.find("\n{").map_or(0, |at| at + 1));
    format!("{header}(* {comment} *)\n{rest}")
}

/// How far a search looked.
pub fn extent(tally: &Tally, titles: &Titles) -> String {
    let tried = counted(tally.tried(), "generated test", "generated tests");
    let mut text = match &tally.found {
        Some(found) => {
            format!(
                "{} separates {} from {}: {} edges, after {tried}\n",
                found.test.name(),
                titles[0],
                titles[1],
                tally.size
            )
        }
        None => {
            let stop = if tally.out_of_time { "the time limit" } else { "--max-tests" };
            let sizes = match tally.size {
                0..=2 => "some of the candidates of 2 edges".to_owned(),
                size => format!("every candidate of up to {} edges, and some of {size}", size - 1),
            };
            format!(
                "found no difference between {} and {} in {tried}: {sizes}, until {stop} ended the search\n\
                 the candidates are a selection of cycles, so this proves nothing about any other test\n",
                titles[0], titles[1]
            )
        }
    };
    if let Some((name, error)) = &tally.first_failure {
        let failed =
            [(tally.skipped, "skipped because a model refused them"), (tally.unknown, "left unknown by a limit")];
        let failed: Vec<String> =
            failed.iter().filter(|own| own.0 > 0).map(|own| format!("{} {}", own.0, own.1)).collect();
        text += &format!("of those, {}; the first was {name}: {}\n", failed.join(" and "), error.message());
    }
    text
}
