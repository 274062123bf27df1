//! Finds and parses the files of a model.

use super::parse::parse;
use super::syntax::{Action, File, Name, Statement};
use crate::bundled;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::text::{Saved, Source, suggestion};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const BUNDLED_MODELS: [(&str, &str); 4] = [
    ("arm", "Arm's ordering rules, with instruction fetch, exceptions and virtual memory"),
    (
        "ifetch-esop20",
        "the model of \"ARMv8-A system semantics: instruction fetch in relaxed architectures\" (ESOP 2020)",
    ),
    (
        "exceptions-isca25",
        "the model of \"Precise exceptions in relaxed architectures\" (ISCA 2025), with its draft of interrupts",
    ),
    ("sc", "sequential consistency"),
];

/// Files that are read before every model.
pub const HERD_NAMES: &str = "cat/lib/herd-names.cat";
pub const WITHOUT_REGISTERS: &str = "cat/lib/without-registers.cat";
pub const STDLIB: &str = "stdlib.cat";
/// Files that supply a name when a model uses it without defining it.
pub const ON_DEMAND: [&str; 3] = ["cat/lib/prelude.cat", "cat/lib/cos.cat", "cat/lib/stdlib.cat"];
/// herd7's variations on `cos.cat` differ only in how they enumerate.
const SAME_AS_COS: [&str; 4] = ["cos-opt.cat", "cos-no-opt.cat", "cos-ok-opt.cat", "ncos.cat"];

/// Where the files of a model come from.
enum Origin<'o> {
    Bundled,
    Disk(Vec<PathBuf>),
    Recorded(&'o IndexMap<String, String>),
}

#[derive(Default)]
pub struct Files {
    pub sources: Vec<Source>,
    pub(super) parsed: Vec<File>,
    /// For a file and a name that it includes: the file meant, or why there is none.
    pub(super) includes: IndexMap<(usize, Name), Result<usize>>,
    pub(super) root: usize,
    /// The user's own files, by the name that includes them; the first is the model.
    pub own: IndexMap<String, usize>,
    pub tested_variants: BTreeSet<String>,
    pub requested_variants: Vec<Name>,
    identities: IndexMap<PathBuf, usize>,
}

impl Files {
    /// `model` is a bundled model's name or a path.
    pub fn open(model: &str, include_path: &[PathBuf]) -> Result<Self> {
        if BUNDLED_MODELS.iter().any(|bundled| bundled.0 == model) {
            return Self::load(&format!("{model}.cat"), &Origin::Bundled);
        }
        let path = Path::new(model);
        let found = [path.to_owned()]
            .into_iter()
            .chain(include_path.iter().map(|folder| folder.join(path)))
            .find(|path| path.exists());
        let Some(path) = found else {
            let hint = suggestion(model.trim_end_matches(".cat"), BUNDLED_MODELS.map(|bundled| bundled.0));
            return Err(Error::new(ErrorKind::Io, format!("`{model}` is neither a bundled model nor a file{hint}")));
        };
        let folders = path.parent().map(Path::to_owned).into_iter().chain(include_path.iter().cloned()).collect();
        Self::load(&path.file_name().unwrap_or_default().to_string_lossy(), &Origin::Disk(folders))
    }

    /// From the texts in a witness, of which the first is the model.
    pub fn recorded(texts: &IndexMap<String, String>) -> Result<Self> {
        Self::load(texts.keys().next().map_or("", String::as_str), &Origin::Recorded(texts))
    }

    fn load(root: &str, origin: &Origin<'_>) -> Result<Self> {
        let mut files = Self::default();
        let missing = |name: &str| Error::new(ErrorKind::Io, format!("cannot find {name}"));
        files.root = files.find(root, None, origin, 0)?.ok_or_else(|| missing(root))?;
        for name in [HERD_NAMES, WITHOUT_REGISTERS, STDLIB].into_iter().chain(ON_DEMAND) {
            let file = files.find(name, None, if name == STDLIB { origin } else { &Origin::Bundled }, 0)?;
            files.includes.insert((usize::MAX, name.into()), file.ok_or_else(|| missing(name)));
        }
        Ok(files)
    }

    /// As in herd7, `catdep` in a user's include counts for nothing. A bundled model keeps its meaning wherever it is included.
    pub(super) fn sees_registers(&self) -> bool {
        let counts = |file: usize| file == self.root || self.own.values().all(|&own| own != file);
        self.parsed.iter().enumerate().any(|(file, parsed)| parsed.computes_dependencies && counts(file))
    }

    pub(super) fn prelude(&self, name: &str) -> Result<usize> {
        self.includes[&(usize::MAX, Name::from(name))].clone()
    }

    fn find(&mut self, name: &str, beside: Option<&Path>, origin: &Origin<'_>, depth: usize) -> Result<Option<usize>> {
        let own = match origin {
            Origin::Bundled => None,
            Origin::Recorded(texts) => texts.contains_key(name).then(|| PathBuf::from(name)),
            Origin::Disk(folders) => beside
                .into_iter()
                .chain(folders.iter().map(PathBuf::as_path))
                .map(|f| f.join(name))
                .find(|p| p.exists()),
        };
        let built_in = if SAME_AS_COS.contains(&name) { "cos.cat" } else { name };
        let bundled = bundled::CAT.iter().find(|file| file.name() == built_in || file.path == name);
        let identity = match (&own, bundled) {
            (Some(path), _) if matches!(origin, Origin::Disk(_)) => {
                path.canonicalize().unwrap_or_else(|_| path.clone())
            }
            (Some(path), _) => path.clone(),
            (None, Some(file)) => Path::new("<bundled>").join(file.path),
            (None, None) => return Ok(None),
        };
        let index = self.identities.get(&identity).copied().unwrap_or(self.sources.len());
        if own.is_some() {
            self.own.entry(name.to_owned()).or_insert(index);
        }
        if self.identities.insert(identity, index).is_some() {
            return Ok(Some(index));
        }
        let source = match (&own, origin, bundled) {
            (Some(_), Origin::Recorded(texts), _) => Source::new(name, &texts[name]),
            (None, _, Some(file)) => file.source(),
            (path, ..) => Saved::open(path.as_deref().unwrap_or(Path::new(name)))?.source(),
        };
        source.require_small()?;
        if index == 0 {
            source.require_content()?;
        }
        let file = parse(&source, index, &mut self.tested_variants)?;
        let mut included = Vec::new();
        self.scan(&file.statements, &mut included);
        if let Some(&(_, span)) = included.get(limits::INCLUDES) {
            return Err(limits::too_large("too many includes in one file", limits::INCLUDES).at(source.place(span)));
        }
        self.sources.push(source.clone());
        self.parsed.push(file);
        // A bundled model is the same wherever it is run; a built-in library may be completed by the user's.
        let origin = if own.is_none() && bundled.is_some_and(|file| !file.path.starts_with("cat/lib/")) {
            &Origin::Bundled
        } else {
            origin
        };
        for (name, span) in included {
            if depth >= limits::INCLUDE_DEPTH {
                return Err(
                    limits::too_large("includes are nested too deeply", limits::INCLUDE_DEPTH).at(source.place(span))
                );
            }
            // A file that is missing matters only if the variants lead to it.
            let found = self.find(&name, own.as_deref().and_then(Path::parent), origin, depth + 1)?;
            let hint = || suggestion(&name, bundled::CAT.iter().map(bundled::File::name));
            let missing = || {
                source.error(
                    ErrorKind::Io,
                    span,
                    format!("cannot find `{name}` beside the model or on the include path{}", hint()),
                )
            };
            self.includes.insert((index, name.clone()), found.ok_or_else(missing));
        }
        Ok(Some(index))
    }

    fn scan(&mut self, statements: &[Statement], included: &mut Vec<(Name, crate::text::Span)>) {
        for statement in statements {
            match &statement.action {
                Action::Include(name) => included.push((name.clone(), statement.site.span)),
                Action::Request(variant) => self.requested_variants.push(variant.clone()),
                Action::Procedure(procedure) => self.scan(&procedure.body, included),
                Action::Forall(_, _, body) => self.scan(body, included),
                Action::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|block| self.scan(block, included))
                }
                Action::Match(_, arms) => arms.iter().for_each(|arm| self.scan(&arm.1, included)),
                _ => {}
            }
        }
    }
}
