//! Whether a witness is valid, as text and as JSON.

use super::words::failure_word;
use crate::error::{Error, ErrorKind};

/// The result for one file. One that is no witness has no test, and perhaps no model.
pub struct WitnessReport<'r> {
    pub file: &'r str,
    pub test: Option<&'r str>,
    pub model: Option<&'r str>,
    pub error: Option<&'r Error>,
}

impl WitnessReport<'_> {
    pub fn result(&self) -> &'static str {
        match self.error {
            None => "valid",
            Some(error) if error.kind() == ErrorKind::Rejected => "rejected",
            Some(error) => failure_word(error),
        }
    }

    pub fn text(&self) -> String {
        let file = self.file;
        let test = self.test.unwrap_or("");
        let model = self.model.unwrap_or("");
        match self.error {
            None => format!("{file}: valid, an execution of {test} that {model} allows\n"),
            Some(error) => format!("{file}: {}: {error}\n", self.result()),
        }
    }

    pub fn json(&self) -> String {
        let mut line =
            serde_json::json!({ "file": self.file, "test": self.test, "model": self.model, "result": self.result() });
        if let Some(error) = self.error {
            line["error"] = error.to_string().into();
        }
        format!("{line}\n")
    }
}
