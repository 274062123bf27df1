//! Where a compiled program's heap and stacks lie. A witness has these addresses, so they never change.

use super::process::{Permission, Process};
use crate::isa::{Isa, SP};
use crate::limits;
use std::ops::Range;

/// The image lies below the first pool.
pub const POOL_BYTES: u64 = 1 << 36;
/// Each thread has this much address space, with its stack in the lower half and its pointer in the upper.
const THREAD_BYTES: u64 = 16 << 20;
const FIRST_THREAD: u64 = 0x7f00_0000_0000;
/// The words that the runtime keeps below a thread's pointer.
const CONTROL_BYTES: u64 = 64;
/// What unknown memory is first taken to hold. It is no address, and is aligned like one.
pub const JUNK: u8 = 0xa0;

/// The blocks of the heap come from these. `isa/70-programs.isa` numbers them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pool {
    Unknown,
    /// The thread that allocates a block writes its zeros.
    Cleared,
    MappedReadOnly,
    MappedWritable,
    MappedExecutable,
}

impl Pool {
    const ALL: [Self; 5] =
        [Self::Unknown, Self::Cleared, Self::MappedReadOnly, Self::MappedWritable, Self::MappedExecutable];

    pub fn numbered(number: u64) -> Option<Self> {
        Self::ALL.get(usize::try_from(number).ok()?).copied()
    }

    pub fn at(address: u64) -> Option<Self> {
        Self::numbered((address / POOL_BYTES).checked_sub(1)?)
    }

    pub fn start(self) -> u64 {
        (self as u64 + 1) * POOL_BYTES
    }

    pub fn permission(self) -> Permission {
        match self {
            Self::Unknown | Self::Cleared | Self::MappedWritable => Permission::Writable,
            Self::MappedReadOnly => Permission::ReadOnly,
            Self::MappedExecutable => Permission::WritableCode,
        }
    }
}

/// The memory that belongs to one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ThreadSpace {
    pub thread: usize,
}

impl ThreadSpace {
    pub fn at(address: u64) -> Option<Self> {
        let thread = address.checked_sub(FIRST_THREAD)? / THREAD_BYTES;
        (thread < limits::THREADS as u64).then_some(Self { thread: thread as usize })
    }

    fn start(self) -> u64 {
        FIRST_THREAD + self.thread as u64 * THREAD_BYTES
    }

    pub fn stack(self) -> Range<u64> {
        let top = self.start() + THREAD_BYTES / 2;
        top - limits::PROGRAM_STACK_BYTES..top
    }

    pub fn pointer(self) -> u64 {
        self.start() + THREAD_BYTES * 3 / 4
    }

    /// Whether the runtime keeps a word at `address` to start or join a thread.
    pub fn is_control(address: u64) -> bool {
        Self::at(address).is_some_and(|space| (space.pointer() - CONTROL_BYTES..space.pointer()).contains(&address))
    }

    /// The word that `runtime/threads.s` sets when the thread has finished.
    pub fn finished(self) -> u64 {
        self.pointer() - 16
    }

    /// The registers that the thread begins with, at EL0.
    pub fn first_registers(self, isa: &Isa, arguments: [u64; 2]) -> Vec<u64> {
        let mut registers: Vec<u64> = vec![0; isa.register_count()];
        registers[..2].copy_from_slice(&arguments);
        registers[SP] = self.stack().end;
        registers[isa.known.registers.thread_pointer] = self.pointer();
        registers
    }
}

/// What an address is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Area {
    Image(Permission),
    /// Only the blocks that were allocated there are memory.
    Heap(Pool),
    Stack(ThreadSpace),
    ThreadLocal(ThreadSpace),
}

impl Area {
    /// Whether nothing can be said of what it holds at first.
    pub fn starts_unknown(self) -> bool {
        matches!(self, Self::Stack(_) | Self::Heap(Pool::Unknown | Pool::Cleared))
    }

    pub fn permission(self) -> Permission {
        match self {
            Self::Image(permission) => permission,
            Self::Heap(pool) => pool.permission(),
            Self::Stack(_) | Self::ThreadLocal(_) => Permission::Writable,
        }
    }
}

impl Process {
    pub fn area_at(&self, address: u64) -> Option<Area> {
        if let Some(space) = ThreadSpace::at(address) {
            let end = space.pointer() + self.thread_locals.offset + self.thread_locals.bytes;
            if (space.pointer() - CONTROL_BYTES..end).contains(&address) {
                return Some(Area::ThreadLocal(space));
            }
            return space.stack().contains(&address).then_some(Area::Stack(space));
        }
        match Pool::at(address) {
            Some(pool) => Some(Area::Heap(pool)),
            None => Some(Area::Image(self.section_at(address)?.permission)),
        }
    }

    pub fn initial_byte(&self, address: u64) -> Option<u8> {
        match self.area_at(address)? {
            area if area.starts_unknown() => Some(JUNK),
            Area::Image(_) => self.byte(address),
            Area::ThreadLocal(space) => {
                let locals = self.thread_locals;
                let offset = address.checked_sub(space.pointer() + locals.offset);
                let given = offset.filter(|&offset| offset < locals.initialised);
                Some(given.and_then(|offset| self.byte(locals.template.wrapping_add(offset))).unwrap_or(0))
            }
            Area::Heap(_) | Area::Stack(_) => Some(0),
        }
    }

    /// Such as `queue+8`, `heap+0x40` or `stack1-32`.
    pub fn address_name(&self, address: u64) -> Option<String> {
        Some(match self.area_at(address)? {
            Area::Image(_) => match self.symbol_at(address)? {
                symbol if symbol.address == address => symbol.name.clone(),
                symbol => format!("{}+{}", symbol.name, address - symbol.address),
            },
            Area::Heap(pool) => {
                let name = if pool == Pool::Unknown || pool == Pool::Cleared { "heap" } else { "mapping" };
                format!("{name}+{:#x}", address - pool.start())
            }
            Area::Stack(space) => format!("stack{}-{}", space.thread, space.stack().end - address),
            Area::ThreadLocal(space) => {
                format!("thread{}{:+}", space.thread, address.wrapping_sub(space.pointer()).cast_signed())
            }
        })
    }
}
