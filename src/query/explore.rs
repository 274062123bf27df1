//! Finds a formula for a compiled program that is as small as its answer allows.
//!
//! It starts with no loop taken twice, no dependencies, and junk in fresh memory. Whatever an allowed
//! execution shows to be missing is added, and the program is unfolded again.

use super::assumptions::Assumptions;
use super::formula::{Checked, Formula};
use super::model::Model;
use super::options::{Options, Speedup};
use super::setup::Setup;
use super::test::Test;
use crate::encode::Executions;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::logic::{Assignment, Bit, Logic};
use crate::trace::Detail;
use crate::unfold::{Focus, Unfolder};
use std::time::Instant;

/// Past `Options::unroll`, loops deepen up to this bound, but only while the trace has so few accesses.
const DEEPEST: u64 = 8;
const FEW_ACCESSES: usize = 100;
/// While no execution finishes, the bound doubles up to this.
const DEEPEST_TO_FINISH: u64 = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The least bound at which the program fails will do.
    Failure,
    /// The formula must have every execution, and no other.
    Everything,
}

/// What is known of the last formula.
#[derive(Default)]
pub struct Explored {
    pub failing: Option<Box<Checked>>,
    pub bounded: bool,
}

enum Next {
    Done(Explored),
    MoreDetail,
    Deeper(u64),
    /// The focus has grown.
    Again,
}

struct Exploration<'e, 'f> {
    formula: &'e mut Formula<'f>,
    focus: &'e mut Focus,
    aim: Aim,
    may_deepen: bool,
}

/// Lets `ask` question the last formula.
pub fn explore<T>(
    test: &Test,
    model: &Model,
    options: &Options,
    aim: Aim,
    ask: impl FnOnce(&mut Formula<'_>, Explored) -> Result<T>,
) -> Result<T> {
    let mut setup = Setup::new(&test.program, model, options)?;
    setup.settings.no_forwarding = !options.uses(Speedup::Forwarding) || !Assumptions::of(model)?.forwards;
    if aim == Aim::Everything {
        setup.settings.detail = setup.settings.detail.max(Detail::Dependencies);
    }
    if options.deepen {
        setup.settings.unroll = 0;
    }
    let logic = Logic::new(setup.deadline);
    let unfolder = Unfolder::new(&test.program);
    let mut explorer = Explorer { setup, logic, unfolder, aim, may_deepen: options.deepen, passed: None };
    let mut ask = Some(ask);
    loop {
        match explorer.attempt(&mut ask) {
            Ok(Some(answer)) => return answer,
            Ok(None) => {}
            Err(error) => explorer.recover(error)?,
        }
    }
}

struct Explorer<'p> {
    setup: Setup,
    logic: Logic,
    unfolder: Unfolder<'p>,
    aim: Aim,
    may_deepen: bool,
    /// The greatest bound so far at which all was well.
    passed: Option<u64>,
}

impl Explorer<'_> {
    /// Gives what `ask` says if this formula will do, and otherwise prepares for a better one.
    fn attempt<T>(&mut self, ask: &mut Option<impl FnOnce(&mut Formula<'_>, Explored) -> T>) -> Result<Option<T>> {
        let Self { setup, logic, unfolder, aim, may_deepen, .. } = self;
        let start = Instant::now();
        let program = setup.program.clone();
        let settings = setup.settings.clone();
        let trace = unfolder.unfold(&settings, logic)?;
        *setup = setup.clone().adapt_to(&trace)?;
        let executions = Executions::all(&program, &settings, &trace, logic)?;
        setup.heed_model(&executions, logic);
        if setup.settings != settings {
            return Ok(None);
        }
        let mut formula = Formula::new(setup, logic, &executions, *aim)?;
        let focus = &mut unfolder.focus;
        match (Exploration { formula: &mut formula, focus, aim: *aim, may_deepen: *may_deepen }).next()? {
            Next::Done(explored) => {
                formula.logic.deadline = setup.deadline;
                return Ok(ask.take().map(|ask| ask(&mut formula, explored)));
            }
            Next::Deeper(unroll) => {
                self.passed = Some(std::mem::replace(&mut self.setup.settings.unroll, unroll));
                // A bound that nobody asked for leaves time to go back to this one.
                if unroll > self.setup.options.unroll.into() {
                    self.logic.deadline = self.setup.deadline.earlier_by(2 * start.elapsed());
                }
            }
            Next::MoreDetail => self.setup.settings.detail = settings.detail.next(),
            Next::Again => {}
        }
        Ok(None)
    }

    /// Goes back to the last bound if a greater one is too much. With no loop taken twice, that would say too little.
    fn recover(&mut self, error: Error) -> Result<()> {
        if !matches!(error.kind(), ErrorKind::Limit | ErrorKind::TooLarge) {
            return Err(error);
        }
        match self.passed {
            Some(unroll) if unroll > 0 && self.may_deepen && self.setup.deadline.check().is_ok() => {
                self.logic.deadline = self.setup.deadline;
                self.setup.settings.unroll = unroll;
                self.may_deepen = false;
                Ok(())
            }
            passed => Err(unknown(error, passed.filter(|_| self.aim == Aim::Failure))),
        }
    }
}

/// A program that is too large to answer is no bad input.
fn unknown(error: Error, passed: Option<u64>) -> Error {
    let error = error.of_kind(ErrorKind::Limit);
    match passed {
        Some(unroll) => error.noting(&format!("it cannot fail within --unroll {unroll}")),
        None => error,
    }
}

impl Exploration<'_, '_> {
    fn next(&mut self) -> Result<Next> {
        let trace = self.formula.executions.trace;
        let is_dead_end = self.formula.is_dead_end();
        let logic = &mut *self.formula.logic;
        let is_blind = logic.any(trace.usage.blind_reads.iter().map(|read| read.guard));
        let is_cut = logic.any(trace.cuts.iter().copied());
        let fails = if self.aim == Aim::Failure { logic.and(self.formula.outcome, !is_dead_end) } else { Bit::FALSE };
        let is_wrong = logic.any([fails, is_dead_end, is_blind]);

        if let Some(found) = self.formula.find(&[is_wrong])? {
            let failing = if found.holds(fails) { Some(found) } else { self.formula.find(&[fails])? };
            if let Some(failing) = failing {
                let Some(checked) = self.formula.confirm(&failing)? else { return Ok(Next::MoreDetail) };
                let bounded = self.formula.find(&[is_cut])?.is_some();
                return Ok(Next::Done(Explored { failing: Some(Box::new(checked)), bounded }));
            }
            return self.look_closer(is_dead_end, is_blind);
        }
        let Some(cut) = self.formula.find(&[is_cut])? else { return Ok(Next::Done(Explored::default())) };
        if let Some(unroll) = self.deeper_bound()? {
            return Ok(Next::Deeper(unroll));
        }
        // That a path is cut is no more than a warning, so a run too long to check is taken at its word.
        match self.formula.confirm(&cut) {
            Ok(None) => Ok(Next::MoreDetail),
            Err(error) if error.kind() != ErrorKind::TooLarge => Err(error),
            _ => Ok(Next::Done(Explored { failing: None, bounded: true })),
        }
    }

    fn look_closer(&mut self, is_dead_end: Bit, is_blind: Bit) -> Result<Next> {
        let usage = &self.formula.executions.trace.usage;
        if let Some(found) = self.formula.find(&[is_blind])? {
            let reads = usage.blind_reads.iter().filter(|read| found.holds(read.guard));
            self.focus.unknown.extend(reads.map(|read| read.granule));
            return Ok(Next::Again);
        }
        let is_unlisted = self.formula.logic.any(usage.unlisted.iter().map(|unlisted| unlisted.guard));
        if let Some(found) = self.formula.find(&[is_unlisted])? {
            return self.list_addresses(found);
        }
        let Some(found) = self.formula.find(&[is_dead_end])? else { return Ok(Next::Again) };
        if self.formula.confirm(&found)?.is_none() {
            return Ok(Next::MoreDetail);
        }
        Err(self.formula.error_in(&found))
    }

    /// Finds other values of the first address that `found` shows to be missing, too.
    fn list_addresses(&mut self, found: Assignment) -> Result<Next> {
        const AT_ONCE: usize = 16;
        let usage = &self.formula.executions.trace.usage;
        let Some(unlisted) = usage.unlisted.iter().find(|unlisted| found.holds(unlisted.guard)) else {
            return Ok(Next::Again);
        };
        let listed = self.focus.addresses.entry(unlisted.pc).or_default();
        if listed.len() >= limits::COMPUTED_ADDRESSES {
            return Err(self.formula.error_in(&found));
        }
        let mut solutions = self.formula.solutions(&[unlisted.guard]);
        for _ in 0..AT_ONCE.max(listed.len()) {
            let Some(other) = solutions.next(self.formula.logic)? else { break };
            let address = unlisted.address.evaluate(&other);
            listed.insert(address);
            solutions.exclude(vec![unlisted.address.is(self.formula.logic, address)]);
        }
        Ok(Next::Again)
    }

    fn deeper_bound(&mut self) -> Result<Option<u64>> {
        let Formula { setup, executions, .. } = *self.formula;
        let unroll = setup.settings.unroll;
        if !self.may_deepen {
            return Ok(None);
        }
        let is_small = executions.trace.accesses().count() <= FEW_ACCESSES;
        if unroll < setup.options.unroll.into() || (unroll < DEEPEST && is_small) {
            return Ok(Some(unroll + 1));
        }
        let may_finish = unroll < DEEPEST_TO_FINISH && self.formula.find(&[self.formula.finishes])?.is_none();
        Ok(may_finish.then_some((2 * unroll).max(1)))
    }
}
