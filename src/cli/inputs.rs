//! Expands arguments into the files that they name.

use super::list;
use crate::Test;
use crate::error::{Error, ErrorKind, Result, invalid};
use crate::limits;
use crate::text::{Saved, cannot_read};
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

    pub fn saved(&self) -> Result<Saved> {
        match &self.problem {
            Some(problem) => Err(Error::clone(problem)),
            None => Saved::open_argument(&self.path),
        }
    }

    /// A file if there is one; otherwise a bare name is that of a bundled test.
    pub fn test(&self) -> Result<Test> {
        self.test_in(self.saved())
    }

    /// For a caller that has read the file already: standard input can be read only once.
    pub fn test_in(&self, saved: Result<Saved>) -> Result<Test> {
        match saved {
            Err(_) if self.problem.is_none() && is_bare(&self.path) && !self.path.exists() => {
                Test::bundled(&self.name())
            }
            saved => Test::read(saved?.source()),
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
        let before = expansion.inputs.len();
        let nothing = || {
            let name = argument.to_string_lossy();
            Error::new(ErrorKind::Io, format!("{name} holds no .{} file", extensions.join(" or .")))
        };
        if let Some(problem) =
            expansion.add(argument).err().or_else(|| (expansion.inputs.len() == before).then(nothing))
        {
            expansion.inputs.truncate(before);
            expansion.inputs.push(Input { path: argument.clone(), problem: Some(Box::new(problem)) });
        }
    }
    expansion.inputs
}

impl Expansion<'_> {
    /// Fails only past a limit. Any other problem becomes an input, so that it is reported in its turn.
    fn add(&mut self, path: &Path) -> Result<()> {
        if self.inputs.len() >= limits::INPUTS {
            return Err(list::too_many());
        }
        let is_list = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@")) && path.is_file();
        let list =
            if is_list { Some(path) } else { path.to_str().and_then(|text| text.strip_prefix('@')).map(Path::new) };
        if list.is_none() && !path.is_dir() {
            self.inputs.push(Input { path: path.to_owned(), problem: None });
            return Ok(());
        }
        self.lists += usize::from(list.is_some());
        if list.is_some() && self.lists > limits::LISTS {
            return Err(limits::too_large("too many lists", limits::LISTS));
        }
        if self.open.len() >= limits::INCLUDE_DEPTH {
            return Err(limits::too_large("lists or directories are nested too deeply", limits::INCLUDE_DEPTH));
        }
        let container = list.unwrap_or(path);
        let identity = container.canonicalize().unwrap_or_else(|_| container.to_owned());
        let members = match (list, self.open.contains(&identity)) {
            (Some(list), true) => Err(invalid(format!("the list {} includes itself", list.display()))),
            (None, true) => Ok(Vec::new()),
            (Some(list), false) => list::read(list),
            (None, false) => children(path, self.extensions),
        };
        let members = members.unwrap_or_else(|problem| {
            self.inputs.push(Input { path: path.to_owned(), problem: Some(Box::new(problem)) });
            Vec::new()
        });
        self.open.push(identity);
        let added = members.iter().try_for_each(|member| self.add(member));
        self.open.pop();
        added
    }
}

fn children(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let mut paths = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<PathBuf>>>())
        .map_err(|error| cannot_read(folder, &error))?;
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let is_wanted = |path: &Path| {
        path.extension().is_some_and(|own| extensions.iter().any(|wanted| own.eq_ignore_ascii_case(wanted)))
    };
    paths.retain(|path| !is_hidden(path) && (is_wanted(path) || path.is_dir()));
    paths.sort();
    Ok(paths)
}
