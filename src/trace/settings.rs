//! What the options and variants change about how instructions run.

use crate::variants::Variants;

/// What a fault does on a thread that has no handler.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnFault {
    #[default]
    Unspecified,
    Fatal,
    Handled,
    FaultToNext,
}

/// Which effects the model gets to see. With fewer it allows more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Barriers, and the accesses that order or that threads contend for.
    Accesses,
    /// Also whatever carries a dependency from one of those.
    Dependencies,
    #[default]
    Everything,
}

/// Which failed tag checks take an exception. The rest are only recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TagMode {
    #[default]
    Sync,
    /// Those of loads.
    Asym,
    Async,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub memtag: bool,
    pub tag_mode: TagMode,
    /// Whether loads go without a tag check.
    pub store_only: bool,
    pub vmsa: bool,
    pub dic: bool,
    pub idc: bool,
    pub torn_branches: bool,
    /// A call of a higher level, and a return from an exception, need not synchronise.
    pub lax_entry: bool,
    pub lax_return: bool,
    pub lse2: bool,
    /// Give every instruction a fetch effect, and not only those that can change.
    pub every_fetch: bool,
    /// Whether every `RET` ends its thread, as under herd7's variant `telechat`.
    pub return_ends: bool,
    /// The `doubt` of the ISA that is to give 1.
    pub doubted: Option<usize>,
    pub on_fault: OnFault,
    pub cache_line: Option<u64>,
    pub unroll: u64,
    /// Whether a turn of a loop that changes nothing is left out.
    pub skips_waiting: bool,
    pub detail: Detail,
    /// Whether the outline atomics of a compiled program loop on exclusives.
    pub exclusives: bool,
    /// Whether a read of a compiled program may return any write, even one that its own thread has hidden.
    pub no_forwarding: bool,
    /// Speed-ups that are switched off: load data as bits, and draw no conclusions from guards.
    pub no_value_tables: bool,
    pub no_guard_analysis: bool,
}

impl Detail {
    pub fn next(self) -> Self {
        if self == Self::Accesses { Self::Dependencies } else { Self::Everything }
    }
}

impl Settings {
    /// `variants` are in their canonical spelling.
    pub fn new(variants: &Variants) -> Self {
        let rules = [("fatal", OnFault::Fatal), ("handled", OnFault::Handled), ("faulttonext", OnFault::FaultToNext)];
        let rule = rules.into_iter().find(|(name, _)| variants.has(name));
        let mode =
            [("asym", TagMode::Asym), ("async", TagMode::Async)].into_iter().find(|(name, _)| variants.has(name));
        Self {
            memtag: variants.has("memtag"),
            tag_mode: mode.map_or(TagMode::Sync, |(_, mode)| mode),
            store_only: variants.has("store-only"),
            vmsa: variants.has("vmsa"),
            exclusives: variants.has("exclusives"),
            dic: variants.has("dic"),
            idc: variants.has("idc"),
            lax_entry: variants.has("exs") && !variants.has("eis"),
            lax_return: variants.has("exs") && !variants.has("eos"),
            torn_branches: variants.has("torn-branches"),
            lse2: variants.has("lse2"),
            return_ends: variants.has("telechat"),
            on_fault: rule.map_or(OnFault::Unspecified, |(_, on_fault)| on_fault),
            ..Self::default()
        }
    }
}
