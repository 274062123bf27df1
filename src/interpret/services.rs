//! What the runtime of a compiled program asks for: threads, blocks of the heap, and unknown values.

use super::access::Access;
use super::evaluate::known;
use super::host::Request;
use super::interpreter::{Interpreter, Outcome, Start, Stop};
use super::path::Path;
use super::value::{Register, Value};
use crate::error::{invalid, unsupported};
use crate::limits;
use crate::logic::Word;
use crate::program::{Pool, ThreadSpace};
use crate::trace::{Extent, Failing, FailureKind, Given, Moment, Unlisted};

/// Freeing a block also writes to the bytes before it, so that even one which nothing uses shows a second `free`.
const HEADER_BYTES: u64 = 8;

impl Interpreter<'_> {
    pub(super) fn moment(&self) -> Moment {
        Moment { thread: self.step.thread.unwrap_or(0), started: self.path.started }
    }

    /// Ends this path with a failure of the program.
    pub(super) fn crash<T>(&mut self, kind: FailureKind, message: String) -> Outcome<T> {
        let instance = self.trace.instances.len() - 1;
        self.trace.endings.failures.push(Failing { guard: self.path.guard, kind, message, instance });
        Err(Stop::Ended)
    }

    pub(super) fn quit(&mut self, is_exit: &Value) -> Outcome<Value> {
        let endings = &mut self.trace.endings;
        let list = if known(is_exit)? != 0 { &mut endings.exits } else { &mut endings.refuted };
        list.push(self.path.guard);
        Err(Stop::Ended)
    }

    /// Runs `body` for each value of an address. If there are too many to list, the host says which to try.
    pub(super) fn split_address(
        &mut self,
        address: &Word,
        mut body: impl FnMut(&mut Self, u64) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let pc = self.step.pc;
        let likely = if matches!(address, Word::Bits(_)) { self.host.likely_addresses(pc) } else { Vec::new() };
        let one_value = |this: &mut Self, value: Option<u64>| match value {
            Some(value) => body(this, value),
            None => {
                this.trace.usage.unlisted.push(Unlisted { guard: this.path.guard, pc, address: address.clone() });
                this.fail(limits::exhausted("an address or a size has too many values", limits::COMPUTED_ADDRESSES))
            }
        };
        self.split(address, || likely, one_value)
    }

    /// Asks the host, and notes its answer for a witness.
    fn ask(&mut self, request: Request) -> Outcome<Word> {
        let Some(value) = self.host.give(self.logic, request) else {
            return self.fail(match request {
                Request::Thread { .. } => limits::too_large("the program starts too many threads", limits::THREADS),
                Request::Block { .. } => limits::too_large("the program allocates too many blocks", limits::BLOCKS),
                _ => unsupported("this model cannot run a compiled program"),
            });
        };
        let guard = self.path.guard;
        self.instance().given.push(Given { guard, value: value.clone() });
        Ok(value)
    }

    /// The pointer of the thread that this one would start next.
    pub(super) fn next_thread(&mut self) -> Outcome<Value> {
        let thread = known(&self.ask(Request::Thread { start: self.moment() })?.into())? as usize;
        Ok(ThreadSpace { thread }.pointer().into())
    }

    pub(super) fn start_thread(&mut self, [pointer, entry, function, argument]: &[Value; 4]) -> Outcome<Value> {
        let moment = self.moment();
        let space = pointer.word.constant().and_then(ThreadSpace::at);
        let Some(space) = space.filter(|space| space.thread > moment.thread) else {
            return self.fail(invalid("a thread has a greater number than the one that starts it"));
        };
        if *self.trace.usage.lineage.starts.entry(space.thread).or_insert(moment) != moment {
            return self.fail(invalid("this starts a thread that was started already"));
        }
        let mut path = Path::new(self.path.guard, &space.first_registers(self.environment.program.isa, [0; 2]));
        // Whatever these depend on is ordered before the new thread anyway.
        for (number, value) in [argument, function].into_iter().enumerate() {
            path.set(number, Register { word: value.word.clone(), varies: value.varies, ..Register::default() });
        }
        path.memory = self.path.memory.clone();
        self.started.push(Start { thread: space.thread, pc: known(entry)?, path, blamed_pc: self.step.blamed_pc });
        self.path.started += 1;
        Ok(Value::default())
    }

    pub(super) fn allocate(&mut self, pool: &Value, bytes: &Value, alignment: &Value) -> Outcome<Value> {
        let (Some(pool), Some(alignment)) = (pool.word.constant().and_then(Pool::numbered), alignment.word.constant())
        else {
            return self.fail(unsupported("the alignment or protection of a block must not depend on another thread"));
        };
        if !alignment.is_power_of_two() || alignment > limits::ALIGNMENT {
            return self.fail(unsupported(format!("eyot cannot align a block to {alignment} bytes")));
        }
        let address = self.split_address(&bytes.word, |this, bytes| {
            if bytes > limits::BLOCK_BYTES {
                let limit = format!("{} MiB", limits::BLOCK_BYTES >> 20);
                return this.fail(limits::too_large("this allocates too large a block", limit));
            }
            let thread = this.moment().thread;
            let request = Request::Block { thread, earlier: this.path.allocated, pool, bytes, alignment };
            let address = Value::from(this.ask(request)?);
            let block = Extent::new(known(&address)?, bytes);
            this.trace.usage.blocks.push((block, this.path.guard));
            if pool == Pool::Cleared {
                this.clear(&address, block, 0);
            }
            Ok(address)
        })?;
        self.path.allocated += 1;
        Ok(address)
    }

    /// Runs `body` for each block that `pointer` may be the start of, and fails where it is none.
    fn with_block(&mut self, pointer: &Value, body: impl Fn(&mut Self, Extent) -> Value) -> Outcome<Value> {
        self.split_address(&pointer.word, |this, address| match this.host.block_at(address) {
            Some(block) if block.address == address => Ok(body(this, block)),
            _ => {
                let name = this.environment.program.address_name(address);
                this.crash(FailureKind::BadAccess, format!("this frees {name}, which is not the start of a block"))
            }
        })
    }

    pub(super) fn release(&mut self, pointer: &Value, tags: &Value) -> Outcome<Value> {
        let tags = known(tags)?;
        self.with_block(pointer, |this, block| {
            let access = Access { address: pointer, bytes: HEADER_BYTES, stored: Some(&Value::default()), tags };
            this.clear_cell(access, Extent::new(block.address - HEADER_BYTES, HEADER_BYTES));
            this.clear(pointer, block, tags);
            Value::default()
        })
    }

    pub(super) fn block_size(&mut self, pointer: &Value) -> Outcome<Value> {
        self.with_block(pointer, |_, block| block.bytes.into())
    }

    pub(super) fn any_value(&mut self, bits: &Value) -> Outcome<Value> {
        let word = self.ask(Request::Value { bits: known(bits)?.min(64) })?;
        self.note_luck();
        Ok(Value { varies: true, ..word.into() })
    }

    /// Notes that this path rests on a choice which will not fall the same way for ever.
    pub(super) fn note_luck(&mut self) {
        self.luck.push((self.trace.instances.len() - 1, self.path.guard));
    }
}
