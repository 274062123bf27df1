//! Runs the `console` blocks of the README and of `docs/`, and compares their standard output.
//!
//! The commands of one page run in one shell, in a scratch folder with a copy of `cat/`, `isa/`,
//! `litmus/` and `programs/`. `EYOT_REWRITE_DOCS=1` writes the real output into the pages.

use crate::{files_under, read, root};
use regex_lite::Regex;
use std::path::Path;
use std::process::{Command, Stdio};

/// Follows the output of each command, and keeps its status for a later `echo $?`.
const END_OF_OUTPUT: &str = "kept_status=$?; printf '\\036'; (exit $kept_status)\n";

/// A command, with the text of the page from the end of the output before it to its own last line.
struct Step {
    leading_text: String,
    command: String,
    output: String,
}

/// The steps of a page, and the text after the last.
fn steps(page: &str) -> (Vec<Step>, String) {
    let here_document = Regex::new(r#"<<-? *['"]?(\w+)"#).unwrap();
    let mut steps = Vec::<Step>::new();
    let mut text = String::new();
    let mut lines = page.split_inclusive('\n');
    let mut in_block = false;
    while let Some(line) = lines.next() {
        if !in_block || line.starts_with("```") {
            in_block = line.trim_end() == "```console";
            text += line;
        } else if let Some(first) = line.strip_prefix("$ ") {
            let mut command = first.to_owned();
            while command.ends_with("\\\n") {
                command += lines.next().expect("a command goes on after a backslash");
            }
            if let Some(end) = here_document.captures(&command).map(|found| format!("\n{}\n", &found[1])) {
                while !command.ends_with(&end) {
                    command += lines.next().expect("a here-document ends");
                }
            }
            let leading_text = format!("{}$ {command}", std::mem::take(&mut text));
            steps.push(Step { leading_text, command, output: String::new() });
        } else {
            assert!(text.is_empty(), "a console block begins with `$ `");
            steps.last_mut().unwrap().output += line;
        }
    }
    (steps, text)
}

/// The standard output of each step, and the standard error of them all.
fn run(steps: &[Step]) -> (Vec<String>, String) {
    let folder = tempfile::tempdir().unwrap();
    for file in ["cat", "isa", "litmus", "programs"].into_iter().flat_map(files_under) {
        let copy = folder.path().join(file.strip_prefix(root()).unwrap());
        std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
        std::fs::copy(file, copy).unwrap();
    }
    let built = Path::new(env!("CARGO_BIN_EXE_eyot")).parent().unwrap();
    let script: String = steps.iter().flat_map(|step| [&step.command, END_OF_OUTPUT]).collect();
    let output = Command::new("sh")
        .args(["-c", &script])
        .env("PATH", format!("{}:{}", built.display(), std::env::var("PATH").unwrap()))
        .env("LC_ALL", "C")
        .current_dir(folder.path())
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    let whole_lines = |output: &str| output.lines().flat_map(|line| [line, "\n"]).collect();
    let outputs: Vec<String> = stdout.split_terminator('\x1e').map(whole_lines).collect();
    assert_eq!(outputs.len(), steps.len(), "the shell ended early: {stderr}");
    (outputs, stderr.into_owned())
}

#[test]
fn every_console_block_shows_the_real_output() {
    let pages = files_under("docs").into_iter().chain([root().join("README.md")]);
    let mut commands = 0;
    let mut faults = String::new();
    for page in pages.filter(|page| page.is_file() && page.extension().is_some_and(|extension| extension == "md")) {
        let (steps, rest) = steps(&read(&page));
        if steps.is_empty() {
            continue;
        }
        commands += steps.len();
        let (outputs, stderr) = run(&steps);
        if std::env::var_os("EYOT_REWRITE_DOCS").is_some() {
            let text: String =
                steps.iter().zip(&outputs).flat_map(|(step, real)| [&*step.leading_text, real]).collect();
            std::fs::write(&page, text + &rest).unwrap();
            continue;
        }
        for (Step { command, output, .. }, real) in steps.iter().zip(&outputs) {
            if output != real {
                let page = page.display();
                faults += &format!("{page}: $ {command}-- shown\n{output}-- real\n{real}-- errors\n{stderr}\n");
            }
        }
    }
    assert!(commands > 0, "no console block was found");
    assert!(faults.is_empty(), "{faults}EYOT_REWRITE_DOCS=1 rewrites the pages");
}

#[test]
fn a_page_is_split_into_commands_and_put_back_whole() {
    let page = "Text\n```console\n$ cat <<'END'\n$ a\nEND\n$ \\\nfalse\n$ echo $?\n0\n```\n```\n$ b\n```\n";
    let (steps, rest) = steps(page);
    let (outputs, _) = run(&steps);
    assert_eq!(outputs, ["$ a\n", "", "1\n"]);
    assert_eq!(steps.iter().flat_map(|step| [&*step.leading_text, &step.output]).collect::<String>() + &rest, page);
}
