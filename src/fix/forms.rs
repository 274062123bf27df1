//! The acquire and release forms of an access, as assembly spells them.

use super::edit::Order;

const SIZES: [&str; 3] = ["", "B", "H"];
const OPERATIONS: [&str; 8] = ["ADD", "CLR", "EOR", "SET", "SMAX", "SMIN", "UMAX", "UMIN"];

#[derive(Clone, PartialEq)]
enum Family {
    Load,
    Store,
    /// `XR` or `XP`.
    LoadExclusive(&'static str),
    StoreExclusive(&'static str),
    /// The mnemonic up to its ordering, such as `LDADD`.
    Atomic {
        stem: String,
        returns: bool,
    },
}

/// An access that has other forms.
#[derive(Clone)]
pub struct Form {
    family: Family,
    size: &'static str,
    pub orders: Vec<Order>,
    /// The operands before the address, with their last comma.
    registers: String,
    base: String,
    /// What is added to the base, as an `ADD` would take it.
    offset: Option<String>,
}

impl Family {
    fn all() -> Vec<Self> {
        let atomic = |stem: String, returns| Self::Atomic { stem, returns };
        let mut families = vec![Self::Load, Self::Store];
        for ending in ["XR", "XP"] {
            families.extend([Self::LoadExclusive(ending), Self::StoreExclusive(ending)]);
        }
        families.extend(["CAS", "CASP", "SWP"].map(|stem| atomic(stem.to_owned(), true)));
        for operation in OPERATIONS {
            families.extend([atomic(format!("LD{operation}"), true), atomic(format!("ST{operation}"), false)]);
        }
        families
    }

    fn offers(&self) -> &'static [Order] {
        match self {
            Self::Load => &[Order::AcquirePc, Order::Acquire],
            Self::LoadExclusive(_) => &[Order::Acquire],
            Self::Atomic { returns: true, .. } => &[Order::Acquire, Order::Release],
            Self::Store | Self::StoreExclusive(_) | Self::Atomic { returns: false, .. } => &[Order::Release],
        }
    }

    fn mnemonic(&self, orders: &[Order]) -> String {
        let letter = |order, letter| if orders.contains(&order) { letter } else { "" };
        let acquire = letter(Order::Acquire, "A");
        let release = letter(Order::Release, "L");
        match self {
            Self::Load if acquire.is_empty() => format!("LD{}R", letter(Order::AcquirePc, "AP")),
            Self::Load => "LDAR".to_owned(),
            Self::Store => format!("ST{release}R"),
            Self::LoadExclusive(ending) => format!("LD{acquire}{ending}"),
            Self::StoreExclusive(ending) => format!("ST{release}{ending}"),
            Self::Atomic { stem, .. } => format!("{stem}{acquire}{release}"),
        }
    }
}

impl Form {
    /// `None` for any other instruction, and for an access that writes its base back.
    pub fn parse(text: &str) -> Option<Self> {
        let (mnemonic, operands) = text.trim().split_once(char::is_whitespace)?;
        let mnemonic = mnemonic.to_ascii_uppercase().replace("LDUR", "LDR").replace("STUR", "STR");
        let (registers, address) = operands.trim().strip_suffix(']')?.split_once('[')?;
        if !registers.starts_with(['W', 'X', 'w', 'x', '%']) {
            return None;
        }
        let (base, offset) = address.split_once(',').unwrap_or((address, ""));
        let offset = match offset.trim() {
            "" | "0" | "#0" => None,
            index if index.starts_with(['W', 'w']) && !index.contains(',') => Some(format!("{index},UXTW")),
            offset => Some(offset.to_owned()),
        };
        let combinations: [&[Order]; 5] =
            [&[], &[Order::AcquirePc], &[Order::Acquire], &[Order::Release], &[Order::Acquire, Order::Release]];
        for family in Family::all() {
            for orders in
                combinations.into_iter().filter(|orders| orders.iter().all(|order| family.offers().contains(order)))
            {
                let Some(ending) = mnemonic.strip_prefix(&family.mnemonic(orders)) else { continue };
                if let Some(size) = SIZES.into_iter().find(|&size| size == ending) {
                    let registers = registers.to_owned();
                    return Some(Self {
                        family,
                        size,
                        orders: orders.to_vec(),
                        registers,
                        base: base.trim().to_owned(),
                        offset,
                    });
                }
            }
        }
        None
    }

    /// The orderings that it can have. A read whose result is thrown away cannot acquire.
    pub fn offers(&self) -> impl Iterator<Item = Order> {
        let result = match &self.family {
            Family::Atomic { stem, .. } => self.registers.split(',').nth(usize::from(!stem.starts_with("CAS"))),
            _ => None,
        };
        let is_discarded = result.is_some_and(|register| register.trim().to_ascii_uppercase().ends_with("ZR"));
        self.family.offers().iter().copied().filter(move |&order| order == Order::Release || !is_discarded)
    }

    pub fn is_store_exclusive(&self) -> bool {
        matches!(self.family, Family::StoreExclusive(_))
    }

    /// Whether its address is in the frame of a function.
    pub fn is_on_stack(&self) -> bool {
        ["SP", "X29"].iter().any(|register| self.base.eq_ignore_ascii_case(register))
    }

    /// Whether an ordered form needs its address in one register.
    pub fn has_offset(&self) -> bool {
        self.offset.is_some()
    }

    pub fn mnemonic(&self, orders: &[Order]) -> String {
        self.family.mnemonic(orders) + self.size
    }

    /// The instructions of the form with `orders`. Any offset is added into `scratch` first.
    pub fn with(&self, orders: &[Order], scratch: &str) -> Vec<String> {
        let access = |base: &str| format!("{} {}[{base}]", self.mnemonic(orders), self.registers);
        let Some(offset) = &self.offset else { return vec![access(&self.base)] };
        let sum = match offset.trim_start_matches('#').strip_prefix('-') {
            Some(magnitude) => format!("SUB {scratch},{},#{magnitude}", self.base),
            None => format!("ADD {scratch},{},{offset}", self.base),
        };
        vec![sum, access(scratch)]
    }
}

/// The distance in an operand such as `.+8`.
pub fn relative_offset(text: &str) -> Option<i64> {
    let (_, rest) = text.rsplit_once('.')?;
    let digits: String = rest.chars().filter(|c| !c.is_whitespace()).collect();
    digits.starts_with(['+', '-']).then(|| digits.parse().ok())?
}
