//! One formula inside the thread's Z3 solver.

use crate::error::{Error, ErrorKind, Result};
use crate::logic::{Assignment, Bit, Logic, Partial};
use std::cell::RefCell;
use z3::ast::Bool;
use z3::{Params, SatResult, Solver};

/// Z3 starts a timer thread for a check that has a time limit, which costs more than most checks
/// do. So a check first runs with only this many conflicts allowed.
const QUICK_CONFLICTS: u32 = 2000;

thread_local! {
    /// Solvers that are free for reuse. Making one costs as much as several queries.
    static IDLE: RefCell<Vec<Solver>> = const { RefCell::new(Vec::new()) };
}

/// Skips the slow teardown of this thread's context, for a program that is about to exit.
pub fn abandon_context() {
    std::mem::forget(IDLE.take());
}

pub struct Session {
    solver: Option<Solver>,
    /// The translation of each node, and of its negation.
    terms: Vec<[Option<Bool>; 2]>,
    variables: Vec<usize>,
    /// A solver that has been through a long search is slow to reuse.
    worn: bool,
}

fn set_limits(solver: &Solver, conflicts: u32, milliseconds: u32) {
    let mut params = Params::new();
    params.set_u32("max_conflicts", conflicts);
    params.set_u32("timeout", milliseconds);
    // Ctrl-C is the program's to handle.
    params.set_bool("ctrl_c", false);
    solver.set_params(&params);
}

impl Session {
    pub fn start(logic: &Logic, forced: &Partial) -> Result<Self> {
        let solver = IDLE.with_borrow_mut(Vec::pop).unwrap_or_else(|| {
            let solver = Solver::new_for_logic(std::env::var("LOGIC").unwrap_or("QF_FD".into())).unwrap_or_default();
            set_limits(&solver, QUICK_CONFLICTS, u32::MAX);
            solver
        });
        solver.push();
        let mut session = Self { solver: Some(solver), terms: Vec::new(), variables: Vec::new(), worn: false };
        for (count, node) in forced.obligations().enumerate() {
            session.exclude(logic, forced, logic.children(node));
            if count % 4096 == 4095 {
                logic.check_limits()?;
            }
        }
        Ok(session)
    }

    /// Asserts that `bits` do not all hold.
    pub fn exclude(&mut self, logic: &Logic, forced: &Partial, bits: &[Bit]) {
        self.terms.resize(logic.node_count(), [None, None]);
        if !bits.iter().any(|&bit| forced.value(bit) == Some(false)) {
            let open = bits.iter().filter(|&&bit| forced.value(bit).is_none());
            let clause: Vec<Bool> = open.map(|&bit| self.term(logic, forced, !bit)).collect();
            self.solver.iter().for_each(|solver| solver.assert(Bool::or(&clause)));
        }
    }

    fn term(&mut self, logic: &Logic, forced: &Partial, bit: Bit) -> Bool {
        let (node, side) = (bit.node(), usize::from(bit.is_negated()));
        if let Some(known) = forced.value(bit).map(Bool::from_bool).or_else(|| self.terms[node][side].clone()) {
            return known;
        }
        let term = match logic.children(node) {
            _ if bit.is_negated() => self.term(logic, forced, !bit).not(),
            [] => {
                self.variables.push(node);
                Bool::new_const(node as u32)
            }
            children => {
                let open = children.iter().filter(|&&child| forced.value(child) != Some(true));
                let translate = || open.map(|&child| self.term(logic, forced, child)).collect::<Vec<Bool>>();
                let mut conjuncts = stacker::maybe_grow(64 << 10, 8 << 20, translate);
                if conjuncts.len() == 1 { conjuncts.remove(0) } else { Bool::and(&conjuncts) }
            }
        };
        self.terms[node][side].insert(term).clone()
    }

    pub fn solve(&mut self, logic: &Logic, forced: &Partial) -> Result<Option<Assignment>> {
        let Some(solver) = &self.solver else { return Ok(None) };
        logic.check_limits()?;
        let mut result = if self.worn { SatResult::Unknown } else { solver.check() };
        if result == SatResult::Unknown {
            self.worn = true;
            let remaining = logic.deadline.remaining().and_then(|time| u32::try_from(time.as_millis() + 1).ok());
            set_limits(solver, u32::MAX, remaining.unwrap_or(u32::MAX));
            result = solver.check();
        }
        let Some(model) = (result == SatResult::Sat).then(|| solver.get_model()).flatten() else {
            if result == SatResult::Unsat {
                return Ok(None);
            }
            logic.check_limits()?;
            return Err(Error::new(
                ErrorKind::Limit,
                format!("Z3 gave up: {}", solver.get_reason_unknown().unwrap_or_default()),
            ));
        };
        let mut values = vec![false; logic.node_count()];
        for &node in &self.variables {
            let value = self.terms[node][0].as_ref().and_then(|variable| model.get_const_interp(variable));
            values[node] = value.and_then(|value| value.as_bool()).unwrap_or(false);
        }
        Ok(Some(forced.complete(logic, |node| values[node])))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Some(solver) = self.solver.take().filter(|_| !self.worn) {
            solver.pop(1);
            IDLE.with_borrow_mut(|idle| idle.push(solver));
        }
    }
}
