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
    Tag,
    CheckedStore,
}

impl Kind {
    pub const ALL: [Self; 17] = [
        Self::Plain,
        Self::Acquire,
        Self::AcquirePc,
        Self::Release,
        Self::Exclusive,
        Self::ExclusiveAcquire,
        Self::ExclusiveRelease,
        Self::Fetch,
        Self::TranslatedLoad,
        Self::TranslatedStore,
        Self::TranslationFault,
        Self::AccessFlagFault,
        Self::PermissionFault,
        Self::AccessFlagUpdate,
        Self::DirtyUpdate,
        Self::Tag,
        Self::CheckedStore,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "P",
            Self::Acquire => "A",
            Self::AcquirePc => "Q",
            Self::Release => "L",
            Self::Exclusive => "X",
            Self::ExclusiveAcquire => "XA",
            Self::ExclusiveRelease => "XL",
            Self::Fetch => "I",
            Self::TranslatedLoad => "TLoad",
            Self::TranslatedStore => "TStore",
            Self::TranslationFault => "TFault",
            Self::AccessFlagFault => "AFault",
            Self::PermissionFault => "PFault",
            Self::AccessFlagUpdate => "HA",
            Self::DirtyUpdate => "HD",
            Self::Tag => "T",
            Self::CheckedStore => "TagStore",
        }
    }

    fn parse(text: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == text)
    }

    pub fn suits(self, direction: Direction) -> bool {
        match self {
            Self::Plain | Self::Tag | Self::Exclusive | Self::ExclusiveAcquire | Self::ExclusiveRelease => true,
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

/// The letters for 1, 2, 4 and 8 bytes.
const WIDTHS: [char; 4] = ['b', 'h', 'w', 'q'];

impl Slice {
    pub const WORD: Self = Self { bytes: 4, offset: 0 };

    fn parse(text: &str) -> Option<Self> {
        let &[width, offset] = text.as_bytes() else {
            return None;
        };
        let bytes = 1 << WIDTHS.iter().position(|&letter| letter == char::from(width))?;
        let offset = char::from(offset).to_digit(8)?;
        if offset % bytes == 0 { Some(Self { bytes, offset }) } else { None }
    }

    pub fn mask(self) -> u64 {
        (u64::MAX >> (64 - 8 * self.bytes)) << (8 * self.offset)
    }
}

impl fmt::Display for Slice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", WIDTHS[self.bytes.ilog2() as usize], self.offset)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Annotation {
    pub kind: Kind,
    pub slice: Option<Slice>,
}

impl Annotation {
    pub const fn of(kind: Kind) -> Self {
        Self { kind, slice: None }
    }

    /// Reads `A`, `h2` or `A.h2`.
    pub fn parse(text: &str) -> Option<Self> {
        if let Some((kind, slice)) = text.split_once('.') {
            return Some(Self { kind: Kind::parse(kind)?, slice: Some(Slice::parse(slice)?) });
        }
        if let Some(slice) = Slice::parse(text) {
            return Some(Self { kind: Kind::Plain, slice: Some(slice) });
        }
        Kind::parse(text).map(Self::of)
    }

    pub fn is_plain(self) -> bool {
        self == Self::default()
    }

    /// Both annotations at once, unless they disagree. Plain yields to anything.
    pub fn merge(self, other: Self) -> Option<Self> {
        let kind = match (self.kind, other.kind) {
            (Kind::Plain, kind) | (kind, Kind::Plain) => kind,
            (first, second) if first == second => first,
            _ => return None,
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
    pub const fn new(direction: Direction, kind: Kind) -> Self {
        Self { direction, annotation: Annotation::of(kind) }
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
