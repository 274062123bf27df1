//! The attributes of a page or block descriptor under Arm's names for them, with Isla's defaults.

use crate::isa::Isa;

#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub mask: u64,
}

impl Field {
    pub fn all(isa: &Isa, stage: u8) -> Vec<Self> {
        let bits = &isa.known.descriptor;
        let field = |name: &'static str, mask: u64| Self { name, mask };
        let mut fields = if stage == 1 {
            vec![
                field("AttrIndx", bits.attribute_index),
                field("NS", bits.non_secure),
                field("AP", bits.read_only | bits.el0),
                field("nG", bits.not_global),
                field("PXN", bits.privileged_execute_never),
                field("UXN", bits.execute_never),
            ]
        } else {
            vec![
                field("MemAttr", bits.memory_type),
                field("S2AP", bits.stage2_read | bits.stage2_write),
                field("XN", bits.execute_never),
            ]
        };
        fields.extend([
            field("SH", bits.shareability),
            field("AF", bits.access_flag),
            field("Contiguous", bits.contiguous),
        ]);
        fields
    }

    pub fn named(isa: &Isa, stage: u8, name: &str) -> Option<Self> {
        Self::all(isa, stage).into_iter().find(|field| field.name.eq_ignore_ascii_case(name))
    }

    pub fn width(self) -> u32 {
        self.mask.count_ones()
    }

    pub fn get(self, descriptor: u64) -> u64 {
        (descriptor & self.mask) >> self.mask.trailing_zeros()
    }

    /// `None` if the value is too wide.
    pub fn set(self, descriptor: u64, value: u64) -> Option<u64> {
        (value >> self.width() == 0).then(|| descriptor & !self.mask | value << self.mask.trailing_zeros())
    }
}

/// A valid descriptor that admits every access, with no address.
pub fn default_attributes(isa: &Isa, stage: u8, level: u8) -> u64 {
    let bits = &isa.known.descriptor;
    let kind = if level == super::LAST_LEVEL { bits.page } else { 0 };
    let access = if stage == 1 { bits.el0 } else { bits.stage2_read | bits.stage2_write | bits.memory_type };
    bits.valid | kind | bits.access_flag | access
}

/// The same for code, which is read-only at stage 1 and can only be run at stage 2.
pub fn code_attributes(isa: &Isa, stage: u8, level: u8) -> u64 {
    let bits = &isa.known.descriptor;
    let usual = default_attributes(isa, stage, level);
    if stage == 1 { usual | bits.read_only } else { usual & !(bits.stage2_read | bits.stage2_write) }
}
