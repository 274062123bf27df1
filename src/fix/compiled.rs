//! The edits of a compiled program. Each belongs to every copy of one place in the source.

use super::costs::{Costs, Item};
use super::edit::{Change, Edit, Order, cost_of};
use super::in_c::{instruction_in_c, order_in_c};
use super::operation::Operation;
use super::repair::Goal;
use super::signals::{self, Accesses, Barrier, Signal, Signals, Target};
use super::subject::{Action, Described, Subject, Version};
use crate::error::Result;
use crate::program::{Added, Amendments, Process, Program};
use crate::query::Test;
use crate::query::formula::Checked;
use crate::trace::Kind;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What copies have in common. Code with no lines has none.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Source { line: usize, column: usize, operation: String, is_on_stack: bool },
    Address(u64),
}

struct Site {
    addresses: Vec<u64>,
    text: String,
    operation: Operation,
    edits: Vec<usize>,
    is_offered: bool,
    /// The patched words that it has cache operations for.
    flushed: BTreeSet<u64>,
}

pub struct Compiled<'c> {
    test: &'c Test,
    costs: &'c Costs,
    goal: Goal,
    signals: &'static Signals,
    sites: IndexMap<Identity, Site>,
    site_at: FxHashMap<u64, usize>,
    edits: Vec<Edit>,
    original: Vec<usize>,
}

impl<'c> Compiled<'c> {
    pub fn new(test: &'c Test, process: &Process, costs: &'c Costs, goal: Goal) -> Result<Self> {
        let mut compiled = Self {
            test,
            costs,
            goal,
            signals: Signals::bundled()?,
            sites: IndexMap::new(),
            site_at: FxHashMap::default(),
            edits: Vec::new(),
            original: Vec::new(),
        };
        for section in process.sections.iter().filter(|section| section.permission.allows_fetches()) {
            let words = (section.address..section.address + section.initial.len() as u64).step_by(4);
            for address in words.filter(|&address| !process.is_library(address)) {
                compiled.add_instruction(process, address);
            }
        }
        if goal == Goal::Relax {
            (0..compiled.sites.len()).for_each(|site| compiled.restore(site));
        }
        Ok(compiled)
    }

    fn add_instruction(&mut self, process: &Process, address: u64) {
        let Some((operation, text)) = Operation::at(&self.test.program, process, address) else { return };
        let identity = process.lines.at(address).map_or(Identity::Address(address), |stretch| Identity::Source {
            line: stretch.source,
            column: stretch.column,
            // Copies may use other registers.
            operation: match &operation {
                Operation::Access(form) => form.mnemonic(&form.orders),
                Operation::Other if !text.starts_with("BL ") => text.split(' ').next().unwrap_or("").to_owned(),
                _ => text.clone(),
            },
            is_on_stack: matches!(&operation, Operation::Access(form) if form.is_on_stack()),
        });
        let entry = self.sites.entry(identity);
        self.site_at.insert(address, entry.index());
        let new = Site {
            addresses: Vec::new(),
            text,
            operation,
            edits: Vec::new(),
            is_offered: false,
            flushed: BTreeSet::new(),
        };
        entry.or_insert(new).addresses.push(address);
    }

    fn add(&mut self, site: usize, cost: u32, change: Change, is_original: bool) {
        if is_original {
            self.original.push(self.edits.len());
        }
        self.sites[site].edits.push(self.edits.len());
        self.edits.push(Edit { addresses: self.sites[site].addresses.clone(), cost, change });
    }

    fn insert(&mut self, site: usize, signal: Signal, instruction: String, item: Item) {
        self.add(site, self.costs.of(item), Change::Insert { signal, instruction }, false);
    }

    fn insert_barrier(&mut self, site: usize, barrier: Barrier) {
        self.insert(site, self.signals.of(barrier), barrier.text(), barrier.item());
    }

    fn insert_isb(&mut self, site: usize) {
        self.insert(site, Signal::plain(self.signals.isb), signals::ISB.to_owned(), Item::Isb);
    }

    fn replace(&mut self, site: usize, barrier: Barrier, cost: u32, base: u64, is_original: bool) {
        self.add(
            site,
            cost,
            Change::Replace { signal: self.signals.of(barrier), instruction: barrier.text(), base },
            is_original,
        );
    }

    fn strengthen(&mut self, site: usize) {
        let costs = self.costs;
        let operation = self.sites[site].operation.clone();
        if let Operation::Barrier(weaker) = operation {
            for barrier in Barrier::all_in(weaker.domain).filter(|&barrier| barrier.covers(weaker) && barrier != weaker)
            {
                self.replace(
                    site,
                    barrier,
                    costs.of_change(weaker.item(), barrier.item()),
                    self.signals.of(weaker).tags,
                    false,
                );
            }
            return;
        }
        let has_offset = matches!(&operation, Operation::Access(form) if form.has_offset());
        for order in operation.offers().into_iter().filter(|order| !operation.orders().contains(order)) {
            let cost = costs.of(order.item()) + if has_offset { costs.of(Item::Address) } else { 0 };
            self.add(site, cost, Change::Order { order, base: 0 }, false);
        }
        // A barrier inside an exclusive pair cannot be written in C.
        if !matches!(&operation, Operation::Access(form) if form.is_store_exclusive()) {
            Barrier::all_in(signals::INNER).for_each(|barrier| self.insert_barrier(site, barrier));
            self.insert_isb(site);
        }
    }

    /// The whole sequence that makes a patched word visible, of which a repair takes what it needs.
    fn offer_flush(&mut self, site: usize, words: &[u64]) {
        let wait = Barrier { is_dsb: true, accesses: Accesses::All, domain: signals::INNER };
        let operations =
            [(signals::CLEAN, self.signals.clean, Item::Dc), (signals::INVALIDATE, self.signals.invalidate, Item::Ic)];
        for (operation, tags, item) in operations {
            for &word in words {
                let signal = Signal { target: Target::Fixed(Some(word)), ..Signal::plain(tags) };
                self.insert(site, signal, format!("{operation} of {}", self.test.program.address_name(word)), item);
            }
            self.insert_barrier(site, wait);
        }
        self.insert_isb(site);
        self.sites[site].flushed.extend(words);
    }

    /// The ordering that a site has, and each weaker one, as edits of a program that has none.
    fn restore(&mut self, site: usize) {
        let costs = self.costs;
        let operation = self.sites[site].operation.clone();
        for &order in operation.orders() {
            self.add(site, costs.of(order.item()), Change::Order { order, base: 0 }, true);
        }
        if let Operation::Barrier(original) = operation {
            for barrier in Barrier::all_in(original.domain).filter(|&barrier| original.covers(barrier)) {
                self.replace(site, barrier, costs.of(barrier.item()), 0, barrier == original);
            }
        } else if let Operation::Isb = operation {
            let change = Change::Replace {
                signal: Signal::plain(self.signals.isb),
                instruction: signals::ISB.to_owned(),
                base: 0,
            };
            self.add(site, costs.of(Item::Isb), change, true);
        }
    }

    fn amendments(&self, chosen: &[usize]) -> Amendments {
        let tags = &self.test.program.isa.known.tags;
        let mut amendments = Amendments::default();
        let removed = self.original.iter().filter(|edit| !chosen.contains(edit)).map(|edit| (edit, false));
        for (&edit, is_made) in removed.chain(chosen.iter().map(|edit| (edit, true))) {
            for &address in &self.edits[edit].addresses {
                let amendment = amendments.entry(address).or_default();
                let (retagging, bits) = match self.edits[edit].change {
                    Change::Insert { signal, .. } => {
                        let address = if let Target::Fixed(address) = signal.target { address } else { None };
                        amendment.before.push(Added { tags: signal.tags, address });
                        continue;
                    }
                    Change::Replace { signal, .. } => (&mut amendment.barrier, signal.tags),
                    Change::Order { order: Order::Release, .. } => (&mut amendment.writes, tags.release.bit),
                    Change::Order { order, .. } => (&mut amendment.reads, order.tag(tags).bit),
                    Change::Broadcast | Change::Keep => continue,
                };
                let is_barrier = matches!(self.edits[edit].change, Change::Replace { .. });
                if is_made && is_barrier && retagging.gained != 0 {
                    amendment.before.push(Added { tags: bits, address: None });
                    continue;
                }
                retagging.lost |= if is_barrier { u64::MAX } else { bits };
                retagging.gained |= if is_made { bits } else { 0 };
            }
        }
        amendments
    }
}

impl Subject for Compiled<'_> {
    fn edits(&self) -> &[Edit] {
        &self.edits
    }

    fn original(&self) -> Vec<usize> {
        self.original.clone()
    }

    /// Most instructions touch only their own thread's memory, so a site has edits once it is seen not to.
    fn learn(&mut self, checked: &Checked) -> bool {
        if self.goal == Goal::Relax {
            return false;
        }
        let trace = &checked.execution.trace;
        let tags = &self.test.program.isa.known.tags;
        let mut users: FxHashMap<u64, BTreeSet<Option<usize>>> = FxHashMap::default();
        for (address, access) in trace.accesses() {
            users.entry(address).or_default().insert(access.thread);
        }
        let written: BTreeSet<u64> =
            trace.accesses().filter(|(_, access)| access.kind == Kind::Write).map(|(address, _)| address).collect();
        let fetched = trace.accesses().filter(|(address, access)| access.has(tags.fetch) && written.contains(address));
        let patched: BTreeSet<u64> = fetched.map(|(address, _)| address & !3).collect();

        let before = self.edits.len();
        for effect in &trace.effects {
            let is_shared = effect.kind.is_memory()
                && effect.address.is_some_and(|address| {
                    written.contains(&address) && users[&address].len() > 1 || patched.contains(&address)
                });
            let Some(instance) = effect.instance.filter(|_| is_shared || effect.has(tags.barrier)) else { continue };
            let Some(&site) = self.site_at.get(&trace.instances[instance].blamed_pc) else { continue };
            if !is_shared && !matches!(self.sites[site].operation, Operation::Barrier(_)) {
                continue;
            }
            if !std::mem::replace(&mut self.sites[site].is_offered, true) {
                self.strengthen(site);
            }
            let unflushed: Vec<u64> = patched.difference(&self.sites[site].flushed).copied().collect();
            if is_shared && !unflushed.is_empty() {
                self.offer_flush(site, &unflushed);
            }
        }
        self.edits.len() > before
    }

    fn draft(&self, chosen: &[usize]) -> Result<Version> {
        Ok(Version { test: self.finished(chosen)?, origins: None })
    }

    fn finished(&self, chosen: &[usize]) -> Result<Test> {
        let program = Program { amendments: self.amendments(chosen), ..Program::clone(&self.test.program) };
        Ok(Test { program: program.into() })
    }

    fn as_c_promises(&self, chosen: &[usize]) -> Option<Test> {
        let tags = &self.test.program.isa.known.tags;
        let mut program = Program { amendments: self.amendments(chosen), ..Program::clone(&self.test.program) };
        let mut is_weaker = false;
        for amendment in program.amendments.values_mut().filter(|amendment| amendment.reads.gained == tags.acquire.bit)
        {
            amendment.reads.gained = tags.acquire_pc.bit;
            is_weaker = true;
        }
        (is_weaker && self.goal == Goal::Forbid).then(|| Test { program: program.into() })
    }

    fn describe(&self, chosen: &[usize]) -> Vec<Described> {
        let cost = |edits: &[usize]| cost_of(&self.edits, edits) as i64;
        let mut described = Vec::new();
        for site in self.sites.values().filter(|site| !site.edits.is_empty()) {
            let place = self.test.program.place_of(site.addresses[0]);
            let mut tell = |action, instruction: String, in_c: String, cost| {
                let was = site.text.clone();
                described.push(Described {
                    action,
                    place: place.clone(),
                    at: String::new(),
                    was,
                    instruction,
                    in_c: Some(in_c),
                    cost,
                });
            };
            let mut made = Vec::new();
            let mut orders = if self.goal == Goal::Relax { Vec::new() } else { site.operation.orders().to_vec() };
            let mut barriers: Vec<&str> = Vec::new();
            for &edit in site.edits.iter().filter(|edit| chosen.contains(edit)) {
                match &self.edits[edit].change {
                    Change::Insert { instruction, .. } => {
                        tell(Action::Add, instruction.clone(), instruction_in_c(instruction), cost(&[edit]));
                        continue;
                    }
                    Change::Replace { instruction, .. } => barriers.push(instruction),
                    Change::Order { order, .. } => orders.push(*order),
                    Change::Broadcast | Change::Keep => {}
                }
                made.push(edit);
            }
            let original: Vec<usize> = site.edits.iter().copied().filter(|edit| self.original.contains(edit)).collect();
            if made == original {
                continue;
            }
            orders.sort_unstable();
            let action = if self.goal == Goal::Relax { Action::Weaken } else { Action::Strengthen };
            let change = cost(&made) - cost(&original);
            match site.operation {
                Operation::Access(_) | Operation::Outline { .. } => {
                    tell(action, site.operation.with(&orders), order_in_c(&orders).to_owned(), change)
                }
                _ if barriers.is_empty() => tell(Action::Remove, String::new(), "no fence".to_owned(), change),
                _ => {
                    let in_c: Vec<String> = barriers.iter().map(|barrier| instruction_in_c(barrier)).collect();
                    tell(action, barriers.join("; "), in_c.join(" and "), change);
                }
            }
        }
        described.sort_by_key(|edit| edit.place.as_ref().map(|place| (place.file.clone(), place.line)));
        described
    }
}
