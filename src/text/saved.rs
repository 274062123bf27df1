//! Reads a file.

use super::decode::decode;
use super::source::{Source, too_large};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use std::io::Read;
use std::path::Path;

/// A file's text with its typography intact, as names of files and the strings of JSON need it.
pub struct Saved {
    pub name: String,
    pub text: String,
}

/// A file that may be text, or an object.
pub struct Bytes {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Saved {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Bytes::open(path)?.decoded())
    }

    /// A file, or standard input for `-`.
    pub fn open_argument(path: &Path) -> Result<Self> {
        Ok(Bytes::open_argument(path)?.decoded())
    }

    pub fn source(&self) -> Source {
        Source::new(&self.name, &self.text)
    }
}

impl Bytes {
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(path, std::fs::File::open(path).map_err(|error| cannot_read(path, &error))?)
    }

    pub fn open_argument(path: &Path) -> Result<Self> {
        if path == Path::new("-") { Self::read(path, std::io::stdin().lock()) } else { Self::open(path) }
    }

    fn read(path: &Path, reader: impl Read) -> Result<Self> {
        let name = path.to_string_lossy().into_owned();
        let mut bytes = Vec::with_capacity(4096);
        reader.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| cannot_read(path, &error))?;
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(too_large(&name, limits::FILE_BYTES));
        }
        Ok(Self { name, bytes })
    }

    pub fn decoded(&self) -> Saved {
        Saved { name: self.name.clone(), text: decode(&self.bytes) }
    }
}

pub fn cannot_read(path: &Path, error: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read {}: {error}", path.display()))
}
