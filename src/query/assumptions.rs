//! What the unfolding of a compiled program takes for granted of a model, as tests that the model must forbid.

use super::formula::with_formula;
use super::model::Model;
use super::options::Options;
use super::test::Test;
use crate::error::Result;

const REGISTERS: &str = "{ 0:X0=x; 0:X1=y; 0:X2=z; 0:X3=1; 0:X4=2; 1:X0=x; 1:X1=y; 1:X2=z; 1:X3=1; 1:X4=2; }";

/// A thread sees its own last write, and a release and an acquire, as start a thread, order all on either side.
const FORWARDING: [&str; 6] = [
    "P0 | P1; STR W3,[X0] | NOP; LDR W5,[X0] |; exists 0:X5=0",
    "P0 | P1; STR W3,[X0] | NOP; STR W4,[X0] |; exists x=1",
    "P0 | P1; LDR W5,[X0] | NOP; STR W3,[X0] |; exists 0:X5=1",
    "P0 | P1; STR W3,[X0] | LDAR W5,[X1]; STLR W3,[X1] | LDR W6,[X0]; exists 1:X5=1 /\\ 1:X6=0",
    "P0 | P1; STR W3,[X0] | LDAR W5,[X1]; STLR W3,[X1] | STR W4,[X0]; exists 1:X5=1 /\\ x=1",
    "P0 | P1; LDR W5,[X0] | LDAR W5,[X1]; STLR W3,[X1] | STR W4,[X0]; exists 1:X5=1 /\\ 0:X5=2",
];

/// No store is the cause of the value that it depends on.
const CAUSALITY: [&str; 2] = [
    "P0 | P1; LDR W5,[X0] | LDR W5,[X1]; CBZ W5,A | CBZ W5,B; STR W3,[X1] | STR W3,[X0]; A: | B:; exists 0:X5=1 /\\ 1:X5=1",
    "P0 | P1; LDR W5,[X0] | LDR W5,[X1]; ORR W6,W5,#1 | ORR W6,W5,#1; STR W6,[X1] | STR W6,[X0]; exists 0:X5=1 /\\ 1:X5=1",
];

#[derive(Clone, Copy)]
pub struct Assumptions {
    pub forwards: bool,
    pub is_causal: bool,
}

fn forbids_all(model: &Model, bodies: &[&str]) -> Result<bool> {
    for body in bodies {
        let test =
            Test::parse("assumption", &format!("AArch64 assumption\n{REGISTERS}\n{}", body.replace("; ", ";\n")))?;
        let allowed = with_formula(&test, model, &Options::default(), |formula| {
            Ok(formula.find(&[formula.counts, formula.outcome])?.is_some())
        });
        if allowed? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Assumptions {
    pub fn probe(model: &Model) -> Result<Self> {
        Ok(Self { forwards: forbids_all(model, &FORWARDING)?, is_causal: forbids_all(model, &CAUSALITY)? })
    }

    /// A test holds the bundled models to them.
    pub fn of(model: &Model) -> Result<Self> {
        if model.files.own.is_empty() { Ok(Self { forwards: true, is_causal: true }) } else { Self::probe(model) }
    }
}
