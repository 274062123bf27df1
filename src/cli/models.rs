//! `models`.

use super::output::{self, Outcome};
use crate::cat::BUNDLED_MODELS;
use crate::iflat;
use crate::query::Model;
use crate::variants;
use std::fmt::Write;

pub fn run() -> Outcome {
    let mut text = String::from("Models\n");
    let mut models = BUNDLED_MODELS.to_vec();
    models.push((iflat::NAME, iflat::ABOUT));
    for (name, about) in models {
        writeln!(text, "  {name:<19}{about}")?;
        let model = Model::load(name, &[])?;
        let choices = variants_to_choose(&model);
        if !choices.is_empty() {
            writeln!(text, "  {:<19}variants: {}", "", choices.join(", "))?;
        }
    }
    text += "\nVariants\n";
    for (name, about) in variants::GENERAL {
        writeln!(text, "  {:<19}{about}", name.replace("faulttonext", "faultToNext"))?;
    }
    Ok(output::print(text))
}

fn variants_to_choose(model: &Model) -> Vec<&str> {
    let mut choices = Vec::new();
    for variant in &model.files.tested_variants {
        // The preludes test two, and what a model asks for itself is not the user's to choose.
        let is_requested = model.files.requested_variants.iter().any(|requested| **requested == **variant);
        if variant != "vmsa" && variant != "narrow-scopes" && !is_requested {
            choices.push(variant.as_str());
        }
    }
    choices
}
