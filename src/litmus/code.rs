//! Tells labels from instructions. The assembler reads an instruction later.

use super::script::{Line, Written};
use crate::text::Span;

/// It may list several words.
const INST: &str = ".inst ";

/// Adds the labels and the instruction of one line of one thread's code; `span_of` places its parts.
pub fn read_code(mut text: &str, span_of: &mut dyn FnMut(&str) -> Span, lines: &mut Vec<Line>) {
    let is_label =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.$".contains(c));
    while let Some((label, rest)) = text.split_once(':')
        && is_label(label.trim())
    {
        let label = label.trim();
        lines.push(Line::Label(Written { text: label.to_owned(), span: span_of(label) }));
        text = rest;
    }
    match text.trim() {
        "" => {}
        directive if directive.eq_ignore_ascii_case(".pagealign") => lines.push(Line::PageAlign(span_of(directive))),
        directive if directive.get(..INST.len()).is_some_and(|start| start.eq_ignore_ascii_case(INST)) => {
            let span = span_of(directive);
            for word in directive[INST.len()..].split(',') {
                lines.push(Line::Instruction(Written { text: format!("{INST}{word}"), span }));
            }
        }
        instruction => {
            lines.push(Line::Instruction(Written { text: instruction.to_owned(), span: span_of(instruction) }))
        }
    }
}
