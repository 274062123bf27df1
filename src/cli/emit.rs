//! `run --emit`: a folder that `make` builds and runs, on a machine that has no eyot.

use super::files::{self, FileNames};
use crate::run::{self, Counting, Plan};
use std::path::{Path, PathBuf};

pub struct Emitter {
    folder: PathBuf,
    names: FileNames,
    /// The most that a test needs.
    cores: usize,
}

impl Emitter {
    pub fn new(folder: &Path) -> anyhow::Result<Self> {
        let is_ours = folder.join("harness/eyot.h").exists();
        if folder.join("Makefile").exists() && !is_ours {
            anyhow::bail!("{} has a Makefile that eyot did not write; give --emit another folder", folder.display());
        }
        for (name, text) in run::HARNESS_FILES {
            files::write(&folder.join("harness").join(name), text)?;
        }
        files::write(&folder.join("Makefile"), run::MAKEFILE)?;
        Ok(Self { folder: folder.to_owned(), names: FileNames::default(), cores: 1 })
    }

    /// Writes a test, and gives its path.
    pub fn add(&mut self, name: &str, plan: &Plan, iterations: u64) -> anyhow::Result<String> {
        // `make` would take a name with `=` for an assignment.
        let file = self.names.claim(&name.replace('=', "_"), "c");
        let path = self.folder.join(format!("el{}", plan.harness.level())).join(file);
        files::write(&path, &run::test_source(plan, Counting { iterations, streams: false }))?;
        if plan.harness != run::Harness::User {
            self.cores = self.cores.max(plan.threads());
        }
        Ok(path.to_string_lossy().into_owned())
    }

    pub fn finish(&self) -> anyhow::Result<()> {
        files::write(&self.folder.join("settings.mk"), &run::makefile_settings(self.cores))
    }
}
