//! Removes each rule of `arm` in turn, and searches for a test that tells the rest from the whole.
//!
//! `cargo bench --bench rule_removal [-- MAX_TESTS [RULE...]]`

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Every candidate of up to five edges.
const MAX_TESTS: &str = "4500";

/// The files of the model, by name.
type Files = Vec<(String, String)>;

struct Rule {
    name: String,
    /// The variant that the rule exists under, if it needs one.
    variant: String,
    /// The text that states it, and what to put there in its place.
    edit: (String, String),
}

fn read_model() -> Result<Files> {
    let cat = Path::new(env!("CARGO_MANIFEST_DIR")).join("cat");
    let mut paths = vec![cat.join("arm.cat")];
    for entry in std::fs::read_dir(cat.join("arm"))? {
        paths.push(entry?.path());
    }
    let read = |path: &PathBuf| {
        Ok((path.file_name().unwrap_or_default().to_string_lossy().into_owned(), std::fs::read_to_string(path)?))
    };
    paths.iter().map(read).collect()
}

/// What follows `let name =`, up to the next line that is not indented.
fn definition(files: &Files, name: &str) -> Result<String> {
    let rest = files.iter().find_map(|file| file.1.split_once(&format!("\nlet {name} =")));
    let mut lines = rest.with_context(|| format!("no definition of {name}"))?.1.lines();
    let first = lines.next().unwrap_or("");
    Ok([first].into_iter().chain(lines.take_while(|line| line.starts_with(' '))).collect())
}

/// A definition that only unites named relations is not a rule; each of those is.
fn add_rules(files: &Files, name: &str, rules: &mut Vec<Rule>) -> Result<()> {
    let body = definition(files, name)?;
    if body.contains('|') && body.chars().all(|c| c.is_ascii_alphanumeric() || " -|()+".contains(c)) {
        let mut parts = body.split([' ', '|', '(', ')', '+']).filter(|part| !part.is_empty());
        return parts.try_for_each(|part| add_rules(files, part, rules));
    }
    let variant = body.split('"').nth(1).filter(|_| body.ends_with("else 0")).unwrap_or("").to_owned();
    let edit = (format!("\nlet {name} ="), format!("\nlet {name} = 0\nlet removed ="));
    rules.push(Rule { name: name.to_owned(), variant, edit });
    Ok(())
}

fn rules(files: &Files) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    add_rules(files, "ordered-before", &mut rules)?;
    for line in
        files[0].1.lines().filter(|line| ["irreflexive", "acyclic", "empty"].iter().any(|k| line.starts_with(k)))
    {
        let name = line.rsplit(" as ").next().unwrap_or(line).to_owned();
        rules.push(Rule { name, variant: String::new(), edit: (line.to_owned(), String::new()) });
    }
    Ok(rules)
}

/// The name of the test found, if any, and how many were tried.
fn search(files: &Files, rule: &Rule, max_tests: &str) -> Result<(Option<String>, u64)> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rule_removal");
    std::fs::create_dir_all(&folder)?;
    for (name, text) in files {
        std::fs::write(folder.join(name), text.replace(&rule.edit.0, &rule.edit.1))?;
    }
    let output = Command::new(env!("CARGO_BIN_EXE_eyot"))
        .args(["diff", "--format", "json", "--max-tests", max_tests])
        .args(["--variant", &rule.variant, "--against-variant", &rule.variant, "--against"])
        .arg(folder.join("arm.cat"))
        .output()?;
    ensure!(matches!(output.status.code(), Some(0 | 1)), "{}: {}", rule.name, String::from_utf8_lossy(&output.stderr));
    let line: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    Ok((line["test"].as_str().map(str::to_owned), line["search"]["tried"].as_u64().unwrap_or(0)))
}

fn main() -> Result<()> {
    let (flags, arguments): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|a| a.starts_with("--"));
    let files = read_model()?;
    let mut rules = rules(&files)?;
    // `cargo test --benches` runs this too, without `--bench`.
    if !flags.iter().any(|flag| flag == "--bench") {
        return Ok(());
    }
    rules.retain(|rule| arguments.len() < 2 || arguments.contains(&rule.name));
    let mut separated = 0;
    for rule in &rules {
        let (test, tried) = search(&files, rule, arguments.first().map_or(MAX_TESTS, String::as_str))?;
        println!("{:<33}{tried:>6}  {}", rule.name, test.as_deref().unwrap_or("none found"));
        separated += usize::from(test.is_some());
    }
    println!("the search separates {separated} of {} rules", rules.len());
    ensure!(5 * separated >= 4 * rules.len(), "that is fewer than four in five");
    Ok(())
}
