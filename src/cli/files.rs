//! Writes witnesses and generated tests.

use anyhow::Context;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

/// Writes a file whole or not at all.
pub fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    let write = || -> std::io::Result<()> {
        // A device or a pipe cannot be replaced.
        if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
            return std::fs::write(path, text);
        }
        // A link stays a link.
        let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Shards on other machines may share the folder.
        let draft = folder.join(format!(".eyot-{:x}.tmp", RandomState::new().hash_one(path)));
        std::fs::write(&draft, text)
            .and_then(|()| std::fs::rename(&draft, path))
            .inspect_err(|_| drop(std::fs::remove_file(&draft)))
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Hands out distinct, harmless file names.
#[derive(Default)]
pub struct FileNames(rustc_hash::FxHashSet<String>);

impl FileNames {
    pub fn claim(&mut self, name: &str, extension: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() || "+-_.=".contains(c) { c } else { '_' };
        let stem: String = name.trim_start_matches('.').chars().take(200).map(plain).collect();
        let mut candidates = (1..).map(|n| {
            if n == 1 && !stem.is_empty() { format!("{stem}.{extension}") } else { format!("{stem}-{n}.{extension}") }
        });
        candidates.find(|candidate| self.0.insert(candidate.to_lowercase())).unwrap_or_default()
    }
}
