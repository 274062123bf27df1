//! Generates the parsers and the tables that embed `cat/`, `isa/`, `litmus/` and `runtime/`, and builds a vendored Z3.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// The extensions of the files that are embedded.
const EMBEDDED: [&str; 5] = ["cat", "isa", "litmus", "toml", "s"];

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let root = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    // The z3 crate asks the linker for `z3`, and Cargo has it search a built folder before the system's.
    #[cfg(feature = "vendored")]
    println!("cargo:rustc-link-search=native={}", z3_src::build().lib_dir().display());

    watch(&root.join("grammar"));
    lalrpop::Configuration::new().set_in_dir(root.join("grammar")).set_out_dir(&out).process()?;

    let mut tables = String::new();
    for folder in ["cat", "isa", "litmus", "runtime"] {
        watch(&root.join(folder));
        writeln!(tables, "pub const {}: &[File] = &[", folder.to_uppercase())?;
        for file in files_under(&root.join(folder))? {
            let path = file.strip_prefix(&root)?.to_string_lossy().replace('\\', "/");
            let text = format!(r#"include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", {path:?}))"#);
            writeln!(tables, "    File {{ path: {path:?}, text: {text} }},")?;
        }
        tables.push_str("];\n");
    }
    Ok(std::fs::write(out.join("bundled.rs"), tables)?)
}

/// Two copies of the source that share a target directory share this script's output too, and Cargo tells them
/// apart only by the times of their files. An absolute path makes it run the script again for the other copy.
fn watch(folder: &Path) {
    println!("cargo:rerun-if-changed={}", folder.display());
}

fn files_under(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else if path.extension().is_some_and(|extension| EMBEDDED.iter().any(|wanted| extension == *wanted)) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
