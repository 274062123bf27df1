//! A test's code as it was written, with the address of each instruction and the labels before it.

use crate::error::Result;
use crate::litmus::{self, Line, Script, Written};
use crate::program::Program;
use crate::text::{Span, on_one_line};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// An instruction, or the end of a block, which has no text.
pub struct Site {
    pub address: u64,
    /// Such as `P0:3`.
    pub name: String,
    pub text: String,
    /// At the end of a block, that of the last thing in it.
    pub span: Span,
    pub labels: Vec<Written>,
    /// How many of the labels stay ahead of what is put before it. The others name the instruction itself, as
    /// a patched or a faulting one is named. `None` if a branch would then jump over what is put there.
    pub leading_labels: Option<usize>,
    /// Whether a branch names one of its labels.
    pub is_target: bool,
    /// Whether taking it out would change no distance that the test depends on.
    pub may_vanish: bool,
}

pub struct Block {
    /// Such as `P0` or `P0.F`.
    pub heading: String,
    /// `None` for code at an address of its own.
    pub thread: Option<usize>,
    pub is_handler: bool,
    /// The last is its end.
    pub sites: Vec<Site>,
}

pub struct Listing {
    pub script: Script,
    pub blocks: Vec<Block>,
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && !"_$".contains(c)).filter(|word| !word.is_empty())
}

pub fn is_branch(text: &str) -> bool {
    let mnemonic = text.split_whitespace().next().unwrap_or("").to_ascii_uppercase();
    let is_conditional = mnemonic.starts_with("B.") || mnemonic.starts_with("BC.");
    let is_short = mnemonic.starts_with('B') && !text.contains(',');
    is_conditional || is_short || ["CBZ", "CBNZ", "TBZ", "TBNZ", "RET", "ERET"].contains(&&*mnemonic)
}

impl Listing {
    pub fn read(program: &Program) -> Result<Self> {
        let script = litmus::read(&program.source)?;
        let mut placed: Vec<(u64, Span)> = program.image.written_spans().collect();
        placed.sort_unstable_by_key(|&(address, _)| address);
        let mut addresses: FxHashMap<Span, VecDeque<u64>> = FxHashMap::default();
        for (address, span) in placed {
            addresses.entry(span).or_default().push_back(address);
        }
        let mut reader = Reader { program, script: &script, addresses, blocks: Vec::new() };
        for (number, thread) in script.threads.iter().enumerate() {
            for (suffix, lines) in
                [("", Some(&thread.code)), (".F", thread.handler.as_ref()), (".I", thread.interrupt_handler.as_ref())]
            {
                if let Some(lines) = lines {
                    reader.add(Some(number), suffix, lines);
                }
            }
        }
        for (_, lines) in &script.sections {
            reader.add(None, ".F", lines);
        }
        let blocks = reader.blocks;
        Ok(Self { script, blocks })
    }

    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        self.blocks.iter().flat_map(|block| &block.sites)
    }
}

struct Reader<'r> {
    program: &'r Program,
    script: &'r Script,
    /// Those of the instructions that have yet to be met. One `.inst` may make several.
    addresses: FxHashMap<Span, VecDeque<u64>>,
    blocks: Vec<Block>,
}

impl Reader<'_> {
    fn add(&mut self, thread: Option<usize>, suffix: &str, lines: &[Line]) {
        let source = &self.program.source;
        let mut branched: FxHashSet<&str> = FxHashSet::default();
        let mut named: FxHashSet<&str> = FxHashSet::default();
        for line in lines {
            if let Line::Instruction(Written { text, .. }) = line {
                if is_branch(text) { &mut branched } else { &mut named }.extend(words(text));
            }
        }
        let values = self.script.initial.iter().filter_map(|entry| Some(source.slice(entry.value.as_ref()?.span)));
        let claim = self.script.claim_span.map_or("", |span| source.slice(span));
        let interrupts =
            self.script.threads.iter().flat_map(|thread| &thread.interrupt_labels).map(|label| &*label.text);
        named.extend(values.chain(interrupts).chain([claim, &self.program.question.text]).flat_map(words));

        let mut sites: Vec<Site> = Vec::new();
        let mut add_site = |address: u64, text: String, span: Span, labels: Vec<Written>| {
            let is_branched = |label: &Written| branched.contains(&*label.text) || label.text.parse::<u64>().is_ok();
            let leading = labels.iter().position(|label| named.contains(&*label.text)).unwrap_or(labels.len());
            sites.push(Site {
                address,
                name: thread.map_or_else(
                    || self.program.address_name(address),
                    |thread| self.program.instruction_name(thread, address),
                ),
                text,
                span,
                leading_labels: (!labels[leading..].iter().any(is_branched)).then_some(leading),
                is_target: labels.iter().any(is_branched),
                may_vanish: leading == labels.len(),
                labels,
            });
        };
        let mut labels: Vec<Written> = Vec::new();
        let mut last: Option<(u64, Span)> = None;
        for line in lines {
            let (text, span) = match line {
                Line::Label(label) => {
                    labels.push(label.clone());
                    continue;
                }
                Line::Instruction(written) => (on_one_line(&written.text), written.span),
                Line::PageAlign(span) => (source.slice(*span).to_owned(), *span),
            };
            // An alignment that was not needed has no address, and nothing can be put before it.
            let address = self.addresses.get_mut(&span).and_then(VecDeque::pop_front).unwrap_or(0);
            add_site(address, text, span, std::mem::take(&mut labels));
            last = Some((address, span));
        }
        let end = last.and_then(|(last, _)| self.program.image.ends.iter().copied().filter(|&end| end > last).min());
        let span = labels.last().map(|label| label.span).or(last.map(|(_, span)| span)).unwrap_or_default();
        add_site(end.unwrap_or(0), String::new(), span, labels);

        let heading = format!("P{}{suffix}", thread.unwrap_or(0));
        if let Some(end) = sites.last_mut() {
            end.name = heading.clone();
        }
        self.blocks.push(Block { heading, thread, is_handler: !suffix.is_empty(), sites });
    }
}
