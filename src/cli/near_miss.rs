//! Parses the command line, with a suggestion for the slips that come of using herd7.

use super::args::Cli;
use clap::builder::StyledStr;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};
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

fn option_tip(word: &str) -> Option<String> {
    let (name, command) = (word.strip_prefix('-')?, Cli::command());
    let is_ours = command.get_subcommands().flat_map(|own| own.get_arguments()).any(|own| own.get_long() == Some(name));
    let renamed = RENAMED.iter().find(|pair| pair.0 == word).map(|pair| pair.1.to_owned());
    renamed.or(is_ours.then(|| format!("-{word}"))).map(|ours| format!("for '{word}', eyot has '{ours}'"))
}

fn command_tip(word: &str) -> Option<String> {
    let is_test = word.starts_with('@') || Path::new(word).is_file() || crate::bundled::test(word).is_some();
    is_test.then(|| format!("a command comes first, as in 'eyot check {word}'"))
}
