//! A litmus test or a compiled program, read and ready to ask about.

use super::stack::with_stack;
use crate::bundled;
use crate::compiler::{Compiler, Language};
use crate::error::{Error, ErrorKind, Result};
use crate::program::{Condition, Process, Program, Question};
use crate::text::{Bytes, Source, suggestion};
use crate::{layout, load};
use std::path::Path;
use std::sync::Arc;

/// A litmus test or a compiled program, and the outcome that is asked about.
#[derive(Clone)]
pub struct Test {
    pub(crate) program: Arc<Program>,
}

impl Test {
    /// Reads a test in herd's `.litmus` format or Isla's TOML, or a program as an ELF object or executable.
    /// A file of C, C++ or assembly is first compiled, with `-O2`, by a compiler for AArch64 on `PATH`.
    ///
    /// A program's proposition is that it fails.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = Bytes::open(path)?;
        match Language::of(path) {
            Some(language) if !Self::is_written_in(&file) => Self::compile(path, language, &Compiler::default()),
            _ => Self::of_bytes(&file),
        }
    }

    /// Whether a file is a litmus test, whatever its extension suggests.
    pub(crate) fn is_written_in(file: &Bytes) -> bool {
        let text = file.decoded().source().text;
        text.trim_start().starts_with("AArch64") || text.lines().any(|line| line.trim() == "[thread.0]")
    }

    pub(crate) fn compile(path: &Path, language: Language, compiler: &Compiler) -> Result<Self> {
        let bytes = compiler.compile(path, language)?;
        load::read(&path.to_string_lossy(), &bytes).map(Self::of)
    }

    pub(crate) fn of_bytes(file: &Bytes) -> Result<Self> {
        if load::is_binary(&file.bytes) {
            return load::read(&file.name, &file.bytes).map(Self::of);
        }
        Self::read(file.decoded().source())
    }

    pub(crate) fn of_process(file: &str, process: Process) -> Result<Self> {
        load::program_of(file, process).map(Self::of)
    }

    fn of(program: Program) -> Self {
        Self { program: Arc::new(program) }
    }

    pub(crate) fn is_program(&self) -> bool {
        self.program.process.is_some()
    }

    /// The same test, with the proposition that a thread waits for ever. A program is asked that anyway.
    pub fn with_liveness(&self) -> Result<Self> {
        let mut program = Program::clone(&self.program);
        let text = if self.is_program() { "it fails" } else { "it hangs" }.to_owned();
        program.question = Question { condition: Condition::Fails, text, ..Question::default() };
        Ok(Self::of(program))
    }

    /// A program whose final states have these of its variables, by the names that a state gives them.
    pub(crate) fn observing<'n>(&self, names: impl Iterator<Item = &'n String>) -> Self {
        let names: Vec<&String> = names.collect();
        let mut program = Program::clone(&self.program);
        program.question.observations = layout::variables_of(&program);
        program.question.observations.retain(|observation| names.contains(&&observation.name));
        Self::of(program)
    }

    /// The same, but that a program which is asked only whether it fails shows every variable that it can change.
    pub(crate) fn with_states(&self) -> Self {
        if !self.is_program() || !self.program.question.asks_about_failure() {
            return self.clone();
        }
        let mut program = Program::clone(&self.program);
        program.question.observations = layout::variables_of(&program);
        Self::of(program)
    }

    /// Reads a test from text, in either format. Errors call the text `file`.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        Self::read(Source::new(file, text))
    }

    /// One of the tests that come with eyot, such as `MP`.
    pub fn bundled(name: &str) -> Result<Self> {
        let missing = || {
            Error::new(
                ErrorKind::Io,
                format!(
                    "`{name}` is neither a file nor a bundled test{}",
                    suggestion(name, bundled::LITMUS.iter().map(bundled::File::stem))
                ),
            )
        };
        Self::read(bundled::test(name).ok_or_else(missing)?.source())
    }

    pub(crate) fn read(source: Source) -> Result<Self> {
        with_stack(|| layout::read(source)).map(Self::of)
    }

    /// The same program with another outcome, such as `1:X0=1 /\ x=2`.
    pub fn with_outcome(&self, outcome: &str) -> Result<Self> {
        with_stack(|| layout::with_outcome(&self.program, outcome)).map(Self::of)
    }

    /// With another outcome, if one is given.
    pub(crate) fn asking(self, outcome: Option<&str>) -> Result<Self> {
        match outcome {
            Some(outcome) => self.with_outcome(outcome),
            None => Ok(self),
        }
    }

    /// The name in the test's header.
    pub fn name(&self) -> &str {
        &self.program.name
    }
}

impl std::fmt::Debug for Test {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Test").field(&self.name()).finish()
    }
}
