//! The models, instruction set and tests that the binary carries.

use crate::text::Source;

pub struct File {
    /// The path in the repository, such as `cat/arm.cat`.
    pub path: &'static str,
    pub text: &'static str,
}

impl File {
    pub fn name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or(self.path)
    }

    pub fn stem(&self) -> &'static str {
        self.name().rsplit_once('.').map_or(self.name(), |(stem, _)| stem)
    }

    pub fn source(&self) -> Source {
        Source::new(self.path, self.text)
    }
}

/// The test with this name, with or without its extension.
pub fn test(name: &str) -> Option<&'static File> {
    LITMUS.iter().find(|file| [file.stem(), file.name()].contains(&name))
}

include!(concat!(env!("OUT_DIR"), "/bundled.rs"));
