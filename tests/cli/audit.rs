//! `audit`.

use super::support::{LOG, MP, Run, Sandbox, edited};
use serde_json::{Value, json};

fn audit(test: &str, log: &str, options: &str) -> Run {
    Sandbox::new().write("t.litmus", test).write("log", log).run(&format!("audit t.litmus --log log {options}"))
}

fn forbidden(run: &Run) -> Vec<(Value, Value)> {
    let states = run.field("forbidden")[0].as_array().unwrap_or_else(|| panic!("{run:?}")).clone();
    states.iter().map(|state| (state["state"].clone(), state["count"].clone())).collect()
}

#[test]
fn a_forbidden_state_is_reported_with_its_count_and_explanation() {
    let run = audit(MP, LOG, "--model sc");
    let start =
        "MP: inconsistent with sc; 1 of 3 allowed states never seen\n  forbidden, but seen 42 times: 1:X3=1; 1:X4=0;\n";
    assert!(run.status == 1 && run.stdout.starts_with(start), "{run:#?}");
    assert!(run.stdout.contains("cycle breaks the axiom `sc`"), "{run:#?}");
}

#[test]
fn the_machine_audits_too() {
    assert_eq!(audit(MP, LOG, "--model iflat").status, 0);
    let unwritten = format!("{LOG}Test MP\nHistogram (1 states)\n3:> 1:X3=2; 1:X4=0;\n");
    let run = audit(MP, &unwritten, "--model iflat --format json");
    assert_eq!((run.status, forbidden(&run)), (1, vec![(json!("1:X3=2; 1:X4=0;"), json!(3))]));
}

#[test]
fn allowed_states_that_were_never_seen_are_listed() {
    let run = audit(MP, LOG, "--format json");
    assert_eq!((run.status, run.field("never_seen")), (0, vec![json!(["1:X3=0; 1:X4=1;"])]));
}

#[test]
fn states_are_compared_and_added_up_by_meaning() {
    let again = "Test MP.litmus Allow\nHistogram (2 states)\n8:> 1:x4=0x0; 1:W3=0x1;\n1:> 1:X4=0x1; 1:X3=0;\nOk\n";
    let run = audit(MP, &format!("{LOG}{again}"), "--model sc --format json");
    assert_eq!(forbidden(&run), [(json!("1:X3=1; 1:X4=0;"), json!(50))]);
    assert_eq!((run.field("observed"), run.field("never_seen")), (vec![json!(4)], vec![json!([])]));
}

#[test]
fn a_log_may_observe_more_or_less_than_the_test() {
    let run = audit(MP, "Test MP\nHistogram (2 states)\n1:> 1:X3=0; [data]=1;\n2:> 1:X3=1; data=0;\n", "--format json");
    assert_eq!(forbidden(&run), [(json!("1:X3=1; data=0;"), json!(2))]);
    assert_eq!(run.field("never_seen"), [json!(["1:X3=1; 1:X4=0;", "1:X3=1; 1:X4=1;"])]);
}

#[test]
fn a_fault_that_the_log_does_not_list_was_not_taken() {
    let test = "AArch64 F\n{ PTE(x)=(valid:0); 0:X1=x; }\nP0;\nL0: LDR W0,[X1];\nexists 0:X0=0 /\\ Fault(P0:L0,x)\n";
    let log = "Test F\nHistogram (2 states)\n5:>0:X0=0; fault(P0:L0,x,MMU:Translation);\n3:>0:X0=0;\n";
    assert_eq!(forbidden(&audit(test, log, "--format json")), [(json!("0:X0=0;"), json!(3))]);
}

#[test]
fn tests_missing_on_either_side_are_listed() {
    let run = audit(MP, &format!("{LOG}{}", edited(LOG, "MP", "Other")), "SB --format json");
    assert_eq!(run.field("test"), ["MP", "SB", "Other"]);
    assert_eq!(run.field("result"), ["consistent", "not in the log", "no test"]);
    audit(MP, &edited(LOG, "MP", "Other"), "-j 1").fails(2, "nothing was audited");
}

#[test]
fn a_damaged_log_is_refused_with_its_place() {
    for (log, message) in [
        (edited(LOG, "(3", "(4"), "log:2:1: fewer states follow"),
        (edited(LOG, "(3", "(2"), "log:5:1: no `Histogram` line counts this state"),
        (edited(LOG, "1:X4=1;\nOk\n", "1:X4="), "log:5:9: a state ends with `;`"),
        (edited(LOG, "1:X4=1;", "[dta]=1;"), "log:5:9: the test has no location `dta`; did you mean `data`?"),
        (edited(LOG, "458", "4,580"), "log:5:1: expected `COUNT :> STATE`"),
        (MP.to_owned(), "log:1:1: this is not a log of litmus7"),
    ] {
        audit(MP, &log, "-j 1").fails(2, message);
    }
}

#[test]
fn a_consistent_test_is_reported_with_its_loop_bound_and_warnings() {
    let spinning = edited(&edited(MP, "LDR W3,[X2]", "L: SWP WZR,W3,[X2]"), "LDR W4,[X1]", "CBZ W3,L");
    let run = audit(&spinning, "Test MP\nHistogram (1 states)\n1:> 1:X3=1; 1:X4=0;\n", "-j 1");
    assert!(
        run.stdout.ends_with("never seen\n  the loop bound (--unroll) cut a path, so more states may be allowed\n"),
        "{run:#?}"
    );
    let sandbox = Sandbox::new();
    let run = sandbox
        .write("t", MP)
        .write("log", LOG)
        .write("m.cat", "flag ~empty W as stores")
        .run("audit t --log log --model m.cat");
    assert!(run.stdout.ends_with("never seen\n  warning: stores\n"), "{run:#?}");
}
