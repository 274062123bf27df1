//! Removes each rule of `arm` in turn, and searches for a test that tells the rest from the whole.
//!
//! `cargo bench --bench rule_removal [-- MAX_TESTS [RULE...]]`

use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

/// Every candidate of up to five edges.
const MAX_TESTS: &str = "4500";

/// One file of the model.
struct File {
    name: String,
    text: String,
}

struct Rule {
    name: String,
    /// The variant that the rule exists under, if it needs one.
    variant: String,
    /// The text that states it.
    statement: String,
    /// What removes it, in the place of that text.
    replacement: String,
}

/// The first is `arm.cat`.
fn read_model() -> Result<Vec<File>> {
    let cat = Path::new(env!("CARGO_MANIFEST_DIR")).join("cat");
    let mut paths = vec![cat.join("arm.cat")];
    for entry in std::fs::read_dir(cat.join("arm"))? {
        paths.push(entry?.path());
    }
    let mut files = Vec::new();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        files.push(File { name, text: std::fs::read_to_string(path)? });
    }
    Ok(files)
}

/// What follows `let name =`, up to the next line that is not indented.
fn definition(files: &[File], name: &str) -> Result<String> {
    let opening = format!("\nlet {name} =");
    let found = files.iter().find_map(|file| file.text.split_once(&opening));
    let (_, rest) = found.with_context(|| format!("no definition of {name}"))?;
    let mut lines = rest.lines();
    let first = lines.next().unwrap_or("");
    Ok([first].into_iter().chain(lines.take_while(|line| line.starts_with(' '))).collect())
}

/// A definition that only unites named relations is not a rule; each of those is.
fn add_rules(files: &[File], name: &str, rules: &mut Vec<Rule>) -> Result<()> {
    let body = definition(files, name)?;
    if body.contains('|') && body.chars().all(|c| c.is_ascii_alphanumeric() || " -|()+".contains(c)) {
        let mut parts = body.split([' ', '|', '(', ')', '+']).filter(|part| !part.is_empty());
        return parts.try_for_each(|part| add_rules(files, part, rules));
    }
    // A rule under a variant reads `if "variant" then ... else 0`.
    let variant = if body.ends_with("else 0") { body.split('"').nth(1).unwrap_or("") } else { "" };
    rules.push(Rule {
        name: name.to_owned(),
        variant: variant.to_owned(),
        statement: format!("\nlet {name} ="),
        replacement: format!("\nlet {name} = 0\nlet removed ="),
    });
    Ok(())
}

fn rules(files: &[File]) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    add_rules(files, "ordered-before", &mut rules)?;
    for line in files[0].text.lines() {
        let is_axiom = ["irreflexive", "acyclic", "empty"].iter().any(|keyword| line.starts_with(keyword));
        if is_axiom {
            let name = line.rsplit(" as ").next().unwrap_or(line).to_owned();
            rules.push(Rule { name, variant: String::new(), statement: line.to_owned(), replacement: String::new() });
        }
    }
    Ok(rules)
}

/// The name of the test found, if any, and how many were tried.
fn search(files: &[File], rule: &Rule, max_tests: &str) -> Result<(Option<String>, u64)> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rule_removal");
    std::fs::create_dir_all(&folder)?;
    for File { name, text } in files {
        std::fs::write(folder.join(name), text.replace(&rule.statement, &rule.replacement))?;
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
