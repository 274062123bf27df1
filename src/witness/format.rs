//! The JSON form of a witness. `docs/witness.schema.json` is its schema.

use super::record::Pairs;
use crate::error::{Error, ErrorKind, Excerpt, Place, Result};
use crate::program::Process;
use crate::text::{Saved, normalise, parse_number, with_plain_layout};
use crate::trace::Kind;
use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "eyot-witness";
/// A witness has the least version that can say it: 2 for a compiled program or a hang, and otherwise 1.
pub const VERSIONS: [u32; 2] = [1, 2];

/// One execution as a graph of effects, with everything that is needed to check it again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub(crate) format: String,
    pub(crate) version: u32,
    pub(crate) test: TestRecord,
    pub(crate) model: ModelRecord,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<FailureRecord>,
    /// The blocks of the heap, and the fresh memory that does not hold junk.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) blocks: Vec<BlockRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) fresh_memory: Vec<FreshRecord>,
    pub(crate) initial_writes: Vec<EffectRecord>,
    pub(crate) threads: Vec<ThreadRecord>,
    /// One for each descriptor value that hardware could have updated by itself.
    pub(crate) spontaneous_updates: Vec<StepRecord>,
    pub(crate) reads_from: Pairs,
    pub(crate) final_writes: Vec<usize>,
    pub(crate) interrupts: Pairs,
    pub(crate) choices: IndexMap<String, Pairs>,
    pub(crate) final_state: IndexMap<String, String>,
    pub(crate) faults: Vec<String>,
    pub(crate) satisfies_outcome: bool,
    pub(crate) flags: Vec<String>,
    /// Last, since it is long.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) program: Option<Process>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FailureRecord {
    pub kind: String,
    pub message: String,
    pub place: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BlockRecord {
    pub address: Number,
    pub bytes: u64,
}

/// Eight aligned bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FreshRecord {
    pub address: Number,
    pub value: Number,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TestRecord {
    pub name: String,
    pub file: String,
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outcome: Option<String>,
    /// Whether the test's `page_table_setup` made real tables. The first release read it onto the flat one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub real_tables: bool,
    /// Whether the question is if the test can hang.
    #[serde(default, skip_serializing_if = "is_default")]
    pub liveness: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelRecord {
    pub name: String,
    pub variants: Vec<String>,
    pub every_fetch: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cache_line: Option<u64>,
    /// The texts of a model that is not bundled, by the name that includes each.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub files: IndexMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ThreadRecord {
    #[serde(default, skip_serializing_if = "is_default")]
    pub interrupts_offered: u64,
    pub instructions: Vec<StepRecord>,
    /// After how many instructions the execution leaves it, if that is before its end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped_after: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StepRecord {
    /// How many instructions before it are left out, since they make no effect that a witness has.
    #[serde(default, skip_serializing_if = "is_default")]
    pub skipped: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opcode: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exception: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<bool>,
    /// A thread's number, a block's address or an unknown value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub given: Option<Number>,
    pub effects: Vec<EffectRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct EffectRecord {
    pub id: usize,
    pub kind: Kind,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub address: Option<Number>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub bytes: u64,
    pub value: Number,
    /// The value as a descriptor, an instruction or a pointer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// The stage, level, ASID and VMID of a descriptor read or a TLBI.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub context: Option<String>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Large numbers are hexadecimal strings: they read better, and JavaScript would round them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "serde_json::Value", into = "serde_json::Value")]
pub(crate) struct Number {
    pub value: u64,
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        Self { value }
    }
}

impl From<Number> for u64 {
    fn from(Number { value }: Number) -> Self {
        value
    }
}

impl From<Number> for serde_json::Value {
    fn from(Number { value }: Number) -> Self {
        if value < 1 << 16 { value.into() } else { format!("{value:#x}").into() }
    }
}

impl TryFrom<serde_json::Value> for Number {
    type Error = &'static str;

    fn try_from(value: serde_json::Value) -> std::result::Result<Self, Self::Error> {
        value.as_u64().or_else(|| parse_number(value.as_str()?)).map(Self::from).ok_or("expected a 64-bit number")
    }
}

/// A file is tidied only as far as it must be, since a string may hold any typography.
pub fn read_tidying<T>(saved: &Saved, parse: impl Fn(&str, &str) -> Result<T>) -> Result<T> {
    let parse = |json: &str| parse(&saved.name, json);
    let tidied = |_| parse(&with_plain_layout(&saved.text));
    parse(&saved.text).or_else(tidied).or_else(|error| parse(&normalise(&saved.text)).or(Err(error)))
}

/// Reads a witness, or some of its fields.
pub fn read_json<T: DeserializeOwned>(file: &str, json: &str) -> Result<T> {
    let text = json.trim_start_matches('\u{feff}');
    let malformed = |error: serde_json::Error| {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(head, _)| head);
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or("");
        let offset = error.column().saturating_sub(1);
        let place = Place {
            file: file.to_owned(),
            line: error.line().max(1),
            column: error.column().max(1),
            text: String::new(),
            excerpt: Excerpt::new(line, offset..offset),
        };
        Error::new(ErrorKind::Syntax, format!("this is not a witness: {message}")).at(place)
    };
    serde_json::from_str(text).map_err(malformed)
}

impl Document {
    pub fn parse(file: &str, json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
            version: u32,
        }
        let header: Header = read_json(file, json)?;
        if header.format != FORMAT || !VERSIONS.contains(&header.version) {
            let message = format!(
                "{file} is `{}` version {}; this eyot reads `{FORMAT}` versions 1 and 2",
                header.format, header.version
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        read_json(file, json)
    }

    /// Every step with its thread.
    pub(crate) fn steps(&self) -> impl Iterator<Item = (Option<usize>, &StepRecord)> {
        let threads = self
            .threads
            .iter()
            .enumerate()
            .flat_map(|(index, thread)| thread.instructions.iter().map(move |step| (Some(index), step)));
        threads.chain(self.spontaneous_updates.iter().map(|step| (None, step)))
    }
}
