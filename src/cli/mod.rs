//! The `eyot` command: arguments, batches and exit status. It is not part of the library's API.

mod answer;
mod args;
mod audit;
mod batch;
mod diagnostic;
mod diff;
mod diff_witnesses;
mod emit;
mod expectation;
mod explain;
mod files;
mod fix;
mod format;
mod generate;
mod inputs;
mod interrupt;
mod list;
mod lock;
mod manual;
mod models;
mod near_miss;
mod output;
mod run;
mod search;
mod shard;
mod summary;
mod terminal;
mod verify;

use args::Command;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    let result = match near_miss::parse().command {
        Command::Check(args) => answer::run(&args, answer::Question::Check),
        Command::States(args) => answer::run(&args, answer::Question::States),
        Command::Verify(args) => verify::run(&args),
        Command::Diff(args) if args.tests.is_empty() => search::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Fix(args) => fix::run(&args),
        Command::Gen(args) => generate::run(&args),
        Command::Audit(args) => audit::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Models => models::run(),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    };
    let status = result.unwrap_or_else(|error| output::fail(&error));
    ExitCode::from(status as u8)
}
