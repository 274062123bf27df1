//! Says for which stage, level, ASID and VMID a descriptor is read or a TLBI is made.

use super::effect::{Effect, Kind};
use crate::program::Program;

impl Effect {
    /// Such as `stage 2, level 3, VMID 1`. `None` in a test that can tell none of these apart.
    pub fn context_name(&self, program: &Program) -> Option<String> {
        let tables = &program.tables;
        if tables.hierarchy.is_none() && !tables.named_flags.contains(&"ng") {
            return None;
        }
        let context = self.concern.as_ref()?.context.constant()?;
        let bits = &program.isa.known.context;
        let has = |mask: u64| context & mask != 0;
        let mut parts: Vec<String> = Vec::new();
        parts.push(String::from(match (has(bits.of_el2), has(bits.of_stage1), has(bits.of_stage2)) {
            (true, ..) => "EL2",
            (_, true, true) => "both stages",
            (_, true, false) => "stage 1",
            (_, false, _) => "stage 2",
        }));
        if let Some(describes) = self.describes().filter(|_| self.kind == Kind::Read) {
            parts.push(format!("level {}", describes.level));
        }
        if has(bits.of_stage1) && !has(bits.any_asid) {
            parts.push(format!("ASID {}", context & bits.asid));
        }
        if (has(bits.of_stage2) || has(bits.vmid)) && !has(bits.any_vmid) {
            parts.push(format!("VMID {}", (context & bits.vmid) >> bits.vmid.trailing_zeros()));
        }
        Some(parts.join(", "))
    }

    /// Whether it is a signal in place of reads of descriptors that never change.
    pub fn stands_for_reads(&self, program: &Program) -> bool {
        let tags = &program.isa.known.tags;
        self.has(tags.unchanged_table) || self.has(tags.unchanged_leaf)
    }
}
