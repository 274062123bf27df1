//! The features that the readers of tests refuse, by name. `isa/90-missing.isa` has the instructions.

use crate::error::{Error, unsupported};

pub const MEMORY_TAGGING: &str = "memory tagging (MTE)";
pub const POINTER_AUTHENTICATION: &str = "pointer authentication";
pub const GUARDED_CONTROL_STACK: &str = "the guarded control stack";
pub const UPPER_LEVEL: &str = "an upper level of translation table";
pub const SECOND_STAGE: &str = "a second stage of translation";
pub const TABLE_CHANGE: &str = "ASIDs or a change of translation table";
pub const HIGHER_PRIVILEGE: &str = "EL2, EL3 or a second stage of translation";

pub fn lacking(feature: &str) -> Error {
    unsupported(format!("eyot does not model {feature}"))
}
