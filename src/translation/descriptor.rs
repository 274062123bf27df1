//! A page descriptor by its fields, as tests spell them. `isa/06-descriptors.isa` says where the fields lie.

use crate::isa::{DescriptorBits, Isa};

/// The output address of a descriptor that was written without one. No page is there.
pub const NO_PAGE: u64 = 0x7f00_0000;

/// The one-bit fields, in the order that herd7 prints them, and then three that it lacks.
pub const FLAG_NAMES: [&str; 9] = ["af", "db", "dbm", "valid", "el0", "x", "ng", "pxn", "uxn"];

const HERD_FLAGS: usize = 6;

/// An attribute's short name and its long one.
type Attribute = [&'static str; 2];

const DEVICES: [&str; 4] = ["Device-GRE", "Device-nGRE", "Device-nGnRE", "Device-nGnRnE"];
pub const TAGGED: &str = "TaggedNormal";
const RESERVED_SHAREABILITY: usize = 1;
const INNER_SHAREABLE: usize = 3;
const SHAREABILITIES: [Attribute; 4] =
    [["NSH", "Non-shareable"], ["", ""], ["OSH", "Outer-shareable"], ["ISH", "Inner-shareable"]];
const INNER: [Attribute; 3] =
    [["iWB", "Inner-write-back"], ["iWT", "Inner-write-through"], ["iNC", "Inner-non-cacheable"]];
const OUTER: [Attribute; 3] =
    [["oWB", "Outer-write-back"], ["oWT", "Outer-write-through"], ["oNC", "Outer-non-cacheable"]];

/// Each number is an index into the table of its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MemoryType {
    Normal {
        inner: usize,
        outer: usize,
    },
    Device(usize),
    /// Write-back, with allocation tags.
    Tagged,
}

const WRITE_BACK: MemoryType = MemoryType::Normal { inner: 0, outer: 0 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Descriptor {
    pub output_address: u64,
    pub valid: bool,
    pub access_flag: bool,
    /// The opposite of AP\[2\], which herd7 calls the dirty bit.
    pub writable: bool,
    pub dirty_bit_modifier: bool,
    pub el0: bool,
    pub not_global: bool,
    pub privileged_execute_never: bool,
    pub execute_never: bool,
    memory_type: MemoryType,
    shareability: usize,
}

fn position_of(name: &str, attributes: &[Attribute]) -> Option<usize> {
    attributes.iter().position(|spellings| spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(name)))
}

fn place_under(mask: u64, value: usize) -> u64 {
    (value as u64) << mask.trailing_zeros() & mask
}

fn take_from(mask: u64, word: u64) -> usize {
    ((word & mask) >> mask.trailing_zeros()) as usize
}

impl Descriptor {
    /// A valid, accessed, writable, inner-shareable, write-back page that EL0 may use.
    pub fn mapping(page: u64) -> Self {
        Self {
            output_address: page,
            valid: true,
            access_flag: true,
            writable: true,
            dirty_bit_modifier: false,
            el0: true,
            not_global: false,
            privileged_execute_never: false,
            execute_never: false,
            memory_type: WRITE_BACK,
            shareability: INNER_SHAREABLE,
        }
    }

    pub fn encode(&self, isa: &Isa) -> u64 {
        let bits: &DescriptorBits = &isa.known.descriptor;
        let memory_type = match self.memory_type {
            MemoryType::Normal { inner, outer } => OUTER.len() * inner + outer,
            MemoryType::Device(kind) => isa.known.constants.first_device_type as usize + kind,
            MemoryType::Tagged => isa.known.constants.tagged_type as usize,
        };
        bits.page
            | self.output_address & bits.output_address
            | place_under(bits.valid, self.valid.into())
            | place_under(bits.access_flag, self.access_flag.into())
            | place_under(bits.read_only, (!self.writable).into())
            | place_under(bits.dirty_bit_modifier, self.dirty_bit_modifier.into())
            | place_under(bits.el0, self.el0.into())
            | place_under(bits.execute_never, self.execute_never.into())
            | place_under(bits.privileged_execute_never, self.privileged_execute_never.into())
            | place_under(bits.not_global, self.not_global.into())
            | place_under(bits.memory_type, memory_type)
            | place_under(bits.shareability, self.shareability)
    }

    /// `None` if `word` has anything that the fields cannot say.
    pub fn decode(isa: &Isa, word: u64) -> Option<Self> {
        let bits: &DescriptorBits = &isa.known.descriptor;
        let kind = take_from(bits.memory_type, word);
        let memory_type = match kind.checked_sub(isa.known.constants.first_device_type as usize) {
            None => MemoryType::Normal { inner: kind / OUTER.len(), outer: kind % OUTER.len() },
            Some(device) if device < DEVICES.len() => MemoryType::Device(device),
            Some(_) if kind as u64 == isa.known.constants.tagged_type => MemoryType::Tagged,
            Some(_) => return None,
        };
        let descriptor = Self {
            output_address: word & bits.output_address,
            valid: word & bits.valid != 0,
            access_flag: word & bits.access_flag != 0,
            writable: word & bits.read_only == 0,
            dirty_bit_modifier: word & bits.dirty_bit_modifier != 0,
            el0: word & bits.el0 != 0,
            not_global: word & bits.not_global != 0,
            privileged_execute_never: word & bits.privileged_execute_never != 0,
            execute_never: word & bits.execute_never != 0,
            memory_type,
            shareability: take_from(bits.shareability, word),
        };
        (descriptor.shareability != RESERVED_SHAREABILITY && descriptor.encode(isa) == word).then_some(descriptor)
    }

    /// The name in [`FLAG_NAMES`] that a test means.
    pub fn flag_named(name: &str) -> Option<&'static str> {
        let name = if name.eq_ignore_ascii_case("v") { "valid" } else { name };
        FLAG_NAMES.into_iter().find(|flag| flag.eq_ignore_ascii_case(name))
    }

    /// The bit behind one of [`FLAG_NAMES`], and whether the flag is its opposite.
    pub fn flag_bit(isa: &Isa, flag: &str) -> Option<(u64, bool)> {
        let bits: &DescriptorBits = &isa.known.descriptor;
        Some(match flag {
            "af" => (bits.access_flag, false),
            "db" => (bits.read_only, true),
            "dbm" => (bits.dirty_bit_modifier, false),
            "valid" => (bits.valid, false),
            "el0" => (bits.el0, false),
            "x" => (bits.execute_never, true),
            "ng" => (bits.not_global, false),
            "pxn" => (bits.privileged_execute_never, false),
            "uxn" => (bits.execute_never, false),
            _ => return None,
        })
    }

    /// `word`, with one of [`FLAG_NAMES`] set or cleared.
    pub fn with_flag(isa: &Isa, word: u64, flag: &str, value: bool) -> Option<u64> {
        let (bit, is_inverted) = Self::flag_bit(isa, flag)?;
        Some(if value == is_inverted { word & !bit } else { word | bit })
    }

    /// Sets AP\[2:1\].
    pub fn set_access_permissions(&mut self, bits: u64) {
        self.el0 = bits & 1 == 1;
        self.writable = bits & 2 == 0;
    }

    /// Says whether `name` is an attribute that this kind of memory can have.
    pub fn set_attribute(&mut self, name: &str) -> bool {
        if let Some(kind) = DEVICES.iter().position(|device| device.eq_ignore_ascii_case(name)) {
            self.memory_type = MemoryType::Device(kind);
            return true;
        }
        if name.eq_ignore_ascii_case(TAGGED) {
            self.memory_type = MemoryType::Tagged;
            return true;
        }
        let MemoryType::Normal { inner, outer } = &mut self.memory_type else { return false };
        if let Some(cacheability) = position_of(name, &INNER) {
            *inner = cacheability;
        } else if let Some(cacheability) = position_of(name, &OUTER) {
            *outer = cacheability;
        } else if let Some(shareability) = position_of(name, &SHAREABILITIES) {
            self.shareability = shareability;
        } else {
            return name.eq_ignore_ascii_case("Normal");
        }
        true
    }

    /// The fields that differ from those of [`Self::mapping`], such as `, db:0`.
    /// `None` if that needs a field which herd7 lacks, and the test has `named` none of those.
    pub fn other_fields(self, isa: &Isa, named: &[&str]) -> Option<String> {
        let word = self.encode(isa);
        let differences = word ^ Self::mapping(self.output_address).encode(isa);
        let keeps_to_herd = !FLAG_NAMES[HERD_FLAGS..].iter().any(|flag| named.contains(flag));
        if keeps_to_herd && (self.not_global || self.privileged_execute_never) {
            return None;
        }
        let other_spelling = if keeps_to_herd || named.contains(&"x") { "uxn" } else { "x" };
        let mut text = String::new();
        for name in FLAG_NAMES {
            let (bit, is_inverted) = Self::flag_bit(isa, name)?;
            if differences & bit != 0 && name != other_spelling {
                text += &format!(", {name}:{}", u8::from((word & bit != 0) != is_inverted));
            }
        }
        match self.memory_type {
            WRITE_BACK if self.shareability == INNER_SHAREABLE => {}
            MemoryType::Normal { inner, outer } => {
                let [shareability, _] = SHAREABILITIES[self.shareability];
                let [inner, _] = INNER[inner];
                let [outer, _] = OUTER[outer];
                text += &format!(", attrs:(Normal,{shareability},{inner},{outer})");
            }
            MemoryType::Tagged => text += &format!(", attrs:({TAGGED})"),
            MemoryType::Device(kind) => text += &format!(", attrs:({})", DEVICES[kind]),
        }
        Some(text)
    }
}
