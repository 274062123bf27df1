//! What qualifies an answer.

use crate::error::Place;
use serde::ser::{Serialize, SerializeStruct, Serializer};
use std::fmt;

/// Something that eyot or the model simplifies, and that this answer leans on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caveat {
    /// A stable name, such as `narrow-scope`. The manual has an entry for each.
    pub name: String,
    /// One line about this test.
    pub message: String,
    /// The instruction or the condition that it is about.
    pub place: Option<Place>,
}

impl Caveat {
    pub(crate) fn new(name: &str, message: impl Into<String>, place: Option<Place>) -> Self {
        Self { name: name.to_owned(), message: message.into(), place }
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{}: ", place.position())?;
        }
        write!(f, "{} [{}]", self.message, self.name)
    }
}

impl Serialize for Caveat {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Caveat", 3)?;
        object.serialize_field("name", &self.name)?;
        object.serialize_field("message", &self.message)?;
        object.serialize_field("place", &self.place.as_ref().map(Place::position))?;
        object.end()
    }
}
