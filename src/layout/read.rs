//! The steps from a test's text to its program.

use super::builder::{Builder, Placement};
use crate::error::Result;
use crate::isa::Isa;
use crate::program::{Program, Question};
use crate::text::{Source, Span};
use crate::translation::Hierarchy;
use crate::{limits, litmus, variants};

pub fn read(source: Source) -> Result<Program> {
    read_placed(source, Placement::USUAL)
}

pub fn read_placed(source: Source, placement: Placement) -> Result<Program> {
    lay_out(litmus::read(&source)?, source, placement)
}

/// With the flat table even if the test has a `page_table_setup`, as the witnesses of the first release need.
pub fn read_flat(source: Source) -> Result<Program> {
    let mut script = litmus::read(&source)?;
    script.flatten_setup(&source)?;
    lay_out(script, source, Placement::USUAL)
}

fn lay_out(script: litmus::Script, source: Source, placement: Placement) -> Result<Program> {
    if script.threads.len() > limits::THREADS {
        return Err(limits::too_large("too many threads", limits::THREADS).at(source.place(Span::default())));
    }
    for variant in &script.variants {
        variants::require_modelled(&variant.text).map_err(source.locate(variant.span))?;
    }
    let mut program = Program::empty(script.name.clone(), Isa::bundled()?, source.clone());
    program.format = script.format;
    program.variants = script.variants.clone();
    program.symbols.synonyms = script.synonyms.iter().cloned().collect();
    program.tables.are_open_to_el0 = script.format == litmus::Format::Isla;

    if script.setup.is_some() {
        program.tables.hierarchy = Some(Hierarchy::new(program.isa));
        program.tables.are_needed = true;
    }

    let mut builder = Builder::new(program, source);
    builder.placement = placement;
    for key in &script.ignored {
        builder.note("ignored-key", format!("eyot does not know the key `{}`, and ignores it", key.text), key.span);
    }
    let waiting = builder.lay_out_code(&script)?;
    match &script.setup {
        Some(setup) => builder.initialise_with_tables(&script, setup)?,
        None => builder.initialise(&script)?,
    }
    builder.reset_at_interrupts(&script)?;
    builder.assemble_with_locations(&waiting, &script.claim_text)?;
    builder.find_tag_instructions();
    let question = builder.question(&script.claim, &script.claim_text)?;

    let mut program = Program { question: Question { span: script.claim_span, ..question }, ..builder.program };
    let entries = &program.isa.known.entries;
    program.tables.are_needed |=
        program.has_written(&entries.tlbi) || program.has_written(&entries.address_translation);
    Ok(program)
}

/// The same program with another outcome. What it observed stays in its final states.
pub fn with_outcome(program: &Program, text: &str) -> Result<Program> {
    let source = Source::new("--outcome", text);
    let (quantifier, proposition, shown) = litmus::read_outcome(&source)?;
    let question = Question {
        quantifier,
        text: shown,
        span: None,
        replacement: Some(text.to_owned()),
        ..program.question.clone()
    };
    let mut builder = Builder::new(program.clone(), source);
    builder.locations_fixed = true;
    let question = builder.ask(question, &proposition)?;
    Ok(Program { question, ..builder.program })
}
