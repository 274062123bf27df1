//! Answers for a person to read.

use super::answer::AnswerReport;
use super::words::{Colours, caveat, counted, warning};
use crate::error::ErrorKind;
use crate::query::Verdict;

pub fn render(report: &AnswerReport<'_>, colours: Colours) -> String {
    let Some(test) = report.test else { return String::new() };
    let headline = format!("{}: {} under {}", test.name(), colours.paint(&report.wording()), report.model);
    let answer = match report.found {
        Ok(found) => found.answer(),
        // An error is printed elsewhere, but `unknown` is a result too.
        Err(error) if error.kind() == ErrorKind::Limit => return headline + "\n",
        Err(_) => return String::new(),
    };

    let mut lines = Vec::new();
    if let Some(found) = report.states() {
        lines.push(format!("{headline}, {}", counted(found.states.len(), "final state")));
        lines.extend(found.states.iter().map(ToString::to_string).filter(|state| !state.is_empty()));
    } else {
        lines.push(headline);
        lines.extend(answer.failure().map(ToString::to_string));
        if let Some(other) = &answer.counterexample {
            lines.push(format!("but not required: it can also end in {}", other.state()));
        }
    }
    if answer.bounded {
        let cut = format!("the loop bound (--unroll {}) cut a path", answer.unroll);
        // Longer runs cannot take back an `allowed`, but they can add to a list of states.
        if answer.verdict != Verdict::Allowed {
            lines.push(format!("{cut}, so this holds only of shorter runs"));
        } else if report.states().is_some() {
            lines.push(format!("{cut}, so there may be more states"));
        }
    }
    lines.extend(answer.flags.iter().map(|flag| warning(flag)));
    lines.extend(answer.caveats.iter().map(caveat));
    lines.join("\n  ") + "\n"
}
