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
        take_interrupt = "TakeInterrupt",
        acknowledge = "Acknowledge",
        drop_priority = "DropPriority",
        deactivate = "Deactivate",
        tlbi = "TLBI",
        broadcast_tlbi = "TLBIIS",
        clean_to_unification = "DC.CVAU",
        clean_to_coherency = "DC.CVAC",
        clean_to_persistence = "DC.CVAP",
        clean_and_invalidate = "DC.CIVAC",
        invalidate_line = "IC.IVAU",
        invalidate_all = "IC.IALLU",
        invalidate_all_shared = "IC.IALLUIS",
    }
}

handles! {
    Functions: FunctionId, by function {
        cycle = "cycle",
        no_instruction = "no_instruction",
        is_private = "is_private",
        spontaneous_update = "spontaneous_update",
        is_writable = "is_writable",
    }
}

handles! {
    Registers: usize, by register {
        exception_level = "PSTATE.EL",
        stack_selector = "PSTATE.SP",
    }
}

handles! {
    /// Each is the entries of one name.
    Entries: Vec<usize>, by entries {
        tlbi = "TLBI",
        address_translation = "AT",
        branch = "B",
        call = "BL",
        conditional_branch = "B_cond",
        isb = "ISB",
        nop = "NOP",
        supervisor_call = "SVC",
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
    }
}

handles! {
    Constants: u64, by constant {
        fatal = "FATAL",
        handled = "HANDLED",
        fault_to_next = "FAULT_TO_NEXT",
        translated = "TRANSLATED",
        not_translated = "NOT_TRANSLATED",
        first_device_type = "FIRST_DEVICE_TYPE",
    }
}

pub struct Handles {
    pub tags: Tags,
    pub functions: Functions,
    pub registers: Registers,
    pub entries: Entries,
    pub descriptor: DescriptorBits,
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
            constants: Constants::resolve(isa)?,
        })
    }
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
