//! Checks a witness again, under its own model or another, without the solver.

use super::evidence::{Evidence, Form};
use super::formula::Checked;
use super::model::Model;
use super::options::Options;
use super::setup::Setup;
use super::stack::with_stack;
use super::test::Test;
use crate::cat::BUNDLED_MODELS;
use crate::error::{Result, invalid, rejected, unsupported};
use crate::iflat;
use crate::layout;
use crate::text::Source;
use crate::witness::{COHERENCE, Document};
use std::sync::Arc;

/// Replays a witness and evaluates a model on it: the recorded model or, if given, `model`.
///
/// # Errors
///
/// [`ErrorKind::Rejected`](crate::ErrorKind::Rejected) says why the witness is not an execution that the model allows.
pub fn verify(witness: &super::Witness, model: Option<&Model>, options: &Options) -> Result<()> {
    verified(witness, model, options).map(drop)
}

/// The execution of a witness that [`verify`] accepts.
pub fn verified(witness: &super::Witness, model: Option<&Model>, options: &Options) -> Result<Evidence> {
    let evidence = witness.judge(model, options)?;
    match evidence.graph().and_then(|checked| Some((checked.judgement.violated.as_ref()?, checked.setup.model.name())))
    {
        Some((axiom, model)) => Err(rejected(format!("the execution breaks the axiom `{axiom}` of {model}"))),
        None => Ok(evidence),
    }
}

impl super::Witness {
    pub(crate) fn recorded_model(&self) -> Result<Model> {
        match &self.form {
            Form::Graph(graph) => graph.recorded_model(),
            Form::Transitions(_) => Model::load(iflat::NAME, &[]),
        }
    }

    /// The execution under the recorded variants and `model`, or else the recorded model. A graph's judgement
    /// says whether that model allows it; a run that the machine cannot make is an error.
    pub(crate) fn judge(&self, model: Option<&Model>, options: &Options) -> Result<Evidence> {
        match &self.form {
            Form::Graph(_) if model.is_some_and(Model::is_operational) => {
                Err(unsupported("this witness is a graph of effects, and iflat judges only a sequence of transitions"))
            }
            Form::Graph(graph) => {
                let model = model.map(|model| graph.beside_own_variants(model));
                Ok(graph.judge(model.as_ref(), options)?.into())
            }
            Form::Transitions(transitions) => Ok(Evidence::Run(Box::new(transitions.replay(model, options)?))),
        }
    }
}

impl Document {
    fn recorded_test(&self) -> Result<Test> {
        let source = Source::new(&self.test.file, &self.test.text);
        let test = match &self.program {
            Some(process) => Test::of_process(&self.test.file, process.clone())?.observing(self.final_state.keys()),
            None if self.test.real_tables => Test { program: Arc::new(layout::read(source)?) },
            None => Test { program: Arc::new(layout::read_flat(source)?) },
        };
        if self.test.liveness { test.with_liveness() } else { test.asking(self.test.outcome.as_deref()) }
    }

    pub(crate) fn recorded_model(&self) -> Result<Model> {
        let record = &self.model;
        let is_bundled = BUNDLED_MODELS.iter().any(|(name, _)| name.eq_ignore_ascii_case(record.name.trim()));
        match record.files.is_empty() {
            false if is_bundled => Err(rejected(format!(
                "the witness embeds a model of its own under the name `{}`, which is a bundled model's",
                record.name
            ))),
            false => Model::from_texts(&record.name, &record.files),
            // A witness names no file for us to read.
            true if BUNDLED_MODELS.iter().any(|&(name, _)| name == record.name) => Model::load(&record.name, &[]),
            true => Err(invalid(format!(
                "the witness names the model `{}`, which is neither bundled nor recorded in it",
                record.name
            ))),
        }
    }

    /// `model` under the variants that the witness ran under, then its own.
    pub(crate) fn beside_own_variants(&self, model: &Model) -> Model {
        let mut both = model.clone();
        both.variants = crate::variants::Variants::default();
        for variant in self.model.variants.iter().map(String::as_str).chain(model.variants.iter()) {
            both.variants.add(variant);
        }
        both
    }

    /// The execution as `other` sees it, or else as the recorded model does. The judgement says
    /// whether that model allows it. Of the recorded choices, another model is held only to coherence.
    pub(crate) fn judge(&self, other: Option<&Model>, options: &Options) -> Result<Checked> {
        with_stack(|| {
            let test = self.recorded_test()?;
            let options = Options {
                cache_line: self.model.cache_line.map(|bytes| u32::try_from(bytes).unwrap_or(0)),
                ..options.clone()
            };
            let mut record = self.record(test.program.isa)?;
            let model = match other {
                Some(model) => model.clone(),
                None => self.beside_own_variants(&self.recorded_model()?),
            };
            record.choices.retain(|name, _| other.is_none() || name == COHERENCE);
            let mut setup = Setup::new(&test.program, &model, &options)?;
            let adds_fetches = setup.settings.every_fetch && !self.model.every_fetch;
            setup.settings.every_fetch |= self.model.every_fetch;

            let execution = setup.replay(&record, adds_fetches)?;
            let setup = setup.adapt_to(&execution.trace)?;
            let judgement = execution.judge(&test.program, &setup.compiled, setup.deadline)?;
            if let (Some(assertion), None) = (&judgement.broken_assertion, &judgement.violated) {
                return Err(rejected(format!(
                    "the execution breaks the assertion `{assertion}` of {}",
                    setup.model.name()
                )));
            }
            let checked = Checked { setup, execution, judgement };
            if !adds_fetches {
                self.check_description(&checked.witness())?;
            }
            Ok(checked)
        })
    }
}
