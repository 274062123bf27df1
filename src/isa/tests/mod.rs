//! Tests of `isa/`. Those in `gnu` and `qemu` are ignored by default, because they need Debian's
//! `binutils-aarch64-linux-gnu` and `qemu-user`.

mod gnu;
mod machine;
mod qemu;
mod samples;
mod spellings;

use super::{Instruction, Isa, Operand};
use crate::error::{Result, invalid};
use regex_lite::Regex;
use std::path::Path;
use std::process::{Command, Output};

fn isa() -> &'static Isa {
    Isa::complete().unwrap()
}

fn no_names(operand: Operand<'_>) -> Result<u64> {
    if matches!(operand, Operand::Here) { Ok(0) } else { Err(invalid("unknown label")) }
}

fn assemble(text: &str) -> Result<Instruction> {
    isa().assemble(text, &no_names)
}

/// Instructions that an outside tool cannot judge: a pattern for their text, and the reason.
struct Exemptions {
    patterns: Vec<Regex>,
}

impl Exemptions {
    fn new(list: &[(&str, &str)]) -> Self {
        Self { patterns: list.iter().map(|(pattern, _)| Regex::new(&format!("^(?:{pattern})")).unwrap()).collect() }
    }

    fn cover(&self, text: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.is_match(text))
    }
}

fn run(folder: &Path, program: &str, arguments: &[&str]) -> Output {
    let output = Command::new(program).args(arguments).current_dir(folder).env("LC_ALL", "C").output();
    output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"))
}

fn succeed(folder: &Path, program: &str, arguments: &[&str]) -> Vec<u8> {
    let output = run(folder, program, arguments);
    assert!(output.status.success(), "{program}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Fails with a few of the faults of each mnemonic, so that one fault does not hide the rest.
fn assert_none(faults: &[String]) {
    let mut seen = rustc_hash::FxHashMap::<&str, usize>::default();
    let shown = faults.iter().map(String::as_str).filter(|fault| {
        let count = seen.entry(fault.split([' ', ':']).next().unwrap_or("")).or_default();
        *count += 1;
        *count <= 3
    });
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), shown.collect::<Vec<&str>>().join("\n"));
}
