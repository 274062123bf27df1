//! The test for one cycle.

use super::cycle::Cycle;
use super::error::GenerateError;
use super::text;

/// A generated test.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Generated {
    /// The conventional name, which is also fit to be a file name.
    pub name: String,
    /// The cycle in its usual spelling, starting at the first event of thread 0.
    pub cycle: String,
    /// The file.
    pub text: String,
    /// `litmus`, or `toml` for a test with real tables.
    pub extension: &'static str,
}

impl Generated {
    pub(super) fn new(name: String, cycle: &Cycle) -> Result<Self, GenerateError> {
        let (heading, extension) = match cycle.tables {
            None => (format!("AArch64 {name}"), "litmus"),
            Some(_) => (format!("arch = \"AArch64\"\nname = \"{name}\""), "toml"),
        };
        let text = format!("{heading}\n{}", text::body(cycle)?);
        Ok(Self { name, cycle: cycle.to_string(), text, extension })
    }

    /// Whether the test names `variant`.
    pub fn needs(&self, variant: &str) -> bool {
        if self.extension == "toml" {
            return variant == "vmsa";
        }
        let variants = self.text.lines().find_map(|line| line.strip_prefix("Variant="));
        variants.is_some_and(|variants| variants.split(',').any(|needed| needed == variant))
    }
}

/// The test for a cycle of edges, separated by spaces or commas.
pub fn from_cycle(cycle: &str) -> Result<Generated, GenerateError> {
    let cycle = Cycle::parse(cycle)?;
    Generated::new(cycle.name.clone(), &cycle)
}
