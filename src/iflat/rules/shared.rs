//! What the transitions of threads do to storage.

use crate::iflat::instruction::{Action, Lines};
use crate::iflat::machine::Machine;
use crate::iflat::storage::{Storage, words_of};
use crate::iflat::thread::InstanceId;
use crate::iflat::transition::Rule;
use crate::iflat::view::At;
use crate::trace::Extent;

const EVERY_THREAD: u64 = u64::MAX;

/// What a transition asks of storage.
#[derive(Clone, Copy)]
pub enum Request {
    Nothing,
    Read(Extent),
    Write { extent: Extent, value: u128, writer: InstanceId },
    Clean(Lines),
    Invalidate { thread: usize, lines: Lines },
}

/// What threads may need to hear of a change to storage.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Notice {
    pub from: usize,
    pub written: Option<Extent>,
    pub invalidated: Option<Lines>,
    /// A bit for each.
    pub invalidated_threads: u64,
}

impl Request {
    pub fn of(at: At<'_>, rule: Rule) -> Self {
        match (rule, at.action()) {
            (Rule::SatisfyFromMemory { address } | Rule::SatisfyByForwarding { address }, _) => {
                let read = at.reads().find(|read| read.extent.address == address.value);
                read.map_or(Self::Nothing, |read| Self::Read(read.extent))
            }
            (Rule::PropagateWrite { address }, _) => {
                match at.writes().find(|write| write.extent.address == address.value) {
                    Some(write) => Self::Write { extent: write.extent, value: write.value, writer: at.instance().id },
                    None => Self::Nothing,
                }
            }
            (Rule::PerformDc, Some(Action::Clean { address })) => Self::Clean(Lines::Of(address)),
            (Rule::PropagateIc { to }, Some(Action::Invalidate { lines, .. })) => {
                Self::Invalidate { thread: to, lines }
            }
            _ => Self::Nothing,
        }
    }

    pub fn changes_storage(self) -> bool {
        !matches!(self, Self::Nothing | Self::Read(_))
    }

    /// With IDC, a write goes straight through the data cache. With DIC, whatever reaches memory invalidates
    /// its line in every instruction cache. Old words are kept only for the addresses that `may_be_fetched`.
    pub fn serve(
        self,
        machine: &Machine<'_>,
        storage: &mut Storage,
        from: usize,
        may_be_fetched: impl Fn(u64) -> bool,
    ) -> Notice {
        let mut notice = Notice { from, ..Notice::default() };
        let mut cleaned = None;
        match self {
            Self::Nothing | Self::Read(_) => {}
            Self::Write { extent, value, writer } => {
                if machine.settings.idc {
                    cleaned = Some(Lines::Over(extent));
                } else {
                    for address in words_of(extent).filter(|&address| may_be_fetched(address)) {
                        storage.keep_stale(machine, address);
                    }
                }
                storage.store(extent, value, writer);
                notice.written = Some(extent);
            }
            Self::Clean(lines) => {
                storage.clean(machine, lines);
                cleaned = Some(lines);
            }
            Self::Invalidate { thread, lines } => {
                notice.invalidated = Some(lines);
                notice.invalidated_threads = 1 << thread;
            }
        }
        if machine.settings.dic && cleaned.is_some() {
            notice.invalidated = cleaned;
            notice.invalidated_threads = EVERY_THREAD;
        }
        if let Some(lines) = notice.invalidated {
            storage.invalidate(machine, notice.invalidated_threads, lines);
        }
        notice
    }
}
