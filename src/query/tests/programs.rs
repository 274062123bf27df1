//! No speed-up changes the answer about a random program with loops, pointers and stacks.

use super::random::config;
use crate::error::ErrorKind;
use crate::load::tests::program_in_assembly;
use crate::query::{Model, Options, Speedup, Test, Verdict, check, states, verify};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use std::cell::RefCell;

/// X1 and X2 hold the addresses of `x` and `y`, X8 that of the pointer `p`, and W3 and W4 hold data.
const FRAGMENTS: [&str; 14] = [
    "{load} W{data}, [X{at}]",
    "MOV W9, #{number}; {store} W9, [X{at}]",
    "MOV W9, #{number}; {store} W9, [X{at}]",
    "{barrier}",
    "ADD W9, W{data}, #1; {store} W9, [X{at}]",
    "{load} W{data}, [X{at}]; STR W{data}, [SP]; LDR W9, [SP]; EOR W9, W9, W9; LDR W4, [X2, W9, SXTW]",
    "CBZ W{data}, 1f; STRB W{data}, [SP, #1]; 1: LDR W3, [SP]",
    "1: {load} W{data}, [X{at}]; STR W{data}, [SP, #4]; CMP W{data}, #{number}; B.EQ 1b",
    "1: LDXR W{data}, [X{at}]; ADD W9, W{data}, #1; STXR W10, W9, [X{at}]; CBNZ W10, 1b",
    "MOV W9, #{number}; CAS{order} W{data}, W9, [X{at}]",
    "MOV W11, #2; 1: LDADD{order} W11, W{data}, [X{at}]; SUBS W11, W11, #1; B.NE 1b",
    "{store} X{at}, [X8]",
    "MOV W9, #{number}; STR W9, [SP, #8]; ADD X9, SP, #8; {store} X9, [X8]",
    "{load} X9, [X8]; CBZ X9, 1f; LDR W{data}, [X9]; 1: NOP",
];

prop_compose! {
    fn fragment()(
        template in select(&FRAGMENTS),
        at in select(&["1", "2"]),
        data in select(&["3", "4"]),
        number in select(&["1", "2"]),
        load in select(&["LDR", "LDR", "LDAR"]),
        store in select(&["STR", "STR", "STLR"]),
        order in select(&["", "A", "L"]),
        barrier in select(&["DMB ISH", "DMB ISHLD", "DMB ISHST"]),
    ) -> String {
        let blanks = [("{at}", at), ("{data}", data), ("{number}", number), ("{load}", load), ("{store}", store), ("{order}", order), ("{barrier}", barrier)];
        blanks.iter().fold(template.to_owned(), |text, (blank, filling)| text.replace(blank, filling))
    }
}

/// Each thread keeps a sum of what it has seen. `main` aborts if the two sums are `sums`.
fn program(threads: &[Vec<String>], sums: (u8, u8)) -> String {
    let body = |fragments: &[String], result: &str| {
        let before = "ADR X1, x; ADR X2, y; ADR X8, p; MOV W3, #0; MOV W4, #0; SUB SP, SP, #16; STP XZR, XZR, [SP]";
        format!("{before}; {}; ADD W3, W3, W4, LSL #1; ADR X9, {result}; STR X3, [X9]", fragments.join("; "))
    };
    let (first, second) = sums;
    let main = format!(
        "MOV X19, X30; ADR X0, id; ADR X2, other; BL pthread_create; {}; ADR X0, id; LDR X0, [X0]; MOV X1, #0; \
         BL pthread_join; ADR X9, b; LDR X4, [X9]; CMP X3, #{first}; CCMP X4, #{second}, #0, EQ; B.EQ abort; RET X19",
        body(&threads[0], "a")
    );
    format!("main:\n {}\nother:\n {}\n RET\n", main.replace("; ", "\n "), body(&threads[1], "b").replace("; ", "\n "))
}

const SPEEDUPS: [Speedup; 6] = [
    Speedup::Waiting,
    Speedup::Slicing,
    Speedup::Forwarding,
    Speedup::GuardAnalysis,
    Speedup::OneSolver,
    Speedup::LateCycles,
];

/// Whether it can fail, and its final states.
fn answers(test: &Test, model: &Model, without: &[Speedup]) -> Result<(Verdict, Vec<String>), TestCaseError> {
    let options = Options { without: without.to_vec(), unroll: 1, deepen: false, ..Options::default() };
    let checked = check(test, model, &options)?;
    if let Some(witness) = checked.witness() {
        verify(&witness, None, &options)?;
    }
    let listed = states(test, model, &options)?;
    prop_assert_eq!(checked.verdict, listed.answer.verdict, "check and states, without {:?}", without);
    Ok((checked.verdict, listed.states.iter().map(ToString::to_string).collect()))
}

#[test]
fn answers_agree_with_each_speedup_off() {
    let arm = Model::load("arm", &[]).unwrap();
    let verdicts = RefCell::new(Vec::new());
    let programs = (vec(vec(fragment(), 2), 2), (0..3u8, 0..3u8)).prop_map(|(threads, sums)| program(&threads, sums));
    let property = |text: String| {
        let test = Test { program: program_in_assembly(&text, &["a", "b", "id", "p", "x", "y"]).into() };
        let options = Options { without: vec![Speedup::Waiting], unroll: 1, deepen: false, ..Options::default() };
        // If it always hangs, then without `Waiting` there is no verdict to compare.
        prop_assume!(check(&test, &arm, &options).err().is_none_or(|error| error.kind() != ErrorKind::Limit));
        let expected = answers(&test, &arm, &[])?;
        for speedup in SPEEDUPS {
            prop_assert_eq!(&answers(&test, &arm, &[speedup])?, &expected, "without {:?}", speedup);
        }
        verdicts.borrow_mut().push(expected.0);
        Ok(())
    };
    if let Err(failure) = TestRunner::new(config(12)).run(&programs, property) {
        panic!("{}", failure.to_string().replace("\\n", "\n"));
    }
    assert!([Verdict::Allowed, Verdict::Forbidden].iter().all(|verdict| verdicts.borrow().contains(verdict)));
}
