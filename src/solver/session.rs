//! One formula inside the thread's Z3 context.

use super::clauses::{Clause, Clauses};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::logic::{Assignment, Bit, Logic, Partial};
use std::cell::RefCell;
use std::rc::Rc;
use z3::ast::Bool;
use z3::{Params, SatResult, Solver};

/// Z3 starts a timer thread for a check that has a time limit, which costs more than most checks
/// do. So a small formula first gets a check with only this many conflicts allowed.
const QUICK_CONFLICTS: u32 = 1000;
/// From this many open terms, a formula repays a SAT solver of its own.
const LARGE: usize = 5000;

thread_local! {
    /// Solvers for small formulas that are free for reuse. Making one costs as much as ten queries.
    static IDLE: RefCell<Vec<Rc<Solver>>> = const { RefCell::new(Vec::new()) };
}

/// Skips the slow teardown of this thread's context, for a program that is about to exit.
pub fn abandon_context() {
    std::mem::forget(IDLE.take());
}

/// Z3's terms for one node, each made when it is first needed.
#[derive(Clone, Default)]
struct Literals {
    positive: Option<Bool>,
    negative: Option<Bool>,
}

pub struct Session {
    solver: Rc<Solver>,
    /// Whether the solver is a shared one that still has its conflict limit.
    quick: bool,
    clauses: Clauses,
    /// By node.
    literals: Vec<Literals>,
    /// The nodes that are variables and that Z3 knows of.
    variables: Vec<usize>,
    unasserted: Unasserted,
}

/// Clauses that Z3 has not been given: a formula that is too large never reaches it.
#[derive(Default)]
struct Unasserted {
    /// Each clause is ended by false.
    literals: Vec<Bit>,
    /// With those that it has been given.
    count: usize,
}

impl Unasserted {
    fn push(&mut self, clause: &Clause) {
        self.literals.extend(clause.iter().chain([&Bit::FALSE]));
        self.count += 1;
    }
}

fn set_limits(solver: &Solver, conflicts: u32, milliseconds: u32) {
    let mut params = Params::new();
    params.set_u32("max_conflicts", conflicts);
    params.set_u32("timeout", milliseconds);
    // Ctrl-C is the program's to handle.
    params.set_bool("ctrl_c", false);
    solver.set_params(&params);
}

fn shared_solver() -> Rc<Solver> {
    let solver = IDLE.with_borrow_mut(Vec::pop).unwrap_or_else(|| {
        // Tidying a model takes longer than finding it.
        z3::set_global_param("model.compact", "false");
        let solver = Solver::new_for_logic("QF_UF").unwrap_or_default();
        set_limits(&solver, QUICK_CONFLICTS, u32::MAX);
        Rc::new(solver)
    });
    solver.push();
    solver
}

impl Session {
    pub fn start(logic: &Logic, forced: &Partial) -> Result<Self> {
        let quick = forced.open_terms() < LARGE;
        let solver = if quick { shared_solver() } else { Rc::new(Solver::new_for_logic("QF_FD").unwrap_or_default()) };
        let mut session = Self {
            solver,
            quick,
            clauses: Clauses::default(),
            literals: Vec::new(),
            variables: Vec::new(),
            unasserted: Unasserted::default(),
        };
        for node in forced.obligations() {
            session.exclude(logic, forced, logic.children(node))?;
        }
        Ok(session)
    }

    /// Requires that `bits` do not all hold.
    pub fn exclude(&mut self, logic: &Logic, forced: &Partial, bits: &[Bit]) -> Result<()> {
        self.clauses.exclude(logic, forced, bits, &mut |clause: &Clause| self.unasserted.push(clause));
        if self.unasserted.count > limits::CLAUSES {
            Err(limits::exhausted("the formula has too many clauses", limits::CLAUSES))
        } else {
            Ok(())
        }
    }

    fn literal(&mut self, logic: &Logic, bit: Bit) -> Bool {
        let Literals { positive, negative } = &mut self.literals[bit.node()];
        let positive = positive.get_or_insert_with(|| {
            if logic.children(bit.node()).is_empty() {
                self.variables.push(bit.node());
            }
            Bool::new_const(bit.node() as u32)
        });
        if bit.is_negated() { negative.get_or_insert_with(|| positive.not()).clone() } else { positive.clone() }
    }

    fn assert_clauses(&mut self, logic: &Logic) -> Result<()> {
        self.literals.resize(logic.node_count(), Literals::default());
        let mut clause = Vec::new();
        for (index, bit) in std::mem::take(&mut self.unasserted.literals).into_iter().enumerate() {
            if bit == Bit::FALSE {
                self.solver.assert(Bool::or(&clause));
                clause.clear();
            } else {
                clause.push(self.literal(logic, bit));
            }
            if index.is_multiple_of(1 << 14) {
                logic.check_limits()?;
            }
        }
        Ok(())
    }

    /// The `assumed` terms hold for this call only. `forced` must leave them open.
    pub fn solve(&mut self, logic: &Logic, forced: &Partial, assumed: &[Bit]) -> Result<Option<Assignment>> {
        for &bit in assumed {
            self.clauses.define(logic, forced, bit, &mut |clause: &Clause| self.unasserted.push(clause));
        }
        self.assert_clauses(logic)?;
        let assumed: Vec<Bool> = assumed.iter().map(|&bit| self.literal(logic, bit)).collect();
        logic.check_limits()?;
        let mut result = if self.quick { self.solver.check_assumptions(&assumed) } else { SatResult::Unknown };
        if result == SatResult::Unknown {
            self.quick = false;
            let remaining = logic.deadline.remaining().and_then(|time| u32::try_from(time.as_millis() + 1).ok());
            set_limits(&self.solver, u32::MAX, remaining.unwrap_or(u32::MAX));
            result = self.solver.check_assumptions(&assumed);
        }
        let model = match result {
            SatResult::Unsat => return Ok(None),
            SatResult::Sat => self.solver.get_model(),
            SatResult::Unknown => None,
        };
        let Some(model) = model else {
            logic.check_limits()?;
            let reason = self.solver.get_reason_unknown().unwrap_or_default();
            return Err(Error::new(ErrorKind::Limit, format!("Z3 gave up: {reason}")));
        };
        let mut values = vec![false; logic.node_count()];
        for &node in &self.variables {
            let value = self.literals[node].positive.as_ref().and_then(|variable| model.get_const_interp(variable));
            values[node] = value.and_then(|value| value.as_bool()).unwrap_or(false);
        }
        Ok(Some(forced.complete(logic, |node| values[node])))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.quick {
            self.solver.pop(1);
            IDLE.with_borrow_mut(|idle| idle.push(self.solver.clone()));
        }
    }
}
