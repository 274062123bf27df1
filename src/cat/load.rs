//! Finds and parses the files of a model.

use super::parse::parse;
use super::syntax::{Action, File, Name, Statement};
use crate::bundled;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::text::{Saved, Source, Span, suggestion};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const BUNDLED_MODELS: [(&str, &str); 5] = [
    ("arm", "Arm's ordering rules, with instruction fetch, exceptions and virtual memory"),
    (
        "ifetch-esop20",
        "the model of \"ARMv8-A system semantics: instruction fetch in relaxed architectures\" (ESOP 2020)",
    ),
    (
        "exceptions-isca25",
        "the model of \"Precise exceptions in relaxed architectures\" (ISCA 2025), with its draft of interrupts",
    ),
    ("vmsa-esop22", "the strong model of \"Relaxed virtual memory in Armv8-A\" (ESOP 2022), with levels and stages"),
    ("sc", "sequential consistency"),
];

/// Files that are read before every model.
pub const HERD_NAMES: &str = "cat/lib/herd-names.cat";
pub const WITHOUT_REGISTERS: &str = "cat/lib/without-registers.cat";
pub const STDLIB: &str = "stdlib.cat";
/// Files that supply a name when a model uses it without defining it.
const ON_DEMAND: [&str; 3] = ["cat/lib/prelude.cat", "cat/lib/cos.cat", "cat/lib/stdlib.cat"];
/// herd7's variations on `cos.cat` differ only in how they enumerate.
const SAME_AS_COS: [&str; 4] = ["cos-opt.cat", "cos-no-opt.cat", "cos-ok-opt.cat", "ncos.cat"];

/// Where the files of a model come from.
enum Origin<'o> {
    Bundled,
    Disk(Vec<PathBuf>),
    Recorded(&'o IndexMap<String, String>),
}

/// The file that a name means.
enum Found<'o> {
    Disk(PathBuf),
    Recorded(&'o str),
    Bundled(&'static bundled::File),
}

struct Include {
    name: Name,
    span: Span,
}

impl Origin<'_> {
    /// The user's files hide the bundled ones. `beside` is the folder of the file that has the name in it.
    fn find(&self, name: &str, beside: Option<&Path>) -> Option<Found<'_>> {
        match self {
            Self::Bundled => {}
            Self::Recorded(texts) => {
                if let Some(text) = texts.get(name) {
                    return Some(Found::Recorded(text));
                }
            }
            Self::Disk(folders) => {
                for folder in beside.into_iter().chain(folders.iter().map(PathBuf::as_path)) {
                    let path = folder.join(name);
                    if path.exists() {
                        return Some(Found::Disk(path));
                    }
                }
            }
        }
        let built_in = if SAME_AS_COS.contains(&name) { "cos.cat" } else { name };
        bundled::CAT.iter().find(|file| file.name() == built_in || file.path == name).map(Found::Bundled)
    }
}

impl Found<'_> {
    /// The same for every name that leads to one file.
    fn identity(&self, name: &str) -> PathBuf {
        match self {
            Self::Disk(path) => path.canonicalize().unwrap_or_else(|_| path.clone()),
            Self::Recorded(_) => PathBuf::from(name),
            Self::Bundled(file) => Path::new("<bundled>").join(file.path),
        }
    }

    fn read(&self, name: &str) -> Result<Source> {
        Ok(match self {
            Self::Disk(path) => Saved::open(path)?.source(),
            Self::Recorded(text) => Source::new(name, text),
            Self::Bundled(file) => file.source(),
        })
    }
}

#[derive(Default)]
pub struct Files {
    pub sources: Vec<Source>,
    pub(super) parsed: Vec<File>,
    /// For a file and a name that it includes: the file meant, or why there is none.
    pub(super) includes: IndexMap<(usize, Name), Result<usize>>,
    /// The same for the files that no model needs to include.
    preludes: IndexMap<&'static str, Result<usize>>,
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
        if BUNDLED_MODELS.iter().any(|&(name, _)| name == model) {
            return Self::load(&format!("{model}.cat"), &Origin::Bundled);
        }
        let path = Path::new(model);
        let on_include_path = include_path.iter().map(|folder| folder.join(path));
        let Some(path) = [path.to_owned()].into_iter().chain(on_include_path).find(|path| path.exists()) else {
            let hint = suggestion(
                model.trim_end_matches(".cat"),
                BUNDLED_MODELS.iter().map(|&(name, _)| name).chain(["iflat"]),
            );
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
        files.root = files.add(root, None, origin, 0)?.ok_or_else(|| missing(root))?;
        for name in [HERD_NAMES, WITHOUT_REGISTERS, STDLIB].into_iter().chain(ON_DEMAND) {
            let file = files.add(name, None, if name == STDLIB { origin } else { &Origin::Bundled }, 0)?;
            files.preludes.insert(name, file.ok_or_else(|| missing(name)));
        }
        Ok(files)
    }

    /// As in herd7, `catdep` in a user's include counts for nothing. A bundled model keeps its meaning wherever it is included.
    pub(super) fn sees_registers(&self) -> bool {
        let counts = |file: usize| file == self.root || self.own.values().all(|&users| users != file);
        self.parsed.iter().enumerate().any(|(file, parsed)| parsed.computes_dependencies && counts(file))
    }

    pub(super) fn prelude(&self, name: &str) -> Result<usize> {
        self.preludes[name].clone()
    }

    /// The statement of an on-demand file that defines `name`.
    pub(super) fn supplier_of(&self, name: &Name) -> Option<&Statement> {
        let files = ON_DEMAND.iter().filter_map(|file| self.prelude(file).ok());
        files.flat_map(|file| &self.parsed[file].statements).find(|statement| statement.defines(name))
    }

    /// Parses a file and those that it includes, unless that has been done. `None` if there is no such file.
    fn add(&mut self, name: &str, beside: Option<&Path>, origin: &Origin<'_>, depth: usize) -> Result<Option<usize>> {
        let Some(found) = origin.find(name, beside) else { return Ok(None) };
        let identity = found.identity(name);
        let index = self.identities.get(&identity).copied().unwrap_or(self.sources.len());
        if !matches!(found, Found::Bundled(_)) {
            self.own.entry(name.to_owned()).or_insert(index);
        }
        if self.identities.insert(identity, index).is_some() {
            return Ok(Some(index));
        }
        let source = found.read(name)?;
        source.require_small()?;
        if index == 0 {
            source.require_content()?;
        }
        let file = parse(&source, index, &mut self.tested_variants)?;
        let mut included = Vec::new();
        self.scan(&file.statements, &mut included);
        if let Some(&Include { span, .. }) = included.get(limits::INCLUDES) {
            return Err(limits::too_large("too many includes in one file", limits::INCLUDES).at(source.place(span)));
        }
        self.sources.push(source.clone());
        self.parsed.push(file);
        // A bundled model is the same wherever it is run; a built-in library may be completed by the user's.
        let origin = match found {
            Found::Bundled(file) if !file.path.starts_with("cat/lib/") => &Origin::Bundled,
            _ => origin,
        };
        let folder = if let Found::Disk(path) = &found { path.parent() } else { None };
        for Include { name, span } in included {
            if depth >= limits::INCLUDE_DEPTH {
                return Err(
                    limits::too_large("includes are nested too deeply", limits::INCLUDE_DEPTH).at(source.place(span))
                );
            }
            // A file that is missing matters only if the variants lead to it.
            let file = self.add(&name, folder, origin, depth + 1)?.ok_or_else(|| {
                let hint = suggestion(&name, bundled::CAT.iter().map(bundled::File::name));
                let message = format!("cannot find `{name}` beside the model or on the include path{hint}");
                source.error(ErrorKind::Io, span, message)
            });
            self.includes.insert((index, name), file);
        }
        Ok(Some(index))
    }

    fn scan(&mut self, statements: &[Statement], included: &mut Vec<Include>) {
        for statement in statements {
            match &statement.action {
                Action::Include(name) => included.push(Include { name: name.clone(), span: statement.site.span }),
                Action::Request(variant) => self.requested_variants.push(variant.clone()),
                Action::Procedure(procedure) => self.scan(&procedure.body, included),
                Action::Forall(_, _, body) => self.scan(body, included),
                Action::If(_, then, otherwise) => {
                    self.scan(then, included);
                    self.scan(otherwise, included);
                }
                Action::Match(_, arms) => {
                    for arm in arms {
                        self.scan(&arm.body, included);
                    }
                }
                _ => {}
            }
        }
    }
}
