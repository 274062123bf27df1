//! The command line.

use super::fix::FixArgs;
use super::format::{Format, PictureFormat, PlainFormat};
use super::shard::Shard;
use crate::compiler::Compiler;
use crate::error;
use crate::query::{Dump, Model, Options, Speedup, Test, Verdict, Witness};
use crate::text::suggestion;
use clap::{Args, Parser, Subcommand};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

/// Can this AArch64 program end in this state?
#[derive(Parser)]
#[command(
    name = "eyot",
    version,
    after_help = "\
Exit status: 0 answered; 1 an expectation failed, a witness was rejected, diff, audit or run found something, or fix found no repair; \
2 bad input; 3 a limit left a verdict unknown. The highest applies."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Is the test's outcome allowed? Can the program fail?
    Check(AnswerArgs),
    /// List every allowed final state
    States(AnswerArgs),
    /// Check witnesses again, without the solver
    Verify(VerifyArgs),
    /// Show where two models disagree, on the given tests or on one that it finds
    Diff(DiffArgs),
    /// Say why the outcome is allowed or forbidden
    Explain(ExplainArgs),
    /// Find the cheapest edits that forbid the outcome; with --relax, the cheapest that still do
    Fix(FixArgs),
    /// Write tests from cycles of edges
    Gen(GenArgs),
    /// Compare litmus7's hardware logs with a model
    Audit(AuditArgs),
    /// Run tests on a machine, and compare what it does with a model
    Run(MachineArgs),
    /// List the bundled models and their variants
    Models,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

#[derive(Args)]
pub struct AnswerArgs {
    /// A .litmus or .toml file, a program (C, C++, assembly or ELF), a directory, @list, - for standard input, or the name of a bundled test
    #[arg(required = true, value_name = "TEST")]
    pub tests: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub question: QuestionArgs,
    /// Write the witness as JSON: a file for one test, a directory for several
    #[arg(long, value_name = "PATH")]
    pub witness: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
    /// Fail when a verdict differs from this one
    #[arg(long, value_name = "VERDICT", value_parser = verdict)]
    pub expect: Option<Verdict>,
    /// Fail when a verdict differs from its line in this file of herd7's: NAME Allowed|Forbidden|Required
    #[arg(long, value_name = "FILE")]
    pub kinds: Option<PathBuf>,
    /// Also fail when an answer has a caveat or holds only within the loop bound, or the kinds match no test
    #[arg(long)]
    pub strict: bool,
    /// Answer only the Kth of N equal parts of the batch, counting from 1
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Print an intermediate form in place of the answer
    #[arg(long, value_enum, value_name = "WHAT")]
    pub dump: Option<Dump>,
    #[command(flatten)]
    pub compiler: CompilerArgs,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct QuestionArgs {
    /// Ask about this outcome in place of the test's own
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub outcome: Option<String>,
    /// Ask whether a thread of a litmus test can wait for ever
    #[arg(long, conflicts_with = "outcome")]
    pub liveness: bool,
}

impl QuestionArgs {
    pub fn ask(&self, test: Test) -> error::Result<Test> {
        if self.liveness { test.with_liveness() } else { test.asking(self.outcome.as_deref()) }
    }
}

#[derive(Args)]
pub struct CompilerArgs {
    /// The compiler for a file of C, C++ or assembly; by default one for AArch64 on PATH
    #[arg(long, value_name = "COMMAND")]
    pub cc: Option<String>,
    /// More flags for the compiler, after -O2
    #[arg(long, value_name = "FLAGS", allow_hyphen_values = true)]
    pub cflags: Vec<String>,
}

impl CompilerArgs {
    pub fn compiler(&self) -> Compiler {
        Compiler { command: self.cc.clone(), flags: Some(self.cflags.join(" ")) }
    }
}

#[derive(Args)]
pub struct AuditArgs {
    /// A .litmus or .toml file, a directory, @list, - for standard input, or the name of a bundled test
    #[arg(required = true, value_name = "TEST")]
    pub tests: Vec<PathBuf>,
    /// litmus7's output, or - for standard input; the counts of several logs are added up
    #[arg(long, required = true, value_name = "FILE")]
    pub log: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: PlainFormat,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct MachineArgs {
    /// A .litmus or .toml file, a directory, @list, - for standard input, or the name of a bundled test
    #[arg(required = true, value_name = "TEST")]
    pub tests: Vec<PathBuf>,
    /// How often to run each test; by default from 2,000 to 1,000,000 times, by the speed of its harness
    #[arg(long, value_name = "N")]
    pub iterations: Option<std::num::NonZeroU64>,
    /// Write the counts to this file, in litmus7's format
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// Start each binary with this command, which gets its path as the last argument
    #[arg(long, value_name = "COMMAND")]
    pub runner: Option<String>,
    /// Run nothing, but write the tests, their harness and a Makefile into this directory
    #[arg(long, value_name = "DIR", conflicts_with_all = ["log", "runner", "cc", "cflags"])]
    pub emit: Option<PathBuf>,
    #[command(flatten)]
    pub compiler: CompilerArgs,
    #[command(flatten)]
    pub model: ModelArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: PlainFormat,
    #[command(flatten)]
    pub bounds: RunArgs,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// A witness, a directory of witnesses, @list, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: PlainFormat,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct ExplainArgs {
    /// A test, given in any way that `check` takes, or a witness
    #[arg(required = true, value_name = "TEST")]
    pub tests: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub question: QuestionArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: PictureFormat,
    /// Fail when an answer has a caveat, or holds only within the loop bound
    #[arg(long)]
    pub strict: bool,
    /// Also show: registers, intrinsic, initial, all, or any relation that the model defines
    #[arg(long, value_name = "WHAT,..", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Tell or draw only this case, in full
    #[arg(long, value_name = "N")]
    pub case: Option<usize>,
    #[command(flatten)]
    pub compiler: CompilerArgs,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct DiffArgs {
    /// The tests to compare the models on; with none, search for a test that separates them
    #[arg(value_name = "TEST")]
    pub tests: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    /// The second model; by default the first, without its variants
    #[arg(long, value_name = "NAME|FILE")]
    pub against: Option<String>,
    /// The variants of the second model
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub against_variant: Vec<String>,
    /// Write a witness of each state that only one model allows into this directory
    #[arg(long, value_name = "DIR")]
    pub witness: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: PictureFormat,
    /// How many generated tests the search may try: 10000, unless --timeout bounds the whole search
    #[arg(long, value_name = "N", conflicts_with = "tests")]
    pub max_tests: Option<NonZeroUsize>,
    /// Keep the search away from the tests that need these variants
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = ["mixed", "ifetch", "vmsa"], conflicts_with = "tests")]
    pub leave_out: Vec<String>,
    #[command(flatten)]
    pub compiler: CompilerArgs,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct GenArgs {
    /// The edges of one cycle or, with --size, the edges to make cycles from
    #[arg(required_unless_present = "candidates", value_name = "EDGE")]
    pub edges: Vec<String>,
    /// Write the first N tests that the search of `eyot diff` tries
    #[arg(long, value_name = "N", requires = "out", conflicts_with_all = ["edges", "size"])]
    pub candidates: Option<NonZeroUsize>,
    /// Write every cycle of up to this many edges
    #[arg(long, value_name = "N", requires = "out")]
    pub size: Option<usize>,
    /// The directory to write tests to
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct ModelArgs {
    /// arm (the default), ifetch-esop20, iflat, exceptions-isca25, vmsa-esop22, sc, or a cat file
    #[arg(long, value_name = "NAME|FILE")]
    pub model: Option<String>,
    /// Also look here for a model's includes
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Variants to switch on; `eyot models` lists them
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub variant: Vec<String>,
}

#[derive(Args)]
pub struct RunArgs {
    /// How many tests to work on at once; every core by default
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The time limit for one test
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// How many times a loop may branch back: 2 by default, and a program's loops deepen by themselves
    #[arg(long, value_name = "N")]
    pub unroll: Option<u32>,
    /// The size of a cache line; by default each instruction has a line to itself
    #[arg(long, value_name = "BYTES")]
    pub cache_line: Option<u32>,
    /// Switch speed-ups off; the answers are the same
    #[arg(long, value_enum, value_name = "SPEEDUP,..", value_delimiter = ',', hide_short_help = true)]
    pub without: Vec<Speedup>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "expected a number of seconds".to_owned())
}

/// Accepts herd7's spellings too.
fn verdict(text: &str) -> Result<Verdict, String> {
    match text.to_ascii_lowercase().as_str() {
        "allowed" | "allow" => Ok(Verdict::Allowed),
        "forbidden" | "forbid" => Ok(Verdict::Forbidden),
        "required" | "require" => Ok(Verdict::Required),
        _ => {
            let hint = suggestion(text, ["allowed", "forbidden", "required"]);
            Err(format!("expected allowed, forbidden or required{hint}"))
        }
    }
}

impl ModelArgs {
    pub fn name(&self) -> &str {
        self.model.as_deref().unwrap_or("arm")
    }

    pub fn load(&self) -> error::Result<Model> {
        self.with_variants(&Model::load(self.name(), &self.include)?)
    }

    fn with_variants(&self, model: &Model) -> error::Result<Model> {
        model.with_variants(self.variant.iter().filter(|name| !name.trim().is_empty()))
    }

    /// What is to judge a witness in place of its own model: `named`, or else its own under more variants.
    pub fn judge_of(&self, witness: &Witness, named: Option<&Model>) -> error::Result<Option<Model>> {
        match named {
            None if !self.variant.is_empty() => self.with_variants(&witness.recorded_model()?).map(Some),
            _ => Ok(named.cloned()),
        }
    }
}

impl DiffArgs {
    /// The second side, as if it had been given with `--model` and `--variant`.
    fn second(&self) -> ModelArgs {
        ModelArgs {
            model: self.against.clone().or_else(|| self.model.model.clone()),
            include: self.model.include.clone(),
            variant: self.against_variant.clone(),
        }
    }

    pub fn names(&self) -> [String; 2] {
        [self.model.name().to_owned(), self.second().name().to_owned()]
    }

    pub fn load(&self) -> error::Result<[Model; 2]> {
        Ok([self.model.load()?, self.second().load()?])
    }

    /// Whether either side is other than the default model as it is.
    pub fn names_a_side(&self) -> bool {
        let names_a_model = self.model.model.is_some() || self.against.is_some();
        let names_a_variant = !self.model.variant.is_empty() || !self.against_variant.is_empty();
        names_a_model || names_a_variant
    }
}

impl RunArgs {
    pub fn options(&self) -> Options {
        Options {
            unroll: self.unroll.unwrap_or(Options::default().unroll),
            deepen: self.unroll.is_none(),
            timeout: self.timeout,
            cache_line: self.cache_line,
            without: self.without.clone(),
            ..Options::default()
        }
    }

    pub fn jobs(&self) -> usize {
        match self.jobs {
            Some(jobs) => jobs.get(),
            None => std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
        }
    }
}
