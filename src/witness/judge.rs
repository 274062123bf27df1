//! Checks one replayed execution against a model, with every relation known.
//!
//! This shares the relational operators with the encoder and nothing else: it takes the model as
//! written, closes every relation that the model closes, and never calls the solver.

use super::record::Pairs;
use super::rejected;
use crate::cat::syntax::Role;
use crate::cat::{Compiled, Evaluated, Evaluator};
use crate::encode::{Communication, Executions, State};
use crate::error::Result;
use crate::limits::Deadline;
use crate::logic::{Assignment, Bit, Logic, Member, Pair, search};
use crate::program::Program;
use crate::trace::{Kind, Settings, Trace};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub struct Concrete {
    pub settings: Settings,
    pub trace: Trace,
    pub communication: Communication,
    pub choices: IndexMap<String, Pairs>,
}

#[derive(Clone)]
pub struct Judgement {
    /// The first axiom that no way of making the open choices satisfies together with those before it.
    pub violated: Option<String>,
    /// Every choice of the model, made so as to satisfy the axioms before that one.
    pub choices: IndexMap<String, Pairs>,
    pub flags: Vec<String>,
    pub state: State,
    /// Whether the final state passes the test's filter and satisfies its proposition.
    pub satisfies_outcome: bool,
}

impl Concrete {
    pub(super) fn check_communication(&self, program: &Program) -> Result<()> {
        let (effects, Communication { reads_from, final_writes, interrupts }) =
            (&self.trace.effects, &self.communication);
        let (mut sources, mut delivered) = (vec![0; effects.len()], FxHashSet::default());
        for (edges, kinds) in [(reads_from, (Kind::Write, Kind::Read)), (interrupts, (Kind::Send, Kind::Receive))] {
            for &Pair { from, to, .. } in edges {
                let (source, taker) = (&effects[from], &effects[to]);
                let reaches = match taker.kind {
                    Kind::Read => source.address == taker.address && (from < to || source.instance != taker.instance),
                    _ => {
                        source
                            .address
                            .zip(taker.thread)
                            .is_some_and(|(all, own)| all.unbounded_shr(own as u32) & 1 == 1)
                            && delivered.insert((from, taker.thread))
                    }
                };
                if (source.kind, taker.kind) != kinds || !reaches || source.value != taker.value {
                    return Err(rejected(format!(
                        "effect {to} ({}) cannot take its value from effect {from} ({})",
                        taker.describe(program),
                        source.describe(program)
                    )));
                }
                sources[to] += 1;
            }
        }
        if let Some(index) = (0..effects.len())
            .find(|&index| matches!(effects[index].kind, Kind::Read | Kind::Receive) && sources[index] != 1)
        {
            return Err(rejected(format!(
                "effect {index} ({}) needs exactly one source",
                effects[index].describe(program)
            )));
        }
        // For each cell: whether anything stores to it, and its final writes.
        let mut cells = FxHashMap::<Option<u64>, (bool, Vec<usize>)>::default();
        effects
            .iter()
            .filter(|effect| effect.kind == Kind::Write)
            .for_each(|write| cells.entry(write.address).or_default().0 |= write.instance.is_some());
        final_writes
            .iter()
            .for_each(|&Member { element: last, .. }| cells.entry(effects[last].address).or_default().1.push(last));
        let is_settled = |(stored, last): &(bool, Vec<usize>)| matches!(last[..], [only] if effects[only].kind == Kind::Write && effects[only].instance.is_some() == *stored);
        if cells.values().all(is_settled) {
            Ok(())
        } else {
            Err(rejected("each location needs exactly one final write, which is a store if there is any"))
        }
    }

    /// Gives `look` an evaluator of `model` on this execution. A choice that is not in `choices` is left open.
    pub fn evaluate<T>(
        &self,
        program: &Program,
        model: &Compiled,
        choices: &IndexMap<String, Pairs>,
        deadline: Deadline,
        look: impl FnOnce(&mut Evaluator<'_>, &Executions<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut logic = Logic::new(deadline);
        let executions = Executions::given(program, &self.settings, &self.trace, &logic, self.communication.clone());
        let mut evaluator = Evaluator::new(model, &mut logic, &executions);
        evaluator.shortcuts = false;
        for (index, choice) in model.choices.iter().enumerate() {
            let cells = choices.get(&*choice.name).map(|pairs| pairs.iter().map(|&(a, b)| Pair::certain(a, b)));
            evaluator.given[index] = cells.map(|cells| {
                Evaluated::from_pairs(evaluator.logic, &executions.universe, model.graph[choice.node].sort, cells)
            });
        }
        look(&mut evaluator, &executions)
    }

    pub fn judge(&self, program: &Program, model: &Compiled, deadline: Deadline) -> Result<Judgement> {
        self.evaluate(program, model, &self.choices, deadline, |evaluator, executions| {
            evaluator.make_choices()?;
            let axioms: Vec<&crate::cat::Check> = model.checks_of(Role::Axiom).collect();
            let holds = axioms.iter().map(|axiom| evaluator.holds(axiom)).collect::<Result<Vec<Bit>>>()?;
            let flags = evaluator.flags()?;
            let logic = &mut *evaluator.logic;
            let outcome = [&program.outcome.filter, &program.outcome.condition]
                .map(|condition| executions.satisfies(logic, condition));
            let final_state = executions.final_state(logic);

            let mut kept = axioms.len();
            let assignment = loop {
                match search(logic, &holds[..kept])? {
                    Some(assignment) => break assignment,
                    None if kept == 0 => {
                        return Err(rejected("a recorded order is not among those that the model chooses from"));
                    }
                    None => kept -= 1,
                }
            };
            let chosen = |value: &Evaluated, assignment: &Assignment| {
                value
                    .pairs()
                    .iter()
                    .filter(|cell| assignment.holds(cell.holds))
                    .map(|cell| (cell.from, cell.to))
                    .collect()
            };
            Ok(Judgement {
                violated: axioms.get(kept).map(|axiom| axiom.name.to_string()),
                choices: evaluator
                    .choices_made()
                    .map(|(name, value)| (name.to_owned(), chosen(value, &assignment)))
                    .collect(),
                flags: flags.into_iter().filter(|flag| assignment.holds(flag.1)).map(|flag| flag.0).collect(),
                state: final_state.read(program, &assignment),
                satisfies_outcome: outcome == [Bit::TRUE; 2],
            })
        })
    }
}
