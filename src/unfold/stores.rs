//! What each thread of a compiled program may store in each cell that threads contend for.
//!
//! Threads that add to a counter would find new values for ever. But a value has a *generation*: the
//! fewest writes to its own cell that must come one after another to give it. No execution has more
//! of those than its threads make, so a later generation is left out.

use crate::logic::{Bit, Logic};
use crate::trace::{Cells, Effect, Extent, Kind, Lineage, Moment, Sharing, Trace};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Past this many values, a thread is taken to store anything.
const MOST_VALUES: usize = 256;

/// Values, each with its generation; `None` if there are too many to list.
pub type Values = Option<BTreeMap<u64, u32>>;

/// The ways in which a read can get one of its values.
pub struct Supply {
    pub cell: Extent,
    /// The generation, if another thread stores it.
    pub foreign: Option<u32>,
    /// The condition for the path to hold it, and whether a write must have put it there.
    pub own: Bit,
    pub is_written: bool,
}

/// By the term that says that a read returns one value.
pub type Supplies = FxHashMap<Bit, Supply>;

#[derive(Default)]
pub struct Stores {
    by_cell: FxHashMap<Extent, BTreeMap<Moment, Values>>,
}

/// What a run has added to what reads can get.
#[derive(Default)]
pub struct Growth {
    pub is_any: bool,
    /// Whether a value is new that was not computed from a read.
    pub has_plain_value: bool,
    /// The most writes of computed values that one execution makes.
    pub computing_writes: u64,
}

struct Generations<'g> {
    logic: &'g Logic,
    supplies: &'g Supplies,
    cell: Extent,
    known: FxHashMap<Bit, u32>,
}

impl Generations<'_> {
    /// How many writes to the cell must come one after another for `term` to hold.
    fn needed_for(&mut self, term: Bit) -> u32 {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let children = self.logic.children(term.node());
        let needed = match self.supplies.get(&term) {
            Some(supply) if supply.cell != self.cell => 0,
            Some(&Supply { foreign, own, is_written, .. }) => {
                let own = (own != Bit::FALSE).then(|| self.needed_for(own) + u32::from(is_written));
                own.into_iter().chain(foreign).min().unwrap_or(0)
            }
            None if term.is_negated() => children.iter().map(|&child| self.needed_for(!child)).min().unwrap_or(0),
            None => children.iter().map(|&child| self.needed_for(child)).max().unwrap_or(0),
        };
        self.known.insert(term, needed);
        needed
    }
}

/// The sum, over the threads, of the most of these effects that one of their paths makes.
pub fn most_in_one_execution(effects: &[Effect], numbers: &[usize]) -> u64 {
    // For each, the most on a path that ends with it.
    let mut up_to: Vec<u64> = Vec::new();
    let mut by_thread: FxHashMap<Option<usize>, u64> = FxHashMap::default();
    for &number in numbers {
        let effect = &effects[number];
        let earlier = numbers.iter().zip(&up_to).filter(|&(&earlier, _)| effect.history.contains(earlier));
        let count = 1 + earlier.map(|(_, &count)| count).max().unwrap_or(0);
        up_to.push(count);
        let most = by_thread.entry(effect.thread).or_default();
        *most = count.max(*most);
    }
    by_thread.values().sum()
}

/// Adds `new` to `values`, each at the lesser generation.
fn unite(values: &mut Values, new: &Values) {
    match (values.as_mut(), new) {
        (Some(known), Some(new)) => {
            for (&value, &generation) in new {
                known.entry(value).and_modify(|known| *known = generation.min(*known)).or_insert(generation);
            }
            if known.len() > MOST_VALUES {
                *values = None;
            }
        }
        _ => *values = None,
    }
}

impl Stores {
    /// What a read at `moment` can get from other threads. With no moment, it is all that any thread stores.
    pub fn visible(&self, cell: Extent, lineage: &Lineage, moment: Option<Moment>) -> Values {
        let mut visible = Some(BTreeMap::new());
        for (&by, values) in self.by_cell.get(&cell).into_iter().flatten() {
            if moment.is_none_or(|moment| lineage.are_concurrent(moment, by)) {
                unite(&mut visible, values);
            }
        }
        visible
    }

    /// Takes in the writes of one run.
    pub fn learn(&mut self, trace: &Trace, cells: &Cells, logic: &Logic, supplies: &Supplies, frees: u64) -> Growth {
        let mut writes: BTreeMap<Extent, Vec<usize>> = BTreeMap::new();
        for (number, effect) in trace.effects.iter().enumerate() {
            let cell = effect.extent();
            let is_read_by_others = cells.get(cell).is_some_and(|cell| cell.sharing > Sharing::Shown);
            if effect.kind == Kind::Write && effect.instance.is_some() && is_read_by_others && effect.tags & frees == 0
            {
                writes.entry(cell).or_default().push(number);
            }
        }
        let mut computing: Vec<usize> =
            writes.values().flatten().copied().filter(|&write| trace.effects[write].varies).collect();
        computing.sort_unstable();
        let mut growth =
            Growth { computing_writes: most_in_one_execution(&trace.effects, &computing), ..Growth::default() };
        for (cell, numbers) in writes {
            let known = self.by_cell.entry(cell).or_default();
            let mut generations = Generations { logic, supplies, cell, known: FxHashMap::default() };
            let last = most_in_one_execution(&trace.effects, &numbers);
            let mut found: BTreeMap<Moment, Values> = BTreeMap::new();
            for write in numbers.iter().map(|&number| &trace.effects[number]) {
                let stored: Values = write.value.cases().map(|cases| {
                    let possible = cases.iter().filter(|case| !logic.excludes(write.guard, case.holds));
                    let dated = possible.map(|case| {
                        (case.value, 1 + generations.needed_for(case.holds).max(generations.needed_for(write.guard)))
                    });
                    dated.filter(|&(_, generation)| u64::from(generation) <= last).collect()
                });
                let moment = trace.moment_of(write);
                let before = known.entry(moment).or_insert(Some(BTreeMap::new()));
                growth.has_plain_value |= !write.varies && has_more(&stored, before);
                unite(found.entry(moment).or_insert(Some(BTreeMap::new())), &stored);
            }
            for (moment, new) in found {
                growth.is_any |= replace(known.entry(moment).or_default(), new);
            }
        }
        growth
    }
}

fn has_more(values: &Values, others: &Values) -> bool {
    let Some(others) = others else { return false };
    values.as_ref().is_none_or(|values| values.keys().any(|value| !others.contains_key(value)))
}

/// Gives `values` the generations that the latest run found, and says whether any is new or earlier.
/// One may also become later, since a read that had one value so far had no term to date it by.
fn replace(values: &mut Values, new: Values) -> bool {
    let Some(known) = values else { return false };
    let Some(new) = new else {
        *values = None;
        return true;
    };
    let mut grew = false;
    for (value, generation) in new {
        grew |= known.insert(value, generation).is_none_or(|before| generation < before);
    }
    if known.len() > MOST_VALUES {
        *values = None;
    }
    grew
}
