//! No speed-up changes an answer.

use super::random::for_all_programs;
use crate::encode::State;
use crate::query::formula::with_formula;
use crate::query::{Model, Options, Speedup, Test, Verdict, check, states};
use clap::ValueEnum;
use proptest::prelude::*;
use std::cell::RefCell;

/// All that `check` and `states` say of a test.
#[derive(Debug, PartialEq)]
struct Answers {
    verdict: Verdict,
    flags: Vec<String>,
    bounded: bool,
    states: Vec<State>,
}

fn answers(test: &Test, model: &Model, without: &[Speedup]) -> Result<Answers, TestCaseError> {
    let options = Options { without: without.to_vec(), unroll: 1, ..Options::default() };
    let checked = check(test, model, &options)?;
    let listed = states(test, model, &options)?;
    prop_assert_eq!(format!("{checked:?}"), format!("{:?}", listed.answer), "check and states, without {:?}", without);
    Ok(Answers { verdict: checked.verdict, flags: checked.flags, bounded: checked.bounded, states: listed.states })
}

#[test]
fn answers_agree_with_each_speedup_off() {
    let arm = Model::load("arm", &[]).unwrap();
    let verdicts = RefCell::new(Vec::new());
    for_all_programs(|text| {
        let test = Test::parse("random", text)?;
        let expected = answers(&test, &arm, &[])?;
        for &speedup in Speedup::value_variants().iter().filter(|speedup| !speedup.is_operational()) {
            let mut found = answers(&test, &arm, &[speedup])?;
            // A waiting loop that is unrolled gives the same answers, but only of shorter runs.
            if speedup == Speedup::Waiting {
                found.bounded &= expected.bounded;
            }
            prop_assert_eq!(&found, &expected, "without {:?}", speedup);
        }
        verdicts.borrow_mut().push(expected.verdict);
        Ok(())
    });
    for verdict in [Verdict::Allowed, Verdict::Forbidden, Verdict::Required] {
        assert!(verdicts.borrow().contains(&verdict), "no program was {verdict}");
    }
}

#[test]
fn every_listed_state_passes_the_concrete_check_and_sc_allows_no_more() {
    let [arm, sc] = ["arm", "sc"].map(|name| Model::load(name, &[]).unwrap());
    let options = Options { unroll: 1, ..Options::default() };
    for_all_programs(|text| {
        let test = Test::parse("random", text)?;
        let mut allowed = Vec::new();
        let mut replayed = Vec::new();
        with_formula(&test, &arm, &options, |formula| {
            formula.each_state(|formula, state, assignment| {
                replayed.push(formula.check(&assignment)?.judgement.state);
                allowed.push(state);
                Ok(())
            })
        })?;
        prop_assert_eq!(&replayed, &allowed);
        for state in states(&test, &sc, &options)?.states {
            prop_assert!(allowed.contains(&state), "only sc allows {state}");
        }
        Ok(())
    });
}

#[test]
fn symmetry_is_broken_only_where_the_question_has_it() {
    let arm = Model::load("arm", &[]).unwrap();
    let text = "AArch64 T\n{0:X1=x; 1:X1=x; 0:X0=1; 1:X0=1;}\nP0|P1;\nLDADD W0,W2,[X1]|LDADD W0,W2,[X1];\nexists x=2";
    let test = Test::parse("T", text).unwrap();
    let is_broken = |test: &Test| {
        with_formula(test, &arm, &Options::default(), |formula| Ok(formula.one_of_each_symmetry().constant().is_none()))
            .unwrap()
    };
    assert!(is_broken(&test));
    for outcome in ["0:X2=1", "1:X2=1"] {
        let lopsided = test.with_outcome(outcome).unwrap();
        assert!(!is_broken(&lopsided));
        assert!(check(&lopsided, &arm, &Options::default()).unwrap().witness().is_some());
    }
}
