//! Answers for a person to read.

use super::{AnswerReport, Colours, counted};
use crate::{ErrorKind, Verdict};

/// What a flag of the bundled models and of Arm's means for the reader.
const WARNINGS: [(&str, &str); 2] = [
    (
        "violates-CMODX-requirements",
        "code is modified while it may be fetched, and the architecture then promises nothing",
    ),
    ("Warning-BBM-expected", "a live descriptor changes without break-before-make"),
];

pub fn warning(flag: &str) -> String {
    match WARNINGS.iter().find(|known| known.0.eq_ignore_ascii_case(flag)) {
        Some((_, meaning)) => format!("warning: {flag}: {meaning}"),
        None => format!("warning: {flag}"),
    }
}

pub fn render(row: &AnswerReport<'_>, colours: Colours) -> String {
    let Some(test) = row.test else { return String::new() };
    let mut lines = vec![format!("{}: {} under {}", test.name(), colours.paint(&row.verdict()), row.model)];
    let Some(answer) = row.answer() else {
        let is_unknown = row.found.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit);
        return if is_unknown { lines.concat() + "\n" } else { String::new() };
    };
    match (row.states(), &answer.counterexample) {
        (Some(found), _) => {
            lines[0] += &format!(", {}", counted(found.states.len(), "final state"));
            lines.extend(found.states.iter().map(ToString::to_string).filter(|state| !state.is_empty()));
        }
        (None, Some(other)) => lines.push(format!("but not required: it can also end in {}", other.judgement.state)),
        (None, None) => {}
    }
    if answer.bounded {
        let consequence = if answer.verdict == Verdict::Allowed {
            "there may be more states"
        } else {
            "this holds only of shorter runs"
        };
        lines.extend(
            (answer.verdict != Verdict::Allowed || row.states().is_some())
                .then(|| format!("the loop bound (--unroll {}) cut a path, so {consequence}", row.unroll)),
        );
    }
    lines.extend(answer.flags.iter().map(|flag| warning(flag)));
    lines.join("\n  ") + "\n"
}
