//! What shows that a state is allowed: a graph that a cat model accepts, or a run of the machine.

use super::formula::Checked;
use super::operational::Replayed;
use super::transitions::{self, Transitions};
use crate::encode::State;
use crate::error::Result;
use crate::text::Saved;
use crate::variants::Variants;
use crate::witness::{self, read_json};
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Clone)]
pub enum Evidence {
    Graph(Box<Checked>),
    Run(Box<Replayed>),
}

impl From<Checked> for Evidence {
    fn from(checked: Checked) -> Self {
        Self::Graph(Box::new(checked))
    }
}

impl Evidence {
    pub fn graph(&self) -> Option<&Checked> {
        match self {
            Self::Graph(checked) => Some(checked),
            Self::Run(_) => None,
        }
    }

    pub fn state(&self) -> &State {
        match self {
            Self::Graph(checked) => &checked.judgement.state,
            Self::Run(run) => &run.state,
        }
    }

    pub fn satisfies_outcome(&self) -> bool {
        match self {
            Self::Graph(checked) => checked.judgement.satisfies_outcome,
            Self::Run(run) => run.satisfies_outcome,
        }
    }

    pub fn variants(&self) -> &Variants {
        match self {
            Self::Graph(checked) => &checked.setup.variants,
            Self::Run(run) => &run.subject.variants,
        }
    }

    pub fn flags(&self) -> &[String] {
        match self {
            Self::Graph(checked) => &checked.judgement.flags,
            Self::Run(run) => &run.flags,
        }
    }

    pub fn witness(&self) -> Witness {
        Witness {
            form: match self {
                Self::Graph(checked) => Form::Graph(Box::new(checked.witness())),
                Self::Run(run) => Form::Transitions(Box::new(run.transitions())),
            },
        }
    }
}

/// One execution of a test, with everything that is needed to check it again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Witness {
    pub(crate) form: Form,
}

/// Each has a `format` of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Form {
    Graph(Box<witness::Document>),
    Transitions(Box<Transitions>),
}

impl Witness {
    /// Reads a witness from a file, without checking it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Saved::open(path.as_ref())?)
    }

    /// Reads a witness from JSON, without checking it.
    pub fn from_json(json: &str) -> Result<Self> {
        Self::parse("witness", json)
    }

    pub(crate) fn read(saved: &Saved) -> Result<Self> {
        witness::read_tidying(saved, Self::parse)
    }

    fn parse(file: &str, json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
        }
        let form = if read_json::<Header>(file, json)?.format == transitions::FORMAT {
            Form::Transitions(Box::new(Transitions::parse(file, json)?))
        } else {
            Form::Graph(Box::new(witness::Document::parse(file, json)?))
        };
        Ok(Self { form })
    }

    /// The witness as indented JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    /// The name of the test that this is an execution of.
    pub fn test_name(&self) -> &str {
        match &self.form {
            Form::Graph(graph) => &graph.test.name,
            Form::Transitions(transitions) => &transitions.test.name,
        }
    }

    pub(crate) fn embeds_model(&self) -> bool {
        matches!(&self.form, Form::Graph(graph) if !graph.model.files.is_empty())
    }

    pub(crate) fn model_name(&self) -> &str {
        match &self.form {
            Form::Graph(graph) => &graph.model.name,
            Form::Transitions(_) => crate::iflat::NAME,
        }
    }
}
