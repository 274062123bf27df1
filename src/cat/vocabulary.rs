//! The sets and relations that a model starts from. `cat/lib/` derives every other name from
//! these, and `docs/cat.md` gives their meanings.

use super::Sort;
use super::syntax::UNIVERSE;
use crate::isa::Isa;
use crate::logic::{Bit, Logic, Relation, Set, Universe};

const SETS: [&str; 13] = [
    UNIVERSE,
    "R",
    "W",
    "IW",
    "FW",
    "Rreg",
    "Wreg",
    "SPURIOUS",
    "PTE",
    "Instr",
    "Decodable",
    "Addressed",
    "Every-Fetch",
];
const RELATIONS: [&str; 18] = [
    "id",
    "po",
    "int",
    "ext",
    "loc",
    "same-address",
    "scl",
    "rf",
    "interrupt",
    "iico_data",
    "iico_ctrl",
    "iico_order",
    "same-instance",
    "same-instr",
    "sm",
    "same-low-order-bits",
    "inv-domain",
    "PTEtoPA",
];
/// Those that differ between executions that have the same effects.
pub const CHOSEN: [&str; 3] = ["rf", "FW", "interrupt"];
/// The set `Opcode.B` holds the accesses to code whose value is an instruction of the entry `B`.
pub const OPCODE: &str = "Opcode.";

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
    fn set(&self, logic: &mut Logic, name: &str) -> Set;
    fn relation(&self, logic: &mut Logic, name: &str) -> Relation;
    fn values(&self, logic: &mut Logic, test: ValueTest, a: usize, b: usize) -> Bit;
}

pub fn sort_of(isa: &Isa, name: &str) -> Option<Sort> {
    let is_opcode = || name.strip_prefix(OPCODE).is_some_and(|entry| isa.entries.iter().any(|own| own.name == entry));
    if SETS.contains(&name) || isa.tag(name).is_some() || isa.classes.iter().any(|class| class.0 == name) || is_opcode()
    {
        return Some(Sort::Set);
    }
    RELATIONS.contains(&name).then_some(Sort::Relation)
}

pub fn names(isa: &Isa) -> impl Iterator<Item = &str> {
    SETS.into_iter().chain(RELATIONS).chain(isa.access_tags.iter().chain(&isa.signal_tags).map(String::as_str))
}
