//! herd7's `@` lists: a name a line, relative to the list, and `#` begins a comment.

use crate::error::{Error, ErrorKind, Result};
use crate::text::{Saved, Span, with_plain_layout};
use crate::{bundled, limits};
use std::path::{Path, PathBuf};

pub fn too_many() -> Error {
    limits::too_large("too many files in one batch", limits::INPUTS)
}

/// The longest path that Linux opens.
const NAME_BYTES: usize = 4096;

pub fn read(list: &Path) -> Result<Vec<PathBuf>> {
    let saved = Saved::open_argument(list)?;
    let source = saved.source();
    let names = source.text.lines().map(name_on);
    if names.clone().filter(|name| !name.is_empty()).count() > limits::INPUTS {
        return Err(too_many());
    }
    let folder = list.parent().unwrap_or(Path::new(""));
    let as_saved = with_plain_layout(&saved.text);
    let mut paths = Vec::new();
    for (name, name_as_saved) in names.zip(as_saved.lines().map(name_on)) {
        if name.is_empty() {
            continue;
        }
        if name.len() > NAME_BYTES || name.contains('\0') {
            return Err(source.error(ErrorKind::Syntax, Span::within(&source.text, name), "this is not a file's name"));
        }
        // A dash or a curly quote may really be part of a file's name.
        paths.push(existing(folder, name_as_saved).unwrap_or_else(|| resolve(folder, name)));
    }
    Ok(paths)
}

fn resolve(folder: &Path, name: &str) -> PathBuf {
    if let Some(path) = existing(folder, name) {
        return path;
    }
    match name.strip_prefix('@') {
        Some(inner) => format!("@{}", folder.join(inner).display()).into(),
        None if bundled::test(name).is_some() => name.into(),
        None => folder.join(name),
    }
}

fn existing(folder: &Path, name: &str) -> Option<PathBuf> {
    // A list written on Windows has backslashes.
    [folder.join(name), folder.join(name.replace('\\', "/")), name.into()].into_iter().find(|path| path.exists())
}

fn name_on(line: &str) -> &str {
    without_comment(line).trim().trim_matches(['"', '\''])
}

/// A `#` within a word is part of a name.
fn without_comment(line: &str) -> &str {
    for (at, _) in line.match_indices('#') {
        let before = &line[..at];
        if before.is_empty() || before.ends_with(char::is_whitespace) {
            return before;
        }
    }
    line
}
