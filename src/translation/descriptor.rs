//! A page descriptor by its fields, as tests spell them. `isa/20-translation.isa` says where the fields lie.

use crate::isa::{DescriptorBits, Isa};

/// The output address of a descriptor that was written without one. No page is there.
pub const NO_PAGE: u64 = 0x7f00_0000;

/// The one-bit fields, in the order that herd7 prints them.
pub const FLAG_NAMES: [&str; 6] = ["af", "db", "dbm", "valid", "el0", "x"];

/// An attribute's short name and its long one.
type Attribute = [&'static str; 2];

const DEVICES: [&str; 4] = ["Device-GRE", "Device-nGRE", "Device-nGnRE", "Device-nGnRnE"];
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
    Normal { inner: usize, outer: usize },
    Device(usize),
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
    pub executable: bool,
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
            executable: true,
            memory_type: WRITE_BACK,
            shareability: INNER_SHAREABLE,
        }
    }

    pub fn encode(&self, isa: &Isa) -> u64 {
        let bits: &DescriptorBits = &isa.known.descriptor;
        let memory_type = match self.memory_type {
            MemoryType::Normal { inner, outer } => OUTER.len() * inner + outer,
            MemoryType::Device(kind) => isa.known.constants.first_device_type as usize + kind,
        };
        bits.page
            | self.output_address & bits.output_address
            | place_under(bits.valid, self.valid.into())
            | place_under(bits.access_flag, self.access_flag.into())
            | place_under(bits.read_only, (!self.writable).into())
            | place_under(bits.dirty_bit_modifier, self.dirty_bit_modifier.into())
            | place_under(bits.el0, self.el0.into())
            | place_under(bits.execute_never, (!self.executable).into())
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
            Some(_) => return None,
        };
        let descriptor = Self {
            output_address: word & bits.output_address,
            valid: word & bits.valid != 0,
            access_flag: word & bits.access_flag != 0,
            writable: word & bits.read_only == 0,
            dirty_bit_modifier: word & bits.dirty_bit_modifier != 0,
            el0: word & bits.el0 != 0,
            executable: word & bits.execute_never == 0,
            memory_type,
            shareability: take_from(bits.shareability, word),
        };
        (descriptor.shareability != RESERVED_SHAREABILITY && descriptor.encode(isa) == word).then_some(descriptor)
    }

    /// The one-bit field with this name.
    pub fn flag(&mut self, name: &str) -> Option<&mut bool> {
        Some(match name.to_ascii_lowercase().as_str() {
            "af" => &mut self.access_flag,
            "db" => &mut self.writable,
            "dbm" => &mut self.dirty_bit_modifier,
            "valid" | "v" => &mut self.valid,
            "el0" => &mut self.el0,
            "x" => &mut self.executable,
            _ => return None,
        })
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
    pub fn other_fields(mut self) -> String {
        let mut plain = Self::mapping(self.output_address);
        let mut text = String::new();
        for name in FLAG_NAMES {
            if let (Some(&mut value), Some(&mut usual)) = (self.flag(name), plain.flag(name))
                && value != usual
            {
                text += &format!(", {name}:{}", u8::from(value));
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
            MemoryType::Device(kind) => text += &format!(", attrs:({})", DEVICES[kind]),
        }
        text
    }
}
