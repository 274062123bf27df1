//! `completions` and `man`, both made from the definition of the command line.

use super::args::Cli;
use super::{Outcome, output};
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

pub fn completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "eyot", &mut script);
    Ok(output::print(String::from_utf8(script)?))
}

/// One page, with a section for each command.
pub fn man() -> Outcome {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    for section in [Man::render_title, Man::render_name_section, Man::render_synopsis_section] {
        section(&man, &mut page)?;
    }
    let mut page = String::from_utf8(page)?;
    for own in command.get_subcommands() {
        let (man, mut text) = (Man::new(own.clone()), Vec::new());
        for section in [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section] {
            section(&man, &mut text)?;
        }
        page += &format!(".SH \"EYOT {}\"\n", own.get_name().to_uppercase());
        page += &without_headings(&String::from_utf8(text)?);
    }
    let mut status = Vec::new();
    man.render_extra_section(&mut status)?;
    Ok(output::print(page + ".SH \"EXIT STATUS\"\n" + &without_headings(&String::from_utf8(status)?)))
}

fn without_headings(roff: &str) -> String {
    roff.split_inclusive('\n').map(|line| if line.starts_with(".SH ") { ".PP\n" } else { line }).collect()
}
