//! Expands arguments into the files that they name.

use super::list;
use crate::compiler::{Compiler, Language};
use crate::error::{Error, ErrorKind, Result, invalid};
use crate::limits;
use crate::query::Test;
use crate::text::{Bytes, Saved, cannot_read};
use std::path::{Path, PathBuf};

pub const TESTS: &[&str] = &["litmus", "toml"];

/// One test or witness, or an argument that gave none.
pub struct Input {
    /// As it was given.
    pub path: PathBuf,
    problem: Option<Box<Error>>,
}

impl Input {
    pub fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub fn bytes(&self) -> Result<Bytes> {
        match &self.problem {
            Some(problem) => Err(Error::clone(problem)),
            None => Bytes::open_argument(&self.path),
        }
    }

    pub fn saved(&self) -> Result<Saved> {
        Ok(self.bytes()?.decoded())
    }

    /// A file if there is one; otherwise a bare name is that of a bundled test.
    pub fn test(&self) -> Result<Test> {
        self.test_by(&Compiler::default())
    }

    pub fn test_by(&self, compiler: &Compiler) -> Result<Test> {
        self.test_in(self.bytes(), compiler)
    }

    /// For a caller that has read the file already: standard input can be read only once.
    pub fn test_in(&self, file: Result<Bytes>, compiler: &Compiler) -> Result<Test> {
        match (file, Language::of(&self.path)) {
            (Ok(file), Some(language)) if !Test::is_written_in(&file) => Test::compile(&self.path, language, compiler),
            (Err(_), None) if self.problem.is_none() && is_bare(&self.path) && !self.path.exists() => {
                Test::bundled(&self.name())
            }
            (file, _) => Test::of_bytes(&file?),
        }
    }
}

fn is_bare(path: &Path) -> bool {
    path.components().count() == 1 && path != Path::new("-")
}

struct Expansion<'e> {
    extensions: &'e [&'e str],
    inputs: Vec<Input>,
    /// The lists and directories that are being read, since either may lead back to itself.
    open: Vec<PathBuf>,
    lists: usize,
}

/// A directory stands for the files under it that have one of `extensions`, in the order of their names.
pub fn expand(arguments: &[PathBuf], extensions: &[&str]) -> Vec<Input> {
    let mut expansion = Expansion { extensions, inputs: Vec::new(), open: Vec::new(), lists: 0 };
    for argument in arguments {
        expansion.add_argument(argument);
    }
    expansion.inputs
}

impl Expansion<'_> {
    /// An argument that is past a limit, or that stands for no file, becomes one input with that problem.
    fn add_argument(&mut self, argument: &Path) {
        let before = self.inputs.len();
        if let Err(problem) = self.add(argument) {
            self.inputs.truncate(before);
            self.add_problem(argument, problem);
        } else if self.inputs.len() == before {
            let message = format!("{} holds no .{} file", argument.display(), self.extensions.join(" or ."));
            self.add_problem(argument, Error::new(ErrorKind::Io, message));
        }
    }

    fn add_problem(&mut self, path: &Path, problem: Error) {
        self.inputs.push(Input { path: path.to_owned(), problem: Some(Box::new(problem)) });
    }

    /// Fails only past a limit. Any other problem becomes an input, so that it is reported in its turn.
    fn add(&mut self, path: &Path) -> Result<()> {
        if self.inputs.len() >= limits::INPUTS {
            return Err(list::too_many());
        }
        let list = list_named_by(path);
        if list.is_some() {
            self.lists += 1;
            if self.lists > limits::LISTS {
                return Err(limits::too_large("too many lists", limits::LISTS));
            }
        } else if !path.is_dir() {
            self.inputs.push(Input { path: path.to_owned(), problem: None });
            return Ok(());
        }
        if self.open.len() >= limits::INCLUDE_DEPTH {
            return Err(limits::too_large("lists or directories are nested too deeply", limits::INCLUDE_DEPTH));
        }
        let container = list.unwrap_or(path);
        let identity = container.canonicalize().unwrap_or_else(|_| container.to_owned());
        let is_open = self.open.contains(&identity);
        let members = match list {
            Some(list) if is_open => Err(invalid(format!("the list {} includes itself", list.display()))),
            Some(list) => list::read(list),
            None if is_open => Ok(Vec::new()),
            None => children(path, self.extensions),
        };
        match members {
            Ok(members) => {
                self.open.push(identity);
                let added = members.iter().try_for_each(|member| self.add(member));
                self.open.pop();
                added
            }
            Err(problem) => {
                self.add_problem(path, problem);
                Ok(())
            }
        }
    }
}

/// The file of a list: one whose own name begins with `@`, or else what follows the `@` of the argument.
fn list_named_by(path: &Path) -> Option<&Path> {
    if name_begins_with(path, b"@") && path.is_file() {
        return Some(path);
    }
    path.to_str()?.strip_prefix('@').map(Path::new)
}

fn name_begins_with(path: &Path, prefix: &[u8]) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(prefix))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let Some(extension) = path.extension() else { return false };
    extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted))
}

fn children(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let unreadable = |error: std::io::Error| cannot_read(folder, &error);
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        let is_hidden = name_begins_with(&path, b".");
        if !is_hidden && (has_extension(&path, extensions) || path.is_dir()) {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
