//! litmus7's logs: for each test, the final states that a machine reached, and how often.
//! herd7's logs are read too, with a count of 1 for each state.

use super::names::test_name;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::text::{Source, Span};
use indexmap::IndexMap;

/// One line of a histogram.
#[derive(Clone)]
pub struct Sighting {
    pub source: Source,
    /// The state, such as `0:X1=1; [x]=2;`.
    pub span: Span,
    pub count: u64,
}

/// The sightings of each test, by its name. A test may have been run several times.
#[derive(Default)]
pub struct Log {
    pub sightings: IndexMap<String, Vec<Sighting>>,
}

impl Log {
    pub fn add(&mut self, source: &Source) -> Result<()> {
        let mut lines = source.text.lines().map(str::trim);
        let mut name = None;
        let mut histograms = 0;
        let mut room = limits::STATES.saturating_sub(self.sightings.values().map(Vec::len).sum());
        while let Some(line) = lines.next() {
            let mut words = line.split_whitespace();
            let first = words.next().unwrap_or("");
            let second = words.next().unwrap_or("");
            let is = |keyword: &str| first.eq_ignore_ascii_case(keyword);
            if is("Test") {
                name = Some(test_name(second));
            } else if is("Histogram") || is("States") {
                let count: usize = (second.trim_start_matches('(').parse())
                    .map_err(|_| error(source, line, "expected the number of states"))?;
                let name = name.take().ok_or_else(|| error(source, line, "no `Test NAME` line comes before this"))?;
                room = room.checked_sub(count.max(1)).ok_or_else(|| {
                    limits::too_large("the logs hold too many states", limits::STATES)
                        .at(source.place(Span::within(&source.text, line)))
                })?;
                let sightings = histogram(source, line, count, is("Histogram"), &mut lines)?;
                self.sightings.entry(name.to_owned()).or_default().extend(sightings);
                histograms += 1;
            } else if split_count(line).is_some_and(|(_, state)| state.ends_with(';')) {
                return Err(error(source, line, "no `Histogram` line counts this state"));
            }
        }
        match histograms {
            0 => Err(error(source, source.text.trim_start(), "this is not a log of litmus7: it has no histogram")),
            _ => Ok(()),
        }
    }
}

fn error(source: &Source, part: &str, message: &str) -> Error {
    source.error(ErrorKind::Syntax, Span::within(&source.text, part), message)
}

/// `42 :> STATE`, or `42 *> STATE` for one that satisfies the condition.
fn split_count(line: &str) -> Option<(&str, &str)> {
    let (count, rest) = line.split_at(line.find(|c: char| !c.is_ascii_digit())?);
    let state = [":>", "*>"].iter().find_map(|arrow| rest.trim_start().strip_prefix(arrow))?;
    (!count.is_empty()).then_some((count, state.trim_start()))
}

fn histogram<'s>(
    source: &Source,
    heading: &str,
    states: usize,
    has_counts: bool,
    lines: &mut impl Iterator<Item = &'s str>,
) -> Result<Vec<Sighting>> {
    let cut_short = || error(source, heading, "fewer states follow than this line counts; is the log cut short?");
    let mut sightings = Vec::new();
    while sightings.len() < states {
        let line = lines.next().ok_or_else(cut_short)?;
        let (count, state) = match split_count(line) {
            // herd7 writes an empty line for the one state of a test that observes nothing.
            None if line.is_empty() && (has_counts || states > 1) => continue,
            None if has_counts && line.contains('>') => return Err(error(source, line, "expected `COUNT :> STATE`")),
            None if has_counts => return Err(cut_short()),
            None => (1, line),
            Some((count, state)) => {
                (count.parse().map_err(|_| error(source, count, "this count is too large"))?, state)
            }
        };
        // Half of a line would be another state.
        if !state.is_empty() && !state.ends_with(';') {
            return Err(error(source, state, "a state ends with `;`; is the log cut short?"));
        }
        sightings.push(Sighting { source: source.clone(), span: Span::within(&source.text, state), count });
    }
    Ok(sightings)
}

impl Sighting {
    pub fn text(&self) -> &str {
        self.source.slice(self.span)
    }

    /// The state in the syntax of a condition.
    pub fn proposition(&self) -> String {
        let items = self.text().split(';').map(str::trim).filter(|item| !item.is_empty());
        let items: Vec<String> = items.map(without_remarks).collect();
        if items.is_empty() { "true".to_owned() } else { items.join(" /\\ ") }
    }
}

/// Logs may end a fault with a remark, and list every label of its instruction.
fn without_remarks(item: &str) -> String {
    if !item.trim_start_matches('~').get(..5).is_some_and(|word| word.eq_ignore_ascii_case("fault")) {
        return item.to_owned();
    }
    let item = item.replace(",kvm)", ")").replace(",EL0)", ")");
    let Some((before, rest)) = item.split_once('{') else { return item };
    let Some((labels, after)) = rest.split_once('}') else { return item };
    let first_label = labels.split(',').next().unwrap_or(labels);
    format!("{before}{first_label}{after}")
}
