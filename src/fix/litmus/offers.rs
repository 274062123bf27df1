//! The edits that are offered for a litmus test.

use super::listing::{Block, Site, is_branch};
use super::survey::Survey;
use super::{Litmus, Preparation};
use crate::error::{ErrorKind, Result};
use crate::fix::costs::{Costs, Item};
use crate::fix::edit::{Change, Edit, Order};
use crate::fix::forms::Form;
use crate::fix::repair::Goal;
use crate::fix::signals::{self, Accesses, Barrier, Signal, Signals, Target};
use crate::isa::{SP, Tag};
use crate::litmus::Format;
use crate::program::Program;
use crate::query::formula::with_formula;
use crate::query::{Model, Options};

/// Something that may be put before any instruction of a block.
#[derive(Clone)]
struct Insertion {
    signal: Signal,
    instruction: String,
    cost: u32,
    preparation: Preparation,
}

struct Offer {
    edit: Edit,
    preparation: Preparation,
    is_original: bool,
}

struct Offering<'o> {
    program: &'o Program,
    survey: &'o Survey,
    costs: &'o Costs,
    signals: &'static Signals,
    offers: Vec<Offer>,
}

pub fn offer(litmus: &mut Litmus, model: &Model, options: &Options, costs: &Costs) -> Result<()> {
    let survey = with_formula(&litmus.test, model, options, |formula| Ok(Survey::of(formula, &litmus.listing)))?;
    litmus.scratch = survey.unused.first().map(|register| format!("X{register}"));
    for site in litmus.listing.blocks.iter_mut().flat_map(|block| &mut block.sites) {
        site.may_vanish &= !survey.is_rigid(site.address) && !survey.is_rigid(site.address + 1);
        let is_found_by_address = survey.accessed.contains(&site.address)
            && site.leading_labels == Some(site.labels.len())
            && !site.labels.is_empty();
        if survey.is_rigid(site.address) || site.address == 0 || is_found_by_address {
            site.leading_labels = None;
        }
    }

    let program = litmus.test.program.clone();
    let mut offering =
        Offering { program: &program, survey: &survey, costs, signals: Signals::bundled()?, offers: Vec::new() };
    for number in 0..litmus.listing.blocks.len() {
        let mut insertions = Vec::new();
        let slots = offering.slots(&litmus.listing.blocks[number]);
        if let (Goal::Forbid, Some(&first)) = (litmus.goal, slots.first()) {
            let thread = litmus.listing.blocks[number].thread;
            let mut invalidations = Vec::new();
            for candidate in offering.tlb_invalidations(thread) {
                invalidations.extend(try_out(litmus, model, options, first, candidate)?);
            }
            insertions = offering.insertions(thread, invalidations);
        }
        for site in &litmus.listing.blocks[number].sites {
            for Insertion { signal, instruction, cost, preparation } in
                insertions.iter().filter(|_| slots.contains(&site.address)).cloned()
            {
                let edit = Edit { addresses: vec![site.address], cost, change: Change::Insert { signal, instruction } };
                offering.offers.push(Offer { edit, preparation, is_original: false });
            }
            if !survey.accessed.contains(&site.address) && survey.reached.contains(&site.address) {
                match litmus.goal {
                    Goal::Forbid => offering.strengthen(site),
                    Goal::Relax => offering.restore(site),
                }
            }
        }
    }
    for Offer { edit, preparation, is_original } in offering.offers {
        if is_original {
            litmus.original.push(litmus.edits.len());
        }
        litmus.edits.push(edit);
        litmus.preparations.push(preparation);
    }
    Ok(())
}

/// Runs the test with a TLBI added, to learn its effect. There is none where the thread may not run it.
fn try_out(
    litmus: &mut Litmus,
    model: &Model,
    options: &Options,
    address: u64,
    insertion: Insertion,
) -> Result<Option<Insertion>> {
    let change = Change::Insert { signal: insertion.signal, instruction: insertion.instruction.clone() };
    litmus.edits.push(Edit { addresses: vec![address], cost: insertion.cost, change });
    litmus.preparations.push(insertion.preparation.clone());
    let version = litmus.version(&[0], true);
    litmus.edits.clear();
    litmus.preparations.clear();
    let signal = version.and_then(|version| {
        with_formula(&version.test, model, options, |formula| {
            let trace = formula.executions.trace;
            let tlbi = version.test.program.isa.known.tags.tlbi;
            let is_added = |instance: usize| version.origin(&trace.instances[instance]).is_none();
            let added = trace.effects.iter().find(|effect| effect.has(tlbi) && effect.instance.is_some_and(is_added));
            Ok(added.and_then(Signal::of))
        })
    });
    match signal {
        Err(error) if error.kind() == ErrorKind::Limit => Err(error),
        signal => Ok(signal.ok().flatten().map(|signal| Insertion { signal, ..insertion })),
    }
}

impl Offering<'_> {
    /// The addresses to put instructions before. Of those with nothing between them to order, the first will do.
    fn slots(&self, block: &Block) -> Vec<u64> {
        let has_maintenance = !self.survey.patched.is_empty() || !self.survey.remapped.is_empty();
        let mut slots = Vec::new();
        let mut is_wanted = block.is_handler;
        for site in &block.sites {
            is_wanted |= site.is_target;
            let is_idle_end = site.text.is_empty() && !has_maintenance;
            if is_wanted && !is_idle_end && site.leading_labels.is_some() && self.survey.reached.contains(&site.address)
            {
                slots.push(site.address);
                is_wanted = false;
            }
            is_wanted |= self.survey.significant.contains(&site.address) || is_branch(&site.text);
        }
        slots
    }

    /// A register that holds `address` throughout a thread. Each address has a scratch register of its own.
    fn holding(&self, thread: Option<usize>, address: u64) -> Option<(String, Preparation)> {
        let program = self.program;
        if let Some(thread) = thread {
            let holds = |&register: &usize| {
                program.threads[thread].registers[register] == address
                    && !self.survey.written.contains(&(thread, register))
            };
            let is_spelled =
                |register: &usize| !program.symbols.symbolic_registers.values().any(|symbolic| symbolic == register);
            if let Some(register) = (0..SP).filter(is_spelled).find(holds) {
                return Some((format!("X{register}"), Preparation::default()));
            }
        }
        let rank = self.survey.patched.iter().chain(&self.survey.remapped).position(|&known| known == address)?;
        let register = format!("X{}", self.survey.unused.get(rank + 1)?);
        let label = program.symbols.labels.iter().find(|label| label.address == address);
        let variable = program.symbols.variable_at(address).filter(|(_, variable)| variable.address == address);
        let preparation = match program.format {
            Format::Herd => {
                let name = program.label_name(address).or(variable.map(|(name, _)| name.to_owned()))?;
                Preparation { before: Vec::new(), initial: Some(format!("{}:{register}={name};", thread?)) }
            }
            _ => Preparation { before: vec![format!("ADR {register},{}", label?.name)], initial: None },
        };
        Some((register, preparation))
    }

    /// Their signals are yet to be found.
    fn tlb_invalidations(&self, thread: Option<usize>) -> Vec<Insertion> {
        let insertion =
            |instruction, cost, preparation| Insertion { signal: Signal::plain(0), instruction, cost, preparation };
        let scopes = [("", 0), ("IS", self.costs.of(Item::Broadcast))];
        let mut insertions = Vec::new();
        for (scope, more) in scopes.into_iter().filter(|_| !self.survey.remapped.is_empty()) {
            for &page in &self.survey.remapped {
                let Some(((register, mut preparation), scratch)) =
                    self.holding(thread, page).zip(self.survey.unused.first())
                else {
                    continue;
                };
                preparation.before.push(format!("LSR X{scratch},{register},#12"));
                insertions.push(insertion(
                    format!("TLBI VAAE1{scope},X{scratch}"),
                    self.costs.of(Item::Tlbi) + more,
                    preparation,
                ));
            }
            insertions.push(insertion(
                format!("TLBI VMALLE1{scope}"),
                self.costs.of(Item::TlbiAll) + more,
                Preparation::default(),
            ));
        }
        insertions
    }

    /// In the order that they would run in: barriers, cleans, a DSB, invalidations, a DSB and an ISB.
    fn insertions(&self, thread: Option<usize>, tlb_invalidations: Vec<Insertion>) -> Vec<Insertion> {
        let plain = |signal, instruction, item| Insertion {
            signal,
            instruction,
            cost: self.costs.of(item),
            preparation: Preparation::default(),
        };
        let barrier = |barrier: Barrier| plain(self.signals.of(barrier), barrier.text(), barrier.item());
        let domains: &[&str] =
            if self.survey.tells_domains { &[signals::INNER, signals::SYSTEM] } else { &[signals::INNER] };
        let waits = || domains.iter().map(|&domain| barrier(Barrier { is_dsb: true, accesses: Accesses::All, domain }));
        let of_each_patch = |operation: &str, tags: u64, item: Item| -> Vec<Insertion> {
            let one = |&address: &u64| {
                let (register, preparation) = self.holding(thread, address)?;
                let signal = Signal { target: Target::Code(address), ..Signal::plain(tags) };
                Some(Insertion { preparation, ..plain(signal, format!("{operation},{register}"), item) })
            };
            self.survey.patched.iter().filter_map(one).collect()
        };

        let mut insertions: Vec<Insertion> =
            domains.iter().flat_map(|domain| Barrier::all_in(domain)).map(barrier).collect();
        let mut invalidations = of_each_patch(signals::INVALIDATE, self.signals.invalidate, Item::Ic);
        invalidations.extend(tlb_invalidations);
        for stage in [of_each_patch(signals::CLEAN, self.signals.clean, Item::Dc), invalidations] {
            if !stage.is_empty() {
                insertions.extend(stage.into_iter().chain(waits()));
            }
        }
        insertions.push(plain(Signal::plain(self.signals.isb), signals::ISB.to_owned(), Item::Isb));
        insertions
    }

    fn add(&mut self, site: &Site, cost: u32, change: Change, is_original: bool) {
        let edit = Edit { addresses: vec![site.address], cost, change };
        self.offers.push(Offer { edit, preparation: Preparation::default(), is_original });
    }

    fn replace(&mut self, site: &Site, barrier: Barrier, cost: u32, base: u64, is_original: bool) {
        self.add(
            site,
            cost,
            Change::Replace { signal: self.signals.of(barrier), instruction: barrier.text(), base },
            is_original,
        );
    }

    fn signals_of(&self, site: &Site) -> Vec<u64> {
        let mut all = self.survey.signals.get(&site.address).cloned().unwrap_or_default();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The stronger forms of an instruction.
    fn strengthen(&mut self, site: &Site) {
        let tags = &self.program.isa.known.tags;
        let costs = self.costs;
        if let Some(form) = Form::parse(&site.text) {
            let has_room = site.leading_labels.is_some() && !self.survey.unused.is_empty();
            let is_lacking = |order: &Order| {
                !form.orders.contains(order) && (*order == Order::Release || !form.orders.contains(&Order::Acquire))
            };
            for order in form.offers().filter(is_lacking).filter(|_| has_room || !form.has_offset()) {
                let (cost, base) = if form.orders == [Order::AcquirePc] {
                    (costs.of_change(Item::AcquirePc, order.item()), tags.acquire_pc.bit)
                } else {
                    (costs.of(order.item()) + if form.has_offset() { costs.of(Item::Address) } else { 0 }, 0)
                };
                self.add(site, cost, Change::Order { order, base }, false);
            }
        }
        for own in self.signals_of(site) {
            if let Some(weaker) = self.signals.barrier_with(own) {
                // One that reaches no other core is made to.
                let domain = if own & tags.non_shareable.bit == 0 { weaker.domain } else { signals::INNER };
                for barrier in Barrier::all_in(domain).filter(|&barrier| barrier.covers(weaker) && barrier != weaker) {
                    self.replace(site, barrier, costs.of_change(weaker.item(), barrier.item()), own, false);
                }
            } else if own & (tags.tlbi.bit | tags.broadcast.bit) == tags.tlbi.bit {
                self.add(site, costs.of(Item::Broadcast), Change::Broadcast, false);
            }
        }
    }

    /// The ordering that an instruction has, and each weaker one, as edits of a test that has none.
    fn restore(&mut self, site: &Site) {
        let tags = &self.program.isa.known.tags;
        let costs = self.costs;
        if let Some(form) = Form::parse(&site.text).filter(|form| !form.has_offset()) {
            for order in Order::ALL {
                let is_original = form.orders.contains(&order);
                let is_weaker = order == Order::AcquirePc
                    && form.orders.contains(&Order::Acquire)
                    && form.offers().any(|offered| offered == order);
                if is_original || is_weaker {
                    self.add(site, costs.of(order.item()), Change::Order { order, base: 0 }, is_original);
                }
            }
        }
        let has = |own: u64, tag: Tag| own & tag.bit != 0;
        let mut own_signals = self.signals_of(site);
        // An instruction that may fault does more than order.
        let may_fault = own_signals.iter().any(|&own| has(own, tags.fault));
        own_signals.truncate(usize::from(!may_fault));
        for own in own_signals {
            if let Some(original) = self.signals.barrier_with(own) {
                for barrier in Barrier::all_in(original.domain).filter(|&barrier| original.covers(barrier)) {
                    self.replace(site, barrier, costs.of(barrier.item()), 0, barrier == original);
                }
            } else if own == self.signals.isb {
                let change =
                    Change::Replace { signal: Signal::plain(own), instruction: signals::ISB.to_owned(), base: 0 };
                self.add(site, costs.of(Item::Isb), change, true);
            } else if has(own, tags.tlbi) {
                self.add(
                    site,
                    costs.of(if site.text.contains(',') { Item::Tlbi } else { Item::TlbiAll }),
                    Change::Keep,
                    true,
                );
                if has(own, tags.broadcast) {
                    self.add(site, costs.of(Item::Broadcast), Change::Broadcast, true);
                }
            } else if [tags.invalidate_line, tags.invalidate_all, tags.invalidate_all_shared]
                .into_iter()
                .any(|tag| has(own, tag))
            {
                self.add(site, costs.of(Item::Ic), Change::Keep, true);
            } else if has(own, tags.clean_to_unification) {
                self.add(site, costs.of(Item::Dc), Change::Keep, true);
            }
        }
    }
}
