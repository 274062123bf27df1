//! Which turns of a loop count against the bound, which are left out, and which never end.

use crate::error::{ErrorKind, Result};
use crate::query::assumptions::Assumptions;
use crate::query::{Answer, Model, Options, Test, Verdict, check, verify};
use crate::trace::FailureKind;
use indexmap::IndexMap;

/// Each thread is its instructions, with `;` between them. X1 points to `x`, X2 to `y`, and W9 is 1.
fn test(threads: &[&str], question: &str) -> Test {
    let columns: Vec<Vec<&str>> = threads.iter().map(|thread| thread.split(';').collect()).collect();
    let initial: String = (0..threads.len()).map(|id| format!("{id}:X1=x; {id}:X2=y; {id}:X9=1; ")).collect();
    let names: Vec<String> = (0..threads.len()).map(|id| format!("P{id}")).collect();
    let mut text = format!("AArch64 T\n{{ {initial} }}\n{};\n", names.join("|"));
    for row in 0..columns.iter().map(Vec::len).max().unwrap() {
        let cells: Vec<&str> = columns.iter().map(|column| column.get(row).copied().unwrap_or("")).collect();
        text += &format!("{};\n", cells.join("|"));
    }
    Test::parse("T", &(text + question)).unwrap()
}

fn under(model: &Model, test: &Test) -> Result<Answer> {
    check(test, model, &Options::default())
}

fn arm() -> Model {
    Model::load("arm", &[]).unwrap()
}

fn own_model(text: &str) -> Model {
    Model::from_texts("own.cat", &IndexMap::from([("own.cat".to_owned(), text.to_owned())])).unwrap()
}

/// The verdict, and whether the bound cut a path.
fn answer(threads: &[&str], question: &str) -> (Verdict, bool) {
    let found = under(&arm(), &test(threads, question)).unwrap();
    (found.verdict, found.bounded)
}

const SETS_X: &str = "STR W9,[X1]";

#[test]
fn a_counter_ends_its_loop_however_the_loop_is_laid_out() {
    let layouts = [
        "L: ADD W0,W0,#1; CMP W0,#5; B.EQ E; B L; E:",
        "B T; L: ADD W0,W0,#1; T: CMP W0,#5; B.NE L",
        "L: LDR W3,[X1]; CBNZ W3,Far; Back: ADD W0,W0,#1; CMP W0,#5; B.NE L; B E; Far: STR W0,[X2]; B Back; E:",
        "L: MOV W4,#0; M: ADD W4,W4,#1; CMP W4,#4; B.NE M; ADD W0,W0,#1; CMP W0,#5; B.NE L",
    ];
    for layout in layouts {
        assert_eq!(answer(&[layout, SETS_X], "forall 0:X0=5"), (Verdict::Required, false), "{layout}");
    }
}

#[test]
fn a_loaded_value_that_sends_a_path_round_is_bounded_whatever_closes_the_loop() {
    for back_edge in ["B L", "MOV W4,#1; CBNZ W4,L", "MOVZ W4,#9,LSL #16; CMP W0,W4; B.NE L"] {
        let counting = format!("L: LDR W3,[X1]; CBNZ W3,E; ADD W0,W0,#1; {back_edge}; E:");
        assert_eq!(answer(&[&counting, SETS_X], "exists 0:X0=2"), (Verdict::Allowed, true), "{back_edge}");
        assert_eq!(answer(&[&counting, SETS_X], "exists 0:X0=3"), (Verdict::Forbidden, true), "{back_edge}");
    }
}

#[test]
fn a_bound_that_leaves_no_execution_gives_no_verdict() {
    let endless = under(&arm(), &test(&["L: STR W9,[X1]; B L"], "exists x=1"));
    assert_eq!(endless.unwrap_err().kind(), ErrorKind::Limit);
    let raising = Test::parse("T", "AArch64 T\n{}\nP0|P0.F;\nSVC #0|SVC #0;\nexists true").unwrap();
    assert_eq!(under(&arm(), &raising).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn waiting_needs_no_bound() {
    let takes = [
        "L: MOV W3,#0; CASA W3,W9,[X1]; CBNZ W3,L",
        "L: LDAXR W3,[X1]; CBNZ W3,L; STXR W4,W9,[X1]; CBNZ W4,L",
        "L: YIELD; DMB SY; LDR W3,[X1]; CBNZ W3,L; CASA W3,W9,[X1]; CBNZ W3,L",
    ];
    for take in takes {
        let lock = |unlock: &str| format!("{take}; LDR W5,[X2]; ADD W5,W5,#1; STR W5,[X2]; {unlock} WZR,[X1]");
        assert_eq!(answer(&[&lock("STLR"), &lock("STLR")], "exists y=1"), (Verdict::Forbidden, false), "{take}");
        assert_eq!(answer(&[&lock("STR"), &lock("STR")], "exists y=1"), (Verdict::Allowed, false), "{take}");
    }
}

#[test]
fn a_turn_that_leaves_something_behind_is_no_waiting() {
    let remembers = "L: LDR W3,[X1]; CBNZ W3,E; MOV W5,#1; B L; E:";
    assert_eq!(answer(&[remembers, SETS_X], "exists 0:X5=1"), (Verdict::Allowed, false));
    assert_eq!(answer(&[&format!("{remembers}; STR W5,[X2]"), SETS_X], "exists y=1"), (Verdict::Allowed, false));
    assert_eq!(
        answer(&["L: LDR W3,[X1]; CBNZ W3,E; STR W9,[X2]; B L; E:", SETS_X], "exists y=1"),
        (Verdict::Allowed, true)
    );
    // A turn changes no value here, but it ends a dependency that would forbid the outcome.
    let forgets = "LDR W3,[X1]; EOR W5,W3,W3; L: LDXR W6,[X2,#0]; STXR W7,W6,[X2]; CBZ W7,E; MOV W5,#0; B L; E: LDR W4,[X2,W5,SXTW]";
    assert_eq!(answer(&[forgets, "STR W9,[X2]; STLR W9,[X1]"], "exists 0:X3=1 /\\ 0:X4=0").0, Verdict::Allowed);
}

#[test]
fn a_model_that_needs_the_idle_turns_gets_them() {
    let spin = test(&["L: LDR W3,[X1]; CBZ W3,L", SETS_X], "exists 0:X3=1");
    for axiom in ["~empty [R]; po; [R]", "empty (R & range(rfe \\ (IW * R))) \\ range([R]; po)"] {
        let found = under(&own_model(&format!("\"Needs two reads\"\ninclude \"cos.cat\"\n{axiom}")), &spin).unwrap();
        assert_eq!((found.verdict, found.bounded), (Verdict::Allowed, true), "{axiom}");
    }
    for (name, _) in crate::cat::BUNDLED_MODELS {
        let model = Model::load(name, &[]).unwrap();
        if !model.is_operational() {
            assert!(!under(&model, &spin).unwrap().bounded, "{name}");
            let Assumptions { forwards, is_causal } = Assumptions::probe(&model).unwrap();
            assert!(forwards && is_causal, "{name}");
        }
    }
    let Assumptions { forwards, is_causal } =
        Assumptions::probe(&own_model("\"Anything\"\ninclude \"cos.cat\"")).unwrap();
    assert!(!forwards && !is_causal);
}

#[test]
fn waiting_needs_no_bound_where_coherence_is_a_cross_product_of_orders() {
    let model = own_model(
        "\"Crossed\"\ninclude \"cross.cat\"\nwith co from cross(co_locs(co0, partition(W)))\nlet fr = rf^-1; co\n\
         empty (rmw & (fr; co)) \\ (fr & int; [W]; co & int)",
    );
    let spin = test(&["L: LDR W3,[X1]; CBZ W3,L", "MOV W0,#1; SWP W0,W4,[X1]"], "exists 0:X3=1");
    assert!(!under(&model, &spin).unwrap().bounded);
}

#[test]
fn a_thread_hangs_only_on_final_values() {
    let hangs = |threads: &[&str]| {
        let found = under(&arm(), &test(threads, "").with_liveness().unwrap()).unwrap();
        if let Some(witness) = found.witness() {
            verify(&witness, None, &Options::default()).unwrap();
            assert_eq!(found.failure().unwrap().kind, FailureKind::Hang);
        }
        found.verdict == Verdict::Allowed
    };
    let waits = "L: LDR W3,[X1]; CBZ W3,L";
    assert!(hangs(&[waits]));
    assert!(!hangs(&[waits, SETS_X]));
    assert!(hangs(&[waits, "STR W9,[X1]; STR WZR,[X1]"]));
    assert!(hangs(&[&format!("{waits}; STR W9,[X2]"), "M: LDR W3,[X2]; CBZ W3,M; STR W9,[X1]"]));
    assert!(!hangs(&["L: LDXR W3,[X1]; STXR W4,W9,[X1]; CBNZ W4,L"]));
    assert!(hangs(&["LDXR W3,[X1]; CLREX; L: STXR W4,W9,[X1]; CBNZ W4,L"]));

    let forever = under(&arm(), &test(&[waits], "exists 0:X3=1")).unwrap();
    assert_eq!((forever.verdict, &*forever.caveats[0].name), (Verdict::Forbidden, "no-execution"));
}
