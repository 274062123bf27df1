//! Parses the command line, with a suggestion for the slips that come of using herd7.

use super::args::Cli;
use crate::bundled;
use clap::builder::StyledStr;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Command, CommandFactory, Parser};
use std::path::Path;

/// herd7's options that have another name here. `docs/migrating.md` has them all.
const RENAMED: [(&str, &str); 7] = [
    ("-cat", "--model"),
    ("-set-libdir", "-I"),
    ("-conds", "--outcome"),
    ("-speedcheck", "eyot check"),
    ("-show", "eyot explain"),
    ("-view", "eyot explain --format svg"),
    ("-doshow", "eyot explain --show"),
];

pub fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|mut error| {
        let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
        let is_request = matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion);
        if is_request && let Some(word) = words.iter().find(|word| only_begins_as_request(word)) {
            error = Cli::command().error(ErrorKind::UnknownArgument, format!("unexpected argument '{word}' found"));
        }
        let tip = match error.kind() {
            ErrorKind::UnknownArgument => words.iter().find_map(|word| option_tip(word)),
            ErrorKind::InvalidSubcommand => words.first().and_then(|word| command_tip(word)),
            _ => None,
        };
        if let Some(tip) = tip {
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![StyledStr::from(tip)]));
        }
        error.exit()
    })
}

/// clap would read herd7's `-hexa` as `-h`, and exit with 0 before any test is answered.
fn only_begins_as_request(word: &str) -> bool {
    word.len() > 2 && (word.starts_with("-h") || word.starts_with("-V"))
}

fn option_tip(word: &str) -> Option<String> {
    let ours = match RENAMED.iter().find(|(theirs, _)| *theirs == word) {
        Some((_, ours)) => (*ours).to_owned(),
        None if is_long_option(word.strip_prefix('-')?) => format!("-{word}"),
        None => return None,
    };
    Some(format!("for '{word}', eyot has '{ours}'"))
}

fn is_long_option(name: &str) -> bool {
    let eyot = Cli::command();
    eyot.get_subcommands().flat_map(Command::get_arguments).any(|option| option.get_long() == Some(name))
}

fn command_tip(word: &str) -> Option<String> {
    let is_test = word.starts_with('@') || Path::new(word).is_file() || bundled::test(word).is_some();
    is_test.then(|| format!("a command comes first, as in 'eyot check {word}'"))
}
