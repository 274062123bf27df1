//! An explanation as plain data. Every format is drawn from this alone, and it is the JSON form.

use crate::caveat::Caveat;
use crate::error::{Result, invalid};
use crate::iflat::Story;
use crate::program::Program;
pub use crate::query::unreachable::Unreachable;
use crate::query::{Model, Verdict};
use crate::trace::Failure;
use serde::{Serialize, Serializer};

#[derive(Clone, Serialize)]
pub struct Explanation {
    pub test: String,
    pub model: String,
    #[serde(serialize_with = "spelled")]
    pub verdict: Verdict,
    /// What was asked about: a proposition, or the final state of a given execution.
    pub outcome: String,
    /// Whether this is about one given execution, and not every execution with the outcome.
    pub one_execution: bool,
    pub flags: Vec<String>,
    pub bounded: bool,
    pub caveats: Vec<Caveat>,
    /// Allowed executions, or else one candidate execution for each cycle.
    pub cases: Vec<Case>,
    /// False if there are candidate executions that none of the cases covers.
    pub complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unreachable: Option<Unreachable>,
    /// Under `iflat`, in place of cases.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<Runs>,
    /// The one case that was asked for, counted from 0.
    #[serde(skip)]
    pub only_case: Option<usize>,
    /// If the test is a compiled program, or the question is whether it hangs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<AboutProgram>,
    #[serde(skip)]
    pub source: String,
}

#[derive(Clone, Default, Serialize)]
pub struct AboutProgram {
    #[serde(skip)]
    pub is_compiled: bool,
    #[serde(skip)]
    pub asks_about_failure: bool,
    pub failure: Option<Failure>,
    /// A sentence for each thread that waits for ever.
    pub waits: Vec<String>,
    /// If the outcome is forbidden.
    pub orderings: Vec<Ordering>,
    pub uses_dependencies: bool,
}

impl AboutProgram {
    pub(super) fn of(program: &Program) -> Self {
        let asks_about_failure = program.question.asks_about_failure();
        Self { is_compiled: program.process.is_some(), asks_about_failure, ..Self::default() }
    }
}

/// The acquires, the releases or the barriers of one line.
#[derive(Clone, Serialize)]
pub struct Ordering {
    pub place: String,
    pub kind: &'static str,
    pub source: String,
    /// `None` if a limit left that open.
    #[serde(rename = "needed")]
    pub is_needed: Option<bool>,
    pub without: Option<Failure>,
}

#[derive(Clone, Default, Serialize)]
pub struct Runs {
    /// How many states the search went through, if there was one.
    pub searched: Option<usize>,
    pub stories: Vec<Story>,
    /// Every final state, where there is no run to tell.
    pub states: Vec<String>,
}

impl Explanation {
    /// Keeps to one case, counted from 1.
    pub fn keeping_to(self, case: usize) -> Result<Self> {
        if !(1..=self.cases.len()).contains(&case) {
            return Err(invalid(format!("there is no case {case}: the explanation has {}", self.cases.len())));
        }
        Ok(Self { only_case: Some(case - 1), ..self })
    }

    /// The cases to tell, by their place among all.
    pub fn told(&self) -> impl Iterator<Item = (usize, &Case)> + Clone {
        self.cases.iter().enumerate().filter(|&(index, _)| self.only_case.is_none_or(|only| only == index))
    }

    /// Whether a case is told in one line.
    pub fn folds(&self, case: &Case) -> bool {
        case.is_minor && self.only_case.is_none()
    }

    pub(super) fn blank(program: &Program, model: &Model, outcome: String) -> Self {
        Self {
            test: program.name.clone(),
            model: model.title(),
            verdict: Verdict::Forbidden,
            outcome,
            one_execution: false,
            flags: Vec::new(),
            bounded: false,
            caveats: Vec::new(),
            cases: Vec::new(),
            complete: true,
            unreachable: None,
            machine: None,
            only_case: None,
            program: None,
            source: program.text_to_show(),
        }
    }
}

fn spelled<S: Serializer>(verdict: &Verdict, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_str(verdict)
}

#[derive(Clone, Serialize)]
pub struct Case {
    /// What sets the executions of this case apart from the others.
    pub assumes: Vec<String>,
    /// Whether it only turns two instructions of one thread round, where another case has a real cycle.
    #[serde(rename = "minor")]
    pub is_minor: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub violation: Option<Violation>,
    /// In an allowed execution: the pairs that appear out of order, with no rule to hold them.
    pub reordered: Vec<Pair>,
    /// In an allowed execution: each read that misses a write which comes before it, and that write.
    pub stale: Vec<Pair>,
    /// In an allowed execution: the order that does hold, around those pairs.
    pub held: Vec<Step>,
    pub state: String,
    pub instructions: Vec<Instruction>,
    pub edges: Vec<Edge>,
    /// For tests, which evaluate the model again.
    #[cfg(test)]
    #[serde(skip)]
    pub replay: (crate::query::setup::Setup, crate::witness::Concrete),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Pair {
    pub from: usize,
    pub to: usize,
}

#[derive(Clone, Serialize)]
pub struct Violation {
    pub axiom: Rule,
    pub shape: Shape,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shape {
    /// Each step starts where the last one ended, and they return to the first.
    Cycle,
    /// The steps make a pair of a relation that should be empty.
    Pair(Pair),
    /// A member of a set that should be empty.
    Member(usize),
    /// A negated axiom asks for something that the execution lacks.
    Absence,
}

#[derive(Clone, Serialize)]
pub struct Step {
    pub from: usize,
    pub to: usize,
    pub rule: Rule,
    pub kind: EdgeKind,
    /// An effect of each instruction that the step passes through.
    pub through: Vec<usize>,
    /// What happens along it, a phrase at a time.
    pub words: Vec<String>,
    /// The orders that the model chooses, which it passes through.
    #[serde(skip)]
    pub orders: Vec<ChosenOrder>,
    /// The steps that leave the model no choice about an order that this one uses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub because: Vec<Step>,
}

#[derive(Clone)]
pub struct ChosenOrder {
    pub pair: Pair,
    pub words: String,
}

/// A definition or an axiom of the model.
#[derive(Clone, Serialize)]
pub struct Rule {
    pub name: String,
    pub file: String,
    pub line: usize,
    pub text: String,
    /// The definitions that lead from the axiom down to this one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub within: Vec<String>,
}

/// What an edge is made of, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum EdgeKind {
    ReadsFrom,
    Coherence,
    FromReads,
    Barrier,
    Dependency,
    /// Any other order within a thread.
    Local,
    /// An order that the model chooses, such as that of a TLBI and a translation.
    Chosen,
    Interrupt,
    Intrinsic,
    Unordered,
    /// A relation that `--show` named.
    Shown,
}

#[derive(Clone, Serialize)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub name: String,
    /// Its name in a picture, which is the model's own if its steps have another for the same thing.
    #[serde(skip)]
    pub label: String,
    pub kind: EdgeKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
}

#[derive(Clone, Serialize)]
pub struct Instruction {
    /// `P0`, `P1`, …, or else `initially` or `hardware`.
    pub column: String,
    /// Such as `P0:3`, for the third instruction of P0.
    pub name: String,
    pub text: String,
    /// Its line in the test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// In a compiled program, the text of that line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    pub effects: Vec<Effect>,
}

#[derive(Clone, Serialize)]
pub struct Effect {
    /// Its number in the witness.
    pub id: usize,
    /// Such as `the fetch of P0:3`.
    #[serde(skip)]
    pub subject: String,
    /// Empty if the instruction's text says it all, as a barrier's does.
    pub words: String,
    /// Where a read or a delivery took its value from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// An effect, with the instruction that it belongs to.
#[derive(Clone, Copy)]
pub struct Located<'c> {
    pub instruction: &'c Instruction,
    pub effect: &'c Effect,
}

impl Case {
    pub fn find(&self, id: usize) -> Option<Located<'_>> {
        self.instructions.iter().find_map(|instruction| Some(Located { instruction, effect: instruction.effect(id)? }))
    }

    /// The name of an effect's instruction, such as `P0:3`.
    pub fn name_of(&self, effect: usize) -> &str {
        self.find(effect).map_or("", |found| &found.instruction.name)
    }

    /// The steps of the violation or else of the order that holds, each followed by those behind it.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        let breaking = self.violation.iter().flat_map(|violation| &violation.steps);
        breaking.chain(&self.held).flat_map(|step| std::iter::once(step).chain(&step.because))
    }

    /// If its cycle stays in one thread and only one step goes against that thread's order, that step.
    pub fn backward_step(&self) -> Option<&Step> {
        let steps = &self.violation.as_ref().filter(|violation| violation.shape == Shape::Cycle)?.steps;
        let column = |effect: usize| self.find(effect).map(|found| &found.instruction.column);
        let mut backward = steps.iter().filter(|step| step.to < step.from);
        let step = backward.next().filter(|step| step.kind == EdgeKind::Chosen)?;
        (backward.next().is_none() && steps.iter().all(|other| column(other.from) == column(step.from))).then_some(step)
    }

    /// The pairs of an allowed execution that no rule holds.
    pub fn unheld(&self) -> impl Iterator<Item = &Pair> {
        self.reordered.iter().chain(&self.stale)
    }
}

impl Instruction {
    pub fn effect(&self, id: usize) -> Option<&Effect> {
        self.effects.iter().find(|effect| effect.id == id)
    }

    /// Such as `DMB SY (P0:3)`.
    pub fn cited(&self) -> String {
        format!("{} ({})", self.text, self.name)
    }
}

impl Rule {
    /// Such as `arm.cat:17`.
    pub fn place(&self) -> String {
        let file_name = self.file.rsplit(['/', '\\']).next().unwrap_or("");
        format!("{file_name}:{}", self.line)
    }
}
