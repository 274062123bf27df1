//! The source line of each instruction, from DWARF.

use super::debug::Reader;
use crate::limits;
use crate::program::{Lines, Process, SourceLine, Stretch};
use addr2line::gimli::{self, Dwarf};
use addr2line::{Context, Location};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::path::Path;

/// Code from a file under one of these is shown at the user's line that it was inlined into.
const SYSTEM_FOLDERS: [&str; 5] = ["/usr/include/", "/usr/lib/", "-linux-gnu/include/", "/include/c++/", "/lib/clang/"];
const LONGEST_LINE: usize = 300;

#[derive(PartialEq, Eq, Hash)]
struct FileLine {
    file: String,
    line: usize,
}

fn is_users(location: &Location<'_>) -> bool {
    location.file.is_some_and(|file| !SYSTEM_FOLDERS.iter().any(|folder| file.contains(folder)))
}

/// The innermost of the inlined calls at `address` that the user wrote.
fn users_location<'c>(context: &'c Context<Reader<'_>>, address: u64) -> gimli::Result<Option<Location<'c>>> {
    let mut frames = context.find_frames(address).skip_all_loads()?;
    while let Some(frame) = frames.next()? {
        if let Some(location) = frame.location.filter(is_users) {
            return Ok(Some(location));
        }
    }
    Ok(None)
}

pub fn read(dwarf: Dwarf<Reader<'_>>, process: &Process, bias: u64) -> gimli::Result<Lines> {
    let context = Context::from_dwarf(dwarf)?;
    let mut named: IndexSet<FileLine> = IndexSet::new();
    let mut stretches: Vec<Stretch> = Vec::new();
    let code = process.sections.iter().filter(|section| section.permission.allows_fetches());
    for section in code.filter(|section| !process.runtime.contains(&section.address)) {
        let first = stretches.len();
        for address in (section.address..section.address + section.initial.len() as u64).step_by(4) {
            let Some(location) = users_location(&context, address.wrapping_sub(bias))? else { continue };
            let before = stretches[first..].last().filter(|last| last.end == address).copied();
            let (source, column) = match (location.file.zip(location.line.filter(|&line| line > 0)), before) {
                (Some((file, line)), _) => {
                    let (source, _) = named.insert_full(FileLine { file: file.to_owned(), line: line as usize });
                    (source, location.column.unwrap_or(0) as usize)
                }
                // A compiler gives no line to an instruction that stands for several.
                (None, Some(before)) => (before.source, before.column),
                (None, None) => continue,
            };
            let mut stretch = Stretch { start: address, end: address + 4, source, column };
            if let Some(before) = before.filter(|before| before.source == source && before.column == column) {
                stretch.start = before.start;
                stretches.pop();
            }
            stretches.push(stretch);
        }
    }
    Ok(Lines { source: with_texts(&named), stretches })
}

fn with_texts(named: &IndexSet<FileLine>) -> Vec<SourceLine> {
    let here = std::env::current_dir().unwrap_or_default();
    let mut files: FxHashMap<&str, Vec<String>> = FxHashMap::default();
    let mut source: Vec<SourceLine> = Vec::new();
    for FileLine { file, line } in named {
        let path = Path::new(file);
        let lines = files.entry(file).or_insert_with(|| lines_of(path).unwrap_or_default());
        let shown = path.strip_prefix(&here).unwrap_or(path).to_string_lossy().replace(char::is_control, " ");
        source.push(SourceLine { file: shown, line: *line, text: lines.get(line - 1).cloned().unwrap_or_default() });
    }
    source
}

/// The name comes from the object, and may be that of a device or a pipe.
fn lines_of(path: &Path) -> Option<Vec<String>> {
    std::fs::metadata(path).ok().filter(|about| about.is_file() && (1..=limits::FILE_BYTES).contains(&about.len()))?;
    let bytes = std::fs::read(path).ok()?;
    let tidy = |line: &str| line.chars().take(LONGEST_LINE).map(|c| if c.is_control() { ' ' } else { c }).collect();
    Some(String::from_utf8_lossy(&bytes).lines().map(tidy).collect())
}
