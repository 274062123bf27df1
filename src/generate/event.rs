//! The events that edges join, and the annotations that refine them.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

impl Direction {
    pub fn letter(self) -> char {
        match self {
            Self::Read => 'R',
            Self::Write => 'W',
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
        }
    }
}

/// What makes a read or a write.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Plain,
    Acquire,
    AcquirePc,
    Release,
    Exclusive,
    ExclusiveAcquire,
    ExclusiveRelease,
    Fetch,
    TranslatedLoad,
    TranslatedStore,
    TranslationFault,
    AccessFlagFault,
    PermissionFault,
    AccessFlagUpdate,
    DirtyUpdate,
}

pub const KINDS: [(&str, Kind); 15] = [
    ("P", Kind::Plain),
    ("A", Kind::Acquire),
    ("Q", Kind::AcquirePc),
    ("L", Kind::Release),
    ("X", Kind::Exclusive),
    ("XA", Kind::ExclusiveAcquire),
    ("XL", Kind::ExclusiveRelease),
    ("I", Kind::Fetch),
    ("TLoad", Kind::TranslatedLoad),
    ("TStore", Kind::TranslatedStore),
    ("TFault", Kind::TranslationFault),
    ("AFault", Kind::AccessFlagFault),
    ("PFault", Kind::PermissionFault),
    ("HA", Kind::AccessFlagUpdate),
    ("HD", Kind::DirtyUpdate),
];

impl Kind {
    pub fn name(self) -> &'static str {
        let entry = KINDS.iter().find(|(_, kind)| *kind == self);
        entry.map_or("P", |(name, _)| name)
    }

    pub fn suits(self, direction: Direction) -> bool {
        match self {
            Self::Plain | Self::Exclusive | Self::ExclusiveAcquire | Self::ExclusiveRelease => true,
            Self::Release | Self::AccessFlagUpdate | Self::DirtyUpdate => direction == Direction::Write,
            _ => direction == Direction::Read,
        }
    }

    pub fn is_exclusive(self) -> bool {
        matches!(self, Self::Exclusive | Self::ExclusiveAcquire | Self::ExclusiveRelease)
    }

    pub fn is_fault(self) -> bool {
        matches!(self, Self::TranslationFault | Self::AccessFlagFault | Self::PermissionFault)
    }

    pub fn is_hardware_update(self) -> bool {
        matches!(self, Self::AccessFlagUpdate | Self::DirtyUpdate)
    }

    /// Whether the event is the effect on a descriptor of an access to its page.
    pub fn translates(self) -> bool {
        matches!(self, Self::TranslatedLoad | Self::TranslatedStore) || self.is_fault() || self.is_hardware_update()
    }

    pub fn translates_a_store(self) -> bool {
        matches!(self, Self::TranslatedStore | Self::PermissionFault | Self::DirtyUpdate)
    }

    pub fn is_explicit(self) -> bool {
        self != Self::Fetch && !self.translates()
    }
}

/// The bytes of an eight-byte location that an access touches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slice {
    pub bytes: u32,
    pub offset: u32,
}

const WIDTHS: [(char, u32); 4] = [('b', 1), ('h', 2), ('w', 4), ('q', 8)];

impl Slice {
    pub const WORD: Self = Self { bytes: 4, offset: 0 };

    fn parse(text: &str) -> Option<Self> {
        let &[width, offset] = text.as_bytes() else {
            return None;
        };
        let (_, bytes) = *WIDTHS.iter().find(|(name, _)| *name == char::from(width))?;
        let offset = char::from(offset).to_digit(8)?;
        (offset % bytes == 0).then_some(Self { bytes, offset })
    }

    pub fn mask(self) -> u64 {
        (u64::MAX >> (64 - 8 * self.bytes)) << (8 * self.offset)
    }
}

impl fmt::Display for Slice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = WIDTHS.iter().find(|(_, bytes)| *bytes == self.bytes);
        write!(f, "{}{}", width.map_or('w', |width| width.0), self.offset)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Annotation {
    pub kind: Kind,
    pub slice: Option<Slice>,
}

impl Annotation {
    pub fn of(kind: Kind) -> Self {
        Self { kind, slice: None }
    }

    /// Reads `A`, `h2` or `A.h2`.
    pub fn parse(text: &str) -> Option<Self> {
        let kind = |text| KINDS.iter().find(|(name, _)| *name == text).map(|k| k.1);
        let (kind, slice) = match (text.split_once('.'), Slice::parse(text)) {
            (Some((name, slice)), _) => (kind(name)?, Some(Slice::parse(slice)?)),
            (None, None) => (kind(text)?, None),
            (None, slice) => (Kind::Plain, slice),
        };
        Some(Self { kind, slice })
    }

    pub fn is_plain(self) -> bool {
        self == Self::default()
    }

    /// Both annotations at once, unless they disagree. Plain yields to anything.
    pub fn merge(self, other: Self) -> Option<Self> {
        let kind = match (self.kind, other.kind) {
            (Kind::Plain, kind) | (kind, Kind::Plain) => kind,
            (first, second) => (first == second).then_some(first)?,
        };
        let slice = match (self.slice, other.slice) {
            (Some(first), Some(second)) if first != second => return None,
            (first, second) => first.or(second),
        };
        Some(Self { kind, slice })
    }
}

impl fmt::Display for Annotation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.kind, self.slice) {
            (Kind::Plain, Some(slice)) => write!(f, "{slice}"),
            (kind, Some(slice)) => write!(f, "{}.{slice}", kind.name()),
            (kind, None) => f.write_str(kind.name()),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Event {
    pub direction: Direction,
    pub annotation: Annotation,
}

impl Event {
    pub fn plain(direction: Direction) -> Self {
        Self { direction, annotation: Annotation::default() }
    }

    pub fn kind(self) -> Kind {
        self.annotation.kind
    }

    pub fn writes(self) -> bool {
        self.direction == Direction::Write
    }

    pub fn slice(self) -> Slice {
        self.annotation.slice.unwrap_or(Slice::WORD)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_are_aligned_and_inside_the_location() {
        assert_eq!(Slice::parse("h2").map(Slice::mask), Some(0xffff_0000));
        assert_eq!(Slice::parse("q0").map(Slice::mask), Some(u64::MAX));
        assert_eq!(Slice::parse("h1"), None);
        assert_eq!(Slice::parse("b8"), None);
    }

    #[test]
    fn annotations_merge_unless_they_disagree() {
        let merged = |first, second| {
            let both = Annotation::parse(first)?.merge(Annotation::parse(second)?)?;
            Some(both.to_string())
        };
        assert_eq!(merged("A", "h2").as_deref(), Some("A.h2"));
        assert_eq!(merged("P", "L").as_deref(), Some("L"));
        assert_eq!(merged("A", "Q"), None);
        assert_eq!(merged("h0", "h2"), None);
    }
}
