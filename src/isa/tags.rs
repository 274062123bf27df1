//! The tags that say what sort of effect an effect is.

use super::definitions::Definitions;

/// Tags are bits of a word, numbered separately for the two kinds of effect that take them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Access,
    Signal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub family: Family,
    /// A word with the tag's bit set.
    pub bit: u64,
}

impl Definitions {
    /// In the order of their bits.
    pub fn tag_names(&self, family: Family) -> &[String] {
        match family {
            Family::Access => &self.access_tags,
            Family::Signal => &self.signal_tags,
        }
    }

    /// For a name that an input gives. Those that Rust relies on are in `Isa::known`.
    pub fn tag(&self, name: &str) -> Option<Tag> {
        for family in [Family::Access, Family::Signal] {
            if let Some(index) = self.tag_names(family).iter().position(|tag| tag == name) {
                return Some(Tag { family, bit: 1 << index });
            }
        }
        None
    }
}
