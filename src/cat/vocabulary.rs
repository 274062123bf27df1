//! The sets and relations that a model starts from. `cat/lib/` derives every other name from
//! these, and `docs/cat.md` gives their meanings.

use super::syntax::{Name, UNIVERSE};
use crate::isa::{Family, Isa, Tag};
use crate::logic::{Bit, Logic, Relation, Set, Universe};
use std::borrow::Cow;

/// A built-in set or relation. Its name is resolved once, when a model is compiled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Set(BaseSet),
    Relation(BaseRelation),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BaseSet {
    Everything,
    Reads,
    Writes,
    InitialWrites,
    FinalWrites,
    RegisterReads,
    RegisterWrites,
    /// The effects that hardware makes outside any thread.
    Spontaneous,
    /// The accesses to translation descriptors.
    Descriptors,
    /// Those of them whose value points at another table.
    TableDescriptors,
    /// The accesses to allocation tags.
    AllocationTags,
    /// The accesses to code.
    Code,
    /// The accesses to code whose value is an instruction.
    Decodable,
    Addressed,
    /// The fetches. A model that reads this set gets one for every instruction.
    EveryFetch,
    /// The effects with a tag of the ISA.
    Tag(Tag),
    /// The accesses to descriptors of the class with this index in `Isa::classes`.
    Class(usize),
    /// The accesses to code whose value is an instruction of an entry with this name.
    Opcode(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BaseRelation {
    Identity,
    ProgramOrder,
    Internal,
    External,
    Location,
    SameAddress,
    SameLine,
    ReadsFrom,
    /// In a compiled program, the writes to a cell that are in order by their threads alone.
    KnownCoherence,
    Interrupt,
    IntrinsicData,
    IntrinsicControl,
    IntrinsicOrder,
    SameInstance,
    SameInstruction,
    SingleCopy,
    SameLowOrderBits,
    InvalidationScope,
    NamedScope,
    DescriptorAbove,
    DescriptorToPage,
}

/// Filters on the values that the two ends of a pair read or write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueTest {
    Different,
    SameOutputAddress,
    EitherWritable,
}

/// The meaning of the vocabulary in one test.
pub trait Vocabulary {
    fn universe(&self) -> &Universe;
    fn set(&self, logic: &mut Logic, set: &BaseSet) -> Set;
    fn relation(&self, logic: &mut Logic, relation: BaseRelation) -> Relation;
    fn values(&self, logic: &mut Logic, test: ValueTest, a: usize, b: usize) -> Bit;
}

/// The built-ins that do not come from the ISA, under their names in cat.
static FIXED: [(&str, Base); 36] = [
    (UNIVERSE, Base::Set(BaseSet::Everything)),
    ("R", Base::Set(BaseSet::Reads)),
    ("W", Base::Set(BaseSet::Writes)),
    ("IW", Base::Set(BaseSet::InitialWrites)),
    ("FW", Base::Set(BaseSet::FinalWrites)),
    ("Rreg", Base::Set(BaseSet::RegisterReads)),
    ("Wreg", Base::Set(BaseSet::RegisterWrites)),
    ("SPURIOUS", Base::Set(BaseSet::Spontaneous)),
    ("PTE", Base::Set(BaseSet::Descriptors)),
    ("PTETable", Base::Set(BaseSet::TableDescriptors)),
    ("T", Base::Set(BaseSet::AllocationTags)),
    ("Instr", Base::Set(BaseSet::Code)),
    ("Decodable", Base::Set(BaseSet::Decodable)),
    ("Addressed", Base::Set(BaseSet::Addressed)),
    ("Every-Fetch", Base::Set(BaseSet::EveryFetch)),
    ("id", Base::Relation(BaseRelation::Identity)),
    ("po", Base::Relation(BaseRelation::ProgramOrder)),
    ("int", Base::Relation(BaseRelation::Internal)),
    ("ext", Base::Relation(BaseRelation::External)),
    ("loc", Base::Relation(BaseRelation::Location)),
    ("same-address", Base::Relation(BaseRelation::SameAddress)),
    ("scl", Base::Relation(BaseRelation::SameLine)),
    ("rf", Base::Relation(BaseRelation::ReadsFrom)),
    ("known-co", Base::Relation(BaseRelation::KnownCoherence)),
    ("interrupt", Base::Relation(BaseRelation::Interrupt)),
    ("iico_data", Base::Relation(BaseRelation::IntrinsicData)),
    ("iico_ctrl", Base::Relation(BaseRelation::IntrinsicControl)),
    ("iico_order", Base::Relation(BaseRelation::IntrinsicOrder)),
    ("same-instance", Base::Relation(BaseRelation::SameInstance)),
    ("same-instr", Base::Relation(BaseRelation::SameInstruction)),
    ("sm", Base::Relation(BaseRelation::SingleCopy)),
    ("same-low-order-bits", Base::Relation(BaseRelation::SameLowOrderBits)),
    ("inv-domain", Base::Relation(BaseRelation::InvalidationScope)),
    ("inv-named", Base::Relation(BaseRelation::NamedScope)),
    ("table-above", Base::Relation(BaseRelation::DescriptorAbove)),
    ("PTEtoPA", Base::Relation(BaseRelation::DescriptorToPage)),
];

/// `Opcode.B` names the set for the entry `B`.
const OPCODE_PREFIX: &str = "Opcode.";

impl Base {
    /// The built-in that a model means by `name`, if there is one.
    pub fn named(isa: &Isa, name: &str) -> Option<Self> {
        if let Some(tag) = isa.tag(name) {
            return Some(BaseSet::Tag(tag).into());
        }
        if let Some(index) = class_names(isa).position(|class| class == name) {
            return Some(BaseSet::Class(index).into());
        }
        if let Some(wanted) = name.strip_prefix(OPCODE_PREFIX) {
            return isa.has_entry(wanted).then(|| BaseSet::Opcode(wanted.into()).into());
        }
        FIXED.iter().find(|(spelling, _)| *spelling == name).map(|(_, base)| base.clone())
    }

    /// The reverse of [`Base::named`], for display.
    pub fn name<'i>(&self, isa: &'i Isa) -> Cow<'i, str> {
        let name = match self {
            Self::Set(BaseSet::Opcode(entry)) => return format!("{OPCODE_PREFIX}{entry}").into(),
            Self::Set(BaseSet::Tag(Tag { family, bit })) => {
                isa.tag_names(*family).get(bit.trailing_zeros() as usize).map(String::as_str)
            }
            Self::Set(BaseSet::Class(index)) => class_names(isa).nth(*index),
            _ => FIXED.iter().find(|(_, base)| base == self).map(|(spelling, _)| *spelling),
        };
        name.expect("every built-in has a name").into()
    }

    /// Whether it differs between executions that have the same effects.
    pub(super) fn is_chosen(&self) -> bool {
        matches!(
            self,
            Self::Set(BaseSet::FinalWrites) | Self::Relation(BaseRelation::ReadsFrom | BaseRelation::Interrupt)
        )
    }
}

impl From<BaseSet> for Base {
    fn from(set: BaseSet) -> Self {
        Self::Set(set)
    }
}

impl From<BaseRelation> for Base {
    fn from(relation: BaseRelation) -> Self {
        Self::Relation(relation)
    }
}

fn class_names(isa: &Isa) -> impl Iterator<Item = &str> {
    isa.classes.iter().map(|class| class.name.as_str())
}

/// The names to suggest in place of one that is undefined.
pub(super) fn names(isa: &Isa) -> impl Iterator<Item = &str> {
    let tags = isa.tag_names(Family::Access).iter().chain(isa.tag_names(Family::Signal));
    FIXED.iter().map(|(spelling, _)| *spelling).chain(tags.map(String::as_str))
}
