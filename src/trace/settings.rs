//! What the options and variants change about how instructions run.

/// The values are those that `isa/10-exceptions.isa` compares `$on_fault` with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnFault {
    #[default]
    Unspecified = 0,
    Fatal = 1,
    Handled = 2,
    FaultToNext = 3,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub vmsa: bool,
    pub dic: bool,
    pub idc: bool,
    pub torn_branches: bool,
    /// Give every instruction a fetch effect, and not only those that can change.
    pub every_fetch: bool,
    pub on_fault: OnFault,
    pub cache_line: Option<u64>,
    pub unroll: u64,
    /// Speed-ups that are switched off: load data as bits, and draw no conclusions from guards.
    pub no_value_tables: bool,
    pub no_guard_analysis: bool,
}

impl Settings {
    /// `variants` are in their canonical spelling.
    pub fn new(variants: &crate::variants::Variants) -> Self {
        let rules = [("fatal", OnFault::Fatal), ("handled", OnFault::Handled), ("faulttonext", OnFault::FaultToNext)];
        Self {
            vmsa: variants.has("vmsa"),
            dic: variants.has("dic"),
            idc: variants.has("idc"),
            torn_branches: variants.has("torn-branches"),
            on_fault: rules.iter().find(|rule| variants.has(rule.0)).map_or(OnFault::Unspecified, |rule| rule.1),
            ..Self::default()
        }
    }
}
