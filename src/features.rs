//! The features that the readers of tests refuse, by name. `isa/90-missing.isa` has the instructions.

use crate::error::{Error, unsupported};

pub const POINTER_AUTHENTICATION: &str = "pointer authentication";
pub const GUARDED_CONTROL_STACK: &str = "the guarded control stack";
pub const UPPER_LEVEL: &str = "a descriptor for the flat table itself";
pub const HIGHER_PRIVILEGE: &str = "EL3 or nested virtualisation";

pub fn lacking(feature: &str) -> Error {
    unsupported(format!("eyot does not model {feature}"))
}
