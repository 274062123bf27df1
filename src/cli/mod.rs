//! The `eyot` command: arguments, batches and exit status. It is not part of the library's API.

mod answer;
mod args;
mod audit;
mod batch;
mod diff;
mod expectation;
mod explain;
mod files;
mod format;
mod generate;
mod inputs;
mod interrupt;
mod list;
mod manual;
mod models;
mod near_miss;
mod output;
mod search;
mod shard;
mod summary;
mod terminal;
mod verify;

use args::Command;
use output::Status;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub fn main() -> ExitCode {
    let result = match near_miss::parse().command {
        Command::Check(args) => answer::run(&args, answer::Question::Check),
        Command::States(args) => answer::run(&args, answer::Question::States),
        Command::Verify(args) => verify::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Gen(args) => generate::run(&args),
        Command::Audit(args) => audit::run(&args),
        Command::Models => models::run(),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    };
    ExitCode::from(result.unwrap_or_else(|error| output::fail(&error)) as u8)
}

type Outcome = anyhow::Result<Status>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
