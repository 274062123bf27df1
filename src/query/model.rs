//! A memory model with its variants, compiled on demand and shared between threads.

use super::stack::with_stack;
use crate::cat::{Compiled, Files};
use crate::error::Result;
use crate::limits::Deadline;
use crate::variants::{self, Variants};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// A cat model, and the variants that it is asked under. Cloning one is cheap.
#[derive(Clone)]
pub struct Model {
    name: String,
    pub(crate) variants: Variants,
    pub(crate) files: Arc<Files>,
    compiled: Arc<Mutex<FxHashMap<Variants, Arc<Compiled>>>>,
}

impl Model {
    /// Loads a bundled model (`arm`, `ifetch-esop20`, `exceptions-isca25`, `sc`) or a cat file.
    /// Its includes are looked for beside it, then in `include_path`, then among the built-in ones.
    pub fn load(model: &str, include_path: &[PathBuf]) -> Result<Self> {
        with_stack(|| Files::open(model, include_path)).map(|files| Self::new(model, files))
    }

    /// From the texts of its files by the names that include them; the first is the model.
    pub(crate) fn from_texts(name: &str, texts: &IndexMap<String, String>) -> Result<Self> {
        with_stack(|| Files::recorded(texts)).map(|files| Self::new(name, files))
    }

    fn new(name: &str, files: Files) -> Self {
        Self { name: name.to_owned(), variants: Variants::default(), files: Arc::new(files), compiled: Arc::default() }
    }

    /// The same model with more variants switched on, such as `["ets2"]`.
    pub fn with_variants<S: AsRef<str>>(&self, variants: impl IntoIterator<Item = S>) -> Result<Self> {
        let mut model = self.clone();
        for variant in variants {
            variants::validate(variant.as_ref(), &self.files.tested_variants)?;
            model.variants.add(variant.as_ref());
        }
        Ok(model)
    }

    /// The name or path that it was loaded by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name with the variants, such as `arm+ets2`.
    pub(crate) fn title(&self) -> String {
        let mut parts = vec![self.name()];
        parts.extend(self.variants.iter());
        parts.join("+")
    }

    pub(crate) fn texts(&self) -> IndexMap<String, String> {
        let mut texts = IndexMap::new();
        for (name, &file) in &self.files.own {
            texts.insert(name.clone(), self.files.sources[file].text.to_string());
        }
        texts
    }

    pub(crate) fn compile(&self, variants: &Variants, deadline: Deadline) -> Result<Arc<Compiled>> {
        // Variants that the model never tests give the same graph.
        let mut tested = Variants::default();
        for name in variants.iter() {
            if self.files.tested_variants.contains(name) {
                tested.add(name);
            }
        }
        let cache = || self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&tested) {
            return Ok(known.clone());
        }
        let compiled = Arc::new(with_stack(|| self.files.compile(&tested, deadline))?);
        Ok(cache().entry(tested).or_insert(compiled).clone())
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Model").field(&self.title()).finish()
    }
}
