//! The faults that an execution takes, the patterns that they match, and their spelling.

use super::Executions;
use crate::logic::Bit;
use crate::program::{FaultPattern, Program, page_described_at, page_of};
use crate::trace::Kind;

/// Where a fault was taken, at what address, and its tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fault {
    thread: usize,
    pc: u64,
    address: Option<u64>,
    tags: u64,
}

impl FaultPattern {
    pub(super) fn matches(&self, fault: &Fault) -> bool {
        // As in herd7, any address in a location matches that location.
        let place = |address: u64| page_described_at(address).map_or(page_of(address), |_| address & !7);
        self.thread == fault.thread
            && self.label.as_ref().is_none_or(|label| label.1 == fault.pc)
            && self.address.is_none_or(|address| fault.address.map(place) == Some(place(address)))
            && fault.tags & (self.tags.0 | self.tags.1) == self.tags.0
    }

    pub fn spelling(&self, program: &Program) -> String {
        spell(
            program,
            self.thread,
            self.label.as_ref().map(|label| label.0.clone()),
            self.address,
            self.kind.as_deref(),
        )
    }
}

fn spell(program: &Program, thread: usize, label: Option<String>, address: Option<u64>, kind: Option<&str>) -> String {
    let who = label.map_or_else(|| format!("P{thread}"), |label| format!("P{thread}:{label}"));
    let address = address.map(|address| program.pointer_name(address).unwrap_or_else(|| program.address_name(address)));
    format!(
        "Fault({})",
        [Some(who), address, kind.map(str::to_owned)].into_iter().flatten().collect::<Vec<String>>().join(",")
    )
}

impl Fault {
    pub(super) fn spelling(&self, program: &Program, pattern: Option<&FaultPattern>) -> String {
        let mut labels: Vec<&str> =
            program.labels.iter().filter(|label| label.address == self.pc).map(|label| label.name.as_str()).collect();
        labels.sort_unstable();
        let label = (!labels.is_empty())
            .then(|| if labels.len() == 1 { labels[0].to_owned() } else { format!("{{{}}}", labels.join(",")) });
        let kind = pattern.and_then(|pattern| pattern.kind.as_deref()).unwrap_or_else(|| program.fault_kind(self.tags));
        let from_el0 = if self.address.and_then(page_described_at).is_some() { ",EL0" } else { "" };
        spell(program, self.thread, label, self.address, Some(&format!("{kind}{from_el0}")))
    }
}

impl Executions<'_> {
    pub(super) fn faults(&self) -> impl Iterator<Item = (Fault, Bit)> + '_ {
        let tag = self.program.isa.tag_bit("FAULT");
        self.effects().filter(move |(_, effect)| effect.kind == Kind::Signal && effect.tags & tag != 0).filter_map(
            |(_, effect)| {
                Some((
                    Fault {
                        thread: effect.thread?,
                        pc: self.trace.instances[effect.instance?].pc,
                        address: effect.address,
                        tags: effect.tags,
                    },
                    effect.guard,
                ))
            },
        )
    }
}
