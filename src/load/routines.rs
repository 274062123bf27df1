//! Reads the files of `runtime/` into routines.

use crate::bundled;
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// Variables of the libraries that a program only passes around, or may as well find to be 0.
const BLANK_VARIABLES: [&str; 6] =
    ["stdin", "stdout", "stderr", "__stack_chk_guard", "__dso_handle", "__libc_single_threaded"];
/// How the mangled names of descriptions of types begin. Only a cast or an exception would read one.
const TYPE_INFORMATION: [&str; 2] = ["_ZTI", "_ZTVN10__cxxabiv1"];

/// What `runtime/atomics.s` leaves open, and each way to fill it in.
const SIZES: [[(&str, &str); 4]; 4] = [
    [("{size}", "1"), ("{R}", "W"), ("{S}", "B"), ("{mask}", "0xff")],
    [("{size}", "2"), ("{R}", "W"), ("{S}", "H"), ("{mask}", "0xffff")],
    [("{size}", "4"), ("{R}", "W"), ("{S}", ""), ("{mask}", "0xffffffff")],
    [("{size}", "8"), ("{R}", "X"), ("{S}", ""), ("{mask}", "-1")],
];
const ORDERS: [[(&str, &str); 4]; 5] = [
    [("{order}", "relax"), ("{A}", ""), ("{L}", ""), ("{fence}", "")],
    [("{order}", "acq"), ("{A}", "A"), ("{L}", ""), ("{fence}", "")],
    [("{order}", "rel"), ("{A}", ""), ("{L}", "L"), ("{fence}", "")],
    [("{order}", "acq_rel"), ("{A}", "A"), ("{L}", "L"), ("{fence}", "")],
    [("{order}", "sync"), ("{A}", "A"), ("{L}", "L"), ("{fence}", "DMB ISH")],
];
const OPERATIONS: [[(&str, &str); 3]; 4] = [
    [("{op}", "add"), ("{OP}", "ADD"), ("{combine}", "ADD")],
    [("{op}", "clr"), ("{OP}", "CLR"), ("{combine}", "BIC")],
    [("{op}", "eor"), ("{OP}", "EOR"), ("{combine}", "EOR")],
    [("{op}", "set"), ("{OP}", "SET"), ("{combine}", "ORR")],
];

#[derive(Clone, Default)]
pub struct Routine {
    pub names: Vec<String>,
    /// Each may begin with a numbered label, and may have no instruction.
    pub lines: Vec<String>,
}

/// Splits assembly at each name in the first column.
pub fn parse(text: &str) -> Vec<Routine> {
    let mut routines: Vec<Routine> = Vec::new();
    for line in text.lines().map(|line| line.split("//").next().unwrap_or("").trim_end()) {
        let is_name = line.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        if is_name && routines.last().is_none_or(|last| !last.lines.is_empty()) {
            routines.push(Routine::default());
        }
        match routines.last_mut() {
            Some(routine) if is_name => routine.names.push(line.trim_end_matches(':').to_owned()),
            Some(routine) if !line.is_empty() => routine.lines.push(line.to_owned()),
            _ => {}
        }
    }
    routines
}

type Blanks = Vec<(&'static str, &'static str)>;

fn filled(text: &str, blanks: &Blanks) -> String {
    blanks.iter().fold(text.to_owned(), |text, (blank, filling)| text.replace(blank, filling))
}

/// Each way to fill in the blanks that `name` has.
fn ways_to_fill(name: &str) -> Vec<Blanks> {
    if !name.contains('{') {
        return vec![Blanks::new()];
    }
    let operations = if name.contains("{op}") { &OPERATIONS[..] } else { &OPERATIONS[..1] };
    let mut ways: Vec<Blanks> = Vec::new();
    for operation in operations {
        for size in &SIZES {
            ways.extend(ORDERS.iter().map(|order| [&operation[..], size, order].concat()));
        }
    }
    ways
}

struct Library {
    routines: Vec<Routine>,
    /// For each name, the place of its routine and how to fill that in.
    by_name: FxHashMap<String, (usize, Blanks)>,
}

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let routines: Vec<Routine> = bundled::RUNTIME.iter().flat_map(|file| parse(file.text)).collect();
    let mut by_name = FxHashMap::default();
    for (index, routine) in routines.iter().enumerate() {
        for name in &routine.names {
            for blanks in ways_to_fill(name) {
                by_name.insert(filled(name, &blanks), (index, blanks));
            }
        }
    }
    Library { routines, by_name }
});

pub fn exists(name: &str) -> bool {
    LIBRARY.by_name.contains_key(name)
}

pub fn named(name: &str) -> Option<Routine> {
    let (index, blanks) = LIBRARY.by_name.get(name)?;
    let Routine { names, lines } = &LIBRARY.routines[*index];
    let fill = |texts: &[String]| texts.iter().map(|text| filled(text, blanks)).collect();
    Some(Routine { names: fill(names), lines: fill(lines) })
}

#[cfg(test)]
pub fn all_names() -> impl Iterator<Item = &'static str> {
    LIBRARY.by_name.keys().map(String::as_str)
}

pub fn is_blank_variable(name: &str) -> bool {
    BLANK_VARIABLES.contains(&name) || TYPE_INFORMATION.iter().any(|start| name.starts_with(start))
}
