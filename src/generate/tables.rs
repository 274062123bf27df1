//! The words of a cycle that ask for real tables, and say where in them its descriptors lie.

use std::fmt;

use super::error::GenerateError;

/// What a descriptor of the cycle is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Entry {
    #[default]
    Page,
    /// At level 2, like a block.
    Table,
    Block,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tables {
    pub entry: Entry,
    pub stage2: bool,
    /// The pages are not global, and every thread has [`OWN_ASID`].
    pub asid: bool,
}

pub const OWN_ASID: u64 = 1;
pub const WORDS: [&str; 5] = ["Page", "Table", "Block", "Stage2", "ASID"];

impl Tables {
    /// Takes its words out of a list of edges. `None` if there are none, and the flat table will do.
    pub fn extract(text: &str) -> Result<(Option<Self>, String), GenerateError> {
        let (own, rest): (Vec<&str>, Vec<&str>) = super::parse::words(text).partition(|word| WORDS.contains(word));
        let entries = [("Page", Entry::Page), ("Table", Entry::Table), ("Block", Entry::Block)];
        let named: Vec<(&str, Entry)> = entries.into_iter().filter(|(word, _)| own.contains(word)).collect();
        if let [_, (second, _), ..] = named[..] {
            return Err(GenerateError::unbuildable(second, "a descriptor is only one of `Page`, `Table` and `Block`"));
        }
        let entry = named.first().map_or(Entry::Page, |&(_, entry)| entry);
        let tables = Self { entry, stage2: own.contains(&"Stage2"), asid: own.contains(&"ASID") };
        if tables.stage2 && tables.asid {
            return Err(GenerateError::unbuildable("ASID", "a descriptor of stage 2 belongs to no ASID"));
        }
        Ok((if own.is_empty() { None } else { Some(tables) }, rest.join(" ")))
    }

    pub fn level(self) -> u8 {
        if self.entry == Entry::Page { 3 } else { 2 }
    }

    /// The address that the descriptor of a location translates.
    pub fn input(self, location: char) -> String {
        if self.stage2 { format!("{location}ipa") } else { location.to_string() }
    }

    pub fn entry_of(self, location: char) -> String {
        let root = if self.stage2 { "s2_page_table_base" } else { "page_table_base" };
        format!("pte{}({}, {root})", self.level(), self.input(location))
    }

    /// Isla's function for a page or block descriptor of a level.
    pub fn maker(self, level: u8) -> String {
        format!("{}mkdesc{level}", if self.stage2 { "s2" } else { "" })
    }
}

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let stage = if self.stage2 { "Stage2 " } else { "" };
        let asid = if self.asid { "ASID " } else { "" };
        write!(f, "{stage}{asid}{:?}", self.entry)
    }
}
