//! Whether a witness is valid, as text and as JSON.

use super::words::failure_word;
use crate::error::{ErrorKind, Result};

/// The result for one file. One that is no witness has no test, and perhaps no model.
pub struct WitnessReport<'r> {
    pub file: &'r str,
    pub test: Option<&'r str>,
    pub model: Option<&'r str>,
    pub found: &'r Result<Validity>,
}

/// What a valid witness shows, and no more.
pub struct Validity {
    pub variants: Vec<String>,
    /// Whether the model is the text in the witness, whatever its name says.
    pub is_model_embedded: bool,
    pub satisfies_outcome: bool,
}

impl Validity {
    fn qualifications(&self) -> String {
        let mut text = String::new();
        if self.is_model_embedded {
            text += ", as the witness embeds it";
        }
        if !self.variants.is_empty() {
            text += &format!(", with --variant {}", self.variants.join(","));
        }
        if !self.satisfies_outcome {
            text += "; it does not satisfy the test's outcome";
        }
        text
    }
}

impl WitnessReport<'_> {
    pub fn result(&self) -> &'static str {
        match self.found {
            Ok(_) => "valid",
            Err(error) if error.kind() == ErrorKind::Rejected => "rejected",
            Err(error) => failure_word(error),
        }
    }

    pub fn text(&self) -> String {
        let file = self.file;
        let test = self.test.unwrap_or("");
        let model = self.model.unwrap_or("");
        match self.found {
            Ok(valid) => {
                format!("{file}: valid, an execution of {test} that {model} allows{}\n", valid.qualifications())
            }
            Err(error) => format!("{file}: {}: {error}\n", self.result()),
        }
    }

    pub fn json(&self) -> String {
        let mut line =
            serde_json::json!({ "file": self.file, "test": self.test, "model": self.model, "result": self.result() });
        match self.found {
            Ok(valid) => {
                line["variants"] = valid.variants.clone().into();
                line["satisfies_outcome"] = valid.satisfies_outcome.into();
            }
            Err(error) => line["error"] = error.to_string().into(),
        }
        format!("{line}\n")
    }
}
