//! Removes each rule of a model in turn, and searches for a test that tells the rest from the whole.
//!
//! `cargo bench --bench rule_removal [-- [arm | vmsa-esop22] [MAX_TESTS [RULE...]]]`

use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

/// About as many as have up to five edges.
const MAX_TESTS: &str = "5000";
const MODELS: [&str; 2] = ["arm", "vmsa-esop22"];
/// The tests that are tried where the search finds none. It makes no interrupt and no handler for a fault.
const OWN_TESTS: [&str; 3] = ["litmus/kernel", "litmus/hypervisor", "litmus/exceptions"];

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

/// The first includes the others.
fn read_model(model: &str) -> Result<Vec<File>> {
    let cat = Path::new(env!("CARGO_MANIFEST_DIR")).join("cat");
    let mut paths = vec![cat.join(format!("{model}.cat"))];
    if cat.join(model).is_dir() {
        for entry in std::fs::read_dir(cat.join(model))? {
            paths.push(entry?.path());
        }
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

/// The first of our own tests on which `eyot diff` finds a difference.
fn own_separator(diff: impl Fn() -> Command) -> Result<Option<String>> {
    for folder in OWN_TESTS {
        let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        paths.sort();
        for path in paths {
            if diff().arg(&path).output()?.status.code() == Some(1) {
                return Ok(Some(format!("{folder}/{}", path.file_name().unwrap_or_default().display())));
            }
        }
    }
    Ok(None)
}

/// The name of the test found, if any, and how many were generated.
fn search(model: &str, files: &[File], rule: &Rule, max_tests: &str) -> Result<(Option<String>, u64)> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rule_removal");
    std::fs::create_dir_all(&folder)?;
    for File { name, text } in files {
        std::fs::write(folder.join(name), text.replace(&rule.statement, &rule.replacement))?;
    }
    let diff = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eyot"));
        command.args(["diff", "--format", "json", "--model", model]);
        command.args(["--variant", &rule.variant, "--against-variant", &rule.variant, "--against"]);
        command.arg(folder.join(&files[0].name));
        command
    };
    let output = diff().args(["--max-tests", max_tests]).output()?;
    ensure!(matches!(output.status.code(), Some(0 | 1)), "{}: {}", rule.name, String::from_utf8_lossy(&output.stderr));
    let line: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let found = match line["test"].as_str() {
        Some(generated) => Some(generated.to_owned()),
        None => own_separator(diff)?,
    };
    Ok((found, line["search"]["tried"].as_u64().unwrap_or(0)))
}

fn main() -> Result<()> {
    let (flags, mut arguments): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|a| a.starts_with("--"));
    let named = MODELS.into_iter().find(|model| arguments.iter().any(|argument| argument == model));
    let model = named.unwrap_or(MODELS[0]);
    arguments.retain(|argument| argument != model);
    let files = read_model(model)?;
    let mut rules = rules(&files)?;
    // `cargo test --benches` runs this too, without `--bench`.
    if !flags.iter().any(|flag| flag == "--bench") {
        return Ok(());
    }
    rules.retain(|rule| arguments.len() < 2 || arguments.contains(&rule.name));
    let mut separated = 0;
    for rule in &rules {
        let (test, tried) = search(model, &files, rule, arguments.first().map_or(MAX_TESTS, String::as_str))?;
        println!("{:<33}{tried:>6}  {}", rule.name, test.as_deref().unwrap_or("none found"));
        separated += usize::from(test.is_some());
    }
    println!("the search separates {separated} of {} rules", rules.len());
    ensure!(5 * separated >= 4 * rules.len(), "that is fewer than four in five");
    Ok(())
}
