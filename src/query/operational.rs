//! The queries, as the machine `iflat` answers them.

use super::check::{Answer, Verdict, check};
use super::evidence::Evidence;
use super::model::Model;
use super::options::{Options, Speedup};
use super::setup::variants_of;
use super::states::States;
use super::test::Test;
use super::transitions::Transitions;
use crate::caveat::Caveat;
use crate::encode::{Communication, Executions, State};
use crate::error::{Error, ErrorKind, Result, unsupported};
use crate::iflat::{self, Ending, Exploration, Machine, Numbered, Reductions, Story};
use crate::limits::Deadline;
use crate::litmus::Quantifier;
use crate::logic::{Assignment, Bit, Logic, Member, Word};
use crate::program::{Condition, Contents, Program};
use crate::trace::{Effect, Kind, Settings, Trace};
use crate::variants::Variants;

/// A test under `iflat`.
#[derive(Clone)]
pub struct Subject {
    pub test: Test,
    pub model: Model,
    pub options: Options,
    /// Those of the model and of the test.
    pub variants: Variants,
}

/// A run of the machine that has been replayed.
#[derive(Clone)]
pub struct Replayed {
    pub subject: Subject,
    pub sequence: Vec<Numbered>,
    pub state: State,
    /// Whether the final state passes the test's filter and satisfies its proposition.
    pub satisfies_outcome: bool,
    pub flags: Vec<String>,
}

/// One way to end that passes the test's filter.
pub struct Reached {
    number: usize,
    pub ending: Ending,
    pub state: State,
    pub satisfies_outcome: bool,
}

/// All that the machine can do with a test.
pub struct Explored<'m> {
    subject: &'m Subject,
    exploration: Exploration<'m>,
    pub reached: Vec<Reached>,
}

/// An ending as the test's conditions see it.
pub struct Seen {
    pub state: State,
    /// One for each condition that was asked about.
    pub holds: Vec<bool>,
}

/// Gives the ending the form of a trace with nothing but last writes, which is what final states are read from.
pub fn look_at(program: &Program, ending: &Ending, conditions: &[&Condition]) -> Seen {
    // The machine fetches every instruction, so numbers are spelled as under any model that does.
    let mut effects = vec![Effect { contents: Some(Contents::Code), ..Effect::bare(Kind::Write, Word::default(), 0) }];
    let mut final_writes = Vec::new();
    for (&address, &value) in &ending.memory {
        final_writes.push(Member::certain(effects.len()));
        let write = Effect::bare(Kind::Write, Word::Constant(value.into()), effects.len());
        effects.push(Effect { address: Some(address), bytes: 1, ..write });
    }
    let registers = ending.registers.iter().map(|values| values.iter().copied().map(Word::Constant).collect());
    let trace = Trace { effects, registers: registers.collect(), ..Trace::default() };

    let mut logic = Logic::new(Deadline::default());
    let settings = Settings::default();
    let communication = Communication { final_writes, ..Communication::default() };
    let executions = Executions::given(program, &settings, &trace, &logic, communication);
    let holds = conditions.iter().map(|condition| executions.satisfies(&mut logic, condition) == Bit::TRUE).collect();
    let state = executions.final_state(&mut logic).read(program, &Assignment::new(&logic, |_| false));
    Seen { state, holds }
}

fn flags_of(is_unpredictable: bool) -> Vec<String> {
    if is_unpredictable { vec![iflat::UNPREDICTABLE.to_owned()] } else { Vec::new() }
}

impl Subject {
    pub fn new(test: &Test, model: &Model, options: &Options) -> Result<Self> {
        if test.is_program() || test.program.question.asks_about_failure() {
            let what = if test.is_program() { "run a compiled program" } else { "look for a hang" };
            return Err(unsupported(format!("the model {} cannot {what}; use a cat model", model.name())));
        }
        let variants = variants_of(&test.program, model, options)?;
        Ok(Self { test: test.clone(), model: model.clone(), options: options.clone(), variants })
    }

    fn machine(&self, unroll: u64) -> Result<Machine<'_>> {
        let cache_line = self.options.cache_line.map(u64::from);
        let settings = Settings { unroll, cache_line, ..Settings::new(&self.variants) };
        Machine::new(&self.test.program, settings, Deadline::after(self.options.timeout))
    }

    /// Searches, and lets `ask` question the result.
    pub fn explore<T>(&self, ask: impl FnOnce(&mut Explored<'_>) -> Result<T>) -> Result<T> {
        let uses = |speedup| self.options.uses(speedup);
        let reductions = Reductions {
            hashing: uses(Speedup::StateHashing),
            eager: uses(Speedup::EagerTransitions),
            fixpoint: uses(Speedup::Fixpoint),
            full_caches: uses(Speedup::FullCaches),
            late_fetch: uses(Speedup::LateFetch),
            one_path: uses(Speedup::OnePath),
            private_accesses: uses(Speedup::PrivateAccesses),
            no_restarts: uses(Speedup::NoRestarts),
        };
        super::with_stack(|| {
            let machine = self.machine(self.options.unroll.into())?;
            let exploration = iflat::explore(&machine, reductions)?;
            let question = &self.test.program.question;
            let mut reached = Vec::new();
            for (number, ending) in exploration.endings() {
                machine.deadline.check()?;
                let Seen { state, holds } = look_at(machine.program, ending, &[&question.filter, &question.condition]);
                if holds[0] {
                    reached.push(Reached { number, ending: ending.clone(), state, satisfies_outcome: holds[1] });
                }
            }
            ask(&mut Explored { subject: self, exploration, reached })
        })
    }

    /// The machine simplifies what the cat model of its paper does, so where the two agree it leans on the same.
    fn caveats(&self, verdict: Verdict) -> Result<Vec<Caveat>> {
        match check(&self.test, &self.model.axiomatic_twin(), &self.options) {
            Ok(answer) if answer.verdict == verdict => Ok(answer.caveats),
            Ok(answer) if answer.verdict == Verdict::Allowed => {
                let message = "ifetch-esop20 finds the outcome allowed, and the machine is stricter than the architecture in places";
                let place = self.test.program.place_of_question();
                Ok([answer.caveats, vec![Caveat::new("stricter-machine", message, place)]].concat())
            }
            Err(error) if error.kind() == ErrorKind::Internal => Err(error),
            _ => Ok(self.test.program.caveats.clone()),
        }
    }

    /// A run is a run, however long its loops.
    pub fn replay(&self, sequence: Vec<Numbered>) -> Result<Replayed> {
        let machine = self.machine(u64::MAX)?;
        let ending = super::with_stack(|| iflat::replay(&machine, &sequence))?;
        let question = &self.test.program.question;
        let Seen { state, holds } = look_at(machine.program, &ending, &[&question.filter, &question.condition]);
        let satisfies_outcome = holds[0] && holds[1];
        Ok(Replayed {
            subject: self.clone(),
            sequence,
            state,
            satisfies_outcome,
            flags: flags_of(ending.is_unpredictable),
        })
    }
}

impl Replayed {
    pub fn story(&self) -> Result<Story> {
        let machine = self.subject.machine(u64::MAX)?;
        super::with_stack(|| iflat::tell(&machine, &self.sequence, self.state.to_string()))
    }

    pub fn transitions(&self) -> Transitions {
        Transitions::of(self)
    }
}

impl Explored<'_> {
    pub fn size(&self) -> usize {
        self.exploration.size()
    }

    pub fn is_bounded(&self) -> bool {
        self.exploration.is_bounded
    }

    pub fn flags(&self) -> Vec<String> {
        flags_of(self.reached.iter().any(|reached| reached.ending.is_unpredictable))
    }

    /// The final states of the endings that are `wanted`, in order.
    pub fn states(&self, wanted: impl Fn(&Reached) -> bool) -> Vec<State> {
        let listed = self.reached.iter().filter(|reached| wanted(reached));
        let mut states = listed.map(|reached| reached.state.clone()).collect();
        State::sort(&mut states);
        states
    }

    /// A run to one of `reached`, replayed with no reductions.
    pub fn run_to(&mut self, index: usize) -> Result<Replayed> {
        let fault = |detail: &str| {
            Error::new(
                ErrorKind::Internal,
                format!("this is a fault in eyot: the replay rejects the search's run: {detail}"),
            )
        };
        let sequence = self.exploration.sequence(self.reached[index].number)?;
        match self.subject.replay(sequence) {
            Ok(replayed) if replayed.state == self.reached[index].state => Ok(replayed),
            Ok(replayed) => Err(fault(&format!("it ends in {}", replayed.state))),
            Err(error) if error.kind() == ErrorKind::Rejected => Err(fault(error.message())),
            Err(error) => Err(error),
        }
    }

    fn evidence(&mut self, satisfies_outcome: bool) -> Result<Option<Evidence>> {
        let index = self.reached.iter().position(|reached| reached.satisfies_outcome == satisfies_outcome);
        index.map(|index| Ok(Evidence::Run(Box::new(self.run_to(index)?)))).transpose()
    }

    pub fn answer(&mut self) -> Result<Answer> {
        let is_forall = self.subject.test.program.question.quantifier == Quantifier::Forall;
        let example = self.evidence(true)?;
        let counterexample = if is_forall && example.is_some() { self.evidence(false)? } else { None };
        let verdict = match (&example, &counterexample) {
            (None, _) => Verdict::Forbidden,
            (_, None) if is_forall => Verdict::Required,
            _ => Verdict::Allowed,
        };
        Ok(Answer {
            verdict,
            flags: self.flags(),
            bounded: self.is_bounded(),
            unroll: self.subject.options.unroll.into(),
            caveats: self.subject.caveats(verdict)?,
            example,
            counterexample,
        })
    }

    pub fn list(&mut self) -> Result<States> {
        let satisfying = self.states(|reached| reached.satisfies_outcome).len();
        Ok(States { states: self.states(|_| true), satisfying, answer: self.answer()? })
    }
}
