//! The machine `iflat` against the cat model of the same paper, and against itself with fewer reductions.

use super::random::for_all_programs;
use crate::bundled;
use crate::error::ErrorKind;
use crate::generate::search_space;
use crate::query::{Model, Options, Speedup, Test, Verdict, Witness, check, diff, states, verify};
use clap::ValueEnum;
use proptest::prelude::*;
use serde_json::{Value, json};
use std::time::Duration;

fn model(name: &str) -> Model {
    Model::load(name, &[]).unwrap()
}

fn test(text: &str) -> Test {
    Test::parse("T", &format!("AArch64 T\n{text}")).unwrap()
}

fn verdict(test: &Test, variants: &[&str]) -> Verdict {
    check(test, &model("iflat").with_variants(variants).unwrap(), &Options::default()).unwrap().verdict
}

/// A seeded sample of the generated tests that the machine has rules for.
fn generated(count: usize, longest: usize) -> Vec<Test> {
    let mut tests = Vec::new();
    for candidate in search_space().take(2500).filter(|candidate| !candidate.test.needs("vmsa")) {
        let is_refused = ["SVC", "ERET", "UDF"].iter().any(|name| candidate.test.text.contains(name));
        let test = Test::parse(&candidate.test.name, &candidate.test.text).unwrap();
        if !is_refused && test.program.image.written().count() <= longest {
            tests.push(test);
        }
    }
    fastrand::Rng::with_seed(20).shuffle(&mut tests);
    tests.truncate(count);
    tests
}

const ONE_PATCH: &str = "{0:X0=instr:\"B .+4\"; 0:X1=P1:F; 0:X2=1; 0:X3=y; 1:X3=y;}
    P0 | P1 ; STR W0,[X1] | LDR W2,[X3] ; DC CVAU,X1 | CBZ W2,Go ; DSB ISH | Go: ISB ; IC IVAU,X1 | F: B End ;
    DSB ISH | MOV W9,#1 ; STR W2,[X3] | End: ; exists 1:X2=1 /\\ 1:X9=0";

#[test]
fn the_machine_has_the_states_of_the_cat_model() {
    let [iflat, axiomatic, arm] = ["iflat", "ifetch-esop20", "arm"].map(model);
    let options = Options::default();
    let mut differing = 0;
    for test in generated(300, usize::MAX) {
        let found = diff(&test, &iflat, &axiomatic, &options).unwrap();
        assert!(found.only_first.is_empty(), "{test:?}: {found:?}");
        // Arm has since ordered what the paper's model leaves free, and the machine is on Arm's side.
        if !found.agree() {
            differing += 1;
            assert!(diff(&test, &iflat, &arm, &options).unwrap().agree(), "{test:?}: {found:?}");
        }
    }
    assert!((1..40).contains(&differing), "{differing} differ");
}

#[test]
fn the_machine_allows_what_sc_does_and_no_more_than_the_cat_model() {
    let [iflat, axiomatic, sc] = ["iflat", "ifetch-esop20", "sc"].map(model);
    let options = Options { unroll: 1, ..Options::default() };
    for_all_programs(|text| {
        let test = Test::parse("random", text)?;
        if !test.program.tables.are_needed {
            prop_assert_eq!(diff(&test, &iflat, &axiomatic, &options)?.only_first.len(), 0);
            prop_assert_eq!(diff(&test, &iflat, &sc, &options)?.only_second.len(), 0);
        }
        Ok(())
    });
}

#[test]
fn no_reduction_changes_the_states() {
    let answers = |test: &Test, model: &Model, without: &[Speedup]| {
        let found = states(test, model, &Options { without: without.to_vec(), unroll: 1, ..Options::default() });
        let found = found.unwrap_or_else(|error| panic!("{test:?} without {without:?}: {error}"));
        (found.states, format!("{:?}", found.answer))
    };
    let reductions: Vec<Speedup> =
        Speedup::value_variants().iter().copied().filter(|one| one.is_operational()).collect();
    let mut tests = generated(60, 9);
    tests.extend(["SM", "MP+dmb.sy+addr"].map(|name| Test::bundled(name).unwrap()));
    tests.push(test(ONE_PATCH));
    let mut random = fastrand::Rng::with_seed(20);
    for test in &tests {
        let variants = ["dic", "idc"].into_iter().filter(|_| random.u8(..4) == 0);
        let iflat = model("iflat").with_variants(variants).unwrap();
        let expected = answers(test, &iflat, &[]);
        for &reduction in &reductions {
            assert_eq!(answers(test, &iflat, &[reduction]), expected, "{test:?} without {reduction:?}");
        }
        let speculative = [Speedup::OnePath, Speedup::NoRestarts, Speedup::LateFetch, Speedup::PrivateAccesses];
        assert_eq!(answers(test, &iflat, &speculative), expected, "{test:?} with a whole tree and queue");
    }
    let tiny = test(
        "{0:X0=1; 0:X1=x; 1:X1=x;} P0 | P1 ; STR W0,[X1] | LDR W2,[X1] ; | LDR W3,[X1] ; exists 1:X2=1 /\\ 1:X3=0",
    );
    let hashed: Vec<Speedup> = reductions.into_iter().filter(|&one| one != Speedup::StateHashing).collect();
    assert_eq!(answers(&tiny, &model("iflat"), &hashed), answers(&tiny, &model("iflat"), &[]));
}

#[test]
fn every_bundled_test_is_answered_with_a_valid_witness_or_refused_by_name() {
    let iflat = model("iflat");
    let options = Options::default();
    let mut refused = 0;
    for file in bundled::LITMUS {
        match check(&Test::bundled(file.stem()).unwrap(), &iflat, &options) {
            Ok(answer) => {
                let Some(witness) = answer.witness() else { continue };
                verify(&Witness::from_json(&witness.to_json()).unwrap(), None, &options).unwrap();
            }
            Err(error) => {
                refused += 1;
                assert!(error.message().starts_with("the model iflat has no rules for"), "{}: {error}", file.stem());
                assert!(error.place().is_some());
            }
        }
    }
    assert!((1..bundled::LITMUS.len()).contains(&refused));
}

#[test]
fn each_step_of_cache_maintenance_is_needed_unless_a_variant_does_it() {
    let without = |line: &str| test(&ONE_PATCH.replace(line, "NOP"));
    assert_eq!(verdict(&test(ONE_PATCH), &[]), Verdict::Forbidden);
    for (line, variant) in [("DC CVAU,X1", "idc"), ("IC IVAU,X1", "dic")] {
        assert_eq!(verdict(&without(line), &[]), Verdict::Allowed, "without {line}");
        assert_eq!(verdict(&without(line), &[variant]), Verdict::Forbidden, "without {line}");
    }
    assert_eq!(verdict(&without("ISB"), &["dic", "idc"]), Verdict::Allowed);
    assert_eq!(verdict(&test(&ONE_PATCH.replace("IC IVAU,X1", "IC IALLU")), &[]), Verdict::Allowed);
    assert_eq!(verdict(&test(&ONE_PATCH.replace("IC IVAU,X1", "IC IALLUIS")), &[]), Verdict::Forbidden);
}

#[test]
fn a_conditional_branch_may_be_torn_and_another_instruction_is_unpredictable() {
    let torn = test(
        "{0:X0=instr:\"B.NE .+12\"; 0:X1=P1:F;}
        P0 | P1 ; STR W0,[X1] | CMP W8,#0 ; | F: B.EQ Old ; | MOV W9,#1 ; | Old: MOV W7,#1 ; | NOP ; exists 1:X7=0",
    );
    let answer = check(&torn, &model("iflat"), &Options::default()).unwrap();
    assert!(answer.flags.is_empty() && answer.witness().unwrap().to_json().contains("fetch-torn"));

    let racing = test("{0:X0=instr:\"MOV W9,#2\"; 0:X1=P1:F;} P0 | P1 ; STR W0,[X1] | F: MOV W9,#1 ; exists 1:X9=2");
    assert_eq!(check(&racing, &model("iflat"), &Options::default()).unwrap().flags, [crate::iflat::UNPREDICTABLE]);
}

#[test]
fn exclusives_are_atomic_and_their_status_waits_for_nothing() {
    let both =
        "{0:X1=x; 1:X1=x; 0:X0=1; 1:X0=2;} P0 | P1 ; LDXR W2,[X1] | LDXR W2,[X1] ; STXR W3,W0,[X1] | STXR W3,W0,[X1] ;
        exists 0:X2=0 /\\ 1:X2=0 /\\ 0:X3=0 /\\ 1:X3=0";
    assert_eq!(verdict(&test(both), &[]), Verdict::Forbidden);
    let status = "{0:X0=1; 0:X1=x; 0:X2=y; 1:X1=x; 1:X2=y; 1:X3=z;} P0 | P1 ; STR W0,[X1] | LDR W0,[X2] ; STLR W0,[X2] | EOR X4,X0,X0 ;
        | ADD X3,X3,X4 ; | LDXR W5,[X3] ; | STXR W6,W5,[X3] ; | LDR W7,[X1,W6,SXTW] ; exists 1:X0=1 /\\ 1:X6=0 /\\ 1:X7=0";
    assert_eq!(verdict(&test(status), &[]), Verdict::Allowed);
}

#[test]
fn a_return_ends_the_thread_only_if_nothing_called_it() {
    let nested = "{} P0 ; BL F ; MOV X30,#0 ; ADD W0,W0,#1 ; RET ; F: ADD W0,W0,#2 ; RET ; forall 0:X0=3";
    assert_eq!(verdict(&test(nested), &[]), Verdict::Required);
}

#[test]
fn a_verdict_that_the_cat_model_does_not_share_has_a_caveat() {
    let caveats = |name| check(&Test::bundled(name).unwrap(), &model("iflat"), &Options::default()).unwrap().caveats;
    assert_eq!(caveats("LB+rel+csel")[0].name, "stricter-machine");
    assert_eq!(caveats("LB+datas"), []);
}

#[test]
fn both_halves_of_a_vector_go_through_the_machine() {
    let lanes = "{uint32_t x=7; 0:X0=x; 0:X1=y;} P0 ; LD1 {V0.S}[3],[X0] ; ST1 {V0.S}[3],[X1] ; forall y=7";
    assert_eq!(verdict(&test(lanes), &[]), Verdict::Required);
}

#[test]
fn a_counted_loop_runs_to_its_end_and_a_spin_is_bounded() {
    let answer = |text| check(&test(text), &model("iflat"), &Options::default()).unwrap();
    let counted = answer("{} P0 ; L: ADD W0,W0,#1 ; CMP W0,#9 ; B.NE L ; forall 0:X0=9");
    assert_eq!((counted.verdict, counted.bounded), (Verdict::Required, false));
    let spin = answer("{0:X1=x;} P0 ; L: LDR W0,[X1] ; CBZ W0,S ; MOV W2,#1 ; S: CBZ W2,L ; exists 0:X2=1");
    assert_eq!((spin.verdict, spin.bounded), (Verdict::Forbidden, true));
}

#[test]
fn a_damaged_witness_is_rejected() {
    let options = Options::default();
    let stale = test(&ONE_PATCH.replace("IC IVAU,X1", "NOP"));
    let witness = check(&stale, &model("iflat"), &options).unwrap().witness().unwrap();
    let original: Value = serde_json::from_str(&witness.to_json()).unwrap();
    let judged = |json: &Value| verify(&Witness::from_json(&json.to_string())?, None, &options);
    judged(&original).unwrap();

    for index in 0..original["transitions"].as_array().unwrap().len() {
        let mut shorter = original.clone();
        shorter["transitions"].as_array_mut().unwrap().remove(index);
        assert_eq!(judged(&shorter).unwrap_err().kind(), ErrorKind::Rejected, "without transition {index}");
        for (field, value) in [("thread", json!(99)), ("instance", json!(99))] {
            let mut wild = original.clone();
            wild["transitions"][index][field] = value;
            assert_eq!(judged(&wild).unwrap_err().kind(), ErrorKind::Rejected);
        }
    }
    let mut boasting = original.clone();
    boasting["final_state"]["1:X9"] = json!("1");
    assert_eq!(judged(&boasting).unwrap_err().kind(), ErrorKind::Rejected);

    let snooping = model("iflat").with_variants(["dic"]).unwrap();
    assert_eq!(verify(&witness, Some(&snooping), &options).unwrap_err().kind(), ErrorKind::Rejected);
    assert_eq!(verify(&witness, Some(&model("arm")), &options).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_limit_is_no_verdict() {
    let options = Options { timeout: Some(Duration::ZERO), ..Options::default() };
    assert_eq!(check(&test(ONE_PATCH), &model("iflat"), &options).unwrap_err().kind(), ErrorKind::Limit);
    let endless = test("{} P0 ; L: ADD X0,X0,#1 ; CBNZ X0,L ; exists 0:X0=0");
    assert_eq!(check(&endless, &model("iflat"), &Options::default()).unwrap_err().kind(), ErrorKind::Limit);
}
