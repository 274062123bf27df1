//! Between an instruction's operands and its 32 bits.

use super::definitions::{Definitions, Instruction};
use super::syntax::Entry;
use crate::logic::low_bits;
use smallvec::{SmallVec, smallvec};

pub enum Decoded<'i> {
    Known(Instruction),
    /// The architecture gives the word no meaning.
    Undefined,
    /// The word may be an instruction of this feature, which `isa/` lacks.
    Missing(&'i str),
}

impl Definitions {
    /// The word for these operands, if decoding it gives them back.
    pub(super) fn encode(&self, entry: &Entry, frame: &mut [u64]) -> Option<u32> {
        for binding in &entry.encoded {
            let width =
                entry.fields.iter().find(|field| field.variable == binding.variable).map_or(64, |field| field.width);
            frame[binding.variable] = self.evaluate(&binding.value, frame) & low_bits(width.into());
        }
        let mut word = entry.bits;
        for field in &entry.fields {
            word |= ((frame[field.variable] & low_bits(field.width.into())) as u32) << field.lowest;
        }
        (self.operands(entry, word)[..entry.operands] == frame[..entry.operands]).then_some(word)
    }

    fn operands(&self, entry: &Entry, word: u32) -> SmallVec<[u64; 12]> {
        let mut frame = smallvec![0; entry.locals];
        for field in &entry.fields {
            frame[field.variable] = u64::from(word >> field.lowest) & low_bits(field.width.into());
        }
        for binding in &entry.decoded {
            frame[binding.variable] = self.evaluate(&binding.value, &mut frame);
        }
        frame
    }

    pub(super) fn permits(&self, entry: &Entry, frame: &mut [u64]) -> bool {
        entry.restriction.as_ref().is_none_or(|restriction| self.evaluate(restriction, frame) != 0)
    }

    pub fn decode(&self, word: u32) -> Decoded<'_> {
        for (index, entry) in self.entries.iter().enumerate().filter(|(_, entry)| word & entry.mask == entry.bits) {
            let mut operands = self.operands(entry, word);
            if self.permits(entry, &mut operands) {
                operands.truncate(entry.operands);
                let instruction = Instruction { entry: index, operands, word: Some(word) };
                // A field whose value no table names, such as an unknown system register, is not ours.
                if self.spell(&instruction).is_some() {
                    return Decoded::Known(instruction);
                }
            }
        }
        if self.is_unallocated(word) {
            return Decoded::Undefined;
        }
        if let Some(more) = self.more() {
            return more.decode(word);
        }
        Decoded::Missing(self.missing_encoding(word).unwrap_or("an unknown extension"))
    }
}
