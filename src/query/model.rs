//! A memory model with its variants, compiled on demand and shared between threads.

use super::stack::with_stack;
use crate::cat::{Compiled, Files};
use crate::error::{Result, unsupported};
use crate::iflat;
use crate::limits::Deadline;
use crate::variants::{self, Variants};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// A cat model or the machine `iflat`, and the variants that it is asked under. Cloning one is cheap.
#[derive(Clone)]
pub struct Model {
    name: String,
    /// The machine has the variants of the cat model that it is compared with, and takes no verdict from that.
    is_operational: bool,
    pub(crate) variants: Variants,
    pub(crate) files: Arc<Files>,
    compiled: Arc<Mutex<FxHashMap<Variants, Arc<Compiled>>>>,
}

impl Model {
    /// Loads a bundled model (`arm`, `ifetch-esop20`, `iflat`, `exceptions-isca25`, `vmsa-esop22`, `sc`) or a cat file.
    /// Its includes are looked for beside it, then in `include_path`, then among the built-in ones.
    pub fn load(model: &str, include_path: &[PathBuf]) -> Result<Self> {
        if model == iflat::NAME {
            return Ok(Self { name: model.to_owned(), is_operational: true, ..Self::load("ifetch-esop20", &[])? });
        }
        with_stack(|| Files::open(model, include_path)).map(|files| Self::new(model, files))
    }

    /// From the texts of its files by the names that include them; the first is the model.
    pub(crate) fn from_texts(name: &str, texts: &IndexMap<String, String>) -> Result<Self> {
        with_stack(|| Files::recorded(texts)).map(|files| Self::new(name, files))
    }

    fn new(name: &str, files: Files) -> Self {
        Self {
            name: name.to_owned(),
            is_operational: false,
            variants: Variants::default(),
            files: Arc::new(files),
            compiled: Arc::default(),
        }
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

    pub(crate) fn is_operational(&self) -> bool {
        self.is_operational
    }

    /// For the machine, the cat model of the same paper, under the same variants.
    pub(crate) fn axiomatic_twin(&self) -> Self {
        Self { is_operational: false, ..self.clone() }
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
        if self.is_operational {
            return Err(unsupported("this needs a model that is written in cat, and iflat is a machine"));
        }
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
