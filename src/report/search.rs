//! What the search for a separating test found, and how far it looked.

use super::counted;
use super::diff::{Titles, objection_in_full};
use crate::query::{Separator, Tally};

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
pub fn extent(tally: &Tally, titles: &Titles, was_interrupted: bool) -> String {
    let tried = counted(tally.tried(), "generated test");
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
        // Some smaller candidates may still have been running, so no size is complete.
        None if was_interrupted => {
            format!("stopped after {tried}, none of which separates {} from {}\n", titles[0], titles[1])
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
