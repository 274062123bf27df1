//! Writes a test out again with other code, in its own format.

use super::listing::{Block, Listing, Site};
use crate::error::Result;
use crate::fix::subject::Version;
use crate::litmus::{Format, Written};
use crate::program::Program;
use crate::query::Test;
use crate::text::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Lines of herd's header that would no longer be true.
const STALE_KEYS: [&str; 2] = ["Hash=", "Expect="];

/// What happens at one site.
#[derive(Default)]
pub struct Patch {
    pub before: Vec<String>,
    /// One instruction, or none.
    pub replacement: Option<Vec<String>>,
}

/// The new text so far, and where each instruction of the original begins in it.
#[derive(Default)]
struct Writer {
    text: String,
    origins: FxHashMap<usize, u64>,
}

#[derive(Default)]
struct Cell {
    label: String,
    instruction: String,
    origin: Option<u64>,
}

pub fn rewrite(
    program: &Program,
    listing: &Listing,
    patches: &BTreeMap<u64, Patch>,
    initial: &[String],
) -> Result<Version> {
    let mut writer = Writer::default();
    let is_herd = program.format == Format::Herd;
    if is_herd {
        writer.herd(program, listing, patches, initial);
    } else {
        writer.in_place(&program.source.text, listing, patches);
    }
    let outcome = program.question.replacement.as_deref().filter(|_| !is_herd);
    let mut test = Test::parse(&program.source.name, &writer.text)?.asking(outcome)?;
    if program.question.asks_about_failure() {
        test = test.with_liveness()?;
    }

    let image = &test.program.image;
    let mut origins: FxHashMap<u64, u64> = FxHashMap::default();
    origins
        .extend(image.written_spans().filter_map(|(address, span)| Some((address, *writer.origins.get(&span.start)?))));
    let [mut new_ends, mut old_ends] =
        [image, &program.image].map(|image| image.ends.iter().copied().collect::<Vec<u64>>());
    new_ends.sort_unstable();
    old_ends.sort_unstable();
    origins.extend(new_ends.into_iter().zip(old_ends));
    Ok(Version { test, origins: Some(origins) })
}

fn patch_of<'p>(patches: &'p BTreeMap<u64, Patch>, site: &Site) -> (&'p [String], Option<String>) {
    let patch = patches.get(&site.address).filter(|_| site.address != 0);
    let instruction = match patch.and_then(|patch| patch.replacement.as_ref()) {
        Some(replacement) => replacement.first().cloned(),
        None => Some(site.text.clone()).filter(|text| !text.is_empty()),
    };
    (patch.map_or(&[], |patch| &patch.before), instruction)
}

fn column(source: &str, block: &Block, patches: &BTreeMap<u64, Patch>) -> Vec<Cell> {
    let mut cells = vec![Cell { instruction: block.heading.clone(), ..Cell::default() }];
    for site in &block.sites {
        let (before, instruction) = patch_of(patches, site);
        let (leading, own) = site.labels.split_at(site.leading_labels.unwrap_or(site.labels.len()));
        let label = |label: &Written| Cell { label: format!("{}:", label.text), ..Cell::default() };
        cells.extend(leading.iter().map(label));
        cells.extend(before.iter().map(|added| Cell { instruction: added.clone(), ..Cell::default() }));
        cells.extend(own.iter().map(label));
        let Some(instruction) = instruction else { continue };
        let between = site.labels.last().and_then(|label| source.get(label.span.end..site.span.start));
        let shares_row =
            between.is_some_and(|between| !between.contains(';')) && (before.is_empty() || !own.is_empty());
        let label = cells.pop_if(|_| shares_row).map(|cell| cell.label + " ").unwrap_or_default();
        cells.push(Cell { label, instruction, origin: Some(site.address) });
    }
    cells
}

impl Writer {
    fn herd(&mut self, program: &Program, listing: &Listing, patches: &BTreeMap<u64, Patch>, initial: &[String]) {
        let source = &*program.source.text;
        let Span { start, end } = listing.script.code_span;
        // The code begins after the brace that closes the initial state.
        let head = source[..start].strip_suffix('}').unwrap_or(&source[..start]);
        self.text.extend(head.split_inclusive('\n').filter(|line| !STALE_KEYS.iter().any(|key| line.starts_with(key))));
        if !initial.is_empty() {
            let is_open = listing.script.initial.last().is_some_and(|last| {
                let end = last.value.as_ref().map_or(last.target.span.end, |value| value.span.end);
                !head.get(end..).unwrap_or("").contains(';')
            });
            let gap = if self.text.ends_with('\n') { "  " } else { " " };
            self.text += &format!("{}{gap}{}\n", if is_open { ";" } else { "" }, initial.join(" "));
        }
        self.text += "}\n";

        let columns: Vec<Vec<Cell>> = listing.blocks.iter().map(|block| column(source, block, patches)).collect();
        let length = |cell: &Cell| cell.label.chars().count() + cell.instruction.chars().count();
        let blank = Cell::default();
        for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            for (number, cells) in columns.iter().enumerate() {
                let cell = cells.get(row).unwrap_or(&blank);
                self.text += if number == 0 { " " } else { "| " };
                self.text += &cell.label;
                self.instruction(&cell.instruction, cell.origin);
                self.text += &" ".repeat(cells.iter().map(length).max().unwrap_or(0) + 1 - length(cell));
            }
            self.text += ";\n";
        }
        let claim = source[end..].trim_start();
        if program.question.replacement.is_none() {
            self.text += claim;
            return;
        }
        let lower = claim.to_ascii_lowercase();
        let quantifier = lower.find("exists").or(lower.find("forall")).unwrap_or(claim.len());
        self.text += claim[..quantifier].trim_end_matches(['~', ' ']);
        self.text += &format!("{}\n", program.question.text);
    }

    fn instruction(&mut self, text: &str, origin: Option<u64>) {
        self.origins.extend(origin.map(|origin| (self.text.len(), origin)));
        self.text += text;
    }

    /// For code that is a string of lines.
    fn in_place(&mut self, source: &str, listing: &Listing, patches: &BTreeMap<u64, Patch>) {
        let mut sites: Vec<&Site> = listing.sites().collect();
        sites.sort_by_key(|site| site.span.start);
        let mut copied = 0;
        let mut copy_to = |text: &mut String, end: usize, next: usize| {
            *text += source.get(copied..end).unwrap_or("");
            copied = copied.max(next);
        };
        for site in sites {
            let (before, instruction) = patch_of(patches, site);
            let own_label = site.labels.get(site.leading_labels.unwrap_or(site.labels.len()));
            let anchor = own_label.map_or(site.span, |label| label.span);
            let line = source[..anchor.start].rsplit('\n').next().unwrap_or("");
            let indent = &line[..line.len() - line.trim_start().len()];
            let separator = if line.contains(['"', '\'']) { "; ".to_owned() } else { format!("\n{indent}") };
            if site.text.is_empty() && own_label.is_none() {
                let end = anchor.end + usize::from(!site.labels.is_empty());
                copy_to(&mut self.text, end, end);
                self.text.extend(before.iter().map(|added| format!("{separator}{added}")));
                continue;
            }
            copy_to(&mut self.text, anchor.start, anchor.start);
            self.text.extend(before.iter().map(|added| format!("{added}{separator}")));
            copy_to(&mut self.text, site.span.start, site.span.start);
            self.instruction("", Some(site.address).filter(|_| !site.text.is_empty()));
            if !site.text.is_empty() && instruction.as_ref() != Some(&site.text) {
                self.text += instruction.as_deref().unwrap_or("");
                copy_to(&mut self.text, site.span.start, site.span.end);
            }
        }
        copy_to(&mut self.text, source.len(), source.len());
    }
}
