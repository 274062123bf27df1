//! herd7's `@` lists: a name a line, relative to the list, and `#` begins a comment.

use crate::error::{Error, ErrorKind, Result};
use crate::text::{Saved, Span, with_plain_layout};
use crate::{bundled, limits};
use std::path::{Path, PathBuf};

pub fn too_many() -> Error {
    limits::too_large("too many files in one batch", limits::INPUTS)
}

pub fn read(list: &Path) -> Result<Vec<PathBuf>> {
    let (saved, folder) = (Saved::open_argument(list)?, list.parent().unwrap_or(Path::new("")));
    let (source, as_saved) = (saved.source(), with_plain_layout(&saved.text));
    let names = source.text.lines().map(name_on).zip(as_saved.lines().map(name_on)).filter(|name| !name.0.is_empty());
    if names.clone().count() > limits::INPUTS {
        return Err(too_many());
    }
    let resolve = |(name, spelled): (&str, &str)| {
        if name.len() > 4096 || name.contains('\0') {
            return Err(source.error(ErrorKind::Syntax, Span::within(&source.text, name), "this is not a file's name"));
        }
        // A dash or a curly quote may really be part of a file's name.
        let found = existing(folder, spelled).or_else(|| existing(folder, name));
        Ok(found.unwrap_or_else(|| match name.strip_prefix('@') {
            Some(inner) => format!("@{}", folder.join(inner).display()).into(),
            None if bundled::test(name).is_some() => name.into(),
            None => folder.join(name),
        }))
    };
    names.map(resolve).collect()
}

fn existing(folder: &Path, name: &str) -> Option<PathBuf> {
    // A list written on Windows has backslashes.
    [folder.join(name), folder.join(name.replace('\\', "/")), name.into()].into_iter().find(|path| path.exists())
}

fn name_on(line: &str) -> &str {
    let opens_comment = |&(at, _): &(usize, &str)| line[..at].chars().next_back().is_none_or(char::is_whitespace);
    line.match_indices('#').find(opens_comment).map_or(line, |(at, _)| &line[..at]).trim().trim_matches(['"', '\''])
}
