//! Expands arguments into the files that they name.

use crate::Test;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::text::{Source, Span};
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

    pub fn source(&self) -> Result<Source> {
        match &self.problem {
            Some(problem) => Err(Error::clone(problem)),
            None if self.path == Path::new("-") => Source::from_reader("-", std::io::stdin().lock()),
            None => Source::read(&self.path),
        }
    }

    /// A file if there is one; otherwise a bare name is that of a bundled test.
    pub fn test(&self) -> Result<Test> {
        match self.source() {
            Err(_) if self.problem.is_none() && self.path.components().count() == 1 && !self.path.exists() => {
                Test::bundled(&self.name())
            }
            source => Test::read(source?),
        }
    }
}

/// A directory stands for the files under it that have one of `extensions`, in the order of their names.
pub fn expand(arguments: &[PathBuf], extensions: &[&str]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for argument in arguments {
        add(argument, extensions, &mut Vec::new(), &mut inputs);
    }
    inputs
}

/// `open` holds the lists and directories that are being read, since either may lead back to itself.
fn add(path: &Path, extensions: &[&str], open: &mut Vec<PathBuf>, inputs: &mut Vec<Input>) {
    let is_list = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@")) && path.is_file();
    let list = if is_list { Some(path) } else { path.to_str().and_then(|text| text.strip_prefix('@')).map(Path::new) };
    if list.is_none() && !path.is_dir() {
        return inputs.push(Input { path: path.to_owned(), problem: None });
    }
    let container = list.unwrap_or(path);
    let identity = container.canonicalize().unwrap_or_else(|_| container.to_owned());
    let members = match list {
        _ if open.len() >= limits::INCLUDE_DEPTH => {
            Err(limits::too_large("lists or directories are nested too deeply", limits::INCLUDE_DEPTH))
        }
        Some(_) if open.contains(&identity) => {
            Err(Error::new(ErrorKind::Invalid, format!("the list {} includes itself", container.display())))
        }
        None if open.contains(&identity) => Ok(Vec::new()),
        Some(list) => listed(list),
        None => children(path, extensions),
    };
    let (before, is_argument) = (inputs.len(), open.is_empty());
    open.push(identity);
    let problem = members.map(|members| members.iter().for_each(|member| add(member, extensions, open, inputs))).err();
    open.pop();
    let nothing =
        || Error::new(ErrorKind::Io, format!("{} holds no .{} file", container.display(), extensions.join(" or .")));
    if let Some(problem) = problem.or_else(|| (is_argument && inputs.len() == before).then(nothing)) {
        inputs.push(Input { path: path.to_owned(), problem: Some(Box::new(problem)) });
    }
}

fn children(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let cannot_read =
        |error: std::io::Error| Error::new(ErrorKind::Io, format!("cannot read {}: {error}", folder.display()));
    let mut paths = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<PathBuf>>>())
        .map_err(cannot_read)?;
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let is_wanted = |path: &Path| {
        path.extension().is_some_and(|own| extensions.iter().any(|wanted| own.eq_ignore_ascii_case(wanted)))
    };
    paths.retain(|path| !is_hidden(path) && (is_wanted(path) || path.is_dir()));
    paths.sort();
    Ok(paths)
}

/// As in herd7: a name a line, relative to the list, and `#` begins a comment.
fn listed(list: &Path) -> Result<Vec<PathBuf>> {
    let (source, folder) = (Source::read(list)?, list.parent().unwrap_or(Path::new("")));
    let names = source
        .text
        .lines()
        .map(|line| line.split(" #").next().unwrap_or(line).trim().trim_matches('"'))
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let resolve = |name: &str| {
        let beside = folder.join(name);
        match name.strip_prefix('@') {
            _ if name.len() > 4096 => Err(source.error(
                ErrorKind::Syntax,
                Span::within(&source.text, name),
                "this is too long to be a file's name",
            )),
            _ if beside.exists() => Ok(beside),
            Some(inner) => Ok(PathBuf::from(format!("@{}", folder.join(inner).display()))),
            None => {
                Ok(if Path::new(name).exists() || Test::bundled(name).is_ok() { PathBuf::from(name) } else { beside })
            }
        }
    };
    names.map(resolve).collect()
}
