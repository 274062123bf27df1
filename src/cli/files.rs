//! Writes witnesses and generated tests.

use anyhow::Context;
use rustc_hash::FxHashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

/// Writes a file whole or not at all.
pub fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    replace(path, text).with_context(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    // A device or a pipe cannot be replaced.
    if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
        return std::fs::write(path, text);
    }
    // A link stays a link.
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    std::fs::create_dir_all(folder)?;
    // Shards on other machines may share the folder.
    let draft = folder.join(format!(".eyot-{:x}.tmp", RandomState::new().hash_one(path)));
    let written = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, path));
    if written.is_err() {
        let _ = std::fs::remove_file(&draft);
    }
    written
}

/// Hands out distinct, harmless file names.
#[derive(Default)]
pub struct FileNames {
    /// In lower case, since some file systems ignore case.
    taken: FxHashSet<String>,
}

impl FileNames {
    pub fn claim(&mut self, name: &str, extension: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() || "+-_.=".contains(c) { c } else { '_' };
        let stem: String = name.trim_start_matches('.').chars().take(200).map(plain).collect();
        let mut number = 1;
        loop {
            let is_numbered = number > 1 || stem.is_empty();
            let file = if is_numbered { format!("{stem}-{number}.{extension}") } else { format!("{stem}.{extension}") };
            if self.taken.insert(file.to_lowercase()) {
                return file;
            }
            number += 1;
        }
    }
}
