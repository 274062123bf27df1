//! Memory tagging: where allocation tags lie, what they start as, and the colours that tests call them.

use super::whole::Program;
use crate::translation::page_of;
use rustc_hash::{FxHashMap, FxHashSet};

/// herd7's names for the tags 0 to 7.
pub const COLOURS: [&str; 8] = ["green", "red", "blue", "black", "white", "cyan", "yellow", "magenta"];
const GRANULE: u64 = 16;
/// The lowest bit of the tag in a pointer.
pub const TAG_SHIFT: u64 = 56;
const TAGS: usize = 16;

pub fn untagged(pointer: u64) -> u64 {
    pointer & ((1 << TAG_SHIFT) - 1)
}

#[derive(Clone, Default)]
pub struct Tagging {
    /// Whether the program names a tag, or has an instruction for tags.
    pub is_used: bool,
    /// Whether an instruction puts a tag in a pointer.
    pub colours_pointers: bool,
    /// By their location. Every other tag starts as 0.
    pub initial: FxHashMap<u64, u8>,
    /// The test's own names for the tags after [`COLOURS`].
    other_colours: Vec<String>,
    /// The pages that the test points at with no colour, and with `green`. The pointers are the same.
    pub written_bare: FxHashSet<u64>,
    pub written_green: FxHashSet<u64>,
}

impl Tagging {
    fn colours(&self) -> impl Iterator<Item = &str> {
        COLOURS.into_iter().chain(self.other_colours.iter().map(String::as_str))
    }

    pub fn tag_named(&self, colour: &str) -> Option<u64> {
        self.colours().position(|known| known.eq_ignore_ascii_case(colour)).map(|tag| tag as u64)
    }

    /// Gives a new name the next tag, if one is left.
    pub fn add_colour(&mut self, colour: &str) -> Option<u64> {
        if self.colours().count() < TAGS {
            self.other_colours.push(colour.to_owned());
        }
        self.tag_named(colour)
    }

    /// Such as `:red`.
    pub fn tag_name(&self, tag: u64) -> String {
        self.colours().nth(tag as usize).map_or_else(|| format!(":{tag}"), |colour| format!(":{colour}"))
    }

    /// Whether a pointer with the tag 0 is shown as green, as the test would write it.
    pub(super) fn shows_green(&self, address: u64) -> bool {
        let page = page_of(address);
        self.is_used && (self.written_green.contains(&page) || !self.written_bare.contains(&page))
    }
}

impl Program {
    /// Where the allocation tag of a physical address lies.
    pub fn tag_location(&self, address: u64) -> u64 {
        self.isa.known.constants.tag_memory + untagged(address) / GRANULE
    }

    /// The granule whose tag lies at `location`, if that is a tag's. A page with any memory has all its tags.
    pub fn granule_of(&self, location: u64) -> Option<u64> {
        let granule = location.checked_sub(self.isa.known.constants.tag_memory)?.checked_mul(GRANULE)?;
        let exists = self.image.use_at(granule).or(self.image.use_at(page_of(granule))).is_some();
        exists.then_some(granule)
    }

    pub(super) fn initial_tag(&self, location: u64) -> Option<u8> {
        self.granule_of(location).map(|_| self.tagging.initial.get(&location).copied().unwrap_or(0))
    }

    /// Such as `x:red+16`, if `pointer` is into a location.
    pub(super) fn coloured_name(&self, pointer: u64) -> Option<String> {
        let tag = pointer >> TAG_SHIFT;
        let address = untagged(pointer);
        let (name, variable) =
            self.symbols.variable_at(address).or_else(|| self.symbols.variable_at(page_of(address)))?;
        let colour = self.tagging.tag_name(tag);
        match address - variable.address {
            _ if tag >= TAGS as u64 => None,
            0 => Some(format!("{name}{colour}")),
            offset => Some(format!("{name}{colour}+{offset}")),
        }
    }
}
