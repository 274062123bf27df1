//! Explains a verdict of the machine `iflat`, or one run of it.

use super::account::{Explanation, Runs};
use crate::error::Result;
use crate::program::spell;
use crate::query::operational::{Replayed, Subject};
use crate::query::{Evidence, Verdict};

pub fn outcome(subject: &Subject) -> Result<Explanation> {
    let program = &subject.test.program;
    subject.explore(|explored| {
        let listed = explored.list()?;
        let answer = listed.answer;
        let mut runs = Runs { searched: Some(explored.size()), ..Runs::default() };
        if answer.verdict == Verdict::Allowed {
            for evidence in answer.example.iter().chain(&answer.counterexample) {
                if let Evidence::Run(run) = evidence {
                    runs.stories.push(run.story()?);
                }
            }
        } else {
            runs.states = listed.states.iter().map(ToString::to_string).collect();
        }
        Ok(Explanation {
            verdict: answer.verdict,
            flags: answer.flags,
            bounded: answer.bounded,
            caveats: answer.caveats,
            machine: Some(runs),
            ..Explanation::blank(program, &subject.model, spell(program, &program.question.condition))
        })
    })
}

pub fn run(run: &Replayed) -> Result<Explanation> {
    Ok(Explanation {
        verdict: Verdict::Allowed,
        one_execution: true,
        flags: run.flags.clone(),
        machine: Some(Runs { stories: vec![run.story()?], ..Runs::default() }),
        ..Explanation::blank(&run.subject.test.program, &run.subject.model, run.state.to_string())
    })
}
