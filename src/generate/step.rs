//! What can stand between two events of a thread: barriers, maintenance and exceptions.

/// Which location a maintenance instruction names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The closest location of the sort that the instruction maintains.
    Closest,
    Previous,
    Next,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Instruction(&'static str),
    MaintainLine(&'static str, Aim),
    InvalidatePage(&'static str),
    InvalidateAllPages(&'static str),
    /// By address, for the thread's own ASID or for another.
    InvalidateForAsid {
        is_own: bool,
    },
    InvalidateAsid,
    InvalidateIntermediatePage,
    InvalidateGuest,
    EnterHandler,
    LeaveHandler,
}

impl Action {
    pub fn is_tlbi(self) -> bool {
        !matches!(self, Instruction(_) | MaintainLine(..) | EnterHandler | LeaveHandler)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Step {
    pub name: &'static str,
    pub actions: &'static [Action],
}

use Action::{EnterHandler, Instruction, InvalidateAllPages, InvalidatePage, LeaveHandler, MaintainLine};

const fn step(name: &'static str, actions: &'static [Action]) -> Step {
    Step { name, actions }
}

const DSB: Action = Instruction("DSB ISH");
const CLEAN: Action = MaintainLine("DC CVAU", Aim::Closest);
const INVALIDATE: Action = MaintainLine("IC IVAU", Aim::Closest);
const SHOOT_DOWN: Action = InvalidatePage("TLBI VAAE1IS");

pub static STEPS: &[Step] = &[
    step("DMB.SY", &[Instruction("DMB SY")]),
    step("DMB.LD", &[Instruction("DMB LD")]),
    step("DMB.ST", &[Instruction("DMB ST")]),
    step("DMB.ISH", &[Instruction("DMB ISH")]),
    step("DMB.ISHLD", &[Instruction("DMB ISHLD")]),
    step("DMB.ISHST", &[Instruction("DMB ISHST")]),
    step("DMB.OSH", &[Instruction("DMB OSH")]),
    step("DMB.OSHLD", &[Instruction("DMB OSHLD")]),
    step("DMB.OSHST", &[Instruction("DMB OSHST")]),
    step("DSB.SY", &[Instruction("DSB SY")]),
    step("DSB.LD", &[Instruction("DSB LD")]),
    step("DSB.ST", &[Instruction("DSB ST")]),
    step("DSB.ISH", &[DSB]),
    step("DSB.ISHLD", &[Instruction("DSB ISHLD")]),
    step("DSB.ISHST", &[Instruction("DSB ISHST")]),
    step("DSB.OSH", &[Instruction("DSB OSH")]),
    step("DSB.OSHLD", &[Instruction("DSB OSHLD")]),
    step("DSB.OSHST", &[Instruction("DSB OSHST")]),
    step("ISB", &[Instruction("ISB")]),
    step("DC.CVAU", &[CLEAN]),
    step("DC.CVAUp", &[MaintainLine("DC CVAU", Aim::Previous)]),
    step("DC.CVAUn", &[MaintainLine("DC CVAU", Aim::Next)]),
    step("IC.IVAU", &[INVALIDATE]),
    step("IC.IVAUp", &[MaintainLine("IC IVAU", Aim::Previous)]),
    step("IC.IVAUn", &[MaintainLine("IC IVAU", Aim::Next)]),
    step("IC.IALLU", &[Instruction("IC IALLU")]),
    step("IC.IALLUIS", &[Instruction("IC IALLUIS")]),
    step("CacheSync", &[CLEAN, DSB, INVALIDATE, DSB]),
    step("TLBI", &[SHOOT_DOWN]),
    step("TLBI.LOCAL", &[InvalidatePage("TLBI VAAE1")]),
    step("TLBI.ALL", &[InvalidateAllPages("TLBI VMALLE1IS")]),
    step("TLBI.LAST", &[InvalidatePage("TLBI VAALE1IS")]),
    step("TLBI.OWN", &[Action::InvalidateForAsid { is_own: true }]),
    step("TLBI.OTHER", &[Action::InvalidateForAsid { is_own: false }]),
    step("TLBI.ASID", &[Action::InvalidateAsid]),
    step("TLBI.IPA", &[Action::InvalidateIntermediatePage]),
    step("TLBI.GUEST", &[Action::InvalidateGuest]),
    step("Stage2Sync", &[DSB, Action::InvalidateIntermediatePage, DSB, InvalidateAllPages("TLBI VMALLE1IS"), DSB]),
    step("TlbiSync", &[DSB, SHOOT_DOWN, DSB]),
    step("Svc", &[EnterHandler]),
    step("Eret", &[LeaveHandler]),
];
