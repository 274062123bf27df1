//! Finds every way in which the machine can end.

use super::ending::{Ending, Stop};
use super::machine::Machine;
use super::reductions::{Knowledge, Reducer, Reductions};
use super::sequence;
use super::space::{Space, State};
use super::transition::Numbered;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// How the search came to a state.
#[derive(Clone, Copy)]
struct Arrival {
    from: u32,
    /// Among the steps of that state.
    step: u32,
    /// How many steps of the whole way overtook an earlier instruction.
    early: u32,
}

/// A state, and what keeps it apart from an equal one when states are not hashed.
#[derive(PartialEq, Eq, Hash)]
struct Visit {
    state: State,
    serial: u32,
}

pub struct Exploration<'m> {
    space: Space<'m>,
    /// In the order that they were reached, which is that of their distance from the start.
    visits: IndexSet<Visit, FxBuildHasher>,
    arrivals: Vec<Arrival>,
    /// Each with a visit that ends so.
    endings: IndexMap<Ending, usize, FxBuildHasher>,
    /// Whether the loop bound cut a run.
    pub is_bounded: bool,
}

/// Fails if some run does what the machine cannot go on from.
pub fn explore<'m>(machine: &'m Machine<'m>, reductions: Reductions) -> Result<Exploration<'m>> {
    let mut reducer = Reducer { machine, reductions, knowledge: Knowledge::default() };
    loop {
        let mut exploration = Exploration {
            space: Space::new(reducer),
            visits: IndexSet::default(),
            arrivals: Vec::new(),
            endings: IndexMap::default(),
            is_bounded: false,
        };
        exploration.run()?;
        if !exploration.space.reducer.knowledge.has_grown {
            return Ok(exploration);
        }
        reducer = exploration.space.reducer;
    }
}

impl Exploration<'_> {
    fn run(&mut self) -> Result<()> {
        let Some(start) = self.space.start()? else { return Ok(()) };
        self.arrive(start, Arrival { from: 0, step: 0, early: 0 }, 0);
        let mut current = 0;
        while current < self.visits.len() && !self.space.reducer.knowledge.has_grown {
            self.check_limits()?;
            let state = self.visits[current].state.clone();
            if let Some(stops) = self.space.stops(&state) {
                match Ending::of(&stops, self.space.storage(&state))? {
                    Some(ending) => {
                        let best = self.endings.entry(ending).or_insert(current);
                        if self.arrivals[current].early < self.arrivals[*best].early {
                            *best = current;
                        }
                    }
                    None => self.is_bounded = true,
                }
            } else {
                for (number, step) in self.space.steps(&state)?.into_iter().enumerate() {
                    let Some(next) = self.space.after(&state, step)? else { continue };
                    let early =
                        self.arrivals[current].early + u32::from(step.offer.is_some_and(|offer| offer.is_early));
                    self.arrive(next, Arrival { from: current as u32, step: number as u32, early }, current);
                }
            }
            current += 1;
        }
        Ok(())
    }

    fn arrive(&mut self, state: State, arrival: Arrival, current: usize) {
        let serial = if self.space.reducer.reductions.hashing { 0 } else { self.visits.len() as u32 };
        let (number, is_new) = self.visits.insert_full(Visit { state, serial });
        if is_new {
            self.arrivals.push(arrival);
        } else if number > current && arrival.early < self.arrivals[number].early {
            self.arrivals[number] = arrival;
        }
    }

    fn check_limits(&self) -> Result<()> {
        let machine = self.space.reducer.machine;
        let threads = &machine.program.threads;
        let visit = size_of::<Visit>() + size_of::<Arrival>() + 20 + 4 * threads.len();
        let ending = threads.iter().map(|thread| 8 * thread.registers.len()).sum::<usize>() + 512;
        if self.visits.len() * visit + self.endings.len() * ending + self.space.bytes() > limits::MACHINE_BYTES {
            let limit = format!("{} MB of them", limits::MACHINE_BYTES >> 20);
            return Err(limits::exhausted("the machine has too many states", limit));
        }
        machine.deadline.check()
    }

    /// How many states the search went through.
    pub fn size(&self) -> usize {
        self.visits.len()
    }

    /// Each with its number, those that the fewest early steps reach first.
    pub fn endings(&self) -> Vec<(usize, &Ending)> {
        let mut endings: Vec<(usize, &Ending)> = self.endings.keys().enumerate().collect();
        endings.sort_by_key(|&(number, _)| self.arrivals[self.endings[number]].early);
        endings
    }

    /// A sequence of transitions, of the machine with no reductions, that comes to the ending of this number.
    pub fn sequence(&mut self, ending: usize) -> Result<Vec<Numbered>> {
        let lost = || Error::new(ErrorKind::Internal, "this is a fault in eyot: the search cannot find its way again");
        let mut steps = Vec::new();
        let mut visit = self.endings[ending];
        while visit != 0 {
            steps.push(self.arrivals[visit].step as usize);
            visit = self.arrivals[visit].from as usize;
        }

        self.space.record = Some(Vec::new());
        let mut state = self.space.start()?.ok_or_else(lost)?;
        for &number in steps.iter().rev() {
            let step = *self.space.steps(&state)?.get(number).ok_or_else(lost)?;
            state = self.space.after(&state, step)?.ok_or_else(lost)?;
        }
        let taken = self.space.record.take().unwrap_or_default();
        let mut survivors = Vec::new();
        for stop in self.space.stops(&state).ok_or_else(lost)? {
            if let Stop::Finished { path, .. } = stop {
                survivors.push(path.as_slice());
            }
        }
        sequence::complete(self.space.reducer.machine, &taken, &survivors)
    }
}
