//! `models`.

use super::{Outcome, output};
use crate::cat::BUNDLED_MODELS;
use crate::{Model, variants};
use std::fmt::Write;

pub fn run() -> Outcome {
    let mut text = String::from("Models\n");
    for (name, about) in BUNDLED_MODELS {
        let files = Model::load(name, &[])?.files;
        // The preludes test `vmsa`, and what a model asks for itself is not the user's to choose.
        let is_own = |variant: &&String| {
            *variant != "vmsa" && !files.requested_variants.iter().any(|requested| **requested == ***variant)
        };
        let own: Vec<&str> = files.tested_variants.iter().filter(is_own).map(String::as_str).collect();
        writeln!(text, "  {name:<19}{about}")?;
        if !own.is_empty() {
            writeln!(text, "  {:<19}variants: {}", "", own.join(", "))?;
        }
    }
    text += "\nVariants\n";
    for (name, about) in variants::GENERAL {
        writeln!(text, "  {:<19}{about}", name.replace("faulttonext", "faultToNext"))?;
    }
    Ok(output::print(text))
}
