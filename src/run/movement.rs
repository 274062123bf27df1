//! Finds whether a test's locations, and its code if that is modified, can be put at other addresses.
//!
//! A test may compute with an address in ways that do not survive a move. So it is laid out a second
//! time, elsewhere, and it can move only if every effect of the copy is that of the original, moved.

use super::footprint::{Footprint, values_of};
use super::plan::Area;
use crate::error::Result;
use crate::layout::{self, Placement};
use crate::program::Program;
use crate::query::{Model, Options, with_stack};
use crate::trace::Effect;
use crate::translation::{PAGE, page_of};

/// No more than this is worth copying for each instance.
const MOST_BYTES: u64 = 1 << 22;

pub struct Movement {
    pub areas: Vec<Area>,
    /// Where memory starts with an address that moves, in four bytes.
    pub pointers: Vec<u64>,
}

/// The code, if it is to move, and then the pages of each location.
fn areas_of(program: &Program, moves_code: bool) -> Vec<Area> {
    let mut areas: Vec<Area> = Vec::new();
    let image = &program.image;
    let code = image.extents().filter(|&(start, _)| image.is_code(start));
    let limits: Vec<u64> = code.flat_map(|(start, bytes)| [start, start + bytes]).chain(image.ends.clone()).collect();
    if let (Some(&first), Some(&last), true) = (limits.iter().min(), limits.iter().max(), moves_code) {
        areas.push(Area { address: page_of(first), bytes: page_of(last) + PAGE - page_of(first), is_code: true });
    }
    for variable in program.symbols.variables.values() {
        areas.push(Area { address: variable.address, bytes: variable.bytes().next_multiple_of(PAGE), is_code: false });
    }
    areas
}

struct Comparison<'c> {
    original: &'c Footprint,
    copy: &'c Footprint,
    areas: &'c [Area],
    moved_areas: &'c [Area],
}

impl Comparison<'_> {
    fn moved(&self, value: u64) -> u64 {
        let mut pairs = self.areas.iter().zip(self.moved_areas);
        pairs.find(|(area, _)| area.contains(value)).map_or(value, |(area, moved)| value - area.address + moved.address)
    }

    fn effects_agree(&self, original: &Effect, copy: &Effect) -> bool {
        let mut values: Vec<u64> = values_of(original).into_iter().map(|value| self.moved(value)).collect();
        values.sort_unstable();
        let pc = self.original.trace.pc_of(original);
        original.kind == copy.kind
            && original.address.map(|address| self.moved(address)) == copy.address
            && pc.map(|pc| self.moved(pc)) == self.copy.trace.pc_of(copy)
            && !values.is_empty()
            && values == values_of(copy)
    }

    fn runs_agree(&self) -> bool {
        let [original, copy] = [self.original, self.copy].map(|footprint| &footprint.trace.effects);
        let registers_agree =
            self.original.program.threads.iter().zip(&self.copy.program.threads).all(|(ours, theirs)| {
                ours.registers.iter().map(|&value| self.moved(value)).eq(theirs.registers.iter().copied())
            });
        registers_agree
            && original.len() == copy.len()
            && original.iter().zip(copy).all(|(ours, theirs)| self.effects_agree(ours, theirs))
    }

    /// The words of data that move with the test; `None` if anything else differs.
    fn pointers(&self) -> Option<Vec<u64>> {
        let [original, copy] = [self.original, self.copy].map(|footprint| &footprint.program);
        let mut pointers: Vec<u64> = Vec::new();
        for (start, bytes) in original.image.extents() {
            for address in (start..start + bytes).step_by(4) {
                let width = 4.min(start + bytes - address);
                let ours = original.initial_value(address, width)?;
                let theirs = copy.initial_value(self.moved(address), width)?;
                if ours != theirs && (self.moved(ours) != theirs || original.image.is_code(address)) {
                    return None;
                }
                if ours != theirs {
                    pointers.push(address);
                }
            }
        }
        Some(pointers)
    }
}

impl Movement {
    pub fn find(original: &Footprint, model: &Model, options: &Options) -> Result<Option<Self>> {
        let moves_code = original.modifies_code();
        let areas = areas_of(&original.program, moves_code);
        if areas.iter().map(|area| area.bytes).sum::<u64>() > MOST_BYTES {
            return Ok(None);
        }
        let placement = Placement::elsewhere(moves_code);
        let copy = with_stack(|| layout::read_placed(original.program.source.clone(), placement))?;
        let copy = Footprint::of(copy, model, options)?;
        let moved_areas = areas_of(&copy.program, moves_code);
        let has_moved = areas.len() == moved_areas.len()
            && areas.iter().zip(&moved_areas).all(|(ours, theirs)| ours.address != theirs.address);
        let comparison = Comparison { original, copy: &copy, areas: &areas, moved_areas: &moved_areas };
        let pointers = if has_moved && comparison.runs_agree() { comparison.pointers() } else { None };
        Ok(pointers.map(|pointers| Self { areas, pointers }))
    }
}
