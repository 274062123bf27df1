//! Runs the threads again and again, until what they write is no more than what they were taken to read.

use super::names::Names;
use super::schedule::{Bound, Known, Progress, Run, run_threads};
use super::sharing;
use super::stores::{Stores, Supplies};
use super::survey::Survey;
use super::symbolic::{CertainFaults, Focus, Symbolic};
use crate::error::Result;
use crate::interpret::Environment;
use crate::logic::Logic;
use crate::program::Program;
use crate::trace::{Lineage, Settings, Trace};

/// A loop of a program may seem to count for ever only because the store that ends it is not found yet.
/// So it first gets this many turns, and this many times more whenever nothing else is new.
const FIRST_PATIENCE: u64 = 32;
const PATIENCE_GROWTH: u64 = 16;

/// All that the rounds have found. It stays true under a greater loop bound, or in more detail.
pub struct Unfolder<'a> {
    program: &'a Program,
    pub focus: Focus,
    survey: Survey<'a>,
    known: Known,
    stores: Stores,
    names: Names,
    lineage: Lineage,
    faults: CertainFaults,
}

impl<'a> Unfolder<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            focus: Focus::default(),
            survey: Survey::new(program),
            known: Known { patience: program.process.is_some().then_some(FIRST_PATIENCE), ..Known::default() },
            stores: Stores::default(),
            names: Names::default(),
            lineage: Lineage::default(),
            faults: CertainFaults::default(),
        }
    }

    fn round(&mut self, settings: &Settings, logic: &mut Logic) -> Result<(Run, Supplies)> {
        *logic = Logic::new(logic.deadline);
        let Survey { cells, interrupts_offered, intids, .. } = &self.survey;
        let environment = Environment { program: self.program, settings, cells, interrupts_offered };
        self.faults.threads.clear();
        let mut host = Symbolic {
            environment,
            intids: intids.iter().copied().collect(),
            focus: &self.focus,
            stores: &self.stores,
            names: &mut self.names,
            lineage: &mut self.lineage,
            supplies: Supplies::default(),
            faults: &mut self.faults,
            thread: None,
        };
        let run = run_threads(environment, logic, &mut host, &mut self.known, Bound::Unroll(settings.unroll))?;
        Ok((run, host.supplies))
    }

    /// Every path of every thread.
    pub fn unfold(&mut self, settings: &Settings, logic: &mut Logic) -> Result<Trace> {
        // The rounds in which nothing was new but values computed from other loaded values.
        let mut quiet_rounds = 0;
        loop {
            let (Run { trace, progress, .. }, supplies) = self.round(settings, logic)?;
            let has_learnt = match progress {
                Progress::Abandoned => continue,
                _ if self.program.process.is_none() => self.survey.learn(settings, &trace),
                _ => self.learn_from_program(&trace, logic, &supplies, &mut quiet_rounds),
            };
            match progress {
                _ if has_learnt => {}
                Progress::Complete if self.faults.threads.len() > 1 && !self.faults.are_overlooked => {
                    self.faults.are_overlooked = true;
                }
                Progress::Complete => return Ok(Trace { interrupts_bounded: self.survey.interrupts_bounded, ..trace }),
                Progress::Parked => {
                    self.known.patience = self.known.patience.map(|turns| turns * PATIENCE_GROWTH);
                    quiet_rounds = 0;
                }
                // Paths that it dropped may yet make more writes.
                Progress::Provisional | Progress::Abandoned => quiet_rounds = 0,
            }
        }
    }

    fn learn_from_program(
        &mut self,
        trace: &Trace,
        logic: &Logic,
        supplies: &Supplies,
        quiet_rounds: &mut u64,
    ) -> bool {
        let frees = self.program.isa.known.tags.free.bit;
        let growth = self.stores.learn(trace, &self.survey.cells, logic, supplies, frees);
        if sharing::learn(&mut self.survey.cells, self.program, &trace.usage) || growth.has_plain_value {
            *quiet_rounds = 0;
            return true;
        }
        // Values may also feed each other through several cells, but no execution makes a write twice.
        *quiet_rounds += u64::from(growth.is_any);
        growth.is_any && *quiet_rounds <= growth.computing_writes
    }
}

pub fn unfold(program: &Program, settings: &Settings, logic: &mut Logic) -> Result<Trace> {
    Unfolder::new(program).unfold(settings, logic)
}
