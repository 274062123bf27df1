//! What each kind of ordering costs. `docs/fix.md` has the table.

use crate::error::{ErrorKind, Result};
use crate::text::{Source, Span, suggestion};
use toml::de::{DeTable, DeValue};

const MOST: u32 = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Item {
    AcquirePc,
    Acquire,
    Release,
    Address,
    DmbLoad,
    DmbStore,
    Dmb,
    Isb,
    DsbLoad,
    DsbStore,
    Dsb,
    Dc,
    Ic,
    Tlbi,
    TlbiAll,
    Broadcast,
}

/// In the order of `Item`.
const DEFAULTS: [(&str, u32); 16] = [
    ("acquire-pc", 2),
    ("acquire", 3),
    ("release", 3),
    ("address", 1),
    ("dmb-ld", 4),
    ("dmb-st", 4),
    ("dmb", 7),
    ("isb", 8),
    ("dsb-ld", 10),
    ("dsb-st", 10),
    ("dsb", 14),
    ("dc", 5),
    ("ic", 10),
    ("tlbi", 10),
    ("tlbi-all", 20),
    ("broadcast", 8),
];

#[derive(Clone)]
pub struct Costs {
    by_item: [u32; DEFAULTS.len()],
}

impl Default for Costs {
    fn default() -> Self {
        Self { by_item: DEFAULTS.map(|(_, cost)| cost) }
    }
}

impl Costs {
    /// The defaults, but for those that a TOML table gives.
    pub fn read(source: &Source) -> Result<Self> {
        source.require_small()?;
        let error = |kind, range: std::ops::Range<usize>, message: String| {
            source.error(kind, Span::new(range.start, range.end), message)
        };
        let table = DeTable::parse(&source.text).map_err(|failure| {
            error(ErrorKind::Syntax, failure.span().unwrap_or(0..0), failure.message().to_owned())
        })?;
        let mut costs = Self::default();
        for (key, value) in table.get_ref() {
            let name: &str = key.get_ref();
            let Some(index) = DEFAULTS.iter().position(|&(known, _)| known == name) else {
                let hint = suggestion(name, DEFAULTS.map(|(known, _)| known));
                return Err(error(ErrorKind::Invalid, key.span(), format!("unknown cost `{name}`{hint}")));
            };
            let cost = match value.get_ref() {
                DeValue::Integer(number) => u32::from_str_radix(number.as_str(), number.radix()).ok(),
                _ => None,
            };
            costs.by_item[index] = cost.filter(|cost| (1..=MOST).contains(cost)).ok_or_else(|| {
                error(ErrorKind::Invalid, value.span(), format!("a cost is a whole number from 1 to {MOST}"))
            })?;
        }
        Ok(costs)
    }

    pub fn of(&self, item: Item) -> u32 {
        self.by_item[item as usize]
    }

    /// Of making one thing into another. No edit is free, so none is ever needless.
    pub fn of_change(&self, from: Item, to: Item) -> u32 {
        self.of(to).saturating_sub(self.of(from)).max(1)
    }
}
