//! No speed-up changes an answer.

use super::random;
use crate::query::formula::with_formula;
use crate::query::{Model, Options, Speedup, Test, check, states};
use clap::ValueEnum;

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("EYOT_SEEDS").map_or(48, |count| count.parse().unwrap())
}

#[test]
fn answers_agree_with_each_speedup_off() {
    let arm = Model::load("arm", &[]).unwrap();
    let mut verdicts = Vec::new();
    for text in seeds().map(random::program) {
        let test = Test::parse("random", &text).unwrap();
        let answers = |without: &[Speedup]| {
            let options = Options { without: without.to_vec(), unroll: 1, ..Options::default() };
            let (checked, listed) = (check(&test, &arm, &options).unwrap(), states(&test, &arm, &options).unwrap());
            assert_eq!(
                format!("{checked:?}"),
                format!("{:?}", listed.answer),
                "check and states, without {without:?}\n{text}"
            );
            (checked.verdict, checked.flags, checked.bounded, listed.states)
        };
        let expected = answers(&[]);
        for &speedup in Speedup::value_variants() {
            assert_eq!(answers(&[speedup]), expected, "without {speedup:?}\n{text}");
        }
        verdicts.push(expected.0.to_string());
    }
    assert!(
        ["allowed", "forbidden", "required"].iter().all(|kind| verdicts.iter().any(|own| own == kind)),
        "{verdicts:?}"
    );
}

#[test]
fn every_listed_state_passes_the_concrete_check_and_sc_allows_no_more() {
    let [arm, sc] = ["arm", "sc"].map(|name| Model::load(name, &[]).unwrap());
    for text in seeds().map(random::program) {
        let (test, options) = (Test::parse("random", &text).unwrap(), Options { unroll: 1, ..Options::default() });
        let mut allowed = Vec::new();
        with_formula(&test, &arm, &options, |formula| {
            formula.each_state(|formula, state, assignment| {
                assert_eq!(formula.check(&assignment)?.judgement.state, state, "{text}");
                allowed.push(state);
                Ok(())
            })
        })
        .unwrap();
        assert!(states(&test, &sc, &options).unwrap().states.iter().all(|state| allowed.contains(state)), "{text}");
    }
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
