//! `completions` and `man`, both made from the definition of the command line.

use super::args::Cli;
use super::output::{self, Outcome};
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
    let whole = Man::new(command.clone());
    let mut page = render(&whole, &[Man::render_title, Man::render_name_section, Man::render_synopsis_section])?;
    for subcommand in command.get_subcommands() {
        let sections = [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section];
        page += &format!(".SH \"EYOT {}\"\n", subcommand.get_name().to_uppercase());
        page += &without_headings(&render(&Man::new(subcommand.clone()), &sections)?);
    }
    page += ".SH \"EXIT STATUS\"\n";
    page += &without_headings(&render(&whole, &[Man::render_extra_section])?);
    Ok(output::print(page))
}

type Section = fn(&Man, &mut dyn std::io::Write) -> std::io::Result<()>;

fn render(man: &Man, sections: &[Section]) -> anyhow::Result<String> {
    let mut roff = Vec::new();
    for section in sections {
        section(man, &mut roff)?;
    }
    Ok(String::from_utf8(roff)?)
}

fn without_headings(roff: &str) -> String {
    roff.split_inclusive('\n').map(|line| if line.starts_with(".SH ") { ".PP\n" } else { line }).collect()
}
