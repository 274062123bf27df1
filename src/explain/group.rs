//! Candidate executions whose cycles read the same. They differ where an instruction is reached by different paths.

use super::account::Case;
use crate::logic::{Bit, Logic};
use std::cmp::Ordering;

pub struct Group {
    /// That of the first candidate.
    pub case: Case,
    /// The condition for a candidate to have one of the cycles.
    pub has_cycle: Bit,
    /// Those that the cycles all make.
    pub assumptions: Vec<Assumption>,
}

pub struct Assumption {
    pub words: String,
    pub holds: Bit,
}

/// What a reader sees of a violation.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Reading<'c> {
    axiom: Option<&'c str>,
    steps: Vec<StepReading<'c>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct StepReading<'c> {
    instruction: &'c str,
    rule: &'c str,
    words: &'c [String],
}

impl Group {
    fn reading(&self) -> Reading<'_> {
        let case = &self.case;
        let mut steps = Vec::new();
        for step in case.steps() {
            steps.push(StepReading { instruction: case.name_of(step.from), rule: &step.rule.name, words: &step.words });
        }
        Reading { axiom: case.violation.as_ref().map(|violation| &*violation.axiom.name), steps }
    }

    pub fn reads_like(&self, other: &Self) -> bool {
        self.reading() == other.reading()
    }

    fn instructions_involved(&self) -> usize {
        self.case.steps().map(|step| 1 + step.through.len()).sum()
    }

    /// The cycle that involves most of the test says most about it, so it sorts first.
    /// Ties go by the text, so that they do not hang on the solver.
    pub fn compare(&self, other: &Self) -> Ordering {
        let by_size = other.instructions_involved().cmp(&self.instructions_involved());
        by_size.then_with(|| self.reading().cmp(&other.reading()))
    }

    /// Takes in the candidates of a group that reads the same.
    pub fn absorb(&mut self, other: &Self, logic: &mut Logic) {
        self.has_cycle = logic.or(self.has_cycle, other.has_cycle);
        for Assumption { words, holds } in std::mem::take(&mut self.assumptions) {
            if let Some(same) = other.assumptions.iter().find(|assumption| assumption.words == words) {
                self.assumptions.push(Assumption { words, holds: logic.or(holds, same.holds) });
            }
        }
    }
}
