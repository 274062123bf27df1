//! The host that leaves every read and choice open, and so unfolds every execution at once.

use super::schedule::run_threads;
use super::survey::Survey;
use crate::error::Result;
use crate::interpret::{Environment, Host};
use crate::logic::{Bit, Logic, Word};
use crate::program::{Contents, Program};
use crate::trace::{Extent, Settings, Trace};

struct Symbolic<'a> {
    environment: Environment<'a>,
    intids: Vec<u64>,
}

impl Host for Symbolic<'_> {
    fn begin(&mut self, _: Option<usize>) {}

    fn read(&mut self, logic: &mut Logic, extent: Extent) -> Word {
        let Environment { program, settings, cells, .. } = self.environment;
        // Until a cell is known, another round is coming anyway.
        let Some(cell) = cells.get(extent) else {
            return Word::Constant(program.initial_value(extent.address, extent.bytes).unwrap_or(0));
        };
        let Some(values) = &cell.values else { return Word::free(logic, 8 * extent.bytes) };
        let word = Word::one_of(logic, values);
        if settings.no_value_tables && program.contents_at(extent.address) == Contents::Data {
            return word.as_bits(logic);
        }
        word
    }

    fn receive(&mut self, logic: &mut Logic) -> Word {
        Word::one_of(logic, &self.intids)
    }

    fn choose(&mut self, logic: &mut Logic) -> Bit {
        logic.variable()
    }

    /// Hides how the condition comes out. Both ways are then explored, so it is the model, and not
    /// the order of exploration, that rules out an execution whose stores justify its own branches.
    fn speculate(&mut self, logic: &mut Logic, holds: bool) -> Bit {
        let hidden = logic.variable();
        logic.require(if holds { hidden } else { !hidden });
        hidden
    }
}

/// Every path of every thread. They run until what they write is no more than what they were taken to read.
pub fn unfold(program: &Program, settings: &Settings, logic: &mut Logic) -> Result<Trace> {
    let mut survey = Survey::new(program, settings);
    loop {
        *logic = Logic::new(logic.deadline);
        let environment = survey.environment();
        let mut host = Symbolic { environment, intids: survey.intids.iter().copied().collect() };
        let trace = run_threads(environment, logic, &mut host, Some(settings.unroll))?;
        if !survey.learn(&trace) {
            return Ok(Trace { interrupts_bounded: survey.interrupts_bounded, ..trace });
        }
    }
}
