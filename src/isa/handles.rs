//! The names of the ISA that Rust relies on. They are looked up once, so a rename fails at load.

use super::definitions::Definitions;
use super::syntax::FunctionId;
use super::tags::Tag;
use crate::error::{Error, ErrorKind, Result};

/// Declares a struct with a field for each name, and a `resolve` that looks them all up.
macro_rules! handles {
    ($(#[$doc:meta])* $group:ident: $type:ty, by $lookup:ident { $($field:ident = $name:literal,)* }) => {
        $(#[$doc])*
        pub struct $group {
            $(pub $field: $type,)*
        }

        impl $group {
            fn resolve(isa: &Definitions) -> Result<Self> {
                Ok(Self { $($field: $lookup(isa, $name).ok_or_else(|| undeclared($name))?,)* })
            }
        }
    };
}

handles! {
    Tags: Tag, by tag {
        address_operand = "ADDR",
        data_operand = "DATA",
        acquire = "A",
        acquire_pc = "Q",
        release = "L",
        atomic = "X",
        exclusive = "EX",
        no_return = "NoRet",
        non_temporal = "NT",
        implicit = "NExp",
        fetch = "Fetch",
        barrier = "F",
        isb = "ISB",
        dmb = "DMB",
        dsb = "DSB",
        orders_loads = "Barrier.LD",
        orders_stores = "Barrier.ST",
        non_shareable = "Domain.NSH",
        system_read = "MRS",
        system_write = "MSR",
        predicate = "PRED",
        decision = "B",
        branch = "BCC",
        free = "Free",
        fault = "FAULT",
        exception_entry = "EXC-ENTRY",
        exception_return = "EXC-RET",
        supervisor_call = "SVC",
        undefined = "UndefinedInstruction",
        mmu = "MMU",
        data_side = "D-MMU",
        translation_fault = "Translation",
        access_flag_fault = "AccessFlag",
        permission_fault = "Permission",
        tag_check = "TagCheck",
        take_interrupt = "TakeInterrupt",
        acknowledge = "Acknowledge",
        drop_priority = "DropPriority",
        deactivate = "Deactivate",
        hypervisor_call = "HVC",
        stage2_fault = "S2-MMU",
        stage2 = "Stage2",
        level0 = "Level0",
        level1 = "Level1",
        level2 = "Level2",
        unchanged_table = "UnchangedTable",
        unchanged_leaf = "UnchangedLeaf",
        tlbi = "TLBI",
        broadcast_tlbi = "TLBIIS",
        broadcast = "TLBIIS",
        whole_system = "Domain.SY",
        clean_to_unification = "DC.CVAU",
        clean_to_coherency = "DC.CVAC",
        clean_to_persistence = "DC.CVAP",
        clean_and_invalidate = "DC.CIVAC",
        invalidate_line = "IC.IVAU",
        invalidate_all = "IC.IALLU",
        invalidate_all_shared = "IC.IALLUIS",
    }
}

impl Tags {
    /// Whether a signal with these tags only passes a dependency on, as a decision does.
    pub fn are_internal(&self, tags: u64) -> bool {
        tags & !(self.decision.bit | self.branch.bit | self.predicate.bit) == 0
    }
}

handles! {
    Functions: FunctionId, by function {
        cycle = "cycle",
        no_instruction = "no_instruction",
        memory_type = "memory_type",
        is_device = "is_device",
        is_private = "is_private",
        spontaneous_update = "spontaneous_update",
        is_writable = "is_writable",
        is_table = "is_table",
        is_leaf = "is_leaf",
        as_flat_page = "as_flat_page",
        any_context = "any_context",
        covers = "covers",
        covers_as_named = "covers_as_named",
        outlives = "outlives",
        lacked_by = "lacked_by",
    }
}

handles! {
    Registers: usize, by register {
        exception_level = "PSTATE.EL",
        stack_selector = "PSTATE.SP",
        table_base = "TTBR0_EL1",
        hypervisor_table_base = "TTBR0_EL2",
        stage2_table_base = "VTTBR_EL2",
        hypervisor_control = "HCR_EL2",
        memory_attributes = "MAIR_EL1",
        thread_pointer = "TPIDR_EL0",
    }
}

handles! {
    /// Each is the entries of one name.
    Entries: Vec<usize>, by entries {
        tlbi = "TLBI",
        address_translation = "AT",
        service = "HLT",
        branch = "B",
        call = "BL",
        conditional_branch = "B_cond",
        isb = "ISB",
        nop = "NOP",
        supervisor_call = "SVC",
        store_tag = "STG",
        store_tag_pair = "STGP",
        load_tag = "LDG",
        random_tag = "IRG",
        next_tag = "ADDG",
    }
}

handles! {
    /// The fields of a translation table descriptor, as masks.
    DescriptorBits: u64, by constant {
        valid = "VALID",
        page = "PAGE_OR_TABLE",
        memory_type = "MEMORY_TYPE",
        el0 = "EL0_ACCESS",
        read_only = "READ_ONLY",
        shareability = "SHAREABILITY",
        access_flag = "ACCESS_FLAG",
        output_address = "OUTPUT_ADDRESS",
        dirty_bit_modifier = "DIRTY_BIT_MODIFIER",
        execute_never = "EXECUTE_NEVER",
        privileged_execute_never = "PRIVILEGED_EXECUTE_NEVER",
        not_global = "NOT_GLOBAL",
        contiguous = "CONTIGUOUS",
        attribute_index = "ATTRIBUTE_INDEX",
        non_secure = "NON_SECURE",
        stage2_read = "STAGE2_READ",
        stage2_write = "STAGE2_WRITE",
    }
}

handles! {
    /// The parts of the context of a descriptor read or a TLBI, as masks.
    ContextBits: u64, by constant {
        asid = "ASID",
        vmid = "VMID",
        any_asid = "ANY_ASID",
        any_vmid = "ANY_VMID",
        of_stage1 = "OF_STAGE1",
        of_stage2 = "OF_STAGE2",
        of_el2 = "OF_EL2",
    }
}

handles! {
    Constants: u64, by constant {
        fatal = "FATAL",
        handled = "HANDLED",
        fault_to_next = "FAULT_TO_NEXT",
        translated = "TRANSLATED",
        translation_details = "TRANSLATION_DETAILS",
        not_translated = "NOT_TRANSLATED",
        tag_memory = "TAG_MEMORY",
        tagged_type = "TAGGED_TYPE",
        first_device_type = "FIRST_DEVICE_TYPE",
        stage2_enabled = "STAGE2_ENABLED",
        other_granule = "OTHER_GRANULE",
        other_address_size = "OTHER_ADDRESS_SIZE",
        needs_tables = "NEEDS_TABLES",
    }
}

pub struct Handles {
    pub tags: Tags,
    pub functions: Functions,
    pub registers: Registers,
    pub entries: Entries,
    pub descriptor: DescriptorBits,
    pub context: ContextBits,
    /// Each register that controls translation, and what it starts as.
    pub usual_controls: Vec<(usize, u64)>,
    pub constants: Constants,
}

impl Handles {
    pub(super) fn resolve(isa: &Definitions) -> Result<Self> {
        Ok(Self {
            tags: Tags::resolve(isa)?,
            functions: Functions::resolve(isa)?,
            registers: Registers::resolve(isa)?,
            entries: Entries::resolve(isa)?,
            descriptor: DescriptorBits::resolve(isa)?,
            context: ContextBits::resolve(isa)?,
            usual_controls: usual_controls(isa)?,
            constants: Constants::resolve(isa)?,
        })
    }
}

fn usual_controls(isa: &Definitions) -> Result<Vec<(usize, u64)>> {
    let mut controls: Vec<(usize, u64)> = Vec::new();
    for name in ["SCTLR_EL1", "SCTLR_EL2", "TCR_EL1", "TCR_EL2", "VTCR_EL2", "MAIR_EL1", "MAIR_EL2"] {
        let usual = format!("USUAL_{name}");
        let value = constant(isa, &usual).ok_or_else(|| undeclared(&usual))?;
        controls.push((register(isa, name).ok_or_else(|| undeclared(name))?, value));
    }
    Ok(controls)
}

fn tag(isa: &Definitions, name: &str) -> Option<Tag> {
    isa.tag(name)
}

fn function(isa: &Definitions, name: &str) -> Option<FunctionId> {
    isa.function_names.get(name).copied()
}

fn register(isa: &Definitions, name: &str) -> Option<usize> {
    isa.register(name)
}

fn constant(isa: &Definitions, name: &str) -> Option<u64> {
    isa.constants.get(name).copied()
}

fn entries(isa: &Definitions, name: &str) -> Option<Vec<usize>> {
    let named: Vec<usize> = (0..isa.entries.len()).filter(|&index| isa.entries[index].name == name).collect();
    if named.is_empty() { None } else { Some(named) }
}

fn undeclared(name: &str) -> Error {
    Error::new(ErrorKind::Internal, format!("the ISA does not declare `{name}`, which eyot relies on"))
}
