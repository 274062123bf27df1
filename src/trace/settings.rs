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

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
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
    /// Speed-ups that are switched off: load data as bits, and draw no conclusions from guards.
    pub no_value_tables: bool,
    pub no_guard_analysis: bool,
}

impl Settings {
    /// `variants` are in their canonical spelling.
    pub fn new(variants: &Variants) -> Self {
        let rules = [("fatal", OnFault::Fatal), ("handled", OnFault::Handled), ("faulttonext", OnFault::FaultToNext)];
        let rule = rules.into_iter().find(|(name, _)| variants.has(name));
        Self {
            vmsa: variants.has("vmsa"),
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
