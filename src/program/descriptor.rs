//! The fields of a translation table descriptor, as tests spell them.
//! `isa/20-translation.isa` gives the same bits their meaning.

use super::{DATA_END, PAGE};

/// The output address of a descriptor that was written without one.
pub const NO_PAGE: u64 = DATA_END;
pub const OUTPUT_ADDRESS: u64 = (1 << 48) - PAGE;
/// A valid, accessed, writable, inner-shareable, write-back page that EL0 may use.
const DEFAULT: u64 = 0x743;
const TYPE_SHIFT: u64 = 2;
const SHAREABILITY_SHIFT: u64 = 8;

/// Each one-bit field in the order that herd7 prints them: its name, its bit, and whether the bit is inverted.
pub const FLAGS: [(&str, u64, bool); 6] =
    [("af", 10, false), ("db", 7, true), ("dbm", 51, false), ("valid", 0, false), ("el0", 6, false), ("x", 54, true)];
const DEVICES: [&str; 4] = ["Device-GRE", "Device-nGRE", "Device-nGnRE", "Device-nGnRnE"];
const SHAREABILITIES: [[&str; 2]; 4] =
    [["NSH", "Non-shareable"], ["", ""], ["OSH", "Outer-shareable"], ["ISH", "Inner-shareable"]];
const INNER: [[&str; 2]; 3] =
    [["iWB", "Inner-write-back"], ["iWT", "Inner-write-through"], ["iNC", "Inner-non-cacheable"]];
const OUTER: [[&str; 2]; 3] =
    [["oWB", "Outer-write-back"], ["oWT", "Outer-write-through"], ["oNC", "Outer-non-cacheable"]];

/// What PAR_EL1 holds beside the page after a translation that succeeded, and after one that faulted.
pub const TRANSLATED: u64 = 0x800;
pub const NOT_TRANSLATED: u64 = 0x801;

pub fn identity(page: u64) -> u64 {
    page | DEFAULT
}

pub fn with_field(descriptor: u64, lowest: u64, width: u64, value: u64) -> u64 {
    let mask = ((1 << width) - 1) << lowest;
    descriptor & !mask | value << lowest & mask
}

pub fn with_flag(descriptor: u64, name: &str, value: bool) -> Option<u64> {
    let name = if name == "v" { "valid" } else { name };
    let &(_, bit, inverted) = FLAGS.iter().find(|flag| flag.0.eq_ignore_ascii_case(name))?;
    Some(with_field(descriptor, bit, 1, u64::from(value != inverted)))
}

pub fn with_attribute(descriptor: u64, name: &str) -> Option<u64> {
    let find = |names: &[[&str; 2]]| {
        names.iter().position(|both| both.iter().any(|own| own.eq_ignore_ascii_case(name))).map(|i| i as u64)
    };
    let kind = descriptor >> TYPE_SHIFT & 15;
    let kind = match DEVICES.iter().position(|device| device.eq_ignore_ascii_case(name)) {
        Some(device) => 9 + device as u64,
        None if kind >= 9 => return None,
        None if name.eq_ignore_ascii_case("Normal") => kind,
        None => match (find(&INNER), find(&OUTER)) {
            (Some(inner), _) => 3 * inner + kind % 3,
            (_, Some(outer)) => kind / 3 * 3 + outer,
            _ => return Some(with_field(descriptor, SHAREABILITY_SHIFT, 2, find(&SHAREABILITIES)?)),
        },
    };
    Some(with_field(descriptor, TYPE_SHIFT, 4, kind))
}

/// The fields that differ from the default, such as `, db:0`; `None` if `value` is no descriptor.
pub fn other_fields(value: u64) -> Option<String> {
    let named_bits =
        FLAGS.iter().fold(OUTPUT_ADDRESS | 15 << TYPE_SHIFT | 3 << SHAREABILITY_SHIFT, |bits, flag| bits | 1 << flag.1);
    let (kind, shareability) = ((value >> TYPE_SHIFT & 15) as usize, (value >> SHAREABILITY_SHIFT & 3) as usize);
    if value & !named_bits != 2 || shareability == 1 {
        return None;
    }
    let changed = FLAGS.iter().filter(|flag| (value ^ DEFAULT) >> flag.1 & 1 == 1);
    let mut text: String =
        changed.map(|&(name, bit, inverted)| format!(", {name}:{}", value >> bit & 1 ^ u64::from(inverted))).collect();
    match (kind, shareability) {
        (0, 3) => {}
        (..9, _) => {
            text += &format!(
                ", attrs:(Normal,{},{},{})",
                SHAREABILITIES[shareability][0],
                INNER[kind / 3][0],
                OUTER[kind % 3][0]
            )
        }
        _ => text += &format!(", attrs:({})", DEVICES.get(kind - 9)?),
    }
    Some(text)
}
