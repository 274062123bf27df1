//! What each relocation of an object computes, and where in an instruction it goes.

use super::elf::damaged;
use crate::error::{Error, Result, unsupported};
use object::elf::{self, RelocationType};

/// The value that a relocation starts from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Address,
    /// A thread-local variable's offset from the thread's pointer.
    Offset,
    /// The address of a slot of the global offset table that holds one of those.
    SlotOfAddress,
    SlotOfOffset,
    /// The address of two slots: a function that gives the offset, and the offset.
    Descriptor,
}

#[derive(Clone, Copy)]
enum Origin {
    Zero,
    Here,
    /// From this page to the target's.
    Page,
    PageOfTable,
}

#[derive(Clone, Copy)]
enum Field {
    Nothing,
    Data {
        bytes: usize,
    },
    /// The 21 bits of `ADR` or `ADRP`.
    Split {
        shift: u32,
    },
    /// The offset of a branch or a literal, in words.
    Words {
        lowest: u32,
        width: u32,
    },
    /// `width` bits of the value from `shift` up, at `lowest` in the instruction.
    Bits {
        shift: u32,
        width: u32,
        lowest: u32,
    },
}

#[derive(Clone, Copy)]
pub struct Relocation {
    pub target: Target,
    origin: Origin,
    field: Field,
}

const ADR: Field = Field::Split { shift: 0 };
const ADRP: Field = Field::Split { shift: 12 };
const LITERAL: Field = Field::Words { lowest: 5, width: 19 };
const BRANCH: Field = Field::Words { lowest: 0, width: 26 };

/// The offset in a page, for an access of `1 << scale` bytes.
const fn low12(scale: u32) -> Field {
    Field::Bits { shift: scale, width: 12 - scale, lowest: 10 }
}

/// One of the four parts that `MOVZ` and `MOVK` build a value from.
const fn quarter(index: u32) -> Field {
    Field::Bits { shift: 16 * index, width: 16, lowest: 5 }
}

pub fn unknown(kind: RelocationType) -> Error {
    let name = elf::machine_names(elf::EM_AARCH64).r.name(kind).map_or_else(|| kind.0.to_string(), str::to_owned);
    unsupported(format!("eyot does not know the relocation {name}"))
}

impl Relocation {
    /// For a word that a dynamic linker fills in.
    pub const POINTER: Self = Self { target: Target::Address, origin: Origin::Zero, field: Field::Data { bytes: 8 } };
    pub const JUMP: Self = Self { target: Target::Address, origin: Origin::Here, field: BRANCH };

    pub fn of(kind: RelocationType) -> Result<Self> {
        use Origin::{Here, Page, PageOfTable, Zero};
        use Target::{Address, Descriptor, Offset, SlotOfAddress, SlotOfOffset};
        let (target, origin, field) = match kind {
            elf::R_AARCH64_NONE | elf::R_AARCH64_TLSDESC_CALL => (Address, Zero, Field::Nothing),
            elf::R_AARCH64_ABS64 => (Address, Zero, Field::Data { bytes: 8 }),
            elf::R_AARCH64_ABS32 => (Address, Zero, Field::Data { bytes: 4 }),
            elf::R_AARCH64_ABS16 => (Address, Zero, Field::Data { bytes: 2 }),
            elf::R_AARCH64_PREL64 => (Address, Here, Field::Data { bytes: 8 }),
            elf::R_AARCH64_PREL32 | elf::R_AARCH64_PLT32 => (Address, Here, Field::Data { bytes: 4 }),
            elf::R_AARCH64_PREL16 => (Address, Here, Field::Data { bytes: 2 }),
            elf::R_AARCH64_MOVW_UABS_G0 | elf::R_AARCH64_MOVW_UABS_G0_NC => (Address, Zero, quarter(0)),
            elf::R_AARCH64_MOVW_UABS_G1 | elf::R_AARCH64_MOVW_UABS_G1_NC => (Address, Zero, quarter(1)),
            elf::R_AARCH64_MOVW_UABS_G2 | elf::R_AARCH64_MOVW_UABS_G2_NC => (Address, Zero, quarter(2)),
            elf::R_AARCH64_MOVW_UABS_G3 => (Address, Zero, quarter(3)),
            elf::R_AARCH64_LD_PREL_LO19 | elf::R_AARCH64_CONDBR19 => (Address, Here, LITERAL),
            elf::R_AARCH64_TSTBR14 => (Address, Here, Field::Words { lowest: 5, width: 14 }),
            elf::R_AARCH64_JUMP26 | elf::R_AARCH64_CALL26 => (Address, Here, BRANCH),
            elf::R_AARCH64_ADR_PREL_LO21 => (Address, Here, ADR),
            elf::R_AARCH64_ADR_PREL_PG_HI21 | elf::R_AARCH64_ADR_PREL_PG_HI21_NC => (Address, Page, ADRP),
            elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => (Address, Zero, low12(0)),
            elf::R_AARCH64_LDST16_ABS_LO12_NC => (Address, Zero, low12(1)),
            elf::R_AARCH64_LDST32_ABS_LO12_NC => (Address, Zero, low12(2)),
            elf::R_AARCH64_LDST64_ABS_LO12_NC => (Address, Zero, low12(3)),
            elf::R_AARCH64_LDST128_ABS_LO12_NC => (Address, Zero, low12(4)),

            elf::R_AARCH64_ADR_GOT_PAGE => (SlotOfAddress, Page, ADRP),
            elf::R_AARCH64_LD64_GOT_LO12_NC => (SlotOfAddress, Zero, low12(3)),
            elf::R_AARCH64_GOT_LD_PREL19 => (SlotOfAddress, Here, LITERAL),
            elf::R_AARCH64_GOTPCREL32 => (SlotOfAddress, Here, Field::Data { bytes: 4 }),
            elf::R_AARCH64_LD64_GOTPAGE_LO15 => {
                (SlotOfAddress, PageOfTable, Field::Bits { shift: 3, width: 12, lowest: 10 })
            }

            elf::R_AARCH64_TLSLE_ADD_TPREL_HI12 => (Offset, Zero, Field::Bits { shift: 12, width: 12, lowest: 10 }),
            elf::R_AARCH64_TLSLE_ADD_TPREL_LO12
            | elf::R_AARCH64_TLSLE_ADD_TPREL_LO12_NC
            | elf::R_AARCH64_TLSLE_LDST8_TPREL_LO12_NC => (Offset, Zero, low12(0)),
            elf::R_AARCH64_TLSLE_LDST16_TPREL_LO12_NC => (Offset, Zero, low12(1)),
            elf::R_AARCH64_TLSLE_LDST32_TPREL_LO12_NC => (Offset, Zero, low12(2)),
            elf::R_AARCH64_TLSLE_LDST64_TPREL_LO12_NC => (Offset, Zero, low12(3)),
            elf::R_AARCH64_TLSLE_LDST128_TPREL_LO12_NC => (Offset, Zero, low12(4)),
            elf::R_AARCH64_TLSLE_MOVW_TPREL_G0 | elf::R_AARCH64_TLSLE_MOVW_TPREL_G0_NC => (Offset, Zero, quarter(0)),
            elf::R_AARCH64_TLSLE_MOVW_TPREL_G1 | elf::R_AARCH64_TLSLE_MOVW_TPREL_G1_NC => (Offset, Zero, quarter(1)),
            elf::R_AARCH64_TLSLE_MOVW_TPREL_G2 => (Offset, Zero, quarter(2)),
            elf::R_AARCH64_TLSIE_ADR_GOTTPREL_PAGE21 => (SlotOfOffset, Page, ADRP),
            elf::R_AARCH64_TLSIE_LD64_GOTTPREL_LO12_NC => (SlotOfOffset, Zero, low12(3)),
            elf::R_AARCH64_TLSIE_LD_GOTTPREL_PREL19 => (SlotOfOffset, Here, LITERAL),
            elf::R_AARCH64_TLSDESC_ADR_PAGE21 => (Descriptor, Page, ADRP),
            elf::R_AARCH64_TLSDESC_LD64_LO12 => (Descriptor, Zero, low12(3)),
            elf::R_AARCH64_TLSDESC_ADD_LO12 => (Descriptor, Zero, low12(0)),
            elf::R_AARCH64_TLSDESC_LD_PREL19 => (Descriptor, Here, LITERAL),
            elf::R_AARCH64_TLSDESC_ADR_PREL21 => (Descriptor, Here, ADR),
            _ => return Err(unknown(kind)),
        };
        Ok(Self { target, origin, field })
    }

    /// Puts `value` into the `bytes` that lie at `here`. `table` is the address of the global offset table.
    pub fn apply(self, bytes: &mut [u8], here: u64, value: u64, table: u64) -> Result<()> {
        let page = |address: u64| address & !0xfff;
        let value = match self.origin {
            Origin::Zero => value,
            Origin::Here => value.wrapping_sub(here),
            Origin::Page => page(value).wrapping_sub(page(here)),
            Origin::PageOfTable => value.wrapping_sub(page(table)),
        };
        match self.field {
            Field::Nothing => Ok(()),
            Field::Data { bytes: count } => {
                let width = 8 * count as u32;
                if width < 64 && value >> width != 0 {
                    require_fit(value, width)?;
                }
                insert(bytes, count, 0, width, value)
            }
            Field::Split { shift } => {
                require_fit(value, 21 + shift)?;
                insert(bytes, 4, 29, 2, value >> shift)?;
                insert(bytes, 4, 5, 19, value >> (shift + 2))
            }
            Field::Words { lowest, width } => {
                require_fit(value, width + 2)?;
                insert(bytes, 4, lowest, width, value >> 2)
            }
            Field::Bits { shift, width, lowest } => insert(bytes, 4, lowest, width, value >> shift),
        }
    }
}

fn require_fit(signed: u64, width: u32) -> Result<()> {
    match signed.cast_signed() >> (width - 1) {
        0 | -1 => Ok(()),
        _ => Err(unsupported("a relocation cannot reach its target")),
    }
}

/// Replaces `width` bits, from `lowest` up, of the number in the first `count` bytes.
fn insert(bytes: &mut [u8], count: usize, lowest: u32, width: u32, value: u64) -> Result<()> {
    let bytes = bytes.get_mut(..count).ok_or_else(|| damaged("a relocation runs past the end of its section"))?;
    let mut whole = [0; 8];
    whole[..count].copy_from_slice(bytes);
    let mask = u64::MAX >> (64 - width) << lowest;
    let number = u64::from_le_bytes(whole) & !mask | value << lowest & mask;
    bytes.copy_from_slice(&number.to_le_bytes()[..count]);
    Ok(())
}
