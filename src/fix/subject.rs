//! What is being mended: a litmus test or a compiled program, with the edits that it offers.

use super::edit::Edit;
use crate::error::{Place, Result};
use crate::query::Test;
use crate::query::formula::Checked;
use crate::trace::Instance;
use rustc_hash::FxHashMap;
use serde::Serialize;

pub trait Subject {
    fn edits(&self) -> &[Edit];

    /// The edits that make the original. There are some only when relaxing, which starts from no ordering at all.
    fn original(&self) -> Vec<usize>;

    /// Adds the edits that an execution shows to be worth offering, and says whether there are any.
    fn learn(&mut self, _: &Checked) -> bool {
        false
    }

    /// The test with some edits, for the search. Each instruction of the original still has an instance.
    fn draft(&self, chosen: &[usize]) -> Result<Version>;

    /// The test with some edits, as it is handed over.
    fn finished(&self, chosen: &[usize]) -> Result<Test>;

    /// The same with each new acquire as acquire-PC, which is all that C's promises; `None` if that is no other.
    fn as_c_promises(&self, _: &[usize]) -> Option<Test> {
        None
    }

    /// How that differs from the original.
    fn describe(&self, chosen: &[usize]) -> Vec<Described>;
}

pub struct Version {
    pub test: Test,
    /// For each instruction that is not new, where the original has it. `None` in a program, where nothing moves.
    pub origins: Option<FxHashMap<u64, u64>>,
}

impl Version {
    /// The instruction of the original that an instance runs, or runs a library for; `None` if an edit added it.
    pub fn origin(&self, instance: &Instance) -> Option<u64> {
        match &self.origins {
            Some(origins) => origins.get(&instance.pc).copied(),
            None => (!instance.words.is_empty()).then_some(instance.blamed_pc),
        }
    }

    pub fn is_in_library(&self, instance: &Instance) -> bool {
        self.origins.is_none() && instance.pc != instance.blamed_pc
    }

    /// Where an instruction of the original is now.
    pub fn address_of(&self, original: u64) -> u64 {
        self.origins.iter().flatten().find(|&(_, &origin)| origin == original).map_or(original, |(&address, _)| address)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Add,
    Strengthen,
    Weaken,
    Remove,
}

/// One edit, for a person.
#[derive(Clone, Debug, PartialEq)]
pub struct Described {
    pub action: Action,
    pub place: Option<Place>,
    /// The instruction that is changed, or that the new one goes before, such as `P0:3`. Empty in a program.
    pub at: String,
    /// That instruction's text; empty at the end of a thread.
    pub was: String,
    /// The new instruction; empty if one is removed.
    pub instruction: String,
    /// How to write the edit in C, if the test is a program.
    pub in_c: Option<String>,
    /// What it adds to the cost of the test, which is less than nothing for a weakening.
    pub cost: i64,
}
