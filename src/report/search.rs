//! What the search for a separating test found, and how far it looked.

use super::diff::{Titles, objection_in_full};
use super::words::counted;
use crate::query::{Separator, Tally};

/// The test that a search found, ready to run, with the reason in a comment below its header.
pub fn separator(found: &Separator, titles: &Titles) -> String {
    let text = &*found.test.program.source.text;
    let Some((side, difference)) = found.diff.foremost() else { return text.to_owned() };
    let allows = &titles[side];
    let forbids = &titles[1 - side];
    let mut lines = vec![format!("{allows} allows this outcome and {forbids} forbids it;")];
    lines.extend(objection_in_full(difference, forbids));
    // Nothing in the comment may open or close another, or a string.
    let comment = lines.join("\n   ").replace("(*", "( *").replace("*)", "* )").replace('"', "'");
    let initial_state = text.find("\n{").map_or(0, |line_end| line_end + 1);
    let (header, rest) = text.split_at(initial_state);
    format!("{header}(* {comment} *)\n{rest}")
}

/// How far a search looked.
pub fn extent(tally: &Tally, titles: &Titles, was_interrupted: bool) -> String {
    ending(tally, titles, was_interrupted) + &failures(tally)
}

fn ending(tally: &Tally, [first, second]: &Titles, was_interrupted: bool) -> String {
    let tried = counted(tally.tried(), "generated test");
    if let Some(found) = &tally.found {
        let name = found.test.name();
        return format!("{name} separates {first} from {second}: {} edges, after {tried}\n", tally.size);
    }
    if was_interrupted {
        // Some smaller candidates may still have been running, so no size is complete.
        return format!("stopped after {tried}, none of which separates {first} from {second}\n");
    }
    let limit = if tally.out_of_time { "the time limit" } else { "--max-tests" };
    let sizes = match tally.size {
        0..=2 => "some of the candidates of 2 edges".to_owned(),
        size => format!("every candidate of up to {} edges, and some of {size}", size - 1),
    };
    format!(
        "found no difference between {first} and {second} in {tried}: {sizes}, until {limit} ended the search\n\
         the candidates are a selection of cycles, so this proves nothing about any other test\n"
    )
}

/// A line about the candidates that got no answer, if there were any.
fn failures(tally: &Tally) -> String {
    let Some(first) = &tally.first_failure else { return String::new() };
    let mut counts = Vec::new();
    if tally.skipped > 0 {
        counts.push(format!("{} skipped because a model refused them", tally.skipped));
    }
    if tally.unknown > 0 {
        counts.push(format!("{} left unknown by a limit", tally.unknown));
    }
    format!("of those, {}; the first was {}: {}\n", counts.join(" and "), first.name, first.error.message())
}
