//! Generates the parsers and the tables that embed `cat/`, `isa/` and `litmus/`, and builds Z3 if it is vendored.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let root = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    // The z3 crate asks the linker for `z3`, and Cargo has it search a built folder before the system's.
    #[cfg(feature = "vendored")]
    println!("cargo:rustc-link-search=native={}", z3_src::build().lib_dir().display());

    println!("cargo:rerun-if-changed=grammar");
    lalrpop::Configuration::new().set_in_dir(root.join("grammar")).set_out_dir(&out).process()?;

    let mut tables = String::new();
    for folder in ["cat", "isa", "litmus"] {
        println!("cargo:rerun-if-changed={folder}");
        writeln!(tables, "pub const {}: &[File] = &[", folder.to_uppercase())?;
        for file in files_under(&root.join(folder))? {
            let path = file.strip_prefix(&root)?.to_string_lossy().replace('\\', "/");
            writeln!(tables, "    File {{ path: {path:?}, text: include_str!({file:?}) }},")?;
        }
        tables.push_str("];\n");
    }
    Ok(std::fs::write(out.join("bundled.rs"), tables)?)
}

fn files_under(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else if path.extension().is_some_and(|e| ["cat", "isa", "litmus", "toml"].iter().any(|x| e == *x)) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
