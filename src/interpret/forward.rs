//! The accesses of a compiled program. Most are to memory that one thread has to itself, and go no
//! further than its path.

use super::access::Access;
use super::host::Request;
use super::interpreter::{Interpreter, Outcome};
use super::liveness::{Holder, LoopSet};
use super::memory::{Content, Piece};
use super::value::{Origin, Register, Value};
use crate::error::unsupported;
use crate::logic::{Bit, Word};
use crate::program::{Area, Permission, Pool, Process};
use crate::trace::{BlindRead, Detail, Effect, Extent, FailureKind, Kind, OwnWrite, Sharing, Touch};
use smallvec::SmallVec;

const GRANULE: u64 = 8;
/// Linux has the top byte of a data address ignored.
const ADDRESS_BITS: u64 = u64::MAX >> 8;
/// A lower address is taken for a field of a null pointer.
const NULL_PAGE: u64 = 4096;

/// A part of an access: one cell that the model sees, or some bytes that it does not.
#[derive(Clone, Copy)]
struct Part {
    extent: Extent,
    sharing: Sharing,
}

/// What a path has at some bytes.
struct Own {
    held: Register,
    /// The number of the write, if they are one cell that the model sees.
    effect: Word,
    /// Whether any of them is still as it began.
    unwritten: Bit,
}

impl Interpreter<'_> {
    pub(super) fn access_in_process(&mut self, process: &Process, access: Access<'_>, address: u64) -> Outcome<Value> {
        let target = Extent::new(address & ADDRESS_BITS, access.bytes);
        let verb = if access.stored.is_some() { "writes" } else { "reads" };
        let problem = match self.area_of(process, target).map(Area::permission) {
            Some(Permission::Missing) => {
                let name = process.symbol_at(target.address).map_or("", |symbol| &symbol.name);
                return self.fail(unsupported(format!("this {verb} `{name}`, which the program does not define")));
            }
            Some(permission)
                if access.stored.is_none() || permission.allows_writes() || process.changes_permissions =>
            {
                return Ok(self.access_parts(access, target));
            }
            Some(_) => format!("to {}, which is read-only", self.environment.program.address_name(target.address)),
            None if target.address < NULL_PAGE => "through a null pointer".to_owned(),
            None => format!("at {}, outside every object", self.stray_name(process, target.address)),
        };
        self.crash(FailureKind::BadAccess, format!("this {verb} {} bytes {problem}", access.bytes))
    }

    /// An address just past a section is named for what lies before it.
    fn stray_name(&self, process: &Process, address: u64) -> String {
        const NEAR: u64 = 256;
        let before = (0..NEAR).find_map(|distance| process.symbol_at(address - distance));
        match before {
            Some(symbol) => format!("{}+{}", symbol.name, address - symbol.address),
            None => self.environment.program.address_name(address),
        }
    }

    /// What all of `extent` lies in, if it is memory.
    pub(super) fn area_of(&mut self, process: &Process, extent: Extent) -> Option<Area> {
        let area = process.area_at(extent.address)?;
        let is_whole = match area {
            Area::Heap(_) => self.host.block_at(extent.address).is_some_and(|block| extent.end() <= block.end()),
            _ => process.area_at(extent.end() - 1).is_some(),
        };
        is_whole.then_some(area)
    }

    fn parts_of(&self, target: Extent) -> SmallVec<[Part; 2]> {
        let cells = self.environment.cells;
        let mut parts: SmallVec<[Part; 2]> = SmallVec::new();
        let mut add = |extent: Extent, sharing: Sharing| match parts.last_mut() {
            Some(last) if sharing.max(last.sharing) == Sharing::Private && !extent.address.is_multiple_of(GRANULE) => {
                last.extent.bytes += extent.bytes
            }
            _ => parts.push(Part { extent, sharing }),
        };
        if target.address.is_multiple_of(target.bytes) {
            // A part of a cell counts as private until the next round has cut the cell there.
            for extent in cells.parts(target) {
                add(extent, cells.get(extent).map_or(Sharing::Private, |cell| cell.sharing));
            }
        } else {
            // An access that is not aligned is atomic only byte by byte.
            for byte in (target.address..target.end()).map(|address| Extent::new(address, 1)) {
                add(byte, cells.get(byte).map_or(Sharing::Private, |cell| cell.sharing));
            }
        }
        parts
    }

    fn note_touch(&mut self, access: Access<'_>, target: Extent) {
        let Self { environment, .. } = self;
        let is_fetch = access.tags & environment.program.isa.known.tags.fetch.bit != 0;
        let depends = [Some(access.address), access.stored].into_iter().flatten().any(|input| input.origin.is_some());
        let needs = if is_fetch || environment.settings.no_forwarding {
            Sharing::Loose
        } else if access.tags != 0 || depends || environment.settings.detail == Detail::Everything {
            Sharing::Shown
        } else {
            Sharing::Private
        };
        let touch = Touch { extent: target, moment: self.moment(), writes: access.stored.is_some(), needs };
        if target.address.is_multiple_of(target.bytes) {
            self.trace.usage.touches.insert(touch);
        } else {
            let bytes = (target.address..target.end()).map(|address| Extent::new(address, 1));
            self.trace.usage.touches.extend(bytes.map(|extent| Touch { extent, ..touch }));
        }
    }

    fn access_parts(&mut self, access: Access<'_>, target: Extent) -> Value {
        self.note_touch(access, target);
        let first = self.trace.effects.len();
        let mut loaded = Value { varies: access.address.varies, ..Value::default() };
        for part in self.parts_of(target) {
            let offset = 8 * (part.extent.address - target.address);
            match access.stored {
                Some(stored) => {
                    let word = stored.word.field(self.logic, offset, 8 * part.extent.bytes);
                    self.write_part(access, part, Register::holding(&Value { word, ..stored.clone() }));
                }
                None => {
                    let held = self.read_part(access, part);
                    loaded.word = self.with_part(loaded.word, &held.word, offset);
                    loaded.varies |= held.varies;
                    loaded.origin = loaded.origin.with(held.origin);
                }
            }
        }
        if target.address.is_multiple_of(target.bytes) {
            self.trace.effects[first..].iter_mut().for_each(|effect| effect.group = first);
        }
        loaded
    }

    /// Writes 0 to each cell that is known in a range, as `calloc` and `free` do.
    pub(super) fn clear(&mut self, address: &Value, range: Extent, tags: u64) {
        let zero = Value::default();
        for cell in self.environment.cells.within(range) {
            self.clear_cell(Access { address, bytes: cell.extent.bytes, stored: Some(&zero), tags }, cell.extent);
        }
    }

    pub(super) fn clear_cell(&mut self, access: Access<'_>, extent: Extent) {
        let needs = if access.tags == 0 { Sharing::Private } else { Sharing::Shown };
        let touch = Touch { extent, moment: self.moment(), writes: true, needs };
        self.trace.usage.touches.insert(touch);
        let sharing = self.environment.cells.get(extent).map_or(Sharing::Private, |cell| cell.sharing);
        // A read of freed memory fails whatever it returns, so it is left to return a value that is there anyway.
        let held = if access.tags == 0 { Register::default() } else { self.own(Part { extent, sharing }).held };
        self.write_part(access, Part { extent, sharing }, held);
    }

    fn emit_part(&mut self, access: Access<'_>, cell: Extent, effect: Effect) {
        let contents = Some(self.environment.program.contents_at(cell.address));
        let effect = Effect { address: Some(cell.address), bytes: cell.bytes, contents, tags: access.tags, ..effect };
        self.emit(effect, &[access.address, access.stored.unwrap_or(access.address)]);
    }

    fn write_part(&mut self, access: Access<'_>, part: Part, held: Register) {
        let mut number = 0;
        if part.sharing > Sharing::Private {
            number = self.trace.effects.len() as u64;
            let frees = access.tags & self.environment.program.isa.known.tags.free.bit != 0;
            let value = if frees { Word::default() } else { held.word.clone() };
            self.emit_part(access, part.extent, Effect { varies: held.varies, ..self.blank(Kind::Write, value) });
        }
        let content = Content { extent: part.extent, held, written: Bit::TRUE, effect: Word::Constant(number) };
        self.path.memory.write(self.logic, content);
    }

    fn read_part(&mut self, access: Access<'_>, part: Part) -> Register {
        let Own { mut held, effect, unwritten } = self.own(part);
        if part.sharing == Sharing::Private {
            self.note_blind_read(part, unwritten);
            return held;
        }
        let number = self.trace.effects.len();
        let moment = self.moment();
        let chosen = match part.sharing {
            Sharing::Private | Sharing::Shown => None,
            Sharing::Contended => self.host.read_contended(self.logic, part.extent, Some(moment), &held.word),
            Sharing::Loose => {
                let initial = self.first_value(part);
                self.host.read_contended(self.logic, part.extent, None, &initial).or(Some(initial))
            }
        };
        if part.sharing != Sharing::Loose {
            self.trace.usage.own_writes.insert(number, OwnWrite { effect, is_forwarded: chosen.is_none() });
        }
        match chosen {
            Some(word) => {
                let junk = self.environment.program.initial_value(part.extent.address, part.extent.bytes);
                let is_junk = word.is(self.logic, junk.unwrap_or(0));
                self.note_blind_read(part, is_junk);
                held = Register { word, varies: true, ..Register::default() };
            }
            None => self.note_blind_read(part, unwritten),
        }
        let is_fetch = access.tags & self.environment.program.isa.known.tags.fetch.bit != 0;
        let is_followed = self.environment.settings.detail > Detail::Accesses || is_fetch;
        held.origin = if is_followed && (part.sharing > Sharing::Shown || access.tags != 0) {
            Origin::of_read(number)
        } else {
            held.origin.with(access.address.origin)
        };
        self.emit_part(access, part.extent, self.blank(Kind::Read, held.word.clone()));
        held
    }

    fn starts_as_junk(&self, part: Part) -> bool {
        let area = self.environment.program.process.as_ref().and_then(|process| process.area_at(part.extent.address));
        match area {
            // Only the model can let a thread see a block before its zeros.
            Some(Area::Heap(Pool::Cleared)) => part.sharing > Sharing::Private,
            area => area.is_some_and(Area::starts_unknown),
        }
    }

    fn note_blind_read(&mut self, part: Part, condition: Bit) {
        let granule = part.extent.address / GRANULE * GRANULE;
        if condition != Bit::FALSE && self.starts_as_junk(part) && !self.trace.usage.unknowns.contains_key(&granule) {
            let guard = self.logic.and(self.path.guard, condition);
            self.trace.usage.blind_reads.push(BlindRead { guard, granule });
        }
    }

    /// What some bytes hold before anything writes to them.
    fn first_value(&mut self, part: Part) -> Word {
        let Extent { address, bytes } = part.extent;
        if !self.starts_as_junk(part) {
            let is_cleared = Pool::at(address) == Some(Pool::Cleared);
            return Word::Constant(if is_cleared {
                0
            } else {
                self.environment.program.initial_value(address, bytes).unwrap_or(0)
            });
        }
        let granule = address / GRANULE * GRANULE;
        if !self.trace.usage.unknowns.contains_key(&granule)
            && let Some(word) = self.host.give(self.logic, Request::Unwritten { granule })
        {
            self.trace.usage.unknowns.insert(granule, word);
        }
        match self.trace.usage.unknowns.get(&granule) {
            Some(word) => word.field(self.logic, 8 * (address - granule), 8 * bytes),
            None => Word::Constant(self.environment.program.initial_value(address, bytes).unwrap_or(0)),
        }
    }

    /// Gives the initial writes their unknown values.
    pub(super) fn open_initial_writes(&mut self) {
        for index in 0..self.trace.effects.len() {
            let Effect { address, bytes, .. } = self.trace.effects[index];
            let extent = Extent::new(address.unwrap_or(0), bytes);
            self.trace.effects[index].value = self.first_value(Part { extent, sharing: Sharing::Shown });
        }
    }

    fn own(&mut self, part: Part) -> Own {
        let initial_write = self.trace.effects[..self.initial_writes]
            .partition_point(|write| write.address < Some(part.extent.address));
        let mut own =
            Own { held: Register::default(), effect: Word::Constant(initial_write as u64), unwritten: Bit::FALSE };
        for Piece { extent, content } in self.path.memory.pieces(self.logic, part.extent) {
            let mut written = content.as_ref().map_or(Bit::FALSE, |content| content.written);
            if self.logic.excludes(self.path.guard, !written) {
                written = Bit::TRUE;
            }
            let Content { mut held, effect, .. } = content.unwrap_or_else(|| Content {
                extent,
                held: Register::default(),
                written,
                effect: Word::default(),
            });
            if written != Bit::TRUE {
                let initial = self.first_value(Part { extent, ..part });
                held.varies |= initial.constant().is_none();
                held.word = Word::select(self.logic, written, &held.word, &initial);
                // Any loop so far may have left it unwritten.
                held.exposed_to = if self.starts_as_junk(part) { LoopSet::ALL } else { held.exposed_to };
                own.unwritten = self.logic.or(own.unwritten, !written);
            }
            for byte in Holder::bytes_of(extent) {
                self.liveness.note_read(byte, held.exposed_to);
            }
            if part.sharing > Sharing::Private {
                own.effect = Word::select(self.logic, written, &effect, &own.effect);
            }
            own.held.word = self.with_part(own.held.word, &held.word, 8 * (extent.address - part.extent.address));
            own.held.varies |= held.varies;
            own.held.origin = own.held.origin.with(held.origin);
        }
        own
    }
}
