//! The witness of `iflat`, which is a sequence of transitions. `docs/iflat.md` describes its JSON.

use super::model::Model;
use super::operational::{Replayed, Subject};
use super::options::Options;
use super::test::Test;
use crate::error::{Result, rejected, unsupported};
use crate::iflat::{self, Numbered};
use crate::witness::read_json;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "eyot-transitions";
const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transitions {
    format: String,
    version: u32,
    pub test: TestText,
    model: MachineRecord,
    transitions: Vec<Numbered>,
    final_state: IndexMap<String, String>,
    satisfies_outcome: bool,
    flags: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TestText {
    pub name: String,
    file: String,
    text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outcome: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MachineRecord {
    name: String,
    variants: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cache_line: Option<u32>,
}

impl Transitions {
    pub fn of(run: &Replayed) -> Self {
        let Subject { test, options, variants, .. } = &run.subject;
        let program = &test.program;
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            test: TestText {
                name: program.name.clone(),
                file: program.source.name.to_string(),
                text: program.source.text.to_string(),
                outcome: program.question.replacement.clone(),
            },
            model: MachineRecord {
                name: iflat::NAME.to_owned(),
                variants: variants.iter().map(str::to_owned).collect(),
                cache_line: options.cache_line,
            },
            transitions: run.sequence.clone(),
            final_state: run.state.values().map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            satisfies_outcome: run.satisfies_outcome,
            flags: run.flags.clone(),
        }
    }

    pub fn parse(file: &str, json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let Header { version } = read_json(file, json)?;
        if version != VERSION {
            return Err(unsupported(format!(
                "{file} is `{FORMAT}` version {version}; this eyot reads version {VERSION}"
            )));
        }
        read_json(file, json)
    }

    /// Takes the transitions under the recorded variants and those of `other`, and checks what the record claims.
    pub fn replay(&self, other: Option<&Model>, options: &Options) -> Result<Replayed> {
        let model = other.cloned().map_or_else(|| Model::load(iflat::NAME, &[]), Ok)?;
        if !model.is_operational() || self.model.name != iflat::NAME {
            return Err(unsupported("this witness is a sequence of transitions, which only the model iflat can judge"));
        }
        let test = Test::parse(&self.test.file, &self.test.text)?.asking(self.test.outcome.as_deref())?;
        let options = Options { cache_line: self.model.cache_line, ..options.clone() };
        let subject = Subject::new(&test, &model.with_variants(&self.model.variants)?, &options)?;
        let run = subject.replay(self.transitions.clone())?;
        let found = run.transitions();
        if found.final_state != self.final_state {
            return Err(rejected(format!("the run does not end in the recorded state, but in {}", run.state)));
        }
        if (&found.test.name, found.satisfies_outcome, &found.flags)
            != (&self.test.name, self.satisfies_outcome, &self.flags)
        {
            return Err(rejected("the recorded name, outcome or flags are not those of the run"));
        }
        Ok(run)
    }
}
