//! The kinds of fault, and the patterns by which a question speaks of them.

use super::tagging::untagged;
use crate::isa::Tags;
use crate::translation::{Tables, page_of};

/// A fault that an execution takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub thread: usize,
    pub pc: u64,
    pub address: Option<u64>,
    pub tags: u64,
    /// An asynchronous fault is not known to be that of any one instruction.
    pub is_precise: bool,
}

/// A kind of fault, by the tags that it must have and those that it must not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaultKind {
    /// As herd7 spells it.
    pub name: &'static str,
    required: u64,
    refused: u64,
}

impl FaultKind {
    /// Where a fault is of several kinds, the one that says most comes first.
    pub fn all(tags: &Tags) -> Vec<Self> {
        let kind = |name: &'static str, required: u64| Self { name, required, refused: 0 };
        let on_data = |name: &'static str, cause: u64| kind(name, tags.data_side.bit | cause);
        let on_fetch = |name: &'static str, cause: u64| Self { name, required: cause, refused: tags.data_side.bit };
        let at_stage2 = |name: &'static str, cause: u64| kind(name, tags.stage2_fault.bit | cause);
        vec![
            at_stage2("S2-MMU:Translation", tags.translation_fault.bit),
            at_stage2("S2-MMU:AccessFlag", tags.access_flag_fault.bit),
            at_stage2("S2-MMU:Permission", tags.permission_fault.bit),
            on_data("D-MMU:Translation", tags.translation_fault.bit),
            on_data("D-MMU:AccessFlag", tags.access_flag_fault.bit),
            on_data("D-MMU:Permission", tags.permission_fault.bit),
            on_fetch("I-MMU:Translation", tags.translation_fault.bit),
            on_fetch("I-MMU:AccessFlag", tags.access_flag_fault.bit),
            on_fetch("I-MMU:Permission", tags.permission_fault.bit),
            kind("MMU:Translation", tags.mmu.bit | tags.translation_fault.bit),
            kind("MMU:AccessFlag", tags.mmu.bit | tags.access_flag_fault.bit),
            kind("MMU:Permission", tags.mmu.bit | tags.permission_fault.bit),
            kind("TagCheck", tags.tag_check.bit),
            kind("SupervisorCall", tags.supervisor_call.bit),
            kind("HypervisorCall", tags.hypervisor_call.bit),
            kind("UndefinedInstruction", tags.undefined.bit),
        ]
    }

    /// herd7's name for a fault whose effect has `fault_tags`.
    pub fn name_of(tags: &Tags, fault_tags: u64) -> &'static str {
        Self::all(tags).into_iter().find(|kind| kind.includes(fault_tags)).map_or("Unknown", |kind| kind.name)
    }

    fn includes(self, fault_tags: u64) -> bool {
        fault_tags & (self.required | self.refused) == self.required
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaultLabel {
    pub name: String,
    pub address: u64,
}

/// What is left out matches anything.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaultPattern {
    pub thread: usize,
    pub label: Option<FaultLabel>,
    pub address: Option<u64>,
    pub kind: Option<FaultKind>,
}

impl FaultPattern {
    pub fn matches(&self, tables: &Tables, fault: &Fault) -> bool {
        // As in herd7, any address in a location matches that location.
        let location = |address: u64| tables.entry_at(address).unwrap_or_else(|| page_of(untagged(address)));
        self.thread == fault.thread
            && self.label.as_ref().is_none_or(|label| fault.is_precise && label.address == fault.pc)
            && self.address.is_none_or(|address| fault.address.map(location) == Some(location(address)))
            && self.kind.is_none_or(|kind| kind.includes(fault.tags))
    }
}
