//! Decides formulas. This is the only module that names Z3.
//!
//! Unit propagation goes first: what it settles never reaches Z3, and a query that it settles
//! entirely does not even start it.

mod cases;
mod clauses;
mod session;
mod smtlib;

pub use session::abandon_context;
pub use smtlib::smtlib;

use crate::error::Result;
use crate::logic::{Assignment, Bit, Logic, Partial};
use cases::{Cases, Found};
use session::Session;

/// The solutions of a formula's facts and some goals, found one at a time.
pub struct Solutions {
    /// `None` once there are no more.
    forced: Option<Partial>,
    /// Tried before Z3, until it finds the formula too hard.
    cases: Option<Cases>,
    session: Option<Session>,
    /// Conjunctions to rule out, that the session has not been told of yet.
    excluded: Vec<Vec<Bit>>,
}

impl Solutions {
    pub fn new(logic: &Logic, goals: &[Bit], propagate: bool) -> Self {
        let mut solutions = Self { forced: None, cases: None, session: None, excluded: Vec::new() };
        if goals.contains(&Bit::FALSE) {
            return solutions;
        }
        let roots = logic.facts().iter().chain(goals).copied();
        if propagate {
            solutions.forced = Partial::new(logic, roots);
        } else {
            solutions.forced = Partial::new(logic, []);
            solutions.excluded = roots.map(|root| vec![!root]).collect();
        }
        solutions
    }

    /// For a caller that excludes each solution by its values of `watched`, and by nothing else.
    pub fn differing_in(logic: &Logic, goals: &[Bit], watched: Vec<Bit>) -> Self {
        let forced = Partial::watching(logic, logic.facts().iter().chain(goals).copied(), &watched);
        let cases = forced.clone().map(|forced| Cases::new(forced, watched));
        Self { forced, cases, session: None, excluded: Vec::new() }
    }

    /// Rules out the solutions in which all of `bits` hold.
    pub fn exclude(&mut self, bits: Vec<Bit>) {
        if let Some(forced) = &self.forced
            && bits.iter().all(|&bit| forced.value(bit) == Some(true))
        {
            self.forced = None;
        }
        self.excluded.push(bits);
    }

    pub fn next(&mut self, logic: &Logic) -> Result<Option<Assignment>> {
        self.next_with(logic, &[])
    }

    /// A solution that satisfies `goals` too. They bind no later call, which keeps all that Z3 has learnt.
    pub fn next_with(&mut self, logic: &Logic, goals: &[Bit]) -> Result<Option<Assignment>> {
        while let Some(solution) = self.next_of_formula(logic, goals)? {
            let cycles = logic.postponed_cycles_in(&solution);
            if cycles.is_empty() {
                return Ok(Some(solution));
            }
            for cycle in cycles {
                self.exclude(cycle);
            }
        }
        Ok(None)
    }

    /// It may still break a postponed demand.
    fn next_of_formula(&mut self, logic: &Logic, goals: &[Bit]) -> Result<Option<Assignment>> {
        let Some(forced) = &self.forced else { return Ok(None) };
        if goals.iter().any(|&goal| forced.value(goal) == Some(false)) {
            return Ok(None);
        }
        let assumed: Vec<Bit> = goals.iter().copied().filter(|&goal| forced.value(goal).is_none()).collect();
        if let Some(cases) = &mut self.cases {
            logic.check_limits()?;
            match cases.next(logic) {
                Found::Solution(solution) => return Ok(Some(solution)),
                Found::NoMore => return Ok(None),
                Found::TooHard => self.cases = None,
            }
        }
        let is_settled = self.excluded.is_empty() && assumed.is_empty() && forced.obligations().next().is_none();
        if self.session.is_none() && is_settled {
            return Ok(Some(forced.complete(logic, |_| false)));
        }
        let session = match &mut self.session {
            Some(session) => session,
            None => self.session.insert(Session::start(logic, forced)?),
        };
        for bits in self.excluded.drain(..) {
            session.exclude(logic, forced, &bits)?;
        }
        let solution = session.solve(logic, forced, &assumed)?;
        if solution.is_none() && assumed.is_empty() {
            self.forced = None;
        }
        Ok(solution)
    }
}
